/* Reading the system's tzdata, whose files have the format of RFC 8536. */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "types/text.h"
#include "types/zone.h"

enum {
    FILE_BYTES_MAX = 64 * 1024,
    STATE_BYTES = 6,
};

static const char *zone_directory(void)
{
    const char *directory = getenv("TZDIR");
    return directory != NULL && directory[0] != '\0' ? directory : "/usr/share/zoneinfo";
}

/* Appends a slash and the entry of the directory at `path` that has this name in some case. Going
 * by entries also keeps a name from leading out of the directory. */
static bool append_entry(Buffer *path, Bytes name)
{
    DIR *directory = opendir(buffer_string(path));
    if (directory == NULL)
        return false;
    const struct dirent *entry;
    do
        entry = readdir(directory);
    while (entry != NULL && (entry->d_name[0] == '.' || !text_is_word(name, entry->d_name)));
    if (entry != NULL)
        buffer_format(path, "/%s", entry->d_name);
    closedir(directory);
    return entry != NULL;
}

static bool read_file(Bytes name, Buffer *path, Buffer *content)
{
    do {
        if (!append_entry(path, text_take_until(&name, '/')))
            return false;
    } while (text_accept(&name, '/'));
    FILE *file = fopen(buffer_string(path), "rbe");
    if (file == NULL)
        return false;
    content->length = fread(buffer_reserve(content, FILE_BYTES_MAX), 1, FILE_BYTES_MAX, file);
    fclose(file);
    return true;
}

/* One of the two blocks of a file. The first has times of four bytes, the second of eight. */
typedef struct Block {
    size_t transition_count;
    Bytes times;
    Bytes state_indexes;
    Bytes states;
    Bytes abbreviations;
} Block;

/* Refuses a zone that counts leap seconds. */
static bool read_block(Reader *reader, size_t time_bytes, Block *block)
{
    bool is_zone = bytes_has_prefix(reader_bytes(reader, 20), bytes_from_string("TZif"));
    size_t flag_count = reader_be32(reader);
    flag_count += reader_be32(reader);
    size_t leap_count = reader_be32(reader);
    block->transition_count = reader_be32(reader);
    size_t state_count = reader_be32(reader);
    size_t abbreviation_bytes = reader_be32(reader);
    block->times = reader_bytes(reader, block->transition_count * time_bytes);
    block->state_indexes = reader_bytes(reader, block->transition_count);
    block->states = reader_bytes(reader, state_count * STATE_BYTES);
    block->abbreviations = reader_bytes(reader, abbreviation_bytes);
    reader_bytes(reader, flag_count);
    return is_zone && leap_count == 0 && state_count > 0 && !reader->overrun;
}

static ZoneState state_at(const Block *block, size_t index)
{
    Reader reader = reader_make(block->states);
    reader_bytes(&reader, index * STATE_BYTES);
    ZoneState state = {.offset = (int32_t)reader_be32(&reader)};
    state.is_daylight = reader_byte(&reader) != 0;
    size_t start = reader_byte(&reader);
    Bytes name = bytes_skip(block->abbreviations, MIN(start, block->abbreviations.length));
    snprintf(state.abbreviation, sizeof state.abbreviation, "%.*s", BYTES_FORMAT(name));
    return state;
}

static bool decode(Bytes content, TimeZone *zone)
{
    Reader reader = reader_make(content);
    Block block;
    if (!read_block(&reader, 4, &block) || !read_block(&reader, 8, &block))
        return false;
    ZoneTransition *transitions =
        memory_allocate_zeroed(block.transition_count + 1, sizeof *transitions);
    ZoneState last = state_at(&block, 0);
    *zone = (TimeZone){
        .first = last, .transitions = transitions, .transition_count = (int)block.transition_count};
    for (size_t i = 0; i < block.transition_count; i++) {
        int64_t unix_second = (int64_t)load_be64(block.times.data + 8 * i);
        last = state_at(&block, block.state_indexes.data[i]);
        transitions[i] =
            (ZoneTransition){unix_second + (int64_t)DATE_OF_UNIX_EPOCH * SECONDS_PER_DAY, last};
    }
    if (!zone_rule_parse(text_trim(reader.rest), &zone->rule))
        zone->rule = (ZoneRule){.standard = last};
    return true;
}

bool zone_file_load(Bytes name, TimeZone *zone)
{
    Buffer path = {0};
    Buffer content = {0};
    buffer_append_string(&path, zone_directory());
    size_t name_start = path.length + 1;
    bool is_loaded = read_file(name, &path, &content) && decode(buffer_bytes(&content), zone);
    if (is_loaded)
        zone->name = memory_copy_string(buffer_string(&path) + name_start);
    buffer_release(&path);
    buffer_release(&content);
    return is_loaded;
}

static void list_zones(const char *prefix, int depth, Arena *arena, StringList *names)
{
    enum {
        DEPTH_MAX = 4
    };
    DIR *directory = opendir(arena_format(arena, "%s/%s", zone_directory(), prefix));
    if (directory == NULL)
        return;
    for (const struct dirent *entry; (entry = readdir(directory)) != NULL;) {
        const char *name = arena_format(arena, "%s%s", prefix, entry->d_name);
        TimeZone zone;
        if (entry->d_name[0] == '.')
            continue;
        if (zone_lookup(bytes_from_string(name), &zone))
            LIST_APPEND(arena, names, name);
        else if (depth < DEPTH_MAX)
            list_zones(arena_format(arena, "%s/", name), depth + 1, arena, names);
    }
    closedir(directory);
}

StringList zone_names(Arena *arena)
{
    StringList names = {0};
    list_zones("", 1, arena, &names);
    return names;
}
