#include "exec/introspect/standard.h"

#include <inttypes.h>

#include "catalog/authority.h"
#include "catalog/connection.h"
#include "exec/bind/binder.h"
#include "exec/introspect/definition.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/rows.h"
#include "exec/introspect/standard_functions.h"
#include "types/text.h"
#include "types/typmod.h"

Value database_name(const VirtualScan *scan)
{
    return string(catalog_database_name(scan->catalog));
}

Status qualify(VirtualScan *scan, ObjectClass class, Oid oid, Qualified *names, Error *err)
{
    const char *name;
    Oid schema;
    TRY(catalog_name_of(scan->catalog, class, oid, &name, &schema, err));
    names->catalog = name != NULL ? database_name(scan) : value_null();
    names->name = string(name);
    return name_value(scan, OBJECT_SCHEMA, schema, &names->schema, err);
}

Value data_type_of(const Type *type)
{
    return string(type->kind == TYPE_KIND_ARRAY    ? "ARRAY"
                  : type->schema == OID_PG_CATALOG ? type->sql_name
                                                   : "USER-DEFINED");
}

Status qualify_specific(VirtualScan *scan, const Object *routine, Qualified *names, Error *err)
{
    TRY(qualify(scan, OBJECT_ROUTINE, routine->oid, names, err));
    names->name =
        string(specific_name(bytes_from_string(routine->name), routine->oid, scan->arena));
    return STATUS_OK;
}

/* If it is too long, the name gives way and not the OID. */
const char *specific_name(Bytes name, Oid oid, Arena *arena)
{
    const char *suffix = arena_format(arena, "_%u", oid);
    return arena_format(arena, "%.*s%s",
                        BYTES_FORMAT(utf8_clip(name, NAME_BYTES_MAX - strlen(suffix))), suffix);
}

/* With a `column` of -1, a privilege on any will do. */
static Status is_shown_by(VirtualScan *scan, Oid oid, int column, Privileges enough, bool *is_shown,
                          Error *err)
{
    const Authority *reader;
    const Object *object;
    bool is_foreign = false;
    TRY(catalog_own_authority(scan->catalog, &reader, err));
    TRY(catalog_object(scan->catalog, oid, &object, err));
    if (object != NULL)
        TRY(catalog_is_foreign(scan->catalog, object->is_temporary, object->schema, &is_foreign,
                               err));
    *is_shown = !is_foreign &&
                authority_acts_as(reader, object != NULL ? object->owner : OID_BOOTSTRAP_ROLE);
    if (*is_shown || is_foreign)
        return STATUS_OK;

    const Relation *relation;
    TRY(catalog_relation(scan->catalog, oid, &relation, err));
    if (relation != NULL && column < relation->column_count)
        *is_shown = enough & (column < 0 ? authority_any_column_privileges(reader, relation)
                                         : authority_column_privileges(reader, relation, column));
    return STATUS_OK;
}

Status relation_is_shown(VirtualScan *scan, Oid oid, Privileges enough, bool *is_shown, Error *err)
{
    return is_shown_by(scan, oid, -1, enough, is_shown, err);
}

Status column_is_shown(VirtualScan *scan, Oid oid, int column, bool *is_shown, Error *err)
{
    return is_shown_by(scan, oid, column, acl_kind_privileges(ACL_COLUMN), is_shown, err);
}
