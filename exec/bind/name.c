#include "exec/bind/name.h"

#include "catalog/lookup.h"
#include "exec/parse/parser.h"

AstName name_of_parts(StringList parts, int count)
{
    return (AstName){.database = count > 2 ? parts.items[count - 3] : NULL,
                     .schema = count > 1 ? parts.items[count - 2] : NULL,
                     .name = parts.items[count - 1],
                     .position = -1};
}

const char *name_text(Arena *arena, const AstName *name)
{
    return name->schema == NULL ? name->name
                                : arena_format(arena, "%s.%s", name->schema, name->name);
}

const char *name_dotted(Arena *arena, StringList parts)
{
    Buffer text = buffer_in(arena);
    for (int i = 0; i < parts.count; i++)
        buffer_format(&text, "%s%s", i > 0 ? "." : "", parts.items[i]);
    return buffer_string(&text);
}

const char *name_quoted(Arena *arena, const char *schema, const char *name)
{
    name = identifier_quote(arena, name);
    return schema == NULL ? name
                          : arena_format(arena, "%s.%s", identifier_quote(arena, schema), name);
}

Status name_check_database(const Context *context, ObjectClass class, const AstName *name,
                           Error *err)
{
    if (name->database == NULL ||
        string_equal(name->database, catalog_database_name(context->catalog)))
        return STATUS_OK;
    const char *quote = class == OBJECT_RELATION ? "\"" : "";
    return error_raise_at(err, name->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                          "cross-database references are not implemented: %s%s.%s.%s%s", quote,
                          name->database, name->schema, name->name, quote);
}

Status name_search(Context *context, ObjectClass class, const AstName *name, Oid *oid, Error *err)
{
    context_refresh_catalog(context);
    TRY(name_check_database(context, class, name, err));
    TRY(catalog_search(context->catalog, class, name->schema, name->name, oid, err));
    if (*oid != OID_NONE || name->schema == NULL)
        return STATUS_OK;

    Oid schema;
    TRY(catalog_lookup(context->catalog, OBJECT_SCHEMA, OID_NONE, name->schema, &schema, err));
    if (schema == OID_NONE)
        return error_raise(err, SQLSTATE_INVALID_SCHEMA_NAME, "schema \"%s\" does not exist",
                           name->schema);
    return STATUS_OK;
}

Status name_find_relation(Context *context, const AstName *name, Oid *oid, Error *err)
{
    TRY(name_search(context, OBJECT_RELATION, name, oid, err));
    if (*oid == OID_NONE)
        return error_raise(err, SQLSTATE_UNDEFINED_TABLE, "relation \"%s%s%s\" does not exist",
                           name->schema != NULL ? name->schema : "",
                           name->schema != NULL ? "." : "", name->name);
    return STATUS_OK;
}

/* The relation that the first `count` parts name. NULL if it has just been dropped. */
static Status find_model(Context *context, StringList parts, int count, const Relation **relation,
                         Error *err)
{
    if (count < 1 || count > 3)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "improper %%TYPE reference (too %s dotted names): %s",
                           count < 1 ? "few" : "many", parts.items[0]);
    AstName name = name_of_parts(parts, count);
    Oid oid;
    TRY(name_find_relation(context, &name, &oid, err));
    return catalog_relation(context->catalog, oid, relation, err);
}

Status name_find_column_type(Context *context, StringList parts, const Type **type, int32_t *typmod,
                             Error *err)
{
    const Relation *table;
    TRY(find_model(context, parts, parts.count - 1, &table, err));
    int column = table != NULL ? relation_column_named(table, LIST_LAST(&parts)) : -1;
    if (column < 0)
        return error_raise(err, SQLSTATE_UNDEFINED_COLUMN,
                           "column \"%s\" of relation \"%s\" does not exist", LIST_LAST(&parts),
                           parts.items[parts.count - 2]);
    *type = table->columns[column].type;
    *typmod = table->columns[column].typmod;
    return STATUS_OK;
}

Status name_find_row_type(Context *context, StringList parts, const Type **type, Error *err)
{
    const Relation *table;
    TRY(find_model(context, parts, parts.count, &table, err));
    TRY(catalog_type(context->catalog, table != NULL ? table->row_type : OID_NONE, type, err));
    if (*type == NULL)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE,
                           "relation \"%s\" does not have a composite type", LIST_LAST(&parts));
    return STATUS_OK;
}
