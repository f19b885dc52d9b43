/* exec/bind/from.h: the FROM clause. */
#pragma once

#include "exec/bind/scope.h"

/* Appends the query's sources, and makes their names visible. */
Status bind_from(Scope *scope, Error *err);

/* A source for a relation that has been locked. A view is expanded. */
Status source_of_relation(Binder *binder, const Relation *relation, Source **source, Error *err);

/* A source for the functions of `syntax`. `*is_scalar` says whether that is one plain value. */
Status bind_table_functions(Scope *scope, const AstSource *syntax, Source **source, bool *is_scalar,
                            Error *err);
