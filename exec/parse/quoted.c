#include "exec/parse/quoted.h"

#include "types/text.h"

static Status unterminated(const Lexer *lexer, const char *problem)
{
    lexer_blame(lexer, problem, lexer->offset, lexer->text.length);
    return STATUS_ERROR;
}

/* Strings with nothing but a line break, blanks and line comments between them are one string.
 * Given the offset after a closing quote, moves it past the next opening quote if there is one. */
static bool string_continues(const Lexer *lexer, size_t *offset)
{
    bool crossed_line = false;
    for (size_t next = *offset;;) {
        uint8_t c = lexer_byte(lexer, next);
        if (c == '-' && lexer_byte(lexer, next + 1) == '-') {
            next = lexer_line_end(lexer, next);
        } else if (lexer_is_space(c)) {
            crossed_line |= c == '\n' || c == '\r';
            next++;
        } else if (c == '\'' && crossed_line) {
            *offset = next + 1;
            return true;
        } else {
            return false;
        }
    }
}

/* The value is `prefix`, then what lies between the quote at `opening` and its partner. If there is
 * no prefix and the contents are in one piece, they are not copied. */
static Status read_between(Lexer *lexer, size_t opening, bool allows_doubling, const char *problem,
                           Buffer *prefix, Bytes *value)
{
    uint8_t quote = lexer->text.data[opening];
    for (size_t start = opening + 1;;) {
        const uint8_t *closing =
            memchr(lexer->text.data + start, quote, lexer->text.length - start);
        if (closing == NULL)
            return unterminated(lexer, problem);
        size_t next = (size_t)(closing - lexer->text.data) + 1;
        if (allows_doubling && lexer_byte(lexer, next) == quote) {
            buffer_append(prefix, lexer_slice(lexer, start, next));
            start = next + 1;
            continue;
        }
        *value = lexer_slice(lexer, start, next - 1);
        if (quote == '\'' && string_continues(lexer, &next)) {
            buffer_append(prefix, *value);
            start = next;
            continue;
        }
        if (prefix->length > 0) {
            buffer_append(prefix, *value);
            *value = buffer_bytes(prefix);
        }
        lexer->offset = next;
        return STATUS_OK;
    }
}

Status quoted_read_plain(Lexer *lexer, size_t prefix_length, Bytes *value)
{
    size_t opening = lexer->offset + prefix_length;
    const char *problem = lexer->text.data[opening] == '"' ? "unterminated quoted identifier"
                                                           : "unterminated quoted string";
    Buffer pieces = buffer_in(lexer->arena);
    return read_between(lexer, opening, true, problem, &pieces, value);
}

Status quoted_read_bits(Lexer *lexer, Bytes *value)
{
    uint8_t radix = ascii_lower(lexer->text.data[lexer->offset]);
    const char *problem = radix == 'b' ? "unterminated bit string literal"
                                       : "unterminated hexadecimal string literal";
    Buffer pieces = buffer_in(lexer->arena);
    buffer_append_byte(&pieces, radix);
    return read_between(lexer, lexer->offset + 1, false, problem, &pieces, value);
}

Status quoted_read_dollars(Lexer *lexer, size_t delimiter_length, Bytes *value)
{
    const uint8_t *text = lexer->text.data;
    size_t start = lexer->offset + delimiter_length;
    const uint8_t *closing =
        memmem(text + start, lexer->text.length - start, text + lexer->offset, delimiter_length);
    if (closing == NULL)
        return unterminated(lexer, "unterminated dollar-quoted string");
    *value = lexer_slice(lexer, start, (size_t)(closing - text));
    lexer->offset = start + value->length + delimiter_length;
    return STATUS_OK;
}

/* Takes up to `limit` digits off the front of `text`, and returns how many there were. */
static int take_digits(Bytes *text, int radix, int limit, uint32_t *number)
{
    int count = 0;
    for (*number = 0; count < limit; count++) {
        int digit = ascii_hex_value(text_peek(*text));
        if (digit < 0 || digit >= radix)
            break;
        *number = *number * (uint32_t)radix + (uint32_t)digit;
        text_take(text, 1);
    }
    return count;
}

static const char bad_pair[] = "invalid Unicode surrogate pair";

/* Appends a character that may be half of a UTF-16 pair, whose first half waits in `*pending`.
 * Returns what is wrong, or NULL. */
static const char *append_escaped(Buffer *text, uint32_t *pending, uint32_t code)
{
    if (code == 0 || code > 0x10FFFF)
        return "invalid Unicode escape value";
    bool is_second_half = utf16_is_low(code);
    if (is_second_half != (*pending != 0))
        return bad_pair;
    if (utf16_is_high(code)) {
        *pending = code;
        return NULL;
    }
    utf8_append(text, is_second_half ? utf16_join(*pending, code) : code);
    *pending = 0;
    return NULL;
}

/* The byte that a backslash and the front of `rest` stand for. */
static uint8_t take_escaped_byte(Bytes *rest)
{
    static const char letters[] = "bfnrt";
    static const char controls[] = "\b\f\n\r\t";
    uint32_t number;
    if (take_digits(rest, 8, 3, &number) > 0)
        return (uint8_t)number;
    uint8_t c = text_take(rest, 1).data[0];
    if (c == 'x' && take_digits(rest, 16, 2, &number) > 0)
        return (uint8_t)number;
    const char *letter = memchr(letters, c, sizeof letters - 1);
    return letter != NULL ? (uint8_t)controls[letter - letters] : c;
}

/* Reads the \u or \U at `*offset`. */
static Status read_unicode_escape(Lexer *lexer, size_t *offset, uint32_t *pending, Buffer *text)
{
    size_t start = *offset;
    int wanted = lexer_byte(lexer, start + 1) == 'u' ? 4 : 8;
    Bytes rest = bytes_skip(lexer->text, start + 2);
    uint32_t code;
    if (take_digits(&rest, 16, wanted, &code) < wanted) {
        error_set(lexer->err, SQLSTATE_INVALID_ESCAPE_SEQUENCE, "invalid Unicode escape");
        error_hint(lexer->err, "Unicode escapes must be \\uXXXX or \\UXXXXXXXX.");
        lexer->err->position = (int)start;
        return STATUS_ERROR;
    }
    *offset = start + 2 + (size_t)wanted;
    const char *problem = append_escaped(text, pending, code);
    if (problem == NULL)
        return STATUS_OK;
    lexer_blame(lexer, problem, start, *offset);
    return STATUS_ERROR;
}

Status quoted_read_escaped(Lexer *lexer, Bytes *value)
{
    Buffer text = buffer_in(lexer->arena);
    uint32_t pending = 0;
    size_t offset = lexer->offset + 2;
    for (;;) {
        if (offset >= lexer->text.length)
            return unterminated(lexer, "unterminated quoted string");
        uint8_t c = lexer->text.data[offset];
        uint8_t following = lexer_byte(lexer, offset + 1);
        if (c == '\\' && ascii_lower(following) == 'u') {
            TRY(read_unicode_escape(lexer, &offset, &pending, &text));
        } else if (pending != 0) {
            lexer_blame(lexer, bad_pair, offset, offset + utf8_sequence_length(c));
            return STATUS_ERROR;
        } else if (c == '\\' && following != 0) {
            Bytes rest = bytes_skip(lexer->text, offset + 1);
            buffer_append_byte(&text, take_escaped_byte(&rest));
            offset = lexer->text.length - rest.length;
        } else if (c != '\'' || following == '\'') {
            buffer_append_byte(&text, c);
            offset += c == '\'' ? 2 : 1;
        } else {
            offset++;
            if (!string_continues(lexer, &offset))
                break;
        }
    }
    lexer->offset = offset;
    *value = bytes_make(buffer_string(&text), text.length);
    return utf8_validate(*value, lexer->err);
}

Status quoted_decode_unicode(Lexer *lexer, int position, uint8_t escape, Bytes *value)
{
    Buffer text = buffer_in(lexer->arena);
    uint32_t pending = 0;
    const char *problem = NULL;
    Bytes rest = *value;
    size_t done = 0;
    while (problem == NULL && (rest.length > 0 || pending != 0)) {
        done = value->length - rest.length;
        bool is_escape = text_accept(&rest, escape) && text_peek(rest) != escape;
        if (is_escape) {
            int wanted = text_accept(&rest, '+') ? 6 : 4;
            uint32_t code;
            problem = take_digits(&rest, 16, wanted, &code) < wanted
                          ? "invalid Unicode escape"
                          : append_escaped(&text, &pending, code);
        } else if (pending != 0) {
            problem = bad_pair;
        } else {
            buffer_append(&text, text_take(&rest, 1));
        }
    }
    if (problem != NULL)
        return error_raise_at(lexer->err, position + (int)(sizeof "U&'" - 1 + done),
                              SQLSTATE_SYNTAX_ERROR, "%s", problem);
    *value = bytes_make(buffer_string(&text), text.length);
    return STATUS_OK;
}
