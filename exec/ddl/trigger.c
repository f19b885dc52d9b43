#include "exec/ddl/trigger.h"

#include "exec/bind/name.h"
#include "exec/bind/stored.h"
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/routine/routine.h"

static const Trigger *trigger_named(const Relation *table, const char *name)
{
    for (int i = 0; i < table->triggers.count; i++)
        if (string_equal(table->triggers.items[i]->name, name))
            return table->triggers.items[i];
    return NULL;
}

static Status no_such_trigger(const Relation *table, const char *name, Error *err)
{
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                       "trigger \"%s\" for table \"%s\" does not exist", name, table->name);
}

Status trigger_open(Ddl *ddl, const AstName *name, LockMode mode, Object **object, Error *err)
{
    const Relation *table;
    TRY(name_open_own_relation(ddl, name, mode, &table, err));
    const Trigger *trigger = trigger_named(table, name->part);
    return trigger != NULL ? ddl_read(ddl, trigger->oid, object, err)
                           : no_such_trigger(table, name->part, err);
}

Status trigger_require_free(Ddl *ddl, Oid oid, const char *name, Error *err)
{
    const Relation *table;
    TRY(ddl_relation(ddl, oid, &table, err));
    if (trigger_named(table, name) == NULL)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_DUPLICATE_OBJECT,
                       "trigger \"%s\" for relation \"%s\" already exists", name, table->name);
}

static Status find_function(Ddl *ddl, const AstName *name, Oid *oid, Error *err)
{
    FunctionList functions;
    TRY(functions_named(ddl_catalog(ddl), name->schema, name->name, ddl->arena, &functions, err));
    for (int i = 0; i < functions.count; i++) {
        const Builtin *function = functions.items[i];
        if (function_inputs(function, ddl->arena).count > 0)
            continue;
        *oid = function->oid;
        if (function->result == TYPE_TRIGGER)
            return catalog_require_on(ddl_catalog(ddl), *oid, PRIVILEGE_EXECUTE, err);
        return error_raise(err, SQLSTATE_INVALID_OBJECT_DEFINITION,
                           "function %s must return type trigger", name_text(ddl->arena, name));
    }
    return error_raise(err, SQLSTATE_UNDEFINED_FUNCTION, "function %s() does not exist",
                       name_text(ddl->arena, name));
}

typedef struct RowVariables {
    Variables base;
    const Trigger *trigger;
    const Type *row_type;
} RowVariables;

static Status find_row(Variables *variables, StringList names, FoundVariable *found, Error *err)
{
    const RowVariables *rows = (RowVariables *)variables;
    bool is_new = string_equal(names.items[0], "new");
    *found = (FoundVariable){0};
    if (!is_new && !string_equal(names.items[0], "old"))
        return STATUS_OK;
    TriggerEvent lacking = is_new ? EVENT_DELETE : EVENT_INSERT;
    if (!rows->trigger->is_for_row)
        return error_raise(err, SQLSTATE_INVALID_OBJECT_DEFINITION,
                           "statement trigger's WHEN condition cannot reference column values");
    if (rows->trigger->events & lacking)
        return error_raise(err, SQLSTATE_INVALID_OBJECT_DEFINITION,
                           "%s trigger's WHEN condition cannot reference %s values",
                           trigger_event_name(lacking), is_new ? "NEW" : "OLD");
    *found = (FoundVariable){rows->row_type, TYPMOD_NONE, is_new, .name_count = 1};
    return STATUS_OK;
}

static Status set_condition(Ddl *ddl, const Relation *table, const AstExpr *syntax, Object *object,
                            Error *err)
{
    RowVariables rows = {
        {find_row, VARIABLES_FIRST, .keeps_numbers = true}, &object->trigger, NULL};
    TRY(ddl_type(ddl, table->row_type, &rows.row_type, err));
    ExprRequest request = {.purpose = PURPOSE_TRIGGER_WHEN, .variables = &rows.base};
    BoundExpr bound;
    TRY(bind_expression(ddl_context(ddl), syntax, &request, ddl->arena, &bound, err));
    object->trigger.condition = stored_expr_encode(bound.expr, ddl->arena);
    TRY(ddl_depend_on_stored(ddl, object, object->trigger.condition, table->oid, DEPENDENCY_NORMAL,
                             err));

    /* OLD and NEW are made anew for each row, so their type is free to change. */
    int kept = 0;
    for (int i = 0; i < object->dependencies.count; i++)
        if (object->dependencies.items[i].on.oid != table->row_type)
            object->dependencies.items[kept++] = object->dependencies.items[i];
    object->dependencies.count = kept;
    return STATUS_OK;
}

static Status set_columns(Ddl *ddl, const Object *table, StringList names, Object *object,
                          Error *err)
{
    for (int i = 0; i < names.count; i++) {
        int column;
        TRY(relation_find_column(table, names.items[i], "watch", &column, err));
        if (ints_contain(object->trigger.columns, column))
            return error_raise(err, SQLSTATE_DUPLICATE_COLUMN,
                               "column \"%s\" specified more than once", names.items[i]);
        LIST_APPEND(ddl->arena, &object->trigger.columns, column);
        ddl_depend(ddl, object, DEPENDENCY_NORMAL, table->oid, column);
    }
    return STATUS_OK;
}

static Status check_subject(const Relation *table, const Trigger *trigger, Error *err)
{
    if (table->kind == RELATION_VIEW)
        return error_unsupported(err, "a trigger on a view");
    if (table->kind != RELATION_TABLE) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "relation \"%s\" cannot have triggers",
                  table->name);
        return with_unsupported_kind(err, table->kind);
    }
    if (trigger->is_for_row && (trigger->events & EVENT_TRUNCATE))
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "TRUNCATE FOR EACH ROW triggers are not supported");
    return STATUS_OK;
}

Status trigger_create(Ddl *ddl, const AstCreateTrigger *syntax, Error *err)
{
    const Relation *table;
    Object *parent;
    Object *object;
    TRY(name_open_permitted_relation(ddl, &syntax->table, LOCK_SHARE_ROW_EXCLUSIVE,
                                     PRIVILEGE_TRIGGER, &table, err));
    TRY(check_subject(table, &syntax->trigger, err));
    TRY(ddl_read(ddl, table->oid, &parent, err));
    const Trigger *old = trigger_named(table, syntax->trigger.name);
    if (old != NULL && syntax->or_replace && !old->is_constraint) {
        TRY(ddl_require_owner(ddl, parent, err));
        TRY(ddl_edit(ddl, old->oid, &object, err));
        object->dependencies.count = 0;
    } else {
        TRY(trigger_require_free(ddl, table->oid, syntax->trigger.name, err));
        TRY(ddl_new_part(ddl, OBJECT_TRIGGER, syntax->trigger.name, parent, &object, err));
    }
    object->trigger = syntax->trigger;
    object->trigger.mode = FIRES_AT_ORIGIN;
    TRY(find_function(ddl, &syntax->function, &object->trigger.function, err));
    ddl_depend(ddl, object, DEPENDENCY_AUTO, table->oid, -1);
    ddl_depend(ddl, object, DEPENDENCY_NORMAL, object->trigger.function, -1);
    TRY(set_columns(ddl, parent, syntax->columns, object, err));
    if (syntax->condition != NULL)
        TRY(set_condition(ddl, table, syntax->condition, object, err));
    if (syntax->other_table.name != NULL) {
        const Relation *other;
        TRY(ddl_open_relation(ddl->context, &syntax->other_table, LOCK_ACCESS_SHARE, &other, err));
        TRY(catalog_require_on(ddl_catalog(ddl), other->oid, PRIVILEGE_TRIGGER, err));
        object->trigger.other_table = other->oid;
        ddl_depend(ddl, object, DEPENDENCY_AUTO, other->oid, -1);
    }
    return old != NULL ? store_update(ddl->store, object, err)
                       : store_insert(ddl->store, object, err);
}

Status triggers_switch(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err)
{
    const Relation *table;
    Object *object;
    TRY(ddl_relation(ddl, oid, &table, err));
    if (action->name != NULL && trigger_named(table, action->name) == NULL)
        return no_such_trigger(table, action->name, err);
    for (int i = 0; i < table->triggers.count; i++) {
        if (action->name != NULL && !string_equal(table->triggers.items[i]->name, action->name))
            continue;
        TRY(ddl_edit(ddl, table->triggers.items[i]->oid, &object, err));
        object->trigger.mode = action->trigger_mode;
        TRY(store_update(ddl->store, object, err));
    }
    /* In PostgreSQL, ALL includes the triggers that enforce foreign keys. Loaders rely on that. */
    if (!action->cascade)
        return STATUS_OK;
    bool has_foreign_keys = table->referenced_by.count > 0;
    for (int i = 0; i < table->constraints.count; i++)
        has_foreign_keys |= table->constraints.items[i]->kind == CONSTRAINT_FOREIGN_KEY;
    if (!has_foreign_keys && action->trigger_mode == FIRES_NEVER)
        return STATUS_OK;
    TRY(ddl_require_right(ddl, !has_foreign_keys,
                          "permission denied: a foreign key's trigger is a system trigger", err));
    TRY(ddl_edit(ddl, oid, &object, err));
    object->relation.ignores_foreign_keys = action->trigger_mode == FIRES_NEVER;
    return store_update(ddl->store, object, err);
}
