/* CREATE SCHEMA. */
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "exec/ddl/statements.h"

Status schema_check_name(const char *name, Error *err)
{
    if (strncmp(name, "pg_", strlen("pg_")) != 0)
        return STATUS_OK;
    error_set(err, SQLSTATE_RESERVED_NAME, "unacceptable schema name \"%s\"", name);
    return with_detail(err, "The prefix \"pg_\" is reserved for system schemas.");
}

static const AstName *element_name(const AstStatement *element)
{
    switch (element->kind) {
    case STATEMENT_CREATE_SEQUENCE:
        return &element->create_sequence.name;
    case STATEMENT_CREATE_VIEW:
        return &element->create_view.name;
    case STATEMENT_CREATE_INDEX:
        return &element->create_index.table;
    default:
        return &element->create_table.name;
    }
}

/* In an order that lets each refer to those written after it. */
static Status create_elements(Ddl *ddl, const AstCreateSchema *syntax, const char *schema,
                              Error *err)
{
    static const AstStatementKind order[] = {STATEMENT_CREATE_SEQUENCE, STATEMENT_CREATE_TABLE,
                                             STATEMENT_CREATE_TABLE_AS, STATEMENT_CREATE_VIEW,
                                             STATEMENT_CREATE_INDEX,    STATEMENT_ACCESS};
    for (size_t pass = 0; pass < COUNT_OF(order); pass++) {
        for (int i = 0; i < syntax->elements.count; i++) {
            const AstStatement *element = syntax->elements.items[i];
            if (element->kind != order[pass])
                continue;
            const char *named =
                element->kind == STATEMENT_ACCESS ? NULL : element_name(element)->schema;
            if (named != NULL && !string_equal(named, schema))
                return error_raise(err, SQLSTATE_INVALID_SCHEMA_DEFINITION,
                                   "CREATE specifies a schema (%s) different from the one being "
                                   "created (%s)",
                                   named, schema);
            TRY(ddl_dispatch(ddl, element, err));
        }
    }
    return STATUS_OK;
}

Status schema_create(Ddl *ddl, const AstCreateSchema *syntax, Error *err)
{
    Object *owner;
    TRY(name_find_role(ddl, syntax->owner != NULL ? syntax->owner : &(AstRole){0}, &owner, err));
    const char *name = syntax->name != NULL ? syntax->name : owner->name;
    TRY(catalog_require_on(ddl_catalog(ddl), ddl->store->database, PRIVILEGE_CREATE, err));
    TRY(ddl_require_member(ddl, owner, err));
    TRY(schema_check_name(name, err));
    if (name_require_free(ddl, OBJECT_SCHEMA, OID_NONE, name, err) != STATUS_OK)
        return syntax->if_not_exists && error_is(err, SQLSTATE_DUPLICATE_SCHEMA)
                   ? ddl_skip(ddl, err)
                   : STATUS_ERROR;
    Object *schema;
    TRY(ddl_new_object(ddl, OBJECT_SCHEMA, name, NULL, &schema, err));
    schema->owner = owner->oid;
    TRY(default_privileges_apply(ddl, schema, err));
    TRY(store_insert(ddl->store, schema, err));

    catalog_lead_path_with(ddl->context->catalog, schema->oid);
    Oid before = context_borrow_role(ddl->context, owner->oid);
    Status status = create_elements(ddl, syntax, name, err);
    context_borrow_role(ddl->context, before);
    catalog_lead_path_with(ddl->context->catalog, OID_NONE);
    return status;
}
