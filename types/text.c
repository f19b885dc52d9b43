#include "types/text.h"

#include <stdio.h>

/* The length of the well-formed character that `text` starts with, or zero. */
static size_t valid_sequence_length(Bytes text)
{
    uint8_t first = text.data[0];
    if (first < 0x80)
        return first != 0;
    size_t length = utf8_sequence_length(first);
    if (first < 0xC2 || first > 0xF4 || length > text.length)
        return 0;
    for (size_t i = 1; i < length; i++)
        if (!utf8_is_continuation(text.data[i]))
            return 0;

    static const uint32_t smallest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    uint32_t code_point = utf8_take(&text);
    bool is_surrogate = code_point >= 0xD800 && code_point <= 0xDFFF;
    return code_point < smallest[length] || code_point > 0x10FFFF || is_surrogate ? 0 : length;
}

static Status invalid_sequence(Bytes text, Error *err)
{
    size_t claimed = text.data[0] >= 0xF8 ? 1 : utf8_sequence_length(text.data[0]);
    char shown[sizeof " 0xff" * 4] = "";
    for (size_t i = 0; i < MIN(claimed, text.length); i++)
        snprintf(shown + 5 * i, sizeof " 0xff", " 0x%02x", text.data[i]);
    return error_raise(err, SQLSTATE_CHARACTER_NOT_IN_REPERTOIRE,
                       "invalid byte sequence for encoding \"UTF8\":%s", shown);
}

/* Whether all eight bytes are from 1 to 127. */
static bool is_plain_ascii(uint64_t word)
{
    return ((word | (word - 0x0101010101010101)) & 0x8080808080808080) == 0;
}

Status utf8_validate(Bytes text, Error *err)
{
    while (text.length > 0) {
        bool is_plain = text.length >= 8 && is_plain_ascii(load_le64(text.data));
        size_t length = is_plain ? 8 : valid_sequence_length(text);
        if (length == 0)
            return invalid_sequence(text, err);
        text = bytes_skip(text, length);
    }
    return STATUS_OK;
}

size_t utf8_length(Bytes text)
{
    size_t continuations = 0;
    size_t i = 0;
    for (; i + 8 <= text.length; i += 8) {
        uint64_t word = load_le64(text.data + i);
        uint64_t marks = (word >> 7) & ~(word >> 6) & 0x0101010101010101;
        continuations += marks * 0x0101010101010101 >> 56;
    }
    for (; i < text.length; i++)
        continuations += utf8_is_continuation(text.data[i]);
    return text.length - continuations;
}

Bytes utf8_prefix(Bytes text, size_t characters)
{
    if (characters >= text.length)
        return text;
    size_t length = 0;
    for (; characters > 0 && length < text.length; characters--)
        length += utf8_sequence_length(text.data[length]);
    return bytes_make(text.data, MIN(length, text.length));
}

Bytes utf8_clip(Bytes text, size_t bytes)
{
    if (bytes >= text.length)
        return text;
    while (bytes > 0 && utf8_is_continuation(text.data[bytes]))
        bytes--;
    return bytes_make(text.data, bytes);
}

uint32_t utf8_take(Bytes *text)
{
    Bytes sequence = text_take(text, MIN(utf8_sequence_length(text->data[0]), text->length));
    if (sequence.length == 1)
        return sequence.data[0];
    uint32_t code_point = sequence.data[0] & (0x7F >> sequence.length);
    for (size_t i = 1; i < sequence.length; i++)
        code_point = code_point << 6 | (sequence.data[i] & 0x3F);
    return code_point;
}

void utf8_append(Buffer *text, uint32_t code_point)
{
    if (code_point < 0x80) {
        buffer_append_byte(text, code_point);
        return;
    }
    size_t length = code_point < 0x800 ? 2 : code_point < 0x10000 ? 3 : 4;
    uint8_t *target = buffer_extend(text, length);
    for (size_t i = length - 1; i > 0; i--, code_point >>= 6)
        target[i] = 0x80 | (code_point & 0x3F);
    target[0] = (uint8_t)(0xFF00 >> length | code_point);
}

Bytes text_trim(Bytes text)
{
    text_skip_space(&text);
    while (text.length > 0 && ascii_is_space(text.data[text.length - 1]))
        text.length--;
    return text;
}

Bytes text_without_padding(Bytes text)
{
    while (text.length >= 8 && load_le64(text.data + text.length - 8) == 0x2020202020202020)
        text.length -= 8;
    while (text.length > 0 && text.data[text.length - 1] == ' ')
        text.length--;
    return text;
}

bool text_is_word(Bytes text, const char *word)
{
    return text_accept_word(&text, word) && text.length == 0;
}

bool text_accept_word(Bytes *text, const char *word)
{
    size_t length = 0;
    for (; word[length] != '\0'; length++)
        if (length == text->length || ascii_lower(text->data[length]) != ascii_lower(word[length]))
            return false;
    text_take(text, length);
    return true;
}
