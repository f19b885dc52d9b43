/* sengi_check_schedule() */
#include "exec/func/arguments.h"
#include "exec/schedule/schedule.h"

#define PROPERTY(name)                                                                             \
    {                                                                                              \
#name, schedule_##name                                                                     \
    }

static const struct {
    const char *name;
    ScheduleProperty *judge;
} properties[] = {
    PROPERTY(conflict_serializable),
    PROPERTY(view_serializable),
    PROPERTY(recoverable),
    PROPERTY(cascadeless),
    PROPERTY(strict),
    PROPERTY(two_phase_locking),
    PROPERTY(strict_two_phase_locking),
    PROPERTY(timestamp_ordering),
    PROPERTY(thomas_write_rule),
    PROPERTY(multiversion_timestamp_ordering),
    PROPERTY(validation),
    PROPERTY(snapshot_isolation),
    PROPERTY(tree_protocol),
    PROPERTY(precedence_graph),
};

static Status make_verdicts(Call *call, ReadyRows *rows, Error *err)
{
    Schedule schedule;
    bool has_tree = call->count > 1;
    TRY(schedule_parse(arg_bytes(call, 0), call->arena, call->environment->interrupt, &schedule,
                       err));
    if (has_tree)
        TRY(schedule_parse_tree(&schedule, arg_bytes(call, 1), err));
    rows->width = 3;
    Value *values = ARENA_ARRAY(call->arena, Value, rows->width * COUNT_OF(properties));
    for (size_t i = 0; i < COUNT_OF(properties); i++) {
        if (properties[i].judge == schedule_tree_protocol && !has_tree)
            continue;
        Verdict verdict;
        TRY(properties[i].judge(&schedule, &verdict, err));
        values[rows->count++] = value_from_string(properties[i].name);
        values[rows->count++] = verdict.is_undecided ? value_null() : value_bool(verdict.holds);
        values[rows->count++] = verdict.detail ? value_from_string(verdict.detail) : value_null();
    }
    rows->values = values;
    return STATUS_OK;
}

SET_FROM(check, make_verdicts)

#define VERDICTS OUTPUTS({"property", TYPE_TEXT}, {"holds", TYPE_BOOL}, {"detail", TYPE_TEXT})

static const Builtin rows[] = {
    {SET_OF(9200, "sengi_check_schedule", (TEXT), RECORD, check), ARG_NAMES("schedule"), VERDICTS},
    {SET_OF(9201, "sengi_check_schedule", (TEXT, TEXT), RECORD, check),
     ARG_NAMES("schedule", "tree"), VERDICTS},
};

const BuiltinTable schedule_builtins = {rows, COUNT_OF(rows)};
