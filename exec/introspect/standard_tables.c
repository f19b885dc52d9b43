/* The tables of information_schema about schemas, relations and columns. */
#include <inttypes.h>

#include "catalog/authority.h"
#include "catalog/connection.h"
#include "exec/bind/binder.h"
#include "exec/introspect/definition.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/rows.h"
#include "exec/introspect/standard.h"
#include "exec/introspect/standard_functions.h"
#include "types/text.h"
#include "types/typmod.h"

static Value digits(VirtualScan *scan, int64_t integer)
{
    return string(arena_format(scan->arena, "%" PRId64, integer));
}

static Status updatability(VirtualScan *scan, const Object *relation, Value *answer, Error *err)
{
    bool is_updatable = relation->relation.kind == RELATION_TABLE;
    if (relation->relation.kind == RELATION_VIEW)
        TRY(bind_view_is_updatable(scan->catalog, relation->oid, scan->arena, &is_updatable, err));
    *answer = yes_or_no(is_updatable);
    return STATUS_OK;
}

ROW_TYPE(schemata);

static Status emit_schema(VirtualScan *scan, const Object *object, Error *err)
{
    if (catalog_require_on(scan->catalog, object->oid, PRIVILEGE_USAGE | PRIVILEGE_CREATE, err) !=
        STATUS_OK)
        return error_is(err, SQLSTATE_INSUFFICIENT_PRIVILEGE) ? STATUS_OK : STATUS_ERROR;
    Value owner;
    TRY(name_value(scan, OBJECT_ROLE, object->owner, &owner, err));
    return EMIT(schemata, .catalog_name = database_name(scan), .schema_name = string(object->name),
                .schema_owner = owner);
}

PRODUCER(schemata)
{
    return scan_objects(scan, OBJECT_SCHEMA, BY_NOTHING, emit_schema, err);
}

ROW_TYPE(tables);

static Status emit_table(VirtualScan *scan, const Object *object, Error *err)
{
    bool is_shown;
    TRY(relation_is_shown(scan, object->oid, BY_ANY_PRIVILEGE, &is_shown, err));
    if (!is_shown || !(shows_as_table(object) || shows_as_view(object)))
        return STATUS_OK;
    Qualified table;
    TRY(qualify(scan, OBJECT_RELATION, object->oid, &table, err));
    Value updatable;
    TRY(updatability(scan, object, &updatable, err));
    const char *type = object->is_temporary    ? "LOCAL TEMPORARY"
                       : shows_as_view(object) ? "VIEW"
                                               : "BASE TABLE";
    return EMIT(tables, QUALIFIED(table, table), .table_type = string(type),
                .is_insertable_into = updatable, .is_typed = yes_or_no(false));
}

PRODUCER(tables)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME, emit_table, err);
}

ROW_TYPE(views);

static Status emit_view(VirtualScan *scan, const Object *object, Error *err)
{
    bool is_shown;
    TRY(relation_is_shown(scan, object->oid, BY_ANY_PRIVILEGE, &is_shown, err));
    if (!is_shown || !shows_as_view(object))
        return STATUS_OK;
    Qualified view;
    Value definition = value_null();
    bool is_owner;
    TRY(qualify(scan, OBJECT_RELATION, object->oid, &view, err));
    TRY(catalog_acts_as(scan->catalog, object->owner, &is_owner, err));
    if (is_owner)
        TRY(view_definition(scan->context, object->oid, false, scan->arena, &definition, err));
    Value updatable;
    TRY(updatability(scan, object, &updatable, err));
    const char *check = option_value(object->options, "check_option");
    check = check == NULL                                     ? "NONE"
            : text_is_word(bytes_from_string(check), "local") ? "LOCAL"
                                                              : "CASCADED";
    Value no = yes_or_no(false);
    return EMIT(views, QUALIFIED(table, view), .view_definition = definition,
                .check_option = string(check), .is_updatable = updatable,
                .is_insertable_into = updatable, .is_trigger_updatable = no,
                .is_trigger_deletable = no, .is_trigger_insertable_into = no);
}

PRODUCER(views)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME, emit_view, err);
}

ROW_TYPE(columns);

static Status describe_type(VirtualScan *scan, const ColumnDefinition *column, columns_row *row,
                            Error *err)
{
    const Type *type;
    int32_t typmod = column->typmod;
    TRY(catalog_type(scan->catalog, column->type, &type, err));
    if (type == NULL)
        return STATUS_OK;
    Qualified names;
    if (type->kind == TYPE_KIND_DOMAIN) {
        TRY(qualify(scan, OBJECT_TYPE, type->oid, &names, err));
        row->domain_catalog = names.catalog;
        row->domain_schema = names.schema;
        row->domain_name = names.name;
        const Domain *domain;
        TRY(catalog_domain(scan->catalog, type, &domain, err));
        row->is_nullable = yes_or_no(!column->not_null && !domain->not_null);
        typmod = type->base_typmod;
        type = type->base;
    }
    TRY(qualify(scan, OBJECT_TYPE, type->oid, &names, err));
    row->udt_catalog = names.catalog;
    row->udt_schema = names.schema;
    row->udt_name = names.name;
    row->data_type = data_type_of(type);
    TypeSize size = type_size(type->oid, typmod);
    row->character_maximum_length = size.characters;
    row->character_octet_length = size.octets;
    row->numeric_precision = size.precision;
    row->numeric_precision_radix = size.radix;
    row->numeric_scale = size.scale;
    row->datetime_precision = size.time_precision;
    return STATUS_OK;
}

static Status describe_identity(VirtualScan *scan, const Object *table, int column,
                                columns_row *row, Error *err)
{
    Identity identity = table->relation.columns.items[column].identity;
    Object *owned = NULL;
    if (identity != IDENTITY_NONE)
        TRY(store_column_sequence(catalog_store(scan->catalog), table->oid, column, scan->arena,
                                  &owned, err));
    if (owned == NULL)
        return STATUS_OK;
    const SequenceDefinition *sequence = &owned->relation.sequence;
    row->is_identity = yes_or_no(true);
    row->identity_generation = string(identity == IDENTITY_ALWAYS ? "ALWAYS" : "BY DEFAULT");
    row->identity_start = digits(scan, sequence->start);
    row->identity_increment = digits(scan, sequence->rule.step);
    row->identity_maximum = digits(scan, sequence->rule.maximum);
    row->identity_minimum = digits(scan, sequence->rule.minimum);
    row->identity_cycle = yes_or_no(sequence->rule.cycles);
    return STATUS_OK;
}

static Status emit_column(VirtualScan *scan, const Object *table, Qualified names, int position,
                          Bytes expression, Error *err)
{
    const ColumnDefinition *column = &table->relation.columns.items[position];
    Value no = yes_or_no(false);
    Value null = value_null();
    columns_row row = {QUALIFIED(table, names),
                       .column_name = string(column->name),
                       .ordinal_position = number(position + 1),
                       .is_nullable = yes_or_no(!column->not_null),
                       .character_maximum_length = null,
                       .character_octet_length = null,
                       .numeric_precision = null,
                       .numeric_precision_radix = null,
                       .numeric_scale = null,
                       .datetime_precision = null,
                       .interval_precision = null,
                       .collation_name = string(collation_name(column->collation)),
                       .maximum_cardinality = null,
                       .dtd_identifier = digits(scan, position + 1),
                       .is_self_referencing = no,
                       .is_identity = no,
                       .identity_cycle = no,
                       .is_generated = string(column->is_generated ? "ALWAYS" : "NEVER")};
    TRY(updatability(scan, table, &row.is_updatable, err));
    TRY(describe_type(scan, column, &row, err));
    TRY(describe_identity(scan, table, position, &row, err));
    TRY(expression_definition(
        scan->context, expression, table->oid, false, scan->arena,
        column->is_generated ? &row.generation_expression : &row.column_default, err));
    return EMIT_ROW(columns, &row);
}

static Status emit_columns(VirtualScan *scan, const Object *object, Error *err)
{
    bool is_shown;
    TRY(relation_is_shown(scan, object->oid, BY_ANY_PRIVILEGE, &is_shown, err));
    if (!is_shown || !(shows_as_table(object) || shows_as_view(object)))
        return STATUS_OK;
    Qualified names;
    Bytes *defaults;
    TRY(qualify(scan, OBJECT_RELATION, object->oid, &names, err));
    TRY(column_defaults(scan, object, &defaults, err));
    for (int i = 0; i < object->relation.columns.count; i++) {
        TRY(column_is_shown(scan, object->oid, i, &is_shown, err));
        if (is_shown && !object->relation.columns.items[i].is_dropped)
            TRY(emit_column(scan, object, names, i, defaults[i], err));
    }
    return STATUS_OK;
}

PRODUCER(columns)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME, emit_columns, err);
}

ROW_TYPE(sequences);

static Status emit_sequence(VirtualScan *scan, const Object *object, Error *err)
{
    bool is_shown;
    TRY(relation_is_shown(scan, object->oid, BY_ANY_PRIVILEGE, &is_shown, err));
    if (!is_shown || object->relation.kind != RELATION_SEQUENCE ||
        object_dependency(object, DEPENDENCY_INTERNAL) != NULL)
        return STATUS_OK;
    Qualified names;
    TRY(qualify(scan, OBJECT_RELATION, object->oid, &names, err));
    const SequenceDefinition *sequence = &object->relation.sequence;
    return EMIT(sequences, QUALIFIED(sequence, names),
                .data_type = string(type_builtin(sequence->type)->sql_name),
                .numeric_precision = type_size(sequence->type, TYPMOD_NONE).precision,
                .numeric_precision_radix = number(2), .start_value = digits(scan, sequence->start),
                .minimum_value = digits(scan, sequence->rule.minimum),
                .maximum_value = digits(scan, sequence->rule.maximum),
                .increment = digits(scan, sequence->rule.step),
                .cycle_option = yes_or_no(sequence->rule.cycles));
}

PRODUCER(sequences)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME, emit_sequence, err);
}

static const VirtualTable all[] = {
    STANDARD_TABLE(schemata, 0),
    STANDARD_TABLE(tables, KEY(tables, table_name)),
    STANDARD_TABLE(views, KEY(views, table_name)),
    STANDARD_TABLE(columns, KEY(columns, table_name)),
    STANDARD_TABLE(sequences, KEY(sequences, sequence_name)),
};

const TableSet standard_tables = {all, COUNT_OF(all)};
