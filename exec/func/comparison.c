/* Comparisons as functions, for the few that are called by name or have operators of their own. */
#include "exec/func/table.h"

#define COMPARISON(name, relation)                                                                 \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        int order = value_compare(call->arg_types[0], call->args[0], call->args[1]);               \
        return give(result, value_bool(order relation 0));                                         \
    }

COMPARISON(equal, ==)
COMPARISON(unequal, !=)
COMPARISON(less, <)
COMPARISON(at_most, <=)
COMPARISON(greater, >)
COMPARISON(at_least, >=)

static const Builtin rows[] = {
    {SCALAR(60, "booleq", (BOOL, BOOL), BOOL, equal)},
    {SCALAR(65, "int4eq", (INT4, INT4), BOOL, equal)},
    {SCALAR(467, "int8eq", (INT8, INT8), BOOL, equal)},
    {SCALAR(67, "texteq", (TEXT, TEXT), BOOL, equal)},
    {SCALAR(84, "boolne", (BOOL, BOOL), BOOL, unequal)},
    {SCALAR(144, "int4ne", (INT4, INT4), BOOL, unequal)},
    {SCALAR(468, "int8ne", (INT8, INT8), BOOL, unequal)},
    {SCALAR(157, "textne", (TEXT, TEXT), BOOL, unequal)},
    {SCALAR(66, "int4lt", (INT4, INT4), BOOL, less)},
    {SCALAR(469, "int8lt", (INT8, INT8), BOOL, less)},
    {SCALAR(740, "text_lt", (TEXT, TEXT), BOOL, less)},
    {SCALAR(2160, "text_pattern_lt", (TEXT, TEXT), BOOL, less), .operator_name = "~<~"},
    {SCALAR(2174, "bpchar_pattern_lt", (BPCHAR, BPCHAR), BOOL, less), .operator_name = "~<~"},
    {SCALAR(149, "int4le", (INT4, INT4), BOOL, at_most)},
    {SCALAR(471, "int8le", (INT8, INT8), BOOL, at_most)},
    {SCALAR(741, "text_le", (TEXT, TEXT), BOOL, at_most)},
    {SCALAR(2161, "text_pattern_le", (TEXT, TEXT), BOOL, at_most), .operator_name = "~<=~"},
    {SCALAR(2175, "bpchar_pattern_le", (BPCHAR, BPCHAR), BOOL, at_most), .operator_name = "~<=~"},
    {SCALAR(147, "int4gt", (INT4, INT4), BOOL, greater)},
    {SCALAR(470, "int8gt", (INT8, INT8), BOOL, greater)},
    {SCALAR(742, "text_gt", (TEXT, TEXT), BOOL, greater)},
    {SCALAR(2164, "text_pattern_gt", (TEXT, TEXT), BOOL, greater), .operator_name = "~>~"},
    {SCALAR(2178, "bpchar_pattern_gt", (BPCHAR, BPCHAR), BOOL, greater), .operator_name = "~>~"},
    {SCALAR(150, "int4ge", (INT4, INT4), BOOL, at_least)},
    {SCALAR(472, "int8ge", (INT8, INT8), BOOL, at_least)},
    {SCALAR(743, "text_ge", (TEXT, TEXT), BOOL, at_least)},
    {SCALAR(2163, "text_pattern_ge", (TEXT, TEXT), BOOL, at_least), .operator_name = "~>=~"},
    {SCALAR(2177, "bpchar_pattern_ge", (BPCHAR, BPCHAR), BOOL, at_least), .operator_name = "~>=~"},
};

const BuiltinTable comparison_builtins = {rows, COUNT_OF(rows)};
