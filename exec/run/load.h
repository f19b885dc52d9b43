/* exec/run/load.h: inserts rows that come from outside a plan: COPY, and CREATE TABLE AS. */
#pragma once

#include "exec/bind/expr.h"
#include "exec/context.h"

typedef struct Loader Loader;

/* Rows will have a value for each of `columns`; the others take their defaults. The caller holds
 * the table's lock. */
Status loader_create(Context *context, const Relation *table, IntList columns, Loader **made,
                     Error *err);

/* Rows for which `where` is not true are left out. Its column N is the table's column N. */
Status loader_set_filter(Loader *loader, const Expr *where, Error *err);

/* The values have their columns' types and modifiers. Checks domains and constraints. */
Status loader_insert(Loader *loader, const Value *values, Error *err);

/* Runs the checks that wait for the end of the statement. */
Status loader_finish(Loader *loader, Error *err);

uint64_t loader_row_count(const Loader *loader);

void loader_destroy(Loader *loader);
