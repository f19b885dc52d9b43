#include "exec/ddl/type_uses.h"

#include "base/stack.h"
#include "exec/bind/build.h"
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/introspect/describe.h"
#include "exec/introspect/fixed.h"
#include "exec/run/maintain.h"
#include "exec/run/predicate.h"

/* A body in a string is compiled anew when the schema changes. */
static bool routine_has_expression_of(const RoutineDefinition *routine, Oid type)
{
    for (int i = 0; i < routine->parameters.count; i++) {
        const ParameterDefinition *parameter = &routine->parameters.items[i];
        if (parameter->type == type && parameter->default_expression.length > 0)
            return true;
    }
    return routine->form != BODY_STRING;
}

static bool mentions_in_expression(const Object *object, Oid type)
{
    if (object->class == OBJECT_ROUTINE && !routine_has_expression_of(&object->routine, type))
        return false;
    for (int i = 0; i < object->dependencies.count && object->class != OBJECT_TYPE; i++) {
        const Dependency *dependency = &object->dependencies.items[i];
        if (dependency->on.oid == type && dependency->kind == DEPENDENCY_NORMAL &&
            dependency->own_column_number == 0)
            return true;
    }
    return object->class == OBJECT_TYPE && object->type.default_expression.length > 0;
}

static Status find_uses(Ddl *ddl, Oid type, bool is_nested, ColumnUseList *uses, Error *err)
{
    TRY(stack_check(err));
    ObjectList dependents;
    TRY(store_dependents(ddl->store, type, 0, ddl->arena, &dependents, err));
    for (int i = 0; i < dependents.count; i++) {
        const Object *dependent = dependents.items[i];
        if (dependent->class == OBJECT_TYPE && dependent->type.base == type)
            TRY(find_uses(ddl, dependent->oid, is_nested || dependent->type.kind == TYPE_KIND_ARRAY,
                          uses, err));
        if (mentions_in_expression(dependent, type))
            LIST_APPEND(ddl->arena, uses, (ColumnUse){dependent, -1, true});
        if (dependent->class != OBJECT_RELATION || dependent->relation.row_type == OID_NONE)
            continue;
        bool holds_it = false;
        for (int column = 0; column < dependent->relation.columns.count; column++) {
            if (dependent->relation.columns.items[column].type != type)
                continue;
            holds_it = true;
            if (object_holds_rows(dependent))
                LIST_APPEND(ddl->arena, uses, (ColumnUse){dependent, column, is_nested});
        }
        if (holds_it)
            TRY(find_uses(ddl, dependent->relation.row_type, true, uses, err));
    }
    return STATUS_OK;
}

Status type_find_stored_uses(Ddl *ddl, Oid type, ColumnUseList *uses, Error *err)
{
    return find_uses(ddl, type, false, uses, err);
}

Status relation_require_unstored_row_type(Ddl *ddl, const Object *relation, bool in_expressions,
                                          Error *err)
{
    Object *type; /* The lock keeps new uses from appearing. */
    TRY(store_read_locked(ddl->store, relation->relation.row_type, LOCK_ACCESS_EXCLUSIVE,
                          ddl->arena, &type, err));
    ColumnUseList uses = {0};
    TRY(type_find_stored_uses(ddl, relation->relation.row_type, &uses, err));

    const ColumnUse *use = NULL;
    for (int i = uses.count - 1; i >= 0; i--)
        if (in_expressions || uses.items[i].column >= 0)
            use = &uses.items[i];
    if (use == NULL)
        return STATUS_OK;
    const Object *user = use->relation;
    bool is_type = relation->relation.kind == RELATION_COMPOSITE_TYPE;
    const char *description;
    if (use->column < 0)
        TRY(describe_address(ddl_catalog(ddl), (Address){user->oid, 0}, ddl->arena, &description,
                             err));
    else
        description = arena_format(ddl->arena, "column \"%s.%s\"", user->name,
                                   user->relation.columns.items[use->column].name);
    return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                       "cannot alter %s \"%s\" because %s uses %s", is_type ? "type" : "table",
                       relation->name, description, is_type ? "it" : "its row type");
}
