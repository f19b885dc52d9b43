#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/memory.h"

enum {
    CAPACITY_MIN = 64
};

void buffer_grow(Buffer *buffer, size_t extra)
{
    ASSERT(extra < SIZE_MAX / 4);
    buffer->capacity = MAX(buffer->length + extra + 1, MAX(2 * buffer->capacity, CAPACITY_MIN));
    if (buffer->arena == NULL) {
        buffer->data = memory_resize(buffer->data, buffer->capacity);
        return;
    }
    uint8_t *grown = arena_allocate(buffer->arena, buffer->capacity);
    bytes_copy_to(grown, buffer_bytes(buffer));
    buffer->data = grown;
}

void buffer_release(Buffer *buffer)
{
    if (buffer->arena == NULL)
        memory_free(buffer->data);
    *buffer = buffer_in(buffer->arena);
}

void buffer_format(Buffer *buffer, const char *format, ...)
{
    size_t needed = 0;
    for (;;) {
        char *end = (char *)buffer_reserve(buffer, needed);
        size_t room = buffer->capacity - buffer->length;
        va_list arguments;
        va_start(arguments, format);
        int length = vsnprintf(end, room, format, arguments);
        va_end(arguments);
        ASSERT(length >= 0);
        needed = (size_t)length;
        if (needed < room)
            break;
    }
    buffer->length += needed;
}
