/* boolean and the integers. */
#include "types/methods.h"
#include "types/scalar.h"
#include "types/text.h"

bool bool_parse(Bytes text, bool *truth)
{
    static const struct {
        const char *word;
        size_t shortest; /* Of its prefixes that are not ambiguous. */
        bool truth;
    } words[] = {
        {"true", 1, true}, {"false", 1, false}, {"yes", 1, true}, {"no", 1, false},
        {"on", 2, true},   {"off", 2, false},   {"1", 1, true},   {"0", 1, false},
    };
    text = text_trim(text);
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        const char *word = words[i].word;
        size_t matched = 0;
        while (matched < text.length && word[matched] != '\0' &&
               ascii_lower(text.data[matched]) == (uint8_t)word[matched])
            matched++;
        if (matched == text.length && matched >= words[i].shortest) {
            *truth = words[i].truth;
            return true;
        }
    }
    return false;
}

static INPUT_METHOD(bool_input)
{
    bool truth;
    if (!bool_parse(text, &truth))
        return invalid_syntax("boolean", text, err);
    return produce(value, value_bool(truth));
}

static OUTPUT_METHOD(bool_output)
{
    buffer_append_byte(text, value.integer != 0 ? 't' : 'f');
    return STATUS_OK;
}

static RECEIVE_METHOD(bool_receive)
{
    TRY(word_receive(type, binary, environment, arena, value, err));
    return produce(value, value_bool(value->integer != 0));
}

const TypeMethods bool_methods = {TEXT_FORM(bool), .receive = bool_receive, .send = word_send,
                                  ORDER(word)};

ParseResult integer_parse(Bytes text, int64_t *integer)
{
    text_skip_space(&text);
    bool is_negative = text_accept(&text, '-');
    if (!is_negative)
        text_accept(&text, '+');

    uint64_t magnitude = 0;
    size_t count = 0;
    for (; count < text.length && ascii_is_digit(text.data[count]); count++) {
        if (magnitude > INT64_MAX / 10)
            return PARSE_OUT_OF_RANGE;
        magnitude = magnitude * 10 + (text.data[count] - '0');
    }
    if (magnitude > (uint64_t)INT64_MAX + is_negative)
        return PARSE_OUT_OF_RANGE;
    text_take(&text, count);
    text_skip_space(&text);
    *integer = (int64_t)(is_negative ? -magnitude : magnitude);
    return count == 0 || text.length > 0 ? PARSE_MALFORMED : PARSE_OK;
}

/* clang-format off */
const uint64_t powers_of_ten[20] = {
    1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000,
    100000000000, 1000000000000, 10000000000000, 100000000000000, 1000000000000000,
    10000000000000000, 100000000000000000, 1000000000000000000, 10000000000000000000U,
};
/* clang-format on */

void integer_format_padded(uint64_t integer, int width, Buffer *text)
{
    int length = MAX(decimal_digit_count(integer), width);
    uint8_t *digits = buffer_extend(text, length);
    for (; length >= 2; integer /= 100) {
        unsigned pair = integer % 100;
        digits[--length] = '0' + pair % 10;
        digits[--length] = '0' + pair / 10;
    }
    if (length > 0)
        digits[0] = '0' + integer;
}

void integer_format(int64_t integer, Buffer *text)
{
    if (integer < 0)
        buffer_append_byte(text, '-');
    integer_format_padded(integer < 0 ? -(uint64_t)integer : (uint64_t)integer, 1, text);
}

void decimal_point_insert(Buffer *text, size_t start, int places)
{
    size_t count = text->length - start;
    if (count <= (size_t)places) {
        size_t zeros = places + 1 - count;
        buffer_extend(text, zeros);
        memmove(text->data + start + zeros, text->data + start, count);
        memset(text->data + start, '0', zeros);
    }
    if (places > 0) {
        uint8_t *point = buffer_extend(text, 1) - places;
        memmove(point + 1, point, places);
        *point = '.';
    }
}

/* The low `n` bytes that are not mere sign, big-endian, after 0x80 + n, or 0x7F - n if negative. */
void integer_key(int64_t integer, Buffer *key)
{
    uint64_t significant = integer < 0 ? ~integer : integer;
    int length = significant == 0 ? 0 : 8 - __builtin_clzll(significant) / 8;
    uint8_t *target = buffer_reserve(key, 9);
    target[0] = integer < 0 ? 0x7F - length : 0x80 + length;
    store_be64(target + 1, (uint64_t)integer << (64 - 8 * length) % 64);
    key->length += 1 + length;
}

int64_t integer_key_take(Reader *key, uint8_t mask)
{
    uint8_t lead = reader_byte(key) ^ mask;
    bool is_negative = lead < 0x80;
    uint64_t integer = is_negative ? UINT64_MAX : 0;
    for (int length = is_negative ? 0x7F - lead : lead - 0x80; length > 0; length--)
        integer = integer << 8 | (uint8_t)(reader_byte(key) ^ mask);
    return (int64_t)integer;
}

Status integer_read(const char *type_name, Bytes text, int64_t least, int64_t most, Value *value,
                    Error *err)
{
    int64_t integer = 0;
    ParseResult result = integer_parse(text, &integer);
    if (result == PARSE_OUT_OF_RANGE || integer < least || integer > most)
        return error_raise(err, SQLSTATE_NUMERIC_VALUE_OUT_OF_RANGE,
                           "value \"%.*s\" is out of range for type %s", BYTES_FORMAT(text),
                           type_name);
    if (result == PARSE_MALFORMED)
        return invalid_syntax(type_name, text, err);
    return produce(value, value_integer(integer));
}

static INPUT_METHOD(integer_input)
{
    int64_t most = INT64_MAX >> (64 - 8 * type->width);
    return integer_read(type->sql_name, text, -most - 1, most, value, err);
}

OUTPUT_METHOD(integer_output)
{
    integer_format(value.integer, text);
    return STATUS_OK;
}

const TypeMethods integer_methods = {TEXT_FORM(integer), BINARY_FORM(word), ORDER(word)};
