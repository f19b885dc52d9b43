#include "exec/copy/format.h"

#include <strings.h>

#include "exec/parse/option.h"

typedef enum Option {
    OPTION_FORMAT,
    OPTION_FREEZE,
    OPTION_DELIMITER,
    OPTION_NULL,
    OPTION_HEADER,
    OPTION_QUOTE,
    OPTION_ESCAPE,
    OPTION_ENCODING,
    OPTION_FORCE_QUOTE,
    OPTION_FORCE_NOT_NULL,
    OPTION_FORCE_NULL,
    OPTION_COUNT,
} Option;

static const char *const option_names[OPTION_COUNT] = {
    "format", "freeze",   "delimiter",   "null",           "header",     "quote",
    "escape", "encoding", "force_quote", "force_not_null", "force_null",
};

typedef const AstOption *Given[OPTION_COUNT];

static Status check_argument(Option which, const AstOption *option, Error *err)
{
    bool is_switch = which == OPTION_FREEZE || which == OPTION_HEADER;
    if (which < OPTION_FORCE_QUOTE && !is_switch && option->value == NULL)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "%s requires a parameter", option->name);
    bool is_star = option->value != NULL && string_equal(option->value, "*");
    if (which >= OPTION_FORCE_QUOTE && option->list.count == 0 &&
        !(is_star && which == OPTION_FORCE_QUOTE))
        return error_raise_at(err, option->position, SQLSTATE_INVALID_PARAMETER_VALUE,
                              "argument to option \"%s\" must be a list of column names",
                              option->name);
    return STATUS_OK;
}

static Status gather(AstOptionList options, Given given, Error *err)
{
    for (int i = 0; i < options.count; i++) {
        const AstOption *option = &options.items[i];
        Option which = 0;
        while (which < OPTION_COUNT && !string_equal(option->name, option_names[which]))
            which++;
        if (which == OPTION_COUNT)
            return error_raise_at(err, option->position, SQLSTATE_SYNTAX_ERROR,
                                  "option \"%s\" not recognized", option->name);
        if (given[which] != NULL)
            return error_raise_at(err, option->position, SQLSTATE_SYNTAX_ERROR,
                                  "conflicting or redundant options");
        TRY(check_argument(which, option, err));
        given[which] = option;
    }
    return STATUS_OK;
}

static Status read_kind(const AstOption *option, CopyFormat *format, Error *err)
{
    static const char *const kinds[] = {"text", "csv", "binary"};
    for (format->kind = 0; format->kind < COUNT_OF(kinds); format->kind++)
        if (option == NULL || string_equal(option->value, kinds[format->kind]))
            return STATUS_OK;
    return error_raise_at(err, option->position, SQLSTATE_INVALID_PARAMETER_VALUE,
                          "COPY format \"%s\" not recognized", option->value);
}

static Status read_header(const AstOption *option, bool is_from, CopyFormat *format, Error *err)
{
    bool is_present;
    if (option == NULL)
        return STATUS_OK;
    if (option_bool(option, &is_present, err) == STATUS_OK) {
        format->header = is_present ? HEADER_PRESENT : HEADER_NONE;
        return STATUS_OK;
    }
    if (option->value == NULL || strcasecmp(option->value, "match") != 0)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "header requires a Boolean value or \"match\"");
    if (!is_from)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "cannot use \"%s\" with HEADER in COPY TO", option->value);
    format->header = HEADER_MATCH;
    return STATUS_OK;
}

static Status read_encoding(const AstOption *option, CopyFormat *format, Error *err)
{
    if (option == NULL)
        return STATUS_OK;
    const Encoding *encoding = encoding_find(option->value);
    if (encoding == NULL)
        return error_raise_at(err, option->position, SQLSTATE_INVALID_PARAMETER_VALUE,
                              "argument to option \"encoding\" must be a valid encoding name");
    format->encoding =
        encoding->iconv_name != NULL && format->kind != COPY_BINARY ? encoding : NULL;
    return STATUS_OK;
}

static const char *text_of(const AstOption *option, const char *otherwise)
{
    return option != NULL ? option->value : otherwise;
}

static Status read_punctuation(Given given, bool is_from, CopyFormat *format, Error *err)
{
    bool csv = format->kind == COPY_CSV;
    bool binary = format->kind == COPY_BINARY;
    const char *delimiter = text_of(given[OPTION_DELIMITER], csv ? "," : "\t");
    const char *null = text_of(given[OPTION_NULL], csv ? "" : "\\N");
    const char *quote = text_of(given[OPTION_QUOTE], "\"");
    const char *escape = text_of(given[OPTION_ESCAPE], quote);
    const char *invalid = SQLSTATE_INVALID_PARAMETER_VALUE;
    const char *unsupported = SQLSTATE_FEATURE_NOT_SUPPORTED;
    const struct {
        bool is_broken;
        const char *sqlstate;
        const char *message;
    } rules[] = {
        {binary && given[OPTION_DELIMITER], SQLSTATE_SYNTAX_ERROR,
         "cannot specify DELIMITER in BINARY mode"},
        {binary && given[OPTION_NULL], SQLSTATE_SYNTAX_ERROR, "cannot specify NULL in BINARY mode"},
        {strlen(delimiter) != 1, unsupported, "COPY delimiter must be a single one-byte character"},
        {strpbrk(delimiter, "\r\n"), invalid,
         "COPY delimiter cannot be newline or carriage return"},
        {strpbrk(null, "\r\n"), invalid,
         "COPY null representation cannot use newline or carriage return"},
        {binary && format->header != HEADER_NONE, unsupported,
         "cannot specify HEADER in BINARY mode"},
        {!csv && given[OPTION_QUOTE], unsupported, "COPY quote available only in CSV mode"},
        {strlen(quote) != 1, unsupported, "COPY quote must be a single one-byte character"},
        {csv && *delimiter == *quote, invalid, "COPY delimiter and quote must be different"},
        {!csv && given[OPTION_ESCAPE], unsupported, "COPY escape available only in CSV mode"},
        {strlen(escape) != 1, unsupported, "COPY escape must be a single one-byte character"},
        {!csv && given[OPTION_FORCE_QUOTE], unsupported,
         "COPY force quote available only in CSV mode"},
        {is_from && given[OPTION_FORCE_QUOTE], unsupported,
         "COPY force quote only available using COPY TO"},
        {!csv && given[OPTION_FORCE_NOT_NULL], unsupported,
         "COPY force not null available only in CSV mode"},
        {!is_from && given[OPTION_FORCE_NOT_NULL], unsupported,
         "COPY force not null only available using COPY FROM"},
        {!csv && given[OPTION_FORCE_NULL], unsupported,
         "COPY force null available only in CSV mode"},
        {!is_from && given[OPTION_FORCE_NULL], unsupported,
         "COPY force null only available using COPY FROM"},
        {strpbrk(null, delimiter), unsupported,
         "COPY delimiter must not appear in the NULL specification"},
        {csv && strpbrk(null, quote), unsupported,
         "CSV quote character must not appear in the NULL specification"},
    };
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (rules[i].is_broken)
            return error_raise(err, rules[i].sqlstate, "%s", rules[i].message);
    if (!csv && strpbrk(delimiter, "\\.abcdefghijklmnopqrstuvwxyz0123456789"))
        return error_raise(err, invalid, "COPY delimiter cannot be \"%s\"", delimiter);

    format->delimiter = *delimiter;
    format->quote = *quote;
    format->escape = *escape;
    format->null = bytes_from_string(null);
    return STATUS_OK;
}

Status copy_find_column(const Relation *table, const char *name, int *column, Error *err)
{
    for (*column = 0; *column < table->column_count; ++*column) {
        const Column *candidate = &table->columns[*column];
        if (candidate->is_dropped || !string_equal(candidate->name, name))
            continue;
        if (!candidate->is_generated)
            return STATUS_OK;
        error_set(err, SQLSTATE_INVALID_COLUMN_REFERENCE, "column \"%s\" is a generated column",
                  name);
        error_detail(err, "Generated columns cannot be used in COPY.");
        return STATUS_ERROR;
    }
    return error_raise(err, SQLSTATE_UNDEFINED_COLUMN,
                       "column \"%s\" of relation \"%s\" does not exist", name, table->name);
}

static Status force_column(CopyFormat *format, const Relation *table, Option which,
                           const char *name, Error *err)
{
    static const char *const keywords[] = {"FORCE_QUOTE", "FORCE_NOT_NULL", "FORCE_NULL"};
    for (int i = 0; i < format->names.count; i++) {
        if (string_equal(format->names.items[i], name)) {
            format->forcing[i].quote |= which == OPTION_FORCE_QUOTE;
            format->forcing[i].not_null |= which == OPTION_FORCE_NOT_NULL;
            format->forcing[i].null |= which == OPTION_FORCE_NULL;
            return STATUS_OK;
        }
    }
    if (table == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_COLUMN, "column \"%s\" does not exist", name);
    int column;
    TRY(copy_find_column(table, name, &column, err));
    return error_raise(err, SQLSTATE_INVALID_COLUMN_REFERENCE,
                       "%s column \"%s\" not referenced by COPY",
                       keywords[which - OPTION_FORCE_QUOTE], name);
}

Status copy_format_make(const AstCopy *copy, const Relation *table, StringList names,
                        const Encoding *client_encoding, Arena *arena, CopyFormat *format,
                        Error *err)
{
    *format = (CopyFormat){.names = names, .forcing = ARENA_ARRAY(arena, CopyForcing, names.count)};
    Given given = {0};
    TRY(gather(copy->options, given, err));
    if (given[OPTION_FREEZE] != NULL)
        TRY(option_bool(given[OPTION_FREEZE], &format->freezes, err));
    TRY(read_kind(given[OPTION_FORMAT], format, err));
    TRY(read_header(given[OPTION_HEADER], copy->is_from, format, err));
    if (format->kind == COPY_BINARY && client_encoding != NULL)
        return error_unsupported(err, "binary COPY in a client encoding other than UTF8");
    format->encoding = client_encoding;
    TRY(read_encoding(given[OPTION_ENCODING], format, err));
    TRY(read_punctuation(given, copy->is_from, format, err));

    bool quotes_all = given[OPTION_FORCE_QUOTE] && given[OPTION_FORCE_QUOTE]->list.count == 0;
    for (int i = 0; i < names.count; i++)
        format->forcing[i].quote = quotes_all;
    for (Option which = OPTION_FORCE_QUOTE; which < OPTION_COUNT; which++)
        for (int i = 0; given[which] != NULL && i < given[which]->list.count; i++)
            TRY(force_column(format, table, which, given[which]->list.items[i], err));
    return STATUS_OK;
}
