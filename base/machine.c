#include "base/machine.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/text_file.h"

/* The least of the limits on a group and on those above it. A container sees only the root. */
static int64_t group_limit(const char *root, char *group, const char *file, Arena *arena)
{
    int64_t least = INT64_MAX;
    for (char *end = group + strlen(group); end != NULL; end = strrchr(group, '/')) {
        *end = '\0';
        char *text;
        Error ignored;
        const char *path = arena_format(arena, "%s%s/%s", root, group, file);
        if (text_file_read(path, arena, &text, &ignored) != STATUS_OK)
            continue;
        int64_t limit = strtoll(text, NULL, 10); /* Zero for "max". */
        if (limit > 0)
            least = MIN(least, limit);
    }
    return least;
}

int64_t machine_memory_bytes(void)
{
    static const struct {
        const char *mark; /* What precedes the group in its line. */
        const char *root;
        const char *file;
    } versions[] = {
        {":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes"},
        {"0::", "/sys/fs/cgroup", "memory.max"},
    };
    int64_t bytes = (int64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
    Arena arena = {0};
    char *groups;
    Error ignored;
    bool has_groups = text_file_read("/proc/self/cgroup", &arena, &groups, &ignored) == STATUS_OK;
    for (size_t i = 0; has_groups && i < COUNT_OF(versions); i++) {
        const char *line = strstr(groups, versions[i].mark);
        if (line == NULL)
            continue;
        line += strlen(versions[i].mark);
        char *group = arena_string(&arena, bytes_make(line, strcspn(line, "\n")));
        int64_t limit = group_limit(versions[i].root, group, versions[i].file, &arena);
        bytes = MIN(bytes, limit);
    }
    arena_release(&arena);
    return bytes;
}
