/* pg_tables, pg_views and the other views that show relations by name. */
#include "catalog/authority.h"
#include "exec/introspect/definition.h"
#include "exec/introspect/rows.h"

typedef struct Names {
    Value schema;
    Value relation;
    Value owner;
} Names;

static Status names_of(VirtualScan *scan, const Object *object, Names *names, Error *err)
{
    names->relation = string(object->name);
    TRY(name_value(scan, OBJECT_SCHEMA, object->schema, &names->schema, err));
    return name_value(scan, OBJECT_ROLE, object->owner, &names->owner, err);
}

ROW_TYPE(pg_tables);

static Status emit_table(VirtualScan *scan, const Object *object, Error *err)
{
    if (!shows_as_table(object))
        return STATUS_OK;
    Names names;
    PartCounts counts;
    TRY(names_of(scan, object, &names, err));
    TRY(count_parts(scan, object, &counts, err));
    return EMIT(pg_tables, .schemaname = names.schema, .tablename = names.relation,
                .tableowner = names.owner, .hasindexes = value_bool(counts.indexes > 0),
                .hastriggers = value_bool(counts.foreign_keys + counts.triggers > 0),
                .rowsecurity = value_bool(object->relation.has_row_security));
}

PRODUCER(pg_tables)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME, emit_table, err);
}

ROW_TYPE(pg_views);

static Status emit_view(VirtualScan *scan, const Object *object, Error *err)
{
    if (!shows_as_view(object))
        return STATUS_OK;
    Names names;
    Value definition;
    TRY(names_of(scan, object, &names, err));
    TRY(view_definition(scan->context, object->oid, false, scan->arena, &definition, err));
    return EMIT(pg_views, .schemaname = names.schema, .viewname = names.relation,
                .viewowner = names.owner, .definition = definition);
}

PRODUCER(pg_views)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME, emit_view, err);
}

ROW_TYPE(pg_matviews);

static Status emit_materialized_view(VirtualScan *scan, const Object *object, Error *err)
{
    if (object->relation.kind != RELATION_MATERIALIZED_VIEW)
        return STATUS_OK;
    Names names;
    PartCounts counts;
    Value definition;
    TRY(names_of(scan, object, &names, err));
    TRY(count_parts(scan, object, &counts, err));
    TRY(view_definition(scan->context, object->oid, false, scan->arena, &definition, err));
    return EMIT(pg_matviews, .schemaname = names.schema, .matviewname = names.relation,
                .matviewowner = names.owner, .hasindexes = value_bool(counts.indexes > 0),
                .ispopulated = value_bool(!object->relation.is_unpopulated),
                .definition = definition);
}

PRODUCER(pg_matviews)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME, emit_materialized_view, err);
}

ROW_TYPE(pg_indexes);

static Status emit_index(VirtualScan *scan, const Object *object, Error *err)
{
    if (object->relation.kind != RELATION_INDEX)
        return STATUS_OK;
    pg_indexes_row row = {.indexname = string(object->name)};
    TRY(name_value(scan, OBJECT_SCHEMA, object->schema, &row.schemaname, err));
    TRY(name_value(scan, OBJECT_RELATION, object->parent, &row.tablename, err));
    TRY(index_definition(scan->context, object->oid, 0, false, scan->arena, &row.indexdef, err));
    return EMIT_ROW(pg_indexes, &row);
}

static Status emit_indexes_of(VirtualScan *scan, const Object *table, Error *err)
{
    ObjectList parts;
    TRY(store_children(catalog_store(scan->catalog), table->oid, scan->arena, &parts, err));
    for (int i = 0; i < parts.count; i++)
        if (parts.items[i]->class == OBJECT_RELATION)
            TRY(emit_index(scan, parts.items[i], err));
    return STATUS_OK;
}

PRODUCER(pg_indexes)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME,
                      IS_KEY(pg_indexes, tablename) ? emit_indexes_of : emit_index, err);
}

ROW_TYPE(pg_sequences);

static Status emit_sequence(VirtualScan *scan, const Object *object, Error *err)
{
    Context *context = scan->context;
    const Relation *locked = NULL; /* So that its counter stays. */
    if (object->relation.kind == RELATION_SEQUENCE)
        TRY(context_lock_relation(context, object->oid, LOCK_ACCESS_SHARE, &locked, err));
    if (locked == NULL)
        return STATUS_OK;
    Names names;
    CounterState state;
    TRY(names_of(scan, object, &names, err));
    TRY(counter_get(context->transaction, locked->tree, &state, err));
    state.is_used &= catalog_require_on(scan->catalog, object->oid,
                                        PRIVILEGE_SELECT | PRIVILEGE_USAGE, err) == STATUS_OK;
    const SequenceDefinition *sequence = &object->relation.sequence;
    return EMIT(pg_sequences, .schemaname = names.schema, .sequencename = names.relation,
                .sequenceowner = names.owner, .data_type = number(sequence->type),
                .start_value = number(sequence->start), .min_value = number(sequence->rule.minimum),
                .max_value = number(sequence->rule.maximum),
                .increment_by = number(sequence->rule.step),
                .cycle = value_bool(sequence->rule.cycles), .cache_size = number(sequence->cache),
                .last_value = state.is_used ? number(state.value) : value_null());
}

PRODUCER(pg_sequences)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME, emit_sequence, err);
}

static const VirtualTable tables[] = {
    CATALOG_TABLE(pg_tables, KEY(pg_tables, tablename)),
    CATALOG_TABLE(pg_views, KEY(pg_views, viewname)),
    CATALOG_TABLE(pg_matviews, KEY(pg_matviews, matviewname)),
    CATALOG_TABLE(pg_indexes, KEY(pg_indexes, tablename) | KEY(pg_indexes, indexname)),
    CATALOG_TABLE(pg_sequences, KEY(pg_sequences, sequencename)),
};

const TableSet summary_tables = {tables, COUNT_OF(tables)};
