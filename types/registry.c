/* The descriptors of the built-in types. */
#include "types/methods.h"

#define WORD(bytes) .is_word = true, .width = (bytes), .length = (bytes)
#define FIXED(bytes) .width = (bytes), .length = (bytes)
#define VARYING(reported) .width = WIDTH_VARIABLE, .length = (reported)
#define PREFERRED .is_preferred = true
#define PSEUDO .kind = TYPE_KIND_PSEUDO
#define VECTOR_OF(id) VARYING(-1), .kind = TYPE_KIND_ARRAY, .element = &types[AT_##id]

/* Identifier, name, SQL name, OID of the array type, category, family, methods, and the rest. */
/* clang-format off */
#define TYPES_WITH_ARRAYS(X) \
    X(BOOL, "bool", "boolean", 1000, 'B', BOOL, bool, WORD(1), PREFERRED) \
    X(INT2, "int2", "smallint", 1005, 'N', INT8, integer, WORD(2)) \
    X(INT4, "int4", "integer", 1007, 'N', INT8, integer, WORD(4)) \
    X(INT8, "int8", "bigint", 1016, 'N', INT8, integer, WORD(8)) \
    X(FLOAT4, "float4", "real", 1021, 'N', FLOAT8, float, WORD(4)) \
    X(FLOAT8, "float8", "double precision", 1022, 'N', FLOAT8, float, WORD(8), PREFERRED) \
    X(NUMERIC, "numeric", "numeric", 1231, 'N', NUMERIC, numeric, VARYING(-1)) \
    X(TEXT, "text", "text", 1009, 'S', TEXT, text, VARYING(-1), PREFERRED) \
    X(VARCHAR, "varchar", "character varying", 1015, 'S', TEXT, varchar, VARYING(-1)) \
    X(BPCHAR, "bpchar", "character", 1014, 'S', BPCHAR, bpchar, VARYING(-1)) \
    X(NAME, "name", "name", 1003, 'S', TEXT, name, VARYING(64)) \
    X(CHAR, "char", "\"char\"", 1002, 'Z', CHAR, char, WORD(1)) \
    X(BYTEA, "bytea", "bytea", 1001, 'U', BYTEA, bytea, VARYING(-1)) \
    X(BIT, "bit", "bit", 1561, 'V', VARBIT, bit, VARYING(-1)) \
    X(VARBIT, "varbit", "bit varying", 1563, 'V', VARBIT, bit, VARYING(-1), PREFERRED) \
    X(UUID, "uuid", "uuid", 2951, 'U', UUID, uuid, FIXED(16)) \
    X(DATE, "date", "date", 1182, 'D', DATE, date, WORD(4)) \
    X(TIME, "time", "time without time zone", 1183, 'D', TIME, time, WORD(8)) \
    X(TIMETZ, "timetz", "time with time zone", 1270, 'D', TIMETZ, timetz, FIXED(12)) \
    X(TIMESTAMP, "timestamp", "timestamp without time zone", 1115, 'D', TIMESTAMP, timestamp, \
      WORD(8)) \
    X(TIMESTAMPTZ, "timestamptz", "timestamp with time zone", 1185, 'D', TIMESTAMPTZ, timestamp, \
      WORD(8), PREFERRED) \
    X(INTERVAL, "interval", "interval", 1187, 'T', INTERVAL, interval, FIXED(16), PREFERRED) \
    X(JSON, "json", "json", 199, 'U', JSON, json, VARYING(-1)) \
    X(JSONB, "jsonb", "jsonb", 3807, 'U', JSONB, jsonb, VARYING(-1)) \
    X(JSONPATH, "jsonpath", "jsonpath", 4073, 'U', JSONPATH, jsonpath, VARYING(-1)) \
    X(INET, "inet", "inet", 1041, 'I', INET, inet, VARYING(-1), PREFERRED) \
    X(CIDR, "cidr", "cidr", 651, 'I', INET, inet, VARYING(-1)) \
    X(OID, "oid", "oid", 1028, 'N', OID, oid, WORD(4), PREFERRED) \
    X(REGCLASS, "regclass", "regclass", 2210, 'N', OID, reg, WORD(4)) \
    X(REGNAMESPACE, "regnamespace", "regnamespace", 4090, 'N', OID, reg, WORD(4)) \
    X(REGOPER, "regoper", "regoper", 2208, 'N', OID, reg, WORD(4)) \
    X(REGOPERATOR, "regoperator", "regoperator", 2209, 'N', OID, reg, WORD(4)) \
    X(REGPROC, "regproc", "regproc", 1008, 'N', OID, reg, WORD(4)) \
    X(REGPROCEDURE, "regprocedure", "regprocedure", 2207, 'N', OID, reg, WORD(4)) \
    X(REGROLE, "regrole", "regrole", 4097, 'N', OID, reg, WORD(4)) \
    X(REGTYPE, "regtype", "regtype", 2211, 'N', OID, reg, WORD(4)) \
    X(XID, "xid", "xid", 1011, 'U', XID, oid, WORD(4)) \
    X(CID, "cid", "cid", 1012, 'U', CID, oid, WORD(4)) \
    X(XID8, "xid8", "xid8", 271, 'U', XID8, xid8, WORD(8)) \
    X(PG_LSN, "pg_lsn", "pg_lsn", 3221, 'U', PG_LSN, lsn, WORD(8)) \
    X(TID, "tid", "tid", 1010, 'U', TID, tid, .is_word = true, .width = 8, .length = 6) \
    X(INT2VECTOR, "int2vector", "int2vector", 1006, 'A', INT2_ARRAY, vector, VECTOR_OF(INT2)) \
    X(OIDVECTOR, "oidvector", "oidvector", 1013, 'A', OID_ARRAY, vector, VECTOR_OF(OID)) \
    X(ACLITEM, "aclitem", "aclitem", 1034, 'U', ACLITEM, text, VARYING(12)) \
    X(REFCURSOR, "refcursor", "refcursor", 2201, 'U', REFCURSOR, text, VARYING(-1)) \
    X(CSTRING, "cstring", "cstring", 1263, 'P', CSTRING, text, VARYING(-2), PSEUDO) \
    X(RECORD, "record", "record", 2287, 'P', RECORD, record, VARYING(-1), PSEUDO)

#define PLACEHOLDER(X, id, name, ...) X(id, name, name, 0, 'P', id, pseudo, __VA_ARGS__, PSEUDO)

#define TYPES_WITHOUT_ARRAYS(X) \
    X(PG_NODE_TREE, "pg_node_tree", "pg_node_tree", 0, 'Z', TEXT, text, VARYING(-1)) \
    X(UNKNOWN, "unknown", "unknown", 0, 'X', TEXT, text, VARYING(-2), PSEUDO) \
    X(VOID, "void", "void", 0, 'P', VOID, void, WORD(4), PSEUDO) \
    X(ANY, "any", "\"any\"", 0, 'P', ANY, pseudo, WORD(4), PSEUDO) \
    PLACEHOLDER(X, ANYARRAY, "anyarray", VARYING(-1)) \
    PLACEHOLDER(X, ANYCOMPATIBLE, "anycompatible", WORD(4)) \
    PLACEHOLDER(X, ANYCOMPATIBLEARRAY, "anycompatiblearray", VARYING(-1)) \
    PLACEHOLDER(X, ANYCOMPATIBLENONARRAY, "anycompatiblenonarray", WORD(4)) \
    PLACEHOLDER(X, ANYELEMENT, "anyelement", WORD(4)) \
    PLACEHOLDER(X, ANYENUM, "anyenum", WORD(4)) \
    PLACEHOLDER(X, ANYNONARRAY, "anynonarray", WORD(4)) \
    PLACEHOLDER(X, INTERNAL, "internal", WORD(8)) \
    PLACEHOLDER(X, TRIGGER, "trigger", WORD(4))

#define POSITION(id, ...) AT_##id,
#define ARRAY_POSITION(id, ...) AT_ARRAY_OF_##id,

enum {
    TYPES_WITH_ARRAYS(POSITION)
    TYPES_WITHOUT_ARRAYS(POSITION)
    TYPES_WITH_ARRAYS(ARRAY_POSITION)
    TYPE_COUNT
};

#define DESCRIPTOR(id, own_name, spelling, array, letter, kin, prefix, ...) \
    {.oid = TYPE_##id, .name = (own_name), .sql_name = (spelling), .schema = TYPE_BUILTIN_SCHEMA, \
     .category = (letter), .array_oid = (array), .family = TYPE_##kin, \
     .methods = &prefix##_methods, __VA_ARGS__},
#define ARRAY_DESCRIPTOR(id, own_name, spelling, array, ...) \
    {.oid = (array), .name = "_" own_name, .sql_name = spelling "[]", \
     .schema = TYPE_BUILTIN_SCHEMA, .category = (array) == TYPE_RECORD_ARRAY ? 'P' : 'A', \
     .family = (array), .methods = &array_methods, VARYING(-1), .kind = TYPE_KIND_ARRAY, \
     .element = &types[AT_##id]},

static const Type types[TYPE_COUNT] = {
    TYPES_WITH_ARRAYS(DESCRIPTOR)
    TYPES_WITHOUT_ARRAYS(DESCRIPTOR)
    TYPES_WITH_ARRAYS(ARRAY_DESCRIPTOR)
};

#define ENTRY(id, ...) [TYPE_##id] = AT_##id + 1,
#define ARRAY_ENTRY(id, own_name, spelling, array, ...) [array] = AT_ARRAY_OF_##id + 1,

/* By OID, a position in `types` counted from one. */
static const uint8_t positions[] = {
    TYPES_WITH_ARRAYS(ENTRY)
    TYPES_WITHOUT_ARRAYS(ENTRY)
    TYPES_WITH_ARRAYS(ARRAY_ENTRY)
};
/* clang-format on */

const Type *type_builtin(Oid oid)
{
    return oid < COUNT_OF(positions) && positions[oid] != 0 ? &types[positions[oid] - 1] : NULL;
}

const Type *type_builtin_named(const char *name)
{
    for (int i = 0; i < TYPE_COUNT; i++)
        if (types[i].name[0] == name[0] && string_equal(types[i].name, name))
            return &types[i];
    return NULL;
}

const Type *type_builtin_at(int index)
{
    return index < TYPE_COUNT ? &types[index] : NULL;
}

bool type_name_is_unsupported(const char *name)
{
    /* clang-format off */
    static const char *const names[] = {
        "anycompatiblemultirange", "anycompatiblerange", "anymultirange", "anyrange", "box",
        "circle", "datemultirange", "daterange", "event_trigger", "int4multirange", "int4range",
        "int8multirange", "int8range", "line", "lseg", "macaddr", "macaddr8", "money",
        "nummultirange", "numrange", "path", "pg_snapshot", "point", "polygon", "regcollation",
        "regconfig", "regdictionary", "tsmultirange", "tsquery", "tsrange", "tstzmultirange",
        "tstzrange", "tsvector", "txid_snapshot", "xml",
    };
    /* clang-format on */
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (string_equal(names[i], name + (name[0] == '_')))
            return true;
    return false;
}
