/* An object's row is a version byte, its class, and two records, each after its length: what all
 * objects have, and what its class has. A record is a run of fields:
 *
 *     tag    varint
 *     value  a zigzag varint for a number; otherwise a varint length, and that many bytes
 *
 * A field that is zero or empty is left out. A list repeats its tag with a record for each item.
 *
 * So a later release adds a property by giving it a new tag, and reads old rows as having it zero.
 * Tags are never reused. An unknown tag is an error: it may say something that must not be ignored.
 * Enumerations are stored by number and floats by their bits; tests/unit/object_test.c pins both.
 */
#include "catalog/object.h"

enum {
    OBJECT_FORMAT_VERSION = 1
};

typedef enum FieldKind {
    FIELD_END,
    FIELD_NUMBER, /* Any scalar of up to eight bytes, by its bits. */
    FIELD_STRING,
    FIELD_BYTES,
    FIELD_LIST,
} FieldKind;

typedef struct Field {
    unsigned tag;
    FieldKind kind;
    size_t offset;
    size_t size; /* Of a number, or of a list's item. */
    const struct Field *item;
} Field;

/* What every LIST looks like. */
typedef LIST(uint8_t) AnyList;

/* These describe a member of whatever type OWNER names. */
#define MEMBER(member) (((OWNER *)NULL)->member)
#define FIELD(tag, kind, member, size, item)                                                       \
    {                                                                                              \
        tag, kind, offsetof(OWNER, member), size, item                                             \
    }
#define NUMBER(tag, member) FIELD(tag, FIELD_NUMBER, member, sizeof MEMBER(member), NULL)
#define STRING(tag, member) FIELD(tag, FIELD_STRING, member, 0, NULL)
#define BYTES(tag, member) FIELD(tag, FIELD_BYTES, member, 0, NULL)
#define LIST_OF(tag, member, item)                                                                 \
    FIELD(tag, FIELD_LIST, member, sizeof *MEMBER(member).items, item)

/* clang-format off */
static const Field no_fields[] = {{0}};
static const Field int_fields[] = {{1, FIELD_NUMBER, 0, sizeof(int), NULL}, {0}};
static const Field string_fields[] = {{1, FIELD_STRING, 0, 0, NULL}, {0}};
static const Field bytes_fields[] = {{1, FIELD_BYTES, 0, 0, NULL}, {0}};

#define OWNER Dependency
static const Field dependency_fields[] = {
    NUMBER(1, kind),
    NUMBER(2, on.oid),
    NUMBER(3, on.column_number),
    NUMBER(4, own_column_number),
    {0},
};
#undef OWNER

#define OWNER AclItem
static const Field grant_fields[] = {
    NUMBER(1, grantee),
    NUMBER(2, grantor),
    NUMBER(3, privileges),
    {0},
};
#undef OWNER

#define OWNER Membership
static const Field membership_fields[] = {
    NUMBER(1, role),
    NUMBER(2, grantor),
    NUMBER(3, is_admin),
    {0},
};
#undef OWNER

#define OWNER RoleSettings
static const Field role_settings_fields[] = {
    NUMBER(1, database),
    LIST_OF(2, assignments, string_fields),
    {0},
};
#undef OWNER

#define OWNER ColumnDefinition
static const Field column_fields[] = {
    STRING(1, name),
    NUMBER(2, type),
    NUMBER(3, typmod),
    NUMBER(4, collation),
    NUMBER(5, is_dropped),
    NUMBER(6, not_null),
    NUMBER(7, identity),
    NUMBER(8, is_generated),
    NUMBER(9, field.width),
    NUMBER(10, field.is_word),
    NUMBER(11, field.is_real),
    NUMBER(12, field.is_unsigned),
    BYTES(13, missing),
    STRING(14, comment),
    NUMBER(15, acl.is_explicit),
    LIST_OF(16, acl.entries, grant_fields),
    {0},
};
#undef OWNER

#define OWNER IndexKey
static const Field key_fields[] = {
    NUMBER(1, column),
    BYTES(2, expression),
    NUMBER(3, order.descending),
    NUMBER(4, order.nulls_first),
    NUMBER(5, operator_class),
    {0},
};
#undef OWNER

#define OWNER EnumLabel
static const Field label_fields[] = {
    NUMBER(1, oid),
    STRING(2, name),
    NUMBER(3, order),
    {0},
};
#undef OWNER

#define OWNER ParameterDefinition
static const Field parameter_fields[] = {
    STRING(1, name),
    NUMBER(2, mode),
    NUMBER(3, type),
    BYTES(4, default_expression),
    {0},
};
#undef OWNER

#define OWNER Object
static const Field common_fields[] = {
    NUMBER(1, oid),
    STRING(2, name),
    NUMBER(3, schema),
    NUMBER(4, parent),
    NUMBER(5, owner),
    NUMBER(6, is_temporary),
    STRING(7, comment),
    LIST_OF(8, options, string_fields),
    LIST_OF(9, dependencies, dependency_fields),
    NUMBER(10, acl.is_explicit),
    LIST_OF(11, acl.entries, grant_fields),
    {0},
};

static const Field role_fields[] = {
    NUMBER(1, role.is_superuser),
    NUMBER(2, role.can_log_in),
    NUMBER(3, role.inherits),
    NUMBER(4, role.creates_roles),
    NUMBER(5, role.creates_databases),
    NUMBER(6, role.replicates),
    NUMBER(7, role.bypasses_row_security),
    NUMBER(8, role.connection_limit),
    STRING(9, role.verifier),
    NUMBER(10, role.expires),
    NUMBER(11, role.valid_until),
    LIST_OF(12, role.memberships, membership_fields),
    LIST_OF(13, role.settings, role_settings_fields),
    {0},
};

static const Field database_fields[] = {
    NUMBER(1, database.is_template),
    NUMBER(2, database.refuses_connections),
    NUMBER(3, database.connection_limit),
    {0},
};

static const Field relation_fields[] = {
    NUMBER(1, relation.kind),
    NUMBER(2, relation.tree),
    NUMBER(3, relation.row_type),
    LIST_OF(4, relation.columns, column_fields),
    NUMBER(5, relation.on_commit),
    NUMBER(6, relation.is_unlogged),
    BYTES(7, relation.query),
    NUMBER(8, relation.rule),
    NUMBER(9, relation.is_unpopulated),
    LIST_OF(10, relation.index.keys, key_fields),
    LIST_OF(11, relation.index.included, int_fields),
    BYTES(12, relation.index.predicate),
    NUMBER(13, relation.index.is_unique),
    NUMBER(14, relation.index.nulls_not_distinct),
    NUMBER(15, relation.index.is_primary),
    NUMBER(16, relation.index.is_deferrable),
    NUMBER(17, relation.index.is_valid),
    NUMBER(18, relation.index.is_hash),
    NUMBER(19, relation.sequence.type),
    NUMBER(20, relation.sequence.rule.step),
    NUMBER(21, relation.sequence.rule.minimum),
    NUMBER(22, relation.sequence.rule.maximum),
    NUMBER(23, relation.sequence.rule.cycles),
    NUMBER(24, relation.sequence.start),
    NUMBER(25, relation.sequence.cache),
    NUMBER(26, relation.ignores_foreign_keys),
    NUMBER(27, relation.has_row_security),
    NUMBER(28, relation.forces_row_security),
    {0},
};

static const Field type_fields[] = {
    NUMBER(1, type.kind),
    NUMBER(2, type.array),
    NUMBER(3, type.base),
    NUMBER(4, type.base_typmod),
    NUMBER(5, type.collation),
    NUMBER(6, type.not_null),
    BYTES(7, type.default_expression),
    NUMBER(8, type.relation),
    LIST_OF(9, type.labels, label_fields),
    {0},
};

static const Field constraint_fields[] = {
    NUMBER(1, constraint.kind),
    NUMBER(2, constraint.relation),
    LIST_OF(3, constraint.columns, int_fields),
    NUMBER(4, constraint.is_deferrable),
    NUMBER(5, constraint.initially_deferred),
    NUMBER(6, constraint.is_validated),
    BYTES(7, constraint.check),
    NUMBER(8, constraint.index),
    NUMBER(9, constraint.referenced_relation),
    LIST_OF(10, constraint.referenced_columns, int_fields),
    NUMBER(11, constraint.match_full),
    NUMBER(12, constraint.on_update),
    NUMBER(13, constraint.on_delete),
    LIST_OF(14, constraint.on_delete_columns, int_fields),
    NUMBER(15, constraint.is_no_inherit),
    {0},
};

static const Field policy_fields[] = {
    NUMBER(1, policy.command),
    NUMBER(2, policy.is_restrictive),
    LIST_OF(3, policy.roles, int_fields),
    BYTES(4, policy.condition),
    BYTES(5, policy.check),
    {0},
};

static const Field default_acl_fields[] = {
    NUMBER(1, default_acl_kind),
    {0},
};

static const Field routine_fields[] = {
    NUMBER(1, routine.is_procedure),
    NUMBER(2, routine.language),
    LIST_OF(3, routine.parameters, parameter_fields),
    NUMBER(4, routine.result),
    NUMBER(5, routine.returns_set),
    NUMBER(6, routine.form),
    STRING(7, routine.source),
    LIST_OF(8, routine.statements, bytes_fields),
    NUMBER(9, routine.volatility),
    NUMBER(10, routine.parallel),
    NUMBER(11, routine.is_strict),
    NUMBER(12, routine.is_security_definer),
    NUMBER(13, routine.is_leakproof),
    NUMBER(14, routine.cost),
    NUMBER(15, routine.rows),
    {0},
};

static const Field trigger_fields[] = {
    NUMBER(1, trigger.function),
    LIST_OF(2, trigger.arguments, string_fields),
    NUMBER(3, trigger.mode),
    NUMBER(4, trigger.is_before),
    NUMBER(5, trigger.is_for_row),
    NUMBER(6, trigger.events),
    LIST_OF(7, trigger.columns, int_fields),
    BYTES(8, trigger.condition),
    NUMBER(9, trigger.is_constraint),
    NUMBER(10, trigger.is_deferrable),
    NUMBER(11, trigger.initially_deferred),
    NUMBER(12, trigger.other_table),
    {0},
};

static const Field default_fields[] = {
    NUMBER(1, column_default.column),
    BYTES(2, column_default.expression),
    {0},
};
#undef OWNER

static const Field *const class_fields[] = {
    [OBJECT_ROLE] = role_fields,
    [OBJECT_DATABASE] = database_fields,
    [OBJECT_SCHEMA] = no_fields,
    [OBJECT_RELATION] = relation_fields,
    [OBJECT_TYPE] = type_fields,
    [OBJECT_CONSTRAINT] = constraint_fields,
    [OBJECT_DEFAULT] = default_fields,
    [OBJECT_ROUTINE] = routine_fields,
    [OBJECT_TRIGGER] = trigger_fields,
    [OBJECT_EXTENSION] = no_fields,
    [OBJECT_POLICY] = policy_fields,
    [OBJECT_DEFAULT_ACL] = default_acl_fields,
};
/* clang-format on */

typedef union Number {
    int8_t of_1;
    int16_t of_2;
    int32_t of_4;
    int64_t of_8;
} Number;

static int64_t load_number(const void *member, size_t size)
{
    Number number = {0};
    memcpy(&number, member, size);
    return size == 1   ? number.of_1
           : size == 2 ? number.of_2
           : size == 4 ? number.of_4
                       : number.of_8;
}

static void store_number(void *member, size_t size, int64_t value)
{
    Number number = {.of_8 = value};
    if (size == 1)
        number.of_1 = (int8_t)value;
    else if (size == 2)
        number.of_2 = (int16_t)value;
    else if (size == 4)
        number.of_4 = (int32_t)value;
    memcpy(member, &number, size);
}

static void encode_record(const Field *fields, const void *record, Buffer *row);

static void encode_field(const Field *field, const void *member, Buffer *row)
{
    if (field->kind == FIELD_NUMBER) {
        int64_t number = load_number(member, field->size);
        if (number == 0)
            return;
        buffer_append_varint(row, field->tag);
        buffer_append_varint(row, number < 0 ? ~((uint64_t)number << 1) : (uint64_t)number << 1);
    } else if (field->kind == FIELD_STRING) {
        const char *string = *(const char *const *)member;
        if (string == NULL)
            return;
        buffer_append_varint(row, field->tag);
        buffer_append_counted(row, bytes_from_string(string));
    } else if (field->kind == FIELD_BYTES) {
        const Bytes *bytes = member;
        if (bytes->length == 0)
            return;
        buffer_append_varint(row, field->tag);
        buffer_append_counted(row, *bytes);
    } else {
        AnyList list;
        memcpy(&list, member, sizeof list);
        for (int i = 0; i < list.count; i++) {
            buffer_append_varint(row, field->tag);
            encode_record(field->item, list.items + i * field->size, row);
        }
    }
}

static void encode_record(const Field *fields, const void *record, Buffer *row)
{
    Buffer body = {0};
    for (const Field *field = fields; field->kind != FIELD_END; field++)
        encode_field(field, (const uint8_t *)record + field->offset, &body);
    buffer_append_counted(row, buffer_bytes(&body));
    buffer_release(&body);
}

void object_encode(const Object *object, Buffer *row)
{
    buffer_append_byte(row, OBJECT_FORMAT_VERSION);
    buffer_append_byte(row, object->class);
    encode_record(common_fields, object, row);
    encode_record(class_fields[object->class], object, row);
}

static bool decode_record(const Field *fields, Reader *outer, Arena *arena, void *record);

static bool decode_field(const Field *field, Reader *reader, Arena *arena, void *member)
{
    if (field->kind == FIELD_NUMBER) {
        uint64_t zigzag = reader_varint(reader);
        store_number(member, field->size, (int64_t)(zigzag & 1 ? ~(zigzag >> 1) : zigzag >> 1));
    } else if (field->kind == FIELD_STRING) {
        *(const char **)member = arena_string(arena, reader_counted(reader));
    } else if (field->kind == FIELD_BYTES) {
        *(Bytes *)member = arena_copy_bytes(arena, reader_counted(reader));
    } else {
        AnyList list;
        memcpy(&list, member, sizeof list);
        if (list.count == list.capacity)
            list.items = list_grow(arena, list.items, list.count, &list.capacity, field->size);
        void *item = memset(list.items + list.count++ * field->size, 0, field->size);
        memcpy(member, &list, sizeof list);
        return decode_record(field->item, reader, arena, item);
    }
    return true;
}

static bool decode_record(const Field *fields, Reader *outer, Arena *arena, void *record)
{
    Reader reader = reader_make(reader_counted(outer));
    const Field *field = fields;
    while (reader.rest.length > 0) {
        uint64_t tag = reader_varint(&reader);
        while (field->kind != FIELD_END && field->tag != tag) /* Tags ascend. */
            field++;
        if (field->kind == FIELD_END ||
            !decode_field(field, &reader, arena, (uint8_t *)record + field->offset))
            return false;
    }
    return !reader.overrun && !outer->overrun;
}

Status object_decode(Bytes row, Arena *arena, Object **object, Error *err)
{
    Reader reader = reader_make(row);
    uint8_t version = reader_byte(&reader);
    uint8_t class = reader_byte(&reader);
    Object *decoded = ARENA_NEW(arena, Object);
    if (version != OBJECT_FORMAT_VERSION || class == 0 || class >= COUNT_OF(class_fields) ||
        !decode_record(common_fields, &reader, arena, decoded) ||
        !decode_record(class_fields[class], &reader, arena, decoded) || reader.rest.length > 0)
        return error_raise(err, SQLSTATE_DATA_CORRUPTED,
                           "a catalog entry is damaged, or was written by a newer release");
    decoded->class = class;
    if (class == OBJECT_CONSTRAINT) {
        decoded->constraint.oid = decoded->oid;
        decoded->constraint.name = decoded->name;
    } else if (class == OBJECT_POLICY) {
        decoded->policy.oid = decoded->oid;
        decoded->policy.name = decoded->name;
    } else if (class == OBJECT_TRIGGER) {
        decoded->trigger.oid = decoded->oid;
        decoded->trigger.name = decoded->name;
    }
    *object = decoded;
    return STATUS_OK;
}
