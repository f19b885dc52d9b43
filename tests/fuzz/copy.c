/* COPY FROM, into the sandbox's table `cargo`. The outcome must not depend on how the data is cut
 * into pieces, and the rows must survive being written and read again in every format.
 *
 * An input is a line of options, and then the data.
 */
#include "tests/fuzz/sandbox.h"
#include "tests/fuzz/target.h"
#include "tests/fuzz/visitor.h"
#include "types/text.h"

typedef struct Trial {
    Visitor visitor;
    Arena arena;
} Trial;

/* Gives the data, or else the error's message. */
static Bytes unload(Trial *trial, const char *options)
{
    Error err;
    const char *sql = arena_format(&trial->arena, "COPY cargo TO STDOUT (%s)", options);
    Status status = visitor_query(&trial->visitor, bytes_from_string(sql), &err);
    return arena_copy_bytes(&trial->arena, status == STATUS_OK
                                               ? buffer_bytes(&trial->visitor.copied)
                                               : bytes_from_string(err.message));
}

/* Replaces the table's rows, and gives them as text. It has none after a failure. */
static Bytes load(Trial *trial, const char *options, Bytes data, size_t piece_bytes)
{
    Error err;
    visitor_query(&trial->visitor, bytes_from_string("DELETE FROM cargo"), &err);
    trial->visitor.to_copy = data;
    trial->visitor.piece_bytes = piece_bytes;
    const char *sql = arena_format(&trial->arena, "COPY cargo FROM STDIN (%s)", options);
    visitor_query(&trial->visitor, bytes_from_string(sql), &err);
    return unload(trial, "FORMAT text");
}

static void expect_rows(const Trial *trial, const char *how, Bytes expected, Bytes rows)
{
    if (!trial->visitor.is_ended && !bytes_equal(rows, expected))
        panic("%s, %.*s became %.*s", how, BYTES_FORMAT(expected), BYTES_FORMAT(rows));
}

static void check(Trial *trial, const char *options, Bytes data)
{
    static const char *const formats[] = {"FORMAT text", "FORMAT csv", "FORMAT binary",
                                          "FORMAT csv, QUOTE '''', ESCAPE '\\', HEADER"};
    Bytes rows = load(trial, options, data, SIZE_MAX);
    expect_rows(trial, "byte by byte", rows, load(trial, options, data, 1));
    unload(trial, options);
    const char *format = formats[data.length % COUNT_OF(formats)];
    if (rows.length > 0)
        expect_rows(trial, format, rows, load(trial, format, unload(trial, format), SIZE_MAX));
}

static void run(Bytes input)
{
    Trial trial = {0};
    const char *options = arena_string(&trial.arena, text_take_until(&input, '\n'));
    if (text_accept(&input, '\n') && strchr(options, ';') == NULL) {
        visitor_open(&trial.visitor, sandbox_enter());
        check(&trial, options, input);
        visitor_close(&trial.visitor);
        sandbox_leave();
    }
    arena_release(&trial.arena);
}

const Target copy_target = {"copy", run, NULL};
