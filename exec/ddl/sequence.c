#include "exec/ddl/sequence.h"

#include <inttypes.h>

#include "exec/bind/name.h"
#include "exec/ddl/choose_name.h"
#include "exec/ddl/names.h"
#include "exec/ddl/options.h"
#include "exec/ddl/relation.h"

/* Leaves `*number` alone if the option is absent, and gives `otherwise` if it has no value. */
static Status read_number(Ddl *ddl, AstOptionList options, const char *name, int64_t otherwise,
                          int64_t *number, Error *err)
{
    const AstOption *option = options_find(options, name);
    if (option == NULL)
        return STATUS_OK;
    Value value = value_integer(otherwise);
    if (option->value != NULL)
        TRY(type_input(type_builtin(TYPE_INT8), TYPMOD_NONE, bytes_from_string(option->value),
                       &ddl->context->environment, ddl->arena, &value, err));
    *number = value.integer;
    return STATUS_OK;
}

static int64_t type_maximum(Oid type)
{
    return type == TYPE_INT2 ? INT16_MAX : type == TYPE_INT4 ? INT32_MAX : INT64_MAX;
}

static int64_t type_minimum(Oid type)
{
    return -type_maximum(type) - 1;
}

/* A limit that was the old type's becomes the new type's. */
static Status change_type(SequenceDefinition *sequence, const Type *type, bool is_identity,
                          Error *err)
{
    if (type->oid != TYPE_INT2 && type->oid != TYPE_INT4 && type->oid != TYPE_INT8)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "%s type must be smallint, integer, or bigint",
                           is_identity ? "identity column" : "sequence");
    if (sequence->rule.maximum == type_maximum(sequence->type))
        sequence->rule.maximum = type_maximum(type->oid);
    if (sequence->rule.minimum == type_minimum(sequence->type))
        sequence->rule.minimum = type_minimum(type->oid);
    sequence->type = type->oid;
    return STATUS_OK;
}

static Status check_fits_type(const char *word, int64_t limit, Oid type, Error *err)
{
    if (limit < type_minimum(type) || limit > type_maximum(type))
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "%s (%" PRId64 ") is out of range for sequence data type %s", word,
                           limit, type_builtin(type)->sql_name);
    return STATUS_OK;
}

static Status check_within_limits(const char *word, int64_t value, const CounterRule *rule,
                                  Error *err)
{
    if (value >= rule->minimum && value <= rule->maximum)
        return STATUS_OK;
    bool is_low = value < rule->minimum;
    return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                       "%s value (%" PRId64 ") cannot be %s (%" PRId64 ")", word, value,
                       is_low ? "less than MINVALUE" : "greater than MAXVALUE",
                       is_low ? rule->minimum : rule->maximum);
}

static Status apply_rule(Ddl *ddl, AstOptionList options, bool is_new, SequenceDefinition *sequence,
                         Error *err)
{
    CounterRule *rule = &sequence->rule;
    TRY(read_number(ddl, options, "increment", 1, &rule->step, err));
    if (rule->step == 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE, "INCREMENT must not be zero");
    const AstOption *cycle = options_find(options, "cycle");
    if (cycle != NULL)
        rule->cycles = string_equal(cycle->value, "true");

    int64_t maximum = rule->step > 0 ? type_maximum(sequence->type) : -1;
    int64_t minimum = rule->step > 0 ? 1 : type_minimum(sequence->type);
    if (is_new) {
        rule->maximum = maximum;
        rule->minimum = minimum;
    }
    TRY(read_number(ddl, options, "maxvalue", maximum, &rule->maximum, err));
    TRY(check_fits_type("MAXVALUE", rule->maximum, sequence->type, err));
    TRY(read_number(ddl, options, "minvalue", minimum, &rule->minimum, err));
    TRY(check_fits_type("MINVALUE", rule->minimum, sequence->type, err));
    if (rule->minimum >= rule->maximum)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "MINVALUE (%" PRId64 ") must be less than MAXVALUE (%" PRId64 ")",
                           rule->minimum, rule->maximum);
    return STATUS_OK;
}

static Status apply_options(Ddl *ddl, AstOptionList options, Object *object, CounterState *state,
                            Error *err)
{
    SequenceDefinition *sequence = &object->relation.sequence;
    bool is_new = object->row == 0;
    TRY(options_require_distinct(options, err));
    const AstOption *as = options_find(options, "as");
    if (as != NULL) {
        const Type *type;
        int32_t typmod;
        TRY(bind_type_name(ddl_context(ddl), as->type, ddl->arena, &type, &typmod, err));
        TRY(change_type(sequence, type, false, err));
    }
    TRY(apply_rule(ddl, options, is_new, sequence, err));

    if (is_new)
        sequence->start = sequence->rule.step > 0 ? sequence->rule.minimum : sequence->rule.maximum;
    TRY(read_number(ddl, options, "start", 0, &sequence->start, err));
    TRY(check_within_limits("START", sequence->start, &sequence->rule, err));
    if (is_new || options_find(options, "restart") != NULL)
        *state = (CounterState){.value = sequence->start};
    TRY(read_number(ddl, options, "restart", sequence->start, &state->value, err));
    TRY(check_within_limits("RESTART", state->value, &sequence->rule, err));

    TRY(read_number(ddl, options, "cache", 1, &sequence->cache, err));
    if (sequence->cache <= 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "CACHE (%" PRId64 ") must be greater than zero", sequence->cache);
    return STATUS_OK;
}

static Status find_owner(Ddl *ddl, const Object *sequence, StringList parts, Address *owner,
                         Error *err)
{
    if (parts.count > 4)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "improper relation name (too many dotted names)");
    AstName name = name_of_parts(parts, parts.count - 1);
    const Relation *table;
    TRY(ddl_open_relation(ddl->context, &name, LOCK_ACCESS_SHARE, &table, err));
    if (table->kind != RELATION_TABLE && table->kind != RELATION_VIEW &&
        table->kind != RELATION_VIRTUAL) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "sequence cannot be owned by relation \"%s\"",
                  table->name);
        return with_unsupported_kind(err, table->kind);
    }
    if (table->owner != sequence->owner)
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "sequence must have same owner as table it is linked to");
    if (table->schema != sequence->schema)
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "sequence must be in same schema as table it is linked to");
    Object *object;
    int column;
    TRY(ddl_read(ddl, table->oid, &object, err));
    TRY(relation_find_column(object, LIST_LAST(&parts), "use", &column, err));
    *owner = (Address){table->oid, column + 1};
    return STATUS_OK;
}

Status sequence_refuse_as_linked(Ddl *ddl, const Object *sequence, const char *message, Error *err)
{
    Object *table;
    TRY(ddl_read(ddl, sequence_ownership(sequence)->on.oid, &table, err));
    error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "%s", message);
    return with_detail(err, "Sequence \"%s\" is linked to table \"%s\".", sequence->name,
                       table->name);
}

static Status apply_owner(Ddl *ddl, AstOptionList options, Object *sequence, Error *err)
{
    const AstOption *option = options_find(options, "owned_by");
    if (option == NULL)
        return STATUS_OK;
    Address owner = {0};
    if (option->list.count > 1) {
        TRY(find_owner(ddl, sequence, option->list, &owner, err));
    } else if (!string_equal(option->list.items[0], "none")) {
        error_set(err, SQLSTATE_SYNTAX_ERROR, "invalid OWNED BY option");
        return with_hint(err, "Specify OWNED BY table.column or OWNED BY NONE.");
    }
    if (object_dependency(sequence, DEPENDENCY_INTERNAL) != NULL)
        return sequence_refuse_as_linked(ddl, sequence,
                                         "cannot change ownership of identity sequence", err);
    object_forget_dependencies(sequence, DEPENDENCY_AUTO);
    object_depend(sequence, ddl->arena, (Dependency){.kind = DEPENDENCY_AUTO, .on = owner});
    return STATUS_OK;
}

static Status new_sequence(Ddl *ddl, const char *name, const Object *schema, Object **sequence,
                           Error *err)
{
    static const VirtualColumn columns[] = {
        {"last_value", TYPE_INT8}, {"log_cnt", TYPE_INT8}, {"is_called", TYPE_BOOL}};
    TRY(relation_new(ddl, RELATION_SEQUENCE, name, schema, sequence, err));
    RelationDefinition *relation = &(*sequence)->relation;
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        TRY(relation_add_column(ddl, *sequence, columns[i].name, type_builtin(columns[i].type),
                                TYPMOD_NONE, err));
        relation->columns.items[i].not_null = true;
    }
    relation->sequence = (SequenceDefinition){.type = TYPE_INT8, .rule.step = 1, .cache = 1};
    return STATUS_OK;
}

static Status insert_sequence(Ddl *ddl, Object *sequence, AstOptionList options, Error *err)
{
    CounterState state = {0};
    TRY(apply_options(ddl, options, sequence, &state, err));
    TRY(apply_owner(ddl, options, sequence, err));
    TRY(relation_insert(ddl, sequence, err));
    return counter_set(ddl->context->transaction, sequence->relation.tree, state, err);
}

static Status refuse_sequence_name(AstOptionList options, Error *err)
{
    const AstOption *option = options_find(options, "sequence_name");
    if (option != NULL)
        return error_raise_at(err, option->position, SQLSTATE_SYNTAX_ERROR,
                              "invalid sequence option SEQUENCE NAME");
    return STATUS_OK;
}

Status sequence_create(Ddl *ddl, const AstCreateSequence *syntax, Error *err)
{
    Object *schema;
    TRY(name_new_relation(ddl, &syntax->name, syntax->persistence, syntax->if_not_exists, &schema,
                          err));
    if (schema == NULL)
        return STATUS_OK;
    Object *sequence;
    TRY(refuse_sequence_name(syntax->options, err));
    TRY(new_sequence(ddl, syntax->name.name, schema, &sequence, err));
    sequence->relation.is_unlogged = syntax->persistence == AST_UNLOGGED;
    return insert_sequence(ddl, sequence, syntax->options, err);
}

Status sequence_create_for_column(Ddl *ddl, const Object *table, int column, AstOptionList options,
                                  Oid *oid, Error *err)
{
    const ColumnDefinition *definition = &table->relation.columns.items[column];
    const AstOption *as = options_find(options, "as");
    if (as != NULL)
        return error_raise_at(err, as->position, SQLSTATE_SYNTAX_ERROR,
                              "conflicting or redundant options");
    const AstOption *named = options_find(options, "sequence_name");
    const char *name = named == NULL ? NULL : LIST_LAST(&named->list);
    if (name == NULL)
        TRY(name_choose(ddl, table->schema, table->name, definition->name, "seq", AVOID_RELATIONS,
                        &name, err));
    Object *schema;
    TRY(ddl_read(ddl, table->schema, &schema, err));
    if (named != NULL && named->list.count > 1 &&
        !string_equal(named->list.items[named->list.count - 2], schema->name))
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "sequence must be in same schema as table it is linked to");

    Object *sequence;
    const Type *type;
    TRY(new_sequence(ddl, name, schema, &sequence, err));
    TRY(ddl_type(ddl, definition->type, &type, err));
    TRY(change_type(&sequence->relation.sequence, type, true, err));
    sequence->relation.is_unlogged = table->relation.is_unlogged;
    ddl_depend(ddl, sequence,
               definition->identity != IDENTITY_NONE ? DEPENDENCY_INTERNAL : DEPENDENCY_AUTO,
               table->oid, column);
    *oid = sequence->oid;
    return insert_sequence(ddl, sequence, options, err);
}

/* Drawing is outside transactions, so a change that a rollback must undo needs a new counter. */
static Status alter(Ddl *ddl, Oid oid, AstOptionList options, const Type *type, Error *err)
{
    Transaction *transaction = ddl->context->transaction;
    Object *sequence;
    CounterState state;
    TRY(store_read_locked(ddl->store, oid, LOCK_SHARE_ROW_EXCLUSIVE, ddl->arena, &sequence, err));
    TRY(ddl_edit(ddl, oid, &sequence, err));
    TRY(counter_get(transaction, sequence->relation.tree, &state, err));
    if (type != NULL)
        TRY(change_type(&sequence->relation.sequence, type, true, err));
    TRY(apply_options(ddl, options, sequence, &state, err));
    TRY(apply_owner(ddl, options, sequence, err));
    if (options.count == 1 && options_find(options, "owned_by") != NULL)
        return store_update(ddl->store, sequence, err);

    /* Those who only read the sequence would be left with the counter that goes. */
    TreeId old;
    TRY(store_lock(ddl->store, sequence, LOCK_ACCESS_EXCLUSIVE, err));
    TRY(relation_replace_tree(ddl, sequence, &old, err));
    TRY(counter_set(transaction, sequence->relation.tree, state, err));
    return tree_drop(transaction, old, err);
}

Status sequence_alter(Ddl *ddl, Oid sequence, AstOptionList options, Error *err)
{
    TRY(refuse_sequence_name(options, err));
    return alter(ddl, sequence, options, NULL, err);
}

Status sequence_set_type(Ddl *ddl, Oid sequence, const Type *type, Error *err)
{
    return alter(ddl, sequence, (AstOptionList){0}, type, err);
}

Status sequence_restart(Ddl *ddl, Oid sequence, Error *err)
{
    AstOption restart = {.name = "restart"};
    return alter(ddl, sequence, (AstOptionList){&restart, 1, 1}, NULL, err);
}

Status sequences_owned_by(Ddl *ddl, Oid table, ObjectList *sequences, Error *err)
{
    ObjectList dependents;
    TRY(store_dependents(ddl->store, table, OBJECT_RELATION, ddl->arena, &dependents, err));
    *sequences = (ObjectList){0};
    for (int i = 0; i < dependents.count; i++) {
        const Dependency *ownership = sequence_ownership(dependents.items[i]);
        if (ownership != NULL && ownership->on.oid == table)
            LIST_APPEND(ddl->arena, sequences, dependents.items[i]);
    }
    return STATUS_OK;
}

Status sequence_of_identity(Ddl *ddl, Oid table, int column, Object **sequence, Error *err)
{
    TRY(store_column_sequence(ddl->store, table, column, ddl->arena, sequence, err));
    if (*sequence != NULL)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_DATA_CORRUPTED, "an identity column has no sequence");
}

AstOptionList sequence_options(Ddl *ddl, const SequenceDefinition *definition)
{
    const struct {
        const char *name;
        int64_t value;
    } numbers[] = {{"increment", definition->rule.step},
                   {"minvalue", definition->rule.minimum},
                   {"maxvalue", definition->rule.maximum},
                   {"start", definition->start},
                   {"cache", definition->cache}};
    AstOptionList options = {0};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        LIST_APPEND(ddl->arena, &options,
                    (AstOption){.name = numbers[i].name,
                                .value = arena_format(ddl->arena, "%" PRId64, numbers[i].value)});
    LIST_APPEND(ddl->arena, &options,
                (AstOption){.name = "cycle", .value = definition->rule.cycles ? "true" : "false"});
    return options;
}
