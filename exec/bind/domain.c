#include "exec/bind/domain.h"

#include "base/hash_map.h"
#include "base/stack.h"
#include "exec/bind/stored.h"
#include "exec/routine/routine.h"

/* Those of the innermost domain come first. */
static Status add_domain_rules(Catalog *catalog, const Type *type, Expr *checked, int *column_count,
                               Arena *arena, Error *err)
{
    if (type->kind != TYPE_KIND_DOMAIN)
        return STATUS_OK;
    TRY(stack_check(err));
    TRY(add_domain_rules(catalog, type->base, checked, column_count, arena, err));
    const Domain *domain;
    TRY(catalog_domain(catalog, type, &domain, err));
    checked->domain.not_null |= domain->not_null;
    for (int i = 0; i < domain->checks.count; i++) {
        Expr *check;
        TRY(stored_expr_decode(catalog, domain->checks.items[i]->check, checked->binding,
                               column_count, arena, &check, err));
        LIST_APPEND(arena, &checked->args, check);
        LIST_APPEND(arena, &checked->domain.check_names, domain->checks.items[i]->name);
    }
    return STATUS_OK;
}

Status domain_checks(Catalog *catalog, const Type *domain, Expr *value, int *column_count,
                     Arena *arena, Expr **expr, Error *err)
{
    *expr = expr_new(arena, EXPR_DOMAIN, domain);
    (*expr)->binding = (*column_count)++;
    LIST_APPEND(arena, &(*expr)->args, value);
    return add_domain_rules(catalog, domain, *expr, column_count, arena, err);
}
