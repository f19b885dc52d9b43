/* base/bytes.h: borrowed byte strings, and integers in a fixed byte order.
 *
 * Files hold integers little-endian. Keys and the wire hold them big-endian.
 */
#pragma once

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/param.h> /* MIN and MAX. */

typedef struct Bytes {
    const uint8_t *data;
    size_t length;
} Bytes;

/* The two arguments that "%.*s" takes. */
#define BYTES_FORMAT(bytes) (int)(bytes).length, (const char *)(bytes).data

static inline Bytes bytes_make(const void *data, size_t length)
{
    return (Bytes){data, length};
}

static inline Bytes bytes_from_string(const char *string)
{
    return bytes_make(string, strlen(string));
}

static inline Bytes bytes_skip(Bytes bytes, size_t count)
{
    return count == 0 ? bytes : bytes_make(bytes.data + count, bytes.length - count);
}

/* memcmp order; a prefix sorts first. */
static inline int bytes_compare(Bytes a, Bytes b)
{
    size_t shared = MIN(a.length, b.length);
    int order = shared == 0 ? 0 : memcmp(a.data, b.data, shared);
    return order != 0 ? order : (a.length > b.length) - (a.length < b.length);
}

static inline bool bytes_has_prefix(Bytes bytes, Bytes prefix)
{
    return prefix.length == 0 ||
           (bytes.length >= prefix.length && memcmp(bytes.data, prefix.data, prefix.length) == 0);
}

static inline bool bytes_equal(Bytes a, Bytes b)
{
    return a.length == b.length && bytes_has_prefix(a, b);
}

/* memcpy that accepts the null pointer of an empty string. */
static inline void bytes_copy_to(void *target, Bytes source)
{
    if (source.length > 0)
        memcpy(target, source.data, source.length);
}

static inline bool string_equal(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

static inline bool utf8_is_continuation(uint8_t byte)
{
    return (byte & 0xC0) == 0x80;
}

/* Defines load_le16(), store_le16(), load_be16() and so on. None needs an aligned address. */
#define DEFINE_BYTE_ORDER(order, bits)                                                             \
    static inline uint##bits##_t load_##order##bits(const void *source)                            \
    {                                                                                              \
        uint##bits##_t value;                                                                      \
        memcpy(&value, source, sizeof value);                                                      \
        return order##bits##toh(value);                                                            \
    }                                                                                              \
    static inline void store_##order##bits(void *target, uint##bits##_t value)                     \
    {                                                                                              \
        value = hto##order##bits(value);                                                           \
        memcpy(target, &value, sizeof value);                                                      \
    }

DEFINE_BYTE_ORDER(le, 16)
DEFINE_BYTE_ORDER(le, 32)
DEFINE_BYTE_ORDER(le, 64)
DEFINE_BYTE_ORDER(be, 16)
DEFINE_BYTE_ORDER(be, 32)
DEFINE_BYTE_ORDER(be, 64)

/* A varint holds seven bits a byte, lowest first; the top bit says that more follow. */
enum {
    VARINT_BYTES_MAX = 10
};

/* Returns the number of bytes written. */
static inline size_t varint_store(uint8_t *target, uint64_t value)
{
    size_t length = 0;
    for (; value >= 0x80; value >>= 7)
        target[length++] = (uint8_t)(value | 0x80);
    target[length++] = (uint8_t)value;
    return length;
}

/* Reads fields off the front of a byte string. Reading past the end yields zeros and sets
 * `overrun`, so a decoder checks once, when it has finished. */
typedef struct Reader {
    Bytes rest;
    bool overrun;
} Reader;

static inline Reader reader_make(Bytes bytes)
{
    return (Reader){.rest = bytes};
}

static inline Bytes reader_bytes(Reader *reader, size_t count)
{
    if (count > reader->rest.length) {
        reader->overrun = true;
        count = reader->rest.length = 0;
    }
    Bytes taken = bytes_make(reader->rest.data, count);
    reader->rest = bytes_skip(reader->rest, count);
    return taken;
}

static inline uint8_t reader_byte(Reader *reader)
{
    Bytes taken = reader_bytes(reader, 1);
    return taken.length == 0 ? 0 : taken.data[0];
}

/* Defines reader_le16(), reader_be16() and so on. */
#define DEFINE_READER(order, bits)                                                                 \
    static inline uint##bits##_t reader_##order##bits(Reader *reader)                              \
    {                                                                                              \
        Bytes taken = reader_bytes(reader, (bits) / 8);                                            \
        return taken.length == 0 ? 0 : load_##order##bits(taken.data);                             \
    }

DEFINE_READER(le, 16)
DEFINE_READER(le, 32)
DEFINE_READER(le, 64)
DEFINE_READER(be, 16)
DEFINE_READER(be, 32)
DEFINE_READER(be, 64)

static inline uint64_t reader_varint(Reader *reader)
{
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
        uint8_t byte = reader_byte(reader);
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return value;
    }
    reader->overrun = true;
    return 0;
}

/* A varint length, then that many bytes. */
static inline Bytes reader_counted(Reader *reader)
{
    return reader_bytes(reader, reader_varint(reader));
}
