/* The kinds of object, and the statements that treat them all alike. */
#include "exec/parse/grammar.h"
#include "exec/parse/option.h"

static const Choice object_kinds[] = {
    {"TABLE", AST_OBJECT_TABLE},
    {"INDEX", AST_OBJECT_INDEX},
    {"SEQUENCE", AST_OBJECT_SEQUENCE},
    {"VIEW", AST_OBJECT_VIEW},
    {"MATERIALIZED VIEW", AST_OBJECT_MATERIALIZED_VIEW},
    {"TYPE", AST_OBJECT_TYPE},
    {"DOMAIN", AST_OBJECT_DOMAIN},
    {"SCHEMA", AST_OBJECT_SCHEMA},
    {"DATABASE", AST_OBJECT_DATABASE},
    {"EXTENSION", AST_OBJECT_EXTENSION},
    {"TRIGGER", AST_OBJECT_TRIGGER},
    {"ROUTINE", AST_OBJECT_ROUTINE},
    {"PROCEDURE", AST_OBJECT_PROCEDURE},
    {"FUNCTION", AST_OBJECT_FUNCTION},
    {0},
};

/* What PostgreSQL also has. A phrase comes before those that it starts with. */
static const char *const missing_kinds[] = {
    "ACCESS METHOD",
    "AGGREGATE",
    "ASSERTION",
    "CAST",
    "COLLATION",
    "CONVERSION",
    "DEFAULT CONVERSION",
    "EVENT TRIGGER",
    "FOREIGN DATA WRAPPER",
    "FOREIGN TABLE",

    "LANGUAGE",
    "LARGE OBJECT",
    "OPERATOR CLASS",
    "OPERATOR FAMILY",
    "OPERATOR",
    "PROCEDURAL LANGUAGE",

    "PUBLICATION",

    "RULE",
    "SERVER",
    "STATISTICS",
    "SUBSCRIPTION",
    "SYSTEM",
    "TABLESPACE",
    "TEXT SEARCH CONFIGURATION",
    "TEXT SEARCH DICTIONARY",
    "TEXT SEARCH PARSER",
    "TEXT SEARCH TEMPLATE",
    "TRANSFORM",
    "TRUSTED LANGUAGE",
    "TRUSTED PROCEDURAL LANGUAGE",
    "USER MAPPING",
};

void parser_refuse_object_kind(Parser *p, const char *verb)
{
    for (size_t i = 0; i < COUNT_OF(missing_kinds); i++) {
        if (parser_at_phrase(p, missing_kinds[i]))
            parser_refuse(p, arena_format(p->arena, "%s %s", verb, missing_kinds[i]));
    }
    parser_syntax_error(p);
}

AstObjectKind parse_object_kind(Parser *p, const char *verb)
{
    const Choice *kind = parser_take_choice(p, object_kinds);
    if (kind != NULL)
        return kind->value;
    parser_refuse_object_kind(p, verb);
    return AST_OBJECT_TABLE;
}

static bool belongs_to_schema(AstObjectKind kind)
{
    return kind != AST_OBJECT_SCHEMA && kind != AST_OBJECT_DATABASE && kind != AST_OBJECT_EXTENSION;
}

AstName parse_object_name(Parser *p, AstObjectKind kind)
{
    if (object_kind_is_routine(kind))
        return parse_routine_signature(p);
    if (kind == AST_OBJECT_TRIGGER) {
        const char *part = parse_name(p);
        expect(p, KW_ON);
        AstName table = parse_qualified_name(p);
        table.part = part;
        return table;
    }
    if (belongs_to_schema(kind))
        return parse_qualified_name(p);
    int position = here(p);
    return (AstName){.name = parse_name(p), .position = position};
}

/* DROP and COMMENT also take SQL's spellings of a type. */
static AstName parse_existing_name(Parser *p, AstObjectKind kind)
{
    if (kind != AST_OBJECT_TYPE && kind != AST_OBJECT_DOMAIN)
        return parse_object_name(p, kind);
    AstTypeName *type = parse_type_name(p);
    if (type->array_dimensions > 0)
        type->name.name = arena_format(p->arena, "_%s", type->name.name);
    return type->name;
}

bool parse_optional_cascade(Parser *p)
{
    return !take(p, KW_RESTRICT) && take(p, KW_CASCADE);
}

AstPersistence parse_optional_persistence(Parser *p)
{
    static const Choice kinds[] = {
        {"TEMPORARY", AST_TEMPORARY},        {"TEMP", AST_TEMPORARY},
        {"LOCAL TEMPORARY", AST_TEMPORARY},  {"LOCAL TEMP", AST_TEMPORARY},
        {"GLOBAL TEMPORARY", AST_TEMPORARY}, {"GLOBAL TEMP", AST_TEMPORARY},
        {"UNLOGGED", AST_UNLOGGED},          {0},
    };
    const Choice *kind = parser_take_choice(p, kinds);
    return kind != NULL ? kind->value : AST_PERMANENT;
}

static void parse_drop_database(Parser *p, AstDrop *drop)
{
    APPEND(p, &drop->names, parse_object_name(p, AST_OBJECT_DATABASE));
    drop->is_forced = take(p, KW_WITH) || at(p, '(');
    if (!drop->is_forced)
        return;
    expect(p, '(');
    do
        expect(p, KW_FORCE);
    while (take(p, ','));
    expect(p, ')');
}

void parse_drop(Parser *p, AstStatement *statement)
{
    static const char *const tags[] = {
        [AST_OBJECT_TABLE] = "DROP TABLE",
        [AST_OBJECT_INDEX] = "DROP INDEX",
        [AST_OBJECT_SEQUENCE] = "DROP SEQUENCE",
        [AST_OBJECT_VIEW] = "DROP VIEW",
        [AST_OBJECT_MATERIALIZED_VIEW] = "DROP MATERIALIZED VIEW",
        [AST_OBJECT_TYPE] = "DROP TYPE",
        [AST_OBJECT_DOMAIN] = "DROP DOMAIN",
        [AST_OBJECT_SCHEMA] = "DROP SCHEMA",
        [AST_OBJECT_DATABASE] = "DROP DATABASE",
        [AST_OBJECT_EXTENSION] = "DROP EXTENSION",
        [AST_OBJECT_TRIGGER] = "DROP TRIGGER",
        [AST_OBJECT_ROUTINE] = "DROP ROUTINE",
        [AST_OBJECT_PROCEDURE] = "DROP PROCEDURE",
        [AST_OBJECT_FUNCTION] = "DROP FUNCTION",
    };
    AstDrop *drop = &statement->drop;
    drop->object = parse_object_kind(p, "DROP");
    statement->tag = tags[drop->object];
    drop->is_concurrent = drop->object == AST_OBJECT_INDEX && take(p, KW_CONCURRENTLY);
    drop->if_exists = parser_take_phrase(p, "IF EXISTS");
    if (drop->object == AST_OBJECT_DATABASE) {
        parse_drop_database(p, drop);
        return;
    }
    APPEND_EACH(p, &drop->names, parse_existing_name(p, drop->object));
    drop->cascade = parse_optional_cascade(p);
}

void parse_truncate(Parser *p, AstStatement *statement)
{
    AstTruncate *truncate = &statement->truncate;
    take(p, KW_TABLE);
    APPEND_EACH(p, &truncate->tables, parse_relation(p));
    truncate->restarts_identity =
        !parser_take_phrase(p, "CONTINUE IDENTITY") && parser_take_phrase(p, "RESTART IDENTITY");
    truncate->cascade = parse_optional_cascade(p);
}

static void parse_commented_column(Parser *p, AstComment *comment)
{
    int position = here(p);
    StringList parts = parse_dotted_words(p, NAME_COLUMN);
    comment->object = AST_OBJECT_COLUMN;
    comment->member = parts.items[--parts.count];
    if (parts.count == 0)
        parser_fail(p, -1, SQLSTATE_SYNTAX_ERROR, "column name must be qualified");
    else
        comment->name = parser_qualify(p, parts, position);
}

void parse_comment(Parser *p, AstStatement *statement)
{
    AstComment *comment = &statement->comment;
    expect(p, KW_ON);
    if (take(p, KW_COLUMN)) {
        parse_commented_column(p, comment);
    } else if (take(p, KW_CONSTRAINT)) {
        comment->member = parse_name(p);
        expect(p, KW_ON);
        bool is_domain = token_is_name(peek(p), NAME_COLUMN) && take(p, KW_DOMAIN);
        comment->object = is_domain ? AST_OBJECT_DOMAIN_CONSTRAINT : AST_OBJECT_TABLE_CONSTRAINT;
        comment->name = parse_qualified_name(p);
    } else {
        comment->object = parse_object_kind(p, "COMMENT ON");
        comment->name = parse_existing_name(p, comment->object);
    }
    expect(p, KW_IS);
    if (!take(p, KW_NULL))
        comment->text = parse_string(p);
}

static void apply_reindex_option(Parser *p, const AstOption *option, AstReindex *reindex)
{
    if (string_equal(option->name, "concurrently")) {
        Error problem;
        if (option_bool(option, &reindex->is_concurrent, &problem) != STATUS_OK)
            parser_fail(p, -1, problem.sqlstate, "%s", problem.message);
    } else if (string_equal(option->name, "tablespace")) {
        parser_refuse(p, "REINDEX (TABLESPACE)");
    } else if (!string_equal(option->name, "verbose")) {
        parser_fail(p, option->position, SQLSTATE_SYNTAX_ERROR,
                    "unrecognized REINDEX option \"%s\"", option->name);
    }
}

void parse_reindex(Parser *p, AstStatement *statement)
{
    static const Choice kinds[] = {
        {"INDEX", AST_OBJECT_INDEX},     {"TABLE", AST_OBJECT_TABLE},
        {"SCHEMA", AST_OBJECT_SCHEMA},   {"DATABASE", AST_OBJECT_DATABASE},
        {"SYSTEM", AST_OBJECT_DATABASE}, {0},
    };
    AstReindex *reindex = &statement->reindex;
    AstOptionList options = parse_optional_utility_options(p);
    for (int i = 0; i < options.count; i++)
        apply_reindex_option(p, &options.items[i], reindex);
    reindex->object = parser_expect_choice(p, kinds);
    reindex->is_concurrent |= take(p, KW_CONCURRENTLY);
    reindex->name = parse_object_name(p, reindex->object);
}
