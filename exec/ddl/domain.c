/* CREATE DOMAIN and ALTER DOMAIN. */
#include "exec/bind/stored.h"
#include "exec/ddl/access.h"
#include "exec/ddl/constraint.h"
#include "exec/ddl/drop.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/statements.h"
#include "exec/ddl/type_uses.h"
#include "exec/run/maintain.h"

/* `syntax` may be NULL, for none. */
static Status set_default(Ddl *ddl, Object *domain, const AstExpr *syntax, Error *err)
{
    TypeDefinition *definition = &domain->type;
    definition->default_expression = (Bytes){0};
    if (syntax != NULL) {
        BoundExpr bound;
        ExprRequest request = {PURPOSE_DEFAULT, .typmod = definition->base_typmod,
                               .name = domain->name};
        TRY(ddl_type(ddl, definition->base, &request.type, err));
        TRY(bind_expression(ddl->context, syntax, &request, ddl->arena, &bound, err));
        if (bound.expr->kind != EXPR_CONSTANT || !bound.expr->constant.is_null)
            definition->default_expression = stored_expr_encode(bound.expr, ddl->arena);
    }
    return STATUS_OK;
}

static Status set_dependencies(Ddl *ddl, Object *domain, Error *err)
{
    domain->dependencies.count = 0;
    ddl_depend(ddl, domain, DEPENDENCY_NORMAL, domain->schema, -1);
    ddl_depend(ddl, domain, DEPENDENCY_NORMAL, domain->type.base, -1);
    return ddl_depend_on_stored(ddl, domain, domain->type.default_expression, OID_NONE,
                                DEPENDENCY_NORMAL, err);
}

/* The same check, about a column of a table in place of VALUE. */
static Status check_column(Ddl *ddl, const Relation *table, int column, const Object *constraint,
                           Error *err)
{
    int column_count = table->column_count;
    Expr *expr;
    TRY(stored_expr_decode(ddl->context->catalog, constraint->constraint.check, column,
                           &column_count, ddl->arena, &expr, err));
    Constraint check = {.name = constraint->name,
                        .kind = CONSTRAINT_CHECK,
                        .relation = table->oid,
                        .check = stored_expr_encode(expr, ddl->arena)};
    return maintain_check_constraint(ddl->context, table, &check, err);
}

static Status check_use(Ddl *ddl, const ColumnUse *use, const Object *constraint, Error *err)
{
    const Relation *table;
    TRY(context_lock_relation(ddl->context, use->relation->oid, LOCK_SHARE, &table, err));
    if (table == NULL || table->columns[use->column].is_dropped)
        return STATUS_OK;
    const char *column = table->columns[use->column].name;
    if (constraint == NULL) {
        if (maintain_check_not_null(ddl->context, table, use->column, err) == STATUS_OK)
            return STATUS_OK;
        if (error_is(err, SQLSTATE_NOT_NULL_VIOLATION))
            error_set(err, SQLSTATE_NOT_NULL_VIOLATION,
                      "column \"%s\" of table \"%s\" contains null values", column, table->name);
        return STATUS_ERROR;
    }
    if (check_column(ddl, table, use->column, constraint, err) == STATUS_OK)
        return STATUS_OK;
    if (error_is(err, SQLSTATE_CHECK_VIOLATION))
        error_set(err, SQLSTATE_CHECK_VIOLATION,
                  "column \"%s\" of table \"%s\" contains values that violate the new constraint",
                  column, table->name);
    return STATUS_ERROR;
}

/* Checks all stored values of the domain against a constraint, or with NULL, against NOT NULL. */
static Status check_stored_values(Ddl *ddl, const Object *domain, const Object *constraint,
                                  Error *err)
{
    ColumnUseList uses = {0};
    TRY(type_find_stored_uses(ddl, domain->oid, &uses, err));
    for (int i = 0; i < uses.count; i++) {
        const ColumnUse *use = &uses.items[i];
        if (use->column < 0)
            continue;
        if (use->is_nested)
            return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                               "cannot alter type \"%s\" because column \"%s.%s\" uses it",
                               domain->name, use->relation->name,
                               use->relation->relation.columns.items[use->column].name);
        TRY(check_use(ddl, use, constraint, err));
    }
    return STATUS_OK;
}

static Status add_check(Ddl *ddl, const Object *domain, const AstConstraint *syntax, Error *err)
{
    Object *constraint;
    TRY(constraint_new(ddl, domain, CONSTRAINT_CHECK, syntax->name, NULL, &constraint, err));
    BoundExpr bound;
    ExprRequest request = {PURPOSE_DOMAIN_CHECK, .value_typmod = domain->type.base_typmod};
    TRY(ddl_type(ddl, domain->type.base, &request.value_type, err));
    TRY(bind_expression(ddl->context, syntax->expr, &request, ddl->arena, &bound, err));
    constraint->constraint.check = stored_expr_encode(bound.expr, ddl->arena);
    constraint->constraint.is_validated = !syntax->is_not_valid;
    ddl_depend(ddl, constraint, DEPENDENCY_AUTO, domain->oid, -1);
    TRY(ddl_depend_on_stored(ddl, constraint, constraint->constraint.check, OID_NONE,
                             DEPENDENCY_AUTO, err));
    if (!syntax->is_not_valid)
        TRY(check_stored_values(ddl, domain, constraint, err));
    return store_insert(ddl->store, constraint, err);
}

static Status check_kind(const AstConstraint *syntax, Error *err)
{
    static const char *const impossible[] = {
        [AST_CONSTRAINT_IDENTITY] = "identity",       [AST_CONSTRAINT_GENERATED] = "generation",
        [AST_CONSTRAINT_PRIMARY_KEY] = "primary key", [AST_CONSTRAINT_UNIQUE] = "unique",
        [AST_CONSTRAINT_FOREIGN_KEY] = "foreign key",
    };
    if (impossible[syntax->kind] != NULL)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "%s constraints not possible for domains",
                           impossible[syntax->kind]);
    if (syntax->is_deferrable)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "specifying constraint deferrability not supported for domains");
    if (syntax->is_no_inherit)
        return error_raise(err, SQLSTATE_INVALID_OBJECT_DEFINITION,
                           "check constraints for domains cannot be marked NO INHERIT");
    return STATUS_OK;
}

static Status apply_declarations(Ddl *ddl, Object *domain, AstConstraintList constraints,
                                 Error *err)
{
    bool seen[AST_CONSTRAINT_FOREIGN_KEY + 1] = {0};
    for (int i = 0; i < constraints.count; i++) {
        const AstConstraint *constraint = constraints.items[i];
        TRY(check_kind(constraint, err));
        if (constraint->kind == AST_CONSTRAINT_DEFAULT && seen[AST_CONSTRAINT_DEFAULT])
            return error_raise(err, SQLSTATE_SYNTAX_ERROR, "multiple default expressions");
        if (constraint->kind == AST_CONSTRAINT_DEFAULT)
            TRY(set_default(ddl, domain, constraint->expr, err));
        seen[constraint->kind] = true;
    }
    if (seen[AST_CONSTRAINT_NULL] && seen[AST_CONSTRAINT_NOT_NULL])
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "conflicting NULL/NOT NULL constraints");
    domain->type.not_null = seen[AST_CONSTRAINT_NOT_NULL];
    return STATUS_OK;
}

Status domain_create(Ddl *ddl, const AstCreateType *syntax, Error *err)
{
    Object *schema;
    Object *domain;
    const Type *base;
    TRY(name_creation_schema(ddl, &syntax->name, AST_PERMANENT, &schema, err));
    TRY(ddl_new_object(ddl, OBJECT_TYPE, syntax->name.name, schema, &domain, err));
    TypeDefinition *definition = &domain->type;
    TRY(ddl_use_type(ddl, syntax->base, &base, &definition->base_typmod, err));
    if (base->kind == TYPE_KIND_PSEUDO || base->oid == TYPE_RECORD_ARRAY)
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "\"%s\" is not a valid base type for a domain", base->sql_name);
    definition->kind = TYPE_KIND_DOMAIN;
    definition->base = base->oid;
    TRY(collation_resolve(&syntax->collation, base, &definition->collation, err));
    if (base->kind == TYPE_KIND_DOMAIN) {
        const Domain *inherited;
        TRY(catalog_domain(ddl->context->catalog, base, &inherited, err));
        definition->default_expression = inherited->default_expression;
    }
    TRY(apply_declarations(ddl, domain, syntax->constraints, err));
    TRY(set_dependencies(ddl, domain, err));
    TRY(type_insert(ddl, domain, err));
    for (int i = 0; i < syntax->constraints.count; i++)
        if (syntax->constraints.items[i]->kind == AST_CONSTRAINT_CHECK)
            TRY(add_check(ddl, domain, syntax->constraints.items[i], err));
    return STATUS_OK;
}

static Status alter_constraint(Ddl *ddl, const Object *domain, const AstAlterAction *action,
                               Error *err)
{
    Object *constraint;
    if (constraint_require(ddl, domain, action->name, &constraint, err) != STATUS_OK)
        return action->if_exists && error_is_missing(err) ? ddl_skip(ddl, err) : STATUS_ERROR;
    if (action->kind == AST_DROP_CONSTRAINT)
        return drop_one(ddl, (Address){constraint->oid, 0}, action->cascade, err);
    TRY(check_stored_values(ddl, domain, constraint, err));
    TRY(ddl_edit(ddl, constraint->oid, &constraint, err));
    constraint->constraint.is_validated = true;
    return store_update(ddl->store, constraint, err);
}

Status domain_alter(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err)
{
    Object *domain;
    TRY(ddl_edit(ddl, oid, &domain, err));
    switch (action->kind) {
    case AST_SET_DEFAULT:
    case AST_DROP_DEFAULT:
        TRY(set_default(ddl, domain, action->expr, err));
        TRY(set_dependencies(ddl, domain, err));
        return store_update(ddl->store, domain, err);
    case AST_SET_NOT_NULL:
    case AST_DROP_NOT_NULL:
        if (action->kind == AST_SET_NOT_NULL && !domain->type.not_null)
            TRY(check_stored_values(ddl, domain, NULL, err));
        domain->type.not_null = action->kind == AST_SET_NOT_NULL;
        return store_update(ddl->store, domain, err);
    case AST_ADD_CONSTRAINT:
        TRY(check_kind(action->constraint, err));
        if (action->constraint->kind != AST_CONSTRAINT_CHECK)
            return error_unsupported(err, "adding this kind of constraint to a domain");
        return add_check(ddl, domain, action->constraint, err);
    case AST_DROP_CONSTRAINT:
    case AST_VALIDATE_CONSTRAINT:
        return alter_constraint(ddl, domain, action, err);
    default:
        return error_unsupported(err, "this form of ALTER DOMAIN");
    }
}
