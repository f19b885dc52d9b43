#include "tests/runner/outcome.h"

#include <stdlib.h>

#include "base/buffer.h"
#include "tests/runner/script.h"
#include "tests/support/sql.h"

static const char *const words[] = {"blocks", "columns", "detail",    "differs",
                                    "error",  "hint",    "notice",    "position",
                                    "tag",    "types",   "unordered", "warning"};

static bool starts_with_word(const char *line, const char *word)
{
    size_t length = strlen(word);
    return strncmp(line, word, length) == 0 && (line[length] == '\0' || line[length] == ' ');
}

static const char *find_expected(const Outcome *outcome, const char *word)
{
    for (int i = 0; i < outcome->expected->count; i++) {
        if (starts_with_word(outcome->expected->items[i], word))
            return outcome->expected->items[i];
    }
    return NULL;
}

bool outcome_expects(const Outcome *outcome, const char *word)
{
    return find_expected(outcome, word) != NULL;
}

void outcome_add_word(Outcome *outcome, const char *word)
{
    LIST_APPEND(outcome->arena, &outcome->lines, word);
}

Outcome outcome_make(const StringList *expected, Arena *arena)
{
    Outcome outcome = {.expected = expected, .arena = arena};
    if (outcome_expects(&outcome, "differs"))
        outcome_add_word(&outcome, find_expected(&outcome, "differs"));
    if (outcome_expects(&outcome, "unordered"))
        outcome_add_word(&outcome, "unordered");
    return outcome;
}

static void append_escaped(Buffer *line, Bytes text)
{
    for (size_t i = 0; i < text.length; i++) {
        if (text.data[i] == '\n' || text.data[i] == '\r')
            buffer_append_string(line, text.data[i] == '\n' ? "\\n" : "\\r");
        else
            buffer_append_byte(line, text.data[i]);
    }
}

static const char *make_line(Arena *arena, const char *word, const char *text)
{
    Buffer line = buffer_in(arena);
    buffer_format(&line, "%s ", word);
    append_escaped(&line, bytes_from_string(text));
    return buffer_string(&line);
}

static void add_if_expected(Outcome *outcome, const char *word, const char *text)
{
    if (text != NULL && outcome_expects(outcome, word))
        outcome_add_word(outcome, make_line(outcome->arena, word, text));
}

static void add_row(Outcome *outcome, const char *row)
{
    bool is_ambiguous = script_ends_outcome(row);
    for (size_t i = 0; i < COUNT_OF(words); i++)
        is_ambiguous |= starts_with_word(row, words[i]);
    outcome_add_word(outcome, is_ambiguous ? arena_format(outcome->arena, "\\%s", row) : row);
}

void outcome_add_copied(Outcome *outcome, Bytes line)
{
    Buffer row = buffer_in(outcome->arena);
    line.length -= line.length > 0 && line.data[line.length - 1] == '\n';
    append_escaped(&row, line);
    add_row(outcome, buffer_string(&row));
}

static int compare_lines(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void add_rows(Outcome *outcome, const PGresult *result)
{
    int first = outcome->lines.count;
    for (int row = 0; row < PQntuples(result); row++) {
        Buffer line = buffer_in(outcome->arena);
        for (int column = 0; column < PQnfields(result); column++) {
            const char *value = PQgetvalue(result, row, column);
            if (column > 0)
                buffer_append_byte(&line, '|');
            if (string_equal(value, "NULL"))
                buffer_append_byte(&line, '\\');
            append_escaped(&line,
                           bytes_from_string(PQgetisnull(result, row, column) ? "NULL" : value));
        }
        add_row(outcome, buffer_string(&line));
    }
    if (PQntuples(result) > 1 && outcome_expects(outcome, "unordered"))
        qsort(outcome->lines.items + first, (size_t)PQntuples(result), sizeof(char *),
              compare_lines);
}

static void add_description(Outcome *outcome, const PGresult *result)
{
    Buffer names = buffer_in(outcome->arena);
    Buffer types = buffer_in(outcome->arena);
    for (int i = 0; i < PQnfields(result); i++) {
        buffer_format(&names, i > 0 ? "|%s" : "%s", PQfname(result, i));
        buffer_format(&types, i > 0 ? "|%u" : "%u", PQftype(result, i));
    }
    add_if_expected(outcome, "columns", buffer_string(&names));
    add_if_expected(outcome, "types", buffer_string(&types));
}

static void add_error(Outcome *outcome, const PGresult *result)
{
    const char *line = arena_format(outcome->arena, "error %s", sql_state(result));
    const char *expected = find_expected(outcome, "error");
    const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    bool wants_message = expected == NULL || !string_equal(expected, line);
    outcome_add_word(outcome, wants_message && message != NULL
                                  ? make_line(outcome->arena, line, message)
                                  : line);
    add_if_expected(outcome, "detail", PQresultErrorField(result, PG_DIAG_MESSAGE_DETAIL));
    add_if_expected(outcome, "hint", PQresultErrorField(result, PG_DIAG_MESSAGE_HINT));
    add_if_expected(outcome, "position", PQresultErrorField(result, PG_DIAG_STATEMENT_POSITION));
}

void outcome_add_result(Outcome *outcome, PGresult *result)
{
    if (PQresultStatus(result) == PGRES_FATAL_ERROR) {
        add_error(outcome, result);
        return;
    }
    if (PQresultStatus(result) == PGRES_TUPLES_OK) {
        add_description(outcome, result);
        add_rows(outcome, result);
    }
    add_if_expected(outcome, "tag", PQcmdStatus(result));
}

const char *outcome_notice_line(const PGresult *notice, Arena *arena)
{
    bool is_warning = string_equal(PQresultErrorField(notice, PG_DIAG_SEVERITY), "WARNING");
    return make_line(arena, is_warning ? "warning" : "notice",
                     PQresultErrorField(notice, PG_DIAG_MESSAGE_PRIMARY));
}

void outcome_add_notice(Outcome *outcome, const char *line)
{
    if (outcome_expects(outcome, "notice") || outcome_expects(outcome, "warning"))
        outcome_add_word(outcome, line);
}

bool outcome_is_as_expected(const Outcome *outcome)
{
    bool is_same = outcome->lines.count == outcome->expected->count;
    for (int i = 0; is_same && i < outcome->lines.count; i++)
        is_same = string_equal(outcome->lines.items[i], outcome->expected->items[i]);
    return is_same;
}
