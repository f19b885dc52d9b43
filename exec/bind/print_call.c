/* Calls of functions, aggregates and window functions as SQL. */
#include "catalog/lookup.h"
#include "exec/bind/name.h"
#include "exec/bind/printer.h"
#include "exec/parse/parser.h"
#include "exec/routine/routine.h"

/* How special syntax is written. $N is an argument, and #N is a string constant as a bare word. */
static const struct {
    const char *function;
    int arg_count;
    const char *text;
} special_forms[] = {
    {"btrim", 1, "TRIM(BOTH FROM $0)"},
    {"btrim", 2, "TRIM(BOTH $1 FROM $0)"},
    {"current_database", 0, "CURRENT_CATALOG"},
    {"current_schema", 0, "CURRENT_SCHEMA"},
    {"current_user", 0, "CURRENT_USER"},
    {"extract", 2, "EXTRACT(#0 FROM $1)"},
    {"is_normalized", 1, "($0 IS NORMALIZED)"},
    {"is_normalized", 2, "($0 IS #1 NORMALIZED)"},
    {"ltrim", 1, "TRIM(LEADING FROM $0)"},
    {"ltrim", 2, "TRIM(LEADING $1 FROM $0)"},
    {"normalize", 1, "NORMALIZE($0)"},
    {"normalize", 2, "NORMALIZE($0, #1)"},
    {"overlaps", 4, "(($0, $1) OVERLAPS ($2, $3))"},
    {"overlay", 3, "OVERLAY($0 PLACING $1 FROM $2)"},
    {"overlay", 4, "OVERLAY($0 PLACING $1 FROM $2 FOR $3)"},
    {"pg_collation_for", 1, "COLLATION FOR ($0)"},
    {"position", 2, "POSITION(($1) IN ($0))"},
    {"rtrim", 1, "TRIM(TRAILING FROM $0)"},
    {"rtrim", 2, "TRIM(TRAILING $1 FROM $0)"},
    {"session_user", 0, "SESSION_USER"},
    {"substring", 2, "SUBSTRING($0 FROM $1)"},
    {"substring", 3, "SUBSTRING($0 FROM $1 FOR $2)"},
    {"timezone", 2, "($1 AT TIME ZONE $0)"},
};

static bool is_keyword_now(const Expr *expr)
{
    return expr->kind == EXPR_CALL && expr->form == FORM_SPECIAL_SYNTAX &&
           string_equal(expr->call.builtin->name, "now");
}

bool is_keyword_call(const Expr *expr)
{
    if (expr->form != FORM_SPECIAL_SYNTAX)
        return false;
    return expr->kind == EXPR_FIT || is_keyword_now(expr) ||
           (expr->kind == EXPR_CALL && expr->call.builtin->cast != CAST_NEVER &&
            is_keyword_now(expr->args.items[0]));
}

static void print_keyword_call(Printer *printer, const Expr *expr)
{
    Oid type = expr->type->oid;
    print(printer, type == TYPE_DATE        ? "CURRENT_DATE"
                   : type == TYPE_TIMETZ    ? "CURRENT_TIME"
                   : type == TYPE_TIME      ? "LOCALTIME"
                   : type == TYPE_TIMESTAMP ? "LOCALTIMESTAMP"
                                            : "CURRENT_TIMESTAMP");
    if (expr->kind == EXPR_FIT)
        buffer_format(printer->sql, "(%d)", expr->typmod);
}

static const char *special_form(const Expr *call, int count)
{
    for (size_t i = 0; call->form == FORM_SPECIAL_SYNTAX && i < COUNT_OF(special_forms); i++) {
        if (special_forms[i].arg_count == count &&
            string_equal(special_forms[i].function, call->call.builtin->name))
            return special_forms[i].text;
    }
    return NULL;
}

static void print_special_form(Printer *printer, const char *text, ExprList args)
{
    for (const char *next = text; *next != '\0'; next++) {
        if (*next != '$' && *next != '#') {
            buffer_append_byte(printer->sql, (uint8_t)*next);
            continue;
        }
        bool is_word = *next++ == '#';
        const Expr *arg = printer_resolve(printer, args.items[*next - '0']);
        bool wraps = printer->is_pretty && text[0] == '(' && arg->form == FORM_OPERATOR;
        print(printer, wraps ? "(" : "");
        if (is_word && arg->kind == EXPR_CONSTANT)
            buffer_append(printer->sql, value_bytes(arg->constant));
        else
            print_expr(printer, arg, false);
        print(printer, wraps ? ")" : "");
    }
}

void print_key(Printer *printer, const Expr *expr)
{
    expr = printer_resolve(printer, expr);
    if (expr->kind == EXPR_CONSTANT) {
        print_constant(printer, expr, true);
        return;
    }
    bool is_call = expr->kind == EXPR_AGGREGATE || expr->kind == EXPR_WINDOW ||
                   (expr->kind == EXPR_CALL && expr->form != FORM_OPERATOR);
    bool wraps = expr->kind != EXPR_COLUMN && (printer->is_pretty || is_call);
    print(printer, wraps ? "(" : "");
    print_expr(printer, expr, true);
    print(printer, wraps ? ")" : "");
}

static void print_order(Printer *printer, ExprList exprs, SortKeyList order)
{
    for (int i = 0; i < order.count; i++) {
        print(printer, i > 0 ? ", " : "ORDER BY ");
        print_key(printer, exprs.items[order.items[i].index]);
        deparse_direction(order.items[i].order, printer->sql);
    }
}

static void print_frame_bound(Printer *printer, FrameBound bound, const char *unbounded)
{
    if (bound.offset != NULL)
        print_expr(printer, bound.offset, false);
    print(printer, bound.kind == BOUND_UNBOUNDED   ? unbounded
                   : bound.kind == BOUND_PRECEDING ? " PRECEDING"
                   : bound.kind == BOUND_FOLLOWING ? " FOLLOWING"
                                                   : "CURRENT ROW");
}

static void print_window(Printer *printer, const WindowSpec *window)
{
    static const char *const units[] = {"ROWS", "RANGE", "GROUPS"};
    static const char *const exclusions[] = {"", " EXCLUDE CURRENT ROW", " EXCLUDE GROUP",
                                             " EXCLUDE TIES"};
    for (int i = 0; i < window->partition.count; i++) {
        print(printer, i > 0 ? ", " : "PARTITION BY ");
        print_key(printer, window->partition.items[i]);
    }
    print(printer, window->partition.count > 0 && window->order.count > 0 ? " " : "");
    print_order(printer, window->order_exprs, window->order);
    if (window->unit == FRAME_RANGE && window->start.kind == BOUND_UNBOUNDED &&
        window->end.kind == BOUND_CURRENT_ROW && window->exclusion == EXCLUDE_NO_OTHERS)
        return;
    buffer_format(printer->sql, "%s%s BETWEEN ",
                  window->partition.count + window->order.count > 0 ? " " : "",
                  units[window->unit]);
    print_frame_bound(printer, window->start, "UNBOUNDED PRECEDING");
    print(printer, " AND ");
    print_frame_bound(printer, window->end, "UNBOUNDED FOLLOWING");
    print(printer, exclusions[window->exclusion]);
}

static bool is_ordered_set(const Expr *call)
{
    const Aggregate *aggregate = call->call.builtin->aggregate;
    return aggregate != NULL && aggregate->is_ordered_set;
}

/* Without the defaults at the end, and what WITHIN GROUP orders by. */
static int written_arg_count(const Expr *call)
{
    int count = call->call.arg_count;
    if (is_ordered_set(call))
        return count - call->call.order.count;
    while (count > 0 && call->args.items[count - 1]->kind == EXPR_CONSTANT &&
           call->args.items[count - 1]->form == FORM_SPECIAL_SYNTAX)
        count--;
    return count;
}

static void print_arguments(Printer *printer, const Expr *call, int count)
{
    const Builtin *builtin = call->call.builtin;
    bool ends_in_array =
        call->call.is_variadic || (builtin->is_variadic && count == builtin_arg_count(builtin) &&
                                   builtin_args(builtin)[count - 1] != TYPE_ANY);
    print(printer, call->call.is_distinct ? "(DISTINCT " : "(");
    print(printer, builtin->aggregate != NULL && call->call.arg_count == 0 ? "*" : "");
    for (int i = 0; i < count; i++) {
        print(printer, i > 0 ? ", " : "");
        print(printer, ends_in_array && i == count - 1 ? "VARIADIC " : "");
        print_expr(printer, call->args.items[i], true);
    }
    if (call->call.order.count > 0) {
        print(printer, is_ordered_set(call) ? ") WITHIN GROUP (" : " ");
        print_order(printer, call->args, call->call.order);
    }
    print(printer, ")");
}

static void print_function_name(Printer *printer, const Builtin *function)
{
    Catalog *catalog = printer->context->catalog;
    const char *schema = NULL;
    if (printer->is_exact) /* Or a closer match along the search path would win. */
        printer_check(printer, catalog_name_of(catalog, OBJECT_SCHEMA, function_schema(function),
                                               &schema, NULL, printer->err));
    const char *name = name_quoted(&printer->arena, schema, function->name);
    if (!printer->is_exact && function->routine != NULL)
        printer_check(printer,
                      function_sql_name(catalog, function, &printer->arena, &name, printer->err));
    print(printer, name);
}

void print_call(Printer *printer, const Expr *call)
{
    if (is_keyword_call(call)) {
        print_keyword_call(printer, call);
        return;
    }
    int count = written_arg_count(call);
    const char *special = special_form(call, count);
    bool is_similar = count == 3 && string_equal(call->call.builtin->name, "substring") &&
                      call->args.items[1]->type->oid == TYPE_TEXT;
    if (special != NULL) {
        print_special_form(printer, is_similar ? "SUBSTRING($0 SIMILAR $1 ESCAPE $2)" : special,
                           call->args);
        return;
    }
    print_function_name(printer, call->call.builtin);
    print_arguments(printer, call, count);
    if (call->call.has_filter) {
        print(printer, " FILTER (WHERE ");
        print_expr(printer, LIST_LAST(&call->args), false);
        print(printer, ")");
    }
    if (call->kind != EXPR_WINDOW)
        return;
    print(printer, " OVER (");
    if (printer->query != NULL)
        print_window(printer, &printer->query->windows.items[call->call.window]);
    print(printer, printer->query != NULL ? ")" : "?)");
}
