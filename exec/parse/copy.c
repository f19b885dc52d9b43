/* COPY, in its present syntax and its older one. */
#include "exec/parse/grammar.h"

static AstOption parse_copy_option(Parser *p)
{
    AstOption option = {.position = here(p)};
    option.name = parse_word(p, NAME_ANY);
    if (take(p, '*'))
        option.value = "*";
    else if (at(p, '('))
        APPEND_ENCLOSED(p, &option.list, parse_option_value(p));
    else if (!at(p, ',') && !at(p, ')'))
        option.value = parse_option_value(p);
    return option;
}

static void parse_forced_columns(Parser *p, AstOption *option)
{
    if (take(p, KW_QUOTE)) {
        option->name = "force_quote";
        if (take(p, '*')) {
            option->value = "*";
            return;
        }
    } else {
        option->name = take(p, KW_NOT) ? "force_not_null" : "force_null";
        expect(p, KW_NULL);
    }
    APPEND_EACH(p, &option->list, parse_name(p));
}

static bool parse_optional_old_option(Parser *p, AstOptionList *options)
{
    AstOption option = {.position = here(p)};
    if (at(p, KW_BINARY) || at(p, KW_CSV)) {
        option.name = "format";
        option.value = parser_take_text(p);
    } else if (at(p, KW_FREEZE) || at(p, KW_HEADER)) {
        option.name = parser_take_text(p);
    } else if (at(p, KW_DELIMITER) || at(p, KW_NULL) || at(p, KW_QUOTE) || at(p, KW_ESCAPE) ||
               at(p, KW_ENCODING)) {
        option.name = parser_take_text(p);
        take(p, KW_AS);
        option.value = parse_string(p);
    } else if (take(p, KW_FORCE)) {
        parse_forced_columns(p, &option);
    } else {
        return false;
    }
    APPEND(p, options, option);
    return true;
}

static void parse_copied_table(Parser *p, AstCopy *copy)
{
    if (at(p, KW_BINARY))
        parse_optional_old_option(p, &copy->options);
    copy->table = parse_qualified_name(p);
    copy->columns = parse_optional_name_list(p);
    copy->is_from = take(p, KW_FROM);
}

void parse_copy(Parser *p, AstStatement *statement)
{
    AstCopy *copy = &statement->copy;
    if (take(p, '(')) {
        copy->query = parse_query(p);
        expect(p, ')');
        if (p->into != NULL)
            parser_fail(p, -1, SQLSTATE_FEATURE_NOT_SUPPORTED,
                        "COPY (SELECT INTO) is not supported");
    } else {
        parse_copied_table(p, copy);
    }
    if (!copy->is_from)
        expect(p, KW_TO);
    if (at(p, KW_PROGRAM))
        parser_refuse(p, "COPY with a program");
    if (!take(p, KW_STDIN) && !take(p, KW_STDOUT))
        copy->file = parse_string(p);

    int position = here(p);
    if (parser_take_phrase(p, "USING DELIMITERS") || take(p, KW_DELIMITERS))
        APPEND(p, &copy->options,
               (AstOption){.name = "delimiter", .value = parse_string(p), .position = position});
    take(p, KW_WITH);
    if (at(p, '('))
        APPEND_ENCLOSED(p, &copy->options, parse_copy_option(p));
    else
        while (parse_optional_old_option(p, &copy->options))
            continue;

    if (copy->query != NULL)
        return;
    if (at(p, KW_WHERE) && !copy->is_from)
        parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR, "WHERE clause not allowed with COPY TO");
    copy->where = parse_optional_where(p);
}
