#include "exec/parse/secret.h"

#include "types/text.h"

static bool is_word_byte(uint8_t byte)
{
    return (ascii_lower(byte) >= 'a' && ascii_lower(byte) <= 'z') || byte == '_' || byte >= 0x80;
}

static Bytes take_word(Bytes *text)
{
    while (text->length > 0 && !is_word_byte(text->data[0]))
        text_take(text, 1);
    size_t length = 0;
    while (length < text->length && is_word_byte(text->data[length]))
        length++;
    return text_take(text, length);
}

Bytes text_before_secret(Bytes text)
{
    bool defines = false;
    bool defines_role = false;
    for (Bytes rest = text; rest.length > 0;) {
        Bytes word = take_word(&rest);
        if (text_is_word(word, "create") || text_is_word(word, "alter"))
            defines = true;
        else if (text_is_word(word, "role") || text_is_word(word, "user") ||
                 text_is_word(word, "group"))
            defines_role |= defines;
        else if (defines_role && text_is_word(word, "password"))
            return bytes_make(text.data, text.length - rest.length);
    }
    return text;
}
