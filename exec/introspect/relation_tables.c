/* The tables of pg_catalog about relations and their parts. */
#include "exec/introspect/acl_text.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/rows.h"
#include "types/array.h"

enum {
    REPORTED_PAGE_BYTES = 8192,
    FIRST_TRANSACTION_ID =
        3, /* What PostgreSQL's freezing limits say of a table that needs none. */
};

Status count_parts(VirtualScan *scan, const Object *relation, PartCounts *counts, Error *err)
{
    *counts = (PartCounts){0};
    RelationKind kind = relation->relation.kind;
    if (kind != RELATION_TABLE && kind != RELATION_MATERIALIZED_VIEW)
        return STATUS_OK;
    ObjectStore *store = catalog_store(scan->catalog);
    ObjectList objects;
    TRY(store_children(store, relation->oid, scan->arena, &objects, err));
    for (int i = 0; i < objects.count; i++) {
        counts->indexes += objects.items[i]->class == OBJECT_RELATION;
        counts->triggers += objects.items[i]->class == OBJECT_TRIGGER;
        counts->checks += object_is_constraint(objects.items[i], CONSTRAINT_CHECK);
    }
    TRY(store_dependents(store, relation->oid, OBJECT_CONSTRAINT, scan->arena, &objects, err));
    for (int i = 0; i < objects.count; i++)
        counts->foreign_keys += object_is_constraint(objects.items[i], CONSTRAINT_FOREIGN_KEY);
    return STATUS_OK;
}

static Oid access_method(const RelationDefinition *relation)
{
    if (relation->kind == RELATION_INDEX)
        return relation->index.is_hash ? METHOD_HASH : METHOD_BTREE;
    return relation->kind == RELATION_TABLE || relation->kind == RELATION_MATERIALIZED_VIEW
               ? METHOD_HEAP
               : OID_NONE;
}

ROW_TYPE(pg_class);

static Status emit_class(VirtualScan *scan, const Object *object, Error *err)
{
    const RelationDefinition *relation = &object->relation;
    PartCounts counts;
    Value options;
    TRY(count_parts(scan, object, &counts, err));
    TRY(strings_value(scan, object->options, &options, err));
    TreeFacts facts = {0};
    if (relation->tree != TREE_NONE)
        facts = tree_facts(transaction_engine(catalog_store(scan->catalog)->transaction),
                           relation->tree);
    bool is_heap = access_method(relation) == METHOD_HEAP;
    char kind = shows_as_view(object) ? 'v' : "riSvmcr"[relation->kind];
    /* PostgreSQL enforces foreign keys by triggers, and clients look for keys only where it says
     * that there are some. */
    Value privileges;
    TRY(acl_value(scan->catalog, relation->kind == RELATION_VIRTUAL ? (Acl){0} : object->acl,
                  scan->arena, &privileges, err));
    return EMIT(pg_class, .oid = number(object->oid), .relname = string(object->name),
                .relnamespace = number(object->schema), .reltype = number(relation->row_type),
                .relowner = number(object->owner), .relam = number(access_method(relation)),
                .relfilenode = number((Oid)relation->tree),
                .relpages = number((int64_t)(facts.page_bytes / REPORTED_PAGE_BYTES)),
                .reltuples = value_real((float)facts.entry_count),
                .relhasindex = value_bool(counts.indexes > 0),
                .relpersistence = number(object->is_temporary    ? 't'
                                         : relation->is_unlogged ? 'u'
                                                                 : 'p'),
                .relkind = number(kind), .relnatts = number(relation->columns.count),
                .relchecks = number(counts.checks),
                .relhasrules = value_bool(relation->rule != OID_NONE),
                .relhastriggers = value_bool(counts.foreign_keys + counts.triggers > 0),
                .relispopulated = value_bool(!relation->is_unpopulated),
                .relreplident = number(is_heap ? 'd' : 'n'),
                .relfrozenxid = number(is_heap ? FIRST_TRANSACTION_ID : 0),
                .relminmxid = number(is_heap), .reloptions = options, .relacl = privileges,
                .relrowsecurity = value_bool(relation->has_row_security),
                .relforcerowsecurity = value_bool(relation->forces_row_security));
}

PRODUCER(pg_class)
{
    return scan_keyed(scan, OBJECT_RELATION, IS_KEY(pg_class, oid) ? BY_OID : BY_NAME, emit_class,
                      err);
}

Status column_defaults(VirtualScan *scan, const Object *relation, Bytes **defaults, Error *err)
{
    ColumnDefinitionList columns = relation->relation.columns;
    *defaults = ARENA_ARRAY(scan->arena, Bytes, columns.count);
    ObjectList parts;
    TRY(store_children(catalog_store(scan->catalog), relation->oid, scan->arena, &parts, err));
    for (int i = 0; i < parts.count; i++) {
        const DefaultDefinition *definition = &parts.items[i]->column_default;
        if (parts.items[i]->class == OBJECT_DEFAULT && definition->column < columns.count &&
            columns.items[definition->column].identity == IDENTITY_NONE)
            (*defaults)[definition->column] = definition->expression;
    }
    return STATUS_OK;
}

static Oid column_collation(const ColumnDefinition *column, const Type *type)
{
    return column->collation != OID_NONE || type == NULL ? column->collation : type_collation(type);
}

ROW_TYPE(pg_attribute);

static Status emit_attributes(VirtualScan *scan, const Object *object, Error *err)
{
    Bytes *defaults;
    TRY(column_defaults(scan, object, &defaults, err));
    for (int i = 0; i < object->relation.columns.count; i++) {
        const ColumnDefinition *column = &object->relation.columns.items[i];
        const Type *type;
        TRY(catalog_type(scan->catalog, column->type, &type, err));
        const Type *shape = type != NULL ? type : type_builtin(TYPE_INT4);
        Value privileges;
        TRY(acl_value(scan->catalog, column->acl, scan->arena, &privileges, err));
        TRY(EMIT(
            pg_attribute, .attrelid = number(object->oid), .attname = string(column->name),
            .atttypid = number(column->type), .attstattarget = number(type != NULL ? -1 : 0),
            .attlen = number(shape->length), .attnum = number(i + 1),
            .attndims = number(shape->kind == TYPE_KIND_ARRAY), .attcacheoff = number(-1),
            .atttypmod = number(column->typmod), .attbyval = value_bool(type_is_by_value(shape)),
            .attalign = number(type_alignment(shape)), .attstorage = number(type_storage(shape)),
            .attnotnull = value_bool(column->not_null),
            .atthasdef = value_bool(defaults[i].length > 0),
            .atthasmissing = value_bool(column->missing.length > 0),
            .attidentity = number("\0da"[column->identity]),
            .attgenerated = number(column->is_generated ? 's' : 0),
            .attisdropped = value_bool(column->is_dropped), .attislocal = value_bool(true),
            .attcollation = number(column_collation(column, type)), .attacl = privileges));
    }
    return STATUS_OK;
}

PRODUCER(pg_attribute)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_OID, emit_attributes, err);
}

Status default_is_hidden(VirtualScan *scan, const Object *object, bool *is_hidden, Error *err)
{
    Object *table;
    TRY(store_read(catalog_store(scan->catalog), object->parent, scan->arena, &table, err));
    *is_hidden =
        table == NULL ||
        table->relation.columns.items[object->column_default.column].identity != IDENTITY_NONE;
    return STATUS_OK;
}

ROW_TYPE(pg_attrdef);

static Status emit_default(VirtualScan *scan, const Object *object, Error *err)
{
    bool is_hidden;
    TRY(default_is_hidden(scan, object, &is_hidden, err));
    if (is_hidden)
        return STATUS_OK;
    return EMIT(pg_attrdef, .oid = number(object->oid), .adrelid = number(object->parent),
                .adnum = number(object->column_default.column + 1),
                .adbin = node_tree_value(scan->arena, object->column_default.expression));
}

PRODUCER(pg_attrdef)
{
    return scan_keyed(scan, OBJECT_DEFAULT, BY_PARENT, emit_default, err);
}

ROW_TYPE(pg_index);

static Status describe_keys(VirtualScan *scan, const Object *object, pg_index_row *row, Error *err)
{
    const IndexDefinition *index = &object->relation.index;
    int count = index->keys.count;
    ValueList numbers = {0};
    Value *collations = ARENA_ARRAY(scan->arena, Value, count);
    Value *classes = ARENA_ARRAY(scan->arena, Value, count);
    Value *options = ARENA_ARRAY(scan->arena, Value, count);
    Buffer expressions = buffer_in(scan->arena);
    for (int i = 0; i < count; i++) {
        const IndexKey *key = &index->keys.items[i];
        const ColumnDefinition *column = &object->relation.columns.items[i];
        const Type *type;
        TRY(catalog_type(scan->catalog, column->type, &type, err));
        const OperatorClass *class = type == NULL ? NULL : operator_class_default(type);
        LIST_APPEND(scan->arena, &numbers, number(key->column + 1));
        collations[i] = number(column_collation(column, type));
        classes[i] = number(key->operator_class != OID_NONE || class == NULL ? key->operator_class
                                                                             : class->oid);
        options[i] = number(key->order.descending + 2 * key->order.nulls_first);
        node_tree_append(&expressions, key->expression);
    }
    for (int i = 0; i < index->included.count; i++)
        LIST_APPEND(scan->arena, &numbers, number(index->included.items[i] + 1));
    row->indexprs = value_from_bytes(buffer_bytes(&expressions));

    const Type *int2 = type_builtin(TYPE_INT2);
    const Type *oid = type_builtin(TYPE_OID);
    TRY(array_make_vector(int2, numbers.items, numbers.count, scan->arena, &row->indkey, err));
    TRY(array_make_vector(oid, collations, count, scan->arena, &row->indcollation, err));
    TRY(array_make_vector(oid, classes, count, scan->arena, &row->indclass, err));
    return array_make_vector(int2, options, count, scan->arena, &row->indoption, err);
}

static Status emit_index(VirtualScan *scan, const Object *object, Error *err)
{
    if (object->relation.kind != RELATION_INDEX)
        return STATUS_OK;
    const IndexDefinition *index = &object->relation.index;
    pg_index_row row = {.indexrelid = number(object->oid),
                        .indrelid = number(object->parent),
                        .indnatts = number(object->relation.columns.count),
                        .indnkeyatts = number(index->keys.count),
                        .indisunique = value_bool(index->is_unique),
                        .indnullsnotdistinct = value_bool(index->nulls_not_distinct),
                        .indisprimary = value_bool(index->is_primary),
                        .indimmediate = value_bool(!index->is_deferrable),
                        .indisvalid = value_bool(index->is_valid),
                        .indisready = value_bool(true),
                        .indislive = value_bool(true),
                        .indpred = node_tree_value(scan->arena, index->predicate)};
    TRY(describe_keys(scan, object, &row, err));
    return EMIT_ROW(pg_index, &row);
}

PRODUCER(pg_index)
{
    return scan_keyed(scan, OBJECT_RELATION, IS_KEY(pg_index, indexrelid) ? BY_OID : BY_PARENT,
                      emit_index, err);
}

ROW_TYPE(pg_constraint);

static Status emit_constraint(VirtualScan *scan, const Object *object, Error *err)
{
    static const char actions[] = "arcnd";
    const Constraint *constraint = &object->constraint;
    bool is_foreign = constraint->kind == CONSTRAINT_FOREIGN_KEY;
    pg_constraint_row row = {
        .oid = number(object->oid),
        .conname = string(object->name),
        .connamespace = number(object->schema),
        .contype = number("cpuf"[constraint->kind]),
        .condeferrable = value_bool(constraint->is_deferrable),
        .condeferred = value_bool(constraint->initially_deferred),
        .convalidated = value_bool(constraint->is_validated),
        .conrelid = number(constraint->relation),
        .contypid = number(constraint->relation == OID_NONE ? object->parent : OID_NONE),
        .conindid = number(constraint->index),
        .confrelid = number(constraint->referenced_relation),
        .confupdtype = number(is_foreign ? actions[constraint->on_update] : ' '),
        .confdeltype = number(is_foreign ? actions[constraint->on_delete] : ' '),
        .confmatchtype = number(is_foreign ? "sf"[constraint->match_full] : ' '),
        .conislocal = value_bool(true),
        .connoinherit =
            value_bool(constraint->kind != CONSTRAINT_CHECK || constraint->is_no_inherit),
        .conbin = node_tree_value(scan->arena, constraint->check)};
    TRY(column_numbers_value(scan, constraint->columns, &row.conkey, err));
    TRY(column_numbers_value(scan, constraint->referenced_columns, &row.confkey, err));
    TRY(column_numbers_value(scan, constraint->on_delete_columns, &row.confdelsetcols, err));
    return EMIT_ROW(pg_constraint, &row);
}

PRODUCER(pg_constraint)
{
    KeyMeaning by = IS_KEY(pg_constraint, oid)       ? BY_OID
                    : IS_KEY(pg_constraint, conname) ? BY_NAME
                                                     : BY_PARENT;
    return scan_keyed(scan, OBJECT_CONSTRAINT, by, emit_constraint, err);
}

ROW_TYPE(pg_sequence);

static Status emit_sequence(VirtualScan *scan, const Object *object, Error *err)
{
    if (object->relation.kind != RELATION_SEQUENCE)
        return STATUS_OK;
    const SequenceDefinition *sequence = &object->relation.sequence;
    return EMIT(pg_sequence, .seqrelid = number(object->oid), .seqtypid = number(sequence->type),
                .seqstart = number(sequence->start), .seqincrement = number(sequence->rule.step),
                .seqmax = number(sequence->rule.maximum), .seqmin = number(sequence->rule.minimum),
                .seqcache = number(sequence->cache), .seqcycle = value_bool(sequence->rule.cycles));
}

PRODUCER(pg_sequence)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_OID, emit_sequence, err);
}

ROW_TYPE(pg_rewrite);

static Status emit_rule(VirtualScan *scan, const Object *object, Error *err)
{
    if (object->relation.rule == OID_NONE)
        return STATUS_OK;
    return EMIT(pg_rewrite, .oid = number(object->relation.rule), .rulename = string("_RETURN"),
                .ev_class = number(object->oid), .ev_type = number('1'), .ev_enabled = number('O'),
                .is_instead = value_bool(true), .ev_qual = string(""),
                .ev_action = node_tree_value(scan->arena, object->relation.query));
}

PRODUCER(pg_rewrite)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_OID, emit_rule, err);
}

static const VirtualTable tables[] = {
    CATALOG_TABLE(pg_class, KEY(pg_class, oid) | KEY(pg_class, relname)),
    CATALOG_TABLE(pg_attribute, KEY(pg_attribute, attrelid)),
    CATALOG_TABLE(pg_attrdef, KEY(pg_attrdef, adrelid)),
    CATALOG_TABLE(pg_index, KEY(pg_index, indexrelid) | KEY(pg_index, indrelid)),
    CATALOG_TABLE(pg_constraint, KEY(pg_constraint, oid) | KEY(pg_constraint, conname) |
                                     KEY(pg_constraint, conrelid) | KEY(pg_constraint, contypid)),
    CATALOG_TABLE(pg_sequence, KEY(pg_sequence, seqrelid)),
    CATALOG_TABLE(pg_rewrite, KEY(pg_rewrite, ev_class)),
};

const TableSet relation_tables = {tables, COUNT_OF(tables)};
