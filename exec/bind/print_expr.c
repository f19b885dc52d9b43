/* Expressions as SQL. Unless the text is pretty, each operator has parentheses of its own. */
#include "base/stack.h"
#include "exec/bind/build.h"
#include "exec/bind/operator.h"
#include "exec/bind/printer.h"
#include "exec/parse/parser.h"
#include "types/text.h"
#include "types/typmod.h"

static bool is_cast(const Expr *expr)
{
    return expr->kind != EXPR_ROW &&
           (expr->form == FORM_IMPLICIT_CAST || expr->form == FORM_EXPLICIT_CAST);
}

/* The operator that the node is written with, or NULL. */
static const char *operator_of(const Expr *expr)
{
    if (expr->kind == EXPR_COMPARE)
        return comparison_operator(expr->comparison);
    bool is_operator = expr->kind == EXPR_CALL && expr->form == FORM_OPERATOR;
    return is_operator ? expr->call.builtin->operator_name : NULL;
}

/* A cast that the binder needed and PostgreSQL would not. */
static bool is_unseen_cast(const Expr *expr)
{
    if (expr->form == FORM_IMPLICIT_CAST && (expr->kind == EXPR_MAP || expr->kind == EXPR_LET))
        return expr->type->oid == TYPE_RECORD ||
               (expr->type->oid == expr->args.items[0]->type->oid && expr->typmod == TYPMOD_NONE);
    return expr->form == FORM_SPECIAL_SYNTAX && !is_keyword_call(expr) &&
           (expr->kind == EXPR_VIA_TEXT ||
            (expr->kind == EXPR_CALL && expr->call.builtin->cast != CAST_NEVER));
}

const Expr *printer_resolve(Printer *printer, const Expr *expr)
{
    for (;;) {
        if (expr->kind == EXPR_COLUMN && printer_meaning(printer, expr->column)->expr != NULL) {
            expr = printer_meaning(printer, expr->column)->expr;
        } else if (expr->kind == EXPR_LET && (expr->form == FORM_OPERATOR || printer->namer)) {
            printer_meaning(printer, expr->binding)->expr = expr->args.items[0];
            expr = expr->args.items[1];
        } else if (expr->kind == EXPR_CASE && expr->form == FORM_SPECIAL_SYNTAX) {
            expr = LIST_LAST(&expr->args);
        } else if (is_unseen_cast(expr)) {
            expr = expr->args.items[0];
        } else {
            return expr;
        }
    }
}

static bool is_logic(const Expr *expr)
{
    return expr->kind == EXPR_AND || expr->kind == EXPR_OR ||
           (expr->kind == EXPR_NOT && expr->form != FORM_SPECIAL_SYNTAX);
}

/* Two for * / %, one for + -, and zero for anything else. */
static int arithmetic_rank(const Expr *expr)
{
    const char *name = operator_of(expr);
    if (name == NULL || expr->args.count != 2 || name[1] != '\0')
        return 0;
    return strchr("*/%", name[0]) ? 2 : strchr("+-", name[0]) ? 1 : 0;
}

/* Whether pretty text may have it without parentheses, as an operand of `parent`. */
static bool stands_bare(Printer *printer, const Expr *expr, const Expr *parent, bool is_first)
{
    if (is_cast(expr))
        return expr->kind == EXPR_CALL || expr->kind == EXPR_FIT ||
               stands_bare(printer, printer_resolve(printer, expr->args.items[0]), expr, true);
    if (is_logic(expr))
        return parent->kind == EXPR_OR || (parent->kind == EXPR_AND && expr->kind != EXPR_OR);
    int rank = arithmetic_rank(expr);
    int parent_rank = arithmetic_rank(parent);
    if (rank > 0 && parent_rank > 0)
        return rank > parent_rank || (rank == parent_rank && is_first);
    if (operator_of(expr) != NULL || expr->kind == EXPR_TEST || expr->kind == EXPR_SUBQUERY)
        return is_logic(parent);
    return expr->kind != EXPR_IN_LIST && expr->kind != EXPR_ANY && expr->kind != EXPR_ALL &&
           expr->kind != EXPR_NOT;
}

static void print_operand(Printer *printer, const Expr *operand, const Expr *parent)
{
    bool is_first = operand == parent->args.items[0];
    operand = printer_resolve(printer, operand);
    bool wraps = printer->is_pretty && !stands_bare(printer, operand, parent, is_first);
    print(printer, wraps ? "(" : "");
    print_expr(printer, operand, !is_logic(parent) && !is_cast(parent) && parent->kind != EXPR_MAP);
    print(printer, wraps ? ")" : "");
}

static void print_unless_pretty(Printer *printer, const char *text)
{
    print(printer, printer->is_pretty ? "" : text);
}

static void print_type(Printer *printer, const Type *type, int32_t typmod)
{
    buffer_format(printer->sql, "::%s", printer_type_name(printer, type, typmod));
}

/* Says whether it would be read back as the same type. */
static bool print_value(Printer *printer, const Expr *constant)
{
    Oid type = constant->type->oid;
    if (constant->constant.is_null || type == TYPE_BOOL) {
        print(printer, constant->constant.is_null   ? "NULL"
                       : constant->constant.integer ? "true"
                                                    : "false");
        return !constant->constant.is_null || type == TYPE_UNKNOWN;
    }
    Environment environment = printer->context->environment;
    if (printer->is_exact) {
        environment.date_style = DATE_STYLE_ISO;
        environment.interval_style = INTERVAL_STYLE_ISO_8601;
        environment.extra_float_digits = 1;
    }
    Bytes text;
    if (!printer_check(printer, type_output(constant->type, constant->constant, &environment,
                                            &printer->arena, &text, printer->err)))
        return true;
    if (ascii_is_digit(text_peek(text)) &&
        (type == TYPE_INT4 || (type == TYPE_NUMERIC && memchr(text.data, '.', text.length)))) {
        buffer_append(printer->sql, text);
        return constant->typmod == TYPMOD_NONE;
    }
    deparse_string(text, printer->sql);
    return type == TYPE_UNKNOWN;
}

void print_constant(Printer *printer, const Expr *constant, bool forces_type)
{
    if (!print_value(printer, constant) || forces_type)
        print_type(printer, constant->type, constant->typmod);
}

static void print_cast(Printer *printer, const Expr *cast, bool shows_casts)
{
    const Expr *operand = printer_resolve(printer, cast->args.items[0]);
    if (cast->form == FORM_IMPLICIT_CAST && !shows_casts) {
        print_operand(printer, operand, cast);
        return;
    }
    /* One cast as written may have become a conversion, a fit and a domain's checks. */
    while ((cast->kind == EXPR_FIT || cast->kind == EXPR_DOMAIN) && is_cast(operand) &&
           operand->type->oid == type_base(cast->type)->oid &&
           (operand->kind != EXPR_FIT || cast->kind == EXPR_DOMAIN))
        operand = printer_resolve(printer, operand->args.items[0]);

    if (operand->kind == EXPR_CONSTANT && operand->type->oid == cast->type->oid &&
        operand->typmod == TYPMOD_NONE) {
        print_value(printer, operand);
    } else {
        print_unless_pretty(printer, "(");
        print_operand(printer, operand, cast);
        print_unless_pretty(printer, ")");
    }
    print_type(printer, cast->type, cast->typmod);
}

static void print_operator(Printer *printer, const Expr *expr)
{
    bool is_negated = expr->kind == EXPR_COMPARE && expr->comparison == COMPARE_NOT_DISTINCT;
    print_unless_pretty(printer, is_negated ? "(" : "");
    print(printer, is_negated ? "NOT " : "");
    print_unless_pretty(printer, "(");
    if (expr->args.count == 2) {
        print_operand(printer, expr->args.items[0], expr);
        print(printer, " ");
    }
    buffer_format(printer->sql, "%s ",
                  is_negated ? comparison_operator(COMPARE_DISTINCT) : operator_of(expr));
    print_operand(printer, LIST_LAST(&expr->args), expr);
    print_unless_pretty(printer, is_negated ? "))" : ")");
}

static void print_logic(Printer *printer, const Expr *expr)
{
    print_unless_pretty(printer, "(");
    print(printer, expr->kind == EXPR_NOT ? "NOT " : "");
    for (int i = 0; i < expr->args.count; i++) {
        print(printer, i == 0 ? "" : expr->kind == EXPR_AND ? " AND " : " OR ");
        print_operand(printer, expr->args.items[i], expr);
    }
    print_unless_pretty(printer, ")");
}

static void print_test(Printer *printer, const Expr *expr)
{
    static const char *const subjects[] = {"NULL", "NULL", "TRUE", "FALSE"};
    print_unless_pretty(printer, "(");
    print_operand(printer, expr->args.items[0], expr);
    buffer_format(printer->sql, " IS %s%s", expr->test % 2 ? "NOT " : "",
                  expr->form == FORM_SPECIAL_SYNTAX ? "UNKNOWN" : subjects[expr->test / 2]);
    print_unless_pretty(printer, ")");
}

static void print_case(Printer *printer, const Expr *operand, const Expr *expr)
{
    if (printer->namer == NULL)
        print_line(printer, 0, "");
    print(printer, operand != NULL ? "CASE " : "CASE");
    printer->indent += INDENT_ITEM;
    if (operand != NULL)
        print_expr(printer, operand, true);
    for (int i = 0; i + 1 < expr->args.count; i += 2) {
        const Expr *condition = expr->args.items[i];
        print_line(printer, 0, "WHEN ");
        print_expr(printer, operand != NULL ? condition->args.items[1] : condition, false);
        print(printer, " THEN ");
        print_expr(printer, expr->args.items[i + 1], true);
    }
    print_line(printer, 0, "ELSE ");
    print_expr(printer, LIST_LAST(&expr->args), true);
    printer->indent -= INDENT_ITEM;
    print_line(printer, 0, "END");
}

static void print_list(Printer *printer, const char *opening, ExprList items, const char *closing)
{
    print(printer, opening);
    for (int i = 0; i < items.count; i++) {
        print(printer, i > 0 ? ", " : "");
        print_expr(printer, items.items[i], true);
    }
    print(printer, closing);
}

static void print_let(Printer *printer, const Expr *let)
{
    const Expr *choice = let->args.items[1];
    if (let->form == FORM_PLAIN) {
        print_case(printer, let->args.items[0], choice);
        return;
    }
    Expr *operands[] = {let->args.items[0], choice->args.items[0]->args.items[1]};
    print_list(printer, "NULLIF(", (ExprList){operands, 2, 0}, ")");
}

/* The items have the type of the list as written, under any cast that the operator needs. */
static void print_in_list(Printer *printer, const Expr *list, const char *quantifier)
{
    const Expr *first = list->args.items[1];
    bool is_recast = list->form == FORM_OPERATOR && printer->namer == NULL;
    print_unless_pretty(printer, "(");
    print_operand(printer, list->args.items[0], list);
    buffer_format(printer->sql, " %s (%sARRAY[", quantifier,
                  is_recast && !printer->is_pretty ? "(" : "");
    for (int i = 1; i < list->args.count; i++) {
        const Expr *item = list->args.items[i];
        print(printer, i > 1 ? ", " : "");
        print_expr(printer, is_recast && is_cast(item) ? item->args.items[0] : item, true);
    }
    print(printer, "]");
    if (is_recast) {
        print_unless_pretty(printer, ")");
        print_type(printer, first->type, TYPMOD_NONE);
        print(printer, "[]");
    }
    print(printer, ")");
    print_unless_pretty(printer, ")");
}

static bool is_binding_of(const Expr *expr, void *binder)
{
    return expr->kind == EXPR_COLUMN && expr->column == ((const Expr *)binder)->binding;
}

static void print_array_comparison(Printer *printer, const Expr *expr)
{
    static const char *const mirrored[] = {"=", "<>", ">", ">=", "<", "<="};
    const Expr *test = expr->args.items[1];
    if (operator_of(test) == NULL) {
        print_expr(printer, test, false); /* The planner has found that no element matters. */
        return;
    }
    bool is_mirrored = test->kind == EXPR_COMPARE &&
                       expr_find(test->args.items[0], is_binding_of, (void *)expr) != NULL;
    const Expr *element = test->args.items[!is_mirrored];
    print_unless_pretty(printer, "(");
    print_operand(printer, test->args.items[is_mirrored], expr);
    buffer_format(printer->sql, " %s %s (",
                  is_mirrored ? mirrored[test->comparison] : operator_of(test),
                  expr->kind == EXPR_ANY ? "ANY" : "ALL");
    print_unless_pretty(printer, is_cast(element) ? "(" : "");
    print_operand(printer, expr->args.items[0], expr);
    if (is_cast(element)) {
        print_unless_pretty(printer, ")");
        print_type(printer, element->type, TYPMOD_NONE);
        print(printer, "[]");
    }
    print(printer, ")");
    print_unless_pretty(printer, ")");
}

const Meaning *whole_row_meaning(Printer *printer, const Expr *expr)
{
    const Meaning *first = NULL;
    for (int i = 0;
         expr->kind == EXPR_ROW && expr->form == FORM_SPECIAL_SYNTAX && i < expr->args.count; i++) {
        const Expr *field = printer_resolve(printer, expr->args.items[i]);
        if (field->kind == EXPR_CONSTANT)
            continue;
        if (field->kind != EXPR_COLUMN || field->column >= printer->meanings.count)
            return NULL;
        const Meaning *meaning = &printer->meanings.items[field->column];
        first = first != NULL ? first : meaning;
        if (meaning->source == NULL || meaning->source != first->source ||
            meaning->source->columns.count != expr->args.count)
            return NULL;
    }
    return first;
}

static void print_row(Printer *printer, const Expr *row)
{
    const Meaning *whole = whole_row_meaning(printer, row);
    if (whole != NULL) {
        identifier_append(printer->sql, whole->qualifier);
        print(printer, ".*");
        return;
    }
    ExprList fields = {0};
    for (int i = 0; i < row->args.count; i++) {
        if (row->type->fields[i].name != NULL)
            LIST_APPEND(&printer->arena, &fields, row->args.items[i]);
    }
    print_list(printer, "ROW(", fields, ")");
    if (row->type->oid != TYPE_RECORD && row->form != FORM_IMPLICIT_CAST)
        print_type(printer, row->type, TYPMOD_NONE);
}

static void print_container(Printer *printer, const Expr *container, bool may_be_column)
{
    container = printer_resolve(printer, container);
    if (container->form == FORM_IMPLICIT_CAST && container->kind == EXPR_RELABEL)
        container = printer_resolve(printer, container->args.items[0]);
    bool is_bare = container->kind == EXPR_FIELD ||
                   container->kind == (may_be_column ? EXPR_COLUMN : EXPR_SUBSCRIPT);
    print(printer, is_bare ? "" : "(");
    print_expr(printer, container, true);
    print(printer, is_bare ? "" : ")");
}

static void print_field(Printer *printer, const Expr *expr)
{
    const char *name = type_base(expr->args.items[0]->type)->fields[expr->field].name;
    print_container(printer, expr->args.items[0], false);
    print(printer, ".");
    identifier_append(printer->sql, name != NULL ? name : "?column?");
}

void print_brackets(Printer *printer, const Expr *expr)
{
    int width = expr->subscript.is_slice ? 2 : 1;
    for (int i = 0; i < expr->subscript.count * width; i++) {
        print(printer, i % width == 0 ? "[" : ":");
        if (!expr->subscript.is_slice || (expr->subscript.omitted >> i & 1) == 0)
            print_expr(printer, expr->args.items[1 + i], false);
        print(printer, i % width == width - 1 ? "]" : "");
    }
}

static void print_subscripts(Printer *printer, const Expr *expr)
{
    print_container(printer, expr->args.items[0], true);
    print_brackets(printer, expr);
    if (expr->subscript.is_assignment) {
        print(printer, " := ");
        print_expr(printer, LIST_LAST(&expr->args), false);
    }
}

/* The comparisons that a row's test is made of, one for each field. */
static void collect_pairs(Printer *printer, const Expr *test, ExprList *pairs)
{
    test = printer_resolve(printer, test);
    for (int i = 0; is_logic(test) && i < test->args.count; i++)
        collect_pairs(printer, test->args.items[i], pairs);
    if (!is_logic(test) &&
        (pairs->count == 0 || !expr_equal(LIST_LAST(pairs)->args.items[1], test->args.items[1])))
        LIST_APPEND(&printer->arena, pairs, (Expr *)test);
}

static void print_tested_row(Printer *printer, const Expr *subquery)
{
    ExprList pairs = {0};
    collect_pairs(printer, subquery->args.items[0], &pairs);
    bool is_row = pairs.count > 1 || expr_is_row_constructor(LIST_LAST(&pairs)->args.items[0]);
    print(printer, pairs.count > 1 ? "(" : is_row ? "ROW(" : "");
    for (int i = 0; i < pairs.count; i++) {
        print(printer, i > 0 ? ", " : "");
        print_expr(printer, pairs.items[i]->args.items[0], true);
    }
    print(printer, is_row ? ")" : "");
    const char *name = operator_of(LIST_LAST(&pairs));
    bool is_any = subquery->subquery.kind == SUBQUERY_ANY;
    if (is_any && string_equal(name, "="))
        print(printer, " IN ");
    else
        buffer_format(printer->sql, " %s %s ", name, is_any ? "ANY" : "ALL");
}

static void print_subquery(Printer *printer, const Expr *expr)
{
    SubqueryKind kind = expr->subquery.kind;
    bool is_bare = kind == SUBQUERY_SCALAR || kind == SUBQUERY_ARRAY;
    print(printer, kind == SUBQUERY_ARRAY ? "ARRAY(" : kind == SUBQUERY_EXISTS ? "(EXISTS " : "(");
    if (kind == SUBQUERY_ANY || kind == SUBQUERY_ALL)
        print_tested_row(printer, expr);
    print(printer, is_bare ? "" : "(");
    print_query(printer, expr->subquery.query, (OutputUse){.ignores_names = true});
    print(printer, is_bare ? ")" : "))");
}

static void print_column(Printer *printer, const Expr *column)
{
    const Meaning *meaning = printer_meaning(printer, column->column);
    if (meaning->qualifier != NULL && (!meaning->is_of_row || printer->query != NULL)) {
        identifier_append(printer->sql, meaning->qualifier);
        print(printer, ".");
    }
    if (meaning->name != NULL)
        identifier_append(printer->sql, meaning->name);
    else
        print(printer, "VALUE");
}

static void print_node(Printer *printer, const Expr *expr)
{
    switch (expr->kind) {
    case EXPR_CONSTANT:
        print_constant(printer, expr, false);
        break;
    case EXPR_PARAMETER:
        print_parameter(printer, expr);
        break;
    case EXPR_COLUMN:
        print_column(printer, expr);
        break;
    case EXPR_NOT:
        if (expr->form == FORM_SPECIAL_SYNTAX && expr->args.items[0]->kind == EXPR_IN_LIST) {
            print_in_list(printer, expr->args.items[0], "<> ALL");
            break;
        }
        __attribute__((fallthrough));
    case EXPR_AND:
    case EXPR_OR:
        print_logic(printer, expr);
        break;
    case EXPR_TEST:
        print_test(printer, expr);
        break;
    case EXPR_CASE:
        print_case(printer, NULL, expr);
        break;
    case EXPR_LET:
        print_let(printer, expr);
        break;
    case EXPR_COALESCE:
        print_list(printer, "COALESCE(", expr->args, ")");
        break;
    case EXPR_GREATEST:
    case EXPR_LEAST:
        print_list(printer, expr->kind == EXPR_LEAST ? "LEAST(" : "GREATEST(", expr->args, ")");
        break;
    case EXPR_IN_LIST:
        print_in_list(printer, expr, "= ANY");
        break;
    case EXPR_ANY:
    case EXPR_ALL:
        print_array_comparison(printer, expr);
        break;
    case EXPR_ARRAY:
        print_list(printer, "ARRAY[", expr->args, "]");
        if (expr->args.count == 0)
            print_type(printer, expr->type, TYPMOD_NONE);
        break;
    case EXPR_ROW:
        print_row(printer, expr);
        break;
    case EXPR_FIELD:
        print_field(printer, expr);
        break;
    case EXPR_SUBSCRIPT:
        print_subscripts(printer, expr);
        break;
    case EXPR_SUBQUERY:
        print_subquery(printer, expr);
        break;
    case EXPR_GROUPING:
        print_list(printer, "GROUPING(", expr->args, ")");
        break;
    case EXPR_CALL:
    case EXPR_AGGREGATE:
    case EXPR_WINDOW:
        print_call(printer, expr);
        break;
    default:
        print_cast(printer, expr, true);
    }
}

void print_expr(Printer *printer, const Expr *expr, bool shows_casts)
{
    if (printer->status != STATUS_OK || !printer_check(printer, stack_check(printer->err)) ||
        !printer_check(printer, interrupt_check(printer->context->interrupt, printer->err)))
        return;
    expr = printer_resolve(printer, expr);
    if (printer->namer != NULL && (expr->kind == EXPR_COLUMN || expr->kind == EXPR_SUBQUERY))
        printer_check(printer, printer->namer(printer->owner, expr, printer->sql, printer->err));
    else if (is_keyword_call(expr))
        print_call(printer, expr);
    else if (is_cast(expr))
        print_cast(printer, expr, shows_casts);
    else if (operator_of(expr) != NULL)
        print_operator(printer, expr);
    else
        print_node(printer, expr);
}
