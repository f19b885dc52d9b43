/* RAISE, ASSERT and GET DIAGNOSTICS. */
#include "exec/plpgsql/grammar.h"
#include "types/text.h"

const char *const raise_option_names[RAISE_OPTION_COUNT] = {
    "errcode", "message", "detail", "hint", "column", "constraint", "datatype", "table", "schema"};

/* The index of the word that is next, which is consumed; or `count`. */
static int take_one_of(Reading *r, const char *const *words, int count)
{
    int index = 0;
    while (index < count && !take_word(r, words[index]))
        index++;
    return index;
}

StringList read_condition(Reading *r)
{
    Parser *p = &r->parser;
    StringList sqlstates = {0};
    if (take_word(r, "sqlstate")) {
        if (at(p, TOKEN_STRING) && !sqlstate_is_well_formed(p->token.value))
            parser_blame(p, "invalid SQLSTATE code");
        APPEND(p, &sqlstates, parse_string(p));
        return sqlstates;
    }
    const char *name = parse_word(p, NAME_ANY);
    sqlstates = condition_sqlstates(name, p->arena);
    if (sqlstates.count == 0)
        parser_fail(p, -1, SQLSTATE_UNDEFINED_OBJECT, "unrecognized exception condition \"%s\"",
                    name);
    return sqlstates;
}

static RaiseSetting read_setting(Reading *r)
{
    RaiseSetting setting = {.option = take_one_of(r, raise_option_names, RAISE_OPTION_COUNT)};
    if (setting.option == RAISE_OPTION_COUNT)
        parser_blame(&r->parser, "unrecognized RAISE statement option");
    if (!take_assignment_sign(r))
        parser_blame(&r->parser, "syntax error, expected \"=\"");
    setting.value = read_expression(r, ", ;");
    return setting;
}

static void read_format(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    const char *format = instruction->raise.format = parse_string(p);
    while (take(p, ','))
        APPEND(p, &instruction->raise.arguments, read_expression(r, ", ; using"));
    if (!at(p, ';') && !at(p, KW_USING))
        parser_blame(p, "syntax error");
    int spare = instruction->raise.arguments.count;
    for (; (format = strchr(format, '%')) != NULL; format += format[1] == '%' ? 2 : 1)
        spare -= format[1] != '%';
    if (spare != 0)
        parser_fail(p, -1, SQLSTATE_SYNTAX_ERROR, "too %s parameters specified for RAISE",
                    spare > 0 ? "many" : "few");
}

void read_raise(Reading *r, Instruction *instruction)
{
    /* In the order of Severity. */
    static const char *const levels[] = {"debug", "log", "info", "notice", "warning", "exception"};
    Parser *p = &r->parser;
    if (at(p, ';')) {
        instruction->run = run_raise_again;
        return;
    }
    int level = take_one_of(r, levels, COUNT_OF(levels));
    instruction->raise.severity = MIN(level, SEVERITY_ERROR);
    if (at(p, TOKEN_STRING)) {
        read_format(r, instruction);
    } else if (!at(p, KW_USING)) {
        const char *name = at_word(r, "sqlstate") ? NULL : (const char *)p->token.value.data;
        StringList sqlstates = read_condition(r);
        if (sqlstates.count > 0) /* Or the parse has failed. */
            instruction->raise.condition = name != NULL ? name : sqlstates.items[0];
    }
    if (take(p, KW_USING))
        APPEND_EACH(p, &instruction->raise.settings, read_setting(r));
}

void read_assert(Reading *r, Instruction *instruction)
{
    instruction->value = read_expression(r, ", ;");
    if (take(&r->parser, ','))
        instruction->message = read_expression(r, ";");
}

static Diagnostic read_diagnostic(Reading *r, bool is_stacked, int position)
{
    static const char *const items[DIAGNOSTIC_ITEM_COUNT] = {
        "returned_sqlstate", "message_text",         "pg_exception_detail", "pg_exception_hint",
        "column_name",       "constraint_name",      "pg_datatype_name",    "table_name",
        "schema_name",       "pg_exception_context", "row_count",           "pg_context"};
    Parser *p = &r->parser;
    DottedName name = read_dotted_name(r);
    Diagnostic diagnostic = {.place = resolve_place(r, name)};
    if (at(p, '[') || is_row_place(r, diagnostic.place))
        parser_fail(p, name.position, SQLSTATE_SYNTAX_ERROR, "\"%s\" is not a scalar variable",
                    LIST_LAST(&name.parts));
    if (!take_assignment_sign(r))
        parser_blame(p, "syntax error");
    diagnostic.item = take_one_of(r, items, DIAGNOSTIC_ITEM_COUNT);
    if (diagnostic.item == DIAGNOSTIC_ITEM_COUNT) {
        parser_blame(p, "unrecognized GET DIAGNOSTICS item");
    } else if (diagnostic.item != DIAGNOSTIC_CONTEXT &&
               is_stacked == (diagnostic.item == DIAGNOSTIC_ROW_COUNT)) {
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                    "diagnostics item %s is not allowed in GET %s DIAGNOSTICS",
                    word_in_capitals(items[diagnostic.item], p->arena),
                    is_stacked ? "STACKED" : "CURRENT");
    }
    return diagnostic;
}

const char *word_in_capitals(const char *word, Arena *arena)
{
    char *capitals = arena_copy_string(arena, word);
    for (char *letter = capitals; *letter != '\0'; letter++)
        *letter = (char)ascii_upper(*letter);
    return capitals;
}

void read_get(Reading *r, Instruction *instruction)
{
    Parser *p = &r->parser;
    int position = p->consumed_end - (int)strlen("GET");
    bool is_stacked = instruction->diagnostics.is_stacked =
        !take(p, KW_CURRENT) && take_word(r, "stacked");
    if (is_stacked)
        instruction->name = "GET STACKED DIAGNOSTICS";
    expect_word(r, "diagnostics");
    APPEND_EACH(p, &instruction->diagnostics.items, read_diagnostic(r, is_stacked, position));
}
