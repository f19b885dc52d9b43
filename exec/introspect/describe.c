#include "exec/introspect/describe.h"

#include "exec/routine/routine.h"

static Status describe_relation(Catalog *catalog, const Object *relation, int column_number,
                                Arena *arena, const char **text, Error *err)
{
    const char *name;
    TRY(catalog_sql_name(catalog, OBJECT_RELATION, relation->oid, arena, &name, err));
    *text = arena_format(arena, "%s %s", relation_noun(relation->relation.kind), name);
    if (column_number > 0 && column_number <= relation->relation.columns.count)
        *text = arena_format(arena, "column %s of %s",
                             relation->relation.columns.items[column_number - 1].name, *text);
    return STATUS_OK;
}

static Status describe_part(Catalog *catalog, const Object *part, Arena *arena, const char **text,
                            Error *err)
{
    bool is_default = part->class == OBJECT_DEFAULT;
    const char *parent;
    TRY(describe_address(catalog,
                         (Address){part->parent, is_default ? part->column_default.column + 1 : 0},
                         arena, &parent, err));
    if (is_default)
        *text = arena_format(arena, "default value for %s", parent);
    else if (part->class == OBJECT_TRIGGER)
        *text = arena_format(arena, "trigger %s on %s", part->name, parent);
    else if (part->class == OBJECT_POLICY)
        *text = arena_format(arena, "policy %s on %s", part->name, parent);
    else if (part->constraint.relation == OID_NONE)
        *text = arena_format(arena, "constraint %s", part->name);
    else
        *text = arena_format(arena, "constraint %s on %s", part->name, parent);
    return STATUS_OK;
}

static Status describe_routine(Catalog *catalog, const Object *object, Arena *arena,
                               const char **text, Error *err)
{
    Routine *routine;
    TRY(routine_describe(catalog, object, arena, &routine, err));
    TRY(function_signature(catalog, &routine->builtin, arena, text, err));
    *text = arena_format(arena, "function %s", *text);
    return STATUS_OK;
}

static Status describe_default_acl(Catalog *catalog, const Object *entry, Arena *arena,
                                   const char **text, Error *err)
{
    static const char *const kinds[] = {[ACL_TABLE] = "relations",
                                        [ACL_SEQUENCE] = "sequences",
                                        [ACL_ROUTINE] = "functions",
                                        [ACL_TYPE] = "types",
                                        [ACL_SCHEMA] = "schemas"};
    const char *role;
    const char *schema;
    TRY(catalog_name_of(catalog, OBJECT_ROLE, entry->owner, &role, NULL, err));
    TRY(catalog_name_of(catalog, OBJECT_SCHEMA, entry->schema, &schema, NULL, err));
    *text = arena_format(arena, "default privileges on new %s belonging to role %s%s%s",
                         kinds[entry->default_acl_kind], role, schema != NULL ? " in schema " : "",
                         schema != NULL ? schema : "");
    return STATUS_OK;
}

Status describe_address(Catalog *catalog, Address address, Arena *arena, const char **text,
                        Error *err)
{
    const Type *type;
    const Object *object;
    TRY(catalog_type(catalog, address.oid, &type, err));
    TRY(catalog_object(catalog, address.oid, &object, err));
    if (type != NULL)
        *text = arena_format(arena, "type %s", type->sql_name);
    else if (object == NULL)
        *text = arena_format(arena, "object %u", address.oid);
    else if (object->class == OBJECT_RELATION)
        return describe_relation(catalog, object, address.column_number, arena, text, err);
    else if (object->class == OBJECT_DEFAULT_ACL)
        return describe_default_acl(catalog, object, arena, text, err);
    else if (object->class == OBJECT_ROUTINE)
        return describe_routine(catalog, object, arena, text, err);
    else if (object->parent != OID_NONE)
        return describe_part(catalog, object, arena, text, err);
    else
        *text = arena_format(arena, "%s %s", object_class_noun(object->class), object->name);
    return STATUS_OK;
}
