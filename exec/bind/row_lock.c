#include "exec/bind/row_lock.h"

#include "base/stack.h"
#include "exec/bind/lookup.h"

const char *row_lock_name(LockMode mode)
{
    static const char *const names[] = {"FOR KEY SHARE", "FOR SHARE", "FOR NO KEY UPDATE",
                                        "FOR UPDATE"};
    return names[mode - LOCK_FOR_KEY_SHARE];
}

bool scope_locks_rows(const Scope *scope, const char *name)
{
    for (int i = 0; i < scope->syntax->locking.count; i++) {
        AstNameList names = scope->syntax->locking.items[i].relations;
        if (names.count == 0)
            return true;
        for (int j = 0; name != NULL && j < names.count; j++) {
            if (string_equal(names.items[j].name, name))
                return true;
        }
    }
    return scope->locks_all_rows;
}

/* Each row of the result must come from one row of each table. */
static Status check_query(const Query *query, LockMode mode, Error *err)
{
    bool has_group_by = query->group_keys.count > 0 || query->grouping_sets.count > 0;
    const char *obstacle = query->kind == QUERY_SET_OPERATION ? "UNION/INTERSECT/EXCEPT"
                           : query->distinct_on.count > 0     ? "DISTINCT clause"
                           : has_group_by                     ? "GROUP BY clause"
                           : query->having != NULL            ? "HAVING clause"
                           : query->is_grouped                ? "aggregate functions"
                           : query->window_calls.count > 0    ? "window functions"
                           : query->has_set_returning_targets
                               ? "set-returning functions in the target list"
                               : NULL;
    if (obstacle != NULL)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "%s is not allowed with %s",
                           row_lock_name(mode), obstacle);
    return STATUS_OK;
}

static Status check_source(Binder *binder, const Source *source, bool is_nullable, LockMode mode,
                           Error *err)
{
    TRY(stack_check(err));
    if (source->kind == SOURCE_JOIN) {
        JoinKind join = source->join;
        TRY(check_source(binder, source->left,
                         is_nullable || join == JOIN_RIGHT || join == JOIN_FULL, mode, err));
        return check_source(binder, source->right,
                            is_nullable || join == JOIN_LEFT || join == JOIN_FULL, mode, err);
    }
    if (source->kind == SOURCE_SUBQUERY) {
        TRY(check_query(source->query, mode, err));
        for (int i = 0; i < source->query->from.count; i++)
            TRY(check_source(binder, source->query->from.items[i], is_nullable, mode, err));
    }
    const Relation *relation = source->relation;
    if (source->kind != SOURCE_RELATION || relation->kind == RELATION_VIRTUAL)
        return STATUS_OK;
    if (is_nullable)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "%s cannot be applied to the nullable side of an outer join",
                           row_lock_name(mode));
    if (relation->kind != RELATION_TABLE)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot lock rows in %s \"%s\"",
                           relation->kind == RELATION_SEQUENCE ? "sequence" : "materialized view",
                           relation->name);
    return binder_open_relation(binder, relation->oid, LOCK_ROW_SHARE, &relation, err);
}

/* Whether no row passes `condition` in which an outer join has filled `source` with NULLs. */
static bool demands_row(const Expr *condition, const Source *source)
{
    if (condition == NULL)
        return false;
    if (condition->kind == EXPR_COLUMN)
        return condition->column >= source->first_column &&
               condition->column < source->first_column + source->columns.count;
    bool passes_nulls_on =
        condition->kind == EXPR_AND || condition->kind == EXPR_RELABEL ||
        (condition->kind == EXPR_COMPARE && condition->comparison < COMPARE_DISTINCT) ||
        (condition->kind == EXPR_TEST && condition->test == TEST_NOT_NULL);
    for (int i = 0; passes_nulls_on && i < condition->args.count; i++) {
        const Expr *operand = condition->args.items[i];
        if ((condition->kind == EXPR_AND || operand->type->oid != TYPE_BOOL) &&
            demands_row(operand, source))
            return true;
    }
    return false;
}

static Status lock_range(Scope *scope, const Range *range, const AstLocking *locking, Error *err)
{
    static const WaitPolicy policies[] = {[AST_WAIT_BLOCK] = WAIT_BLOCK,
                                          [AST_WAIT_SKIP_LOCKED] = WAIT_SKIP_LOCKED,
                                          [AST_WAIT_NOWAIT] = WAIT_NOWAIT};
    bool is_nullable = range->is_nullable && !demands_row(scope->query->where, range->source);
    TRY(check_source(scope->binder, range->source, is_nullable, locking->mode, err));
    source_lock_rows(range->source, locking->mode, policies[locking->wait_policy]);
    return STATUS_OK;
}

static bool is_lockable(const Range *range)
{
    return range->source->kind == SOURCE_RELATION || range->source->kind == SOURCE_SUBQUERY;
}

static Status lock_named(Scope *scope, const AstName *name, const AstLocking *locking, Error *err)
{
    const char *clause = row_lock_name(locking->mode);
    if (name->schema != NULL)
        return error_raise_at(err, name->position, SQLSTATE_SYNTAX_ERROR,
                              "%s must specify unqualified relation names", clause);
    for (int i = 0; i < scope->ranges.count; i++) {
        const Range *range = scope->ranges.items[i];
        if (range->name == NULL || !string_equal(range->name, name->name))
            continue;
        if (is_lockable(range))
            return lock_range(scope, range, locking, err);
        SourceKind kind = range->source->kind;
        return error_raise_at(err, name->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "%s cannot be applied to a %s", clause,
                              kind == SOURCE_JOIN        ? "join"
                              : kind == SOURCE_FUNCTIONS ? "function"
                                                         : "WITH query");
    }
    return error_raise_at(err, name->position, SQLSTATE_UNDEFINED_TABLE,
                          "relation \"%s\" in %s clause not found in FROM clause", name->name,
                          clause);
}

Status bind_locking(Scope *scope, Error *err)
{
    for (int i = 0; i < scope->syntax->locking.count; i++) {
        const AstLocking *locking = &scope->syntax->locking.items[i];
        if (scope->syntax->kind == AST_VALUES)
            return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                               "%s cannot be applied to VALUES", row_lock_name(locking->mode));
        TRY(check_query(scope->query, locking->mode, err));
        for (int j = 0; j < locking->relations.count; j++)
            TRY(lock_named(scope, &locking->relations.items[j], locking, err));
        for (int j = 0; locking->relations.count == 0 && j < scope->ranges.count; j++) {
            if (is_lockable(scope->ranges.items[j]))
                TRY(lock_range(scope, scope->ranges.items[j], locking, err));
        }
    }
    return STATUS_OK;
}
