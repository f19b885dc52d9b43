#include "exec/bind/written.h"

#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/conflict.h"
#include "exec/bind/from.h"
#include "exec/bind/indirection.h"
#include "exec/bind/lookup.h"
#include "exec/bind/modify.h"
#include "exec/bind/scalar.h"
#include "exec/bind/select.h"

static Status add_range(Scope *scope, const Relation *relation, const char *alias, Range **range,
                        Error *err)
{
    Source *source;
    TRY(source_of_relation(scope->binder, relation, &source, err));
    source->alias = alias != NULL ? arena_copy_string(scope->arena, alias) : NULL;
    *range = scope_add_range(scope, source, alias != NULL ? source->alias : relation->name);
    (*range)->is_aliased = alias != NULL;
    return STATUS_OK;
}

static Status add_place(Scope *scope, const Range *target, const AstColumnTarget *syntax,
                        WrittenValues *values, Error *err)
{
    Expr *place = range_column(target, syntax->name, &(bool){false})->expr;
    TRY(bind_steps(scope, syntax->steps, syntax->position, &place, err));
    LIST_APPEND(scope->arena, &values->places, place);
    return STATUS_OK;
}

static Status add_places(Scope *scope, const Range *target, AstColumnTargetList syntax,
                         WrittenValues *values, Error *err)
{
    for (int i = 0; i < syntax.count; i++)
        TRY(add_place(scope, target, &syntax.items[i], values, err));
    return STATUS_OK;
}

static Status add_row(Scope *scope, AstExprList syntax, WrittenValues *values, Error *err)
{
    ExprList row = {0};
    TRY(bind_row_items(scope, syntax, true, &row, err));
    LIST_APPEND(scope->arena, &values->rows, row);
    return STATUS_OK;
}

static Status add_query(Scope *scope, const AstQuery *syntax, WrittenValues *values, Error *err)
{
    Scope *inner = scope_new(scope->binder, scope);
    inner->keeps_untyped = scope->clause == CLAUSE_INSERTED_ROW;
    Query *query;
    TRY(bind_query(inner, syntax, &query, err));
    values->query = query;
    return STATUS_OK;
}

/* A literal is read now, since it may name something that is renamed later: an enum's label, say.
 */
static Status add_values(Scope *scope, WrittenValues values, WrittenAction *action, Error *err)
{
    for (int i = 0; i < values.rows.count; i++) {
        for (int j = 0; j < values.places.count; j++) {
            Expr **value = &values.rows.items[i].items[j];
            const Expr *place = values.places.items[j];
            if (*value != NULL && expr_is_untyped(*value))
                TRY(coerce(scope->binder, value, type_base(place->type),
                           typmod_of_base(place->type, place->typmod), CAST_ASSIGNMENT, err));
        }
    }
    LIST_APPEND(scope->arena, &action->values, values);
    return STATUS_OK;
}

/* `values` has its rows or its query. Without a list, they are for the first columns. */
static Status add_inserted(Scope *scope, const Range *target, AstColumnTargetList columns,
                           WrittenValues values, WrittenAction *action, Error *err)
{
    TRY(add_places(scope, target, columns, &values, err));
    int width = values.query != NULL ? values.query->output_count : values.rows.items[0].count;
    for (int i = 0; values.places.count < width; i++)
        if (target->columns.items[i].name != NULL)
            LIST_APPEND(scope->arena, &values.places, target->columns.items[i].expr);
    return add_values(scope, values, action, err);
}

static Status add_assignments(Scope *scope, const Range *target, AstAssignmentList syntax,
                              WrittenAction *action, Error *err)
{
    scope->clause = CLAUSE_UPDATE;
    for (int i = 0; i < syntax.count; i++) {
        AstAssignment *assignment = &syntax.items[i];
        WrittenValues values = {0};
        TRY(add_places(scope, target, assignment->columns, &values, err));
        if (!assignment->is_multiple) {
            Expr *value = NULL;
            if (assignment->value->kind != AST_DEFAULT)
                TRY(bind_scalar(scope, assignment->value, &value, err));
            LIST_APPEND(scope->arena, &values.rows, (ExprList){0});
            LIST_APPEND(scope->arena, values.rows.items, value);
        } else if (assignment->value->kind == AST_ROW) {
            TRY(add_row(scope, assignment->value->args, &values, err));
        } else {
            TRY(add_query(scope, assignment->value->query, &values, err));
        }
        TRY(add_values(scope, values, action, err));
    }
    return STATUS_OK;
}

static WrittenAction *add_action(Scope *scope, QueryKind kind, AstOverriding overriding)
{
    WrittenWrite *write = scope->query->written;
    LIST_APPEND(scope->arena, &write->actions,
                (WrittenAction){kind,
                                .overrides_system_value = overriding == AST_OVERRIDING_SYSTEM_VALUE,
                                .overrides_user_value = overriding == AST_OVERRIDING_USER_VALUE});
    return &LIST_LAST(&write->actions);
}

static Status bind_conflict(Scope *scope, const Range *target, const AstOnConflict *syntax,
                            Error *err)
{
    WrittenWrite *write = scope->query->written;
    for (int i = 0; i < syntax->keys.count; i++) {
        Expr *key;
        TRY(bind_conflict_key(scope, &syntax->keys.items[i], syntax->target_position, &key, err));
        LIST_APPEND(scope->arena, &write->keys, key);
    }
    TRY(bind_condition(scope, CLAUSE_INDEX_PREDICATE, "WHERE", syntax->index_predicate,
                       &write->predicate, err));

    ConstraintList constraints = target->relation->constraints;
    for (int i = 0; syntax->constraint != NULL && i < constraints.count; i++)
        if (string_equal(constraints.items[i]->name, syntax->constraint))
            write->constraint = constraints.items[i]->oid;
    if (syntax->constraint != NULL && write->constraint == OID_NONE)
        return error_unsupported(err, "ON CONFLICT ON CONSTRAINT through a view, in BEGIN ATOMIC,");

    bool updates = syntax->assignments.count > 0;
    WrittenAction *action =
        add_action(scope, updates ? QUERY_UPDATE : QUERY_SELECT, AST_OVERRIDING_NOTHING);
    if (!updates)
        return STATUS_OK;

    Range *excluded;
    TRY(add_range(scope, target->relation, "excluded", &excluded, err));
    write->excluded = excluded->source;
    LIST_APPEND(scope->arena, &scope->visible, excluded);
    TRY(add_assignments(scope, target, syntax->assignments, action, err));
    TRY(bind_condition(scope, CLAUSE_WHERE, "WHERE", syntax->where, &action->condition, err));
    scope->visible.count--;
    return STATUS_OK;
}

static Status bind_written_insert(Scope *scope, Range *target, Error *err)
{
    const AstQuery *syntax = scope->syntax;
    WrittenAction *action = add_action(scope, QUERY_INSERT, syntax->overriding);
    if (syntax->source != NULL) {
        WrittenValues values = {0};
        scope->clause = CLAUSE_INSERTED_ROW;
        if (!syntax_is_bare_values(syntax->source))
            TRY(add_query(scope, syntax->source, &values, err));
        for (int i = 0; values.query == NULL && i < syntax->source->rows.count; i++)
            TRY(add_row(scope, syntax->source->rows.items[i], &values, err));
        TRY(add_inserted(scope, target, syntax->columns, values, action, err));
    }
    LIST_APPEND(scope->arena, &scope->visible, target);
    return syntax->on_conflict != NULL ? bind_conflict(scope, target, syntax->on_conflict, err)
                                       : STATUS_OK;
}

static Status bind_written_change(Scope *scope, Range *target, Error *err)
{
    const AstQuery *syntax = scope->syntax;
    Query *query = scope->query;
    LIST_APPEND(scope->arena, &scope->visible, target);
    TRY(bind_from(scope, err));
    TRY(bind_condition(scope, CLAUSE_WHERE, "WHERE", syntax->where, &query->where, err));
    if (syntax->current_of != NULL)
        query->current_of = arena_copy_string(scope->arena, syntax->current_of);
    return add_assignments(scope, target, syntax->assignments,
                           add_action(scope, query->kind, AST_OVERRIDING_NOTHING), err);
}

static Status bind_written_merge(Scope *scope, Range *target, Error *err)
{
    static const QueryKind kinds[] = {[AST_SELECT] = QUERY_SELECT,
                                      [AST_INSERT] = QUERY_INSERT,
                                      [AST_UPDATE] = QUERY_UPDATE,
                                      [AST_DELETE] = QUERY_DELETE};
    const AstQuery *syntax = scope->syntax;
    TRY(bind_from(scope, err));
    LIST_APPEND(scope->arena, &scope->visible, target);
    TRY(bind_condition(scope, CLAUSE_JOIN_ON, "JOIN/ON", syntax->where, &scope->query->where, err));

    for (int i = 0; i < syntax->merge_clauses.count; i++) {
        const AstMergeClause *clause = &syntax->merge_clauses.items[i];
        WrittenAction *action = add_action(scope, kinds[clause->action], clause->overriding);
        action->when_matched = clause->when_matched;
        target->hides_name = target->hides_columns = !clause->when_matched;
        TRY(bind_condition(scope, CLAUSE_MERGE_WHEN, "WHEN", clause->condition, &action->condition,
                           err));
        TRY(add_assignments(scope, target, clause->assignments, action, err));
        if (clause->values.count > 0) {
            WrittenValues values = {0};
            TRY(add_row(scope, clause->values, &values, err));
            TRY(add_inserted(scope, target, clause->columns, values, action, err));
        }
    }
    return STATUS_OK;
}

Status bind_written(Scope *scope, Error *err)
{
    Query *query = scope->query;
    const AstSource *syntax = scope->syntax->target;
    const Relation *relation;
    Range *target;
    TRY(binder_open_named(scope->binder, &syntax->relation, LOCK_ROW_EXCLUSIVE, &relation, err));
    TRY(add_range(scope, relation, syntax->alias, &target, err));
    query->target = target->source;
    query->written = ARENA_NEW(scope->arena, WrittenWrite);

    if (query->kind == QUERY_INSERT)
        TRY(bind_written_insert(scope, target, err));
    else if (query->kind == QUERY_MERGE)
        TRY(bind_written_merge(scope, target, err));
    else
        TRY(bind_written_change(scope, target, err));
    TRY(bind_targets(scope, CLAUSE_RETURNING, err));
    return finish_targets(scope, err);
}
