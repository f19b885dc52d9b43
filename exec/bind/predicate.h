/* exec/bind/predicate.h: the constructs that are made of comparisons. */
#pragma once

#include "exec/bind/scope.h"

SyntaxBinder bind_is_distinct;
SyntaxBinder bind_between;
SyntaxBinder bind_in_list;
SyntaxBinder bind_array_comparison; /* ANY and ALL. */
SyntaxBinder bind_nullif;
