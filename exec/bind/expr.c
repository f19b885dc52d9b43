#include "exec/bind/expr.h"

#include "base/hash.h"
#include "exec/bind/stored.h"

Expr *expr_new(Arena *arena, ExprKind kind, const Type *type)
{
    Expr *expr = ARENA_NEW(arena, Expr);
    expr->kind = kind;
    expr->type = type;
    expr->typmod = TYPMOD_NONE;
    expr->position = -1;
    expr->binding = COLUMN_NONE;
    return expr;
}

Expr *expr_constant(Arena *arena, const Type *type, Value value)
{
    Expr *expr = expr_new(arena, EXPR_CONSTANT, type);
    expr->constant = value;
    return expr;
}

Expr *expr_column(Arena *arena, ColumnId column, const Type *type, int32_t typmod)
{
    Expr *expr = expr_new(arena, EXPR_COLUMN, type);
    expr->column = column;
    expr->typmod = typmod;
    return expr;
}

Expr *expr_compare(Arena *arena, Comparison comparison, Expr *left, Expr *right)
{
    Expr *expr = expr_new(arena, EXPR_COMPARE, type_builtin(TYPE_BOOL));
    expr->comparison = comparison;
    LIST_APPEND(arena, &expr->args, left);
    LIST_APPEND(arena, &expr->args, right);
    return expr;
}

/* The bindings in force on both sides of a comparison of trees, innermost first. */
typedef struct BindingPair {
    ColumnId a;
    ColumnId b;
    const struct BindingPair *outer;
} BindingPair;

static bool same_column(ColumnId a, ColumnId b, const BindingPair *bindings)
{
    for (; bindings != NULL; bindings = bindings->outer) {
        if (bindings->a == a || bindings->b == b)
            return bindings->a == a && bindings->b == b;
    }
    return a == b;
}

static bool same_constant(const Type *type, Value a, Value b)
{
    if (a.is_null || b.is_null)
        return a.is_null == b.is_null;
    return type->is_word ? a.integer == b.integer : bytes_equal(value_bytes(a), value_bytes(b));
}

static bool same_call(const Expr *a, const Expr *b)
{
    if (a->call.builtin != b->call.builtin || a->call.arg_count != b->call.arg_count ||
        a->call.is_variadic != b->call.is_variadic || a->call.is_distinct != b->call.is_distinct ||
        a->call.has_filter != b->call.has_filter || a->call.window != b->call.window ||
        a->call.order.count != b->call.order.count)
        return false;
    for (int i = 0; i < a->call.order.count; i++) {
        SortKey x = a->call.order.items[i];
        SortKey y = b->call.order.items[i];
        if (x.index != y.index || x.order.descending != y.order.descending ||
            x.order.nulls_first != y.order.nulls_first)
            return false;
    }
    return true;
}

static bool same_integers(IntList a, IntList b)
{
    return bytes_equal(bytes_make(a.items, (size_t)a.count * sizeof(int)),
                       bytes_make(b.items, (size_t)b.count * sizeof(int)));
}

/* Rows carry their fields' names into JSON, so those count. */
static bool same_field_names(const Type *a, const Type *b)
{
    if (a->field_count != b->field_count)
        return false;
    for (int i = 0; a->oid == TYPE_RECORD && i < a->field_count; i++) {
        if (!string_equal(a->fields[i].name, b->fields[i].name))
            return false;
    }
    return true;
}

static bool same_details(const Expr *a, const Expr *b, const BindingPair *bindings)
{
    switch (a->kind) {
    case EXPR_CONSTANT:
        return same_constant(a->type, a->constant, b->constant);
    case EXPR_PARAMETER:
        return a->parameter == b->parameter;
    case EXPR_COLUMN:
        return same_column(a->column, b->column, bindings);
    case EXPR_CALL:
    case EXPR_AGGREGATE:
    case EXPR_WINDOW:
        return same_call(a, b);
    case EXPR_COMPARE:
        return a->comparison == b->comparison;
    case EXPR_TEST:
        return a->test == b->test;
    case EXPR_FIT:
        return a->typmod == b->typmod &&
               (a->form == FORM_EXPLICIT_CAST) == (b->form == FORM_EXPLICIT_CAST);
    case EXPR_ROW:
        return same_field_names(a->type, b->type);
    case EXPR_FIELD:
        return a->field == b->field;
    case EXPR_SUBSCRIPT:
        return a->subscript.is_slice == b->subscript.is_slice &&
               a->subscript.is_assignment == b->subscript.is_assignment &&
               a->subscript.omitted == b->subscript.omitted;
    case EXPR_GROUPING:
        return same_integers(a->grouping_keys, b->grouping_keys);
    default:
        return true;
    }
}

static bool same_tree(const Expr *a, const Expr *b, const BindingPair *bindings)
{
    if (a == NULL || b == NULL)
        return a == b;
    if (a->kind != b->kind || a->type->oid != b->type->oid || a->args.count != b->args.count)
        return false;
    if (a->kind == EXPR_SUBQUERY)
        return a == b || stored_forms_equal(a, b);
    if (!same_details(a, b, bindings))
        return false;

    BindingPair pair = {a->binding, b->binding, bindings};
    if (a->binding != COLUMN_NONE)
        bindings = &pair;
    for (int i = 0; i < a->args.count; i++) {
        if (!same_tree(a->args.items[i], b->args.items[i], bindings))
            return false;
    }
    return true;
}

bool expr_equal(const Expr *a, const Expr *b)
{
    return a == b || same_tree(a, b, NULL);
}

static bool raise_volatility(const Expr *expr, void *owner)
{
    Volatility *volatility = owner;
    if (expr->kind == EXPR_CALL || expr->kind == EXPR_AGGREGATE || expr->kind == EXPR_WINDOW)
        *volatility = MAX(*volatility, expr->call.builtin->volatility);
    if (expr->kind == EXPR_VIA_TEXT &&
        (type_text_is_unstable(expr->type) || type_text_is_unstable(expr->args.items[0]->type)))
        *volatility = MAX(*volatility, STABLE);
    return *volatility == VOLATILE;
}

Volatility expr_volatility(const Expr *expr)
{
    Volatility volatility = IMMUTABLE;
    expr_find(expr, raise_volatility, &volatility);
    return volatility;
}

bool type_text_is_unstable(const Type *type)
{
    type = type_base(type);
    if (type->element != NULL)
        return type_text_is_unstable(type->element);
    bool names_an_object = type->kind == TYPE_KIND_BASE && strncmp(type->name, "reg", 3) == 0;
    return names_an_object || type->category == 'D' || type->category == 'T' ||
           type->kind == TYPE_KIND_COMPOSITE || type->oid == TYPE_RECORD;
}
