#include "exec/bind/build.h"

#include "base/stack.h"
#include "exec/bind/literal.h"

enum {
    REPEATED_NODES_MAX = 16,
    NESTED_FIELDS_MAX = 100000,
};

int type_field_named(const Type *type, const char *name)
{
    for (int i = 0; i < type->field_count; i++) {
        if (type->fields[i].name != NULL && string_equal(type->fields[i].name, name))
            return i;
    }
    return -1;
}

static Status count_fields(const Type *type, int *count, Error *err)
{
    type = type_base(type);
    if (type->element != NULL)
        return count_fields(type->element, count, err);
    if (type->field_count == 0)
        return STATUS_OK;

    TRY(stack_check(err));
    *count += type->field_count;
    if (*count > NESTED_FIELDS_MAX)
        return error_raise(err, SQLSTATE_STATEMENT_TOO_COMPLEX,
                           "a row type can have at most %d fields, with those of the rows in it",
                           NESTED_FIELDS_MAX);
    for (int i = 0; i < type->field_count; i++)
        if (type->fields[i].name != NULL)
            TRY(count_fields(type->fields[i].type, count, err));
    return STATUS_OK;
}

Status type_require_modest(const Type *type, Error *err)
{
    return count_fields(type, &(int){0}, err);
}

const Type *record_type_of(Arena *arena, const TypeField *fields, int count)
{
    Type *type = arena_copy(arena, type_builtin(TYPE_RECORD), sizeof *type);
    type->fields = fields;
    type->field_count = count;
    return type;
}

Expr *build_unary(Arena *arena, ExprKind kind, const Type *type, Expr *operand)
{
    Expr *expr = expr_new(arena, kind, type);
    LIST_APPEND(arena, &expr->args, operand);
    return expr;
}

Expr *build_row(Arena *arena, ExprList fields)
{
    TypeField *shape = ARENA_ARRAY(arena, TypeField, fields.count);
    for (int i = 0; i < fields.count; i++)
        shape[i] = (TypeField){arena_format(arena, "f%d", i + 1), fields.items[i]->type,
                               fields.items[i]->typmod};
    Expr *row = expr_new(arena, EXPR_ROW, record_type_of(arena, shape, fields.count));
    row->args = fields;
    return row;
}

Expr *build_boolean(Arena *arena, bool truth)
{
    return expr_constant(arena, type_builtin(TYPE_BOOL), value_bool(truth));
}

Expr *build_null(Arena *arena, const Type *type, int32_t typmod)
{
    Expr *null = expr_constant(arena, type_or_placeholder(type), value_null());
    null->typmod = typmod;
    return null;
}

Expr *build_not(Arena *arena, Expr *operand)
{
    return build_unary(arena, EXPR_NOT, type_builtin(TYPE_BOOL), operand);
}

Expr *build_test(Arena *arena, Test test, Expr *operand)
{
    Expr *expr = build_unary(arena, EXPR_TEST, type_builtin(TYPE_BOOL), operand);
    expr->test = test;
    return expr;
}

Expr *build_field(Arena *arena, Expr *row, int field)
{
    /* A field of a table's whole row is just that column, and is NULL along with the row. */
    const Expr *whole = row;
    if (row->kind == EXPR_CASE && row->form == FORM_SPECIAL_SYNTAX)
        whole = LIST_LAST(&row->args);
    if (whole->kind == EXPR_ROW && whole->form == FORM_SPECIAL_SYNTAX)
        return whole->args.items[field];

    const TypeField *described = &type_base(row->type)->fields[field];
    if (described->name == NULL)
        return build_null(arena, described->type, TYPMOD_NONE);
    Expr *expr = build_unary(arena, EXPR_FIELD, described->type, row);
    expr->typmod = described->typmod;
    expr->field = field;
    return expr;
}

Expr *build_logic(Arena *arena, ExprKind kind, Expr *so_far, Expr *operand)
{
    if (so_far == NULL || operand == NULL)
        return so_far != NULL ? so_far : operand;
    if (so_far->kind != kind || so_far->form != FORM_OPERATOR) {
        so_far = build_unary(arena, kind, type_builtin(TYPE_BOOL), so_far);
        so_far->form = FORM_OPERATOR;
    }
    LIST_APPEND(arena, &so_far->args, operand);
    return so_far;
}

Expr *build_unless_null(Arena *arena, Expr *witness, Expr *value)
{
    Expr *choice =
        build_unary(arena, EXPR_CASE, value->type, build_test(arena, TEST_NULL, witness));
    LIST_APPEND(arena, &choice->args, build_null(arena, value->type, value->typmod));
    LIST_APPEND(arena, &choice->args, value);
    choice->form = FORM_SPECIAL_SYNTAX;
    return choice;
}

Expr *build_at(Arena *arena, const Expr *expr, int position)
{
    Expr *copy = arena_copy(arena, expr, sizeof *expr);
    copy->args.capacity = 0;
    copy->position = position;
    return copy;
}

Expr *build_binding(Binder *binder, ExprKind kind, Expr *bound, const Type *type, int32_t typmod,
                    Expr **reference)
{
    Expr *expr = build_unary(binder->arena, kind, NULL, bound);
    expr->binding = binder_new_columns(binder, 1);
    *reference = expr_column(binder->arena, expr->binding, type, typmod);
    return expr;
}

Expr *build_let(Arena *arena, Expr *let, ExprForm form, Expr *body)
{
    LIST_APPEND(arena, &let->args, body);
    let->form = form;
    let->type = body->type;
    let->typmod = body->typmod;
    return let;
}

static bool spend_node(UNUSED const Expr *expr, void *remaining)
{
    return --*(int *)remaining < 0;
}

bool expr_is_larger(const Expr *expr, int limit)
{
    return expr_find(expr, spend_node, &limit) != NULL;
}

static bool must_run_once(const Expr *expr, UNUSED void *owner)
{
    return expr->kind == EXPR_SUBQUERY ||
           (expr->kind == EXPR_CALL && expr->call.builtin->volatility == VOLATILE);
}

static Expr *share_whole(Binder *binder, Expr *expr, ExprList *lets)
{
    if (expr_is_untyped(expr))
        literal_keep(binder, expr);
    if (!expr_is_larger(expr, REPEATED_NODES_MAX) && expr_find(expr, must_run_once, NULL) == NULL)
        return expr;
    Expr *reference;
    LIST_APPEND(binder->arena, lets,
                build_binding(binder, EXPR_LET, expr, expr->type, expr->typmod, &reference));
    reference->position = expr_position(expr);
    return reference;
}

Expr *build_shared(Binder *binder, Expr *expr, ExprList *lets)
{
    if (!expr_is_row_constructor(expr))
        return share_whole(binder, expr, lets);
    Expr *row = build_at(binder->arena, expr, expr->position);
    row->args = (ExprList){0};
    for (int i = 0; i < expr->args.count; i++)
        LIST_APPEND(binder->arena, &row->args, share_whole(binder, expr->args.items[i], lets));
    return row;
}

Expr *build_with_shared(Arena *arena, ExprList lets, Expr *body)
{
    for (int i = lets.count - 1; i >= 0; i--)
        body = build_let(arena, lets.items[i], FORM_OPERATOR, body);
    return body;
}

int expr_position(const Expr *expr)
{
    int position = -1;
    for (; expr != NULL; expr = expr->args.count > 0 ? expr->args.items[0] : NULL) {
        if (expr->position >= 0 && (position < 0 || expr->position < position))
            position = expr->position;
    }
    return position;
}

const Expr *expr_without_implicit_casts(const Expr *expr)
{
    while (expr->form == FORM_IMPLICIT_CAST && expr->kind != EXPR_ROW && expr->args.count > 0)
        expr = expr->args.items[0];
    return expr;
}

const Expr *expr_find_set_call(const Expr *expr)
{
    if (expr->kind == EXPR_CALL && expr->call.builtin->set != NULL)
        return expr;
    const Expr *found = NULL;
    for (int i = 0; found == NULL && i < expr->args.count; i++)
        found = expr_find_set_call(expr->args.items[i]);
    return found;
}

typedef struct Replacement {
    Arena *arena;
    ExprReplacer *replace;
    void *owner;
    bool is_in_subquery;
    Error *err;
} Replacement;

static bool replace_in(Expr **slot, void *owner)
{
    Replacement *walk = owner;
    Expr *original = *slot;
    Expr *replacement = NULL;
    if (stack_check(walk->err) != STATUS_OK ||
        walk->replace(walk->owner, original, walk->is_in_subquery, &replacement, walk->err) !=
            STATUS_OK)
        return false;
    if (replacement != NULL) {
        *slot = replacement;
        return true;
    }
    for (int i = 0; i < original->args.count; i++) {
        Expr *operand = original->args.items[i];
        if (!replace_in(&operand, walk))
            return false;
        if (operand == original->args.items[i])
            continue;
        if (*slot == original) {
            *slot = build_at(walk->arena, original, original->position);
            (*slot)->args.items = arena_copy(walk->arena, original->args.items,
                                             (size_t)original->args.count * sizeof(Expr *));
        }
        (*slot)->args.items[i] = operand;
    }
    if (original->kind != EXPR_SUBQUERY)
        return true;
    Replacement inner = *walk;
    inner.is_in_subquery = true;
    return query_visit(original->subquery.query, replace_in, &inner);
}

Status expr_replace(Arena *arena, Expr **expr, ExprReplacer *replace, void *owner, Error *err)
{
    Replacement walk = {arena, replace, owner, false, err};
    return *expr == NULL || replace_in(expr, &walk) ? STATUS_OK : STATUS_ERROR;
}
