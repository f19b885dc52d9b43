/* Writes names so that the lexer reads them back. */
#include "exec/parse/keyword.h"
#include "exec/parse/parser.h"
#include "types/text.h"

bool identifier_needs_quotes(const char *name)
{
    size_t plain = strspn(name, "abcdefghijklmnopqrstuvwxyz_0123456789");
    if (plain == 0 || name[plain] != '\0' || ascii_is_digit(name[0]))
        return true;
    int keyword = keyword_find(bytes_make(name, plain));
    return keyword != KEYWORD_NONE && keyword_of(keyword)->category != KEYWORD_UNRESERVED;
}

void identifier_append(Buffer *buffer, const char *name)
{
    if (!identifier_needs_quotes(name)) {
        buffer_append_string(buffer, name);
        return;
    }
    buffer_append_byte(buffer, '"');
    for (; *name != '\0'; name++) {
        if (*name == '"')
            buffer_append_byte(buffer, '"');
        buffer_append_byte(buffer, (uint8_t)*name);
    }
    buffer_append_byte(buffer, '"');
}

const char *identifier_quote(Arena *arena, const char *name)
{
    if (!identifier_needs_quotes(name))
        return name;
    Buffer quoted = buffer_in(arena);
    identifier_append(&quoted, name);
    return buffer_string(&quoted);
}
