/* Reading the text form of an array: optional bounds, then elements in nested braces. */
#include "base/stack.h"
#include "types/array.h"
#include "types/scalar.h"
#include "types/text.h"

typedef struct ArrayParser {
    Bytes text;
    Bytes rest;
    Arena *arena;
    Error *err;
    ArrayShape shape; /* As the braces show it. A length is 0 until a list at its depth ends. */
    ValueList items;  /* Their texts. */
} ArrayParser;

static Status malformed(const ArrayParser *parser, const char *detail)
{
    error_set(parser->err, SQLSTATE_INVALID_TEXT_REPRESENTATION,
              "malformed array literal: \"%.*s\"", BYTES_FORMAT(parser->text));
    error_detail(parser->err, "%s", detail);
    return STATUS_ERROR;
}

static Status unexpected(const ArrayParser *parser)
{
    int c = text_peek(parser->rest);
    if (c == 0)
        return malformed(parser, "Unexpected end of input.");
    if (strchr("{},\\", c) == NULL)
        return malformed(parser, "Unexpected array element.");
    return malformed(parser, arena_format(parser->arena, "Unexpected \"%c\" character.", c));
}

static Status mismatched(const ArrayParser *parser)
{
    return malformed(parser,
                     "Multidimensional arrays must have sub-arrays with matching dimensions.");
}

static bool accept(ArrayParser *parser, int c)
{
    text_skip_space(&parser->rest);
    return text_accept(&parser->rest, c);
}

static bool is_bound_character(int c)
{
    return ascii_is_digit(c) || c == '-' || c == '+';
}

static Status parse_bound(ArrayParser *parser, const char *if_missing, int64_t *bound)
{
    Bytes digits = text_take_while(&parser->rest, is_bound_character);
    ParseResult result = integer_parse(digits, bound);
    if (result == PARSE_MALFORMED)
        return malformed(parser, if_missing);
    if (result == PARSE_OUT_OF_RANGE || *bound != (int32_t)*bound)
        return error_raise(parser->err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                           "array bound is out of integer range");
    return STATUS_OK;
}

static Status parse_bounds(ArrayParser *parser, ArrayShape *shape)
{
    while (accept(parser, '[')) {
        TRY(array_check_dimensions(shape->dimensions + 1, parser->err));
        int64_t lower = 1;
        int64_t upper;
        TRY(parse_bound(parser, "\"[\" must introduce explicitly-specified array dimensions.",
                        &upper));
        if (text_accept(&parser->rest, ':')) {
            lower = upper;
            TRY(parse_bound(parser, "Missing array dimension value.", &upper));
        }
        if (!text_accept(&parser->rest, ']'))
            return malformed(parser, "Missing \"]\" after array dimensions.");
        if (upper < lower)
            return error_raise(parser->err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR,
                               "upper bound cannot be less than lower bound");
        shape->lower_bounds[shape->dimensions] = (int32_t)lower;
        shape->lengths[shape->dimensions++] = (int32_t)MIN(upper - lower + 1, INT32_MAX);
    }
    if (shape->dimensions > 0 && !accept(parser, '='))
        return malformed(parser, "Missing \"=\" after array dimensions.");
    return STATUS_OK;
}

static Bytes unescape(Bytes raw, Arena *arena)
{
    uint8_t *plain = arena_allocate(arena, raw.length);
    size_t length = 0;
    for (size_t i = 0; i < raw.length; i++) {
        i += raw.data[i] == '\\';
        plain[length++] = raw.data[i];
    }
    return bytes_make(plain, length);
}

static Status parse_item(ArrayParser *parser)
{
    Bytes *rest = &parser->rest;
    bool is_quoted = text_accept(rest, '"');
    bool has_escapes = false;
    Bytes item = bytes_make(rest->data, 0);
    for (;;) {
        int c = text_peek(*rest);
        if (c == 0 || c == '"' || (!is_quoted && (c == ',' || c == '{' || c == '}')))
            break;
        has_escapes |= c == '\\';
        text_take(rest, MIN(rest->length, c == '\\' ? 2U : 1U));
        if (is_quoted || !ascii_is_space(c))
            item.length = rest->data - item.data;
    }
    if (rest->length == 0 || (is_quoted ? !text_accept(rest, '"') : item.length == 0))
        return unexpected(parser);

    Value value = value_from_bytes(has_escapes ? unescape(item, parser->arena) : item);
    if (!is_quoted && text_is_word(item, "null"))
        value = value_null();
    if (parser->items.count == ARRAY_ELEMENTS_MAX)
        return error_raise(parser->err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
                           "array size exceeds the maximum allowed (%d)", ARRAY_ELEMENTS_MAX);
    LIST_APPEND(parser->arena, &parser->items, value);
    return STATUS_OK;
}

/* Reads what follows an opening brace. The first item fixes the number of dimensions. */
static Status parse_list(ArrayParser *parser, int depth)
{
    TRY(array_check_dimensions(depth + 1, parser->err));
    ArrayShape *shape = &parser->shape;
    if (accept(parser, '}')) {
        if (depth == 0)
            return STATUS_OK;
        return malformed(parser, "Unexpected \"}\" character.");
    }

    bool holds_lists = text_peek(parser->rest) == '{';
    int length = 0;
    do {
        text_skip_space(&parser->rest);
        if (holds_lists != (text_peek(parser->rest) == '{'))
            return unexpected(parser);
        TRY(accept(parser, '{') ? parse_list(parser, depth + 1) : parse_item(parser));
        length++;
    } while (accept(parser, ','));
    if (!accept(parser, '}'))
        return unexpected(parser);

    if (!holds_lists && shape->dimensions == 0)
        shape->dimensions = depth + 1;
    if ((!holds_lists && shape->dimensions != depth + 1) ||
        (shape->lengths[depth] != 0 && shape->lengths[depth] != length))
        return mismatched(parser);
    shape->lengths[depth] = length;
    shape->lower_bounds[depth] = 1;
    return STATUS_OK;
}

Status array_parse(const Type *element, int32_t typmod, Bytes text, const Environment *environment,
                   Arena *arena, Value *array, Error *err)
{
    TRY(stack_check(err));
    ArrayParser parser = {.text = text, .rest = text, .arena = arena, .err = err};
    ArrayShape declared = {0};
    TRY(parse_bounds(&parser, &declared));
    if (!accept(&parser, '{'))
        return malformed(&parser,
                         declared.dimensions > 0
                             ? "Array contents must start with \"{\"."
                             : "Array value must start with \"{\" or dimension information.");
    parser.text = bytes_make(parser.rest.data - 1, parser.rest.length + 1);
    TRY(parse_list(&parser, 0));
    if (text_trim(parser.rest).length > 0)
        return malformed(&parser, "Junk after closing right brace.");
    if (declared.dimensions > 0) {
        parser.text = text;
        if (memcmp(declared.lengths, parser.shape.lengths, sizeof declared.lengths) != 0)
            return malformed(&parser, "Specified array dimensions do not match array contents.");
        parser.shape = declared;
    }

    size_t total = 0;
    for (int i = 0; i < parser.items.count; i++) {
        Value *item = &parser.items.items[i];
        if (!item->is_null)
            TRY(type_input(element, typmod, value_bytes(*item), environment, arena, item, err));
        TRY(array_tally(*item, &total, err));
    }
    return array_make(element, &parser.shape, parser.items.items, arena, array, err);
}
