#include "types/datetime_scan.h"

#include <math.h>

#include "types/scalar.h"
#include "types/text.h"

void scan_set_malformed(const Scan *scan)
{
    error_set(scan->err, SQLSTATE_INVALID_DATETIME_FORMAT,
              "invalid input syntax for type %s: \"%.*s\"", scan->type_name,
              BYTES_FORMAT(scan->text));
}

void scan_set_overflow(const Scan *scan)
{
    bool is_interval = string_equal(scan->type_name, "interval");
    error_set(scan->err,
              is_interval ? SQLSTATE_INTERVAL_FIELD_OVERFLOW : SQLSTATE_DATETIME_FIELD_OVERFLOW,
              "%s field value out of range: \"%.*s\"", is_interval ? "interval" : "date/time",
              BYTES_FORMAT(scan->text));
}

static bool is_one_of(int c, const char *characters)
{
    return c != 0 && strchr(characters, c) != NULL;
}

/* Skips digits, any of `others`, and perhaps letters. */
static void skip_run(Bytes *rest, bool takes_letters, const char *others)
{
    for (int c = text_peek(*rest);
         ascii_is_digit(c) || (takes_letters && ascii_is_letter(c)) || is_one_of(c, others);
         c = text_peek(*rest))
        text_take(rest, 1);
}

static PieceKind skip_from_digit(Bytes *rest)
{
    text_take_while(rest, ascii_is_digit);
    char separator[] = {(char)text_peek(*rest), '\0'};
    if (separator[0] == ':') {
        skip_run(rest, false, ":.");
        return PIECE_CLOCK;
    }
    if (!is_one_of(separator[0], "-/."))
        return PIECE_NUMBER;
    text_take(rest, 1);
    bool has_digits = text_take_while(rest, ascii_is_digit).length > 0;
    if (has_digits && text_peek(*rest) != separator[0])
        return separator[0] == '.' ? PIECE_NUMBER : PIECE_JOINED;
    skip_run(rest, !has_digits, separator);
    return PIECE_JOINED;
}

/* A keyword may run into a number, as in J2451187; another word that does is a zone, like EST5EDT.
 */
static PieceKind skip_from_letter(Bytes *rest)
{
    Bytes word = text_take_while(rest, ascii_is_letter);
    int next = text_peek(*rest);
    if (!is_one_of(next, "-/.") &&
        !((next == '+' || ascii_is_digit(next)) && !datetime_is_keyword(word)))
        return PIECE_WORD;
    skip_run(rest, true, "+-/_.:");
    return PIECE_JOINED;
}

/* False if the piece is malformed. */
static bool take_piece(Bytes *rest, Piece *piece)
{
    *piece = (Piece){.sign = text_accept(rest, '-') ? -1 : text_accept(rest, '+')};
    text_skip_space(rest);
    const uint8_t *start = rest->data;
    int first = text_peek(*rest);
    if (piece->sign != 0 && ascii_is_digit(first)) {
        piece->kind = PIECE_SIGNED;
        skip_run(rest, false, ":.-");
    } else if (piece->sign != 0) {
        piece->kind = PIECE_WORD;
        text_take_while(rest, ascii_is_letter);
    } else if (text_accept(rest, '.')) {
        piece->kind = PIECE_NUMBER;
        text_take_while(rest, ascii_is_digit);
    } else if (ascii_is_digit(first)) {
        piece->kind = skip_from_digit(rest);
    } else if (ascii_is_letter(first)) {
        piece->kind = skip_from_letter(rest);
    }
    piece->text = bytes_make(start, rest->data - start);
    return piece->text.length > 0;
}

static bool is_between_pieces(int c)
{
    bool is_visible = c > ' ' && c <= '~';
    return ascii_is_space(c) ||
           (is_visible && !ascii_is_digit(c) && !ascii_is_letter(c) && !is_one_of(c, "+-."));
}

Status scan_pieces(Scan *scan)
{
    Bytes rest = scan->text;
    for (scan->count = 0;; scan->count++) {
        text_take_while(&rest, is_between_pieces);
        if (rest.length == 0)
            return STATUS_OK;
        if (scan->count == PIECES_MAX || !take_piece(&rest, &scan->pieces[scan->count]))
            return scan_malformed(scan);
    }
}

Status scan_digits(const Scan *scan, Bytes *rest, int64_t most, int64_t *number)
{
    *number = 0;
    if (integer_parse(text_take_while(rest, ascii_is_digit), number) == PARSE_OUT_OF_RANGE ||
        *number > most)
        return scan_overflow(scan);
    return STATUS_OK;
}

Status scan_fraction(const Scan *scan, Bytes text, double *fraction)
{
    enum {
        DIGITS_MAX = 18
    };
    *fraction = 0;
    if (text.length == 0)
        return STATUS_OK;
    bool has_point = text_accept(&text, '.');
    Bytes digits = text_take_while(&text, ascii_is_digit);
    if (!has_point || text.length > 0)
        return scan_malformed(scan);
    int64_t numerator = 0;
    digits.length = MIN(digits.length, DIGITS_MAX);
    integer_parse(digits, &numerator);
    *fraction = (double)numerator / (double)powers_of_ten[digits.length];
    return STATUS_OK;
}

Status scan_microseconds(const Scan *scan, Bytes text, int *microseconds)
{
    double fraction;
    TRY(scan_fraction(scan, text, &fraction));
    *microseconds = (int)rint(fraction * MICROSECONDS_PER_SECOND);
    return STATUS_OK;
}

Status scan_clock(const Scan *scan, Bytes text, bool counts_minutes, ClockTime *clock)
{
    int64_t hour;
    int64_t minute;
    int64_t second = 0;
    TRY(scan_digits(scan, &text, INT64_MAX, &hour));
    if (!text_accept(&text, ':'))
        return scan_malformed(scan);
    TRY(scan_digits(scan, &text, INT32_MAX, &minute));
    if (text_accept(&text, ':')) {
        TRY(scan_digits(scan, &text, INT32_MAX, &second));
    } else if (counts_minutes || text.length > 0) {
        second = minute;
        minute = hour;
        hour = 0;
    }
    TRY(scan_microseconds(scan, text, &clock->microsecond));
    if (minute >= 60 || second > 60)
        return scan_overflow(scan);
    clock->hour = hour;
    clock->minute = (int)minute;
    clock->second = (int)second;
    return STATUS_OK;
}
