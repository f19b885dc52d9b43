/* information_schema. */
#include <inttypes.h>

#include "catalog/authority.h"
#include "catalog/connection.h"
#include "exec/bind/binder.h"
#include "exec/introspect/definition.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/rows.h"
#include "exec/introspect/standard_functions.h"
#include "types/text.h"
#include "types/typmod.h"

/* The three columns that name an object. */
typedef struct Qualified {
    Value catalog;
    Value schema;
    Value name;
} Qualified;

#define QUALIFIED(prefix, names)                                                                   \
    .prefix##_catalog = (names).catalog, .prefix##_schema = (names).schema,                        \
    .prefix##_name = (names).name

static Value database_name(const VirtualScan *scan)
{
    return string(catalog_database_name(scan->catalog));
}

static Status qualify(VirtualScan *scan, ObjectClass class, Oid oid, Qualified *names, Error *err)
{
    const char *name;
    Oid schema;
    TRY(catalog_name_of(scan->catalog, class, oid, &name, &schema, err));
    names->catalog = name != NULL ? database_name(scan) : value_null();
    names->name = string(name);
    return name_value(scan, OBJECT_SCHEMA, schema, &names->schema, err);
}

static Value yes_or_no(bool truth)
{
    return string(truth ? "YES" : "NO");
}

static Value digits(VirtualScan *scan, int64_t integer)
{
    return string(arena_format(scan->arena, "%" PRId64, integer));
}

/* The standard leaves out the temporary objects of other sessions, and the relations and columns
 * on which the reader has no privilege. With a `column` of -1, one on any column will do. */
static Status is_hidden(VirtualScan *scan, const Object *object, int column, bool *hidden,
                        Error *err)
{
    const Authority *reader;
    const Relation *relation = NULL;
    TRY(catalog_is_foreign(scan->catalog, object->is_temporary, object->schema, hidden, err));
    TRY(catalog_own_authority(scan->catalog, &reader, err));
    if (!*hidden && !authority_acts_as(reader, object->owner))
        TRY(catalog_relation(scan->catalog, object->oid, &relation, err));
    if (relation != NULL && column < relation->column_count)
        *hidden = column < 0 ? authority_any_column_privileges(reader, relation) == 0
                             : (authority_column_privileges(reader, relation, column) &
                                acl_kind_privileges(ACL_COLUMN)) == 0;
    return STATUS_OK;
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
    bool hidden;
    TRY(is_hidden(scan, object, -1, &hidden, err));
    if (hidden || !(shows_as_table(object) || shows_as_view(object)))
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
    bool hidden;
    TRY(is_hidden(scan, object, -1, &hidden, err));
    if (hidden || !shows_as_view(object))
        return STATUS_OK;
    Qualified view;
    Value definition;
    TRY(qualify(scan, OBJECT_RELATION, object->oid, &view, err));
    TRY(view_definition(scan->context, object->oid, false, scan->arena, &definition, err));
    Value updatable;
    TRY(updatability(scan, object, &updatable, err));
    const char *check = option_value(object->options, "check_option");
    check = check == NULL ? "NONE" : string_equal(check, "local") ? "LOCAL" : "CASCADED";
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

static Value data_type_of(const Type *type)
{
    return string(type->kind == TYPE_KIND_ARRAY    ? "ARRAY"
                  : type->schema == OID_PG_CATALOG ? type->sql_name
                                                   : "USER-DEFINED");
}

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
    bool hidden;
    TRY(is_hidden(scan, object, -1, &hidden, err));
    if (hidden || !(shows_as_table(object) || shows_as_view(object)))
        return STATUS_OK;
    Qualified names;
    Bytes *defaults;
    TRY(qualify(scan, OBJECT_RELATION, object->oid, &names, err));
    TRY(column_defaults(scan, object, &defaults, err));
    for (int i = 0; i < object->relation.columns.count; i++) {
        TRY(is_hidden(scan, object, i, &hidden, err));
        if (!hidden && !object->relation.columns.items[i].is_dropped)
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
    bool hidden;
    TRY(is_hidden(scan, object, -1, &hidden, err));
    if (hidden || object->relation.kind != RELATION_SEQUENCE ||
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

ROW_TYPE(table_constraints);
ROW_TYPE(check_constraints);

/* The standard takes NOT NULL for a check, which PostgreSQL names after its place. */
static Status emit_not_nulls(VirtualScan *scan, const Object *object, bool as_clauses, Error *err)
{
    for (int i = 0; object->relation.kind == RELATION_TABLE && i < object->relation.columns.count;
         i++) {
        const ColumnDefinition *column = &object->relation.columns.items[i];
        if (!column->not_null)
            continue;
        Qualified table;
        TRY(qualify(scan, OBJECT_RELATION, object->oid, &table, err));
        Qualified names = table;
        names.name = string(
            arena_format(scan->arena, "%u_%u_%d_not_null", object->schema, object->oid, i + 1));
        if (as_clauses)
            TRY(EMIT(check_constraints, QUALIFIED(constraint, names),
                     .check_clause =
                         string(arena_format(scan->arena, "%s IS NOT NULL", column->name))));
        else
            TRY(EMIT(table_constraints, QUALIFIED(constraint, names), QUALIFIED(table, table),
                     .constraint_type = string("CHECK"), .is_deferrable = yes_or_no(false),
                     .initially_deferred = yes_or_no(false), .enforced = yes_or_no(true)));
    }
    return STATUS_OK;
}

static Status emit_constraint(VirtualScan *scan, const Object *object, Error *err)
{
    static const char *const kinds[] = {"CHECK", "PRIMARY KEY", "UNIQUE", "FOREIGN KEY"};
    const Constraint *constraint = &object->constraint;
    Qualified names;
    Qualified table;
    const Object *index = NULL;
    TRY(qualify(scan, OBJECT_CONSTRAINT, object->oid, &names, err));
    TRY(qualify(scan, OBJECT_RELATION, constraint->relation, &table, err));
    if (constraint->kind == CONSTRAINT_UNIQUE)
        TRY(catalog_object(scan->catalog, constraint->index, &index, err));
    return EMIT(table_constraints, QUALIFIED(constraint, names), QUALIFIED(table, table),
                .constraint_type = string(kinds[constraint->kind]),
                .is_deferrable = yes_or_no(constraint->is_deferrable),
                .initially_deferred = yes_or_no(constraint->initially_deferred),
                .enforced = yes_or_no(true),
                .nulls_distinct = index == NULL
                                      ? value_null()
                                      : yes_or_no(!index->relation.index.nulls_not_distinct));
}

static Status visit_constraints(VirtualScan *scan, const Object *table, ObjectVisitor *visit,
                                Error *err)
{
    ObjectList parts;
    TRY(store_children(catalog_store(scan->catalog), table->oid, scan->arena, &parts, err));
    for (int i = 0; i < parts.count; i++)
        if (parts.items[i]->class == OBJECT_CONSTRAINT)
            TRY(visit(scan, parts.items[i], err));
    return STATUS_OK;
}

static Status emit_constraints_of(VirtualScan *scan, const Object *table, Error *err)
{
    TRY(visit_constraints(scan, table, emit_constraint, err));
    return emit_not_nulls(scan, table, false, err);
}

PRODUCER(table_constraints)
{
    return scan_keyed(scan, OBJECT_RELATION, BY_NAME, emit_constraints_of, err);
}

static Status emit_check(VirtualScan *scan, const Object *object, Error *err)
{
    Qualified names;
    Value check;
    TRY(expression_definition(scan->context, object->constraint.check, object->constraint.relation,
                              false, scan->arena, &check, err));
    if (check.is_null)
        return STATUS_OK;
    TRY(qualify(scan, OBJECT_CONSTRAINT, object->oid, &names, err));
    const char *clause = arena_format(scan->arena, "(%.*s)", BYTES_FORMAT(value_bytes(check)));
    return EMIT(check_constraints, QUALIFIED(constraint, names), .check_clause = string(clause));
}

static Status emit_not_null_clauses(VirtualScan *scan, const Object *table, Error *err)
{
    return emit_not_nulls(scan, table, true, err);
}

PRODUCER(check_constraints)
{
    TRY(scan_objects(scan, OBJECT_CONSTRAINT, BY_NOTHING, emit_check, err));
    return scan_objects(scan, OBJECT_RELATION, BY_NOTHING, emit_not_null_clauses, err);
}

/* The name of a column, or NULL if the table has changed meanwhile. */
static Status column_name(VirtualScan *scan, Oid oid, int column, Value *name, Error *err)
{
    const Object *table;
    TRY(catalog_object(scan->catalog, oid, &table, err));
    bool exists = table != NULL && column < table->relation.columns.count;
    *name = string(exists ? table->relation.columns.items[column].name : NULL);
    return STATUS_OK;
}

ROW_TYPE(key_column_usage);

static Status emit_key_columns(VirtualScan *scan, const Object *object, Error *err)
{
    const Constraint *key = &object->constraint;
    if (key->kind == CONSTRAINT_CHECK)
        return STATUS_OK;
    Qualified names;
    Qualified table;
    const Object *index = NULL;
    TRY(qualify(scan, OBJECT_CONSTRAINT, object->oid, &names, err));
    TRY(qualify(scan, OBJECT_RELATION, key->relation, &table, err));
    if (key->kind == CONSTRAINT_FOREIGN_KEY)
        TRY(catalog_object(scan->catalog, key->index, &index, err));
    for (int i = 0; i < key->columns.count; i++) {
        Value column;
        Value place = value_null();
        TRY(column_name(scan, key->relation, key->columns.items[i], &column, err));
        for (int j = 0; index != NULL && j < index->relation.index.keys.count; j++)
            if (index->relation.index.keys.items[j].column == key->referenced_columns.items[i])
                place = number(j + 1);
        TRY(EMIT(key_column_usage, QUALIFIED(constraint, names), QUALIFIED(table, table),
                 .column_name = column, .ordinal_position = number(i + 1),
                 .position_in_unique_constraint = place));
    }
    return STATUS_OK;
}

static Status emit_key_columns_of(VirtualScan *scan, const Object *table, Error *err)
{
    return visit_constraints(scan, table, emit_key_columns, err);
}

PRODUCER(key_column_usage)
{
    if (IS_KEY(key_column_usage, table_name))
        return scan_objects(scan, OBJECT_RELATION, BY_NAME, emit_key_columns_of, err);
    return scan_keyed(scan, OBJECT_CONSTRAINT, BY_NAME, emit_key_columns, err);
}

ROW_TYPE(constraint_column_usage);

static Status emit_used_columns(VirtualScan *scan, const Object *object, Error *err)
{
    const Constraint *constraint = &object->constraint;
    bool is_reference = constraint->kind == CONSTRAINT_FOREIGN_KEY;
    Oid oid = is_reference ? constraint->referenced_relation : constraint->relation;
    IntList columns = is_reference ? constraint->referenced_columns : constraint->columns;
    Qualified names;
    Qualified table;
    TRY(qualify(scan, OBJECT_CONSTRAINT, object->oid, &names, err));
    TRY(qualify(scan, OBJECT_RELATION, oid, &table, err));
    for (int i = 0; i < columns.count; i++) {
        Value column;
        TRY(column_name(scan, oid, columns.items[i], &column, err));
        TRY(EMIT(constraint_column_usage, QUALIFIED(table, table), .column_name = column,
                 QUALIFIED(constraint, names)));
    }
    return STATUS_OK;
}

PRODUCER(constraint_column_usage)
{
    return scan_keyed(scan, OBJECT_CONSTRAINT, BY_NAME, emit_used_columns, err);
}

ROW_TYPE(referential_constraints);

static Status emit_reference(VirtualScan *scan, const Object *object, Error *err)
{
    const Constraint *key = &object->constraint;
    const Object *index = NULL;
    if (key->kind == CONSTRAINT_FOREIGN_KEY)
        TRY(catalog_object(scan->catalog, key->index, &index, err));
    if (index == NULL)
        return STATUS_OK;
    const Dependency *ownership = object_dependency(index, DEPENDENCY_INTERNAL);
    Qualified names;
    Qualified unique;
    TRY(qualify(scan, OBJECT_CONSTRAINT, object->oid, &names, err));
    TRY(qualify(scan, OBJECT_CONSTRAINT, ownership == NULL ? OID_NONE : ownership->on.oid, &unique,
                err));
    return EMIT(referential_constraints, QUALIFIED(constraint, names),
                QUALIFIED(unique_constraint, unique),
                .match_option = string(key->match_full ? "FULL" : "NONE"),
                .update_rule = string(referential_action_words(key->on_update)),
                .delete_rule = string(referential_action_words(key->on_delete)));
}

PRODUCER(referential_constraints)
{
    return scan_keyed(scan, OBJECT_CONSTRAINT, BY_NAME, emit_reference, err);
}

ROW_TYPE(routines);
ROW_TYPE(parameters);

/* Its OID tells a routine from its overloads. */
static Status qualify_specific(VirtualScan *scan, const Object *routine, Qualified *names,
                               Error *err)
{
    TRY(qualify(scan, OBJECT_ROUTINE, routine->oid, names, err));
    const char *suffix = arena_format(scan->arena, "_%u", routine->oid);
    Bytes name = utf8_clip(bytes_from_string(routine->name), NAME_BYTES_MAX - strlen(suffix));
    names->name = string(arena_format(scan->arena, "%.*s%s", BYTES_FORMAT(name), suffix));
    return STATUS_OK;
}

static Status qualify_type(VirtualScan *scan, Oid oid, Qualified *names, Value *data_type,
                           Error *err)
{
    const Type *type;
    TRY(catalog_type(scan->catalog, oid, &type, err));
    *data_type = type != NULL ? data_type_of(type) : value_null();
    return qualify(scan, OBJECT_TYPE, oid, names, err);
}

static Status emit_routine(VirtualScan *scan, const Object *object, Error *err)
{
    const RoutineDefinition *routine = &object->routine;
    Qualified specific;
    Qualified names;
    Qualified type;
    Value data_type;
    TRY(qualify_specific(scan, object, &specific, err));
    TRY(qualify(scan, OBJECT_ROUTINE, object->oid, &names, err));
    TRY(qualify_type(scan, routine->is_procedure ? OID_NONE : routine->result, &type, &data_type,
                     err));
    bool is_sql = routine->language == ROUTINE_SQL;
    return EMIT(routines, QUALIFIED(specific, specific), QUALIFIED(routine, names),
                QUALIFIED(type_udt, type),
                .routine_type = string(routine->is_procedure ? "PROCEDURE" : "FUNCTION"),
                .data_type = data_type, .routine_body = string(is_sql ? "SQL" : "EXTERNAL"),
                .routine_definition = string(routine->source),
                .external_language = string(is_sql ? "SQL" : "PLPGSQL"),
                .is_deterministic = yes_or_no(routine->volatility == 'i'),
                .is_null_call =
                    routine->is_procedure ? value_null() : yes_or_no(routine->is_strict),
                .security_type = string(routine->is_security_definer ? "DEFINER" : "INVOKER"));
}

PRODUCER(routines)
{
    return scan_objects(scan, OBJECT_ROUTINE, BY_NOTHING, emit_routine, err);
}

static Status emit_parameters(VirtualScan *scan, const Object *object, Error *err)
{
    Qualified specific;
    TRY(qualify_specific(scan, object, &specific, err));
    for (int i = 0; i < object->routine.parameters.count; i++) {
        const ParameterDefinition *parameter = &object->routine.parameters.items[i];
        Qualified type;
        Value data_type;
        Value initial;
        TRY(qualify_type(scan, parameter->type, &type, &data_type, err));
        TRY(expression_definition(scan->context, parameter->default_expression, OID_NONE, false,
                                  scan->arena, &initial, err));
        const char *mode = parameter->mode == MODE_INOUT    ? "INOUT"
                           : mode_is_input(parameter->mode) ? "IN"
                                                            : "OUT";
        TRY(EMIT(parameters, QUALIFIED(specific, specific), QUALIFIED(udt, type),
                 .ordinal_position = number(i + 1), .parameter_mode = string(mode),
                 .parameter_name = string(parameter->name), .data_type = data_type,
                 .parameter_default = initial));
    }
    return STATUS_OK;
}

PRODUCER(parameters)
{
    return scan_objects(scan, OBJECT_ROUTINE, BY_NOTHING, emit_parameters, err);
}

#define STANDARD_TABLE(table, keys)                                                                \
    VIRTUAL_TABLE(OID_INFORMATION_SCHEMA, table, keys, produce_##table)

static const VirtualTable all[] = {
    STANDARD_TABLE(schemata, 0),
    STANDARD_TABLE(tables, KEY(tables, table_name)),
    STANDARD_TABLE(views, KEY(views, table_name)),
    STANDARD_TABLE(columns, KEY(columns, table_name)),
    STANDARD_TABLE(sequences, KEY(sequences, sequence_name)),
    STANDARD_TABLE(table_constraints, KEY(table_constraints, table_name)),
    STANDARD_TABLE(check_constraints, 0),
    STANDARD_TABLE(routines, 0),
    STANDARD_TABLE(parameters, 0),
    STANDARD_TABLE(key_column_usage,
                   KEY(key_column_usage, constraint_name) | KEY(key_column_usage, table_name)),
    STANDARD_TABLE(constraint_column_usage, KEY(constraint_column_usage, constraint_name)),
    STANDARD_TABLE(referential_constraints, KEY(referential_constraints, constraint_name)),
};

const TableSet standard_tables = {all, COUNT_OF(all)};
