/* Reading dates, times and timestamps in the many forms that PostgreSQL accepts. Pieces are taken
 * from the left, and what each means depends on which fields have been seen. */
#include "types/datetime_scan.h"
#include "types/text.h"
#include "types/type_oids.h"
#include "types/zone.h"

/* Fields, each of which may be given once. */
enum {
    YEAR = 1 << 0,
    MONTH = 1 << 1,
    DAY = 1 << 2,
    HOUR = 1 << 3,
    MINUTE = 1 << 4,
    SECOND = 1 << 5,
    ZONE = 1 << 6,
    DAYLIGHT = 1 << 7,
    MERIDIEM = 1 << 8,
    ERA = 1 << 9,
    WEEKDAY = 1 << 10,
    SPECIAL = 1 << 11,

    DATE = YEAR | MONTH | DAY,
    TIME = HOUR | MINUTE | SECOND,

    /* A label is the field that the next number is, or one of these. */
    LABEL_JULIAN = DATE,
    LABEL_TIME = TIME,
    LABEL_USELESS = -1,
};

typedef enum WordKind {
    WORD_MONTH,
    WORD_WEEKDAY,
    WORD_MERIDIEM,
    WORD_ERA,
    WORD_DAYLIGHT,
    WORD_LABEL,
    WORD_NOISE,
    WORD_NOW,
    WORD_DAY,
    WORD_MIDNIGHT,
    WORD_EPOCH,
    WORD_INFINITY,
} WordKind;

typedef struct Word {
    const char *name;
    WordKind kind;
    int value;
} Word;

/* Besides these, months and weekdays have their full names and their first three letters. */
static const Word words[] = {
    {"t", WORD_LABEL, LABEL_TIME},
    {"now", WORD_NOW, 0},
    {"today", WORD_DAY, 0},
    {"tomorrow", WORD_DAY, 1},
    {"yesterday", WORD_DAY, -1},
    {"allballs", WORD_MIDNIGHT, 0},
    {"epoch", WORD_EPOCH, 0},
    {"infinity", WORD_INFINITY, 0},
    {"am", WORD_MERIDIEM, 0},
    {"pm", WORD_MERIDIEM, 12},
    {"ad", WORD_ERA, false},
    {"bc", WORD_ERA, true},
    {"dst", WORD_DAYLIGHT, 0},
    {"at", WORD_NOISE, 0},
    {"on", WORD_NOISE, 0},
    {"sept", WORD_MONTH, 9},
    {"tues", WORD_WEEKDAY, 0},
    {"weds", WORD_WEEKDAY, 0},
    {"thur", WORD_WEEKDAY, 0},
    {"thurs", WORD_WEEKDAY, 0},
    {"y", WORD_LABEL, YEAR},
    {"m", WORD_LABEL, MONTH},
    {"d", WORD_LABEL, DAY},
    {"h", WORD_LABEL, HOUR},
    {"mm", WORD_LABEL, MINUTE},
    {"s", WORD_LABEL, SECOND},
    {"j", WORD_LABEL, LABEL_JULIAN},
    {"jd", WORD_LABEL, LABEL_JULIAN},
    {"julian", WORD_LABEL, LABEL_JULIAN},
    {"dow", WORD_LABEL, LABEL_USELESS},
    {"doy", WORD_LABEL, LABEL_USELESS},
    {"isodow", WORD_LABEL, LABEL_USELESS},
    {"isoyear", WORD_LABEL, LABEL_USELESS},
};

/* From 1, or 0. */
static int find_name(Bytes text, const char *const *names, int count)
{
    for (int i = 0; i < count; i++) {
        char brief[] = {names[i][0], names[i][1], names[i][2], '\0'};
        if (text_is_word(text, text.length == 3 ? brief : names[i]))
            return i + 1;
    }
    return 0;
}

static bool find_word(Bytes text, Word *word)
{
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        *word = words[i];
        if (text_is_word(text, word->name))
            return true;
    }
    *word = (Word){.kind = WORD_MONTH, .value = find_name(text, month_names, MONTHS_PER_YEAR)};
    if (word->value == 0)
        *word = (Word){.kind = WORD_WEEKDAY, .value = find_name(text, weekday_names, 7)};
    return word->value != 0;
}

bool datetime_is_keyword(Bytes word)
{
    return find_word(word, &(Word){0});
}

typedef struct Parser {
    Scan *scan;
    const Environment *environment;
    bool is_time; /* Of day, for which a date serves only to settle the zone's offset. */
    int seen;
    int label;

    CalendarDay day;
    int day_of_year;
    bool has_short_year;
    bool has_month_name;
    bool is_bc;
    bool is_computed; /* `day` was not written, so its year needs no interpreting. */
    ClockTime clock;
    int meridiem_hours;
    int infinity;

    /* The zone, if one was seen, is the first of these that is set. */
    const ZoneAbbreviation *abbreviation;
    const TimeZone *zone;
    int32_t offset;
    TimeZone *zone_storage;
} Parser;

static Status claim(Parser *parser, int fields)
{
    if ((parser->seen & fields) != 0)
        return scan_malformed(parser->scan);
    parser->seen |= fields;
    return STATUS_OK;
}

static bool has_all(const Parser *parser, int fields)
{
    return (parser->seen & fields) == fields;
}

static Status take_int(const Parser *parser, Bytes *rest, int *number)
{
    int64_t wide;
    TRY(scan_digits(parser->scan, rest, INT32_MAX, &wide));
    *number = (int)wide;
    return STATUS_OK;
}

static Status set_date(Parser *parser, int64_t date)
{
    parser->day = date_to_calendar(date);
    parser->is_computed = true;
    return claim(parser, DATE);
}

static Status read_offset(Parser *parser, int sign, Bytes text)
{
    int32_t offset;
    ParseResult result = zone_offset_parse(text, &offset);
    if (result == PARSE_OUT_OF_RANGE)
        return error_raise(parser->scan->err, SQLSTATE_INVALID_TIME_ZONE_DISPLACEMENT_VALUE,
                           "time zone displacement out of range: \"%.*s\"",
                           BYTES_FORMAT(parser->scan->text));
    if (result == PARSE_MALFORMED)
        return scan_malformed(parser->scan);
    parser->offset = sign * offset;
    return claim(parser, ZONE);
}

static int two_digits(Bytes text, size_t at)
{
    return (text.data[at] - '0') * 10 + (text.data[at + 1] - '0');
}

/* Reads yyyymmdd or yymmdd while a date is wanted, and otherwise hhmmss.f or hhmm. */
static Status read_run_together(Parser *parser, Bytes text, bool wants_date)
{
    Bytes digits = text_take_while(&text, ascii_is_digit);
    if (wants_date && text.length == 0 && digits.length >= 6) {
        Bytes year = text_take(&digits, digits.length - 4);
        parser->has_short_year = year.length == 2;
        parser->day.month = two_digits(digits, 0);
        parser->day.day = two_digits(digits, 2);
        TRY(take_int(parser, &year, &parser->day.year));
        return claim(parser, DATE);
    }
    if (digits.length != 4 && digits.length != 6)
        return scan_malformed(parser->scan);
    parser->clock.hour = two_digits(digits, 0);
    parser->clock.minute = two_digits(digits, 2);
    parser->clock.second = digits.length == 6 ? two_digits(digits, 4) : 0;
    TRY(scan_microseconds(parser->scan, text, &parser->clock.microsecond));
    return claim(parser, TIME);
}

/* The field of the date that a number of this many digits must be, or 0. */
static int next_date_field(const Parser *parser, size_t length)
{
    DateOrder order = parser->environment->date_order;
    bool looks_like_year = length >= 3 || order == DATE_ORDER_YMD;
    switch (parser->seen & DATE) {
    case 0:
        return looks_like_year ? YEAR : order == DATE_ORDER_DMY ? DAY : MONTH;
    case YEAR:
    case DAY:
        return MONTH;
    case MONTH:
        return parser->has_month_name && looks_like_year ? YEAR : DAY;
    case YEAR | MONTH:
        return DAY;
    case MONTH | DAY:
        return YEAR;
    default:
        return 0;
    }
}

static Status read_date_number(Parser *parser, Bytes text)
{
    Bytes rest = text;
    int number;
    TRY(take_int(parser, &rest, &number));
    if (rest.length == text.length)
        return scan_malformed(parser->scan);
    if (rest.length > 0)
        TRY(scan_microseconds(parser->scan, rest, &parser->clock.microsecond));

    CalendarDay *day = &parser->day;
    if (text.length == 3 && (parser->seen & DATE) == YEAR && number >= 1 && number <= 366) {
        parser->day_of_year = number;
        return claim(parser, MONTH | DAY);
    }
    int field = next_date_field(parser, text.length);
    if (field == 0)
        return has_all(parser, DATE) ? read_run_together(parser, text, false)
                                     : scan_malformed(parser->scan);
    if (field == DAY && has_all(parser, YEAR) && parser->has_month_name && parser->has_short_year &&
        text.length >= 3) {
        /* What was taken for a year was the day, as in 08-Jan-1999. */
        day->day = day->year;
        day->year = number;
        parser->has_short_year = false;
    } else {
        *(field == YEAR ? &day->year : field == MONTH ? &day->month : &day->day) = number;
        if (field == YEAR)
            parser->has_short_year = text.length <= 2;
    }
    return claim(parser, field);
}

static bool is_separator(int c)
{
    return !ascii_is_digit(c) && !ascii_is_letter(c);
}

/* Reads a date in one piece. The name of its month comes first, since it settles the numbers. */
static Status read_date(Parser *parser, Bytes text)
{
    Bytes numbers[PIECES_MAX];
    int count = 0;
    while (text.length > 0 && count < PIECES_MAX) {
        text_take_while(&text, is_separator);
        Word word;
        if (ascii_is_digit(text_peek(text))) {
            numbers[count++] = text_take_while(&text, ascii_is_digit);
        } else if (!find_word(text_take_while(&text, ascii_is_letter), &word) ||
                   word.kind != WORD_MONTH) {
            return scan_malformed(parser->scan);
        } else {
            parser->day.month = word.value;
            parser->has_month_name = true;
            TRY(claim(parser, MONTH));
        }
        text_take(&text, MIN(text.length, 1));
    }
    for (int i = 0; i < count; i++)
        TRY(read_date_number(parser, numbers[i]));
    return (parser->seen & ~ZONE) == DATE ? STATUS_OK : scan_malformed(parser->scan);
}

static Status read_julian(Parser *parser, Bytes *rest)
{
    int day;
    TRY(take_int(parser, rest, &day));
    return set_date(parser, (int64_t)day + DATE_OF_JULIAN_DAY_ZERO);
}

static Status read_labelled(Parser *parser, int label, Bytes text)
{
    Bytes rest = text;
    if (label == LABEL_TIME)
        return read_run_together(parser, text, false);
    if (label == LABEL_JULIAN) {
        double fraction;
        TRY(read_julian(parser, &rest));
        TRY(scan_fraction(parser->scan, rest, &fraction));
        if (rest.length == 0)
            return STATUS_OK;
        parser->clock = time_to_clock((int64_t)(fraction * MICROSECONDS_PER_DAY));
        return claim(parser, TIME);
    }

    int number;
    TRY(take_int(parser, &rest, &number));
    if (label == LABEL_USELESS || (rest.length > 0 && label != SECOND))
        return scan_malformed(parser->scan);
    if (label == MONTH && has_all(parser, MONTH | HOUR))
        label = MINUTE;
    if (label == SECOND)
        TRY(scan_microseconds(parser->scan, rest, &parser->clock.microsecond));
    if (label == HOUR)
        parser->clock.hour = number;
    else if ((label & TIME) != 0)
        *(label == MINUTE ? &parser->clock.minute : &parser->clock.second) = number;
    else
        *(label == YEAR    ? &parser->day.year
          : label == MONTH ? &parser->day.month
                           : &parser->day.day) = number;
    return claim(parser, label);
}

static Status read_number(Parser *parser, int index, int label)
{
    const Scan *scan = parser->scan;
    Bytes text = scan->pieces[index].text;
    if (label != 0)
        return read_labelled(parser, label, text);
    Bytes fraction = text;
    size_t digits = text_take_while(&fraction, ascii_is_digit).length;
    bool has_point = fraction.length > 0;

    if (parser->is_time) {
        if (has_point && index == 0 && scan->pieces[scan->count - 1].kind == PIECE_JOINED)
            return read_date(parser, text);
        return read_run_together(parser, text, false);
    }
    if (has_point && (parser->seen & DATE) == 0)
        return read_date(parser, text);
    if ((has_point && digits > 2) ||
        (text.length >= 6 && ((parser->seen & DATE) == 0 || (parser->seen & TIME) == 0)))
        return read_run_together(parser, text, !has_all(parser, DATE));
    return read_date_number(parser, text);
}

static Status read_zone_name(Parser *parser, Bytes name)
{
    if (!zone_lookup(name, parser->zone_storage)) {
        Error *err = parser->scan->err;
        error_set(err, SQLSTATE_INVALID_PARAMETER_VALUE, "time zone \"%.*s\" not recognized",
                  BYTES_FORMAT(name));
        for (char *c = err->message; *c != '\0'; c++)
            *c = (char)ascii_lower(*c);
        return STATUS_ERROR;
    }
    parser->zone = parser->zone_storage;
    return claim(parser, ZONE);
}

/* It is a date, or after one either a zone or a number with an offset. */
static Status read_joined(Parser *parser, int index, int label)
{
    const Scan *scan = parser->scan;
    Bytes text = scan->pieces[index].text;
    bool is_date = !has_all(parser, MONTH | DAY) && label == 0;
    if (parser->is_time)
        is_date = index == 0 && scan->count > 1 &&
                  (scan->pieces[scan->count - 1].kind == PIECE_JOINED ||
                   scan->pieces[1].kind == PIECE_CLOCK);
    if (is_date)
        return read_date(parser, text);
    if (label == 0 && !ascii_is_digit(text.data[0]))
        return read_zone_name(parser, text);

    if (label == LABEL_JULIAN) {
        TRY(read_julian(parser, &text));
        TRY(claim(parser, TIME));
    } else if (label == 0 || label == LABEL_TIME) {
        Bytes number = text_take_until(&text, '-');
        TRY(read_run_together(parser, number, false));
    } else {
        return scan_malformed(scan);
    }
    return text_accept(&text, '-') ? read_offset(parser, -1, text) : scan_malformed(scan);
}

static bool is_time_of_day(ClockTime clock)
{
    return clock.hour <= 24 && clock.minute < 60 && clock.second <= 60 &&
           time_from_fields(clock.hour, clock.minute, clock.second) + clock.microsecond <=
               MICROSECONDS_PER_DAY;
}

static Status read_clock(Parser *parser, Bytes text, int label)
{
    if (label != 0 && label != LABEL_TIME)
        return scan_malformed(parser->scan);
    TRY(scan_clock(parser->scan, text, false, &parser->clock));
    return is_time_of_day(parser->clock) ? claim(parser, TIME) : scan_overflow(parser->scan);
}

static Status read_month_name(Parser *parser, int month)
{
    /* A number that was taken for the month was the day, as in 8 January 1999. */
    CalendarDay *day = &parser->day;
    bool had_day = (parser->seen & (MONTH | DAY)) == MONTH && !parser->has_month_name &&
                   day->month >= 1 && day->month <= 31;
    if (had_day)
        day->day = day->month;
    day->month = month;
    parser->has_month_name = true;
    return claim(parser, had_day ? DAY : MONTH);
}

static CalendarTime local_now(const Environment *environment)
{
    return timestamp_split_in(environment->transaction_start, environment->time_zone);
}

static Status read_now(Parser *parser)
{
    const Environment *environment = parser->environment;
    CalendarTime now = local_now(environment);
    parser->clock = time_to_clock(now.time);
    if (parser->is_time)
        return claim(parser, TIME);
    parser->offset = zone_state_at(environment->time_zone, environment->transaction_start)->offset;
    TRY(set_date(parser, now.date));
    return claim(parser, TIME | ZONE);
}

static Status read_keyword(Parser *parser, int index, Word word)
{
    const Scan *scan = parser->scan;
    bool is_about_days = word.kind == WORD_MONTH || word.kind == WORD_WEEKDAY ||
                         word.kind == WORD_DAY || word.kind == WORD_EPOCH ||
                         word.kind == WORD_INFINITY;
    if (parser->is_time && is_about_days)
        return scan_malformed(scan);
    switch (word.kind) {
    case WORD_MONTH:
        return read_month_name(parser, word.value);
    case WORD_WEEKDAY:
        return claim(parser, WEEKDAY);
    case WORD_MERIDIEM:
        parser->meridiem_hours = word.value;
        return claim(parser, MERIDIEM);
    case WORD_ERA:
        parser->is_bc = word.value;
        return claim(parser, ERA);
    case WORD_DAYLIGHT:
        parser->offset += SECONDS_PER_HOUR;
        return claim(parser, DAYLIGHT);
    case WORD_LABEL:
        parser->label = word.value;
        if (word.value == LABEL_TIME &&
            ((!parser->is_time && !has_all(parser, DATE)) || index + 1 == scan->count ||
             scan->pieces[index + 1].kind >= PIECE_SIGNED))
            return scan_malformed(scan);
        return STATUS_OK;
    case WORD_NOISE:
        return STATUS_OK;
    case WORD_NOW:
        return read_now(parser);
    case WORD_DAY:
        return set_date(parser, local_now(parser->environment).date + word.value);
    case WORD_MIDNIGHT:
        return claim(parser, TIME | ZONE);
    case WORD_EPOCH:
        return claim(parser, SPECIAL);
    case WORD_INFINITY:
        parser->infinity = scan->pieces[index].sign < 0 ? -1 : 1;
        return claim(parser, SPECIAL);
    }
    UNREACHABLE();
}

static Status read_word(Parser *parser, int index)
{
    const Piece *piece = &parser->scan->pieces[index];
    if (piece->sign > 0 || (piece->sign < 0 && !text_is_word(piece->text, "infinity")))
        return scan_malformed(parser->scan);
    const ZoneAbbreviation *abbreviation = zone_abbreviation_find(piece->text);
    if (abbreviation != NULL) {
        parser->abbreviation = abbreviation;
        parser->offset = 0;
        return claim(parser,
                     abbreviation->is_daylight || abbreviation->zone ? ZONE | DAYLIGHT : ZONE);
    }
    Word word;
    if (find_word(piece->text, &word))
        return read_keyword(parser, index, word);
    return read_zone_name(parser, piece->text) == STATUS_OK ? STATUS_OK
                                                            : scan_malformed(parser->scan);
}

static Status read_piece(Parser *parser, int index)
{
    const Piece *piece = &parser->scan->pieces[index];
    if (piece->kind == PIECE_WORD)
        return read_word(parser, index);
    if (piece->kind == PIECE_SIGNED)
        return read_offset(parser, piece->sign, piece->text);
    int label = parser->label;
    parser->label = 0;
    if (piece->kind == PIECE_CLOCK)
        return read_clock(parser, piece->text, label);
    return (piece->kind == PIECE_JOINED ? read_joined : read_number)(parser, index, label);
}

static Status settle_date(Parser *parser)
{
    CalendarDay *day = &parser->day;
    if (has_all(parser, YEAR) && !parser->is_computed) {
        if (parser->has_short_year && !parser->is_bc)
            day->year += day->year < 70 ? 2000 : 1900;
        if (day->year == 0)
            return scan_overflow(parser->scan);
        if (parser->is_bc)
            day->year = 1 - day->year;
    }
    if (parser->day_of_year != 0) {
        *day = (CalendarDay){day->year, 1, parser->day_of_year};
        return STATUS_OK;
    }
    if ((has_all(parser, MONTH) && (day->month < 1 || day->month > MONTHS_PER_YEAR)) ||
        (has_all(parser, DAY) && (day->day < 1 || day->day > 31))) {
        scan_set_overflow(parser->scan);
        error_hint(parser->scan->err, "Perhaps you need a different \"datestyle\" setting.");
        return STATUS_ERROR;
    }
    if (has_all(parser, DATE) && day->day > days_in_month(day->year, day->month))
        return scan_overflow(parser->scan);
    return STATUS_OK;
}

static Status settle_clock(Parser *parser)
{
    if (has_all(parser, MERIDIEM)) {
        if (parser->clock.hour > 12)
            return scan_overflow(parser->scan);
        parser->clock.hour = parser->clock.hour % 12 + parser->meridiem_hours;
    }
    if (parser->is_time && !is_time_of_day(parser->clock))
        return scan_overflow(parser->scan);
    return STATUS_OK;
}

/* A time of day needs a date if the offset of its named zone depends on one. */
static bool is_complete(const Parser *parser)
{
    bool has_offset = has_all(parser, ZONE) && parser->zone == NULL;
    if (has_all(parser, DAYLIGHT) && !has_offset)
        return false;
    if (has_all(parser, DATE))
        return !parser->is_time || has_all(parser, TIME);
    return parser->is_time && has_all(parser, TIME) && (parser->seen & DATE) == 0 &&
           (parser->zone == NULL || zone_is_fixed(parser->zone));
}

static int32_t offset_of(const Parser *parser, CalendarTime local)
{
    if (parser->abbreviation != NULL)
        return parser->offset + zone_abbreviation_offset_of_local(parser->abbreviation, local);
    if (parser->zone != NULL)
        return zone_offset_of_local(parser->zone, local);
    if (has_all(parser, ZONE))
        return parser->offset;
    return zone_offset_of_local(parser->environment->time_zone, local);
}

static const char *name_in_errors(Oid type)
{
    switch (type) {
    case TYPE_DATE:
        return "date";
    case TYPE_TIME:
        return "time";
    case TYPE_TIMETZ:
        return "time with time zone";
    case TYPE_TIMESTAMP:
        return "timestamp";
    default:
        return "timestamp with time zone";
    }
}

Status moment_parse(Oid type, Bytes text, const Environment *environment, Moment *moment,
                    Error *err)
{
    Scan scan;
    scan.text = text;
    scan.type_name = name_in_errors(type);
    scan.err = err;
    TRY(scan_pieces(&scan));

    TimeZone zone_storage;
    Parser parser = {
        .scan = &scan,
        .environment = environment,
        .is_time = type == TYPE_TIME || type == TYPE_TIMETZ,
        .zone_storage = &zone_storage,
    };
    for (int i = 0; i < scan.count; i++)
        TRY(read_piece(&parser, i));
    TRY(settle_date(&parser));
    TRY(settle_clock(&parser));

    *moment = (Moment){.infinity = parser.infinity, .local.date = DATE_OF_UNIX_EPOCH};
    if (has_all(&parser, SPECIAL))
        return STATUS_OK;
    if (!is_complete(&parser))
        return scan_malformed(&scan);
    ClockTime clock = parser.clock;
    moment->local.time =
        time_from_fields(clock.hour, clock.minute, clock.second) + clock.microsecond;
    if (has_all(&parser, DATE))
        moment->local.date = date_from_calendar(parser.day);
    else if (type == TYPE_TIMETZ)
        moment->local.date = local_now(environment).date;
    if (type == TYPE_TIMETZ || type == TYPE_TIMESTAMPTZ)
        moment->offset = offset_of(&parser, moment->local);
    return STATUS_OK;
}
