/* A key is the text's tokens as written, each followed by a zero byte. A masked literal is written
 * as a zero byte and its class, which no token can be. */
#include "base/hash.h"
#include "exec/parse/lexer.h"
#include "exec/parse/parser.h"

enum {
    FINGERPRINT_TEXT_BYTES_MAX = 1024 * 1024
};

static LiteralClass class_of(const Token *token)
{
    if (token->kind == TOKEN_INTEGER)
        return token->integer <= INT32_MAX ? LITERAL_INT4 : LITERAL_INT8;
    return token->kind == TOKEN_NUMBER ? LITERAL_NUMBER : LITERAL_STRING;
}

static bool type_depends_on_sign(const Token *token)
{
    if (token->kind == TOKEN_INTEGER)
        return token->integer == -(int64_t)INT32_MIN;
    return token->kind == TOKEN_NUMBER && lexer_is_int64_minimum(token->value);
}

bool parse_fingerprint(Bytes text, Arena *arena, Fingerprint *fingerprint)
{
    if (text.length > FINGERPRINT_TEXT_BYTES_MAX)
        return false;

    Error ignored;
    Lexer lexer = lexer_make(text, arena, &ignored);
    lexer.skims = true;
    *fingerprint = (Fingerprint){0};
    Buffer key = buffer_in(arena);
    buffer_reserve(&key, text.length + text.length / 2);
    for (;;) {
        Token token;
        lexer_next(&lexer, &token);
        if (token.kind == TOKEN_END || token.kind == TOKEN_ERROR)
            break;
        if (token.ordinal >= 0)
            LIST_APPEND(
                arena, &fingerprint->literals,
                (TextLiteral){class_of(&token), token.value, token.integer, token.position});
        if (token.ordinal >= 0 && !type_depends_on_sign(&token))
            buffer_append_be16(&key, class_of(&token));
        else if (token.kind == KW_NCHAR) /* N'a' is not n 'a', which names a type. */
            buffer_append(&key, token.value);
        else
            buffer_append(&key, bytes_make(text.data + token.position, (size_t)token.length));
        buffer_append_byte(&key, 0);
    }
    fingerprint->key = buffer_bytes(&key);
    fingerprint->hash = hash_bytes(fingerprint->key);
    return !lexer.failed && lexer.notices.count == 0;
}
