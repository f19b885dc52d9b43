/* Queries as SQL, with each clause on a line of its own. */
#include "base/stack.h"
#include "exec/bind/printer.h"
#include "exec/bind/set_operation.h"
#include "exec/parse/parser.h"

void print_clause(Printer *printer, const char *keyword)
{
    print_line(printer, -MIN(printer->indent, INDENT_STEP), keyword);
}

void print_condition(Printer *printer, const char *keyword, const Expr *expr)
{
    if (expr == NULL)
        return;
    print_clause(printer, keyword);
    print_expr(printer, expr, false);
}

static void print_with(Printer *printer, const Query *query)
{
    if (query->with.count == 0)
        return;
    bool is_recursive = false;
    for (int i = 0; i < query->with.count; i++) {
        is_recursive |= query->with.items[i]->is_recursive;
        LIST_APPEND(&printer->arena, &printer->common_table_names, query->with.items[i]->name);
    }
    printer->indent += INDENT_STEP;
    for (int i = 0; i < query->with.count; i++) {
        const CommonTable *table = query->with.items[i];
        print(printer, i > 0 ? ", " : is_recursive ? " WITH RECURSIVE " : " WITH ");
        identifier_append(printer->sql, table->name);
        for (int j = 0; j < table->column_names.count; j++) {
            print(printer, j > 0 ? ", " : "(");
            identifier_append(printer->sql, table->column_names.items[j]);
        }
        print(printer, table->column_names.count > 0 ? ")" : "");
        print(printer, table->must_materialize ? " AS MATERIALIZED (" : " AS (");
        print_line(printer, 0, "");
        print_query(printer, table->query, (OutputUse){0});
        print_line(printer, 0, ")");
    }
    printer->indent -= INDENT_STEP;
    print_line(printer, 0, "");
}

static void print_target(Printer *printer, const Expr *expr, const char *name, OutputUse use)
{
    expr = printer_resolve(printer, expr);
    while (use.casts && expr->form == FORM_IMPLICIT_CAST && expr->kind != EXPR_ROW)
        expr = printer_resolve(printer, expr->args.items[0]);
    print_expr(printer, expr, true);
    if (whole_row_meaning(printer, expr) != NULL)
        buffer_format(printer->sql, "::%s", expr->type->sql_name);
    const char *implied = expr->kind == EXPR_COLUMN ? printer_meaning(printer, expr->column)->name
                          : use.ignores_names       ? "?column?"
                                                    : NULL;
    if (implied == NULL || !string_equal(implied, name)) {
        print(printer, " AS ");
        identifier_append(printer->sql, name);
    }
}

/* Each on a new line, but for the first, unless it starts one itself as CASE does. */
void print_targets(Printer *printer, const Query *query, OutputUse use)
{
    Buffer *sql = printer->sql;
    for (int i = 0; i < query->output_count; i++) {
        const Target *target = &query->targets.items[i];
        Buffer text = buffer_in(&printer->arena);
        printer->sql = &text;
        print_target(printer, target->expr, use.names ? use.names[i].name : target->name, use);
        printer->sql = sql;
        print(printer, i > 0 ? "," : "");
        if (text.length > 0 && text.data[0] != '\n') {
            if (i > 0)
                print_line(printer, INDENT_ITEM - INDENT_STEP, "");
            else
                print(printer, " ");
        }
        buffer_append(sql, buffer_bytes(&text));
    }
}

/* Prints the first `count` keys, or those of `set` if it is given. */
static void print_group_keys(Printer *printer, const Query *query, const IntList *set, int count)
{
    const char *separator = "";
    for (int i = 0; i < (set != NULL ? set->count : count); i++) {
        int key = set != NULL ? set->items[i] : i;
        if (key >= count)
            continue;
        print(printer, separator);
        print_key(printer, query->group_keys.items[key].expr);
        separator = ", ";
    }
}

static bool is_rollup(const Query *query)
{
    int count = query->group_keys.count;
    for (int i = 0; i < query->grouping_sets.count; i++) {
        IntList set = query->grouping_sets.items[i];
        for (int j = 0; j < set.count; j++) {
            if (set.items[j] != j)
                return false;
        }
        if (set.count != count - i)
            return false;
    }
    return count > 0 && query->grouping_sets.count == count + 1;
}

static void print_group_by(Printer *printer, const Query *query)
{
    int count = query->group_keys.count - query->dependent_key_count;
    if (count == 0 && query->grouping_sets.count == 0)
        return;
    print_clause(printer, "  GROUP BY ");
    if (query->grouping_sets.count == 0 || is_rollup(query)) {
        print(printer, is_rollup(query) ? "ROLLUP(" : "");
        print_group_keys(printer, query, NULL, count);
        print(printer, is_rollup(query) ? ")" : "");
        return;
    }
    for (int i = 0; i < query->grouping_sets.count; i++) {
        print(printer, i > 0 ? ", (" : "GROUPING SETS ((");
        print_group_keys(printer, query, &query->grouping_sets.items[i], count);
        print(printer, ")");
    }
    print(printer, ")");
}

static bool is_plain_values(const Query *query, const Column *names)
{
    if (query->from.count != 1 || query->from.items[0]->kind != SOURCE_VALUES)
        return false;
    for (int i = 0; names != NULL && i < query->output_count; i++) {
        if (!string_equal(names[i].name, query->targets.items[i].name))
            return false;
    }
    return true;
}

static void print_select(Printer *printer, const Query *query, OutputUse use)
{
    printer->indent += INDENT_STEP;
    print(printer, " ");
    if (is_plain_values(query, use.names)) {
        print_values(printer, query->from.items[0]);
        return;
    }
    print(printer, query->distinct_on.count > 0 ? "SELECT DISTINCT" : "SELECT");
    for (int i = 0; query->is_distinct_on && i < query->distinct_on.count; i++) {
        print(printer, i > 0 ? ", " : " ON (");
        print_key(printer, query->targets.items[query->distinct_on.items[i]].expr);
    }
    print(printer, query->is_distinct_on ? ")" : "");
    print_targets(printer, query, use);
    print_from(printer, query, " FROM ");
    print_condition(printer, "  WHERE ", query->where);
    print_group_by(printer, query);
    print_condition(printer, " HAVING ", query->having);
}

static bool has_own_clauses(const Query *query)
{
    return query->with.count > 0 || query->order.count > 0 || query->limit != NULL ||
           query->offset != NULL;
}

/* A side of a set operation, without the query that the binder put around it to cast it. */
static const Query *as_written(const Query *side)
{
    return side->from.count == 1 && side->from.items[0]->is_hidden ? side->from.items[0]->query
                                                                   : side;
}

static bool is_nested_operation(const Query *side)
{
    return side->kind == QUERY_SET_OPERATION && !has_own_clauses(side);
}

static void print_side(Printer *printer, const Query *side, OutputUse use)
{
    print(printer, has_own_clauses(side) ? "(" : "");
    print_query(printer, side, use);
    print(printer, has_own_clauses(side) ? ")" : "");
}

static void print_set_operation(Printer *printer, const Query *query, OutputUse use)
{
    use.casts = true;
    const Query *left = as_written(query->left);
    bool wraps = is_nested_operation(left) && (left->set_operation != query->set_operation ||
                                               left->keeps_duplicates != query->keeps_duplicates);
    int step = wraps ? INDENT_STEP : 0;
    printer->indent += step;
    if (wraps) {
        print(printer, "(");
        print_line(printer, 0, "");
    }
    print_side(printer, left, use);
    printer->indent -= step;
    print_line(printer, 0, wraps ? ") " : "");
    buffer_format(printer->sql, "%s %s", set_operation_name(query->set_operation),
                  query->keeps_duplicates ? "ALL " : "");

    const Query *right = as_written(query->right);
    step = is_nested_operation(right) ? INDENT_STEP : 0;
    printer->indent += step;
    print(printer, step > 0 ? "(" : "");
    print_line(printer, 0, "");
    use.ignores_names = true;
    print_side(printer, right, use);
    printer->indent -= step;
    if (step > 0)
        print_line(printer, 0, ")");
}

static void print_order_and_limits(Printer *printer, const Query *query)
{
    for (int i = 0; i < query->order.count; i++) {
        SortKey key = query->order.items[i];
        if (i == 0)
            print_clause(printer, "  ORDER BY ");
        print(printer, i > 0 ? ", " : "");
        if (query->kind == QUERY_SET_OPERATION)
            buffer_format(printer->sql, "%d", key.index + 1);
        else
            print_key(printer, query->targets.items[key.index].expr);
        deparse_direction(key.order, printer->sql);
    }
    print_condition(printer, " OFFSET ", query->offset);
    if (query->with_ties) {
        print_condition(printer, " FETCH FIRST (", query->limit);
        print(printer, ") ROWS WITH TIES");
    } else if (query->limit && query->limit->kind == EXPR_CONSTANT &&
               query->limit->constant.is_null) {
        print_clause(printer, " LIMIT ALL");
    } else {
        print_condition(printer, " LIMIT ", query->limit);
    }
}

/* GROUPING() gets its operands back, since it may be printed inside another query. */
static void define_computed(Printer *printer, ComputedList computed)
{
    for (int i = 0; i < computed.count; i++) {
        Expr *expr = computed.items[i].expr;
        for (int j = expr->args.count; expr->kind == EXPR_GROUPING && j < expr->grouping_keys.count;
             j++)
            LIST_APPEND(&printer->arena, &expr->args,
                        printer->query->group_keys.items[expr->grouping_keys.items[j]].expr);
        printer_meaning(printer, computed.items[i].column)->expr = expr;
    }
}

void print_query(Printer *printer, const Query *query, OutputUse use)
{
    if (!printer_check(printer, stack_check(printer->err)))
        return;
    const Query *outer = printer->query;
    int indent = printer->indent;
    int taken_names = printer->range_names.count;
    printer->query = query;
    name_sources(printer, query);
    define_computed(printer, query->group_keys);
    define_computed(printer, query->aggregates);
    define_computed(printer, query->window_calls);

    print_with(printer, query);
    if (query_is_write(query))
        print_write(printer, query);
    else if (query->kind == QUERY_SET_OPERATION)
        print_set_operation(printer, query, use);
    else
        print_select(printer, query, use);
    print_order_and_limits(printer, query);
    for (int i = 0; i < query->from.count; i++)
        print_row_locks(printer, query->from.items[i]);
    printer->query = outer;
    printer->indent = indent;
    printer->range_names.count = taken_names;
    printer->common_table_names.count -= query->with.count;
}
