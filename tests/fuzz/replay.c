/* Runs a target on each input of a corpus file, with no need for libFuzzer.
 *
 * An input is a line, in which %XX stands for a byte. Blank lines and # comments are passed over.
 */
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/text_file.h"
#include "tests/fuzz/target.h"
#include "types/text.h"

static void replay(const Target *target, const char *line)
{
    size_t length = strlen(line);
    for (const char *c = line; (c = strchr(c, '%')) != NULL; c++)
        length -= 2;
    uint8_t *input = memory_allocate(length); /* No larger, so that ASan sees an overrun. */
    for (size_t i = 0; i < length; i++, line += *line == '%' ? 3 : 1)
        input[i] = *line == '%' ? ascii_hex_value(line[1]) * 16 + ascii_hex_value(line[2]) : *line;
    target->run(bytes_make(input, length));
    memory_free(input);
}

int main(int count, char **arguments)
{
    if (count != 3) {
        fputs("usage: fuzz_replay TARGET FILE\n", stderr);
        return EXIT_FAILURE;
    }
    const Target *target = target_named(arguments[1]);
    Arena arena = {0};
    Error err;
    char *rest;
    MUST(text_file_read(arguments[2], &arena, &rest, &err));
    int replayed = 0;
    for (int number = 1; rest != NULL; number++) {
        const char *line = strsep(&rest, "\n");
        if (line[0] == '\0' || line[0] == '#')
            continue;
        fprintf(stderr, "line %d\n", number);
        replay(target, line);
        replayed++;
    }
    arena_release(&arena);
    return replayed > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
