/* CREATE TRIGGER, and switching triggers on and off. */
#include "exec/parse/grammar.h"

static void parse_event(Parser *p, AstCreateTrigger *create)
{
    static const Choice events[] = {
        {"INSERT", EVENT_INSERT},
        {"DELETE", EVENT_DELETE},
        {"UPDATE", EVENT_UPDATE},
        {"TRUNCATE", EVENT_TRUNCATE},
        {0},
    };
    unsigned event = parser_expect_choice(p, events);
    if (create->trigger.events & event)
        parser_blame(p, "duplicate trigger events specified");
    create->trigger.events |= event;
    if (event == EVENT_UPDATE && take(p, KW_OF))
        APPEND_EACH(p, &create->columns, parse_name(p));
}

static void parse_constraint_clauses(Parser *p, AstCreateTrigger *create)
{
    if (take(p, KW_FROM))
        create->other_table = parse_qualified_name(p);
    const AstConstraint *timing = parse_deferrability(p);
    create->trigger.is_deferrable = timing->is_deferrable;
    create->trigger.initially_deferred = timing->is_initially_deferred;
    parser_expect_phrase(p, "FOR EACH ROW");
    create->trigger.is_for_row = true;
}

static const char *parse_trigger_argument(Parser *p)
{
    if (at(p, TOKEN_STRING))
        return parse_string(p);
    return parser_at_number(p) ? parse_signed_number(p) : parse_word(p, NAME_ANY);
}

void parse_create_trigger(Parser *p, AstStatement *statement, bool or_replace)
{
    statement->kind = STATEMENT_CREATE_TRIGGER;
    statement->tag = "CREATE TRIGGER";
    AstCreateTrigger *create = &statement->create_trigger;
    Trigger *trigger = &create->trigger;
    create->or_replace = or_replace;
    trigger->is_constraint = take(p, KW_CONSTRAINT);
    if (trigger->is_constraint && or_replace)
        parser_refuse(p, "CREATE OR REPLACE CONSTRAINT TRIGGER");
    expect(p, KW_TRIGGER);
    trigger->name = parse_name(p);
    if (parser_at_phrase(p, "INSTEAD OF"))
        parser_refuse(p, "an INSTEAD OF trigger");
    trigger->is_before = !trigger->is_constraint && take(p, KW_BEFORE);
    if (!trigger->is_before)
        expect(p, KW_AFTER);
    do
        parse_event(p, create);
    while (take(p, KW_OR));
    expect(p, KW_ON);
    create->table = parse_qualified_name(p);
    if (at(p, KW_REFERENCING))
        parser_refuse(p, "a transition table");
    if (trigger->is_constraint) {
        parse_constraint_clauses(p, create);
    } else if (take(p, KW_FOR)) {
        take(p, KW_EACH);
        trigger->is_for_row = take(p, KW_ROW);
        if (!trigger->is_for_row)
            expect(p, KW_STATEMENT);
    }
    if (take(p, KW_WHEN))
        create->condition = parse_enclosed_expression(p);
    expect(p, KW_EXECUTE);
    if (!take(p, KW_PROCEDURE))
        expect(p, KW_FUNCTION);
    create->function = parse_qualified_name(p);
    expect(p, '(');
    if (!at(p, ')'))
        APPEND_EACH(p, &trigger->arguments, parse_trigger_argument(p));
    expect(p, ')');
}

bool parse_optional_trigger_switch(Parser *p, AstAlterAction *action)
{
    static const Choice modes[] = {
        {"ENABLE TRIGGER", FIRES_AT_ORIGIN},
        {"ENABLE REPLICA TRIGGER", FIRES_AT_REPLICA},
        {"ENABLE ALWAYS TRIGGER", FIRES_ALWAYS},
        {"DISABLE TRIGGER", FIRES_NEVER},
        {0},
    };
    const Choice *mode = parser_take_choice(p, modes);
    if (mode == NULL)
        return false;
    action->kind = AST_SWITCH_TRIGGER;
    action->trigger_mode = mode->value;
    bool takes_many = mode->value == FIRES_AT_ORIGIN || mode->value == FIRES_NEVER;
    action->cascade = takes_many && take(p, KW_ALL);
    if (!action->cascade && !(takes_many && take(p, KW_USER)))
        action->name = parse_name(p);
    return true;
}
