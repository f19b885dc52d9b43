/* exec/func/like.h: what LIKE, SIMILAR TO and regular expressions share. */
#pragma once

#include "exec/func/table.h"

/* The pattern is argument `index`, and its escape character the next, if there is one. */
Status similar_to_regex(const Call *call, int index, Value *regex, Error *err);

#define MATCH_OPERATOR(name, test, ignores_case, wanted)                                           \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        return test(call, ignores_case, wanted, result, err);                                      \
    }

/* Defines the functions of the four operators that a kind of pattern has. */
#define DEFINE_MATCH_OPERATORS(test)                                                               \
    MATCH_OPERATOR(matches, test, false, true)                                                     \
    MATCH_OPERATOR(differs, test, false, false)                                                    \
    MATCH_OPERATOR(matches_in_any_case, test, true, true)                                          \
    MATCH_OPERATOR(differs_in_any_case, test, true, false)
