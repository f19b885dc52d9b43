/* The operators and functions that take a regular expression. */
#include <inttypes.h>

#include "base/memory.h"
#include "exec/func/arguments.h"
#include "exec/func/like.h"
#include "exec/func/regex.h"
#include "types/array.h"
#include "types/text.h"

static Status test(Call *call, bool ignores_case, bool wanted, Value *result, Error *err)
{
    Regex *regex;
    bool found;
    TRY(regex_for_call(call, arg_bytes(call, 1), (RegexFlags){.ignores_case = ignores_case}, &regex,
                       err));
    TRY(regex_test(regex, arg_bytes(call, 0), &found, err));
    return give(result, value_bool(found == wanted));
}

DEFINE_MATCH_OPERATORS(test)

/* The matches of the second argument in the first, one after another. */
typedef struct Search {
    Call *call;
    Regex *regex;
    Bytes text;
    bool is_global;
    size_t from;
    bool found;
    size_t start;
    size_t end;
} Search;

/* `name` is that of a function that refuses the flag g. */
static Status search_open(Search *search, Call *call, int flags_index, const char *name, Error *err)
{
    RegexFlags flags = {0};
    if (flags_index < call->count)
        TRY(regex_parse_flags(arg_bytes(call, flags_index), &flags, err));
    if (flags.is_global && name != NULL)
        return invalid_parameter(err, "%s() does not support the \"global\" option", name);
    *search = (Search){call, .text = arg_bytes(call, 0), .is_global = flags.is_global};
    return regex_for_call(call, arg_bytes(call, 1), flags, &search->regex, err);
}

static Status search_next(Search *search, Error *err)
{
    Bytes text = search->text;
    search->found = false;
    TRY(call_check_interrupt(search->call, err));
    if (search->from <= text.length)
        TRY(regex_search(search->regex, text, search->from, &search->found, err));
    if (!search->found)
        return STATUS_OK;
    regex_group(search->regex, 0, &search->start, &search->end);
    search->from = search->end;
    if (search->start == search->end)
        search->from +=
            search->end < text.length ? utf8_sequence_length(text.data[search->end]) : 1;
    return STATUS_OK;
}

static Bytes between(const Search *search, size_t start, size_t end)
{
    return bytes_skip(bytes_make(search->text.data, end), start);
}

static Value group_text(const Search *search, int64_t group)
{
    size_t start;
    size_t end;
    if (!search->found || !regex_group(search->regex, (int)group, &start, &end))
        return value_null();
    return value_from_bytes(between(search, start, end));
}

static Status groups_array(const Search *search, Arena *arena, Value *array, Error *err)
{
    int count = regex_group_count(search->regex);
    Value *groups = ARENA_ARRAY(arena, Value, MAX(1, count));
    for (int i = 0; i < MAX(1, count); i++)
        groups[i] = group_text(search, count > 0 ? i + 1 : 0);
    return array_make_list(type_builtin(TYPE_TEXT), groups, MAX(1, count), arena, array, err);
}

static Status read_option(const Call *call, int index, const char *name, int64_t minimum,
                          int64_t *value, Error *err)
{
    *value = arg_integer_or(call, index, minimum);
    if (*value >= minimum && (*value <= 1 || !string_equal(name, "endoption")))
        return STATUS_OK;
    return invalid_parameter(err, "invalid value for parameter \"%s\": %" PRId64, name, *value);
}

static Status search_from(Search *search, int index, Error *err)
{
    int64_t start;
    TRY(read_option(search->call, index, "start", 1, &start, err));
    Bytes skipped = utf8_prefix(search->text, (size_t)start - 1);
    search->from = skipped.length + ((int64_t)utf8_length(skipped) < start - 1);
    return STATUS_OK;
}

/* For functions whose arguments go on with a start and the number of a match. */
static Status find_nth(Search *search, Call *call, int flags_index, const char *name,
                       int64_t *group, Error *err)
{
    int64_t number;
    TRY(search_open(search, call, flags_index, name, err));
    TRY(search_from(search, 2, err));
    TRY(read_option(call, 3, "n", 1, &number, err));
    TRY(read_option(call, flags_index + 1, "subexpr", 0, group, err));
    if (*group == 1 && regex_group_count(search->regex) == 0)
        *group = 0;
    do
        TRY(search_next(search, err));
    while (search->found && --number > 0);
    return STATUS_OK;
}

SCALAR_FUNCTION(nth_text)
{
    Search search;
    int64_t group;
    TRY(find_nth(&search, call, 4, "regexp_substr", &group, err));
    return give(result, group_text(&search, group));
}

SCALAR_FUNCTION(nth_position)
{
    Search search;
    int64_t group;
    int64_t wants_end;
    size_t ends[2];
    TRY(read_option(call, 4, "endoption", 0, &wants_end, err));
    TRY(find_nth(&search, call, 5, "regexp_instr", &group, err));
    if (!search.found || !regex_group(search.regex, (int)group, &ends[0], &ends[1]))
        return give(result, value_integer(0));
    return give(result,
                value_integer(1 + (int64_t)utf8_length(between(&search, 0, ends[wants_end]))));
}

SCALAR_FUNCTION(count)
{
    Search search;
    TRY(search_open(&search, call, 3, "regexp_count", err));
    TRY(search_from(&search, 2, err));
    *result = value_integer(0);
    do {
        TRY(search_next(&search, err));
        result->integer += search.found;
    } while (search.found);
    return STATUS_OK;
}

SCALAR_FUNCTION(like)
{
    Search search;
    TRY(search_open(&search, call, 2, "regexp_like", err));
    TRY(regex_test(search.regex, search.text, &search.found, err));
    return give(result, value_bool(search.found));
}

/* With an escape character, the pattern is one of SIMILAR TO. */
SCALAR_FUNCTION(substring)
{
    Value pattern = call->args[1];
    if (call->count > 2)
        TRY(similar_to_regex(call, 1, &pattern, err));
    Search search = {call, .text = arg_bytes(call, 0)};
    TRY(regex_for_call(call, value_bytes(pattern), (RegexFlags){0}, &search.regex, err));
    TRY(search_next(&search, err));
    return give(result, group_text(&search, regex_group_count(search.regex) > 0));
}

SCALAR_FUNCTION(first_match)
{
    Search search;
    TRY(search_open(&search, call, 2, "regexp_match", err));
    TRY(search_next(&search, err));
    return search.found ? groups_array(&search, call->arena, result, err)
                        : give(result, value_null());
}

SET_FUNCTION(each_match)
{
    Search *search = *state;
    *done = search != NULL && !search->is_global;
    if (search == NULL) {
        search = *state = ARENA_NEW(call->arena, Search);
        TRY(search_open(search, call, 2, NULL, err));
    }
    if (!*done)
        TRY(search_next(search, err));
    *done |= !search->found;
    return *done ? STATUS_OK : groups_array(search, row_arena, row, err);
}

static Status append_replacement(const Search *search, Bytes form, Buffer *text, Error *err)
{
    while (form.length > 0) {
        uint8_t c = text_take(&form, 1).data[0];
        int next = c == '\\' ? text_peek(form) : 0;
        if (next == '&' || (next >= '1' && next <= '9'))
            buffer_append(text, value_bytes(group_text(search, next == '&' ? 0 : next - '0')));
        else
            buffer_append_byte(text, c);
        if (next == '&' || next == '\\' || (next >= '1' && next <= '9'))
            text_take(&form, 1);
        TRY(memory_check_size(text->length, err));
    }
    return STATUS_OK;
}

SCALAR_FUNCTION(replace)
{
    bool has_start = call->count > 3 && call->arg_types[3]->is_word;
    Search search;
    TRY(search_open(&search, call, has_start ? 5 : 3, NULL, err));
    int64_t only = !search.is_global; /* Zero for every match. */
    if (has_start)
        TRY(search_from(&search, 3, err));
    if (has_start && call->count > 4)
        TRY(read_option(call, 4, "n", 0, &only, err));

    Buffer text = buffer_in(call->arena);
    size_t copied = 0;
    for (int64_t number = 1; only == 0 || number <= only; number++) {
        TRY(search_next(&search, err));
        if (!search.found)
            break;
        if (number < only)
            continue;
        buffer_append(&text, between(&search, copied, search.start));
        TRY(append_replacement(&search, arg_bytes(call, 2), &text, err));
        copied = search.end;
    }
    buffer_append(&text, between(&search, copied, search.text.length));
    return give_buffer(result, &text, err);
}

/* An empty match does not split at either end, or right after another match. */
static Status make_parts(Call *call, ReadyRows *rows, Error *err)
{
    Search search;
    bool is_array = call->result_type->kind == TYPE_KIND_ARRAY;
    TRY(search_open(&search, call, 2, is_array ? "regexp_split_to_array" : "regexp_split_to_table",
                    err));
    ValueList parts = {0};
    size_t part_start = 0;
    do {
        TRY(search_next(&search, err));
        if (search.found && (search.start == search.text.length || search.end <= part_start))
            continue;
        size_t part_end = search.found ? search.start : search.text.length;
        TRY(memory_check_size(parts.count * sizeof(Value), err));
        LIST_APPEND(call->arena, &parts, value_from_bytes(between(&search, part_start, part_end)));
        part_start = search.end;
    } while (search.found);
    *rows = (ReadyRows){parts.items, parts.count, .width = 1};
    return STATUS_OK;
}

SET_FROM(split_to_rows, make_parts)

SCALAR_FUNCTION(split_to_array)
{
    ReadyRows parts;
    TRY(make_parts(call, &parts, err));
    return array_make_list(type_builtin(TYPE_TEXT), parts.values, parts.count, call->arena, result,
                           err);
}

static const Builtin rows[] = {
    {SCALAR(1254, "textregexeq", (TEXT, TEXT), BOOL, matches), .operator_name = "~"},
    {SCALAR(79, "nameregexeq", (NAME, TEXT), BOOL, matches), .operator_name = "~"},
    {SCALAR(1658, "bpcharregexeq", (BPCHAR, TEXT), BOOL, matches), .operator_name = "~"},
    {SCALAR(1256, "textregexne", (TEXT, TEXT), BOOL, differs), .operator_name = "!~"},
    {SCALAR(1252, "nameregexne", (NAME, TEXT), BOOL, differs), .operator_name = "!~"},
    {SCALAR(1659, "bpcharregexne", (BPCHAR, TEXT), BOOL, differs), .operator_name = "!~"},
    {SCALAR(1238, "texticregexeq", (TEXT, TEXT), BOOL, matches_in_any_case), .operator_name = "~*"},
    {SCALAR(1240, "nameicregexeq", (NAME, TEXT), BOOL, matches_in_any_case), .operator_name = "~*"},
    {SCALAR(1656, "bpcharicregexeq", (BPCHAR, TEXT), BOOL, matches_in_any_case),
     .operator_name = "~*"},
    {SCALAR(1239, "texticregexne", (TEXT, TEXT), BOOL, differs_in_any_case),
     .operator_name = "!~*"},
    {SCALAR(1241, "nameicregexne", (NAME, TEXT), BOOL, differs_in_any_case),
     .operator_name = "!~*"},
    {SCALAR(1657, "bpcharicregexne", (BPCHAR, TEXT), BOOL, differs_in_any_case),
     .operator_name = "!~*"},
    {SCALAR(6265, "regexp_substr", (TEXT, TEXT), TEXT, nth_text)},
    {SCALAR(6266, "regexp_substr", (TEXT, TEXT, INT4), TEXT, nth_text)},
    {SCALAR(6267, "regexp_substr", (TEXT, TEXT, INT4, INT4), TEXT, nth_text)},
    {SCALAR(6268, "regexp_substr", (TEXT, TEXT, INT4, INT4, TEXT), TEXT, nth_text)},
    {SCALAR(6269, "regexp_substr", (TEXT, TEXT, INT4, INT4, TEXT, INT4), TEXT, nth_text)},
    {SCALAR(6257, "regexp_instr", (TEXT, TEXT), INT4, nth_position)},
    {SCALAR(6258, "regexp_instr", (TEXT, TEXT, INT4), INT4, nth_position)},
    {SCALAR(6259, "regexp_instr", (TEXT, TEXT, INT4, INT4), INT4, nth_position)},
    {SCALAR(6260, "regexp_instr", (TEXT, TEXT, INT4, INT4, INT4), INT4, nth_position)},
    {SCALAR(6261, "regexp_instr", (TEXT, TEXT, INT4, INT4, INT4, TEXT), INT4, nth_position)},
    {SCALAR(6262, "regexp_instr", (TEXT, TEXT, INT4, INT4, INT4, TEXT, INT4), INT4, nth_position)},
    {SCALAR(6254, "regexp_count", (TEXT, TEXT), INT4, count)},
    {SCALAR(6255, "regexp_count", (TEXT, TEXT, INT4), INT4, count)},
    {SCALAR(6256, "regexp_count", (TEXT, TEXT, INT4, TEXT), INT4, count)},
    {SCALAR(6263, "regexp_like", (TEXT, TEXT), BOOL, like)},
    {SCALAR(6264, "regexp_like", (TEXT, TEXT, TEXT), BOOL, like)},
    {SCALAR(2073, "substring", (TEXT, TEXT), TEXT, substring)},
    {SCALAR(2074, "substring", (TEXT, TEXT, TEXT), TEXT, substring)},
    {SCALAR(3396, "regexp_match", (TEXT, TEXT), TEXT_ARRAY, first_match)},
    {SCALAR(3397, "regexp_match", (TEXT, TEXT, TEXT), TEXT_ARRAY, first_match)},
    {SET_OF(2763, "regexp_matches", (TEXT, TEXT), TEXT_ARRAY, each_match)},
    {SET_OF(2764, "regexp_matches", (TEXT, TEXT, TEXT), TEXT_ARRAY, each_match)},
    {SCALAR(2284, "regexp_replace", (TEXT, TEXT, TEXT), TEXT, replace)},
    {SCALAR(2285, "regexp_replace", (TEXT, TEXT, TEXT, TEXT), TEXT, replace)},
    {SCALAR(6251, "regexp_replace", (TEXT, TEXT, TEXT, INT4, INT4, TEXT), TEXT, replace)},
    {SCALAR(6252, "regexp_replace", (TEXT, TEXT, TEXT, INT4, INT4), TEXT, replace)},
    {SCALAR(6253, "regexp_replace", (TEXT, TEXT, TEXT, INT4), TEXT, replace)},
    {SET_OF(2765, "regexp_split_to_table", (TEXT, TEXT), TEXT, split_to_rows)},
    {SET_OF(2766, "regexp_split_to_table", (TEXT, TEXT, TEXT), TEXT, split_to_rows)},
    {SCALAR(2767, "regexp_split_to_array", (TEXT, TEXT), TEXT_ARRAY, split_to_array)},
    {SCALAR(2768, "regexp_split_to_array", (TEXT, TEXT, TEXT), TEXT_ARRAY, split_to_array)},
};

const BuiltinTable regex_builtins = {rows, COUNT_OF(rows)};
