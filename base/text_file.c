#include "base/text_file.h"

#include <errno.h>
#include <stdio.h>

#include "base/buffer.h"

enum {
    READ_BYTES = 4096,
    FILE_BYTES_MAX = 16 * 1024 * 1024,
};

Status text_file_read(const char *path, Arena *arena, char **text, Error *err)
{
    FILE *file = fopen(path, "re");
    if (file == NULL)
        return error_raise_errno(err, errno, "could not open file \"%s\"", path);
    Buffer contents = buffer_in(arena);
    while (!feof(file) && !ferror(file) && contents.length <= FILE_BYTES_MAX)
        contents.length += fread(buffer_reserve(&contents, READ_BYTES), 1, READ_BYTES, file);
    int number = ferror(file) ? errno : contents.length > FILE_BYTES_MAX ? EFBIG : 0;
    fclose(file);
    if (number != 0)
        return error_raise_errno(err, number, "could not read file \"%s\"", path);

    *text = buffer_string(&contents);
    if (strlen(*text) < contents.length) {
        error_set(err, SQLSTATE_CONFIG_FILE_ERROR, "file \"%s\" has a zero byte in it", path);
        error_hint(err, "If it was saved as UTF-16, save it as UTF-8.");
        return STATUS_ERROR;
    }
    Bytes mark = bytes_from_string("\xEF\xBB\xBF");
    *text += bytes_has_prefix(buffer_bytes(&contents), mark) ? mark.length : 0;
    return STATUS_OK;
}

const char *path_under(const char *directory, const char *path, Arena *arena)
{
    return path[0] == '/' ? path : arena_format(arena, "%s/%s", directory, path);
}

Status text_file_blame(const char *path, int line, Error *err)
{
    size_t length = strlen(err->message);
    snprintf(err->message + length, sizeof err->message - length, " in file \"%s\" line %d", path,
             line);
    return STATUS_ERROR;
}
