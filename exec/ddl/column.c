#include "exec/ddl/column.h"

#include "exec/bind/stored.h"
#include "exec/ddl/access.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/sequence.h"

/* The integer type that a name such as "bigserial" stands for, or zero. */
static Oid serial_type(const AstTypeName *syntax)
{
    static const struct {
        const char *name;
        Oid type;
    } serials[] = {{"smallserial", TYPE_INT2}, {"serial2", TYPE_INT2},   {"serial", TYPE_INT4},
                   {"serial4", TYPE_INT4},     {"bigserial", TYPE_INT8}, {"serial8", TYPE_INT8}};
    for (size_t i = 0; i < COUNT_OF(serials) && syntax->name.schema == NULL; i++)
        if (string_equal(syntax->name.name, serials[i].name))
            return serials[i].type;
    return OID_NONE;
}

static Status resolve_type(Ddl *ddl, const AstTypeName *syntax, const Type **type, int32_t *typmod,
                           Error *err)
{
    Oid serial = serial_type(syntax);
    if (serial == OID_NONE)
        return ddl_use_type(ddl, syntax, type, typmod, err);
    *type = type_builtin(serial);
    *typmod = TYPMOD_NONE;
    if (syntax->array_dimensions > 0)
        return error_raise_at(err, syntax->name.position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "array of serial is not implemented");
    if (syntax->modifiers.count > 0)
        return error_raise_at(err, syntax->name.position, SQLSTATE_SYNTAX_ERROR,
                              "type modifier is not allowed for type \"%s\"", (*type)->sql_name);
    return STATUS_OK;
}

#define BIT(kind) (1U << AST_CONSTRAINT_##kind)

/* What is wrong with adding a constraint of `kind` to those of the kinds in `seen`, or NULL. */
static const char *conflict(unsigned seen, AstConstraintKind kind)
{
    static const struct {
        unsigned one;
        unsigned other;
        const char *problem;
    } conflicts[] = {
        {BIT(NULL), BIT(NOT_NULL) | BIT(IDENTITY), "conflicting NULL/NOT NULL declarations"},
        {BIT(DEFAULT), BIT(DEFAULT), "multiple default values specified"},
        {BIT(IDENTITY), BIT(IDENTITY), "multiple identity specifications"},
        {BIT(GENERATED), BIT(GENERATED), "multiple generation clauses specified"},
        {BIT(DEFAULT), BIT(IDENTITY), "both default and identity specified"},
        {BIT(DEFAULT), BIT(GENERATED), "both default and generation expression specified"},
        {BIT(IDENTITY), BIT(GENERATED), "both identity and generation expression specified"},
    };
    unsigned added = 1U << kind;
    for (size_t i = 0; i < COUNT_OF(conflicts); i++)
        if (((seen & conflicts[i].one) && (added & conflicts[i].other)) ||
            ((seen & conflicts[i].other) && (added & conflicts[i].one)))
            return conflicts[i].problem;
    return NULL;
}

static void apply_constraint(Ddl *ddl, const AstConstraint *constraint, ColumnDefinition *column,
                             ColumnPlan *plan, AstConstraintList *constraints)
{
    switch (constraint->kind) {
    case AST_CONSTRAINT_NULL:
        break;
    case AST_CONSTRAINT_NOT_NULL:
        column->not_null = true;
        break;
    case AST_CONSTRAINT_DEFAULT:
    case AST_CONSTRAINT_GENERATED:
        column->is_generated = constraint->kind == AST_CONSTRAINT_GENERATED;
        plan->expression = constraint->expr;
        break;
    case AST_CONSTRAINT_IDENTITY:
        column->identity = constraint->identity;
        column->not_null = plan->has_sequence = true;
        plan->sequence_options = constraint->options;
        break;
    default: {
        AstConstraint *widened = arena_copy(ddl->arena, constraint, sizeof *constraint);
        widened->columns = (StringList){0};
        LIST_APPEND(ddl->arena, &widened->columns, column->name);
        LIST_APPEND(ddl->arena, constraints, widened);
    }
    }
}

Status column_declare(Ddl *ddl, Object *table, const AstColumnDefinition *syntax, ColumnPlan *plan,
                      AstConstraintList *constraints, Error *err)
{
    const Type *type;
    int32_t typmod;
    TRY(resolve_type(ddl, syntax->type, &type, &typmod, err));
    TRY(relation_add_column(ddl, table, syntax->name, type, typmod, err));
    ColumnDefinition *column = &LIST_LAST(&table->relation.columns);
    TRY(collation_resolve(&syntax->collation, type, &column->collation, err));

    bool is_serial = serial_type(syntax->type) != OID_NONE;
    *plan = (ColumnPlan){.column = table->relation.columns.count - 1, .has_sequence = is_serial};
    column->not_null = is_serial;
    unsigned seen = is_serial ? BIT(DEFAULT) | BIT(NOT_NULL) : 0;
    for (int i = 0; i < syntax->constraints.count; i++) {
        const AstConstraint *constraint = syntax->constraints.items[i];
        const char *problem = conflict(seen, constraint->kind);
        if (problem != NULL)
            return error_raise_at(err, constraint->position, SQLSTATE_SYNTAX_ERROR,
                                  "%s for column \"%s\" of table \"%s\"", problem, column->name,
                                  table->name);
        seen |= 1U << constraint->kind;
        apply_constraint(ddl, constraint, column, plan, constraints);
    }
    return STATUS_OK;
}

Status column_store_default(Ddl *ddl, const Object *table, int column, Bytes expression, Error *err)
{
    const ColumnDefinition *definition = &table->relation.columns.items[column];
    Object *object;
    TRY(ddl_new_part(ddl, OBJECT_DEFAULT, NULL, table, &object, err));
    object->column_default = (DefaultDefinition){column, expression};
    ddl_depend(ddl, object, definition->is_generated ? DEPENDENCY_INTERNAL : DEPENDENCY_AUTO,
               table->oid, column);
    if (definition->identity == IDENTITY_NONE) /* That sequence goes only with the column. */
        TRY(ddl_depend_on_stored(ddl, object, expression, table->oid, DEPENDENCY_NORMAL, err));
    return store_insert(ddl->store, object, err);
}

Status column_draw_from(Ddl *ddl, const Object *table, int column, Oid sequence, Error *err)
{
    Expr *call = expr_new(ddl->arena, EXPR_CALL, type_builtin(TYPE_INT8));
    call->call.builtin = builtin_with_oid(BUILTIN_NEXTVAL);
    call->call.arg_count = 1;
    LIST_APPEND(ddl->arena, &call->args,
                expr_constant(ddl->arena, type_builtin(TYPE_REGCLASS), value_integer(sequence)));
    BoundExpr bound = {call, 0};
    bool is_possible;
    TRY(bind_coerce(ddl_context(ddl), &bound,
                    type_builtin(table->relation.columns.items[column].type), TYPMOD_NONE,
                    CAST_ASSIGNMENT, ddl->arena, &is_possible, err));
    return column_store_default(ddl, table, column, stored_expr_encode(bound.expr, ddl->arena),
                                err);
}

Status column_complete(Ddl *ddl, const Object *table, const Relation *described,
                       const ColumnPlan *plan, Error *err)
{
    if (plan->has_sequence) {
        Oid sequence;
        TRY(sequence_create_for_column(ddl, table, plan->column, plan->sequence_options, &sequence,
                                       err));
        return column_draw_from(ddl, table, plan->column, sequence, err);
    }
    if (plan->expression == NULL)
        return STATUS_OK;

    const Column *column = &described->columns[plan->column];
    ExprRequest request = {.purpose = column->is_generated ? PURPOSE_GENERATED : PURPOSE_DEFAULT,
                           .table = column->is_generated ? described : NULL,
                           .type = column->type,
                           .typmod = column->typmod,
                           .name = column->name};
    BoundExpr bound;
    TRY(bind_expression(ddl_context(ddl), plan->expression, &request, ddl->arena, &bound, err));
    if (!column->is_generated && bound.expr->kind == EXPR_CONSTANT &&
        bound.expr->constant.is_null && column->type->kind != TYPE_KIND_DOMAIN)
        return STATUS_OK;
    return column_store_default(ddl, table, plan->column,
                                stored_expr_encode(bound.expr, ddl->arena), err);
}

Status column_remove_default(Ddl *ddl, Oid table, int column, Error *err)
{
    ObjectList children;
    TRY(store_children(ddl->store, table, ddl->arena, &children, err));
    for (int i = 0; i < children.count; i++) {
        const Object *child = children.items[i];
        if (child->class == OBJECT_DEFAULT && child->column_default.column == column)
            return store_delete(ddl->store, child->oid, err);
    }
    return STATUS_OK;
}
