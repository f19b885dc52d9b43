#include "exec/ddl/drop.h"

#include "catalog/cascade.h"
#include "exec/bind/name.h"
#include "exec/ddl/concurrent.h"
#include "exec/ddl/extension.h"
#include "exec/ddl/index.h"
#include "exec/ddl/names.h"
#include "exec/ddl/routine.h"
#include "exec/ddl/statements.h"
#include "exec/ddl/trigger.h"
#include "exec/introspect/describe.h"

enum {
    REPORTED_MAX = 100
};

typedef enum DropMode {
    DROP_RESTRICT,
    DROP_CASCADE,
    DROP_QUIETLY,
} DropMode;

static Status describe(Ddl *ddl, Address address, const char **text, Error *err)
{
    return describe_address(ddl_catalog(ddl), address, ddl->arena, text, err);
}

static Status refuse_part(Ddl *ddl, const Cascade *cascade, Error *err)
{
    const char *part;
    const char *owner;
    TRY(describe(ddl, cascade->part, &part, err));
    TRY(describe(ddl, cascade->owner, &owner, err));
    error_set(err, SQLSTATE_DEPENDENT_OBJECTS_STILL_EXIST, "cannot drop %s because %s requires it",
              part, owner);
    return with_hint(err, "You can drop %s instead.", owner);
}

/* A line for each casualty that needs CASCADE. */
static Status list_casualties(Ddl *ddl, const Cascade *cascade, DropMode mode, Buffer *lines,
                              int *count, Error *err)
{
    *count = 0;
    for (int i = cascade->casualties.count - 1; i >= 0; i--) {
        const Casualty *casualty = cascade->casualties.items[i];
        if (casualty->is_requested || casualty->is_silent || ++*count > REPORTED_MAX)
            continue;
        const char *what;
        const char *cause;
        TRY(describe(ddl, casualty->address, &what, err));
        TRY(describe(ddl, casualty->cause, &cause, err));
        if (*count > 1)
            buffer_append_byte(lines, '\n');
        if (mode == DROP_CASCADE)
            buffer_format(lines, "drop cascades to %s", what);
        else
            buffer_format(lines, "%s depends on %s", what, cause);
    }
    if (*count > REPORTED_MAX)
        buffer_format(lines, "\nand %d other object%s", *count - REPORTED_MAX,
                      *count == REPORTED_MAX + 1 ? "" : "s");
    return STATUS_OK;
}

static Status report(Ddl *ddl, AddressList targets, const Cascade *cascade, DropMode mode,
                     Error *err)
{
    Buffer lines = buffer_in(ddl->arena);
    int count;
    TRY(list_casualties(ddl, cascade, mode, &lines, &count, err));
    if (count == 0)
        return STATUS_OK;
    if (mode == DROP_CASCADE) {
        error_set(err, SQLSTATE_SUCCESSFUL_COMPLETION, "%s", buffer_string(&lines));
        if (count > 1) {
            error_set(err, SQLSTATE_SUCCESSFUL_COMPLETION, "drop cascades to %d other objects",
                      count);
            error_detail(err, "%s", buffer_string(&lines));
        }
        err->severity = SEVERITY_NOTICE;
        context_send_notice(ddl->context, err);
        return STATUS_OK;
    }
    const char *what = "desired object(s)";
    if (targets.count == 1)
        TRY(describe(ddl, targets.items[0], &what, err));
    error_set(err, SQLSTATE_DEPENDENT_OBJECTS_STILL_EXIST,
              "cannot drop %s because other objects depend on %s", what,
              targets.count == 1 ? "it" : "them");
    error_detail(err, "%s", buffer_string(&lines));
    return with_hint(err, "Use DROP ... CASCADE to drop the dependent objects too.");
}

static Status require_unused(Ddl *ddl, Oid oid, const char *command, Error *err)
{
    const Relation *relation;
    TRY(catalog_relation(ddl_catalog(ddl), oid, &relation, err));
    return relation == NULL ? STATUS_OK : ddl_require_unused(ddl, relation, command, err);
}

static Status check_casualty(Ddl *ddl, const Casualty *casualty, Error *err)
{
    const Object *object = casualty->object;
    if (object_is_relation(object, RELATION_INDEX))
        return require_unused(ddl, object->parent, "DROP INDEX", err);
    if (object->class == OBJECT_RELATION)
        return require_unused(ddl, object->oid, "DROP TABLE", err);
    if (casualty->is_requested && object_is_constraint(object, CONSTRAINT_FOREIGN_KEY))
        return require_unused(ddl, object->constraint.referenced_relation, "ALTER TABLE", err);
    return STATUS_OK;
}

static Status drop_all(Ddl *ddl, AddressList targets, DropMode mode, Error *err)
{
    Cascade cascade;
    TRY(cascade_find(ddl->store, targets, ddl->arena, &cascade, err));
    if (cascade.owner.oid != OID_NONE)
        return refuse_part(ddl, &cascade, err);
    if (mode != DROP_QUIETLY)
        TRY(report(ddl, targets, &cascade, mode, err));
    for (int i = cascade.casualties.count - 1; i >= 0; i--)
        TRY(check_casualty(ddl, cascade.casualties.items[i], err));
    TRY(cascade_drop(ddl->store, &cascade, err));
    for (int i = 0; i < cascade.casualties.count; i++) {
        const Casualty *casualty = cascade.casualties.items[i];
        if (casualty->address.column_number > 0)
            TRY(index_rebuild_for_type(ddl, casualty->object->relation.row_type, err));
    }
    return STATUS_OK;
}

Status drop_one(Ddl *ddl, Address target, bool cascade, Error *err)
{
    return drop_all(ddl, (AddressList){&target, 1, 1}, cascade ? DROP_CASCADE : DROP_RESTRICT, err);
}

Status drop_many(Ddl *ddl, AddressList targets, bool cascade, Error *err)
{
    return drop_all(ddl, targets, cascade ? DROP_CASCADE : DROP_RESTRICT, err);
}

Status drop_quietly(Ddl *ddl, Address target, Error *err)
{
    return drop_all(ddl, (AddressList){&target, 1, 1}, DROP_QUIETLY, err);
}

static Status find_relation(Ddl *ddl, AstObjectKind kind, const AstName *name, Oid *oid, Error *err)
{
    static const char *const commands[] = {
        [RELATION_TABLE] = "TABLE to remove a table",
        [RELATION_INDEX] = "INDEX to remove an index",
        [RELATION_SEQUENCE] = "SEQUENCE to remove a sequence",
        [RELATION_VIEW] = "VIEW to remove a view",
        [RELATION_MATERIALIZED_VIEW] = "MATERIALIZED VIEW to remove a materialized view",
        [RELATION_COMPOSITE_TYPE] = "TYPE to remove a type",
    };
    const Relation *relation;
    if (name_open_own_relation(ddl, name, LOCK_ACCESS_EXCLUSIVE, &relation, err) != STATUS_OK) {
        if (error_is(err, SQLSTATE_UNDEFINED_TABLE))
            error_set(
                err,
                kind == AST_OBJECT_INDEX ? SQLSTATE_UNDEFINED_OBJECT : SQLSTATE_UNDEFINED_TABLE,
                "%s \"%s\" does not exist", relation_noun(relation_kind_said(kind)), name->name);
        return STATUS_ERROR;
    }
    if (name_require_kind(relation, kind, err) != STATUS_OK)
        return with_hint(err, "Use DROP %s.", commands[relation->kind]);
    *oid = relation->oid;
    return STATUS_OK;
}

static Status refuse_system_object(const char *noun, const char *name, Error *err)
{
    return error_raise(err, SQLSTATE_DEPENDENT_OBJECTS_STILL_EXIST,
                       "cannot drop %s %s because it is required by the database system", noun,
                       name);
}

static Status find_target(Ddl *ddl, AstObjectKind kind, const AstName *name, Oid *oid, Error *err)
{
    Object *object;
    if (kind == AST_OBJECT_EXTENSION) {
        TRY(extension_open(ddl, name->name, LOCK_ACCESS_EXCLUSIVE, &object, err));
    } else if (kind == AST_OBJECT_TRIGGER) {
        TRY(trigger_open(ddl, name, LOCK_ACCESS_EXCLUSIVE, &object, err));
    } else if (object_kind_is_routine(kind)) {
        TRY(routine_open(ddl, kind, name, LOCK_ACCESS_EXCLUSIVE, &object, err));
    } else if (kind == AST_OBJECT_SCHEMA) {
        TRY(name_open_own_global(ddl, OBJECT_SCHEMA, name->name, LOCK_ACCESS_EXCLUSIVE, &object,
                                 err));
        if (schema_is_system(object->oid) || object->is_temporary)
            return refuse_system_object("schema", object->name, err);
    } else if (kind == AST_OBJECT_TYPE || kind == AST_OBJECT_DOMAIN) {
        TRY(name_search(ddl->context, OBJECT_TYPE, name, oid, err));
        if (type_builtin(*oid) != NULL)
            return refuse_system_object("type", type_builtin(*oid)->sql_name, err);
        TRY(name_open_type(ddl, name, LOCK_ACCESS_EXCLUSIVE, &object, err));
        if (kind == AST_OBJECT_DOMAIN && object->type.kind != TYPE_KIND_DOMAIN)
            return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is not a domain",
                               name_text(ddl->arena, name));
    } else {
        return find_relation(ddl, kind, name, oid, err);
    }
    *oid = object->oid;
    return STATUS_OK;
}

static Status check_concurrent(Ddl *ddl, const AstDrop *syntax, Error *err)
{
    TRY(context_require_own_transaction(ddl->context, "DROP INDEX CONCURRENTLY", err));
    if (syntax->names.count > 1 || syntax->cascade)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "DROP INDEX CONCURRENTLY does not support %s",
                           syntax->cascade ? "CASCADE" : "dropping multiple objects");
    return STATUS_OK;
}

Status drop_named(Ddl *ddl, const AstDrop *syntax, Error *err)
{
    if (syntax->object == AST_OBJECT_DATABASE)
        return database_drop(ddl, syntax, err);
    if (syntax->is_concurrent)
        TRY(check_concurrent(ddl, syntax, err));
    AddressList targets = {0};
    for (int i = 0; i < syntax->names.count; i++) {
        Oid oid;
        if (find_target(ddl, syntax->object, &syntax->names.items[i], &oid, err) == STATUS_OK)
            LIST_APPEND(ddl->arena, &targets, (Address){oid, 0});
        else if (syntax->if_exists && error_is(err, SQLSTATE_UNDEFINED_FUNCTION))
            routine_skip(ddl, syntax->object, &syntax->names.items[i], err);
        else if (syntax->if_exists && error_is_missing(err))
            ddl_skip(ddl, err);
        else
            return STATUS_ERROR;
    }
    if (syntax->is_concurrent && targets.count == 1)
        TRY(index_wait_for_users(ddl, targets.items[0].oid, err));
    return drop_all(ddl, targets, syntax->cascade ? DROP_CASCADE : DROP_RESTRICT, err);
}
