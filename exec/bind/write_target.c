#include "exec/bind/write_target.h"

#include "base/stack.h"
#include "catalog/object.h"
#include "exec/bind/build.h"
#include "exec/bind/from.h"
#include "exec/bind/lookup.h"
#include "exec/bind/stored.h"
#include "types/text.h"

/* The table's column that `expr` is, or -1. */
static int table_column(const WriteTarget *target, const Expr *expr)
{
    int index = expr->kind == EXPR_COLUMN ? expr->column - target->table->first_column : -1;
    return index >= 0 && index < target->table->columns.count ? index : -1;
}

/* Ends the sentence "Views ... are not automatically updatable"; NULL if this one is. */
static const char *obstacle_in_view(const Query *query)
{
    if (query->distinct_on.count > 0)
        return "containing DISTINCT";
    if (query->group_keys.count > 0 || query->grouping_sets.count > 0)
        return "containing GROUP BY";
    if (query->having != NULL)
        return "containing HAVING";
    if (query->kind == QUERY_SET_OPERATION)
        return "containing UNION, INTERSECT, or EXCEPT";
    if (query->with.count > 0)
        return "containing WITH";
    if (query->limit != NULL || query->offset != NULL)
        return "containing LIMIT or OFFSET";
    if (query->is_grouped)
        return "that return aggregate functions";
    if (query->window_calls.count > 0)
        return "that return window functions";
    if (query->has_set_returning_targets)
        return "that return set-returning functions";
    const Relation *read = query->from.count == 1 ? query->from.items[0]->relation : NULL;
    if (read == NULL || (read->kind != RELATION_TABLE && read->kind != RELATION_VIEW))
        return "that do not select from a single table or view";
    return NULL;
}

Status bind_view_is_updatable(Catalog *catalog, Oid view, Arena *arena, bool *is_updatable,
                              Error *err)
{
    TRY(stack_check(err));
    const Relation *relation;
    TRY(catalog_relation(catalog, view, &relation, err));
    *is_updatable = relation != NULL && relation->kind == RELATION_TABLE;
    if (relation == NULL || relation->kind != RELATION_VIEW)
        return STATUS_OK;
    Query *query;
    TRY(stored_query_decode(catalog, relation->query, NULL, NULL, &(int){0}, arena, &query, err));
    if (obstacle_in_view(query) == NULL)
        TRY(bind_view_is_updatable(catalog, query->from.items[0]->relation->oid, arena,
                                   is_updatable, err));
    return STATUS_OK;
}

static Status refuse_view(const WriteTarget *target, const Relation *view, const char *obstacle,
                          Error *err)
{
    QueryKind kind = target->scope->query->kind;
    error_set(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE, "cannot %s view \"%s\"",
              kind == QUERY_INSERT   ? "insert into"
              : kind == QUERY_UPDATE ? "update"
                                     : "delete from",
              view->name);
    error_detail(err, "Views %s are not automatically updatable.", obstacle);
    return STATUS_ERROR;
}

static Status look_through(void *owner, const Expr *expr, UNUSED bool is_in_subquery,
                           Expr **replacement, UNUSED Error *err)
{
    const Source *view = owner;
    int index = expr->kind == EXPR_COLUMN ? expr->column - view->first_column : -1;
    if (view->query != NULL && index >= 0 && index < view->columns.count)
        *replacement = view->query->targets.items[index].expr;
    return STATUS_OK;
}

/* A view's outputs must already be in terms of the table's columns. */
static void add_level(WriteTarget *target, const Source *source)
{
    Arena *arena = target->scope->arena;
    int count = source->columns.count;
    WriteLevel level = {source, ARENA_ARRAY(arena, int, count), ARENA_ARRAY(arena, bool, count)};
    for (int i = 0; i < count; i++)
        level.table_columns[i] =
            source->query != NULL ? table_column(target, source->query->targets.items[i].expr) : i;
    LIST_APPEND(arena, &target->use->levels, level);
}

static bool note_column(const Expr *expr, void *owner)
{
    WriteLevel *level = owner;
    int index = expr->kind == EXPR_COLUMN ? expr->column - level->source->first_column : -1;
    if (index >= 0 && index < level->source->columns.count)
        level->is_read[index] = true;
    return false;
}

/* Finds the table under `source`, and restates each view's outputs in terms of its columns. */
static Status unfold(WriteTarget *target, Source *source, bool is_checked, Error *err)
{
    Arena *arena = target->scope->arena;
    TRY(stack_check(err));
    const Relation *relation = source->relation;
    if (relation != target->named)
        TRY(binder_open_relation(target->scope->binder, relation->oid, LOCK_ROW_EXCLUSIVE,
                                 &(const Relation *){NULL}, err));
    if (source->kind == SOURCE_RELATION) {
        source->row_lock = LOCK_NONE;
        target->table = source;
        add_level(target, source);
        return STATUS_OK;
    }
    Query *query = (Query *)source->query;
    const char *obstacle = obstacle_in_view(query);
    if (obstacle != NULL)
        return refuse_view(target, relation, obstacle, err);
    Source *inner = query->from.items[0];
    const char *option = option_value(relation->options, "check_option");
    TRY(unfold(target, inner,
               is_checked ||
                   (option != NULL && text_is_word(bytes_from_string(option), "cascaded")),
               err));
    target->has_barrier |= query->is_barrier;
    expr_find(query->where, note_column, &LIST_LAST(&target->use->levels));
    for (int i = 0; i < query->output_count; i++)
        expr_find(query->targets.items[i].expr, note_column, &LIST_LAST(&target->use->levels));
    TRY(expr_replace(arena, &query->where, look_through, inner, err));
    if (query->where != NULL)
        target->condition =
            build_logic(arena, EXPR_AND, target->condition, build_at(arena, query->where, -1));
    if (query->where != NULL && (is_checked || option != NULL))
        LIST_APPEND(arena, &target->checks, (ViewCheck){relation->name, query->where});

    if (target->defaults == NULL)
        target->defaults = ARENA_ARRAY(arena, Bytes, target->table->columns.count);
    bool has_plain_column = false;
    for (int i = 0; i < query->output_count; i++) {
        TRY(expr_replace(arena, &query->targets.items[i].expr, look_through, inner, err));
        int index = table_column(target, query->targets.items[i].expr);
        has_plain_column |= index >= 0;
        if (index >= 0 && relation->columns[i].default_expression.length > 0)
            target->defaults[index] = relation->columns[i].default_expression;
    }
    if (!has_plain_column && target->scope->query->kind != QUERY_DELETE)
        return refuse_view(target, relation, "that have no updatable columns", err);
    add_level(target, source);
    return STATUS_OK;
}

static Status describe(Scope *scope, const Relation *named, const char *alias, WriteTarget *target,
                       Error *err)
{
    *target =
        (WriteTarget){.scope = scope, .named = named, .use = ARENA_NEW(scope->arena, WriteUse)};
    Source *source;
    TRY(source_of_relation(scope->binder, named, &source, err));
    TRY(unfold(target, source, false, err));
    target->table->alias = alias != NULL ? arena_copy_string(scope->arena, alias) : NULL;
    Range *range = target->range =
        scope_add_range(scope, source, alias != NULL ? target->table->alias : named->name);
    range->is_aliased = alias != NULL;
    range->is_read = LIST_LAST(&target->use->levels).is_read;
    if (source == target->table)
        return STATUS_OK;
    scope_add_range(scope, target->table, NULL);
    scope->ranges.count--; /* It owns its columns, but has no part in hints. */
    range->source = target->table;
    for (int i = 0; i < range->columns.count; i++)
        range->columns.items[i].expr = source->query->targets.items[i].expr;
    return STATUS_OK;
}

static Status check_writable(QueryKind kind, const Relation *relation, Error *err)
{
    if (relation->kind == RELATION_VIRTUAL)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "changing the system catalog \"%s\" is not supported", relation->name);
    if (relation->kind == RELATION_TABLE ||
        (relation->kind == RELATION_VIEW && kind != QUERY_MERGE))
        return STATUS_OK;
    const char *noun = relation->kind == RELATION_VIEW       ? "view"
                       : relation->kind == RELATION_SEQUENCE ? "sequence"
                                                             : "materialized view";
    if (kind != QUERY_MERGE)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot change %s \"%s\"", noun,
                           relation->name);
    error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "cannot execute MERGE on relation \"%s\"",
              relation->name);
    error_detail(err, "This operation is not supported for %ss.", noun);
    return STATUS_ERROR;
}

static Status move_to_target(void *owner, const Expr *expr, UNUSED bool is_in_subquery,
                             Expr **replacement, UNUSED Error *err)
{
    const WriteTarget *copy = owner;
    int index = table_column(copy, expr);
    if (index >= 0)
        *replacement =
            expr_column(copy->scope->arena, copy->scope->query->target->first_column + index,
                        expr->type, expr->typmod);
    return STATUS_OK;
}

/* The views are read again, since a subquery in WHERE may be running while a row is checked. */
static Status add_view_checks(const WriteTarget *target, Error *err)
{
    Scope *scope = target->scope;
    WriteTarget copy;
    TRY(write_target_copy(target, NULL, &copy, err));
    scope->ranges.count--;
    for (int i = 0; i < copy.checks.count; i++)
        TRY(expr_replace(scope->arena, &copy.checks.items[i].condition, move_to_target, &copy,
                         err));
    scope->query->view_checks = copy.checks;
    return STATUS_OK;
}

Status write_target_open(Scope *scope, WriteTarget *target, Error *err)
{
    const AstSource *syntax = scope->syntax->target;
    const Relation *named;
    TRY(binder_open_named(scope->binder, &syntax->relation, LOCK_ROW_EXCLUSIVE, &named, err));
    TRY(check_writable(scope->query->kind, named, err));
    TRY(describe(scope, named, syntax->alias, target, err));
    scope->query->target = target->table;
    scope->query->use = target->use;
    target->use->is_inserted = ARENA_ARRAY(scope->arena, bool, target->table->columns.count);
    target->use->is_updated = ARENA_ARRAY(scope->arena, bool, target->table->columns.count);
    if (target->checks.count == 0 || scope->query->kind == QUERY_DELETE)
        return STATUS_OK;
    return add_view_checks(target, err);
}

Status write_target_copy(const WriteTarget *target, const char *name, WriteTarget *copy, Error *err)
{
    TRY(describe(target->scope, target->named, name, copy, err));
    copy->range->is_read = target->range->is_read;
    return STATUS_OK;
}

void write_target_note_read(const WriteTarget *target, int index)
{
    const WriteLevel *named = &LIST_LAST(&target->use->levels);
    for (int i = 0; i < named->source->columns.count; i++)
        named->is_read[i] |= named->table_columns[i] == index;
}

Status write_target_column(const WriteTarget *target, const AstColumnTarget *column,
                           const char *verb, int *index, Error *err)
{
    const RangeColumn *named = range_column(target->range, column->name, &(bool){false});
    if (named == NULL)
        return error_raise_at(err, column->position, SQLSTATE_UNDEFINED_COLUMN,
                              "column \"%s\" of relation \"%s\" does not exist", column->name,
                              target->named->name);
    *index = table_column(target, named->expr);
    if (*index >= 0)
        return STATUS_OK;
    error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "cannot %s column \"%s\" of view \"%s\"", verb,
              column->name, target->named->name);
    error_detail(err,
                 "View columns that are not columns of their base relation are not updatable.");
    return STATUS_ERROR;
}

Status write_target_default(const WriteTarget *target, int index, Expr **expr, Error *err)
{
    Binder *binder = target->scope->binder;
    Column column = target->table->relation->columns[index];
    *expr = NULL;
    if (column.is_generated)
        return STATUS_OK;
    if (target->defaults != NULL && target->defaults[index].length > 0)
        column.default_expression = target->defaults[index];
    return bind_column_default(binder->context, &column, &binder->statement.column_count,
                               binder->arena, expr, err);
}
