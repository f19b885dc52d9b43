/* INSERT, UPDATE, DELETE and MERGE. */
#include "exec/parse/grammar.h"

static AstColumnTarget parse_column_target(Parser *p)
{
    AstColumnTarget target = {.position = here(p)};
    target.name = parse_name(p);
    target.steps = parse_steps(p);
    return target;
}

static AstAssignment parse_assignment(Parser *p)
{
    AstAssignment assignment = {.is_multiple = at(p, '(')};
    if (assignment.is_multiple)
        APPEND_ENCLOSED(p, &assignment.columns, parse_column_target(p));
    else
        APPEND(p, &assignment.columns, parse_column_target(p));
    expect(p, '=');
    assignment.value = parse_expression(p);
    return assignment;
}

static AstAssignmentList parse_assignments(Parser *p)
{
    AstAssignmentList assignments = {0};
    expect(p, KW_SET);
    APPEND_EACH(p, &assignments, parse_assignment(p));
    return assignments;
}

static AstSource *parse_written_table(Parser *p)
{
    AstSource *table = parser_make_relation(p, parse_relation(p));
    if (take(p, KW_AS) || (at_name(p, NAME_COLUMN) && !at(p, KW_SET)))
        table->alias = parse_name(p);
    return table;
}

static void parse_where_or_current(Parser *p, AstQuery *query)
{
    if (!take(p, KW_WHERE))
        return;
    if (at(p, KW_CURRENT) && parser_take_phrase(p, "CURRENT OF"))
        query->current_of = parse_name(p);
    else
        query->where = parse_expression(p);
}

static AstOverriding parse_optional_overriding(Parser *p)
{
    static const Choice kinds[] = {
        {"USER VALUE", AST_OVERRIDING_USER_VALUE},
        {"SYSTEM VALUE", AST_OVERRIDING_SYSTEM_VALUE},
        {0},
    };
    return take(p, KW_OVERRIDING) ? parser_expect_choice(p, kinds) : AST_OVERRIDING_NOTHING;
}

static AstOnConflict *parse_on_conflict(Parser *p)
{
    AstOnConflict *conflict = NEW(p, AstOnConflict);
    conflict->position = here(p);
    parser_expect_phrase(p, "ON CONFLICT");
    conflict->target_position = here(p);
    if (at(p, '(')) {
        conflict->keys = parse_index_keys(p);
        conflict->index_predicate = parse_optional_where(p);
    } else if (parser_take_phrase(p, "ON CONSTRAINT")) {
        conflict->constraint = parse_name(p);
    }
    expect(p, KW_DO);
    if (!take(p, KW_NOTHING)) {
        expect(p, KW_UPDATE);
        conflict->assignments = parse_assignments(p);
        conflict->where = parse_optional_where(p);
    }
    return conflict;
}

static void parse_insert(Parser *p, AstQuery *query)
{
    expect(p, KW_INTO);
    query->target = parser_make_relation(p, parse_qualified_name(p));
    if (take(p, KW_AS))
        query->target->alias = parse_name(p);
    if (take(p, KW_DEFAULT)) {
        expect(p, KW_VALUES);
    } else {
        if (at(p, '(') && peek(p) != '(' && !parser_starts_select(p, 1))
            APPEND_ENCLOSED(p, &query->columns, parse_column_target(p));
        query->overriding = parse_optional_overriding(p);
        query->source = parse_select(p);
    }
    if (at(p, KW_ON))
        query->on_conflict = parse_on_conflict(p);
}

static void parse_update(Parser *p, AstQuery *query)
{
    query->target = parse_written_table(p);
    query->assignments = parse_assignments(p);
    if (take(p, KW_FROM))
        APPEND_EACH(p, &query->from, parse_source(p));
    parse_where_or_current(p, query);
}

static void parse_delete(Parser *p, AstQuery *query)
{
    expect(p, KW_FROM);
    query->target = parse_written_table(p);
    if (take(p, KW_USING))
        APPEND_EACH(p, &query->from, parse_source(p));
    parse_where_or_current(p, query);
}

static void parse_merge_insert(Parser *p, AstMergeClause *clause)
{
    clause->action = AST_INSERT;
    expect(p, KW_INSERT);
    if (parser_take_phrase(p, "DEFAULT VALUES"))
        return;
    if (at(p, '('))
        APPEND_ENCLOSED(p, &clause->columns, parse_column_target(p));
    clause->overriding = parse_optional_overriding(p);
    expect(p, KW_VALUES);
    clause->values = parse_enclosed_expressions(p);
}

static AstMergeClause parse_merge_clause(Parser *p)
{
    AstMergeClause clause = {.position = here(p)};
    expect(p, KW_WHEN);
    clause.when_matched = !take(p, KW_NOT);
    expect(p, KW_MATCHED);
    if (take(p, KW_AND))
        clause.condition = parse_expression(p);
    expect(p, KW_THEN);
    if (parser_take_phrase(p, "DO NOTHING")) {
        clause.action = AST_SELECT;
    } else if (!clause.when_matched) {
        parse_merge_insert(p, &clause);
    } else if (take(p, KW_DELETE)) {
        clause.action = AST_DELETE;
    } else {
        expect(p, KW_UPDATE);
        clause.action = AST_UPDATE;
        clause.assignments = parse_assignments(p);
    }
    return clause;
}

static void parse_merge(Parser *p, AstQuery *query)
{
    expect(p, KW_INTO);
    query->target = parse_written_table(p);
    expect(p, KW_USING);
    APPEND(p, &query->from, parse_source(p));
    expect(p, KW_ON);
    query->where = parse_expression(p);
    do
        APPEND(p, &query->merge_clauses, parse_merge_clause(p));
    while (at(p, KW_WHEN));
}

AstQuery *parse_optional_modification(Parser *p)
{
    static const struct {
        int keyword;
        AstQueryKind kind;
        void (*parse)(Parser *p, AstQuery *query);
    } forms[] = {
        {KW_INSERT, AST_INSERT, parse_insert},
        {KW_UPDATE, AST_UPDATE, parse_update},
        {KW_DELETE, AST_DELETE, parse_delete},
        {KW_MERGE, AST_MERGE, parse_merge},
    };
    int position = here(p);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        if (!take(p, forms[i].keyword))
            continue;
        AstQuery *query = parser_make_query(p, forms[i].kind, position);
        forms[i].parse(p, query);
        if (query->kind != AST_MERGE && take(p, KW_RETURNING))
            query->targets = parse_targets(p);
        return query;
    }
    return NULL;
}
