#include "exec/parse/secret.h"

#include "exec/parse/lexer.h"
#include "types/text.h"

static Bytes take_word(Bytes *text)
{
    while (text->length > 0 && !lexer_starts_word(text->data[0]))
        text_take(text, 1);
    size_t length = 0;
    while (length < text->length && lexer_starts_word(text->data[length]))
        length++;
    return text_take(text, length);
}

static Bytes before_first_string(Bytes text)
{
    for (size_t i = 0; i < text.length; i++) {
        bool precedes_digit = ascii_is_digit(text_peek(bytes_skip(text, i + 1)));
        if (text.data[i] == '\'' || (text.data[i] == '$' && !precedes_digit))
            return bytes_make(text.data, i);
    }
    return text;
}

/* A password is a string, which in a routine's body may be anywhere. But one that a role is given
 * by mistake without quotes is no less secret. */
Bytes text_before_secret(Bytes text)
{
    bool defines = false;
    bool defines_role = false;
    bool mentions_password = false;
    for (Bytes rest = text; rest.length > 0;) {
        Bytes word = take_word(&rest);
        defines |= text_is_word(word, "create") || text_is_word(word, "alter");
        defines_role |= defines && (text_is_word(word, "role") || text_is_word(word, "user") ||
                                    text_is_word(word, "group"));
        if (defines_role && text_is_word(word, "password")) {
            text_skip_space(&rest);
            return before_first_string(bytes_make(text.data, text.length - rest.length));
        }
        for (; word.length > 0 && !mentions_password; word = bytes_skip(word, 1))
            mentions_password = text_accept_word(&(Bytes){word.data, word.length}, "password");
    }
    return mentions_password ? before_first_string(text) : text;
}
