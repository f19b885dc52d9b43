#include "tests/support/file.h"

#include <errno.h>
#include <stdio.h>

#include "base/buffer.h"
#include "tests/unit/unit.h"

static FILE *open_file(const char *path, const char *mode)
{
    FILE *file = fopen(path, mode);
    if (file == NULL)
        fail_msg("could not open %s: %s", path, strerror(errno));
    return file;
}

char *file_read(const char *path, Arena *arena)
{
    FILE *file = open_file(path, "r");
    Buffer contents = buffer_in(arena);
    for (size_t count; (count = fread(buffer_reserve(&contents, BUFSIZ), 1, BUFSIZ, file)) > 0;)
        contents.length += count;
    fclose(file);
    return buffer_string(&contents);
}

void file_write(const char *path, Bytes contents)
{
    FILE *file = open_file(path, "w");
    assert_int_equal(fwrite(contents.data, 1, contents.length, file), contents.length);
    assert_int_equal(fclose(file), 0);
}
