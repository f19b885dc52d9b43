/* exec/introspect/rows.h: how the tables of pg_catalog and information_schema are written.
 *
 * A table's columns are listed once, in columns.h. From that list ROW_TYPE makes a struct with a
 * member for each, so a producer names the columns that it fills:
 *
 *     ROW_TYPE(pg_am);
 *     ... return EMIT(pg_am, .oid = number(403), .amname = string("btree"));
 *
 * A column left out is zero or false if its values are words, and otherwise NULL.
 */
#pragma once

#include "catalog/cluster.h"
#include "catalog/lookup.h"
#include "exec/context.h"
#include "exec/introspect/columns.h"

#define ROW_MEMBER(name, type) Value name;
#define ROW_COLUMN(name, type) {#name, TYPE_##type},

#define COLUMN_LIST(table)                                                                         \
    static const VirtualColumn table##_columns[] = {COLUMNS_##table(ROW_COLUMN)}

#define ROW_TYPE(table)                                                                            \
    typedef struct table##_row {                                                                   \
        COLUMNS_##table(ROW_MEMBER)                                                                \
    } table##_row;                                                                                 \
    COLUMN_LIST(table)

#define POSITION(table, column) ((int)(offsetof(table##_row, column) / sizeof(Value)))
#define KEY(table, column) (UINT64_C(1) << POSITION(table, column))

/* These use the `scan` and `err` of the function they are in. */
#define EMIT_ROW(table, row) emit_row(scan, table##_columns, COUNT_OF(table##_columns), (row), err)
#define EMIT(table, ...) EMIT_ROW(table, (&(table##_row){__VA_ARGS__}))
#define IS_KEY(table, column) (scan->key_column == POSITION(table, column))

#define VIRTUAL_TABLE(schema, table, keys, produce)                                                \
    {                                                                                              \
        OID_OF_##table, schema, #table, table##_columns, COUNT_OF(table##_columns), keys, produce, \
            false                                                                                  \
    }
#define CATALOG_TABLE(table, keys) VIRTUAL_TABLE(OID_PG_CATALOG, table, keys, produce_##table)

#define PRODUCER(table) static Status produce_##table(VirtualScan *scan, Error *err)

typedef struct TableSet {
    const VirtualTable *tables;
    size_t count;
} TableSet;

extern const TableSet relation_tables;
extern const TableSet type_tables;
extern const TableSet object_tables;
extern const TableSet summary_tables;
extern const TableSet standard_tables;
extern const TableSet standard_constraint_tables;
extern const TableSet standard_routine_tables;
extern const TableSet trigger_tables;
extern const TableSet extension_tables;
extern const TableSet vocabulary_tables;
extern const TableSet empty_tables;
extern const TableSet access_tables;
extern const TableSet grant_tables;

Status emit_row(VirtualScan *scan, const VirtualColumn *columns, int count, const void *row,
                Error *err);

/* What the scan's key is to the objects that have the wanted rows. */
typedef enum KeyMeaning {
    BY_NOTHING,
    BY_OID,
    BY_NAME,
    BY_PARENT,
} KeyMeaning;

/* Calls `visit` on the objects of a class, with virtual tables and their row types among them.
 * What it allocates in the scan's arena lasts for that call. */
typedef Status ObjectVisitor(VirtualScan *scan, const Object *object, Error *err);
Status scan_objects(VirtualScan *scan, ObjectClass class, KeyMeaning by, ObjectVisitor *visit,
                    Error *err);

/* The same for tables with one key column, which may not be in use. */
static inline Status scan_keyed(VirtualScan *scan, ObjectClass class, KeyMeaning by,
                                ObjectVisitor *visit, Error *err)
{
    return scan_objects(scan, class, scan->key_column >= 0 ? by : BY_NOTHING, visit, err);
}

static inline Value number(int64_t integer)
{
    return value_integer(integer);
}

static inline Value string(const char *text)
{
    return text == NULL ? value_null() : value_from_string(text);
}

/* A virtual table passes for whichever of the two it is in PostgreSQL. */
static inline bool shows_as_table(const Object *relation)
{
    return relation->relation.kind == RELATION_TABLE ||
           (relation->relation.kind == RELATION_VIRTUAL && relation->oid < OID_FIRST_VIEW);
}

static inline bool shows_as_view(const Object *relation)
{
    return relation->relation.kind == RELATION_VIEW ||
           (relation->relation.kind == RELATION_VIRTUAL && relation->oid >= OID_FIRST_VIEW);
}

/* NULL if it is gone. */
Status name_value(VirtualScan *scan, ObjectClass class, Oid oid, Value *name, Error *err);

/* NULL for an empty list. */
Status strings_value(VirtualScan *scan, StringList strings, Value *array, Error *err);

/* The int2[] of the columns' numbers, which count from one; NULL for an empty list. */
Status column_numbers_value(VirtualScan *scan, IntList columns, Value *array, Error *err);

/* A pg_node_tree is stored forms in hexadecimal, with commas between. */
void node_tree_append(Buffer *text, Bytes stored);
Value node_tree_value(Arena *arena, Bytes stored);
Bytes node_tree_take(Bytes *text, Arena *arena);

/* The table of pg_catalog that lists objects of the class. */
Oid catalog_table_of(ObjectClass class);

/* As pg_type and pg_attribute report how PostgreSQL would store the type. */
bool type_is_by_value(const Type *type);
char type_alignment(const Type *type);
char type_storage(const Type *type);

/* These three are in relation_tables.c. */
typedef struct PartCounts {
    int indexes;
    int checks;
    int triggers;
    int foreign_keys; /* In either direction. */
} PartCounts;

Status count_parts(VirtualScan *scan, const Object *relation, PartCounts *counts, Error *err);

/* One for each column. That of an identity column is not shown, here or anywhere. */
Status column_defaults(VirtualScan *scan, const Object *relation, Bytes **defaults, Error *err);
Status default_is_hidden(VirtualScan *scan, const Object *object, bool *is_hidden, Error *err);
