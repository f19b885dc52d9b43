/* base/buffer.h: a byte string that grows at its end.
 *
 * A zeroed Buffer grows on the heap and needs buffer_release(). One made by buffer_in() grows in
 * an arena and dies with it. Growing moves the bytes.
 */
#pragma once

#include "base/arena.h"
#include "base/bytes.h"

typedef struct Buffer {
    uint8_t *data;
    size_t length;
    size_t capacity;
    Arena *arena;
} Buffer;

static inline Buffer buffer_in(Arena *arena)
{
    return (Buffer){.arena = arena};
}

void buffer_grow(Buffer *buffer, size_t extra);
void buffer_release(Buffer *buffer);

/* Makes room for `extra` more bytes and returns where they go. The length stays as it was. */
static inline uint8_t *buffer_reserve(Buffer *buffer, size_t extra)
{
    if (__builtin_expect(extra >= buffer->capacity - buffer->length, 0))
        buffer_grow(buffer, extra);
    return buffer->data + buffer->length;
}

/* Adds `count` uninitialised bytes and returns the first. */
static inline uint8_t *buffer_extend(Buffer *buffer, size_t count)
{
    uint8_t *start = buffer_reserve(buffer, count);
    buffer->length += count;
    return start;
}

static inline void buffer_append(Buffer *buffer, Bytes bytes)
{
    bytes_copy_to(buffer_extend(buffer, bytes.length), bytes);
}

static inline void buffer_append_byte(Buffer *buffer, uint8_t byte)
{
    *buffer_extend(buffer, 1) = byte;
}

/* Without the terminator. */
static inline void buffer_append_string(Buffer *buffer, const char *string)
{
    buffer_append(buffer, bytes_from_string(string));
}

void buffer_format(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2);

/* Defines buffer_append_le16(), buffer_append_be16() and so on. */
#define DEFINE_BUFFER_APPEND(order, bits)                                                          \
    static inline void buffer_append_##order##bits(Buffer *buffer, uint##bits##_t value)           \
    {                                                                                              \
        store_##order##bits(buffer_extend(buffer, (bits) / 8), value);                             \
    }

DEFINE_BUFFER_APPEND(le, 16)
DEFINE_BUFFER_APPEND(le, 32)
DEFINE_BUFFER_APPEND(le, 64)
DEFINE_BUFFER_APPEND(be, 16)
DEFINE_BUFFER_APPEND(be, 32)
DEFINE_BUFFER_APPEND(be, 64)

static inline void buffer_append_varint(Buffer *buffer, uint64_t value)
{
    uint8_t *end = buffer_reserve(buffer, VARINT_BYTES_MAX);
    buffer->length += varint_store(end, value);
}

/* What reader_counted() reads. */
static inline void buffer_append_counted(Buffer *buffer, Bytes bytes)
{
    buffer_append_varint(buffer, bytes.length);
    buffer_append(buffer, bytes);
}

static inline Bytes buffer_bytes(const Buffer *buffer)
{
    return bytes_make(buffer->data, buffer->length);
}

/* The contents, with a terminator that the length does not count. */
static inline char *buffer_string(Buffer *buffer)
{
    *buffer_reserve(buffer, 1) = '\0';
    return (char *)buffer->data;
}
