#include "exec/bind/variable.h"

#include "exec/bind/build.h"
#include "exec/bind/name.h"
#include "exec/bind/reference.h"

static Expr *refer_to(Binder *binder, const FoundVariable *found, int position)
{
    BoundStatement *statement = &binder->statement;
    Expr *expr;
    if (found->value != NULL) {
        expr = expr_constant(binder->arena, found->type, value_copy(binder->arena, *found->value));
    } else {
        expr = expr_new(binder->arena, EXPR_PARAMETER, found->type);
        expr->parameter = found->number;
        if (!binder->variables->keeps_numbers) {
            expr->parameter = 0;
            while (expr->parameter < statement->variables.count &&
                   statement->variables.items[expr->parameter] != found->number)
                expr->parameter++;
        }
        if (expr->parameter == statement->variables.count && !binder->variables->keeps_numbers) {
            LIST_APPEND(binder->arena, &statement->variables, found->number);
            LIST_APPEND(binder->arena, &statement->parameter_types, found->type);
        }
    }
    expr->typmod = found->typmod;
    expr->position = position;
    return expr;
}

static Status require_shape(const Type *type, const char *name, Error *err)
{
    if (type->oid != TYPE_RECORD || type->fields != NULL)
        return STATUS_OK;
    error_set(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE, "record \"%s\" is not assigned yet",
              name);
    error_detail(err, "The tuple structure of a not-yet-assigned record is indeterminate.");
    return STATUS_ERROR;
}

Status variable_find_field(const Type *shape, const char *name, const char *field, int *index,
                           Error *err)
{
    TRY(require_shape(shape, name, err));
    *index = type_field_named(shape, field);
    if (*index >= 0)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_UNDEFINED_COLUMN, "record \"%s\" has no field \"%s\"", name,
                       field);
}

static Status refer_to_field(Binder *binder, const AstExpr *reference, const FoundVariable *found,
                             Expr **expr, Error *err)
{
    StringList names = reference->column.names;
    int index;
    TRY(variable_find_field(type_base(found->type), names.items[found->name_count - 1],
                            LIST_LAST(&names), &index, err));
    *expr = build_field(binder->arena, refer_to(binder, found, reference->position), index);
    return STATUS_OK;
}

static Status ambiguous(Arena *arena, const AstExpr *reference, Error *err)
{

    error_set(err, SQLSTATE_AMBIGUOUS_COLUMN, "column reference \"%s%s\" is ambiguous",
              name_dotted(arena, reference->column.names), reference->column.is_star ? ".*" : "");
    error_detail(err, "It could refer to either a PL/pgSQL variable or a table column.");
    err->position = reference->position;
    return STATUS_ERROR;
}

/* Leaves `found->type` NULL unless the reference means a variable. */
static Status choose(Scope *scope, const AstExpr *reference, FoundVariable *found, Error *err)
{
    Variables *variables = scope->binder->variables;
    StringList names = reference->column.names;
    *found = (FoundVariable){0};
    if (variables == NULL || names.count == 0)
        return STATUS_OK;
    TRY(variables->find(variables, names, found, err));
    int extra = names.count - found->name_count + reference->column.is_star;
    if (found->type != NULL && (extra > 1 || (extra == 1 && !type_is_row(found->type))))
        found->type = NULL;
    if (found->type == NULL || variables->precedence == VARIABLES_FIRST)
        return STATUS_OK;

    Expr *column;
    if (scope_resolve(scope, reference, &column, err) != STATUS_OK)
        return error_is(err, SQLSTATE_UNDEFINED_COLUMN) || error_is(err, SQLSTATE_UNDEFINED_TABLE)
                   ? STATUS_OK
                   : STATUS_ERROR;
    found->type = NULL;
    return variables->precedence == COLUMNS_FIRST ? STATUS_OK
                                                  : ambiguous(scope->arena, reference, err);
}

Status bind_name_or_variable(Scope *scope, const AstExpr *reference, Expr **expr, Error *err)
{
    FoundVariable found;
    TRY(choose(scope, reference, &found, err));
    if (found.type == NULL)
        return scope_resolve(scope, reference, expr, err);
    if (found.name_count < reference->column.names.count)
        return refer_to_field(scope->binder, reference, &found, expr, err);
    *expr = refer_to(scope->binder, &found, reference->position);
    return STATUS_OK;
}

Status bind_star_variable(Scope *scope, const AstExpr *star, Expr **row, Error *err)
{
    FoundVariable found;
    *row = NULL;
    TRY(choose(scope, star, &found, err));
    if (found.type == NULL)
        return STATUS_OK;
    *row = refer_to(scope->binder, &found, star->position);
    return require_shape(found.type, LIST_LAST(&star->column.names), err);
}

Status bind_numbered_variable(Binder *binder, const AstExpr *reference, Expr **expr, Error *err)
{
    const char *name = arena_format(binder->arena, "$%d", reference->parameter);
    FoundVariable found = {0};
    TRY(binder->variables->find(binder->variables, (StringList){&name, 1, 0}, &found, err));
    if (found.type == NULL)
        return error_raise_at(err, reference->position, SQLSTATE_UNDEFINED_PARAMETER,
                              "there is no parameter %s", name);
    *expr = refer_to(binder, &found, reference->position);
    return STATUS_OK;
}
