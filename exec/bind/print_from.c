/* The FROM clause as SQL. */
#include "base/stack.h"
#include "catalog/lookup.h"
#include "exec/bind/build.h"
#include "exec/bind/name.h"
#include "exec/bind/printer.h"
#include "exec/bind/row_lock.h"
#include "exec/bind/written.h"
#include "exec/parse/parser.h"
#include "types/typmod.h"

static const char *own_name(const Source *source)
{
    return source->relation != NULL       ? source->relation->name
           : source->common_table != NULL ? source->common_table->name
                                          : "unnamed_subquery";
}

static const char *take_name(Arena *arena, StringList *taken, const char *wanted)
{
    const char *name = wanted;
    for (int suffix = 1; strings_contain(*taken, name); suffix++)
        name = arena_format(arena, "%s_%d", wanted, suffix);
    LIST_APPEND(arena, taken, name);
    return name;
}

/* The tree was decoded only to be printed, so the name may be kept in it. */
static void name_source(Printer *printer, Source *source)
{
    if (source->kind == SOURCE_JOIN) {
        name_source(printer, source->left);
        if (!source->is_hidden)
            name_source(printer, source->right);
        return;
    }
    const char *wanted = source->alias != NULL ? source->alias : own_name(source);
    const char *name = take_name(&printer->arena, &printer->range_names, wanted);
    if (source->alias != NULL || name != wanted || (source->query && !source->relation))
        source->alias = name;
    StringList columns = {0};
    for (int i = 0; i < source->columns.count; i++) {
        const char *column = source->columns.items[i].name;
        if (column != NULL && source->relation == NULL)
            column = take_name(&printer->arena, &columns, column);
        *printer_meaning(printer, source->first_column + i) =
            (Meaning){NULL, name, column, .source = source};
    }
}

void name_sources(Printer *printer, const Query *query)
{
    if (query->target != NULL)
        name_source(printer, query->target);
    if (query->written != NULL && query->written->excluded != NULL)
        name_source(printer, query->written->excluded);
    for (int i = 0; i < query->from.count; i++)
        name_source(printer, query->from.items[i]);
}

void print_values(Printer *printer, const Source *source)
{
    for (int i = 0; i < source->rows.count; i++) {
        print(printer, i > 0 ? ", (" : "VALUES (");
        for (int j = 0; j < source->rows.items[i].count; j++) {
            print(printer, j > 0 ? "," : "");
            print_expr(printer, source->rows.items[i].items[j], false);
        }
        print(printer, ")");
    }
}

static void print_columns(Printer *printer, const Source *source, int first, int count,
                          bool with_types)
{
    const char *separator = "(";
    for (int i = first; i < first + count; i++) {
        const SourceColumn *column = &source->columns.items[i];
        if (column->name == NULL)
            continue;
        print(printer, separator);
        separator = ", ";
        identifier_append(printer->sql, printer_meaning(printer, source->first_column + i)->name);
        if (with_types)
            buffer_format(printer->sql, " %s",
                          printer_type_name(printer, column->type, column->typmod));
    }
    print(printer, separator[0] == ',' ? ")" : "");
}

static bool needs_field_list(const Expr *call)
{
    return call->type->oid == TYPE_RECORD &&
           (call->kind != EXPR_CALL || call->call.builtin->output_count == 0);
}

static void print_function(Printer *printer, const Expr *call)
{
    bool is_cast = !looks_like_call(call);
    print(printer, is_cast ? "CAST(" : "");
    print_expr(printer, call, true);
    if (is_cast)
        buffer_format(printer->sql, " AS %s)",
                      printer_type_name(printer, call->type, call->typmod));
}

static void print_functions(Printer *printer, const Source *source)
{
    const SourceFunction *functions = source->functions.items;
    int count = source->functions.count;
    bool is_lateral = source->is_lateral;
    for (int i = 0; i < count; i++)
        is_lateral |= expr_reads_columns(functions[i].expr);
    bool declares_fields = needs_field_list(functions[0].expr);
    bool is_rows_from = count > 1 || (declares_fields && source->with_ordinality);

    print(printer, is_lateral ? "LATERAL " : "");
    print(printer, is_rows_from ? "ROWS FROM(" : "");
    for (int i = 0, first = 0; i < count; first += functions[i++].column_count) {
        print(printer, i > 0 ? ", " : "");
        print_function(printer, functions[i].expr);
        if (is_rows_from && needs_field_list(functions[i].expr)) {
            print(printer, " AS ");
            print_columns(printer, source, first, functions[i].column_count, true);
        }
    }
    print(printer, is_rows_from ? ")" : "");
    print(printer, source->with_ordinality ? " WITH ORDINALITY " : " ");
    identifier_append(printer->sql, source->alias);
    print_columns(printer, source, 0, source->columns.count, declares_fields && !is_rows_from);
}

static bool renames_columns(Printer *printer, const Source *source)
{
    const CommonTable *table = source->common_table;
    const Query *query = table != NULL ? table->query : source->query;
    for (int i = 0; query != NULL && i < source->columns.count; i++) {
        bool is_listed = table != NULL && i < table->column_names.count;
        if (!string_equal(printer_meaning(printer, source->first_column + i)->name,
                          is_listed ? table->column_names.items[i] : query->targets.items[i].name))
            return true;
    }
    return false;
}

void print_relation_name(Printer *printer, const Relation *relation)
{
    const char *name = name_quoted(&printer->arena, relation->schema_name, relation->name);
    if (strings_contain(printer->common_table_names, relation->name) ||
        printer_check(printer,
                      catalog_sql_name(printer->context->catalog, OBJECT_RELATION, relation->oid,
                                       &printer->arena, &name, printer->err)))
        print(printer, name != NULL ? name : "?");
}

static void print_leaf(Printer *printer, const Source *source)
{
    if (source->relation != NULL) {
        print_relation_name(printer, source->relation);
    } else if (source->common_table != NULL) {
        identifier_append(printer->sql, source->common_table->name);
    } else {
        print(printer, source->is_lateral ? "LATERAL (" : "(");
        if (source->kind == SOURCE_VALUES)
            print_values(printer, source);
        else
            print_query(printer, source->query, (OutputUse){0});
        print(printer, ")");
    }
    bool renames = renames_columns(printer, source);
    if (source->alias != NULL || renames) {
        print(printer, " ");
        identifier_append(printer->sql, source->alias != NULL ? source->alias : own_name(source));
    }
    if (renames)
        print_columns(printer, source, 0, source->columns.count, false);
}

/* The name that both sides of the comparison still have, or NULL. */
static const char *shared_name(Printer *printer, const Expr *equal)
{
    const char *names[2] = {NULL, NULL};
    for (int i = 0; equal->kind == EXPR_COMPARE && i < 2; i++) {
        const Expr *side = expr_without_implicit_casts(equal->args.items[i]);
        if (side->kind == EXPR_COLUMN)
            names[i] = printer_meaning(printer, side->column)->name;
    }
    return names[0] != NULL && names[1] != NULL && string_equal(names[0], names[1]) ? names[0]
                                                                                    : NULL;
}

static void print_join_condition(Printer *printer, Expr *condition)
{
    ExprList pairs = condition->kind == EXPR_AND ? condition->args : (ExprList){&condition, 1, 0};
    bool is_using = condition->form == FORM_SPECIAL_SYNTAX;
    for (int i = 0; is_using && i < pairs.count; i++)
        is_using = shared_name(printer, pairs.items[i]) != NULL;
    if (!is_using) {
        print(printer, printer->is_pretty ? " ON " : " ON (");
        print_expr(printer, condition, false);
        print(printer, printer->is_pretty ? "" : ")");
        return;
    }
    for (int i = 0; i < pairs.count; i++) {
        print(printer, i > 0 ? ", " : " USING (");
        identifier_append(printer->sql, shared_name(printer, pairs.items[i]));
    }
    print(printer, ")");
}

static void print_source(Printer *printer, const Source *source, bool is_right_side)
{
    static const char *const joins[] = {" JOIN ", " LEFT JOIN ", " RIGHT JOIN ", " FULL JOIN "};
    if (!printer_check(printer, stack_check(printer->err)))
        return;
    if (source->kind != SOURCE_JOIN) {
        (source->kind == SOURCE_FUNCTIONS ? print_functions : print_leaf)(printer, source);
        return;
    }
    if (source->is_hidden) {
        print_source(printer, source->left, is_right_side);
        return;
    }
    bool wraps = !printer->is_pretty || is_right_side;
    bool is_cross = source->join == JOIN_INNER && source->condition == NULL;
    print(printer, wraps ? "(" : "");
    print_source(printer, source->left, false);
    print_line(printer, INDENT_ITEM - INDENT_STEP, is_cross ? " CROSS JOIN " : joins[source->join]);
    print_source(printer, source->right, true);
    if (source->condition != NULL)
        print_join_condition(printer, source->condition);
    else if (!is_cross)
        print(printer, " ON TRUE");
    print(printer, wraps ? ")" : "");
}

void print_from(Printer *printer, const Query *query, const char *keyword)
{
    for (int i = 0; i < query->from.count; i++) {
        print(printer, i > 0 ? "," : "");
        print_line(printer, (i > 0 ? INDENT_ITEM : 2) - INDENT_STEP, i > 0 ? "" : keyword);
        print_source(printer, query->from.items[i], false);
    }
}

void print_row_locks(Printer *printer, const Source *source)
{
    static const char *const policies[] = {"", " SKIP LOCKED", " NOWAIT"};
    if (source->kind == SOURCE_JOIN) {
        print_row_locks(printer, source->left);
        print_row_locks(printer, source->right);
    } else if (source->row_lock != LOCK_NONE) {
        print_line(printer, 1 - INDENT_STEP, row_lock_name(source->row_lock));
        print(printer, " OF ");
        identifier_append(printer->sql, source->alias != NULL ? source->alias : own_name(source));
        print(printer, policies[source->wait_policy]);
    }
}
