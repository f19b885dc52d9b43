/* Walking JSON text that is known to be valid, and quoting strings. */
#include "types/json.h"

#include "types/methods.h"
#include "types/text.h"

const char *json_kind_name(JsonKind kind)
{
    static const char *const names[] = {
        [JSON_NULL] = "null",    [JSON_STRING] = "string", [JSON_NUMBER] = "number",
        [JSON_BOOL] = "boolean", [JSON_ARRAY] = "array",   [JSON_OBJECT] = "object",
    };
    return names[kind];
}

JsonKind json_kind(Bytes json)
{
    text_skip_space(&json);
    switch (text_peek(json)) {
    case '{':
        return JSON_OBJECT;
    case '[':
        return JSON_ARRAY;
    case '"':
        return JSON_STRING;
    case 't':
    case 'f':
        return JSON_BOOL;
    case 'n':
        return JSON_NULL;
    default:
        return JSON_NUMBER;
    }
}

static bool is_in_bare_scalar(int c)
{
    return c != ',' && c != ']' && c != '}' && !ascii_is_space(c);
}

Bytes json_take(Bytes *json)
{
    text_skip_space(json);
    if (json->data[0] != '"' && json->data[0] != '[' && json->data[0] != '{')
        return text_take_while(json, is_in_bare_scalar);
    size_t length = 0;
    size_t depth = 0;
    do {
        uint8_t c = json->data[length++];
        if (c == '"') {
            while (json->data[length] != '"')
                length += json->data[length] == '\\' ? 2 : 1;
            length++;
        }
        depth += (c == '[' || c == '{') - (c == ']' || c == '}');
    } while (depth > 0);
    return text_take(json, length);
}

JsonCursor json_open(Bytes json)
{
    text_skip_space(&json);
    return (JsonCursor){bytes_skip(json, 1), json.data[0] == '{'};
}

bool json_next(JsonCursor *cursor, Bytes *key, Bytes *value)
{
    Bytes *rest = &cursor->rest;
    text_skip_space(rest);
    if (text_peek(*rest) == (cursor->is_object ? '}' : ']'))
        return false;
    text_accept(rest, ',');
    *key = bytes_make("", 0);
    if (cursor->is_object) {
        *key = json_take(rest);
        text_skip_space(rest);
        text_accept(rest, ':');
    }
    *value = json_take(rest);
    return true;
}

/* The characters that have an escape of one letter, and those letters. */
static const char escaped_characters[] = "\"\\\b\f\n\r\t/";
static const char escape_letters[] = "\"\\bfnrt/";

static uint32_t take_code_unit(Bytes *rest)
{
    uint32_t unit = 0;
    for (int i = 0; i < 4; i++)
        unit = unit * 16 + ascii_hex_value(*text_take(rest, 1).data);
    return unit;
}

/* Reads what follows "\u", and the second half of a surrogate pair. */
static Status take_code_point(Bytes *rest, uint32_t *code_point, Error *err)
{
    uint32_t first = take_code_unit(rest);
    if (first == 0) {
        error_set(err, SQLSTATE_UNTRANSLATABLE_CHARACTER, "unsupported Unicode escape sequence");
        error_detail(err, "\\u0000 cannot be converted to text.");
        return STATUS_ERROR;
    }
    *code_point = first;
    if (!utf16_is_high(first) && !utf16_is_low(first))
        return STATUS_OK;
    uint32_t second =
        utf16_is_high(first) && text_accept_word(rest, "\\u") ? take_code_unit(rest) : 0;
    if (!utf16_is_low(second)) {
        error_set(err, SQLSTATE_INVALID_TEXT_REPRESENTATION, "invalid input syntax for type json");
        error_detail(err, utf16_is_high(second)
                              ? "Unicode high surrogate must not follow a high surrogate."
                              : "Unicode low surrogate must follow a high surrogate.");
        return STATUS_ERROR;
    }
    *code_point = utf16_join(first, second);
    return STATUS_OK;
}

Status json_unquote(Bytes quoted, Arena *arena, Bytes *text, Error *err)
{
    quoted = text_trim(quoted);
    Bytes rest = bytes_make(quoted.data + 1, quoted.length - 2);
    if (memchr(rest.data, '\\', rest.length) == NULL) {
        *text = rest;
        return STATUS_OK;
    }
    Buffer plain = buffer_in(arena);
    buffer_reserve(&plain, rest.length);
    while (rest.length > 0) {
        if (!text_accept(&rest, '\\')) {
            buffer_append_byte(&plain, *text_take(&rest, 1).data);
        } else if (text_accept(&rest, 'u')) {
            uint32_t code_point;
            TRY(take_code_point(&rest, &code_point, err));
            utf8_append(&plain, code_point);
        } else {
            const char *letter = strchr(escape_letters, *text_take(&rest, 1).data);
            buffer_append_byte(&plain, escaped_characters[letter - escape_letters]);
        }
    }
    *text = buffer_bytes(&plain);
    return STATUS_OK;
}

void json_quote(Bytes text, Buffer *json)
{
    buffer_append_byte(json, '"');
    for (;;) {
        buffer_append(json, text_take_while(&text, json_needs_no_escape));
        if (text.length == 0)
            break;
        uint8_t c = *text_take(&text, 1).data;
        const char *known = memchr(escaped_characters, c, sizeof escaped_characters - 1);
        buffer_append_byte(json, '\\');
        if (known != NULL)
            buffer_append_byte(json, escape_letters[known - escaped_characters]);
        else
            buffer_format(json, "u%04x", c);
    }
    buffer_append_byte(json, '"');
}

static INPUT_METHOD(json_input)
{
    *value = value_from_bytes(text);
    return json_validate(text, err);
}

static RECEIVE_METHOD(json_receive)
{
    TRY(utf8_validate(binary, err));
    return json_input(type, binary, environment, arena, value, err);
}

const TypeMethods json_methods = {
    .input = json_input, .output = raw_send, .receive = json_receive, .send = raw_send};
