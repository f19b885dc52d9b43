#include "exec/run/ranges.h"

#include <stdlib.h>

#include "types/array.h"

/* What one key may equal. */
typedef struct Choices {
    KeyMatchKind kind;
    const Value *values;
    int value_count;

    /* Their encoded forms, in the order of the scan; unless there is just one value. */
    Bytes *encoded;
    int count;
    int current;
} Choices;

struct Ranges {
    const IndexProbe *probe;
    Program program;
    Arena *arena;
    Choices *choices;
    const Value *bounds[2]; /* Low and high in the index, so swapped if it descends. May be NULL. */
    bool is_exclusive[2];
    Buffer *keys[2];
    bool is_done;
};

Status ranges_create(Workspace *workspace, const IndexProbe *probe, Ranges **made, Error *err)
{
    static const Value null = {.is_null = true};
    Ranges *ranges = *made = ARENA_NEW(&workspace->arena, Ranges);
    ranges->probe = probe;
    ranges->choices = ARENA_ARRAY(&workspace->arena, Choices, probe->matches.count);
    Compiler compiler = compiler_make(workspace);
    for (int i = 0; i < probe->matches.count; i++) {
        KeyMatch match = probe->matches.items[i];
        Choices *choices = &ranges->choices[i];
        *choices = (Choices){match.kind, &null, .value_count = MAX(1, match.values.count)};
        if (match.kind != MATCH_NULL)
            TRY(compile_values(&compiler, match.values, &choices->values, err));
        if (ranges->arena == NULL && (match.kind == MATCH_ARRAY || match.values.count > 1))
            ranges->arena = workspace_new_arena(workspace);
    }
    for (int side = 0; side < 2; side++) {
        KeyBound bound = side == 0 ? probe->lower : probe->upper;
        if (bound.value == NULL)
            continue;
        int end = side != probe->index->keys[probe->matches.count].order.descending;
        TRY(compile_value(&compiler, bound.value, &ranges->bounds[end], err));
        ranges->is_exclusive[end] = bound.is_exclusive;
    }
    ranges->program = compiler_finish(&compiler);
    ranges->keys[0] = workspace_new_buffer(workspace);
    if (ranges->bounds[0] != NULL || ranges->bounds[1] != NULL)
        ranges->keys[1] = workspace_new_buffer(workspace);
    return STATUS_OK;
}

static int compare_encoded(const void *a, const void *b, void *backward)
{
    int order = bytes_compare(*(const Bytes *)a, *(const Bytes *)b);
    return *(bool *)backward ? -order : order;
}

static void encode_choices(Ranges *ranges, Choices *choices, const IndexKey *key)
{
    const Value *values = choices->values;
    int count = choices->value_count;
    if (choices->kind == MATCH_ARRAY && !values->is_null) {
        Array array = array_open(*values);
        values = array_elements(&array, ranges->arena);
        count = array.count;
    }
    Bytes *encoded = choices->encoded = arena_allocate(ranges->arena, count * sizeof *encoded);
    int present = 0;
    for (int i = 0; i < count; i++) {
        if (values[i].is_null)
            continue;
        ranges->keys[0]->length = 0;
        key_append(ranges->keys[0], key->type, key->order, values[i]);
        encoded[present++] = arena_copy_bytes(ranges->arena, buffer_bytes(ranges->keys[0]));
    }
    bool backward = ranges->probe->backward;
    qsort_r(encoded, present, sizeof *encoded, compare_encoded, &backward);
    choices->count = 0;
    for (int i = 0; i < present; i++)
        if (i == 0 || !bytes_equal(encoded[i], encoded[choices->count - 1]))
            encoded[choices->count++] = encoded[i];
}

Status ranges_start(Ranges *ranges, Error *err)
{
    TRY(program_run(&ranges->program, err));
    if (ranges->arena != NULL)
        arena_reset(ranges->arena);
    ranges->is_done = false;
    for (int end = 0; end < 2; end++)
        ranges->is_done |= ranges->bounds[end] != NULL && ranges->bounds[end]->is_null;
    for (int i = 0; i < ranges->probe->matches.count; i++) {
        Choices *choices = &ranges->choices[i];
        choices->current = 0;
        if (choices->kind == MATCH_ARRAY || choices->value_count > 1)
            encode_choices(ranges, choices, &ranges->probe->index->keys[i]);
        else
            choices->count = choices->kind == MATCH_NULL || !choices->values->is_null;
        ranges->is_done |= choices->count == 0;
    }
    return STATUS_OK;
}

/* Like an odometer, the last key turns fastest. */
static void advance(Ranges *ranges)
{
    for (int i = ranges->probe->matches.count - 1; i >= 0; i--) {
        if (++ranges->choices[i].current < ranges->choices[i].count)
            return;
        ranges->choices[i].current = 0;
    }
    ranges->is_done = true;
}

bool ranges_next(Ranges *ranges, KeyRange *range)
{
    if (ranges->is_done)
        return false;
    const IndexKey *key = ranges->probe->index->keys;
    Buffer *prefix = ranges->keys[0];
    prefix->length = 0;
    for (int i = 0; i < ranges->probe->matches.count; i++, key++) {
        const Choices *choices = &ranges->choices[i];
        if (choices->encoded != NULL)
            buffer_append(prefix, choices->encoded[choices->current]);
        else
            key_append(prefix, key->type, key->order, *choices->values);
    }
    advance(ranges);
    if (ranges->keys[1] == NULL) {
        *range = (KeyRange){.low = buffer_bytes(prefix), .high = buffer_bytes(prefix)};
        return true;
    }

    ranges->keys[1]->length = 0;
    buffer_append(ranges->keys[1], buffer_bytes(prefix));
    for (int end = 0; end < 2; end++) {
        if (ranges->bounds[end] != NULL)
            key_append(ranges->keys[end], key->type, key->order, *ranges->bounds[end]);
        else
            buffer_append_byte(ranges->keys[end], KEY_MARK_VALUE);
    }
    *range = (KeyRange){buffer_bytes(ranges->keys[0]), buffer_bytes(ranges->keys[1]),
                        ranges->is_exclusive[0], ranges->is_exclusive[1]};
    return true;
}
