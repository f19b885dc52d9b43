#include "exec/bind/scope.h"

#include "exec/bind/build.h"
#include "exec/bind/call.h"
#include "exec/bind/name.h"
#include "exec/bind/suggest.h"

const ClauseRules *clause_rules(Clause clause)
{
    static const ClauseRules rules[] = {
        [CLAUSE_NONE] = {"this context"},
        [CLAUSE_SELECT_LIST] = {"SELECT", true, true, true},
        [CLAUSE_JOIN_ON] = {"JOIN conditions"},
        [CLAUSE_FROM_SUBQUERY] = {"FROM clause of their own query level"},
        [CLAUSE_FROM_FUNCTION] = {"functions in FROM", .allows_sets = true},
        [CLAUSE_WHERE] = {"WHERE"},
        [CLAUSE_GROUP_BY] = {"GROUP BY", .allows_sets = true},
        [CLAUSE_HAVING] = {"HAVING", .allows_aggregates = true},
        [CLAUSE_FILTER] = {"FILTER"},
        [CLAUSE_WINDOW_KEY] = {"window definitions", .allows_aggregates = true},
        [CLAUSE_WINDOW_ROWS] = {"window ROWS"},
        [CLAUSE_WINDOW_RANGE] = {"window RANGE"},
        [CLAUSE_WINDOW_GROUPS] = {"window GROUPS"},
        [CLAUSE_ORDER_BY] = {"ORDER BY", true, true, true},
        [CLAUSE_DISTINCT_ON] = {"DISTINCT ON", true, true, true},
        [CLAUSE_LIMIT] = {"LIMIT"},
        [CLAUSE_OFFSET] = {"OFFSET"},
        [CLAUSE_VALUES] = {"VALUES"},
        [CLAUSE_INSERTED_ROW] = {"VALUES", .allows_sets = true},
        [CLAUSE_UPDATE] = {"UPDATE"},
        [CLAUSE_MERGE_WHEN] = {"MERGE WHEN conditions"},
        [CLAUSE_RETURNING] = {"RETURNING"},
        [CLAUSE_DEFAULT] = {"DEFAULT expressions", .without_subqueries = "DEFAULT expression"},
        [CLAUSE_CHECK] = {"check constraints", .without_subqueries = "check constraint"},
        [CLAUSE_INDEX_KEY] = {"index expressions", .without_subqueries = "index expression"},
        [CLAUSE_INDEX_PREDICATE] = {"index predicates", .without_subqueries = "index predicate"},
        [CLAUSE_GENERATED] = {"column generation expressions",
                              .without_subqueries = "column generation expression"},
        [CLAUSE_POLICY] = {"policy expressions"},
        [CLAUSE_ALTER_USING] = {"transform expressions",
                                .without_subqueries = "transform expression"},
        [CLAUSE_COPY_WHERE] = {"COPY FROM WHERE conditions",
                               .without_subqueries = "COPY FROM WHERE condition"},
        [CLAUSE_TRIGGER_WHEN] = {"trigger WHEN conditions",
                                 .without_subqueries = "trigger WHEN condition"},
        [CLAUSE_CALL_ARGUMENT] = {"CALL arguments", .without_subqueries = "CALL argument"},
        [CLAUSE_EXECUTE_ARGUMENT] = {"EXECUTE parameters",
                                     .without_subqueries = "EXECUTE parameter"},
    };
    return &rules[clause];
}

Status check_target_count(int count, Error *err)
{
    if (count > TARGETS_MAX)
        return error_raise(err, SQLSTATE_TOO_MANY_COLUMNS,
                           "target lists can have at most %d entries", TARGETS_MAX);
    return STATUS_OK;
}

Scope *scope_new(Binder *binder, Scope *outer)
{
    Scope *scope = ARENA_NEW(binder->arena, Scope);
    scope->binder = binder;
    scope->arena = binder->arena;
    scope->outer = outer;
    scope->depth = outer != NULL ? outer->depth + 1 : 0;
    return scope;
}

void binder_set_owner(Binder *binder, ColumnId column, ColumnOwner owner)
{
    while (binder->owners.count <= column)
        LIST_APPEND(binder->arena, &binder->owners, (ColumnOwner){0});
    binder->owners.items[column] = owner;
}

ColumnOwner binder_owner(const Binder *binder, ColumnId column)
{
    return column < binder->owners.count ? binder->owners.items[column] : (ColumnOwner){0};
}

static bool has_owner(const Expr *expr, void *wanted)
{
    const ColumnOwner *like = wanted;
    if (expr->kind != EXPR_COLUMN)
        return false;
    ColumnOwner owner = binder_owner(like->scope->binder, expr->column);
    return owner.scope == like->scope && owner.role == like->role;
}

const Expr *scope_find_use(const Scope *scope, const Expr *expr, ColumnRole role)
{
    return expr_find(expr, has_owner, &(ColumnOwner){.role = role, .scope = (Scope *)scope});
}

Range *scope_add_range(Scope *scope, Source *source, const char *name)
{
    Range *range = ARENA_NEW(scope->arena, Range);
    int count = source->columns.count;
    *range = (Range){.name = name, .source = source, .relation = source->relation};
    range->hides_name = name == NULL;
    range->columns = (RangeColumnList){ARENA_ARRAY(scope->arena, RangeColumn, count), count, count};
    const Query *query = source->common_table ? source->common_table->query : source->query;
    for (int i = 0; i < count; i++) {
        const SourceColumn *from = &source->columns.items[i];
        RangeColumn *column = &range->columns.items[i];
        column->name = from->name;
        column->expr = expr_column(scope->arena, source->first_column + i,
                                   type_or_placeholder(from->type), from->typmod);
        if (source->relation != NULL) {
            column->name = source->relation->columns[i].is_dropped ? NULL : from->name;
            column->origin_relation = source->relation->oid;
            column->origin_column = i;
        } else if (query != NULL) {
            column->origin_relation = query->targets.items[i].origin_relation;
            column->origin_column = query->targets.items[i].origin_column;
        }
        binder_set_owner(scope->binder, source->first_column + i,
                         (ColumnOwner){ROLE_SOURCE, scope, range, i});
    }
    LIST_APPEND(scope->arena, &scope->ranges, range);
    return range;
}

const RangeColumn *range_column(const Range *range, const char *name, bool *is_ambiguous)
{
    const RangeColumn *found = NULL;
    *is_ambiguous = false;
    for (int i = 0; i < range->columns.count; i++) {
        const RangeColumn *column = &range->columns.items[i];
        if (column->name != NULL && string_equal(column->name, name)) {
            *is_ambiguous = found != NULL;
            found = column;
        }
    }
    return found;
}

Status range_rename(Arena *arena, Range *range, StringList aliases, const char *what, Error *err)
{
    int available = 0;
    for (int i = 0; i < range->columns.count && available < aliases.count; i++) {
        if (range->columns.items[i].name == NULL)
            continue;
        range->columns.items[i].name = arena_copy_string(arena, aliases.items[available++]);
        if (range->source->kind != SOURCE_JOIN)
            range->source->columns.items[i].name = range->columns.items[i].name;
    }
    if (available < aliases.count)
        return error_raise(err, SQLSTATE_INVALID_COLUMN_REFERENCE,
                           "%s \"%s\" has %d columns available but %d columns specified", what,
                           range->name, available, aliases.count);
    return STATUS_OK;
}

/* Tables of one name in two schemas can still be told apart. */
static bool names_clash(const Range *a, const Range *b)
{
    if (a->hides_name || b->hides_name || !string_equal(a->name, b->name))
        return false;
    return a->is_aliased || b->is_aliased || a->relation == NULL || b->relation == NULL ||
           a->relation->oid == b->relation->oid;
}

Status ranges_check_names(RangeList first, RangeList second, Error *err)
{
    for (int i = 0; i < first.count; i++) {
        for (int j = 0; j < second.count; j++) {
            if (names_clash(first.items[i], second.items[j]))
                return error_raise(err, SQLSTATE_DUPLICATE_ALIAS,
                                   "table name \"%s\" specified more than once",
                                   first.items[i]->name);
        }
    }
    return STATUS_OK;
}
