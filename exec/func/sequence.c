/* nextval and its kin. */
#include <inttypes.h>

#include "catalog/authority.h"
#include "catalog/connection.h"
#include "catalog/lookup.h"
#include "exec/context.h"
#include "exec/func/table.h"

typedef struct Drawn {
    Oid sequence;
    int64_t value;
} Drawn;

static SequenceMemory *memory_of(const Call *call)
{
    return catalog_sequence_memory(catalog_connection(call->context->catalog));
}

static Drawn *drawn_from(const Call *call, Oid sequence)
{
    return hash_map_get(&memory_of(call)->values, bytes_make(&sequence, sizeof sequence));
}

static void remember(const Call *call, Oid sequence, int64_t value)
{
    Drawn *drawn = drawn_from(call, sequence);
    if (drawn == NULL) {
        SequenceMemory *memory = memory_of(call);
        drawn = ARENA_NEW(&memory->arena, Drawn);
        drawn->sequence = sequence;
        hash_map_put(&memory->values, bytes_make(&drawn->sequence, sizeof sequence), drawn);
    }
    drawn->value = value;
}

/* Any of `needed` is enough, and with zero nothing is needed. */
static Status authorize(const Call *call, const Relation *sequence, Privileges needed, Error *err)
{
    Securable securable = securable_relation(sequence);
    return needed == 0 ? STATUS_OK
                       : catalog_require(call->context->catalog, &securable, needed, err);
}

static Status open_sequence(const Call *call, Privileges needed, const Relation **sequence,
                            Error *err)
{
    Oid oid = (Oid)arg_integer(call, 0);
    TRY(context_lock_relation(call->context, oid, LOCK_ROW_EXCLUSIVE, sequence, err));
    if (*sequence == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_TABLE, "could not open relation with OID %u",
                           oid);
    if ((*sequence)->kind != RELATION_SEQUENCE)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is not a sequence",
                           (*sequence)->name);
    return authorize(call, *sequence, needed, err);
}

static Status open_to_change(const Call *call, const char *command, Privileges needed,
                             const Relation **sequence, Error *err)
{
    TRY(open_sequence(call, needed, sequence, err));
    return (*sequence)->is_temporary ? STATUS_OK
                                     : context_require_writable(call->context, command, err);
}

static Status draw(const Call *call, Privileges needed, Value *result, Error *err)
{
    const Relation *sequence;
    TRY(open_to_change(call, "nextval()", needed, &sequence, err));
    const CounterRule *rule = &sequence->sequence_rule;
    int64_t value;
    bool exhausted;
    TRY(counter_next(call->context->transaction, sequence->tree, rule, &value, &exhausted, err));
    if (exhausted)
        return error_raise(err, SQLSTATE_SEQUENCE_GENERATOR_LIMIT_EXCEEDED,
                           "nextval: reached %s value of sequence \"%s\" (%" PRId64 ")",
                           rule->step > 0 ? "maximum" : "minimum", sequence->name,
                           rule->step > 0 ? rule->maximum : rule->minimum);
    remember(call, sequence->oid, value);
    memory_of(call)->last_drawn = sequence->oid;
    return give(result, value_integer(value));
}

SCALAR_FUNCTION(next_value)
{
    return draw(call, PRIVILEGE_USAGE | PRIVILEGE_UPDATE, result, err);
}

SCALAR_FUNCTION(next_identity)
{
    return draw(call, 0, result, err);
}

const Builtin identity_nextval = {SCALAR(1574, "nextval", (REGCLASS), INT8, next_identity),
                                  .volatility = VOLATILE};

SCALAR_FUNCTION(current_value)
{
    const Relation *sequence;
    TRY(open_sequence(call, PRIVILEGE_SELECT | PRIVILEGE_USAGE, &sequence, err));
    const Drawn *drawn = drawn_from(call, sequence->oid);
    if (drawn == NULL)
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "currval of sequence \"%s\" is not yet defined in this session",
                           sequence->name);
    return give(result, value_integer(drawn->value));
}

SCALAR_FUNCTION(last_value_drawn)
{
    const Drawn *drawn = drawn_from(call, memory_of(call)->last_drawn);
    const Relation *sequence = NULL;
    if (drawn != NULL)
        TRY(context_lock_relation(call->context, drawn->sequence, LOCK_ROW_EXCLUSIVE, &sequence,
                                  err));
    if (sequence == NULL)
        return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                           "lastval is not yet defined in this session");
    TRY(authorize(call, sequence, PRIVILEGE_SELECT | PRIVILEGE_USAGE, err));
    return give(result, value_integer(drawn->value));
}

SCALAR_FUNCTION(set_value)
{
    const Relation *sequence;
    TRY(open_to_change(call, "setval()", PRIVILEGE_UPDATE, &sequence, err));
    const CounterRule *rule = &sequence->sequence_rule;
    CounterState state = {arg_integer(call, 1), call->count < 3 || arg_integer(call, 2) != 0};
    if (state.value < rule->minimum || state.value > rule->maximum)
        return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE,
                           "setval: value %" PRId64
                           " is out of bounds for sequence \"%s\" (%" PRId64 "..%" PRId64 ")",
                           state.value, sequence->name, rule->minimum, rule->maximum);
    TRY(counter_set(call->context->transaction, sequence->tree, state, err));
    if (state.is_used)
        remember(call, sequence->oid, state.value);
    return give(result, value_integer(state.value));
}

SCALAR_FUNCTION(last_value_stored)
{
    const Relation *sequence;
    CounterState state;
    TRY(open_sequence(call, PRIVILEGE_SELECT | PRIVILEGE_USAGE, &sequence, err));
    TRY(counter_get(call->context->transaction, sequence->tree, &state, err));
    return give(result, state.is_used ? value_integer(state.value) : value_null());
}

SET_FUNCTION(parameters)
{
    *done = *state != NULL;
    *state = call;
    const Object *object;
    TRY(catalog_object(call->context->catalog, (Oid)arg_integer(call, 0), &object, err));
    if (object == NULL || !object_is_relation(object, RELATION_SEQUENCE))
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "OID %" PRId64 " is not a sequence's",
                           arg_integer(call, 0));
    const SequenceDefinition *sequence = &object->relation.sequence;
    const int64_t numbers[] = {sequence->start,     sequence->rule.minimum, sequence->rule.maximum,
                               sequence->rule.step, sequence->rule.cycles,  sequence->cache,
                               sequence->type};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        row[i] = value_integer(numbers[i]);
    return STATUS_OK;
}

static const Builtin rows[] = {
    {SCALAR(1574, "nextval", (REGCLASS), INT8, next_value), .volatility = VOLATILE},
    {SCALAR(1575, "currval", (REGCLASS), INT8, current_value), .volatility = VOLATILE},
    {SCALAR(1576, "setval", (REGCLASS, INT8), INT8, set_value), .volatility = VOLATILE},
    {SCALAR(1765, "setval", (REGCLASS, INT8, BOOL), INT8, set_value), .volatility = VOLATILE},
    {SCALAR(2559, "lastval", (), INT8, last_value_drawn), .volatility = VOLATILE},
    {SCALAR(4032, "pg_sequence_last_value", (REGCLASS), INT8, last_value_stored),
     .volatility = VOLATILE},
    {SET_OF(3078, "pg_sequence_parameters", (OID), RECORD, parameters), .volatility = STABLE,
     OUTPUTS({"start_value", TYPE_INT8}, {"minimum_value", TYPE_INT8}, {"maximum_value", TYPE_INT8},
             {"increment", TYPE_INT8}, {"cycle_option", TYPE_BOOL}, {"cache_size", TYPE_INT8},
             {"data_type", TYPE_OID})},
};

const BuiltinTable sequence_builtins = {rows, COUNT_OF(rows)};
