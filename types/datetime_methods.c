/* The methods of date, time, timetz, timestamp, timestamptz and interval. */
#include "base/hash.h"
#include "types/datetime_scan.h"
#include "types/methods.h"
#include "types/scalar.h"
#include "types/typmod.h"

static Status text_out_of_range(const char *what, Bytes text, Error *err)
{
    return error_raise(err, SQLSTATE_DATETIME_FIELD_OVERFLOW, "%s out of range: \"%.*s\"", what,
                       BYTES_FORMAT(text));
}

static INPUT_METHOD(day_input)
{
    Moment moment;
    TRY(moment_parse(TYPE_DATE, text, environment, &moment, err));
    if (moment.infinity != 0)
        return produce(value,
                       value_integer(moment.infinity > 0 ? DATE_INFINITY : DATE_MINUS_INFINITY));
    if (!date_is_valid(moment.local.date))
        return text_out_of_range("date", text, err);
    return produce(value, value_integer(moment.local.date));
}

static OUTPUT_METHOD(day_output)
{
    date_format(value.integer, environment, text);
    return STATUS_OK;
}

static RECEIVE_METHOD(day_receive)
{
    TRY(word_receive(type, binary, environment, arena, value, err));
    if (date_is_finite(value->integer) && !date_is_valid(value->integer))
        return datetime_out_of_range("date", err);
    return STATUS_OK;
}

const TypeMethods date_methods = {TEXT_FORM(day), .receive = day_receive, .send = word_send,
                                  ORDER(word)};

static INPUT_METHOD(timestamp_input)
{
    Moment moment;
    TRY(moment_parse(type->oid, text, environment, &moment, err));
    int64_t timestamp = moment.infinity > 0 ? TIMESTAMP_INFINITY : TIMESTAMP_MINUS_INFINITY;
    if (moment.infinity == 0 && !timestamp_join(moment.local, moment.offset, &timestamp))
        return text_out_of_range("timestamp", text, err);
    return produce(value, value_integer(timestamp));
}

static OUTPUT_METHOD(timestamp_output)
{
    const TimeZone *zone = type->oid == TYPE_TIMESTAMPTZ ? environment->time_zone : NULL;
    timestamp_format(value.integer, zone, environment, text);
    return STATUS_OK;
}

static Status check_timestamp(int64_t timestamp, Error *err)
{
    if (timestamp_is_finite(timestamp) && !timestamp_is_valid(timestamp))
        return datetime_out_of_range("timestamp", err);
    return STATUS_OK;
}

static RECEIVE_METHOD(timestamp_receive)
{
    TRY(word_receive(type, binary, environment, arena, value, err));
    return check_timestamp(value->integer, err);
}

/* Serves times and timestamps, which are far enough from overflow. */
static TYPMOD_METHOD(round_seconds)
{
    if (typmod >= 0 && timestamp_is_finite(value->integer))
        time_round(value->integer, typmod, &value->integer);
    return STATUS_OK;
}

/* The last second of all would round to a value that cannot be read back. */
static TYPMOD_METHOD(timestamp_apply_typmod)
{
    TRY(round_seconds(type, typmod, is_explicit, arena, value, err));
    return check_timestamp(value->integer, err);
}

const TypeMethods timestamp_methods = {TEXT_FORM(timestamp), .receive = timestamp_receive,
                                       .send = word_send, ORDER(word),
                                       .apply_typmod = timestamp_apply_typmod};

Status timetz_check_offset(int32_t offset, Error *err)
{
    if (offset <= -ZONE_OFFSET_LIMIT || offset >= ZONE_OFFSET_LIMIT)
        return error_raise(err, SQLSTATE_INVALID_TIME_ZONE_DISPLACEMENT_VALUE,
                           "time zone displacement out of range");
    return STATUS_OK;
}

static INPUT_METHOD(time_input)
{
    Moment moment;
    TRY(moment_parse(type->oid, text, environment, &moment, err));
    if (type->oid != TYPE_TIMETZ)
        return produce(value, value_integer(moment.local.time));
    TRY(timetz_check_offset(moment.offset, err));
    return produce(value, timetz_make((TimeTz){moment.local.time, moment.offset}, arena));
}

static OUTPUT_METHOD(time_output)
{
    clock_format(time_to_clock(value.integer), 2, text);
    return STATUS_OK;
}

static Status check_time(int64_t time, Error *err)
{
    return time < 0 || time > MICROSECONDS_PER_DAY ? datetime_out_of_range("time", err) : STATUS_OK;
}

static RECEIVE_METHOD(time_receive)
{
    TRY(word_receive(type, binary, environment, arena, value, err));
    return check_time(value->integer, err);
}

const TypeMethods time_methods = {TEXT_FORM(time), .receive = time_receive, .send = word_send,
                                  ORDER(word), .apply_typmod = round_seconds};

static OUTPUT_METHOD(timetz_output)
{
    TimeTz time = timetz_open(value);
    clock_format(time_to_clock(time.time), 2, text);
    zone_offset_format(time.offset, text);
    return STATUS_OK;
}

/* The binary form counts its offset westwards. */
static RECEIVE_METHOD(timetz_receive)
{
    Reader reader = reader_make(binary);
    int64_t time = (int64_t)reader_be64(&reader);
    int32_t west = (int32_t)reader_be32(&reader);
    TRY(binary_check_end(&reader, err));
    TRY(check_time(time, err));
    TRY(timetz_check_offset(west, err));
    return produce(value, timetz_make((TimeTz){time, -west}, arena));
}

static SEND_METHOD(timetz_send)
{
    buffer_append_be64(binary, timetz_open(value).time);
    buffer_append_be32(binary, -timetz_open(value).offset);
    return STATUS_OK;
}

static TYPMOD_METHOD(timetz_apply_typmod)
{
    TimeTz time = timetz_open(*value);
    if (typmod >= 0)
        time_round(time.time, typmod, &time.time);
    return produce(value, timetz_make(time, arena));
}

/* By the time in UTC, and then from east to west. */
static __int128 timetz_rank(Value value)
{
    TimeTz time = timetz_open(value);
    return (__int128)(time.time - time.offset * MICROSECONDS_PER_SECOND) * (INT64_C(1) << 32) -
           time.offset;
}

/* Of a timetz or an interval: a number that orders as it does. */
static __int128 rank_of(const Type *type, Value value)
{
    return type->oid == TYPE_TIMETZ ? timetz_rank(value) : interval_span(interval_open(value));
}

static COMPARE_METHOD(rank_compare)
{
    __int128 x = rank_of(type, a);
    __int128 y = rank_of(type, b);
    return THREE_WAY(x, y);
}

static HASH_METHOD(rank_hash)
{
    return hash_word((uint64_t)rank_of(type, value));
}

static SORT_KEY_METHOD(rank_sort_key)
{
    __int128 rank = rank_of(type, value);
    integer_key((int64_t)(rank >> 32), key);
    buffer_append_be32(key, (uint32_t)rank);
}

const TypeMethods timetz_methods = {.input = time_input,
                                    .output = timetz_output,
                                    BINARY_FORM(timetz),
                                    ORDER(rank),
                                    .apply_typmod = timetz_apply_typmod};

static INPUT_METHOD(interval_input)
{
    return interval_parse(text, TYPMOD_NONE, environment, arena, value, err);
}

static OUTPUT_METHOD(interval_output)
{
    interval_format(interval_open(value), environment->interval_style, text);
    return STATUS_OK;
}

static RECEIVE_METHOD(interval_receive)
{
    Reader reader = reader_make(binary);
    Interval interval;
    interval.microseconds = (int64_t)reader_be64(&reader);
    interval.days = (int32_t)reader_be32(&reader);
    interval.months = (int32_t)reader_be32(&reader);
    *value = interval_make(interval, arena);
    return binary_check_end(&reader, err);
}

static SEND_METHOD(interval_send)
{
    Interval interval = interval_open(value);
    buffer_append_be64(binary, interval.microseconds);
    buffer_append_be32(binary, interval.days);
    buffer_append_be32(binary, interval.months);
    return STATUS_OK;
}

/* Drops what is finer than the last field, and keeps what is coarser than the first. */
static TYPMOD_METHOD(interval_apply_typmod)
{
    Interval interval = interval_open(*value);
    TimeUnit unit = interval_last_unit(typmod_interval_fields(typmod));
    if (unit != UNIT_SECOND)
        interval = interval_truncate(interval, unit);
    else if (!time_round(interval.microseconds, typmod_interval_precision(typmod),
                         &interval.microseconds))
        return datetime_out_of_range("interval", err);
    return produce(value, interval_make(interval, arena));
}

const TypeMethods interval_methods = {TEXT_FORM(interval), BINARY_FORM(interval), ORDER(rank),
                                      .apply_typmod = interval_apply_typmod};
