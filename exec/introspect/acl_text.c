#include "exec/introspect/acl_text.h"

#include <stdlib.h>

#include "catalog/lookup.h"
#include "types/array.h"
#include "types/text.h"

static const char plain_bytes[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";

static Status append_role(Catalog *catalog, Oid role, Buffer *text, Error *err)
{
    const char *name;
    TRY(catalog_name_of(catalog, OBJECT_ROLE, role, &name, NULL, err));
    if (name == NULL) {
        buffer_format(text, "%u", role);
        return STATUS_OK;
    }
    const char *quote = name[strspn(name, plain_bytes)] != '\0' ? "\"" : "";
    buffer_append_string(text, quote);
    for (; *name != '\0'; name++)
        buffer_format(text, "%c%s", *name, *name == '"' ? "\"" : "");
    buffer_append_string(text, quote);
    return STATUS_OK;
}

Status acl_item_value(Catalog *catalog, AclItem item, Arena *arena, Value *value, Error *err)
{
    Buffer text = buffer_in(arena);
    if (item.grantee != ROLE_PUBLIC)
        TRY(append_role(catalog, item.grantee, &text, err));
    buffer_append_byte(&text, '=');
    for (int i = 0; i < PRIVILEGE_COUNT; i++) {
        if (item.privileges & 1U << i)
            buffer_append_byte(&text, privilege_letter(i));
        if (item.privileges & grant_options(1U << i))
            buffer_append_byte(&text, '*');
    }
    buffer_append_byte(&text, '/');
    TRY(append_role(catalog, item.grantor, &text, err));
    *value = value_from_bytes(buffer_bytes(&text));
    return STATUS_OK;
}

Status acl_value(Catalog *catalog, Acl acl, Arena *arena, Value *array, Error *err)
{
    *array = value_null();
    if (!acl.is_explicit)
        return STATUS_OK;
    Value *items = ARENA_ARRAY(arena, Value, acl.entries.count);
    for (int i = 0; i < acl.entries.count; i++)
        TRY(acl_item_value(catalog, acl.entries.items[i], arena, &items[i], err));
    return array_make_list(type_builtin(TYPE_ACLITEM), items, acl.entries.count, arena, array, err);
}

/* `*role` is left alone if there is no name. */
static Status take_role(Catalog *catalog, Bytes *text, Arena *arena, Oid *role, Error *err)
{
    Buffer name = buffer_in(arena);
    for (bool is_quoted = false; text->length > 0 && (is_quoted || text_peek(*text) != '=');) {
        uint8_t byte = text_take(text, 1).data[0];
        if (byte != '"' || (is_quoted && text_accept(text, '"')))
            buffer_append_byte(&name, byte);
        else
            is_quoted = !is_quoted;
    }
    if (name.length == 0)
        return STATUS_OK;
    const char *string = buffer_string(&name);
    TRY(catalog_lookup(catalog, OBJECT_ROLE, OID_NONE, string, role, err));
    if (*role != OID_NONE)
        return STATUS_OK;
    char *end;
    *role = (Oid)strtoul(string, &end, 10);
    return *end == '\0'
               ? STATUS_OK
               : error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "role \"%s\" does not exist", string);
}

Status acl_item_parse(Catalog *catalog, Bytes text, Arena *arena, AclItem *item, Error *err)
{
    *item = (AclItem){ROLE_PUBLIC, OID_BOOTSTRAP_ROLE, 0};
    TRY(take_role(catalog, &text, arena, &item->grantee, err));
    if (!text_accept(&text, '='))
        return error_raise(err, SQLSTATE_INVALID_TEXT_REPRESENTATION, "missing \"=\" sign");
    while (text.length > 0 && !text_accept(&text, '/')) {
        int i = 0;
        while (i < PRIVILEGE_COUNT && !text_accept(&text, privilege_letter(i)))
            i++;
        if (i == PRIVILEGE_COUNT)
            return error_raise(err, SQLSTATE_INVALID_TEXT_REPRESENTATION,
                               "invalid mode character: must be one of \"arwdDxtXUCTc\"");
        item->privileges |= 1U << i | (text_accept(&text, '*') ? grant_options(1U << i) : 0);
    }
    return take_role(catalog, &text, arena, &item->grantor, err);
}

Status privilege_unrecognized(Bytes word, Error *err)
{
    return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                       "unrecognized privilege type: \"%.*s\"", BYTES_FORMAT(word));
}

Status privileges_parse(Bytes text, Privileges possible, Arena *arena, Privileges *privileges,
                        Error *err)
{
    *privileges = 0;
    do {
        Bytes word = text_trim(text_take_until(&text, ','));
        Bytes rest = word;
        Privileges named = privilege_named(arena_string(arena, text_take_until(&rest, ' ')));
        bool is_option = text_is_word(rest, " with grant option");
        if ((named & possible) == 0 || (rest.length > 0 && !is_option))
            return privilege_unrecognized(word, err);
        *privileges |= is_option ? grant_options(named) : named;
    } while (text_accept(&text, ','));
    return STATUS_OK;
}
