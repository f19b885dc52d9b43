/* exec/routine/sql_language.h: routines whose bodies are SQL. */
#pragma once

#include "exec/parse/ast.h"
#include "exec/routine/body.h"

/* Binds the queries of a body, and checks that the last gives what the routine returns. */
Status sql_body_check(Context *context, Body *body, Error *err);

/* Binds a statement of a body in the standard's form, with parameter N of the routine as $N + 1.
 * The result is made in `arena`. */
Status sql_bind_standard(Context *context, Routine *routine, const AstQuery *syntax, Arena *arena,
                         BoundStatement *statement, Error *err);
