#include "exec/introspect/type_functions.h"

typedef struct TypeFunctions {
    Oid type;
    const char *prefix;
    Oid functions[TYPE_FUNCTION_COUNT];
} TypeFunctions;

/* The first rows serve every type of their kind. */
static const TypeFunctions rows[] = {
    [TYPE_KIND_BASE] = {TYPE_BOOL, "bool", {1242, 1243, 2436, 2437}},
    [TYPE_KIND_ARRAY] = {OID_NONE, "array_", {750, 751, 2400, 2401}},
    [TYPE_KIND_ENUM] = {OID_NONE, "enum_", {3506, 3507, 3532, 3533}},
    [TYPE_KIND_DOMAIN] = {OID_NONE, "domain_", {2597, 0, 2598, 0}},
    [TYPE_KIND_COMPOSITE] = {TYPE_RECORD, "record_", {2290, 2291, 2402, 2403}},
    {TYPE_BYTEA, "bytea", {1244, 31, 2412, 2413}},
    {TYPE_CHAR, "char", {1245, 33, 2434, 2435}},
    {TYPE_NAME, "name", {34, 35, 2422, 2423}},
    {TYPE_INT8, "int8", {460, 461, 2408, 2409}},
    {TYPE_INT2, "int2", {38, 39, 2404, 2405}},
    {TYPE_INT2VECTOR, "int2vector", {40, 41, 2410, 2411}},
    {TYPE_INT4, "int4", {42, 43, 2406, 2407}},
    {TYPE_REGPROC, "regproc", {44, 45, 2444, 2445}},
    {TYPE_TEXT, "text", {46, 47, 2414, 2415}},
    {TYPE_OID, "oid", {1798, 1799, 2418, 2419}},
    {TYPE_TID, "tid", {48, 49, 2438, 2439}},
    {TYPE_XID, "xid", {50, 51, 2440, 2441}},
    {TYPE_CID, "cid", {52, 53, 2442, 2443}},
    {TYPE_OIDVECTOR, "oidvector", {54, 55, 2420, 2421}},
    {TYPE_JSON, "json_", {321, 322, 323, 324}},
    {TYPE_PG_NODE_TREE, "pg_node_tree_", {195, 196, 197, 198}},
    {TYPE_CIDR, "cidr_", {1267, 1427, 2498, 2499}},
    {TYPE_FLOAT4, "float4", {200, 201, 2424, 2425}},
    {TYPE_FLOAT8, "float8", {214, 215, 2426, 2427}},
    {TYPE_UNKNOWN, "unknown", {109, 110, 2416, 2417}},
    {TYPE_INET, "inet_", {910, 911, 2496, 2497}},
    {TYPE_ACLITEM, "aclitem", {1031, 1032, 0, 0}},
    {TYPE_BPCHAR, "bpchar", {1044, 1045, 2430, 2431}},
    {TYPE_VARCHAR, "varchar", {1046, 1047, 2432, 2433}},
    {TYPE_DATE, "date_", {1084, 1085, 2468, 2469}},
    {TYPE_TIME, "time_", {1143, 1144, 2470, 2471}},
    {TYPE_TIMESTAMP, "timestamp_", {1312, 1313, 2474, 2475}},
    {TYPE_TIMESTAMPTZ, "timestamptz_", {1150, 1151, 2476, 2477}},
    {TYPE_INTERVAL, "interval_", {1160, 1161, 2478, 2479}},
    {TYPE_TIMETZ, "timetz_", {1350, 1351, 2472, 2473}},
    {TYPE_BIT, "bit_", {1564, 1565, 2456, 2457}},
    {TYPE_VARBIT, "varbit_", {1579, 1580, 2458, 2459}},
    {TYPE_NUMERIC, "numeric_", {1701, 1702, 2460, 2461}},
    {TYPE_REFCURSOR, "text", {46, 47, 2414, 2415}},
    {TYPE_REGPROCEDURE, "regprocedure", {2212, 2213, 2446, 2447}},
    {TYPE_REGOPER, "regoper", {2214, 2215, 2448, 2449}},
    {TYPE_REGOPERATOR, "regoperator", {2216, 2217, 2450, 2451}},
    {TYPE_REGCLASS, "regclass", {2218, 2219, 2452, 2453}},
    {TYPE_REGTYPE, "regtype", {2220, 2221, 2454, 2455}},
    {TYPE_CSTRING, "cstring_", {2292, 2293, 2500, 2501}},
    {TYPE_ANY, "any_", {2294, 2295, 0, 0}},
    {TYPE_ANYARRAY, "anyarray_", {2296, 2297, 2502, 2503}},
    {TYPE_VOID, "void_", {2298, 2299, 3120, 3121}},
    {TYPE_TRIGGER, "trigger_", {2300, 2301, 0, 0}},
    {TYPE_INTERNAL, "internal_", {2304, 2305, 0, 0}},
    {TYPE_ANYELEMENT, "anyelement_", {2312, 2313, 0, 0}},
    {TYPE_ANYNONARRAY, "anynonarray_", {2777, 2778, 0, 0}},
    {TYPE_UUID, "uuid_", {2952, 2953, 2961, 2962}},
    {TYPE_PG_LSN, "pg_lsn_", {3229, 3230, 3238, 3239}},
    {TYPE_ANYENUM, "anyenum_", {3504, 3505, 0, 0}},
    {TYPE_JSONB, "jsonb_", {3806, 3804, 3805, 3803}},
    {TYPE_JSONPATH, "jsonpath_", {4001, 4003, 4002, 4004}},
    {TYPE_REGNAMESPACE, "regnamespace", {4084, 4085, 4087, 4088}},
    {TYPE_REGROLE, "regrole", {4098, 4092, 4094, 4095}},
    {TYPE_XID8, "xid8", {5070, 5081, 5082, 5083}},
    {TYPE_ANYCOMPATIBLE, "anycompatible_", {5086, 5087, 0, 0}},
    {TYPE_ANYCOMPATIBLEARRAY, "anycompatiblearray_", {5088, 5089, 5090, 5091}},
    {TYPE_ANYCOMPATIBLENONARRAY, "anycompatiblenonarray_", {5092, 5093, 0, 0}},
};

static const char *const suffixes[TYPE_FUNCTION_COUNT] = {"in", "out", "recv", "send"};

Oid type_function(const Type *type, TypeFunction which)
{
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if (rows[i].type == type->oid)
            return rows[i].functions[which];
    if (type->kind == TYPE_KIND_BASE || type->kind == TYPE_KIND_PSEUDO)
        return type->element != NULL ? rows[TYPE_KIND_ARRAY].functions[which] : OID_NONE;
    Oid function = rows[type->kind].functions[which];
    return function != OID_NONE ? function : type_function(type->base, which);
}

/* The first row that has the function. */
static const TypeFunctions *find(Oid oid, TypeFunction *which)
{
    for (size_t i = 0; i < COUNT_OF(rows) && oid != OID_NONE; i++)
        for (*which = 0; *which < TYPE_FUNCTION_COUNT; ++*which)
            if (rows[i].functions[*which] == oid)
                return &rows[i];
    return NULL;
}

bool type_function_at(int index, Oid *oid)
{
    size_t row = index / TYPE_FUNCTION_COUNT;
    if (row >= COUNT_OF(rows))
        return false;
    TypeFunction which;
    *oid = rows[row].functions[index % TYPE_FUNCTION_COUNT];
    if (find(*oid, &which) != &rows[row])
        *oid = OID_NONE;
    return true;
}

const char *type_function_name(Oid oid, Arena *arena)
{
    TypeFunction which;
    const TypeFunctions *row = find(oid, &which);
    return row == NULL ? NULL : arena_format(arena, "%s%s", row->prefix, suffixes[which]);
}

Oid type_function_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        size_t length = strlen(rows[i].prefix);
        for (int which = 0; which < TYPE_FUNCTION_COUNT; which++)
            if (strncmp(name, rows[i].prefix, length) == 0 &&
                string_equal(name + length, suffixes[which]))
                return rows[i].functions[which];
    }
    return OID_NONE;
}
