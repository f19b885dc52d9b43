/* catalog/trigger.h: a trigger, as it is stored. The enumerations are part of the data format. */
#pragma once

#include "base/list.h"
#include "types/value.h"

/* Bits, as in pg_trigger.tgtype. */
typedef enum TriggerEvent {
    EVENT_INSERT = 1 << 2,
    EVENT_DELETE = 1 << 3,
    EVENT_UPDATE = 1 << 4,
    EVENT_TRUNCATE = 1 << 5,
} TriggerEvent;

/* Under which session_replication_role it fires, by the letters of pg_trigger.tgenabled. */
typedef enum TriggerMode {
    FIRES_AT_ORIGIN = 'O',
    FIRES_AT_REPLICA = 'R',
    FIRES_ALWAYS = 'A',
    FIRES_NEVER = 'D',
} TriggerMode;

typedef struct Trigger {
    Oid oid;
    const char *name;
    Oid function;
    StringList arguments;
    TriggerMode mode;
    bool is_before;
    bool is_for_row;
    unsigned events;
    IntList columns; /* UPDATE OF these; empty for any. */
    Bytes condition; /* WHEN, in which OLD is $1 and NEW is $2. */

    bool is_constraint;
    bool is_deferrable;
    bool initially_deferred;
    Oid other_table; /* FROM, which is only kept and shown. */
} Trigger;

typedef LIST(const Trigger *) TriggerList;

static inline const char *trigger_event_name(TriggerEvent event)
{
    return event == EVENT_INSERT   ? "INSERT"
           : event == EVENT_DELETE ? "DELETE"
           : event == EVENT_UPDATE ? "UPDATE"
                                   : "TRUNCATE";
}
