#include "exec/ddl/alter.h"

#include "exec/ddl/access.h"
#include "exec/ddl/choose_name.h"
#include "exec/ddl/constraint.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/routine.h"
#include "exec/ddl/sequence.h"
#include "exec/ddl/statements.h"
#include "exec/ddl/trigger.h"

/* The objects that keep to the schema and the owner of `object`. */
static Status find_followers(Ddl *ddl, const Object *object, OidList *followers, Error *err)
{
    ObjectList parts;
    ObjectList sequences;
    TRY(store_children(ddl->store, object->oid, ddl->arena, &parts, err));
    TRY(sequences_owned_by(ddl, object->oid, &sequences, err));
    for (int i = 0; i < parts.count; i++)
        LIST_APPEND(ddl->arena, followers, parts.items[i]->oid);
    for (int i = 0; i < sequences.count; i++)
        LIST_APPEND(ddl->arena, followers, sequences.items[i]->oid);
    if (object->class == OBJECT_RELATION) {
        oids_add(ddl->arena, followers, object->relation.row_type);
    } else if (object->class == OBJECT_TYPE) {
        oids_add(ddl->arena, followers, object->type.array);
        oids_add(ddl->arena, followers, object->type.relation);
    }
    return STATUS_OK;
}

static Status move_into(Ddl *ddl, Object *object, const Object *schema, Error *err)
{
    if (object->class == OBJECT_ROUTINE)
        TRY(routine_require_free(ddl, object, schema->oid, object->name, err));
    if (object->class == OBJECT_RELATION || object->class == OBJECT_TYPE) {
        bool is_taken;
        TRY(store_name_is_taken(ddl->store, object->class, schema->oid, object->name, &is_taken,
                                err));
        if (is_taken)
            return error_raise(err,
                               object->class == OBJECT_TYPE ? SQLSTATE_DUPLICATE_OBJECT
                                                            : SQLSTATE_DUPLICATE_TABLE,
                               "%s \"%s\" already exists in schema \"%s\"",
                               object_class_noun(object->class), object->name, schema->name);
    }
    for (int i = 0; i < object->dependencies.count; i++)
        if (object->dependencies.items[i].on.oid == object->schema)
            object->dependencies.items[i].on.oid = schema->oid;
    object->schema = schema->oid;
    return STATUS_OK;
}

/* Gives an object and its followers another schema, if `to` is one, and otherwise another owner. */
static Status hand_over(Ddl *ddl, Oid oid, const Object *to, Error *err)
{
    OidList objects = {0};
    LIST_APPEND(ddl->arena, &objects, oid);
    for (int i = 0; i < objects.count; i++) {
        Object *object;
        TRY(ddl_edit(ddl, objects.items[i], &object, err));
        if (to->class != OBJECT_SCHEMA)
            owner_set(ddl, object, to->oid);
        else if (object->schema != to->oid)
            TRY(move_into(ddl, object, to, err));
        TRY(store_update(ddl->store, object, err));
        TRY(find_followers(ddl, object, &objects, err));
    }
    return STATUS_OK;
}

Status alter_owner(Ddl *ddl, Oid object, const AstRole *role, Error *err)
{
    Object *owner;
    Object *owned;
    TRY(name_find_role(ddl, role, &owner, err));
    TRY(ddl_read(ddl, object, &owned, err));
    if (owned->owner == owner->oid)
        return STATUS_OK;
    if (object_is_relation(owned, RELATION_INDEX)) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot change owner of index \"%s\"",
                  owned->name);
        error_hint(err, "Change the ownership of the index's table, instead.");
        err->severity = SEVERITY_WARNING;
        context_send_notice(ddl->context, err);
        return STATUS_OK;
    }
    if (sequence_ownership(owned) != NULL)
        return sequence_refuse_as_linked(
            ddl, owned,
            arena_format(ddl->arena, "cannot change owner of sequence \"%s\"", owned->name), err);
    TRY(owner_check_change(ddl, owned, owner, err));
    return hand_over(ddl, object, owner, err);
}

static Status set_schema(Ddl *ddl, const Object *object, const char *name, Error *err)
{
    if (object_is_relation(object, RELATION_INDEX)) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot change schema of index \"%s\"",
                  object->name);
        return with_hint(err, "Change the schema of the table instead.");
    }
    if (sequence_ownership(object) != NULL)
        return sequence_refuse_as_linked(ddl, object,
                                         "cannot move an owned sequence into another schema", err);
    Object *schema;
    AstName target = {.schema = name, .name = object->name, .position = -1};
    TRY(name_creation_schema(ddl, &target, AST_PERMANENT, &schema, err));
    if (schema->is_temporary || object->is_temporary)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "cannot move objects into or out of temporary schemas");
    return hand_over(ddl, object->oid, schema, err);
}

static Status rename_alone(Ddl *ddl, Oid oid, const char *name, Object **object, Error *err)
{
    TRY(ddl_read(ddl, oid, object, err));
    if ((*object)->class == OBJECT_CONSTRAINT) {
        Object *parent;
        TRY(ddl_read(ddl, (*object)->parent, &parent, err));
        TRY(constraint_require_free(ddl, parent, name, err));
    } else if ((*object)->class == OBJECT_TRIGGER) {
        TRY(trigger_require_free(ddl, (*object)->parent, name, err));
    } else if ((*object)->class == OBJECT_ROUTINE) {
        TRY(routine_require_free(ddl, *object, (*object)->schema, name, err));
    } else {
        TRY(name_require_free(ddl, (*object)->class, (*object)->schema, name, err));
    }
    TRY(ddl_edit(ddl, oid, object, err));
    (*object)->name = name;
    return store_update(ddl->store, *object, err);
}

/* What shares the object's name: a relation's row type, a key's index, and the other way round. */
static Oid namesake_of(const Object *object)
{
    if (object_is_relation(object, RELATION_INDEX)) {
        const Dependency *ownership = object_dependency(object, DEPENDENCY_INTERNAL);
        return ownership == NULL ? OID_NONE : ownership->on.oid;
    }
    if (object->class == OBJECT_CONSTRAINT)
        return object->constraint.kind == CONSTRAINT_FOREIGN_KEY ? OID_NONE
                                                                 : object->constraint.index;
    if (object->class == OBJECT_RELATION)
        return object->relation.row_type;
    return object->class == OBJECT_TYPE ? object->type.relation : OID_NONE;
}

static Status rename_with_array(Ddl *ddl, Oid oid, const char *name, Object **object, Error *err)
{
    TRY(rename_alone(ddl, oid, name, object, err));
    if ((*object)->class != OBJECT_TYPE)
        return STATUS_OK;
    Object *array;
    TRY(name_choose_for_array(ddl, (*object)->schema, name, &name, err));
    return rename_alone(ddl, (*object)->type.array, name, &array, err);
}

static Status rename_object(Ddl *ddl, Oid oid, const char *name, Error *err)
{
    Object *object;
    TRY(rename_with_array(ddl, oid, name, &object, err));
    Oid namesake = namesake_of(object);
    return namesake == OID_NONE ? STATUS_OK : rename_with_array(ddl, namesake, name, &object, err);
}

static Status rename_column(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err)
{
    Object *relation;
    TRY(ddl_edit(ddl, oid, &relation, err));
    if (relation->relation.kind == RELATION_SEQUENCE) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot rename columns of relation \"%s\"",
                  relation->name);
        return with_unsupported_kind(err, RELATION_SEQUENCE);
    }
    int column;
    if (relation_find_column(relation, action->name, "rename", &column, err) != STATUS_OK) {
        if (error_is(err, SQLSTATE_UNDEFINED_COLUMN))
            error_set(err, SQLSTATE_UNDEFINED_COLUMN, "column \"%s\" does not exist", action->name);
        return STATUS_ERROR;
    }
    TRY(relation_check_column_name(relation, action->new_name, err));
    relation->relation.columns.items[column].name = action->new_name;
    return store_update(ddl->store, relation, err);
}

static bool is_shared_action(AstAlterKind kind)
{
    return kind >= AST_SET_OWNER && kind <= AST_RENAME_CONSTRAINT;
}

static Status run_shared_action(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err)
{
    Object *object;
    TRY(ddl_read(ddl, oid, &object, err));
    switch (action->kind) {
    case AST_SET_OWNER:
        return alter_owner(ddl, oid, action->owner, err);
    case AST_SET_SCHEMA:
        return set_schema(ddl, object, action->new_name, err);
    case AST_RENAME_COLUMN:
        return rename_column(ddl, oid, action, err);
    case AST_RENAME_CONSTRAINT:
        TRY(constraint_require_for(ddl, object, action->name, &object, err));
        return rename_object(ddl, object->oid, action->new_name, err);
    default:
        if (!object->is_temporary)
            TRY(catalog_require_on(ddl_catalog(ddl),
                                   object->class == OBJECT_SCHEMA ? ddl->store->database
                                                                  : object->schema,
                                   PRIVILEGE_CREATE, err));
        return rename_object(ddl, oid, action->new_name, err);
    }
}

static Status alter_named_relation(Ddl *ddl, const AstAlter *syntax, Error *err)
{
    const Relation *relation;
    if (name_open_own_relation(ddl, &syntax->name, alter_lock_mode(syntax), &relation, err) !=
        STATUS_OK) {
        if (!syntax->if_exists || !error_is_missing(err))
            return STATUS_ERROR;
        error_set(err, SQLSTATE_UNDEFINED_TABLE, "relation \"%s\" does not exist",
                  syntax->name.name);
        return ddl_skip(ddl, err);
    }
    const AstAlterAction *first = &syntax->actions.items[0];
    if (syntax->object == AST_OBJECT_INDEX && first->kind == AST_RENAME) {
        if (relation->kind != RELATION_INDEX)
            TRY(context_lock_relation(ddl->context, relation->oid, LOCK_ACCESS_EXCLUSIVE, &relation,
                                      err));
    } else if (syntax->object != AST_OBJECT_TABLE) {
        TRY(name_require_kind(relation, syntax->object, err));
    }
    if (relation->kind == RELATION_COMPOSITE_TYPE && syntax->object != AST_OBJECT_TYPE) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is a composite type", relation->name);
        return with_hint(err, "Use ALTER TYPE instead.");
    }
    if (is_shared_action(first->kind) && first->kind != AST_SET_OWNER)
        return run_shared_action(ddl, relation->oid, first, err);
    return alter_relation(ddl, relation, syntax, err);
}

/* Refuses the types that are changed by way of something else. */
static Status require_independent(Ddl *ddl, const Object *type, const char *name, Error *err)
{
    if (object_dependency(type, DEPENDENCY_INTERNAL) == NULL)
        return STATUS_OK;
    if (type->type.kind == TYPE_KIND_COMPOSITE) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "%s is a table's row type", name);
        return with_hint(err, "Use ALTER TABLE instead.");
    }
    const Type *element;
    TRY(ddl_type(ddl, type->type.base, &element, err));
    error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot alter array type %s", name);
    return with_hint(err, "You can alter type %s, which will alter the array type as well.",
                     element->sql_name);
}

static Status alter_named_type(Ddl *ddl, const AstAlter *syntax, Error *err)
{
    const AstAlterAction *action = &syntax->actions.items[0];
    bool is_about_label = action->kind == AST_ADD_LABEL || action->kind == AST_RENAME_LABEL;
    Object *type;
    const Type *described;
    TRY(name_open_type(ddl, &syntax->name, is_about_label ? LOCK_EXCLUSIVE : LOCK_ACCESS_EXCLUSIVE,
                       &type, err));
    if (is_about_label)
        return enum_alter(ddl, type->oid, action, err);
    TRY(ddl_type(ddl, type->oid, &described, err));
    if (syntax->object == AST_OBJECT_DOMAIN && described->kind != TYPE_KIND_DOMAIN)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "%s is not a domain",
                           described->sql_name);
    TRY(require_independent(ddl, type, described->sql_name, err));
    return is_shared_action(action->kind) ? run_shared_action(ddl, type->oid, action, err)
                                          : domain_alter(ddl, type->oid, action, err);
}

static Status alter_schema(Ddl *ddl, const char *name, const AstAlterAction *action, Error *err)
{
    Object *schema;
    TRY(name_open_own_global(ddl, OBJECT_SCHEMA, name, LOCK_SHARE_UPDATE_EXCLUSIVE, &schema, err));
    if (action->kind == AST_RENAME) {
        TRY(schema_check_name(action->new_name, err));
        if (schema_is_system(schema->oid) || schema->is_temporary)
            return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                               "permission denied: \"%s\" is a system schema", name);
    }
    return run_shared_action(ddl, schema->oid, action, err);
}

static Status alter_routine(Ddl *ddl, const AstAlter *syntax, Error *err)
{
    const AstAlterAction *action = &syntax->actions.items[0];
    Object *routine;
    TRY(routine_open(ddl, syntax->object, &syntax->name, LOCK_SHARE_UPDATE_EXCLUSIVE, &routine,
                     err));
    if (is_shared_action(action->kind))
        return run_shared_action(ddl, routine->oid, action, err);
    TRY(ddl_edit(ddl, routine->oid, &routine, err));
    TRY(routine_set_attributes(ddl, routine, &action->attributes, err));
    return store_update(ddl->store, routine, err);
}

static bool is_about_attributes(AstAlterKind kind)
{
    return kind == AST_ADD_COLUMN || kind == AST_DROP_COLUMN || kind == AST_SET_TYPE ||
           kind == AST_RENAME_COLUMN;
}

Status alter_object(Ddl *ddl, const AstAlter *syntax, Error *err)
{
    const AstAlterAction *first = &syntax->actions.items[0];
    switch (syntax->object) {
    case AST_OBJECT_DATABASE:
        return database_alter(ddl, syntax->name.name, first, err);
    case AST_OBJECT_SCHEMA:
        return alter_schema(ddl, syntax->name.name, first, err);
    case AST_OBJECT_FUNCTION:
    case AST_OBJECT_PROCEDURE:
    case AST_OBJECT_ROUTINE:
        return alter_routine(ddl, syntax, err);
    case AST_OBJECT_TRIGGER: {
        Object *trigger;
        TRY(trigger_open(ddl, &syntax->name, LOCK_ACCESS_EXCLUSIVE, &trigger, err));
        return rename_object(ddl, trigger->oid, first->new_name, err);
    }
    case AST_OBJECT_EXTENSION:
        return error_unsupported(err, "ALTER EXTENSION");
    case AST_OBJECT_TYPE:
    case AST_OBJECT_DOMAIN:
        return is_about_attributes(first->kind) ? alter_named_relation(ddl, syntax, err)
                                                : alter_named_type(ddl, syntax, err);
    default:
        return alter_named_relation(ddl, syntax, err);
    }
}
