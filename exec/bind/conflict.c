#include "exec/bind/conflict.h"

#include "exec/bind/assign.h"
#include "exec/bind/build.h"
#include "exec/bind/scalar.h"
#include "exec/bind/stored.h"

Status bind_conflict_key(Scope *scope, const AstIndexKey *key, int position, Expr **expr,
                         Error *err)
{
    if (key->has_direction || key->nulls != AST_NULLS_DEFAULT)
        return error_raise_at(err, position, SQLSTATE_INVALID_COLUMN_REFERENCE,
                              "%s is not allowed in ON CONFLICT clause",
                              key->has_direction ? "ASC/DESC" : "NULLS FIRST/LAST");
    if (key->collation.name != NULL)
        TRY(bind_check_collation(key->collation.name, key->collation.position, err));
    const char *name = key->column;
    AstExpr column = {.kind = AST_COLUMN, .position = position, .column.names = {&name, 1, 0}};
    return bind_in_clause(scope, CLAUSE_INDEX_KEY, key->expr != NULL ? key->expr : &column, expr,
                          err);
}

static Status decode(const WriteTarget *target, Bytes stored, Expr **expr, Error *err)
{
    Binder *binder = target->scope->binder;
    return stored_expr_decode(binder->context->catalog, stored, target->table->first_column,
                              &binder->statement.column_count, binder->arena, expr, err);
}

static bool includes(ExprList whole, ExprList part)
{
    for (int i = 0; i < part.count; i++) {
        int j = 0;
        while (j < whole.count && !expr_equal(whole.items[j], part.items[i]))
            j++;
        if (j == whole.count)
            return false;
    }
    return true;
}

/* x = true is x, and x = false is NOT x: tools write a flag either way. */
static Status plain_truth(void *arena, const Expr *expr, UNUSED bool is_in_subquery,
                          Expr **replacement, UNUSED Error *err)
{
    if (expr->kind != EXPR_COMPARE || expr->comparison != COMPARE_EQUAL)
        return STATUS_OK;
    const Expr *truth = expr->args.items[1];
    if (truth->kind == EXPR_CONSTANT && truth->type->oid == TYPE_BOOL && !truth->constant.is_null)
        *replacement =
            truth->constant.integer ? expr->args.items[0] : build_not(arena, expr->args.items[0]);
    return STATUS_OK;
}

static Status is_inferred(const WriteTarget *target, const Index *index, ExprList keys,
                          Expr *predicate, bool *matches, Error *err)
{
    Arena *arena = target->scope->arena;
    ExprList own = {0};
    for (int i = 0; i < index->key_count; i++) {
        const IndexKey *key = &index->keys[i];
        Expr *expr;
        if (key->column >= 0)
            expr = expr_column(arena, target->table->first_column + key->column,
                               target->table->columns.items[key->column].type, TYPMOD_NONE);
        else
            TRY(decode(target, key->expression, &expr, err));
        LIST_APPEND(arena, &own, expr);
    }
    *matches = includes(own, keys) && includes(keys, own);
    if (!*matches || index->predicate.length == 0)
        return STATUS_OK;
    Expr *required;
    TRY(decode(target, index->predicate, &required, err));
    TRY(expr_replace(arena, &required, plain_truth, arena, err));
    *matches = predicate != NULL && expr_implies(predicate, required);
    return STATUS_OK;
}

/* With no keys, every unique index is an arbiter. */
static Status infer_arbiters(const WriteTarget *target, const AstOnConflict *syntax,
                             IndexList *arbiters, Error *err)
{
    Scope *scope = target->scope;
    ExprList keys = {0};
    Expr *predicate;
    scope->binder->literal_holds++;
    for (int i = 0; i < syntax->keys.count; i++) {
        Expr *key;
        TRY(bind_conflict_key(scope, &syntax->keys.items[i], syntax->target_position, &key, err));
        LIST_APPEND(scope->arena, &keys, key);
    }
    TRY(bind_condition(scope, CLAUSE_INDEX_PREDICATE, "WHERE", syntax->index_predicate, &predicate,
                       err));
    TRY(expr_replace(scope->arena, &predicate, plain_truth, scope->arena, err));
    scope->binder->literal_holds--;

    IndexList indexes = target->table->relation->indexes;
    for (int i = 0; i < indexes.count; i++) {
        bool matches = indexes.items[i]->is_unique;
        if (matches && keys.count > 0)
            TRY(is_inferred(target, indexes.items[i], keys, predicate, &matches, err));
        if (matches && (indexes.items[i]->is_valid || keys.count == 0))
            LIST_APPEND(scope->arena, arbiters, indexes.items[i]);
    }
    if (keys.count > 0 && arbiters->count == 0)
        return error_raise(err, SQLSTATE_INVALID_COLUMN_REFERENCE,
                           "there is no unique or exclusion constraint matching the ON CONFLICT "
                           "specification");
    return STATUS_OK;
}

static Status find_arbiter(const WriteTarget *target, const char *name, IndexList *arbiters,
                           Error *err)
{
    const Relation *table = target->table->relation;
    for (int i = 0; i < table->constraints.count; i++) {
        const Constraint *constraint = table->constraints.items[i];
        if (!string_equal(constraint->name, name))
            continue;
        for (int j = 0; constraint->kind != CONSTRAINT_FOREIGN_KEY && j < table->indexes.count;
             j++) {
            if (table->indexes.items[j]->oid == constraint->index)
                LIST_APPEND(target->scope->arena, arbiters, table->indexes.items[j]);
        }
        for (int j = 0; j < constraint->columns.count; j++)
            write_target_note_read(target, constraint->columns.items[j]);
        if (arbiters->count == 0)
            return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE,
                               "constraint in ON CONFLICT clause has no associated index");
        return STATUS_OK;
    }
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                       "constraint \"%s\" for table \"%s\" does not exist", name,
                       target->named->name);
}

Status bind_on_conflict(const WriteTarget *target, const AstOnConflict *syntax, OnConflict *bound,
                        Error *err)
{
    Scope *scope = target->scope;
    bool updates = syntax->assignments.count > 0;
    bound->action = updates ? CONFLICT_DO_UPDATE : CONFLICT_DO_NOTHING;
    if (updates && syntax->keys.count == 0 && syntax->constraint == NULL) {
        error_set(err, SQLSTATE_SYNTAX_ERROR,
                  "ON CONFLICT DO UPDATE requires inference specification or constraint name");
        error_hint(err, "For example, ON CONFLICT (column_name).");
        err->position = syntax->position;
        return STATUS_ERROR;
    }
    if (updates) {
        WriteTarget excluded;
        TRY(write_target_copy(target, "excluded", &excluded, err));
        bound->first_excluded_column = excluded.table->first_column;
        LIST_APPEND(scope->arena, &scope->visible, excluded.range);
        TRY(bind_assignments(target, syntax->assignments, &bound->values, &bound->shared, err));
        TRY(bind_condition(scope, CLAUSE_WHERE, "WHERE", syntax->where, &bound->where, err));
        scope->visible.count--;
    }
    TRY(syntax->constraint != NULL ? find_arbiter(target, syntax->constraint, &bound->arbiters, err)
                                   : infer_arbiters(target, syntax, &bound->arbiters, err));
    for (int i = 0; i < bound->arbiters.count; i++) {
        if (bound->arbiters.items[i]->is_deferrable)
            return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "ON CONFLICT does not support deferrable unique "
                               "constraints/exclusion constraints as arbiters");
    }
    return STATUS_OK;
}
