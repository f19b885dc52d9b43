/* exec/run/row_list.h: answers `(a, b) IN (...)`, and any long OR of that shape, by hashing.
 *
 * Such a condition is `a = 1 AND b = 2 OR a = 3 AND b = 4 OR ...`, and NOT IN is its dual. Testing
 * the arms one by one would cost each row the length of the list.
 */
#pragma once

#include "exec/run/compile.h"

/* How many operands of an AND or an OR, from `first` on, compare the same columns with constants or
 * parameters. Zero if they are too few to be worth hashing. */
int row_list_length(const Expr *logic, int first);

/* A step that gives what `logic` would if it had only these `arms`. */
Status compile_row_list(Compiler *compiler, const Expr *logic, ExprList arms, Special **special,
                        Error *err);
