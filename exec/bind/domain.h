/* exec/bind/domain.h: a domain's rules, as an expression. */
#pragma once

#include "catalog/catalog.h"
#include "exec/bind/expr.h"

/* EXPR_DOMAIN over `value`, which is of the base type of `domain`, with its present rules. Columns
 * for their own use are taken from `*column_count`. */
Status domain_checks(Catalog *catalog, const Type *domain, Expr *value, int *column_count,
                     Arena *arena, Expr **expr, Error *err);
