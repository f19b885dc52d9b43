/* RAISE, ASSERT and GET DIAGNOSTICS. */
#include "exec/plpgsql/grammar.h"
#include "types/text.h"

const char *const raise_option_names[RAISE_OPTION_COUNT] = {
    "errcode", "message", "detail", "hint", "column", "constraint", "datatype", "table", "schema"};

/* The index of the word that is next, which is consumed; or `count`. */
static int take_one_of(Reading *reading, const char *const *words, int count)
{
    int index = 0;
    while (index < count && !take_word(reading, words[index]))
        index++;
    return index;
}

StringList read_condition(Reading *reading)
{
    Parser *p = &reading->parser;
    StringList sqlstates = {0};
    if (take_word(reading, "sqlstate")) {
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

static RaiseSetting read_setting(Reading *reading)
{
    RaiseSetting setting = {.option = take_one_of(reading, raise_option_names, RAISE_OPTION_COUNT)};
    if (setting.option == RAISE_OPTION_COUNT)
        parser_blame(&reading->parser, "unrecognized RAISE statement option");
    if (!take_assignment_sign(reading))
        parser_blame(&reading->parser, "syntax error, expected \"=\"");
    setting.value = read_expression(reading, ", ;");
    return setting;
}

static void read_format(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
    const char *format = instruction->raise.format = parse_string(p);
    while (take(p, ','))
        APPEND(p, &instruction->raise.arguments, read_expression(reading, ", ; using"));
    if (!at(p, ';') && !at(p, KW_USING))
        parser_blame(p, "syntax error");
    int spare = instruction->raise.arguments.count;
    for (; (format = strchr(format, '%')) != NULL; format += format[1] == '%' ? 2 : 1)
        spare -= format[1] != '%';
    if (spare != 0)
        parser_fail(p, -1, SQLSTATE_SYNTAX_ERROR, "too %s parameters specified for RAISE",
                    spare > 0 ? "many" : "few");
}

void read_raise(Reading *reading, Instruction *instruction)
{
    /* In the order of Severity. */
    static const char *const levels[] = {"debug", "log", "info", "notice", "warning", "exception"};
    Parser *p = &reading->parser;
    if (at(p, ';')) {
        instruction->run = run_raise_again;
        return;
    }
    int level = take_one_of(reading, levels, COUNT_OF(levels));
    instruction->raise.severity = MIN(level, SEVERITY_ERROR);
    if (at(p, TOKEN_STRING)) {
        read_format(reading, instruction);
    } else if (!at(p, KW_USING)) {
        const char *name = at_word(reading, "sqlstate") ? NULL : (const char *)p->token.value.data;
        StringList sqlstates = read_condition(reading);
        if (sqlstates.count > 0) /* Or the parse has failed. */
            instruction->raise.condition = name != NULL ? name : sqlstates.items[0];
    }
    if (take(p, KW_USING))
        APPEND_EACH(p, &instruction->raise.settings, read_setting(reading));
}

void read_assert(Reading *reading, Instruction *instruction)
{
    instruction->value = read_expression(reading, ", ;");
    if (take(&reading->parser, ','))
        instruction->message = read_expression(reading, ";");
}

static Diagnostic read_diagnostic(Reading *reading, bool is_stacked, int position)
{
    static const char *const items[DIAGNOSTIC_ITEM_COUNT] = {
        "returned_sqlstate", "message_text",         "pg_exception_detail", "pg_exception_hint",
        "column_name",       "constraint_name",      "pg_datatype_name",    "table_name",
        "schema_name",       "pg_exception_context", "row_count",           "pg_context"};
    Parser *p = &reading->parser;
    DottedName name = read_dotted_name(reading);
    Diagnostic diagnostic = {.place = resolve_place(reading, name)};
    if (at(p, '[') || is_row_place(reading, diagnostic.place))
        parser_fail(p, name.position, SQLSTATE_SYNTAX_ERROR, "\"%s\" is not a scalar variable",
                    LIST_LAST(&name.parts));
    if (!take_assignment_sign(reading))
        parser_blame(p, "syntax error");
    diagnostic.item = take_one_of(reading, items, DIAGNOSTIC_ITEM_COUNT);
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

void read_get(Reading *reading, Instruction *instruction)
{
    Parser *p = &reading->parser;
    int position = p->consumed_end - (int)strlen("GET");
    bool is_stacked = instruction->diagnostics.is_stacked =
        !take(p, KW_CURRENT) && take_word(reading, "stacked");
    if (is_stacked)
        instruction->name = "GET STACKED DIAGNOSTICS";
    expect_word(reading, "diagnostics");
    APPEND_EACH(p, &instruction->diagnostics.items, read_diagnostic(reading, is_stacked, position));
}
