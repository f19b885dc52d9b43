#include "exec/introspect/fixed.h"

static const Collation collations[] = {
    {COLLATION_DEFAULT, "default"}, {COLLATION_C, "C"}, {951, "POSIX"},
    {12340, "ucs_basic"},           {12341, "C.utf8"},
};

/* Those below 10000 are PostgreSQL's OIDs; it assigns the others afresh in each release. */
static const OperatorClass operator_classes[] = {
    {1978, "int4_ops", TYPE_INT4, true},
    {1979, "int2_ops", TYPE_INT2, true},
    {1981, "oid_ops", TYPE_OID, true},
    {3122, "date_ops", TYPE_DATE, true},
    {3123, "float8_ops", TYPE_FLOAT8, true},
    {3124, "int8_ops", TYPE_INT8, true},
    {3125, "numeric_ops", TYPE_NUMERIC, true},
    {3126, "text_ops", TYPE_TEXT, true},
    {3127, "timestamptz_ops", TYPE_TIMESTAMPTZ, true},
    {3128, "timestamp_ops", TYPE_TIMESTAMP, true},
    {4217, "text_pattern_ops", TYPE_TEXT, false},
    {4218, "varchar_pattern_ops", TYPE_TEXT, false},
    {4219, "bpchar_pattern_ops", TYPE_BPCHAR, false},
    {10000, "array_ops", TYPE_ANYARRAY, true},
    {10003, "bool_ops", TYPE_BOOL, true},
    {10004, "bpchar_ops", TYPE_BPCHAR, true},
    {10006, "bytea_ops", TYPE_BYTEA, true},
    {10007, "char_ops", TYPE_CHAR, true},
    {10009, "cidr_ops", TYPE_INET, false},
    {10012, "float4_ops", TYPE_FLOAT4, true},
    {10015, "inet_ops", TYPE_INET, true},
    {10022, "interval_ops", TYPE_INTERVAL, true},
    {10028, "name_ops", TYPE_NAME, true},
    {10034, "record_ops", TYPE_RECORD, true},
    {10038, "time_ops", TYPE_TIME, true},
    {10041, "timetz_ops", TYPE_TIMETZ, true},
    {10044, "varchar_ops", TYPE_TEXT, false},
    {10065, "uuid_ops", TYPE_UUID, true},
    {10069, "enum_ops", TYPE_ANYENUM, true},
    {10088, "jsonb_ops", TYPE_JSONB, true},
};

const Collation *collation_at(int index)
{
    return (size_t)index < COUNT_OF(collations) ? &collations[index] : NULL;
}

Oid collation_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(collations); i++)
        if (string_equal(collations[i].name, name))
            return collations[i].oid;
    return COLLATION_C;
}

const char *collation_name(Oid oid)
{
    for (size_t i = 0; i < COUNT_OF(collations); i++)
        if (collations[i].oid == oid)
            return collations[i].name;
    return NULL;
}

Oid type_collation(const Type *type)
{
    type = type_base(type);
    if (type->kind == TYPE_KIND_ARRAY)
        return type_collation(type->element);
    if (type->oid == TYPE_NAME)
        return COLLATION_C;
    bool is_text = type->oid == TYPE_TEXT || type->oid == TYPE_VARCHAR ||
                   type->oid == TYPE_BPCHAR || type->oid == TYPE_PG_NODE_TREE;
    return is_text ? COLLATION_DEFAULT : OID_NONE;
}

const OperatorClass *operator_class_at(int index)
{
    return (size_t)index < COUNT_OF(operator_classes) ? &operator_classes[index] : NULL;
}

const OperatorClass *operator_class_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(operator_classes); i++)
        if (string_equal(operator_classes[i].name, name))
            return &operator_classes[i];
    return NULL;
}

const OperatorClass *operator_class_with_oid(Oid oid)
{
    for (size_t i = 0; i < COUNT_OF(operator_classes); i++)
        if (operator_classes[i].oid == oid)
            return &operator_classes[i];
    return NULL;
}

/* The type that the operator classes for this one are declared on. */
static Oid indexed_as(const Type *type)
{
    type = type_base(type);
    switch (type->kind) {
    case TYPE_KIND_ARRAY:
        return TYPE_ANYARRAY;
    case TYPE_KIND_ENUM:
        return TYPE_ANYENUM;
    case TYPE_KIND_COMPOSITE:
        return TYPE_RECORD;
    default:
        if (type->oid == TYPE_VARCHAR || type->oid == TYPE_CIDR)
            return type->oid == TYPE_VARCHAR ? TYPE_TEXT : TYPE_INET;
        return type->family == TYPE_OID ? TYPE_OID : type->oid;
    }
}

const OperatorClass *operator_class_default(const Type *type)
{
    for (size_t i = 0; i < COUNT_OF(operator_classes); i++)
        if (operator_classes[i].is_default && operator_class_accepts(&operator_classes[i], type))
            return &operator_classes[i];
    return NULL;
}

bool operator_class_accepts(const OperatorClass *class, const Type *type)
{
    return class->type == indexed_as(type);
}
