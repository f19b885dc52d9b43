/* LIKE, ILIKE, and the rewriting of SIMILAR TO as a regular expression. */
#include "exec/func/like.h"

#include "exec/func/text.h"
#include "types/text.h"

enum {
    RETRIES_PER_CHECK = 4096
};

/* Only the last % is ever retried: whatever an earlier one could take, it can take as well. */
static Status match(const Call *call, Bytes text, Bytes pattern, bool *matches, Error *err)
{
    bool is_text = !call_is_on_bytes(call);
    size_t at = 0;
    size_t next = 0;
    size_t retry_at = 0;
    size_t retry_next = 0; /* Zero before the first %. */
    *matches = false;
    for (unsigned retries = 1; at < text.length;) {
        int wanted = next < pattern.length ? pattern.data[next++] : -1;
        if (wanted == '%') {
            *matches = next == pattern.length;
            if (*matches)
                return STATUS_OK;
            retry_at = at;
            retry_next = next;
            continue;
        }
        if (wanted == '_') {
            at += is_text ? utf8_sequence_length(text.data[at]) : 1;
            continue;
        }
        if (wanted == '\\' && next == pattern.length)
            return error_raise(err, SQLSTATE_INVALID_ESCAPE_SEQUENCE,
                               "LIKE pattern must not end with escape character");
        if ((wanted == '\\' ? pattern.data[next++] : wanted) == text.data[at++])
            continue;
        if (retry_next == 0)
            return STATUS_OK;
        if (retries++ % RETRIES_PER_CHECK == 0)
            TRY(call_check_interrupt(call, err));
        at = retry_at += is_text ? utf8_sequence_length(text.data[retry_at]) : 1;
        next = retry_next;
    }
    while (next < pattern.length && pattern.data[next] == '%')
        next++;
    *matches = next == pattern.length;
    return STATUS_OK;
}

static Status test(const Call *call, bool ignores_case, bool wanted, Value *result, Error *err)
{
    Bytes operands[] = {arg_bytes(call, 0), arg_bytes(call, 1)};
    for (int i = 0; i < 2 && ignores_case; i++)
        operands[i] = text_lower(operands[i], call->arena);
    bool is_match;
    TRY(match(call, operands[0], operands[1], &is_match, err));
    return give(result, value_bool(is_match == wanted));
}

DEFINE_MATCH_OPERATORS(test)

/* An argument, or else a backslash; empty for none. */
static Status escape_of(const Call *call, int index, Bytes *escape, Error *err)
{
    *escape = index < call->count ? arg_bytes(call, index) : bytes_from_string("\\");
    if ((call_is_on_bytes(call) ? escape->length : utf8_length(*escape)) <= 1)
        return STATUS_OK;
    error_set(err, SQLSTATE_INVALID_ESCAPE_SEQUENCE, "invalid escape string");
    error_hint(err, "Escape string must be empty or one character.");
    return STATUS_ERROR;
}

/* Rewrites a pattern to have the backslash for its escape. */
SCALAR_FUNCTION(standardize_escape)
{
    Bytes escape;
    TRY(escape_of(call, 1, &escape, err));
    Buffer standard = buffer_in(call->arena);
    bool is_escaped = false;
    for (Bytes rest = arg_bytes(call, 0); rest.length > 0;) {
        bool escapes = !is_escaped && escape.length > 0 && bytes_has_prefix(rest, escape);
        if (escapes || (rest.data[0] == '\\' && !is_escaped))
            buffer_append_byte(&standard, '\\');
        Bytes taken = text_take(&rest, escapes ? escape.length : 1);
        if (!escapes)
            buffer_append(&standard, taken);
        is_escaped = escapes;
    }
    return give_buffer(result, &standard, err);
}

static const char *similar_symbol(uint8_t c)
{
    static const char *const symbols[128] = {
        ['%'] = ".*",  ['_'] = ".",   ['('] = "(?:", ['\\'] = "\\\\",
        ['.'] = "\\.", ['^'] = "\\^", ['$'] = "\\$"};
    return c < COUNT_OF(symbols) ? symbols[c] : NULL;
}

/* Where a pattern is among brackets, which nest as in [[:alpha:]_]. */
typedef struct Brackets {
    int depth;
    const uint8_t *first; /* The first member, which may be a closing bracket. */
} Brackets;

/* Passes the character at `c`, which is not escaped and has `rest` after it. */
static void brackets_pass(Brackets *brackets, const uint8_t *c, Bytes rest)
{
    if (*c == '[' && brackets->depth++ == 0)
        brackets->first = rest.data + (text_peek(rest) == '^');
    else if (*c == ']' && brackets->depth > 0 && c != brackets->first)
        brackets->depth--;
}

Status similar_to_regex(const Call *call, int index, Value *regex, Error *err)
{
    /* What stands between two escaped quotes is captured, and is given the most text. */
    static const char *const quotes[] = {"){1,1}?(", "){1,1}(?:"};
    Bytes escape;
    TRY(escape_of(call, index + 1, &escape, err));
    Buffer text = buffer_in(call->arena);
    buffer_append_string(&text, "^(?:");
    size_t quote_count = 0;
    Brackets brackets = {0};
    for (Bytes rest = arg_bytes(call, index); rest.length > 0;) {
        if (escape.length > 0 && bytes_has_prefix(rest, escape)) {
            rest = bytes_skip(rest, escape.length);
            if (brackets.depth > 0 || !text_accept(&rest, '"')) {
                buffer_append_string(&text, rest.length > 0 ? "\\" : "");
                buffer_append(&text, text_take(&rest, utf8_prefix(rest, 1).length));
            } else if (quote_count < COUNT_OF(quotes)) {
                buffer_append_string(&text, quotes[quote_count++]);
            } else {
                return error_raise(err, SQLSTATE_INVALID_USE_OF_ESCAPE_CHARACTER,
                                   "SQL regular expression may not contain more than two "
                                   "escape-double-quote separators");
            }
            continue;
        }
        const uint8_t *c = text_take(&rest, 1).data;
        const char *symbol = brackets.depth > 0 && *c != '\\' ? NULL : similar_symbol(*c);
        buffer_append(&text, symbol != NULL ? bytes_from_string(symbol) : bytes_make(c, 1));
        brackets_pass(&brackets, c, rest);
    }
    buffer_append_string(&text, ")$");
    return give_buffer(regex, &text, err);
}

SCALAR_FUNCTION(similar)
{
    return similar_to_regex(call, 0, result, err);
}

static const Builtin rows[] = {
    {SCALAR(850, "textlike", (TEXT, TEXT), BOOL, matches), .operator_name = "~~"},
    {SCALAR(858, "namelike", (NAME, TEXT), BOOL, matches), .operator_name = "~~"},
    {SCALAR(1631, "bpcharlike", (BPCHAR, TEXT), BOOL, matches), .operator_name = "~~"},
    {SCALAR(2005, "bytealike", (BYTEA, BYTEA), BOOL, matches), .operator_name = "~~"},
    {SCALAR(1569, "like", (TEXT, TEXT), BOOL, matches)},
    {SCALAR(1571, "like", (NAME, TEXT), BOOL, matches)},
    {SCALAR(2007, "like", (BYTEA, BYTEA), BOOL, matches)},
    {SCALAR(851, "textnlike", (TEXT, TEXT), BOOL, differs), .operator_name = "!~~"},
    {SCALAR(859, "namenlike", (NAME, TEXT), BOOL, differs), .operator_name = "!~~"},
    {SCALAR(1632, "bpcharnlike", (BPCHAR, TEXT), BOOL, differs), .operator_name = "!~~"},
    {SCALAR(2006, "byteanlike", (BYTEA, BYTEA), BOOL, differs), .operator_name = "!~~"},
    {SCALAR(1570, "notlike", (TEXT, TEXT), BOOL, differs)},
    {SCALAR(1572, "notlike", (NAME, TEXT), BOOL, differs)},
    {SCALAR(2008, "notlike", (BYTEA, BYTEA), BOOL, differs)},
    {SCALAR(1633, "texticlike", (TEXT, TEXT), BOOL, matches_in_any_case), .operator_name = "~~*"},
    {SCALAR(1635, "nameiclike", (NAME, TEXT), BOOL, matches_in_any_case), .operator_name = "~~*"},
    {SCALAR(1660, "bpchariclike", (BPCHAR, TEXT), BOOL, matches_in_any_case),
     .operator_name = "~~*"},
    {SCALAR(1634, "texticnlike", (TEXT, TEXT), BOOL, differs_in_any_case), .operator_name = "!~~*"},
    {SCALAR(1636, "nameicnlike", (NAME, TEXT), BOOL, differs_in_any_case), .operator_name = "!~~*"},
    {SCALAR(1661, "bpcharicnlike", (BPCHAR, TEXT), BOOL, differs_in_any_case),
     .operator_name = "!~~*"},
    {SCALAR(1637, "like_escape", (TEXT, TEXT), TEXT, standardize_escape)},
    {SCALAR(2009, "like_escape", (BYTEA, BYTEA), BYTEA, standardize_escape)},
    {SCALAR(1986, "similar_to_escape", (TEXT, TEXT), TEXT, similar)},
    {SCALAR(1987, "similar_to_escape", (TEXT), TEXT, similar)},
};

const BuiltinTable like_builtins = {rows, COUNT_OF(rows)};
