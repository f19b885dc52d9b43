#include "exec/introspect/rows.h"

#include "exec/introspect/introspect.h"
#include "exec/parse/parser.h"
#include "types/array.h"
#include "types/text.h"

enum {
    ROW_WIDTH_MAX = 64
};

Status emit_row(VirtualScan *scan, const VirtualColumn *columns, int count, const void *row,
                Error *err)
{
    Value values[ROW_WIDTH_MAX];
    ASSERT(count <= ROW_WIDTH_MAX);
    memcpy(values, row, count * sizeof *values);
    for (int i = 0; i < count; i++)
        if (values[i].data == NULL && !type_builtin(columns[i].type)->is_word)
            values[i] = value_null();
    return scan->emit(scan, values, err);
}

static Status add_by_oid(VirtualScan *scan, ObjectClass class, Oid oid, ObjectList *objects,
                         Error *err)
{
    Object *object;
    if (class == OBJECT_RELATION)
        TRY(catalog_read_relation(scan->catalog, oid, scan->arena, &object, err));
    else if (class == OBJECT_TYPE)
        TRY(catalog_read_type(scan->catalog, oid, scan->arena, &object, err));
    else
        TRY(store_read(catalog_store(scan->catalog), oid, scan->arena, &object, err));
    if (object != NULL)
        LIST_APPEND(scan->arena, objects, object);
    return STATUS_OK;
}

/* All of them, or those of one name. */
static Status add_virtual(VirtualScan *scan, ObjectClass class, const char *name,
                          ObjectList *objects, Error *err)
{
    if (class != OBJECT_RELATION && class != OBJECT_TYPE)
        return STATUS_OK;
    VirtualTableList tables = catalog_virtual_tables(scan->catalog);
    Oid offset = class == OBJECT_TYPE ? OID_VIRTUAL_ROW_TYPES : 0;
    for (int i = 0; i < tables.count; i++)
        if (name == NULL || string_equal(name, tables.items[i]->name))
            TRY(add_by_oid(scan, class, offset + tables.items[i]->oid, objects, err));
    return STATUS_OK;
}

static Status find_by_name(VirtualScan *scan, ObjectClass class, ObjectList *objects, Error *err)
{
    if (scan->key.length > NAME_BYTES_MAX)
        return STATUS_OK;
    ObjectStore *store = catalog_store(scan->catalog);
    const char *name = arena_string(scan->arena, value_bytes(scan->key));
    ObjectList schemas;
    TRY(store_list(store, OBJECT_SCHEMA, scan->arena, &schemas, err));
    for (int i = 0; i < schemas.count; i++) {
        ObjectList found;
        TRY(store_find_all(store, class, schemas.items[i]->oid, name, scan->arena, &found, err));
        for (int j = 0; j < found.count; j++)
            LIST_APPEND(scan->arena, objects, found.items[j]);
    }
    return add_virtual(scan, class, name, objects, err);
}

static Status find_objects(VirtualScan *scan, ObjectClass class, KeyMeaning by, ObjectList *objects,
                           Error *err)
{
    ObjectStore *store = catalog_store(scan->catalog);
    if (by == BY_OID)
        return add_by_oid(scan, class, (Oid)scan->key.integer, objects, err);
    if (by == BY_NAME)
        return find_by_name(scan, class, objects, err);
    if (by == BY_PARENT && scan->key.integer != OID_NONE)
        return store_children(store, (Oid)scan->key.integer, scan->arena, objects, err);
    TRY(store_list(store, class, scan->arena, objects, err));
    return add_virtual(scan, class, NULL, objects, err);
}

Status scan_objects(VirtualScan *scan, ObjectClass class, KeyMeaning by, ObjectVisitor *visit,
                    Error *err)
{
    ObjectList objects = {0};
    TRY(find_objects(scan, class, by, &objects, err));
    ArenaMark mark = arena_mark(scan->arena);
    for (int i = 0; i < objects.count; i++) {
        if (objects.items[i]->class == class)
            TRY(visit(scan, objects.items[i], err));
        arena_rewind(scan->arena, mark);
    }
    return STATUS_OK;
}

Status name_value(VirtualScan *scan, ObjectClass class, Oid oid, Value *name, Error *err)
{
    const char *text;
    TRY(catalog_name_of(scan->catalog, class, oid, &text, NULL, err));
    *name = string(text);
    return STATUS_OK;
}

Status strings_value(VirtualScan *scan, StringList strings, Value *array, Error *err)
{
    *array = value_null();
    if (strings.count == 0)
        return STATUS_OK;
    Value *elements = ARENA_ARRAY(scan->arena, Value, strings.count);
    for (int i = 0; i < strings.count; i++)
        elements[i] = string(strings.items[i]);
    return array_make_list(type_builtin(TYPE_TEXT), elements, strings.count, scan->arena, array,
                           err);
}

Status column_numbers_value(VirtualScan *scan, IntList columns, Value *array, Error *err)
{
    *array = value_null();
    if (columns.count == 0)
        return STATUS_OK;
    Value *elements = ARENA_ARRAY(scan->arena, Value, columns.count);
    for (int i = 0; i < columns.count; i++)
        elements[i] = number(columns.items[i] + 1);
    return array_make_list(type_builtin(TYPE_INT2), elements, columns.count, scan->arena, array,
                           err);
}

void node_tree_append(Buffer *text, Bytes stored)
{
    static const char digits[] = "0123456789abcdef";
    if (text->length > 0 && stored.length > 0)
        buffer_append_byte(text, ',');
    for (size_t i = 0; i < stored.length; i++) {
        buffer_append_byte(text, digits[stored.data[i] >> 4]);
        buffer_append_byte(text, digits[stored.data[i] & 0xF]);
    }
}

Value node_tree_value(Arena *arena, Bytes stored)
{
    Buffer text = buffer_in(arena);
    node_tree_append(&text, stored);
    return stored.length == 0 ? value_null() : value_from_bytes(buffer_bytes(&text));
}

Bytes node_tree_take(Bytes *text, Arena *arena)
{
    Buffer stored = buffer_in(arena);
    while (text->length > 0 && !text_accept(text, ',')) {
        Bytes pair = text_take(text, MIN(text->length, 2));
        buffer_append_byte(&stored, 16 * ascii_hex_value(pair.data[0]) +
                                        ascii_hex_value(pair.data[pair.length - 1]));
    }
    return buffer_bytes(&stored);
}

Oid catalog_table_of(ObjectClass class)
{
    static const Oid tables[] = {
        [OBJECT_ROLE] = OID_OF_pg_authid,      [OBJECT_DATABASE] = OID_OF_pg_database,
        [OBJECT_SCHEMA] = OID_OF_pg_namespace, [OBJECT_RELATION] = OID_OF_pg_class,
        [OBJECT_TYPE] = OID_OF_pg_type,        [OBJECT_CONSTRAINT] = OID_OF_pg_constraint,
        [OBJECT_DEFAULT] = OID_OF_pg_attrdef,  [OBJECT_ROUTINE] = OID_OF_pg_proc,
        [OBJECT_TRIGGER] = OID_OF_pg_trigger,  [OBJECT_EXTENSION] = OID_OF_pg_extension,
        [OBJECT_POLICY] = OID_OF_pg_policy,    [OBJECT_DEFAULT_ACL] = OID_OF_pg_default_acl,
    };
    return tables[class];
}

bool type_is_by_value(const Type *type)
{
    return type->length == 1 || type->length == 2 || type->length == 4 || type->length == 8;
}

char type_alignment(const Type *type)
{
    type = type_base(type);
    if (type->kind == TYPE_KIND_ARRAY)
        return type_alignment(type->element) == 'd' ? 'd' : 'i';
    if (type->length == 1 || type->oid == TYPE_NAME || type->oid == TYPE_UUID || type->length == -2)
        return 'c';
    if (type->length == 2 || type->oid == TYPE_TID)
        return 's';
    return type->length >= 8 || type->kind == TYPE_KIND_COMPOSITE || type->oid == TYPE_RECORD ? 'd'
                                                                                              : 'i';
}

char type_storage(const Type *type)
{
    Oid oid = type_base(type)->oid;
    if (type->length != -1 || oid == TYPE_INT2VECTOR || oid == TYPE_OIDVECTOR)
        return 'p';
    return oid == TYPE_NUMERIC || oid == TYPE_INET || oid == TYPE_CIDR ? 'm' : 'x';
}
