/* The names that SET CONSTRAINTS gives. */

#include "exec/bind/name.h"
#include "exec/bind/stored.h"
#include "exec/ddl/choose_name.h"
#include "exec/ddl/constraint.h"
#include "exec/ddl/foreign_key.h"
#include "exec/ddl/index.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/run/maintain.h"

static Status find_named(Ddl *ddl, const AstName *name, ObjectList *found, Error *err)
{
    Oid unused; /* For the errors about its database and schema. */
    TRY(name_search(ddl->context, OBJECT_RELATION, name, &unused, err));
    const SearchPath *path;
    TRY(catalog_search_path(ddl->context->catalog, &path, err));
    OidList schemas = path->searched;
    Oid named;
    if (name->schema != NULL) {
        TRY(catalog_lookup(ddl->context->catalog, OBJECT_SCHEMA, 0, name->schema, &named, err));
        schemas = (OidList){&named, 1, 1};
    }
    for (int i = 0; i < schemas.count; i++) {
        TRY(store_find_all(ddl->store, OBJECT_CONSTRAINT, schemas.items[i], name->name, ddl->arena,
                           found, err));
        ObjectList triggers;
        TRY(store_find_all(ddl->store, OBJECT_TRIGGER, schemas.items[i], name->name, ddl->arena,
                           &triggers, err));
        for (int j = 0; j < triggers.count; j++)
            if (triggers.items[j]->trigger.is_constraint)
                LIST_APPEND(ddl->arena, found, triggers.items[j]);
        if (found->count > 0)
            return STATUS_OK;
    }
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "constraint \"%s\" does not exist",
                       name->name);
}

Status ddl_find_constraints(Context *context, AstNameList names, Arena *arena, OidList *constraints,
                            Error *err)
{
    Ddl ddl = ddl_begin(context, arena);
    *constraints = (OidList){0};
    for (int i = 0; i < names.count; i++) {
        ObjectList found;
        TRY(find_named(&ddl, &names.items[i], &found, err));
        for (int j = 0; j < found.count; j++) {
            const Object *object = found.items[j];
            if (!(object->class == OBJECT_TRIGGER ? object->trigger.is_deferrable
                                                  : object->constraint.is_deferrable))
                return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE,
                                   "constraint \"%s\" is not deferrable", names.items[i].name);
            LIST_APPEND(arena, constraints, found.items[j]->oid);
        }
    }
    return STATUS_OK;
}
