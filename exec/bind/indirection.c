#include "exec/bind/indirection.h"

#include "base/stack.h"
#include "exec/bind/build.h"
#include "exec/bind/call.h"
#include "exec/bind/coerce.h"
#include "exec/bind/scalar.h"
#include "types/array.h"

enum {
    STEPS_MAX = 100,
    EXPANDED_NODES_MAX = 1000000, /* Each field repeats the row, which nesting would compound. */
};

static Status too_complex(const char *what, Error *err)
{
    return error_raise(err, SQLSTATE_STATEMENT_TOO_COMPLEX, "%s is too complex", what);
}

Expr *find_field(Arena *arena, Expr *row, const char *name)
{
    int index = type_field_named(type_base(row->type), name);
    return index >= 0 ? build_field(arena, row, index) : NULL;
}

static Status select_field(Scope *scope, Expr **expr, const char *name, Error *err)
{
    Expr *row = *expr;
    int position = expr_position(row);
    *expr = find_field(scope->arena, row, name);
    if (*expr == NULL)
        TRY(bind_call_as_field(scope, name, row, position, expr, err));
    if (*expr != NULL)
        return STATUS_OK;
    if (row->type->oid == TYPE_RECORD)
        return error_raise_at(err, position, SQLSTATE_UNDEFINED_COLUMN,
                              "could not identify column \"%s\" in record data type", name);
    if (type_is_row(row->type))
        return error_raise_at(err, position, SQLSTATE_UNDEFINED_COLUMN,
                              "column \"%s\" not found in data type %s", name, row->type->sql_name);
    return error_raise_at(err, position, SQLSTATE_WRONG_OBJECT_TYPE,
                          "column notation .%s applied to type %s, which is not a composite type",
                          name, row->type->sql_name);
}

static Status bind_array_subscript(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    const Type *integer = type_builtin(TYPE_INT4);
    if (syntax == NULL) {
        *expr = expr_constant(scope->arena, integer, value_integer(1));
        return STATUS_OK;
    }
    TRY(bind_scalar(scope, syntax, expr, err));
    if (!coerce_is_possible((*expr)->type, integer, CAST_ASSIGNMENT))
        return error_raise_at(err, ast_expr_start(syntax), SQLSTATE_DATATYPE_MISMATCH,
                              "array subscript must have type integer");
    return coerce(scope->binder, expr, integer, TYPMOD_NONE, CAST_ASSIGNMENT, err);
}

/* Once one subscript is a slice, all are: [n] then means [1:n]. */
static Status bind_array_subscripts(Scope *scope, AstStepList steps, Expr *node, Error *err)
{
    TRY(array_check_dimensions(steps.count, err));
    for (int i = 0; i < steps.count; i++) {
        const AstStep *step = &steps.items[i];
        const AstExpr *bounds[] = {step->lower, step->upper};
        for (int side = !node->subscript.is_slice; side < 2; side++) {
            Expr *bound;
            TRY(bind_array_subscript(scope, bounds[side], &bound, err));
            if (step->is_slice && bounds[side] == NULL)
                node->subscript.omitted |= 1U << (2 * i + side);
            LIST_APPEND(scope->arena, &node->args, bound);
        }
    }
    return STATUS_OK;
}

static Status bind_jsonb_subscript(Scope *scope, const AstStep *step, Expr **expr, Error *err)
{
    if (step->is_slice) {
        const AstExpr *bound = step->upper != NULL ? step->upper : step->lower;
        return error_raise_at(err, bound ? ast_expr_start(bound) : -1, SQLSTATE_DATATYPE_MISMATCH,
                              "jsonb subscript does not support slices");
    }
    TRY(bind_scalar(scope, step->upper, expr, err));
    const Type *type = type_builtin(TYPE_TEXT);
    if (!coerce_is_possible((*expr)->type, type, CAST_IMPLICIT))
        type = type_builtin(TYPE_INT4);
    if (coerce_is_possible((*expr)->type, type, CAST_IMPLICIT))
        return coerce(scope->binder, expr, type, TYPMOD_NONE, CAST_IMPLICIT, err);
    error_set(err, SQLSTATE_DATATYPE_MISMATCH, "subscript type %s is not supported",
              (*expr)->type->sql_name);
    error_hint(err, "jsonb subscript must be coercible to either integer or text.");
    err->position = ast_expr_start(step->upper);
    return STATUS_ERROR;
}

static Status to_base_type(Binder *binder, Expr **expr, Error *err)
{
    const Type *type = (*expr)->type;
    if (type->kind != TYPE_KIND_DOMAIN)
        return STATUS_OK;
    TRY(coerce(binder, expr, type_base(type), TYPMOD_NONE, CAST_IMPLICIT, err));
    (*expr)->typmod = typmod_of_base(type, TYPMOD_NONE);
    return STATUS_OK;
}

/* A name is also an array of its bytes, from zero, which can only be read one at a time. */
static Status subscript_name(Scope *scope, const AstStep *step, Expr **expr, Error *err)
{
    Expr *index;
    TRY(bind_array_subscript(scope, step->upper, &index, err));
    *expr = build_unary(scope->arena, EXPR_SUBSCRIPT, type_builtin(TYPE_CHAR), *expr);
    (*expr)->subscript.count = 1;
    LIST_APPEND(scope->arena, &(*expr)->args, index);
    return STATUS_OK;
}

static Status apply_subscripts(Scope *scope, AstStepList steps, Expr **expr, Error *err)
{
    const char *written_type = (*expr)->type->sql_name;
    TRY(to_base_type(scope->binder, expr, err));
    const Type *type = (*expr)->type;
    if (type->element == NULL && type->oid != TYPE_JSONB)
        return error_raise_at(err, expr_position(*expr), SQLSTATE_DATATYPE_MISMATCH,
                              "cannot subscript type %s because it does not support subscripting",
                              written_type);
    Expr *node = build_unary(scope->arena, EXPR_SUBSCRIPT, type, *expr);
    node->typmod = (*expr)->typmod;
    node->subscript.count = steps.count;
    for (int i = 0; i < steps.count; i++) {
        node->subscript.is_slice |= steps.items[i].is_slice;
        if (type->oid == TYPE_JSONB) {
            TRY(bind_jsonb_subscript(scope, &steps.items[i], expr, err));
            LIST_APPEND(scope->arena, &node->args, *expr);
        }
    }
    *expr = node;
    if (type->oid == TYPE_JSONB)
        return STATUS_OK;
    node->type = type->element;
    if (node->subscript.is_slice)
        TRY(binder_array_type(scope->binder, type->element, &node->type, err));
    return bind_array_subscripts(scope, steps, node, err);
}

/* Takes the subscripts that `*steps` starts with. */
static AstStepList take_subscripts(AstStepList *steps)
{
    AstStepList taken = {steps->items, 0, 0};
    for (; steps->count > 0 && !steps->items->field && !steps->items->is_star; steps->count--) {
        steps->items++;
        taken.count++;
    }
    return taken;
}

static const AstStep *take_step(AstStepList *steps)
{
    steps->count--;
    return steps->items++;
}

static Status misplaced_star(int position, Error *err)
{
    return error_raise_at(err, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                          "row expansion via \"*\" is not supported here");
}

Status bind_steps(Scope *scope, AstStepList steps, int position, Expr **expr, Error *err)
{
    for (int taken = 0; steps.count > 0; taken++) {
        if (taken == STEPS_MAX)
            return too_complex("field selection", err);
        AstStepList subscripts = take_subscripts(&steps);
        if (subscripts.count > 0)
            TRY((*expr)->type->oid == TYPE_NAME && subscripts.count == 1 &&
                        !subscripts.items->is_slice
                    ? subscript_name(scope, subscripts.items, expr, err)
                    : apply_subscripts(scope, subscripts, expr, err));
        else if (steps.items->is_star)
            return misplaced_star(position, err);
        else
            TRY(select_field(scope, expr, take_step(&steps)->field, err));
    }
    return STATUS_OK;
}

static Status follow(Scope *scope, const AstExpr *start, AstStepList steps, Expr **expr, Error *err)
{
    TRY(bind_scalar(scope, start, expr, err));
    return bind_steps(scope, steps, ast_expr_start(start), expr, err);
}

Status bind_indirection(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    return follow(scope, syntax->left, syntax->steps, expr, err);
}

Status bind_all_fields(Scope *scope, const AstExpr *syntax, RangeColumnList *columns, Error *err)
{
    AstStepList steps = syntax->steps;
    steps.count--;
    Expr *row;
    TRY(follow(scope, syntax->left, steps, &row, err));
    return expand_fields(scope->arena, row, columns, err);
}

Status expand_fields(Arena *arena, Expr *row, RangeColumnList *columns, Error *err)
{
    const Type *type = type_base(row->type);
    if (!type_is_row(type))
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "type %s is not composite",
                           row->type->sql_name);
    if (type->oid == TYPE_RECORD && type->fields == NULL)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "record type has not been registered");
    if (expr_is_larger(row, EXPANDED_NODES_MAX / MAX(1, type->field_count)))
        return too_complex("row expansion", err);
    for (int i = 0; i < type->field_count; i++) {
        if (type->fields[i].name != NULL)
            LIST_APPEND(
                arena, columns,
                (RangeColumn){.name = type->fields[i].name, .expr = build_field(arena, row, i)});
    }
    return STATUS_OK;
}

typedef struct Assignment {
    Scope *scope;
    Expr *value;
    int position;
    const char *name; /* Of the column or field reached so far. */
    bool is_subscripted;
    bool may_use_text; /* Where no cast applies, as in PL/pgSQL. */
} Assignment;

static Status assign_steps(Assignment *assignment, AstStepList steps, Expr **whole, Error *err);

/* Changes a field or an element, keeping its type. */
static Status assign_part(Assignment *assignment, AstStepList steps, Expr **part, Error *err)
{
    const Type *type = (*part)->type;
    int32_t typmod = (*part)->typmod;
    if (steps.count > 0)
        TRY(assign_steps(assignment, steps, part, err));
    else
        *part = assignment->value;
    if (assignment->may_use_text && !coerce_is_possible((*part)->type, type, CAST_ASSIGNMENT)) {
        *part = build_unary(assignment->scope->arena, EXPR_VIA_TEXT, type_base(type), *part);
        TRY(coerce_input(assignment->scope->binder, part, err));
    }
    if (coerce_is_possible((*part)->type, type, CAST_ASSIGNMENT))
        return coerce(assignment->scope->binder, part, type, typmod, CAST_ASSIGNMENT, err);
    error_set(err, SQLSTATE_DATATYPE_MISMATCH,
              assignment->is_subscripted
                  ? "subscripted assignment to \"%s\" requires type %s but expression is of type %s"
                  : "subfield \"%s\" is of type %s but expression is of type %s",
              assignment->name, type->sql_name, (*part)->type->sql_name);
    error_hint(err, "You will need to rewrite or cast the expression.");
    err->position = assignment->position;
    return STATUS_ERROR;
}

static Status assign_element(Assignment *assignment, AstStepList steps, ExprList *lets,
                             Expr **whole, Error *err)
{
    Scope *scope = assignment->scope;
    const Type *type = (*whole)->type;
    TRY(apply_subscripts(scope, take_subscripts(&steps), whole, err));
    Expr *node = *whole;
    for (int i = 0; steps.count > 0 && i < node->args.count; i++)
        node->args.items[i] = build_shared(scope->binder, node->args.items[i], lets);
    Expr *part = build_at(scope->arena, node, node->position);
    assignment->is_subscripted = true;
    TRY(assign_part(assignment, steps, &part, err));
    node->type = type;
    node->subscript.is_assignment = true;
    LIST_APPEND(scope->arena, &node->args, part);
    return STATUS_OK;
}

static Status assign_field(Assignment *assignment, AstStepList steps, ExprList *lets, Expr **whole,
                           Error *err)
{
    Arena *arena = assignment->scope->arena;
    const Type *type = (*whole)->type;
    const char *name = take_step(&steps)->field;
    int index = type_field_named(type, name);
    if (index < 0)
        return error_raise_at(
            err, assignment->position,
            type_is_row(type) ? SQLSTATE_UNDEFINED_COLUMN : SQLSTATE_DATATYPE_MISMATCH,
            type_is_row(type)
                ? "cannot assign to field \"%s\" of column \"%s\" because there is no "
                  "such column in data type %s"
                : "cannot assign to field \"%s\" of column \"%s\" because its type %s "
                  "is not a composite type",
            name, assignment->name, type->sql_name);
    Expr *old = build_shared(assignment->scope->binder, *whole, lets);
    *whole = expr_new(arena, EXPR_ROW, type);
    (*whole)->form = FORM_IMPLICIT_CAST;
    for (int i = 0; i < type->field_count; i++)
        LIST_APPEND(arena, &(*whole)->args, build_field(arena, old, i));
    assignment->name = name;
    assignment->is_subscripted = false;
    return assign_part(assignment, steps, &(*whole)->args.items[index], err);
}

static Status assign_steps(Assignment *assignment, AstStepList steps, Expr **whole, Error *err)
{
    TRY(stack_check(err));
    if (steps.items->is_star)
        return misplaced_star(assignment->position, err);
    TRY(to_base_type(assignment->scope->binder, whole, err));
    ExprList lets = {0};
    TRY((steps.items->field ? assign_field : assign_element)(assignment, steps, &lets, whole, err));
    *whole = build_with_shared(assignment->scope->arena, lets, *whole);
    return STATUS_OK;
}

Status bind_partial_assignment(Scope *scope, const AstColumnTarget *target, Expr *value,
                               Expr **whole, Error *err)
{
    Assignment assignment = {scope, value, target->position, target->name, false, false};
    return assign_steps(&assignment, target->steps, whole, err);
}

Status bind_changed_part(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    Variables *variables = scope->binder->variables;
    Precedence precedence = variables->precedence;
    variables->precedence = VARIABLES_FIRST;
    Status status = bind_scalar(scope, syntax->left, expr, err);
    variables->precedence = precedence;
    TRY(status);

    Expr *value;
    TRY(bind_scalar(scope, syntax->right, &value, err));
    Assignment assignment = {scope, value, -1, LIST_LAST(&syntax->left->column.names), false, true};
    return assign_steps(&assignment, syntax->steps, expr, err);
}
