#include "exec/session/config_file.h"

#include <libgen.h>
#include <stdlib.h>

#include "base/fs.h"
#include "base/text_file.h"
#include "types/text.h"

enum {
    INCLUDE_DEPTH_MAX = 10
};

typedef struct Reading {
    Settings *settings;
    Arena arena;
    int depth;
} Reading;

static Status read_file(Reading *reading, const char *path, bool is_optional, Error *err);

static bool is_bare(int c)
{
    return !ascii_is_space(c) && strchr("=#'\"", c) == NULL;
}

static uint8_t take_escape(Bytes *line)
{
    static const char letters[] = "bfnrt";
    uint8_t c = *text_take(line, 1).data;
    const char *letter = strchr(letters, c);
    if (letter != NULL)
        return "\b\f\n\r\t"[letter - letters];
    if (c < '0' || c > '7')
        return c;
    c -= '0';
    for (int i = 1; i < 3 && text_peek(*line) >= '0' && text_peek(*line) <= '7'; i++)
        c = c * 8 + *text_take(line, 1).data - '0';
    return c;
}

/* NULL if there is none, or if its quote is never closed. */
static const char *take_value(Bytes *line, Arena *arena)
{
    if (!text_accept(line, '\'')) {
        Bytes word = text_take_while(line, is_bare);
        return word.length > 0 ? arena_string(arena, word) : NULL;
    }
    Buffer value = buffer_in(arena);
    while (line->length > 0) {
        uint8_t c = *text_take(line, 1).data;
        if (c == '\'' && !text_accept(line, '\''))
            return buffer_string(&value);
        buffer_append_byte(&value, c == '\\' && line->length > 0 ? take_escape(line) : c);
    }
    return NULL;
}

static bool is_at_end(Bytes *line)
{
    text_skip_space(line);
    return line->length == 0 || text_peek(*line) == '#';
}

static Status read_assignment(Bytes line, Arena *arena, const char **name, const char **value,
                              Error *err)
{
    *name = arena_string(arena, text_take_while(&line, is_bare));
    text_skip_space(&line);
    text_accept(&line, '=');
    text_skip_space(&line);
    *value = take_value(&line, arena);
    if (**name == '\0' || *value == NULL || !is_at_end(&line)) {
        error_set(err, SQLSTATE_SYNTAX_ERROR, "syntax error");
        error_hint(err, "Write name = value, with single quotes around a value of several words.");
        return STATUS_ERROR;
    }
    TRY(utf8_validate(bytes_from_string(*name), err));
    return utf8_validate(bytes_from_string(*value), err);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static Status read_directory(Reading *reading, const char *path, Error *err)
{
    StringList names;
    TRY(fs_posix()->list_directory(fs_posix(), path, &reading->arena, &names, err));
    if (names.count > 0)
        qsort(names.items, (size_t)names.count, sizeof *names.items, compare_names);
    for (int i = 0; i < names.count; i++) {
        const char *suffix = strrchr(names.items[i], '.');
        if (names.items[i][0] != '.' && suffix != NULL && string_equal(suffix, ".conf"))
            TRY(read_file(reading, path_under(path, names.items[i], &reading->arena), false, err));
    }
    return STATUS_OK;
}

static Status read_line(Reading *reading, const char *path, int number, Bytes line, Error *err)
{
    Arena *arena = &reading->arena;
    const char *name;
    const char *value;
    if (is_at_end(&line))
        return STATUS_OK;
    if (read_assignment(line, arena, &name, &value, err) != STATUS_OK)
        return text_file_blame(path, number, err);

    const char *included = path_under(dirname(arena_copy_string(arena, path)), value, arena);
    bool is_optional = strcasecmp(name, "include_if_exists") == 0;
    if (is_optional || strcasecmp(name, "include") == 0)
        return read_file(reading, included, is_optional, err);
    if (strcasecmp(name, "include_dir") == 0)
        return read_directory(reading, included, err);
    if (settings_set(reading->settings, name, value, SOURCE_FILE, err) != STATUS_OK)
        return text_file_blame(path, number, err);
    return STATUS_OK;
}

static Status read_file(Reading *reading, const char *path, bool is_optional, Error *err)
{
    char *rest;
    if (text_file_read(path, &reading->arena, &rest, err) != STATUS_OK)
        return is_optional && error_is(err, SQLSTATE_UNDEFINED_FILE) ? STATUS_OK : STATUS_ERROR;
    if (++reading->depth > INCLUDE_DEPTH_MAX)
        return error_raise(
            err, SQLSTATE_CONFIG_FILE_ERROR,
            "could not open configuration file \"%s\": maximum nesting depth exceeded", path);
    for (int number = 1; rest != NULL; number++)
        TRY(read_line(reading, path, number, bytes_from_string(strsep(&rest, "\n")), err));
    reading->depth--;
    return STATUS_OK;
}

Status config_file_read(const char *path, bool is_optional, Settings *settings, Error *err)
{
    Reading reading = {.settings = settings};
    Status status = read_file(&reading, path, is_optional, err);
    arena_release(&reading.arena);
    return status;
}
