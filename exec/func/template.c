#include "exec/func/template.h"

#include <stdlib.h>

#include "types/text.h"

enum {
    TEMPLATE_BYTES_MAX = 4 * 1024 * 1024
};

static bool accept_spelling(Bytes *rest, const char *name)
{
    if (ascii_upper(text_peek(*rest)) != (uint8_t)name[0])
        return false;
    size_t length = strlen(name);
    bool is_lower = length <= rest->length;
    for (size_t i = 0; i < length && is_lower; i++)
        is_lower = rest->data[i] == ascii_lower(name[i]);
    if (!is_lower && !bytes_has_prefix(*rest, bytes_make(name, length)))
        return false;
    text_take(rest, length);
    return true;
}

static bool take_pattern(Bytes *rest, const Pattern *patterns, TemplateItem *item)
{
    const uint8_t *start = rest->data;
    for (const Pattern *pattern = patterns; pattern->name != NULL; pattern++) {
        if (accept_spelling(rest, pattern->name)) {
            item->pattern = pattern;
            item->text = bytes_make(start, rest->data - start);
            return true;
        }
    }
    return false;
}

static void take_suffix(Bytes *rest, TemplateItem *item)
{
    const char *ordinal = text_peek(*rest) == 'T' ? "TH" : "th";
    if (accept_spelling(rest, "TH"))
        item->ordinal = ordinal;
    else if (text_peek(*rest) == 'S')
        accept_spelling(rest, "SP");
}

Status template_parse(Bytes text, const Pattern *patterns, bool has_modifiers, Arena *arena,
                      Template *template, Error *err)
{
    if (text.length > TEMPLATE_BYTES_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED, "format string is too long");
    *template =
        (Template){arena_allocate(arena, text.length * sizeof(TemplateItem)), 0, (int)text.length};
    for (bool in_quotes = false; text.length > 0;) {
        TemplateItem item = {.is_quoted = in_quotes};
        if (has_modifiers && !in_quotes) {
            item.is_compact = accept_spelling(&text, "FM");
            item.is_translated = !item.is_compact && accept_spelling(&text, "TM");
        }
        if (!in_quotes && take_pattern(&text, patterns, &item)) {
            if (has_modifiers)
                take_suffix(&text, &item);
        } else if (text_accept(&text, '"') || text.length == 0) {
            in_quotes = !in_quotes;
            continue;
        } else {
            if (text.length > 1 && (in_quotes || text.data[1] == '"'))
                text_accept(&text, '\\');
            item.text = text_take(&text, utf8_prefix(text, 1).length);
        }
        template->items[template->count++] = item;
    }
    return STATUS_OK;
}

void append_ordinal_suffix(Bytes digits, const char *spelling, Buffer *text)
{
    static const char *const suffixes[] = {"TH", "ST", "ND", "RD"};
    int last = digits.data[digits.length - 1] - '0';
    bool is_teen = digits.length > 1 && digits.data[digits.length - 2] == '1';
    buffer_append_string(text, suffixes[is_teen || last < 0 || last > 3 ? 0 : last]);
    match_case(text, text->length - 2, bytes_from_string(spelling));
}

void append_roman(int number, Buffer *text)
{
    static const struct {
        int value;
        const char *letters;
    } numerals[] = {
        {1000, "M"}, {900, "CM"}, {500, "D"}, {400, "CD"}, {100, "C"}, {90, "XC"}, {50, "L"},
        {40, "XL"},  {10, "X"},   {9, "IX"},  {5, "V"},    {4, "IV"},  {1, "I"},
    };
    for (size_t i = 0; i < COUNT_OF(numerals); i++)
        for (; number >= numerals[i].value; number -= numerals[i].value)
            buffer_append_string(text, numerals[i].letters);
}

void pad_with_blanks(Buffer *text, size_t start, int width)
{
    size_t length = text->length - start;
    if (length >= (size_t)abs(width))
        return;
    size_t count = abs(width) - length;
    uint8_t *blanks = buffer_extend(text, count);
    if (width > 0) {
        blanks = text->data + start;
        memmove(blanks + count, blanks, length);
    }
    memset(blanks, ' ', count);
}

void match_case(Buffer *text, size_t start, Bytes model)
{
    bool is_lower = model.data[0] != ascii_upper(model.data[0]);
    bool is_upper = model.data[1] == ascii_upper(model.data[1]);
    for (size_t i = start; i < text->length && (is_lower || is_upper); i++)
        text->data[i] = is_lower ? ascii_lower(text->data[i]) : ascii_upper(text->data[i]);
}
