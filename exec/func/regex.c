#include "exec/func/regex.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <inttypes.h>
#include <pcre2.h>

#include "base/memory.h"
#include "types/text.h"

enum {
    BOUND_MAX = 255,
    HEAP_KIBIBYTES_MAX = 64 * 1024,
    WORKSPACE_INTS = 16 * 1024,
};

#define bad_regex(err, reason)                                                                     \
    error_raise((err), SQLSTATE_INVALID_REGULAR_EXPRESSION, "invalid regular expression: %s",      \
                (reason))

struct Regex {
    Buffer pattern;
    RegexFlags flags;
    pcre2_code *code;
    pcre2_match_context *limits;
    pcre2_match_data *groups;
    pcre2_match_data *ends;
    int *workspace;
    uint32_t group_count;
    bool needs_extent;
    bool prefers_shortest;

    /* For check_interrupt(). */
    Interrupt *interrupt;
    Error *err;
};

static bool apply_flag(uint8_t letter, RegexFlags *flags)
{
    if (letter == 'i' || letter == 'c') {
        flags->ignores_case = letter == 'i';
    } else if (letter == 'x' || letter == 't') {
        flags->is_expanded = letter == 'x';
    } else if (letter == 'q') {
        flags->is_literal = true;
    } else if (letter != 0 && strchr("mnpsw", letter)) {
        flags->dot_stops_at_newline = letter != 's' && letter != 'w';
        flags->anchors_at_newlines = letter != 's' && letter != 'p';
    } else {
        return false;
    }
    return true;
}

Status regex_parse_flags(Bytes letters, RegexFlags *flags, Error *err)
{
    for (; letters.length > 0; letters = bytes_skip(letters, 1)) {
        uint8_t letter = letters.data[0];
        if (letter == 'g')
            flags->is_global = true;
        else if (letter == 'b' || letter == 'e')
            return error_unsupported(err, "basic or extended regular expression syntax");
        else if (!apply_flag(letter, flags))
            return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                               "invalid regular expression option: \"%.*s\"",
                               BYTES_FORMAT(utf8_prefix(letters, 1)));
    }
    return STATUS_OK;
}

typedef struct Translation {
    Bytes rest;
    RegexFlags flags;
    Buffer output;
    int depth;
    size_t group_start; /* In `output`, of the latest outermost group. */
    bool has_choice;    /* An alternation or a lazy quantifier. */
    bool can_repeat;    /* Without this check, "(" and a quantifier would be PCRE2's own syntax. */
    bool has_top_alternation;
    bool has_quantifier;
    bool starts_lazily;
    bool has_back_reference;
} Translation;

static bool is_hex_digit(int c)
{
    return ascii_hex_value(c) >= 0;
}

#define WORD_START "(?:\\b(?=\\w))"
#define WORD_END "(?:\\b(?<=\\w))"

/* Only ASCII has digits, though to PCRE2 every script does. These go between brackets. */
#define DIGITS "0-9"
#define NON_DIGITS "\\x00-/:-\\x{10FFFF}"

static void append_character(Translation *t, uint32_t code_point)
{
    buffer_format(&t->output, "\\x{%" PRIx32 "}", code_point);
}

static Status translate_escape(Translation *t, bool is_in_class, Error *err)
{
    static const char *const meanings[128] = {
        ['b'] = "\\x08", ['B'] = "\\\\", ['v'] = "\\x0B",    ['y'] = "\\b",
        ['Y'] = "\\B",   ['Z'] = "\\z",  ['m'] = WORD_START, ['M'] = WORD_END};
    int c = text_peek(t->rest);
    if (t->rest.length == 0 || (is_in_class && strchr("AZmMyY", c)) ||
        (ascii_is_letter(c) && !strchr("aAbBcdDefmMnrsStuUvwWxyYZ", c)))
        return bad_regex(err, "invalid escape \\ sequence");
    text_take(&t->rest, 1);
    if (c == 'x' || c == 'u' || c == 'U') {
        Bytes ahead = t->rest;
        size_t available = text_take_while(&ahead, is_hex_digit).length;
        size_t count = c == 'x' ? available : c == 'u' ? 4 : 8;
        if (count == 0 || count > available)
            return bad_regex(err, "invalid escape \\ sequence");
        Bytes digits = text_take(&t->rest, count);
        buffer_format(&t->output, "\\x{%.*s}", BYTES_FORMAT(digits));
    } else if (c == 'c') {
        if (t->rest.length == 0)
            return bad_regex(err, "invalid escape \\ sequence");
        append_character(t, utf8_take(&t->rest) & 0x1F);
    } else if (c == 'd') {
        buffer_append_string(&t->output, is_in_class ? DIGITS : "[" DIGITS "]");
    } else if (c == 'D') {
        buffer_append_string(&t->output, is_in_class ? NON_DIGITS : "[^" DIGITS "]");
    } else if (c < 128 && meanings[c] != NULL) {
        buffer_append_string(&t->output, meanings[c]);
    } else {
        t->has_back_reference |= c >= '1' && c <= '9';
        buffer_format(&t->output, "\\%c", c);
    }
    return STATUS_OK;
}

static Status translate_class_name(Translation *t, Bytes name, Error *err)
{
    static const char *const names[] = {"alnum", "alpha", "ascii", "blank", "cntrl",
                                        "digit", "graph", "lower", "print", "punct",
                                        "space", "upper", "word",  "xdigit"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (!bytes_equal(name, bytes_from_string(names[i])))
            continue;
        bool is_case = string_equal(names[i], "lower") || string_equal(names[i], "upper");
        if (string_equal(names[i], "digit"))
            buffer_append_string(&t->output, DIGITS);
        else
            buffer_format(&t->output, "[:%s:]",
                          is_case && t->flags.ignores_case ? "alpha" : names[i]);
        return STATUS_OK;
    }
    return bad_regex(err, "invalid character class");
}

/* Reads [:name:], [.c.] or [=c=], after its first bracket. */
static Status translate_bracketed(Translation *t, Error *err)
{
    uint8_t closer[] = {text_take(&t->rest, 1).data[0], ']'};
    const uint8_t *end = memmem(t->rest.data, t->rest.length, closer, sizeof closer);
    if (end == NULL)
        return bad_regex(err, "brackets [] not balanced");
    Bytes name = text_take(&t->rest, end - t->rest.data);
    text_take(&t->rest, sizeof closer);
    if (closer[0] == ':')
        return translate_class_name(t, name, err);
    if (utf8_length(name) != 1)
        return error_unsupported(err, "a named collating element in a regular expression");
    append_character(t, utf8_take(&name));
    return STATUS_OK;
}

static bool starts_with_set(Bytes text)
{
    return text.length >= 2 &&
           (text.data[0] == '[' ? text.data[1] == ':'
                                : text.data[0] == '\\' && strchr("dDsSwW", text.data[1]));
}

/* A character or a set of them. Nothing is copied that PCRE2 could read in another way. */
static Status translate_member(Translation *t, Error *err)
{
    uint32_t c = utf8_take(&t->rest);
    if (c == '\\')
        return translate_escape(t, true, err);
    if (c == '[' && t->rest.length > 0 && strchr(":.=", text_peek(t->rest)))
        return translate_bracketed(t, err);
    append_character(t, c);
    return STATUS_OK;
}

static bool starts_with_range_mark(Bytes text)
{
    return text.length >= 2 && text.data[0] == '-' && text.data[1] != ']';
}

/* Reads what follows "[". */
static Status translate_class(Translation *t, Error *err)
{
    bool is_word_start = text_accept_word(&t->rest, "[:<:]]");
    if (is_word_start || text_accept_word(&t->rest, "[:>:]]")) {
        buffer_append_string(&t->output, is_word_start ? WORD_START : WORD_END);
        return STATUS_OK;
    }
    bool is_negated = text_accept(&t->rest, '^');
    bool is_guarded = is_negated && t->flags.dot_stops_at_newline;
    buffer_append_string(&t->output, is_guarded ? "(?:(?!\\n)[^" : is_negated ? "[^" : "[");
    do {
        if (t->rest.length == 0)
            return bad_regex(err, "brackets [] not balanced");
        bool is_set = starts_with_set(t->rest);
        TRY(translate_member(t, err));
        if (!starts_with_range_mark(t->rest))
            continue;
        buffer_append(&t->output, text_take(&t->rest, 1));
        is_set |= starts_with_set(t->rest);
        TRY(translate_member(t, err));
        if (is_set || starts_with_range_mark(t->rest))
            return bad_regex(err, "invalid character range");
    } while (!text_accept(&t->rest, ']'));
    buffer_append_string(&t->output, is_guarded ? "])" : "]");
    return STATUS_OK;
}

static Status copy_bound(Translation *t, bool *is_exact, Error *err)
{
    *is_exact = true;
    for (int number = 0; !text_accept(&t->rest, '}');) {
        int c = text_peek(t->rest);
        if (t->rest.length == 0)
            return bad_regex(err, "braces {} not balanced");
        number = c == ',' ? 0 : 10 * number + (c - '0');
        if (number > BOUND_MAX || !(ascii_is_digit(c) || (c == ',' && *is_exact)))
            return bad_regex(err, "invalid repetition count(s)");
        *is_exact &= c != ',';
        buffer_append(&t->output, text_take(&t->rest, 1));
    }
    buffer_append_byte(&t->output, '}');
    return STATUS_OK;
}

/* (?:...){1,1}? asks that the group be short, which PCRE2 grants if its quantifiers are lazy. */
static void make_group_lazy(Translation *t)
{
    Buffer *output = &t->output;
    Bytes group = bytes_skip(buffer_bytes(output), t->group_start);
    if (t->depth != 0 || !bytes_has_prefix(group, bytes_from_string("(?:")) ||
        group.data[group.length - 1] != ')')
        return;
    buffer_extend(output, 1);
    uint8_t *colon = output->data + t->group_start + 2;
    memmove(colon + 1, colon, group.length - 2);
    *colon = 'U';
}

/* The first quantifier says whether the whole prefers to be long or short. */
static Status translate_quantifier(Translation *t, uint8_t c, Error *err)
{
    if (!t->can_repeat)
        return bad_regex(err, "quantifier operand invalid");
    bool is_exact = false;
    if (c == '{' && !t->starts_lazily && bytes_has_prefix(t->rest, bytes_from_string("1,1}?")))
        make_group_lazy(t);
    buffer_append_byte(&t->output, c);
    if (c == '{')
        TRY(copy_bound(t, &is_exact, err));
    bool is_lazy = text_accept(&t->rest, '?');
    buffer_append_string(&t->output, is_lazy ? "?" : "");
    t->has_choice |= is_lazy;
    t->starts_lazily |= is_lazy && !t->has_quantifier && !is_exact;
    t->has_quantifier |= !is_exact;
    return STATUS_OK;
}

static void translate_group(Translation *t)
{
    static const char *const kinds[] = {"?:", "?=", "?!", "?<=", "?<!"};
    if (t->depth++ == 0)
        t->group_start = t->output.length;
    buffer_append_byte(&t->output, '(');
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (text_accept_word(&t->rest, kinds[i])) {
            buffer_append_string(&t->output, kinds[i]);
            return;
        }
    }
}

/* Leaves an empty comment in its place, which keeps apart what stood around it. */
static bool skip_comment(Translation *t)
{
    int end = text_accept_word(&t->rest, "(?#")                    ? ')'
              : t->flags.is_expanded && text_accept(&t->rest, '#') ? '\n'
                                                                   : 0;
    if (end == 0)
        return false;
    text_take_until(&t->rest, end);
    text_accept(&t->rest, end);
    buffer_append_string(&t->output, "(?#)");
    return true;
}

static Status read_embedded_options(Translation *t, Error *err)
{
    t->flags.is_literal |= text_accept_word(&t->rest, "***=");
    if (t->flags.is_literal)
        return STATUS_OK;
    text_accept_word(&t->rest, "***:");
    Bytes ahead = t->rest;
    if (!text_accept_word(&ahead, "(?") || !ascii_is_letter(text_peek(ahead)))
        return STATUS_OK;
    while (!text_accept(&ahead, ')'))
        if (ahead.length == 0 || !apply_flag(text_take(&ahead, 1).data[0], &t->flags))
            return bad_regex(err, "invalid embedded option");
    t->rest = ahead;
    return STATUS_OK;
}

static Status translate(Translation *t, Error *err)
{
    if (!t->flags.is_literal)
        TRY(read_embedded_options(t, err));
    if (t->flags.is_literal)
        buffer_append(&t->output, text_take(&t->rest, t->rest.length));
    else
        buffer_append_string(&t->output, "(?C)"); /* Calls check_interrupt(). */
    while (t->rest.length > 0) {
        if (skip_comment(t))
            continue;
        uint8_t c = text_take(&t->rest, 1).data[0];
        bool is_quantifier = strchr("*+?", c) || (c == '{' && ascii_is_digit(text_peek(t->rest)));
        if (c == '\\') {
            TRY(translate_escape(t, false, err));
        } else if (c == '[') {
            TRY(translate_class(t, err));
        } else if (c == '(') {
            translate_group(t);
        } else if (is_quantifier) {
            TRY(translate_quantifier(t, c, err));
        } else {
            t->depth -= c == ')';
            t->has_choice |= c == '|';
            t->has_top_alternation |= c == '|' && t->depth == 0;
            t->has_quantifier |= c == '|';
            buffer_append_string(&t->output, c == '{' ? "\\" : "");
            buffer_append_byte(&t->output, c);
        }
        if (!t->flags.is_expanded || !ascii_is_space(c))
            t->can_repeat = !is_quantifier && c != '(' && c != '|';
    }
    return STATUS_OK;
}

static Status compile_failure(int code, Error *err)
{
    switch (code) {
    case PCRE2_ERROR_MISSING_CLOSING_PARENTHESIS:
    case PCRE2_ERROR_UNMATCHED_CLOSING_PARENTHESIS:
        return bad_regex(err, "parentheses () not balanced");
    case PCRE2_ERROR_QUANTIFIER_INVALID:
        return bad_regex(err, "quantifier operand invalid");
    case PCRE2_ERROR_QUANTIFIER_OUT_OF_ORDER:
        return bad_regex(err, "invalid repetition count(s)");
    case PCRE2_ERROR_CLASS_RANGE_ORDER:
        return bad_regex(err, "invalid character range");
    case PCRE2_ERROR_BAD_SUBPATTERN_REFERENCE:
        return bad_regex(err, "invalid backreference number");
    default: {
        PCRE2_UCHAR message[128];
        pcre2_get_error_message(code, message, sizeof message);
        return bad_regex(err, (const char *)message);
    }
    }
}

static void release(void *owner)
{
    Regex *regex = owner;
    pcre2_code_free(regex->code);
    pcre2_match_context_free(regex->limits);
    pcre2_match_data_free(regex->groups);
    pcre2_match_data_free(regex->ends);
    memory_free(regex->workspace);
    buffer_release(&regex->pattern);
    memory_free(regex);
}

/* Runs at each place where a match could start. PCRE2 limits the work of one, but not their sum. */
static int check_interrupt(UNUSED pcre2_callout_block *block, void *owner)
{
    Regex *regex = owner;
    return interrupt_check(regex->interrupt, regex->err) == STATUS_OK ? 0 : PCRE2_ERROR_CALLOUT;
}

static uint32_t compile_options(const Translation *t)
{
    uint32_t options = PCRE2_UTF | (t->flags.ignores_case ? PCRE2_CASELESS : 0);
    if (t->flags.is_literal)
        return options | PCRE2_LITERAL;
    return options | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C | PCRE2_DOLLAR_ENDONLY |
           PCRE2_ALT_CIRCUMFLEX | (t->has_choice ? PCRE2_NO_AUTO_POSSESS : 0) |
           (t->flags.is_expanded ? PCRE2_EXTENDED : 0) |
           (t->flags.dot_stops_at_newline ? 0 : PCRE2_DOTALL) |
           (t->flags.anchors_at_newlines ? PCRE2_MULTILINE : 0);
}

Status regex_for_call(Call *call, Bytes pattern, RegexFlags flags, Regex **made, Error *err)
{
    Regex *regex = *made = call->cache;
    if (regex != NULL)
        regex->interrupt = call->environment->interrupt;
    if (regex != NULL && memcmp(&regex->flags, &flags, sizeof flags) == 0 &&
        bytes_equal(buffer_bytes(&regex->pattern), pattern))
        return STATUS_OK;
    Translation t = {pattern, flags, .output = buffer_in(call->arena)};
    TRY(translate(&t, err));
    int failure;
    PCRE2_SIZE offset;
    pcre2_code *code = pcre2_compile((PCRE2_SPTR)buffer_string(&t.output), t.output.length,
                                     compile_options(&t), &failure, &offset, NULL);
    if (code == NULL)
        return compile_failure(failure, err);

    if (regex != NULL)
        release(regex);
    regex = *made = call->cache = MEMORY_NEW(Regex);
    call->release_cache = release;
    *regex = (Regex){.flags = flags,
                     .code = code,
                     .limits = pcre2_match_context_create(NULL),
                     .groups = pcre2_match_data_create_from_pattern(code, NULL),
                     .needs_extent = t.has_choice && !t.has_back_reference,
                     .prefers_shortest = t.starts_lazily && !t.has_top_alternation,
                     .interrupt = call->environment->interrupt};
    ASSERT(regex->limits != NULL && regex->groups != NULL);
    buffer_append(&regex->pattern, pattern);
    pcre2_set_heap_limit(regex->limits, HEAP_KIBIBYTES_MAX);
    pcre2_set_callout(regex->limits, check_interrupt, regex);
    pcre2_pattern_info(code, PCRE2_INFO_CAPTURECOUNT, &regex->group_count);
    return STATUS_OK;
}

int regex_group_count(const Regex *regex)
{
    return (int)regex->group_count;
}

static PCRE2_SPTR subject(Bytes text)
{
    return text.length > 0 ? text.data : (PCRE2_SPTR) "";
}

static int backtrack(Regex *regex, Bytes text, size_t from, uint32_t options)
{
    return pcre2_match(regex->code, subject(text), text.length, from, options | PCRE2_NO_UTF_CHECK,
                       regex->groups, regex->limits);
}

/* It never backtracks, and finds no groups. */
static int find_extent(Regex *regex, Bytes text, size_t from, uint32_t options)
{
    if (regex->ends == NULL) {
        regex->ends = pcre2_match_data_create(1, NULL);
        regex->workspace = memory_allocate(WORKSPACE_INTS * sizeof(int));
        ASSERT(regex->ends != NULL);
    }
    return pcre2_dfa_match(regex->code, subject(text), text.length, from,
                           options | PCRE2_NO_UTF_CHECK, regex->ends, regex->limits,
                           regex->workspace, WORKSPACE_INTS);
}

static Status conclude(int outcome, bool *found, Error *err)
{
    *found = outcome >= 0;
    if (*found || outcome == PCRE2_ERROR_NOMATCH)
        return STATUS_OK;
    if (outcome == PCRE2_ERROR_CALLOUT)
        return STATUS_ERROR;
    return error_raise(err, SQLSTATE_INVALID_REGULAR_EXPRESSION,
                       "regular expression failed: regular expression is too complex");
}

Status regex_test(Regex *regex, Bytes text, bool *found, Error *err)
{
    regex->err = err;
    int outcome = backtrack(regex, text, 0, 0);
    if (outcome < PCRE2_ERROR_NOMATCH && outcome != PCRE2_ERROR_CALLOUT)
        outcome = find_extent(regex, text, 0, PCRE2_DFA_SHORTEST);
    return conclude(outcome, found, err);
}

Status regex_search(Regex *regex, Bytes text, size_t from, bool *found, Error *err)
{
    regex->err = err;
    TRY(conclude(backtrack(regex, text, from, 0), found, err));
    if (!*found || !regex->needs_extent)
        return STATUS_OK;
    PCRE2_SIZE *match = pcre2_get_ovector_pointer(regex->groups);
    size_t start = match[0];
    uint32_t preference = regex->prefers_shortest ? PCRE2_DFA_SHORTEST : 0;
    int outcome = find_extent(regex, text, start, PCRE2_ANCHORED | preference);
    if (outcome < 0)
        return outcome == PCRE2_ERROR_CALLOUT ? STATUS_ERROR : STATUS_OK;
    size_t end = pcre2_get_ovector_pointer(regex->ends)[1];
    if (end == match[1])
        return STATUS_OK;
    uint32_t exactly = PCRE2_ANCHORED | PCRE2_ENDANCHORED | (end < text.length ? PCRE2_NOTEOL : 0);
    outcome = backtrack(regex, bytes_make(text.data, end), start, exactly);
    if (outcome >= 0 || outcome == PCRE2_ERROR_CALLOUT)
        return conclude(outcome, found, err);
    /* The pattern looks past its end, so its groups cannot be had for that extent. */
    TRY(conclude(backtrack(regex, text, start, PCRE2_ANCHORED), found, err));
    match[1] = end;
    return STATUS_OK;
}

bool regex_group(const Regex *regex, int group, size_t *start, size_t *end)
{
    const PCRE2_SIZE *offsets = pcre2_get_ovector_pointer(regex->groups);
    if (group > (int)regex->group_count || offsets[2 * group] == PCRE2_UNSET)
        return false;
    *start = offsets[2 * group];
    *end = offsets[2 * group + 1];
    return true;
}
