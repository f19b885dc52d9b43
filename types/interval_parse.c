/* Reading intervals, as words and numbers or in the forms of ISO 8601. */
#include <math.h>
#include <stdlib.h>

#include "types/datetime_scan.h"
#include "types/text.h"
#include "types/typmod.h"

/* A number, whose parts have the same sign. */
typedef struct Amount {
    int64_t whole;
    double fraction;
} Amount;

typedef struct Parser {
    Scan scan;
    int32_t years;
    Interval sum;
    unsigned seen; /* A bit for each TimeUnit. */
} Parser;

#define BIT(unit) (1U << (unit))
#define SECOND_BITS (BIT(UNIT_SECOND) | BIT(UNIT_MILLISECOND) | BIT(UNIT_MICROSECOND))

/* These return false on overflow. */
static bool add_product(int32_t *field, int64_t count, int64_t size)
{
    int32_t product;
    return !__builtin_mul_overflow(count, size, &product) &&
           !__builtin_add_overflow(*field, product, field);
}

static bool add_time(Interval *sum, int64_t count, int64_t size)
{
    int64_t product;
    return !__builtin_mul_overflow(count, size, &product) &&
           !__builtin_add_overflow(sum->microseconds, product, &sum->microseconds);
}

/* A tie goes toward zero. */
static bool add_microseconds(Interval *sum, double microseconds)
{
    return add_time(sum, (int64_t)copysign(ceil(fabs(microseconds) - 0.5), microseconds), 1);
}

static bool add_days(Interval *sum, double days)
{
    return add_product(&sum->days, (int64_t)days, 1) &&
           add_microseconds(sum, (days - trunc(days)) * MICROSECONDS_PER_DAY);
}

/* A fraction spills into smaller units, though that of a year only into months. */
static Status add_amount(Parser *parser, Amount amount, TimeUnit unit)
{
    Interval *sum = &parser->sum;
    bool fits;
    if (unit == UNIT_NONE || unit == UNIT_QUARTER || unit > UNIT_MILLENNIUM)
        return scan_malformed(&parser->scan);
    int64_t size = time_unit_size(unit);
    if (unit < UNIT_DAY) {
        fits = add_time(sum, amount.whole, size) &&
               add_microseconds(sum, amount.fraction * (double)size);
    } else if (unit < UNIT_MONTH) {
        int days = unit == UNIT_WEEK ? 7 : 1;
        fits = add_product(&sum->days, amount.whole, days) && add_days(sum, amount.fraction * days);
    } else if (unit == UNIT_MONTH) {
        fits = add_product(&sum->months, amount.whole, 1) &&
               add_days(sum, amount.fraction * DAYS_PER_MONTH);
    } else {
        int64_t years = size / MONTHS_PER_YEAR;
        fits = add_product(&parser->years, amount.whole, years) &&
               add_product(&sum->months,
                           (int64_t)rint(amount.fraction * (double)years * MONTHS_PER_YEAR), 1);
    }
    return fits ? STATUS_OK : scan_overflow(&parser->scan);
}

static Status claim(Parser *parser, unsigned units)
{
    if ((parser->seen & units) != 0)
        return scan_malformed(&parser->scan);
    parser->seen |= units;
    return STATUS_OK;
}

static Status read_clock(Parser *parser, Bytes text, int sign, int fields)
{
    ClockTime clock;
    TRY(scan_clock(&parser->scan, text, fields == (INTERVAL_FIELD_MINUTE | INTERVAL_FIELD_SECOND),
                   &clock));
    int64_t within_hour = time_from_fields(0, clock.minute, clock.second) + clock.microsecond;
    Interval time = {sign * within_hour, 0, 0};
    if (!add_time(&time, clock.hour, sign * MICROSECONDS_PER_HOUR) ||
        !add_time(&parser->sum, time.microseconds, 1))
        return scan_overflow(&parser->scan);
    return claim(parser, BIT(UNIT_HOUR) | BIT(UNIT_MINUTE) | SECOND_BITS);
}

/* Reads a number of `*unit`, or years-months, which changes it to months. */
static Status read_number(Parser *parser, Bytes text, int sign, TimeUnit *unit)
{
    const Scan *scan = &parser->scan;
    Amount amount = {0};
    for (; ascii_is_digit(text_peek(text)); text_take(&text, 1))
        if (__builtin_mul_overflow(amount.whole, 10, &amount.whole) ||
            __builtin_add_overflow(amount.whole, sign * (text.data[0] - '0'), &amount.whole))
            return scan_overflow(scan);

    if (text_accept(&text, '-')) {
        int64_t months;
        TRY(scan_digits(scan, &text, MONTHS_PER_YEAR - 1, &months));
        if (text.length > 0)
            return scan_malformed(scan);
        if (__builtin_mul_overflow(amount.whole, MONTHS_PER_YEAR, &amount.whole) ||
            __builtin_add_overflow(amount.whole, sign * months, &amount.whole))
            return scan_overflow(scan);
        *unit = UNIT_MONTH;
    } else {
        TRY(scan_fraction(scan, text, &amount.fraction));
        amount.fraction *= sign;
    }
    TRY(add_amount(parser, amount, *unit));
    return claim(parser, *unit == UNIT_SECOND && amount.fraction != 0 ? SECOND_BITS : BIT(*unit));
}

TimeUnit interval_last_unit(int fields)
{
    return fields & INTERVAL_FIELD_SECOND   ? UNIT_SECOND
           : fields & INTERVAL_FIELD_MINUTE ? UNIT_MINUTE
           : fields & INTERVAL_FIELD_HOUR   ? UNIT_HOUR
           : fields & INTERVAL_FIELD_DAY    ? UNIT_DAY
           : fields & INTERVAL_FIELD_MONTH  ? UNIT_MONTH
                                            : UNIT_YEAR;
}

/* In the standard, a leading minus covers all the fields, unless another has a sign of its own. */
static int default_sign(const Scan *scan, IntervalStyle style)
{
    for (int i = 1; i < scan->count; i++)
        if (scan->pieces[i].sign != 0)
            return 1;
    return style == INTERVAL_STYLE_SQL_STANDARD && scan->count > 0 && scan->pieces[0].sign < 0 ? -1
                                                                                               : 1;
}

static bool is_ago(const Piece *piece)
{
    return piece->sign == 0 && text_is_word(piece->text, "ago");
}

/* "ago" turns each field as it is read, since the least value of a field has no opposite. */
static int direction_of(const Scan *scan)
{
    for (int i = 0; i < scan->count; i++)
        if (is_ago(&scan->pieces[i]))
            return -1;
    return 1;
}

/* Goes from the right, so that a unit is known before its number. */
static Status read_pieces(Parser *parser, int fields, IntervalStyle style)
{
    Scan *scan = &parser->scan;
    TRY(scan_pieces(scan));
    int unsigned_sign = default_sign(scan, style);
    TimeUnit unit = interval_last_unit(fields);
    int direction = direction_of(scan);
    for (int i = scan->count - 1; i >= 0; i--) {
        const Piece *piece = &scan->pieces[i];
        int sign = direction * (piece->sign != 0 ? piece->sign : unsigned_sign);
        if (piece->kind == PIECE_WORD) {
            unit = time_unit_find(piece->text);
            if (!is_ago(piece) && (piece->sign != 0 || unit == UNIT_NONE || unit >= UNIT_EPOCH))
                return scan_malformed(scan);
        } else if (piece->kind != PIECE_JOINED &&
                   memchr(piece->text.data, ':', piece->text.length)) {
            TRY(read_clock(parser, piece->text, sign, fields));
            unit = UNIT_DAY;
        } else {
            TRY(read_number(parser, piece->text, sign, &unit));
            if (unit == UNIT_HOUR)
                unit = UNIT_DAY;
        }
    }
    return parser->seen != 0 ? STATUS_OK : scan_malformed(scan);
}

static Status take_iso_number(Parser *parser, const char **next, Amount *amount)
{
    char *end;
    double number = strtod(*next, &end);
    if (end == *next || !(ascii_is_digit(**next) || **next == '-' || **next == '.') ||
        isinf(number))
        return scan_malformed(&parser->scan);
    if (!(fabs(number) <= 1e15))
        return scan_overflow(&parser->scan);
    *amount = (Amount){(int64_t)number, number - trunc(number)};
    *next = end;
    return STATUS_OK;
}

/* The date or the time of an ISO 8601 duration. */
typedef struct IsoPart {
    const char *designators; /* Of `units`. */
    TimeUnit units[4];
    char separator;
    size_t basic_width;
} IsoPart;

/* Reads the rest of 0001-02-03 or 00010203, or of 04:05:06 or 040506, given the first number. */
static Status read_iso_alternative(Parser *parser, const IsoPart *part, const char *start,
                                   const char **next, Amount amount)
{
    const TimeUnit *units = part->units;
    if (**next != part->separator &&
        strspn(start + (*start == '-'), "0123456789") == part->basic_width) {
        TRY(add_amount(parser, (Amount){amount.whole / 10000, 0}, units[0]));
        TRY(add_amount(parser, (Amount){amount.whole / 100 % 100, 0}, units[1]));
        TRY(add_amount(parser, (Amount){amount.whole % 100, 0}, units[2]));
        return add_amount(parser, (Amount){0, amount.fraction},
                          units[2] == UNIT_DAY ? UNIT_DAY : UNIT_MICROSECOND);
    }
    TRY(add_amount(parser, amount, units[0]));
    for (int i = 1; i < 3 && **next == part->separator; i++) {
        ++*next;
        TRY(take_iso_number(parser, next, &amount));
        TRY(add_amount(parser, amount, units[i]));
    }
    return STATUS_OK;
}

static Status read_iso_part(Parser *parser, const IsoPart *part, const char **next)
{
    for (bool is_first = true; **next != '\0' && **next != 'T'; is_first = false) {
        const char *start = *next;
        Amount amount;
        TRY(take_iso_number(parser, next, &amount));
        const char *designator = **next != '\0' ? strchr(part->designators, **next) : NULL;
        if (designator == NULL)
            return is_first ? read_iso_alternative(parser, part, start, next, amount)
                            : scan_malformed(&parser->scan);
        TRY(add_amount(parser, amount, part->units[designator - part->designators]));
        ++*next;
    }
    return STATUS_OK;
}

/* `next` follows the P. */
static Status read_iso(Parser *parser, const char *next)
{
    static const IsoPart date = {"YMDW", {UNIT_YEAR, UNIT_MONTH, UNIT_DAY, UNIT_WEEK}, '-', 8};
    static const IsoPart time = {"HMS", {UNIT_HOUR, UNIT_MINUTE, UNIT_SECOND}, ':', 6};
    TRY(read_iso_part(parser, &date, &next));
    while (*next == 'T') {
        next++;
        TRY(read_iso_part(parser, &time, &next));
    }
    return *next == '\0' ? STATUS_OK : scan_malformed(&parser->scan);
}

Status interval_parse(Bytes text, int32_t typmod, const Environment *environment, Arena *arena,
                      Value *value, Error *err)
{
    Parser parser = {.scan = {.text = text, .type_name = "interval", .err = err}};
    if (text.length > 1 && text.data[0] == 'P')
        TRY(read_iso(&parser, arena_string(arena, bytes_skip(text, 1))));
    else
        TRY(read_pieces(&parser, typmod_interval_fields(typmod), environment->interval_style));
    if (__builtin_add_overflow((int64_t)parser.years * MONTHS_PER_YEAR, parser.sum.months,
                               &parser.sum.months))
        return datetime_out_of_range("interval", err);
    *value = interval_make(parser.sum, arena);
    return STATUS_OK;
}
