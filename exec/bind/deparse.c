#include "exec/bind/deparse.h"

#include "exec/bind/printer.h"
#include "exec/bind/stored.h"
#include "exec/parse/parser.h"
#include "types/typmod.h"

bool printer_check(Printer *printer, Status status)
{
    if (status != STATUS_OK)
        printer->status = status;
    return printer->status == STATUS_OK;
}

Meaning *printer_meaning(Printer *printer, ColumnId column)
{
    while (printer->meanings.count <= column)
        LIST_APPEND(&printer->arena, &printer->meanings, (Meaning){0});
    return &printer->meanings.items[column];
}

void print_line(Printer *printer, int extra, const char *text)
{
    enum {
        INDENT_MAX = 80 /* Or the text of a deep tree would be mostly blanks. */
    };
    Buffer *sql = printer->sql;
    while (sql->length > 0 && sql->data[sql->length - 1] == ' ')
        sql->length--;
    if (printer->namer != NULL)
        buffer_format(sql, " %s", text);
    else
        buffer_format(sql, "\n%*s%s", MAX(0, MIN(printer->indent, INDENT_MAX) + extra), "", text);
}

static Status finish(Printer *printer)
{
    arena_release(&printer->arena);
    return printer->status;
}

Status deparse_expr(Context *context, const Expr *expr, DeparseNamer *namer, void *owner,
                    Buffer *sql, Error *err)
{
    Printer printer = {.context = context, .sql = sql, .namer = namer, .owner = owner, .err = err};
    print_expr(&printer, expr, false);
    return finish(&printer);
}

Status deparse_expr_prettily(Context *context, const Expr *expr, DeparseNamer *namer, void *owner,
                             Buffer *sql, Error *err)
{
    Printer printer = {.context = context,
                       .sql = sql,
                       .namer = namer,
                       .owner = owner,
                       .is_pretty = true,
                       .err = err};
    print_expr(&printer, expr, false);
    return finish(&printer);
}

/* A user may pair any expression with any table. */
static Status check_row_columns(Printer *printer, Bytes stored, int width, Error *err)
{
    ReferenceList references;
    TRY(stored_references(printer->context->catalog, stored, &printer->arena, &references, err));
    for (int i = 0; i < references.count; i++) {
        if (references.items[i].kind == REFERENCE_ROW_COLUMN && references.items[i].column >= width)
            return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                               "expression contains variables of another relation");
    }
    return STATUS_OK;
}

static void name_row(Printer *printer, const Relation *table)
{
    Source *source = ARENA_NEW(&printer->arena, Source);
    source->relation = table;
    source_describe_relation(source, &printer->arena);
    LIST_APPEND(&printer->arena, &printer->range_names, table->name);
    for (int i = 0; i < table->column_count; i++)
        *printer_meaning(printer, i) = (Meaning){.qualifier = table->name,
                                                 .name = table->columns[i].name,
                                                 .source = source,
                                                 .is_of_row = true};
}

/* Gives NULL on failure. */
static const Expr *open_stored_expr(Printer *printer, Bytes stored, const Relation *table)
{
    int column_count = table != NULL ? table->column_count : 1;
    if (!printer_check(printer, check_row_columns(printer, stored, column_count, printer->err)))
        return NULL;
    printer_meaning(printer, 0)->name = NULL;
    if (table != NULL)
        name_row(printer, table);
    Expr *expr;
    Status status = stored_expr_decode(printer->context->catalog, stored, 0, &column_count,
                                       &printer->arena, &expr, printer->err);
    return printer_check(printer, status) ? expr : NULL;
}

Status deparse_stored_expr(Context *context, Bytes stored, const Relation *table, bool is_pretty,
                           Buffer *sql, Error *err)
{
    Printer printer = {.context = context, .sql = sql, .is_pretty = is_pretty, .err = err};
    const Expr *expr = open_stored_expr(&printer, stored, table);
    if (expr != NULL)
        print_expr(&printer, expr, false);
    return finish(&printer);
}

bool looks_like_call(const Expr *expr)
{
    if (expr->kind == EXPR_CALL)
        return expr->form == FORM_PLAIN || expr->form == FORM_SPECIAL_SYNTAX;
    return is_keyword_call(expr) || expr->kind == EXPR_COALESCE || expr->kind == EXPR_GREATEST ||
           expr->kind == EXPR_LEAST ||
           (expr->kind == EXPR_LET && expr->form == FORM_SPECIAL_SYNTAX);
}

Status deparse_index_key(Context *context, Bytes stored, const Relation *table, bool is_pretty,
                         Buffer *sql, Error *err)
{
    Printer printer = {.context = context, .sql = sql, .is_pretty = is_pretty, .err = err};
    const Expr *expr = open_stored_expr(&printer, stored, table);
    if (expr != NULL) {
        print(&printer, looks_like_call(expr) ? "" : "(");
        print_expr(&printer, expr, false);
        print(&printer, looks_like_call(expr) ? "" : ")");
    }
    return finish(&printer);
}

/* Gives NULL on failure. */
static const Query *open_stored_query(Printer *printer, Bytes stored)
{
    Query *query;
    Status status = stored_query_decode(printer->context->catalog, stored, NULL, NULL, &(int){0},
                                        &printer->arena, &query, printer->err);
    return printer_check(printer, status) ? query : NULL;
}

Status deparse_view(Context *context, const Relation *view, bool is_pretty, Buffer *sql, Error *err)
{
    Printer printer = {.context = context, .sql = sql, .is_pretty = is_pretty, .err = err};
    const Query *query = open_stored_query(&printer, view->query);
    if (query != NULL) {
        print_query(&printer, query, (OutputUse){.names = view->columns});
        print(&printer, ";");
    }
    return finish(&printer);
}

const char *printer_type_name(Printer *printer, const Type *type, int32_t typmod)
{
    const char *name = type_format(type, typmod, &printer->arena);
    const Type *named = type->kind == TYPE_KIND_ARRAY ? type->element : type;
    bool may_be_hidden = type->schema == OID_PG_CATALOG &&
                         string_equal(named->name, named->sql_name) &&
                         !identifier_needs_quotes(named->name);
    return printer->is_exact && may_be_hidden ? arena_format(&printer->arena, "pg_catalog.%s", name)
                                              : name;
}

void print_parameter(Printer *printer, const Expr *parameter)
{
    int index = parameter->parameter;
    while (printer->parameter_types.count <= index) /* Those that go unused may be of any type. */
        LIST_APPEND(&printer->arena, &printer->parameter_types, parameter->type);
    printer->parameter_types.items[index] = parameter->type;

    const Object *routine = printer->routine;
    const ParameterDefinition *parameters =
        routine != NULL ? routine->routine.parameters.items : NULL;
    if (parameters == NULL || parameters[index].name == NULL) {
        int number = index + 1;
        for (int i = 0; parameters != NULL && i < index; i++)
            number -= !mode_is_input(parameters[i].mode);
        buffer_format(printer->sql, "$%d", number);
        return;
    }
    if (printer->range_names.count > 0) { /* A column of the same name would win. */
        identifier_append(printer->sql, routine->name);
        print(printer, ".");
    }
    identifier_append(printer->sql, parameters[index].name);
}

Status deparse_routine_query(Context *context, const Object *routine, Bytes stored, Buffer *sql,
                             Error *err)
{
    Printer printer = {.context = context, .sql = sql, .indent = 1, .routine = routine, .err = err};
    const Query *query = open_stored_query(&printer, stored);
    if (query == NULL)
        return finish(&printer);
    if (routine->routine.form == BODY_RETURN)
        print_expr(&printer, query->targets.items[0].expr, false);
    else
        print_query(&printer, query, (OutputUse){.ignores_names = true});
    return finish(&printer);
}

Status deparse_for_binding(Context *context, Bytes stored, Buffer *sql, TypeList *parameter_types,
                           Error *err)
{
    Printer printer = {.context = context, .sql = sql, .is_exact = true, .err = err};
    const Query *query = open_stored_query(&printer, stored);
    if (query != NULL)
        print_query(&printer, query, (OutputUse){0});
    for (int i = 0; i < printer.parameter_types.count; i++)
        LIST_APPEND(sql->arena, parameter_types, printer.parameter_types.items[i]);
    return finish(&printer);
}

void deparse_string(Bytes text, Buffer *sql)
{
    buffer_append_byte(sql, '\'');
    for (size_t i = 0; i < text.length; i++) {
        if (text.data[i] == '\'')
            buffer_append_byte(sql, '\'');
        buffer_append_byte(sql, text.data[i]);
    }
    buffer_append_byte(sql, '\'');
}

void deparse_direction(KeyOrder order, Buffer *sql)
{
    buffer_append_string(sql, order.descending ? " DESC" : "");
    if (order.nulls_first != order.descending)
        buffer_append_string(sql, order.nulls_first ? " NULLS FIRST" : " NULLS LAST");
}
