/* From the setting search_path to the schemas that it means. */

#include "catalog/authority.h"
#include "catalog/lookup.h"
#include "catalog/state.h"
#include "types/text.h"

static bool take_name(Bytes *text, char separator, Buffer *name)
{
    if (!text_accept(text, '"')) {
        while (text->length > 0 && text_peek(*text) != separator && !ascii_is_space(text->data[0]))
            buffer_append_byte(name, ascii_lower(text_take(text, 1).data[0]));
        return name->length > 0;
    }
    while (text->length > 0) {
        uint8_t byte = text_take(text, 1).data[0];
        if (byte == '"' && !text_accept(text, '"'))
            return true;
        buffer_append_byte(name, byte);
    }
    return false;
}

bool split_names(Bytes text, char separator, Arena *arena, StringList *names)
{
    *names = (StringList){0};
    text_skip_space(&text);
    if (text.length == 0)
        return true;
    do {
        Buffer name = buffer_in(arena);
        text_skip_space(&text);
        if (!take_name(&text, separator, &name))
            return false;
        LIST_APPEND(arena, names,
                    arena_string(arena, utf8_clip(buffer_bytes(&name), NAME_BYTES_MAX)));
        text_skip_space(&text);
    } while (text_accept(&text, separator));
    return text.length == 0;
}

static Status resolve_path(Catalog *catalog, SearchPath *path, Error *err)
{
    const CatalogConnection *connection = catalog->connection;
    Arena *arena = &catalog->arena;
    StringList names;
    if (!split_names(bytes_from_string(catalog->search_path), ',', arena, &names))
        names.count = 0;
    TRY(catalog_lookup(catalog, OBJECT_SCHEMA, OID_NONE, "pg_temp", &path->temporary, err));

    const Authority *authority;
    TRY(catalog_own_authority(catalog, &authority, err));
    oids_add(arena, &path->named, connection->leading_schema);
    for (int i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        if (string_equal(name, "$user") && authority->name != NULL)
            name = authority->name;
        if (path->named.count == 0 && string_equal(name, "pg_temp"))
            path->creates_temporary = true;
        Oid schema;
        TRY(catalog_lookup(catalog, OBJECT_SCHEMA, OID_NONE, name, &schema, err));
        if (catalog_require_on(catalog, schema, PRIVILEGE_USAGE, err) == STATUS_OK)
            oids_add(arena, &path->named, schema);
        else if (!error_is(err, SQLSTATE_INSUFFICIENT_PRIVILEGE))
            return STATUS_ERROR;
    }

    const Oid implicit[] = {path->temporary, OID_PG_CATALOG};
    for (size_t i = 0; i < COUNT_OF(implicit); i++)
        if (!oids_contain(path->named, implicit[i]))
            oids_add(arena, &path->searched, implicit[i]);
    for (int i = 0; i < path->named.count; i++)
        oids_add(arena, &path->searched, path->named.items[i]);
    return STATUS_OK;
}

Status catalog_search_path(Catalog *catalog, const SearchPath **path, Error *err)
{
    if (catalog->path == NULL) {
        SearchPath *resolved = ARENA_NEW(&catalog->arena, SearchPath);
        TRY(resolve_path(catalog, resolved, err));
        catalog->path = resolved;
    }
    *path = catalog->path;
    return STATUS_OK;
}

void catalog_lead_path_with(Catalog *catalog, Oid schema)
{
    catalog->connection->leading_schema = schema;
    catalog->connection->store.version++;
}
