#include "exec/introspect/extensions.h"

#include "exec/introspect/rows.h"

enum {
    OID_PLPGSQL_EXTENSION = 13536
};

#define FIXED(head, body) head " LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN " body
#define VARYING(head, body) head " LANGUAGE sql VOLATILE STRICT PARALLEL SAFE RETURN " body

/* The layouts and the namespaces are those of RFC 4122. */
#define NAMESPACE_END "-9dad-11d1-80b4-00c04fd430c8"
#define NAMESPACE(name, digit)                                                                     \
    FIXED("uuid_ns_" name "() RETURNS uuid", "uuid '6ba7b81" digit NAMESPACE_END "'")

#define FROM_NAME(version, method)                                                                 \
    FIXED("uuid_generate_v" version "(namespace uuid, name text) RETURNS uuid",                    \
          "sengi_uuid(sengi_digest(decode(replace(namespace::text, '-', ''), 'hex') || "           \
          "convert_to(name, 'UTF8'), '" method "'), " version ")")

/* The node is random, and marked as such by its multicast bit: no hardware address is given away.
 */
#define FROM_TIME(name)                                                                            \
    VARYING(name "() RETURNS uuid",                                                                \
            "sengi_uuid(decode(regexp_replace(lpad(to_hex((extract(epoch FROM clock_timestamp()) " \
            "* 10000000)::bigint + 122192928000000000), 16, '0'), '(....)(....)(.*)', "            \
            "'\\3\\2\\1'), 'hex') || set_bit(sengi_random_bytes(8), 16, 1), 1)")

static const char *const uuid_functions[] = {
    FIXED("uuid_nil() RETURNS uuid", "'00000000-0000-0000-0000-000000000000'::uuid"),
    NAMESPACE("dns", "0"),
    NAMESPACE("url", "1"),
    NAMESPACE("oid", "2"),
    NAMESPACE("x500", "4"),
    FROM_TIME("uuid_generate_v1"),
    FROM_TIME("uuid_generate_v1mc"),
    FROM_NAME("3", "md5"),
    VARYING("uuid_generate_v4() RETURNS uuid", "pg_catalog.gen_random_uuid()"),
    FROM_NAME("5", "sha1"),
    NULL,
};

static const char *const crypto_functions[] = {
    FIXED("digest(bytea, text) RETURNS bytea", "sengi_digest($1, $2)"),
    FIXED("digest(text, text) RETURNS bytea", "sengi_digest(convert_to($1, 'UTF8'), $2)"),
    FIXED("hmac(bytea, bytea, text) RETURNS bytea", "sengi_hmac($1, $2, $3)"),
    FIXED("hmac(text, text, text) RETURNS bytea",
          "sengi_hmac(convert_to($1, 'UTF8'), convert_to($2, 'UTF8'), $3)"),
    VARYING("gen_random_bytes(integer) RETURNS bytea", "sengi_random_bytes($1)"),
    VARYING("gen_random_uuid() RETURNS uuid", "pg_catalog.gen_random_uuid()"),
    NULL,
};

const Extension extensions[] = {
    {"plpgsql", "1.0", "PL/pgSQL procedural language", NULL},
    {"pgcrypto", "1.3", "cryptographic functions", crypto_functions},
    {"uuid-ossp", "1.1", "generate universally unique identifiers (UUIDs)", uuid_functions},
    {0},
};

const Extension *extension_named(const char *name)
{
    const Extension *extension = extensions;
    while (extension->name != NULL && !string_equal(extension->name, name))
        extension++;
    return extension->name != NULL ? extension : NULL;
}

ROW_TYPE(pg_extension);

static Status emit_extension(VirtualScan *scan, const Object *object, Error *err)
{
    return EMIT(pg_extension, .oid = number(object->oid), .extname = string(object->name),
                .extowner = number(object->owner), .extnamespace = number(object->schema),
                .extversion = string(extension_named(object->name)->version));
}

PRODUCER(pg_extension)
{
    Object plpgsql = {OBJECT_EXTENSION, OID_PLPGSQL_EXTENSION, extensions[0].name, OID_PG_CATALOG,
                      .owner = OID_BOOTSTRAP_ROLE};
    TRY(emit_extension(scan, &plpgsql, err));
    return scan_objects(scan, OBJECT_EXTENSION, BY_NOTHING, emit_extension, err);
}

ROW_TYPE(pg_available_extensions);

PRODUCER(pg_available_extensions)
{
    ObjectList installed;
    TRY(store_list(catalog_store(scan->catalog), OBJECT_EXTENSION, scan->arena, &installed, err));
    for (const Extension *extension = extensions; extension->name != NULL; extension++) {
        bool is_installed = extension->functions == NULL;
        for (int i = 0; i < installed.count; i++)
            is_installed |= string_equal(installed.items[i]->name, extension->name);
        TRY(EMIT(pg_available_extensions, .name = string(extension->name),
                 .default_version = string(extension->version),
                 .installed_version = string(is_installed ? extension->version : NULL),
                 .comment = string(extension->comment)));
    }
    return STATUS_OK;
}

static const VirtualTable tables[] = {
    CATALOG_TABLE(pg_extension, 0),
    CATALOG_TABLE(pg_available_extensions, 0),
};

const TableSet extension_tables = {tables, COUNT_OF(tables)};
