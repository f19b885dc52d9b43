#include "tests/runner/script.h"

#include "base/buffer.h"

typedef struct Lines {
    StringList all;
    int next;
    Arena *arena;
} Lines;

static const char *peek(const Lines *lines)
{
    return lines->next < lines->all.count ? lines->all.items[lines->next] : NULL;
}

static const char *join(const Lines *lines, int from, int to)
{
    Buffer text = buffer_in(lines->arena);
    for (int i = from; i < to; i++)
        buffer_format(&text, "%s\n", lines->all.items[i]);
    return buffer_string(&text);
}

/* The length of the name in "name> ..." or "name<", or zero if the line is neither. */
static size_t prompt_length(const char *line)
{
    size_t length = strspn(line, "abcdefghijklmnopqrstuvwxyz0123456789_");
    bool is_prompt = strncmp(line + length, "> ", 2) == 0 || string_equal(line + length, "<");
    return is_prompt ? length : 0;
}

bool script_ends_outcome(const char *line)
{
    return line[0] == '\0' || line[0] == '#' || prompt_length(line) > 0;
}

static bool is_complete(const char *sql)
{
    bool is_quoted = false;
    for (const char *rest = sql; (rest = strstr(rest, "$$")) != NULL; rest += 2)
        is_quoted = !is_quoted;
    size_t length = strlen(sql);
    return sql[0] == '\\' || (!is_quoted && length > 0 && sql[length - 1] == ';');
}

static Status read_statement(Lines *lines, const char *start, Step *step, Error *err)
{
    Buffer sql = buffer_in(lines->arena);
    buffer_append_string(&sql, start);
    while (!is_complete(step->sql = buffer_string(&sql))) {
        if (peek(lines) == NULL || prompt_length(peek(lines)) > 0)
            return error_raise_at(err, step->line, SQLSTATE_SYNTAX_ERROR,
                                  "the statement does not end with a semicolon");
        buffer_format(&sql, "\n%s", lines->all.items[lines->next++]);
    }
    return STATUS_OK;
}

static void read_data(Lines *lines, Step *step)
{
    for (int i = lines->next; i < lines->all.count && !prompt_length(lines->all.items[i]); i++) {
        if (string_equal(lines->all.items[i], "\\.")) {
            step->data = join(lines, lines->next, i);
            lines->next = i + 1;
            return;
        }
    }
}

Status script_parse(const char *text, Arena *arena, Script *script, Error *err)
{
    Lines lines = {.arena = arena};
    for (char *rest = arena_copy_string(arena, text); rest != NULL && *rest != '\0';)
        LIST_APPEND(arena, &lines.all, strsep(&rest, "\n"));

    *script = (Script){0};
    int start = 0;
    for (const char *line; (line = peek(&lines)) != NULL;) {
        Step step = {.line = ++lines.next};
        size_t length = prompt_length(line);
        if (!script_ends_outcome(line))
            return error_raise_at(err, step.line, SQLSTATE_SYNTAX_ERROR,
                                  "this line follows no statement");
        if (length == 0)
            continue;
        step.connection = arena_string(arena, bytes_make(line, length));
        if (line[length] == '>') {
            TRY(read_statement(&lines, line + length + 2, &step, err));
            read_data(&lines, &step);
        }
        step.preamble = join(&lines, start, lines.next);
        for (; (line = peek(&lines)) != NULL && !script_ends_outcome(line); lines.next++)
            LIST_APPEND(arena, &step.expected, line);
        LIST_APPEND(arena, &script->steps, step);
        start = lines.next;
    }
    script->ending = join(&lines, start, lines.next);
    return STATUS_OK;
}

Bytes script_text(const Script *script, Arena *arena)
{
    Buffer text = buffer_in(arena);
    for (int i = 0; i < script->steps.count; i++) {
        const Step *step = &script->steps.items[i];
        buffer_append_string(&text, step->preamble);
        for (int k = 0; k < step->expected.count; k++)
            buffer_format(&text, "%s\n", step->expected.items[k]);
    }
    buffer_append_string(&text, script->ending);
    return buffer_bytes(&text);
}
