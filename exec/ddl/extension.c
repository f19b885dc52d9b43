#include "exec/ddl/extension.h"

#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "exec/ddl/statements.h"
#include "exec/introspect/extensions.h"
#include "exec/parse/parser.h"

static Status find_installed(Ddl *ddl, const char *name, Object **found, Error *err)
{
    ObjectList installed;
    TRY(store_list(ddl->store, OBJECT_EXTENSION, ddl->arena, &installed, err));
    *found = NULL;
    for (int i = 0; i < installed.count; i++)
        if (string_equal(installed.items[i]->name, name))
            *found = installed.items[i];
    return STATUS_OK;
}

Status extension_open(Ddl *ddl, const char *name, LockMode mode, Object **extension, Error *err)
{
    if (string_equal(name, extensions[0].name))
        return error_unsupported(err, "changing the extension plpgsql");
    TRY(find_installed(ddl, name, extension, err));
    if (*extension != NULL)
        TRY(store_read_locked(ddl->store, (*extension)->oid, mode, ddl->arena, extension, err));
    if (*extension == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "extension \"%s\" does not exist", name);
    return ddl_require_owner(ddl, *extension, err);
}

static Status create_member(Ddl *ddl, const Object *extension, const char *schema,
                            const char *definition, Error *err)
{
    const char *sql = arena_format(ddl->arena, "CREATE FUNCTION %s.%s",
                                   identifier_quote(ddl->arena, schema), definition);
    ParsedText parsed;
    TRY(parse_statements(bytes_from_string(sql), ddl->arena, &parsed, err));
    TRY(ddl_dispatch(ddl, parsed.statements.items[0], err));
    ObjectList namesakes;
    Object *member;
    TRY(store_find_all(ddl->store, OBJECT_ROUTINE, extension->schema,
                       parsed.statements.items[0]->create_routine.name.name, ddl->arena, &namesakes,
                       err));
    TRY(ddl_edit(ddl, LIST_LAST(&namesakes)->oid, &member, err));
    ddl_depend(ddl, member, DEPENDENCY_INTERNAL, extension->oid, -1);
    return store_update(ddl->store, member, err);
}

Status extension_create(Ddl *ddl, const AstCreateNamed *syntax, Error *err)
{
    const Extension *known = extension_named(syntax->name);
    if (known == NULL) {
        error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "extension \"%s\" is not available",
                  syntax->name);
        return with_hint(err, "The view pg_available_extensions lists those that are.");
    }
    Object *extension;
    TRY(find_installed(ddl, known->name, &extension, err));
    if (extension != NULL || known->functions == NULL) {
        error_set(err, SQLSTATE_DUPLICATE_OBJECT, "extension \"%s\" already exists", known->name);
        return syntax->if_not_exists ? ddl_skip(ddl, err) : STATUS_ERROR;
    }
    if (catalog_require_on(ddl_catalog(ddl), ddl->store->database, PRIVILEGE_CREATE, err) !=
        STATUS_OK) {
        error_set(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                  "permission denied to create extension \"%s\"", known->name);
        return with_hint(
            err, "Must have CREATE privilege on current database to create this extension.");
    }
    AstName place = {.name = known->name, .position = -1};
    for (int i = 0; i < syntax->options.count; i++) {
        const AstOption *option = &syntax->options.items[i];
        if (string_equal(option->name, "schema"))
            place.schema = option->value;
        else if (string_equal(option->name, "version") &&
                 !string_equal(option->value, known->version))
            return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                               "extension \"%s\" has only version \"%s\"", known->name,
                               known->version);
    }
    Object *schema;
    TRY(name_creation_schema(ddl, &place, AST_PERMANENT, &schema, err));
    TRY(ddl_new_object(ddl, OBJECT_EXTENSION, known->name, schema, &extension, err));
    extension->comment = known->comment;
    TRY(store_insert(ddl->store, extension, err));
    for (const char *const *function = known->functions; *function != NULL; function++)
        TRY(create_member(ddl, extension, schema->name, *function, err));
    return STATUS_OK;
}
