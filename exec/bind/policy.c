#include "exec/bind/policy.h"

#include "exec/bind/authorize.h"
#include "exec/bind/build.h"
#include "exec/bind/lookup.h"
#include "exec/bind/stored.h"
#include "exec/func/table.h"

/* The policies of one table, as they apply to one role. */
typedef struct Enforcement {
    Binder *binder;
    const Authority *authority;
    const Source *source;
} Enforcement;

/* A condition, and the restrictive policy that it is of; NULL for the permissive ones together. */
typedef struct Demand {
    Expr *condition;
    const char *policy;
} Demand;

typedef LIST(Demand) DemandList;

static bool applies(const Policy *policy, const Authority *authority, PolicyCommand command)
{
    if (policy->command != POLICY_ALL && policy->command != command)
        return false;
    for (int i = 0; i < policy->roles.count; i++)
        if (policy->roles.items[i] == ROLE_PUBLIC ||
            authority_acts_as(authority, policy->roles.items[i]))
            return true;
    return false;
}

/* The tables that the expression reads are under policies too. */
static Status load(const Enforcement *on, Bytes stored, ColumnId row, Expr **expr, Error *err)
{
    Binder *binder = on->binder;
    const Relation *table = on->source->relation;
    TRY(stored_policy_decode(binder->context->catalog, stored, binder_open_relation, binder, row,
                             &binder->statement.column_count, binder->arena, expr, err));
    if (!expr_contains(*expr, EXPR_SUBQUERY))
        return STATUS_OK;
    if (oids_contain(binder->policy_tables, table->oid))
        return error_raise(err, SQLSTATE_INVALID_OBJECT_DEFINITION,
                           "infinite recursion detected in policy for relation \"%s\"",
                           table->name);
    LIST_APPEND(binder->arena, &binder->policy_tables, table->oid);
    TRY(authorize_expr(binder, *expr, on->source->reader, err));
    binder->policy_tables.count--;
    return STATUS_OK;
}

/* What a command asks of the row whose columns start at `row`: that it pass one permissive policy,
 * and every restrictive one. */
static Status gather(const Enforcement *on, PolicyCommand command, bool is_new_row, ColumnId row,
                     DemandList *demands, Error *err)
{
    Arena *arena = on->binder->arena;
    int first = demands->count;
    Expr *any = NULL;
    LIST_APPEND(arena, demands, (Demand){build_boolean(arena, false), NULL});
    for (int i = 0; i < on->source->relation->policies.count; i++) {
        const Policy *policy = on->source->relation->policies.items[i];
        Bytes stored = is_new_row && policy->check.length > 0 ? policy->check : policy->condition;
        if (stored.length == 0 || !applies(policy, on->authority, command))
            continue;
        Expr *condition;
        TRY(load(on, stored, row, &condition, err));
        if (policy->is_restrictive) {
            LIST_APPEND(arena, demands, (Demand){condition, policy->name});
            continue;
        }
        Expr *either = expr_new(arena, EXPR_OR, condition->type);
        LIST_APPEND(arena, &either->args, any);
        LIST_APPEND(arena, &either->args, condition);
        any = any != NULL ? either : condition;
    }
    if (any != NULL)
        demands->items[first].condition = any;
    return STATUS_OK;
}

/* They go before those of any view, which must not see hidden rows either. */
static Status hide_rows(const Enforcement *on, PolicyCommand command, Source *source, Error *err)
{
    DemandList demands = {0};
    TRY(gather(on, command, false, source->first_column, &demands, err));
    ExprList barriers = {0};
    for (int i = 0; i < demands.count; i++)
        LIST_APPEND(on->binder->arena, &barriers, demands.items[i].condition);
    for (int i = 0; i < source->barriers.count; i++)
        LIST_APPEND(on->binder->arena, &barriers, source->barriers.items[i]);
    source->barriers = barriers;
    return STATUS_OK;
}

static Status raise_violation(Call *call, UNUSED Value *result, Error *err)
{
    return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE, "%.*s",
                       BYTES_FORMAT(arg_bytes(call, 0)));
}

static const Builtin violation = {
    SCALAR(OID_NONE, "policy_violation", (TEXT), BOOL, raise_violation), .volatility = VOLATILE};

/* CASE WHEN `condition` THEN `then` ELSE `otherwise` END; or without a condition, `then`. */
static Expr *build_if(Arena *arena, Expr *condition, Expr *then, Expr *otherwise)
{
    if (condition == NULL)
        return then;
    Expr *choice = expr_new(arena, EXPR_CASE, type_builtin(TYPE_BOOL));
    LIST_APPEND(arena, &choice->args, condition);
    LIST_APPEND(arena, &choice->args, then);
    LIST_APPEND(arena, &choice->args, otherwise);
    return choice;
}

/* `row` is "new" or "target", and `clause` follows the policy's name in the message. */
static Expr *build_check(const Enforcement *on, DemandList demands, const char *row,
                         const char *clause)
{
    Arena *arena = on->binder->arena;
    Expr *check = build_boolean(arena, true);
    for (int i = demands.count - 1; i >= 0; i--) {
        const char *policy = demands.items[i].policy;
        const char *message =
            arena_format(arena, "%s row violates row-level security policy%s%s for table \"%s\"",
                         row, policy != NULL ? arena_format(arena, " \"%s\"", policy) : "", clause,
                         on->source->relation->name);
        Expr *call =
            build_unary(arena, EXPR_CALL, type_builtin(TYPE_BOOL),
                        expr_constant(arena, type_builtin(TYPE_TEXT), value_from_string(message)));
        call->call.builtin = &violation;
        call->call.arg_count = 1;
        check = build_if(arena, demands.items[i].condition, check, call);
    }
    return check;
}

static Status check_new_row(const Enforcement *on, PolicyCommand command, bool reads, ColumnId row,
                            Expr **check, Error *err)
{
    DemandList demands = {0};
    TRY(gather(on, command, true, row, &demands, err));
    if (reads)
        TRY(gather(on, POLICY_SELECT, false, row, &demands, err));
    *check = build_check(on, demands, "new", "");
    return STATUS_OK;
}

/* Makes it an error for a row that meets `*condition` to be one that the command may not change. */
static Status check_existing_row(const Enforcement *on, PolicyCommand command, bool is_upsert,
                                 Expr **condition, Error *err)
{
    Arena *arena = on->binder->arena;
    DemandList demands = {0};
    TRY(gather(on, command, false, on->source->first_column, &demands, err));
    if (is_upsert)
        TRY(gather(on, POLICY_SELECT, false, on->source->first_column, &demands, err));
    Expr *check = build_check(on, demands, is_upsert ? "new" : "target", " (USING expression)");
    Expr *no = build_boolean(arena, false);
    /* No barrier has stood between an upsert and the row that it met. */
    bool checks_first = is_upsert && *condition != NULL && !expr_is_leakproof(*condition);
    *condition = checks_first ? build_if(arena, check, *condition, no)
                              : build_if(arena, *condition, check, no);
    return STATUS_OK;
}

static bool is_enforced(Binder *binder, const Authority *authority, const Relation *table)
{
    if (!authority_is_under_policies(authority, table))
        return false;
    if (!binder->context->row_security && binder->statement.refusal == NULL)
        binder->statement.refusal = arena_format(
            binder->arena, "query would be affected by row-level security policy for table \"%s\"",
            table->name);
    return true;
}

Status policies_apply_to_read(Binder *binder, const Authority *authority, Source *source,
                              Error *err)
{
    if (!is_enforced(binder, authority, source->relation))
        return STATUS_OK;
    Enforcement on = {binder, authority, source};
    TRY(hide_rows(&on, POLICY_SELECT, source, err));
    return source->row_lock != LOCK_NONE ? hide_rows(&on, POLICY_UPDATE, source, err) : STATUS_OK;
}

static PolicyCommand command_of(QueryKind kind)
{
    return kind == QUERY_UPDATE ? POLICY_UPDATE : POLICY_DELETE;
}

Status policies_apply_to_write(Binder *binder, const Authority *authority, Query *query, bool reads,
                               Error *err)
{
    Source *target = query->target;
    if (!is_enforced(binder, authority, target->relation))
        return STATUS_OK;
    Enforcement on = {binder, authority, target};
    if (reads && query->kind != QUERY_INSERT)
        TRY(hide_rows(&on, POLICY_SELECT, target, err));
    if (query->kind == QUERY_UPDATE || query->kind == QUERY_DELETE)
        TRY(hide_rows(&on, command_of(query->kind), target, err));
    if (query->on_conflict.action == CONFLICT_DO_UPDATE)
        TRY(check_existing_row(&on, POLICY_UPDATE, true, &query->on_conflict.where, err));
    for (int i = 0; i < query->merge_clauses.count; i++) {
        MergeClause *clause = &query->merge_clauses.items[i];
        if (clause->action == QUERY_UPDATE || clause->action == QUERY_DELETE)
            TRY(check_existing_row(&on, command_of(clause->action), false, &clause->condition,
                                   err));
    }

    PolicyChecks *checks = &query->policy_checks;
    checks->first_column = binder_new_columns(binder, target->columns.count);
    if (query_may(query, QUERY_INSERT))
        TRY(check_new_row(&on, POLICY_INSERT, reads && query->kind != QUERY_MERGE,
                          checks->first_column, &checks->of_insert, err));
    if (query_may(query, QUERY_UPDATE))
        TRY(check_new_row(&on, POLICY_UPDATE, reads, checks->first_column, &checks->of_update,
                          err));
    return STATUS_OK;
}
