/* types/datetime_scan.h: what the readers of dates, times and intervals share. Private to types/.
 */
#pragma once

#include "types/datetime.h"

typedef enum PieceKind {
    PIECE_NUMBER, /* 19990108, 1999.008, .5 */
    PIECE_CLOCK,  /* 04:05:06.789 */
    PIECE_JOINED, /* 1999-01-08, jan-08-99, 040506-08, america/new_york */
    PIECE_SIGNED, /* -08:00, +1.5, -1-2 */
    PIECE_WORD,   /* january, pst, -infinity */
} PieceKind;

typedef struct Piece {
    PieceKind kind;
    int sign;   /* 1 or -1 if it had one, which `text` is without; otherwise 0. */
    Bytes text; /* In any case. */
} Piece;

enum {
    PIECES_MAX = 25
};

/* One text that is being read. */
typedef struct Scan {
    Bytes text;
    const char *type_name;
    Error *err;
    Piece pieces[PIECES_MAX];
    int count;
} Scan;

/* Divides `scan->text` into its pieces. */
Status scan_pieces(Scan *scan);

/* These set the error for the whole text. */
void scan_set_malformed(const Scan *scan);
void scan_set_overflow(const Scan *scan);
#define scan_malformed(scan) (scan_set_malformed(scan), STATUS_ERROR)
#define scan_overflow(scan) (scan_set_overflow(scan), STATUS_ERROR)

/* Takes digits, and gives zero if there are none. Overflows past `most`. */
Status scan_digits(const Scan *scan, Bytes *rest, int64_t most, int64_t *number);

/* Reads all of `text`, which is empty, or a point and any digits. */
Status scan_fraction(const Scan *scan, Bytes text, double *fraction);
Status scan_microseconds(const Scan *scan, Bytes text, int *microseconds);

/* Reads hh:mm, hh:mm:ss.f or mm:ss.f; the first as mm:ss if `counts_minutes`. Hours have no limit.
 */
Status scan_clock(const Scan *scan, Bytes text, bool counts_minutes, ClockTime *clock);

/* Whether it is one of the words that a date or a time may hold, other than a zone. */
bool datetime_is_keyword(Bytes word);

/* What the text of a date, a time or a timestamp says. */
typedef struct Moment {
    int infinity; /* 1 or -1 if it is one, and then the rest is unset. */
    CalendarTime local;
    int32_t offset; /* Set only if it was asked for. */
} Moment;

/* Reads a value of one of those types. */
Status moment_parse(Oid type, Bytes text, const Environment *environment, Moment *moment,
                    Error *err);

/* Their output methods, by the style of the session. */
void date_format(int64_t date, const Environment *environment, Buffer *text);
void timestamp_format(int64_t timestamp, const TimeZone *zone, const Environment *environment,
                      Buffer *text);
void interval_format(Interval interval, IntervalStyle style, Buffer *text);

/* Appends hh:mm:ss and any fraction, without a sign. Hours have at least `hour_width` digits. */
void clock_format(ClockTime clock, int hour_width, Buffer *text);

/* Appends ".5" for 500000, and nothing for zero. */
void fraction_format(int microseconds, Buffer *text);

/* The smallest of a set of INTERVAL_FIELD_*. */
TimeUnit interval_last_unit(int fields);
