/* Checking the syntax of JSON text. */
#include "base/stack.h"
#include "types/json.h"
#include "types/text.h"

/* A token is one of these, or the character of its punctuation. */
enum {
    TOKEN_END = 0,
    TOKEN_STRING = '"',
    TOKEN_BARE = 'b', /* A number, true, false or null. */
};

typedef struct Validator {
    Bytes text;
    Bytes rest;
    const uint8_t *token_start;
    int token;
    Error *err;
} Validator;

static Bytes token_text(const Validator *validator)
{
    return bytes_make(validator->token_start, validator->rest.data - validator->token_start);
}

/* Starts an error whose context shows the line up to the present token. */
static Error *complain(const Validator *validator)
{
    enum {
        SHOWN_BYTES = 49
    };
    const uint8_t *line = validator->text.data;
    int line_number = 1;
    for (const uint8_t *c = line; c < validator->token_start; c++) {
        if (*c == '\n') {
            line = c + 1;
            line_number++;
        }
    }
    const uint8_t *end = validator->rest.data;
    const uint8_t *start = end - line > SHOWN_BYTES + 3 ? end - SHOWN_BYTES : line;
    while (start < end && utf8_is_continuation(*start))
        start++;
    int next = text_peek(validator->rest);

    Error *err = validator->err;
    error_set(err, SQLSTATE_INVALID_TEXT_REPRESENTATION, "invalid input syntax for type json");
    error_add_context(err, "JSON data, line %d: %s%.*s%s", line_number, start > line ? "..." : "",
                      BYTES_FORMAT(bytes_make(start, end - start)),
                      next != 0 && next != '\n' && next != '\r' ? "..." : "");
    return err;
}

#define invalid(validator, ...) (error_detail(complain(validator), __VA_ARGS__), STATUS_ERROR)

static Status invalid_token(const Validator *validator)
{
    return invalid(validator, "Token \"%.*s\" is invalid.", BYTES_FORMAT(token_text(validator)));
}

static Status expected(const Validator *validator, const char *what)
{
    if (validator->token == TOKEN_END)
        return invalid(validator, "The input string ended unexpectedly.");
    return invalid(validator, "Expected %s, but found \"%.*s\".", what,
                   BYTES_FORMAT(token_text(validator)));
}

static bool is_json_space(int c)
{
    return c == ' ' || c == '\n' || c == '\t' || c == '\r';
}

static bool is_word_character(int c)
{
    return ascii_is_letter(c) || ascii_is_digit(c) || c == '_' || c >= 0x80;
}

static bool take_digits(Bytes *rest)
{
    return text_take_while(rest, ascii_is_digit).length > 0;
}

/* Takes all that looks like one number, and says whether it is. */
static bool take_number(Bytes *rest)
{
    text_accept(rest, '-');
    bool is_valid = text_accept(rest, '0') || take_digits(rest);
    if (text_accept(rest, '.'))
        is_valid &= take_digits(rest);
    if (text_accept_word(rest, "e")) {
        if (!text_accept(rest, '+'))
            text_accept(rest, '-');
        is_valid &= take_digits(rest);
    }
    return text_take_while(rest, is_word_character).length == 0 && is_valid;
}

bool json_is_number(Bytes text)
{
    return take_number(&text) && text.length == 0;
}

static Status scan_escape(Validator *validator)
{
    Bytes *rest = &validator->rest;
    if (rest->length == 0)
        return invalid_token(validator);
    Bytes letter = text_take(rest, utf8_prefix(*rest, 1).length);
    if (strchr("\"\\/bfnrtu", letter.data[0]) == NULL || letter.data[0] == '\0')
        return invalid(validator, "Escape sequence \"\\%.*s\" is invalid.", BYTES_FORMAT(letter));
    for (int i = 0; i < 4 && letter.data[0] == 'u'; i++) {
        if (rest->length == 0)
            return invalid_token(validator);
        if (ascii_hex_value((int)utf8_take(rest)) < 0)
            return invalid(validator, "\"\\u\" must be followed by four hexadecimal digits.");
    }
    return STATUS_OK;
}

static Status scan_string(Validator *validator)
{
    Bytes *rest = &validator->rest;
    for (;;) {
        text_take_while(rest, json_needs_no_escape);
        if (text_accept(rest, '"'))
            return STATUS_OK;
        if (rest->length == 0)
            return invalid_token(validator);
        if (!text_accept(rest, '\\'))
            return invalid(validator, "Character with value 0x%02x must be escaped.", *rest->data);
        TRY(scan_escape(validator));
    }
}

static Status advance(Validator *validator)
{
    Bytes *rest = &validator->rest;
    text_take_while(rest, is_json_space);
    validator->token_start = rest->data;
    int c = validator->token = text_peek(*rest);
    if (rest->length == 0)
        return STATUS_OK;
    if (c == '-' || ascii_is_digit(c)) {
        validator->token = TOKEN_BARE;
        return take_number(rest) ? STATUS_OK : invalid_token(validator);
    }
    if (is_word_character(c)) {
        validator->token = TOKEN_BARE;
        Bytes word = text_take_while(rest, is_word_character);
        const char *known = c == 't' ? "true" : c == 'f' ? "false" : "null";
        return bytes_equal(word, bytes_from_string(known)) ? STATUS_OK : invalid_token(validator);
    }
    text_take(rest, 1);
    if (c == '"')
        return scan_string(validator);
    bool is_punctuation = c == ',' || c == ':' || c == '{' || c == '}' || c == '[' || c == ']';
    return is_punctuation ? STATUS_OK : invalid_token(validator);
}

static Status require(Validator *validator, int token, const char *what)
{
    return validator->token == token ? advance(validator) : expected(validator, what);
}

static Status check_value(Validator *validator)
{
    if (validator->token == TOKEN_STRING || validator->token == TOKEN_BARE)
        return advance(validator);
    bool is_object = validator->token == '{';
    int closer = is_object ? '}' : ']';
    TRY(stack_check(validator->err));
    TRY(require(validator, is_object ? '{' : '[', "JSON value"));
    if (validator->token == closer)
        return advance(validator);
    for (const char *key = "string or \"}\"";; key = "string") {
        if (is_object) {
            TRY(require(validator, TOKEN_STRING, key));
            TRY(require(validator, ':', "\":\""));
        }
        TRY(check_value(validator));
        if (validator->token != ',')
            return require(validator, closer, is_object ? "\",\" or \"}\"" : "\",\" or \"]\"");
        TRY(advance(validator));
    }
}

Status json_validate(Bytes text, Error *err)
{
    Validator validator = {.text = text, .rest = text, .err = err};
    TRY(advance(&validator));
    TRY(check_value(&validator));
    return require(&validator, TOKEN_END, "end of input");
}
