/* types/environment.h: the part of a session that text forms and time arithmetic depend on. */
#pragma once

#include "base/interrupt.h"
#include "types/value.h"

typedef struct Type Type;
typedef struct TimeZone TimeZone;

typedef enum DateStyle {
    DATE_STYLE_ISO,
    DATE_STYLE_SQL,
    DATE_STYLE_POSTGRES,
    DATE_STYLE_GERMAN,
} DateStyle;

typedef enum DateOrder {
    DATE_ORDER_MDY,
    DATE_ORDER_DMY,
    DATE_ORDER_YMD,
} DateOrder;

typedef enum IntervalStyle {
    INTERVAL_STYLE_POSTGRES,
    INTERVAL_STYLE_POSTGRES_VERBOSE,
    INTERVAL_STYLE_SQL_STANDARD,
    INTERVAL_STYLE_ISO_8601,
} IntervalStyle;

/* What the reg* types need from the layers above. `kind` is the type's OID, such as
 * TYPE_REGCLASS. `name_of` gives NULL for an OID that names nothing. */
typedef struct NameResolver {
    Status (*oid_of)(void *owner, Oid kind, Bytes text, Oid *oid, Error *err);
    Status (*name_of)(void *owner, Oid kind, Oid oid, Arena *arena, const char **name, Error *err);
    void *owner;
} NameResolver;

typedef struct Environment {
    const TimeZone *time_zone;
    DateStyle date_style;
    DateOrder date_order;
    IntervalStyle interval_style;
    int extra_float_digits;
    bool bytea_escapes;
    int64_t transaction_start; /* A timestamptz: what 'now' means. */
    NameResolver resolver;
    Interrupt *interrupt; /* For long computations on one value. */
} Environment;

/* Finds a zone by name, POSIX rule or offset in hours. Zones live for ever, and any
 * thread may call this. NULL if there is none. */
const TimeZone *time_zone_find(const char *name);
const char *time_zone_name(const TimeZone *zone);

/* A timestamptz, from a reading of clock_wall(). */
int64_t timestamp_from_clock(int64_t wall_clock);
