#include "exec/bind/from.h"

#include "base/stack.h"
#include "exec/bind/authorize.h"
#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/lookup.h"
#include "exec/bind/operator.h"
#include "exec/bind/row_lock.h"
#include "exec/bind/scalar.h"
#include "exec/bind/select.h"
#include "exec/bind/stored.h"
#include "exec/bind/with.h"

enum {
    JOIN_COLUMNS_MAX = 32767
};

/* A bound item of FROM. */
typedef struct FromItem {
    Source *source;
    Range *range;    /* The whole of it. */
    RangeList names; /* What it makes visible. */
} FromItem;

static Status bind_item(Scope *scope, const AstSource *syntax, FromItem *item, Error *err);

Status source_of_relation(Binder *binder, const Relation *relation, Source **source, Error *err)
{
    Source *made = *source = ARENA_NEW(binder->arena, Source);
    *made = (Source){.kind = SOURCE_RELATION, .relation = relation};
    source_describe_relation(made, binder->arena);
    if (relation->kind != RELATION_VIEW) {
        made->first_column = binder_new_columns(binder, relation->column_count);
        return STATUS_OK;
    }
    Query *query;
    TRY(stored_query_decode(binder->context->catalog, relation->query, binder_open_relation, binder,
                            &binder->statement.column_count, binder->arena, &query, err));
    authorize_note_view(binder, relation, query);
    made->kind = SOURCE_SUBQUERY;
    made->query = query;
    made->first_column = query_first_column(query);
    return STATUS_OK;
}

static Status bind_relation(Scope *scope, const AstSource *syntax, Source **source, Error *err)
{
    TRY(find_named_table(scope, &syntax->relation, source, err));
    if (*source != NULL)
        return STATUS_OK;
    bool locks = scope_locks_rows(scope, syntax->alias ? syntax->alias : syntax->relation.name);
    const Relation *relation;
    if (binder_open_named(scope->binder, &syntax->relation,
                          locks ? LOCK_ROW_SHARE : LOCK_ACCESS_SHARE, &relation, err) == STATUS_OK)
        return source_of_relation(scope->binder, relation, source, err);
    explain_forward_reference(scope, &syntax->relation, err);
    return STATUS_ERROR;
}

static Status bind_derived_table(Scope *scope, const AstSource *syntax, Source **source, Error *err)
{
    Scope *inner = scope_new(scope->binder, scope);
    inner->locks_all_rows = scope_locks_rows(scope, syntax->alias);
    scope->clause = CLAUSE_FROM_SUBQUERY;
    scope->is_in_lateral = syntax->is_lateral;
    Query *query;
    TRY(bind_query(inner, syntax->query, &query, err));
    *source = source_of_query(scope->arena, query);
    return STATUS_OK;
}

static Status bind_leaf(Scope *scope, const AstSource *syntax, FromItem *item, Error *err)
{
    Source *source;
    bool is_scalar = false;
    if (syntax->kind == AST_SOURCE_RELATION)
        TRY(bind_relation(scope, syntax, &source, err));
    else if (syntax->kind == AST_SOURCE_SUBQUERY)
        TRY(bind_derived_table(scope, syntax, &source, err));
    else
        TRY(bind_table_functions(scope, syntax, &source, &is_scalar, err));
    scope->clause = CLAUSE_NONE;
    scope->is_in_lateral = false;

    source->is_lateral = syntax->is_lateral;
    if (syntax->alias != NULL)
        source->alias = arena_copy_string(scope->arena, syntax->alias);
    const char *name = source->alias != NULL          ? source->alias
                       : source->relation != NULL     ? source->relation->name
                       : source->common_table != NULL ? source->common_table->name
                                                      : NULL;
    *item = (FromItem){.source = source, .range = scope_add_range(scope, source, name)};
    item->range->is_aliased = syntax->alias != NULL;
    item->range->is_scalar = is_scalar;
    LIST_APPEND(scope->arena, &item->names, item->range);
    return range_rename(scope->arena, item->range, syntax->column_aliases, "table", err);
}

static void append_ranges(Arena *arena, RangeList *list, RangeList more)
{
    for (int i = 0; i < more.count; i++)
        LIST_APPEND(arena, list, more.items[i]);
}

static void set_lateral(RangeList ranges, bool needs_lateral, bool refuses_lateral)
{
    for (int i = 0; i < ranges.count; i++) {
        ranges.items[i]->needs_lateral = needs_lateral;
        ranges.items[i]->refuses_lateral = refuses_lateral;
    }
}

static Status find_using_column(const Range *range, const char *name, const char *side, Expr **expr,
                                Error *err)
{
    bool is_ambiguous;
    const RangeColumn *column = range_column(range, name, &is_ambiguous);
    if (is_ambiguous)
        return error_raise(err, SQLSTATE_AMBIGUOUS_COLUMN,
                           "common column name \"%s\" appears more than once in %s table", name,
                           side);
    if (column == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_COLUMN,
                           "column \"%s\" specified in USING clause does not exist in %s table",
                           name, side);
    *expr = column->expr;
    return STATUS_OK;
}

static StringList common_names(Arena *arena, const Range *left, const Range *right)
{
    StringList names = {0};
    for (int i = 0; i < left->columns.count; i++) {
        const char *name = left->columns.items[i].name;
        if (name != NULL && range_column(right, name, &(bool){false}) != NULL &&
            !strings_contain(names, name))
            LIST_APPEND(arena, &names, name);
    }
    return names;
}

/* The one column that stands for a pair which USING names. */
static Status merge_pair(Binder *binder, JoinKind join, Expr *left, Expr *right, Expr **merged,
                         Error *err)
{
    Expr *either = build_unary(binder->arena, EXPR_COALESCE, NULL, left);
    LIST_APPEND(binder->arena, &either->args, right);
    either->form = FORM_SPECIAL_SYNTAX;
    TRY(coerce_to_common(binder, either->args, "JOIN/USING", &either->type, &either->typmod, err));
    Expr **sides = either->args.items;
    bool takes_right =
        join == JOIN_RIGHT || (join == JOIN_INNER && sides[0] != left && sides[1] == right);
    *merged = join == JOIN_FULL ? either : sides[takes_right];
    if ((*merged)->typmod != either->typmod) {
        *merged = build_unary(binder->arena, EXPR_RELABEL, either->type, *merged);
        (*merged)->form = FORM_IMPLICIT_CAST;
    }
    return STATUS_OK;
}

/* The condition, which is of FORM_SPECIAL_SYNTAX, and the merged columns. */
static Status bind_using(Scope *scope, StringList names, const Range *left, const Range *right,
                         Source *join, RangeColumnList *columns, Error *err)
{
    for (int i = 0; i < names.count; i++) {
        const char *name = arena_copy_string(scope->arena, names.items[i]);
        if (strings_contain((StringList){names.items, i, 0}, name))
            return error_raise(err, SQLSTATE_DUPLICATE_COLUMN,
                               "column name \"%s\" appears more than once in USING clause", name);
        Expr *pair[2];
        Expr *equal;
        RangeColumn merged = {.name = name};
        TRY(find_using_column(left, name, "left", &pair[0], err));
        TRY(find_using_column(right, name, "right", &pair[1], err));
        TRY(merge_pair(scope->binder, join->join, pair[0], pair[1], &merged.expr, err));
        TRY(bind_operator(scope->binder, "=", pair[0], pair[1], -1, &equal, err));
        join->condition = build_logic(scope->arena, EXPR_AND, join->condition, equal);
        LIST_APPEND(scope->arena, columns, merged);
    }
    if (join->condition != NULL && join->condition->kind != EXPR_CALL)
        join->condition->form = FORM_SPECIAL_SYNTAX;
    return STATUS_OK;
}

static void append_unmerged(Arena *arena, RangeColumnList *columns, const Range *side,
                            StringList merged)
{
    for (int i = 0; i < side->columns.count; i++) {
        const char *name = side->columns.items[i].name;
        if (name != NULL && !strings_contain(merged, name))
            LIST_APPEND(arena, columns, side->columns.items[i]);
    }
}

static Range *add_join_range(Scope *scope, Source *join, const char *alias, RangeColumnList columns)
{
    Range *range =
        scope_add_range(scope, join, alias != NULL ? arena_copy_string(scope->arena, alias) : NULL);
    range->is_aliased = true;
    range->columns = columns;
    return range;
}

/* Binds the two sides. The right one may see the left, if it is LATERAL. */
static Status bind_sides(Scope *scope, const AstSource *syntax, FromItem *sides, Error *err)
{
    const char *barrier = scope->recursion_barrier;
    bool is_full = syntax->join == AST_JOIN_FULL;
    bool is_left_nullable = is_full || syntax->join == AST_JOIN_RIGHT;
    bool is_right_nullable = is_full || syntax->join == AST_JOIN_LEFT;
    int visible_count = scope->visible.count;
    int first_left = scope->ranges.count;
    scope->recursion_barrier = is_left_nullable ? "an outer join" : barrier;
    TRY(bind_item(scope, syntax->left, &sides[0], err));

    int first_right = scope->ranges.count;
    set_lateral(sides[0].names, true, is_left_nullable);
    append_ranges(scope->arena, &scope->visible, sides[0].names);
    scope->recursion_barrier = is_right_nullable ? "an outer join" : barrier;
    TRY(bind_item(scope, syntax->right, &sides[1], err));
    scope->recursion_barrier = barrier;
    scope->visible.count = visible_count;
    set_lateral(sides[0].names, false, false);

    for (int i = first_left; i < scope->ranges.count; i++)
        scope->ranges.items[i]->is_nullable |=
            i < first_right ? is_left_nullable : is_right_nullable;
    return ranges_check_names(sides[0].names, sides[1].names, err);
}

static Status bind_join(Scope *scope, const AstSource *syntax, FromItem *item, Error *err)
{
    static const JoinKind kinds[] = {[AST_JOIN_INNER] = JOIN_INNER,
                                     [AST_JOIN_LEFT] = JOIN_LEFT,
                                     [AST_JOIN_RIGHT] = JOIN_RIGHT,
                                     [AST_JOIN_FULL] = JOIN_FULL};
    Arena *arena = scope->arena;
    FromItem sides[2];
    TRY(bind_sides(scope, syntax, sides, err));
    Source *join = ARENA_NEW(arena, Source);
    join->kind = SOURCE_JOIN;
    join->join = kinds[syntax->join];
    join->left = sides[0].source;
    join->right = sides[1].source;
    *item = (FromItem){.source = join, .names = sides[0].names};
    append_ranges(arena, &item->names, sides[1].names);

    RangeList outside = scope->visible;
    scope->visible = item->names;
    TRY(bind_condition(scope, CLAUSE_JOIN_ON, "JOIN/ON", syntax->condition, &join->condition, err));
    scope->visible = outside;

    StringList merged = syntax->is_natural ? common_names(arena, sides[0].range, sides[1].range)
                                           : syntax->using_columns;
    RangeColumnList columns = {0};
    if (merged.count > 0)
        TRY(bind_using(scope, merged, sides[0].range, sides[1].range, join, &columns, err));
    if (syntax->using_alias != NULL) {
        Range *using = add_join_range(scope, join, syntax->using_alias, columns);
        TRY(ranges_check_names((RangeList){&using, 1, 0}, item->names, err));
        LIST_APPEND(arena, &item->names, using);
        columns.capacity = 0; /* Appending must not touch the original. */
    }
    append_unmerged(arena, &columns, sides[0].range, merged);
    append_unmerged(arena, &columns, sides[1].range, merged);
    if (columns.count > JOIN_COLUMNS_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                           "joins can have at most %d columns", JOIN_COLUMNS_MAX);

    if (syntax->alias != NULL)
        item->names.count = 0;
    for (int i = 0; i < item->names.count; i++)
        item->names.items[i]->hides_columns = true;
    item->range = add_join_range(scope, join, syntax->alias, columns);
    LIST_APPEND(arena, &item->names, item->range);
    return range_rename(arena, item->range, syntax->column_aliases, "join expression", err);
}

static Status bind_item(Scope *scope, const AstSource *syntax, FromItem *item, Error *err)
{
    TRY(stack_check(err));
    TRY(interrupt_check(scope->binder->context->interrupt, err));
    return (syntax->kind == AST_SOURCE_JOIN ? bind_join : bind_leaf)(scope, syntax, item, err);
}

Status bind_from(Scope *scope, Error *err)
{
    set_lateral(scope->visible, true, true);
    for (int i = 0; i < scope->syntax->from.count; i++) {
        FromItem item;
        TRY(bind_item(scope, scope->syntax->from.items[i], &item, err));
        TRY(ranges_check_names(scope->visible, item.names, err));
        set_lateral(item.names, true, false);
        append_ranges(scope->arena, &scope->visible, item.names);
        LIST_APPEND(scope->arena, &scope->query->from, item.source);
    }
    set_lateral(scope->visible, false, false);
    return STATUS_OK;
}
