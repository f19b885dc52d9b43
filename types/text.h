/* types/text.h: UTF-8, and the ASCII that text forms are written in. No locale is consulted. */
#pragma once

#include "base/buffer.h"

enum {
    NAME_BYTES_MAX = 63
};

/* Fails with 22021 on malformed UTF-8 or a zero byte. */
Status utf8_validate(Bytes text, Error *err);

/* The rest take valid text. */
size_t utf8_length(Bytes text);

/* The first `characters` characters, or all if there are fewer. */
Bytes utf8_prefix(Bytes text, size_t characters);

/* The whole characters among the first `bytes` bytes. */
Bytes utf8_clip(Bytes text, size_t bytes);

static inline size_t utf8_sequence_length(uint8_t first)
{
    return first < 0xC0 ? 1 : first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
}

/* Takes the first character off `text`, which is not empty. */
uint32_t utf8_take(Bytes *text);
void utf8_append(Buffer *text, uint32_t code_point);

/* The two halves of a surrogate pair. */
static inline bool utf16_is_high(uint32_t unit)
{
    return unit >= 0xD800 && unit < 0xDC00;
}

static inline bool utf16_is_low(uint32_t unit)
{
    return unit >= 0xDC00 && unit < 0xE000;
}

static inline uint32_t utf16_join(uint32_t high, uint32_t low)
{
    return 0x10000 + ((high & 0x3FF) << 10 | (low & 0x3FF));
}

static inline bool ascii_is_space(int c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

static inline bool ascii_is_digit(int c)
{
    return c >= '0' && c <= '9';
}

static inline bool ascii_is_letter(int c)
{
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

static inline uint8_t ascii_lower(uint8_t c)
{
    return c >= 'A' && c <= 'Z' ? c | 0x20 : c;
}

static inline uint8_t ascii_upper(uint8_t c)
{
    return c >= 'a' && c <= 'z' ? c & ~0x20 : c;
}

/* -1 if it is no hexadecimal digit. */
static inline int ascii_hex_value(int c)
{
    if (ascii_is_digit(c))
        return c - '0';
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'f' ? (c | 0x20) - 'a' + 10 : -1;
}

/* Without white space at either end. */
Bytes text_trim(Bytes text);

/* Without the blanks at its end: what a bpchar means. */
Bytes text_without_padding(Bytes text);

/* Whether `text` is `word`, in any case. */
bool text_is_word(Bytes text, const char *word);

/* These read off the front of `*text`. */
static inline int text_peek(Bytes text)
{
    return text.length == 0 ? 0 : text.data[0];
}

static inline bool text_accept(Bytes *text, int c)
{
    if (text->length == 0 || text->data[0] != c)
        return false;
    *text = bytes_skip(*text, 1);
    return true;
}

static inline Bytes text_take(Bytes *text, size_t count)
{
    Bytes taken = bytes_make(text->data, count);
    *text = bytes_skip(*text, count);
    return taken;
}

static inline Bytes text_take_while(Bytes *text, bool (*is_wanted)(int))
{
    size_t count = 0;
    while (count < text->length && is_wanted(text->data[count]))
        count++;
    return text_take(text, count);
}

/* All of it, if there is no `c`. */
static inline Bytes text_take_until(Bytes *text, int c)
{
    size_t count = 0;
    while (count < text->length && text->data[count] != c)
        count++;
    return text_take(text, count);
}

static inline void text_skip_space(Bytes *text)
{
    text_take_while(text, ascii_is_space);
}

/* Takes `word`, in any case, if `*text` starts with it. */
bool text_accept_word(Bytes *text, const char *word);
