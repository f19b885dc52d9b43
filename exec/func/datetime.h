/* exec/func/datetime.h: what the builtins of dates, times and intervals share. */
#pragma once

#include "exec/func/table.h"
#include "types/zone.h"

/* These fail with 22008 if a field overflows. `sign` is 1 to add and -1 to subtract. */
Status interval_combine(Interval a, int sign, Interval b, Interval *result, Error *err);
Status interval_multiply(Interval interval, double factor, Interval *result, Error *err);

/* Moves whole days out of the time. */
Status interval_justify_hours(Interval *interval, Error *err);

/* The start of the date in `zone`. Infinities stay infinite. */
Status date_to_timestamp(int64_t date, const TimeZone *zone, int64_t *timestamp, Error *err);

/* A zone as an argument names it: by an abbreviation, or else a zone's own name or rule. */
typedef struct NamedZone {
    const ZoneAbbreviation *abbreviation;
    TimeZone zone;
} NamedZone;

/* Fails with 22023. */
Status named_zone_find(Bytes name, NamedZone *named, Error *err);
int32_t named_zone_offset_at(const NamedZone *named, int64_t timestamp);
int32_t named_zone_offset_of_local(const NamedZone *named, CalendarTime local);

/* The zone in which values of this type show: the session's for a timestamptz, and otherwise UTC.
 */
static inline const TimeZone *zone_of_type(const Call *call, const Type *type)
{
    static const TimeZone universal = {0};
    return type_base(type)->oid == TYPE_TIMESTAMPTZ ? call->environment->time_zone : &universal;
}

static inline Interval arg_interval(const Call *call, int index)
{
    return interval_open(call->args[index]);
}

/* The type of an argument, under any domains. */
static inline Oid arg_type_oid(const Call *call, int index)
{
    return type_base(call->arg_types[index])->oid;
}

static inline Status give_interval(const Call *call, Value *result, Interval interval)
{
    return give(result, interval_make(interval, call->arena));
}

static inline Status give_timestamp(Value *result, CalendarTime local, int32_t offset, Error *err)
{
    *result = value_integer(0);
    return timestamp_join(local, offset, &result->integer)
               ? STATUS_OK
               : datetime_out_of_range("timestamp", err);
}

static inline Status give_timestamp_in(Value *result, CalendarTime local, const TimeZone *zone,
                                       Error *err)
{
    return give_timestamp(result, local, zone_offset_of_local(zone, local), err);
}

/* For rows of the tables. What depends on the session's zone is only stable. */
#define PLUS .operator_name = "+"
#define MINUS .operator_name = "-"
#define ZONED .volatility = STABLE
