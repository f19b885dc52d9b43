/* CREATE, of every kind of object. */
#include "exec/parse/grammar.h"

static void set_kind(AstStatement *statement, AstStatementKind kind, const char *tag)
{
    statement->kind = kind;
    statement->tag = tag;
}

static bool take_if_not_exists(Parser *p)
{
    return parser_take_phrase(p, "IF NOT EXISTS");
}

static AstTableElement parse_like(Parser *p)
{
    static const Choice parts[] = {
        {"COMMENTS", AST_LIKE_COMMENTS},
        {"COMPRESSION", AST_LIKE_COMPRESSION},
        {"CONSTRAINTS", AST_LIKE_CONSTRAINTS},
        {"DEFAULTS", AST_LIKE_DEFAULTS},
        {"GENERATED", AST_LIKE_GENERATED},
        {"IDENTITY", AST_LIKE_IDENTITY},
        {"INDEXES", AST_LIKE_INDEXES},
        {"STATISTICS", AST_LIKE_STATISTICS},
        {"STORAGE", AST_LIKE_STORAGE},
        {"ALL", AST_LIKE_ALL},
        {0},
    };
    AstTableElement element = {.like = parse_qualified_name(p)};
    for (;;) {
        if (take(p, KW_INCLUDING))
            element.like_including |= (unsigned)parser_expect_choice(p, parts);
        else if (take(p, KW_EXCLUDING))
            element.like_including &= ~(unsigned)parser_expect_choice(p, parts);
        else
            return element;
    }
}

static AstTableElement parse_table_element(Parser *p)
{
    if (take(p, KW_LIKE))
        return parse_like(p);
    AstTableElement element = {.constraint = parse_optional_table_constraint(p)};
    if (element.constraint == NULL)
        element.column = parse_column_definition(p);
    return element;
}

static void parse_table_options(Parser *p, AstCreateTable *table, bool is_table)
{
    static const Choice on_commit[] = {
        {"PRESERVE ROWS", AST_ON_COMMIT_PRESERVE_ROWS},
        {"DELETE ROWS", AST_ON_COMMIT_DELETE_ROWS},
        {"DROP", AST_ON_COMMIT_DROP},
        {0},
    };
    if (take(p, KW_USING))
        parse_access_method(p);
    if (!is_table || !parser_take_phrase(p, "WITHOUT OIDS"))
        table->options = parse_optional_storage_options(p);
    if (is_table && parser_take_phrase(p, "ON COMMIT"))
        table->on_commit = parser_expect_choice(p, on_commit);
    if (take(p, KW_TABLESPACE))
        parse_tablespace(p);
}

static bool parse_optional_no_data(Parser *p)
{
    return !parser_take_phrase(p, "WITH DATA") && parser_take_phrase(p, "WITH NO DATA");
}

static void parse_table_from_query(Parser *p, AstCreateTable *table, bool is_table)
{
    table->column_names = parse_optional_name_list(p);
    parse_table_options(p, table, is_table);
    expect(p, KW_AS);
    if (is_table && at(p, KW_EXECUTE))
        table->execute = parse_statement(p);
    else
        table->query = parse_select(p);
    table->with_no_data = parse_optional_no_data(p);
}

static AstCreateTable *parse_table_name(Parser *p, AstStatement *statement,
                                        AstPersistence persistence)
{
    AstCreateTable *table = &statement->create_table;
    table->persistence = persistence;
    table->if_not_exists = take_if_not_exists(p);
    table->name = parse_qualified_name(p);
    return table;
}

/* As opposed to the bare names of CREATE TABLE AS. */
static bool at_table_elements(Parser *p)
{
    if (!at(p, '('))
        return false;
    if (!token_is_name(peek(p), NAME_COLUMN))
        return true;
    int after_name = parser_look(p, 2)->kind;
    return after_name != ',' && after_name != ')';
}

static void parse_create_table(Parser *p, AstStatement *statement, AstPersistence persistence)
{
    AstCreateTable *table = parse_table_name(p, statement, persistence);
    if (at(p, KW_OF))
        parser_refuse(p, "a typed table");
    if (parser_at_phrase(p, "PARTITION OF"))
        parser_refuse(p, "partitioning");
    if (!at_table_elements(p)) {
        set_kind(statement, STATEMENT_CREATE_TABLE_AS, "CREATE TABLE AS");
        parse_table_from_query(p, table, true);
        return;
    }

    set_kind(statement, STATEMENT_CREATE_TABLE, "CREATE TABLE");
    expect(p, '(');
    if (!at(p, ')'))
        APPEND_EACH(p, &table->elements, parse_table_element(p));
    expect(p, ')');
    if (at(p, KW_INHERITS))
        parser_refuse(p, "table inheritance");
    if (parser_at_phrase(p, "PARTITION BY"))
        parser_refuse(p, "partitioning");
    parse_table_options(p, table, true);
}

static void parse_create_index(Parser *p, AstStatement *statement)
{
    set_kind(statement, STATEMENT_CREATE_INDEX, "CREATE INDEX");
    AstCreateIndex *index = &statement->create_index;
    index->is_unique = take(p, KW_UNIQUE);
    expect(p, KW_INDEX);
    index->is_concurrent = take(p, KW_CONCURRENTLY);
    index->if_not_exists = take_if_not_exists(p);
    if (index->if_not_exists || !at(p, KW_ON))
        index->name = parse_name(p);
    expect(p, KW_ON);
    index->table = parse_relation(p);
    if (take(p, KW_USING))
        index->method = parse_name(p);
    index->keys = parse_index_keys(p);
    if (take(p, KW_INCLUDE))
        index->included = parse_index_keys(p);
    index->nulls_not_distinct = parse_optional_nulls_not_distinct(p);
    index->options = parse_optional_storage_options(p);
    if (take(p, KW_TABLESPACE))
        parse_tablespace(p);
    index->where = parse_optional_where(p);
}

/* WITH RECURSIVE view (columns) AS (query) SELECT * FROM view */
static AstQuery *make_recursive(Parser *p, const AstCreateView *view)
{
    AstName name = {.name = view->name.name, .position = view->name.position};
    AstQuery *query = parser_make_select_all(p, name);
    query->is_recursive = true;
    APPEND(p, &query->with,
           (AstCommonTable){.name = name.name,
                            .columns = view->column_names,
                            .query = view->query,
                            .position = name.position});
    return query;
}

static void parse_create_view(Parser *p, AstStatement *statement, AstPersistence persistence)
{
    static const Choice is_local[] = {
        {"WITH CHECK OPTION", false},
        {"WITH CASCADED CHECK OPTION", false},
        {"WITH LOCAL CHECK OPTION", true},
        {0},
    };
    set_kind(statement, STATEMENT_CREATE_VIEW, "CREATE VIEW");
    AstCreateView *view = &statement->create_view;
    view->persistence = persistence;
    bool is_recursive = take(p, KW_RECURSIVE);
    expect(p, KW_VIEW);
    view->name = parse_qualified_name(p);
    view->column_names = is_recursive ? parse_name_list(p) : parse_optional_name_list(p);
    view->options = parse_optional_storage_options(p);
    expect(p, KW_AS);
    view->query = parse_select(p);
    if (p->into != NULL)
        parser_fail(p, -1, SQLSTATE_FEATURE_NOT_SUPPORTED, "views must not contain SELECT INTO");
    if (is_recursive)
        view->query = make_recursive(p, view);

    AstOption option = {.name = "check_option", .position = here(p)};
    const Choice *check = parser_take_choice(p, is_local);
    if (check == NULL)
        return;
    if (is_recursive)
        parser_fail(p, option.position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                    "WITH CHECK OPTION not supported on recursive views");
    option.value = check->value ? "local" : "cascaded";
    APPEND(p, &view->options, option);
}

static void parse_create_sequence(Parser *p, AstStatement *statement, AstPersistence persistence)
{
    set_kind(statement, STATEMENT_CREATE_SEQUENCE, "CREATE SEQUENCE");
    AstCreateSequence *sequence = &statement->create_sequence;
    sequence->persistence = persistence;
    sequence->if_not_exists = take_if_not_exists(p);
    sequence->name = parse_qualified_name(p);
    sequence->options = parse_sequence_options(p);
}

static AstStatement *parse_schema_element(Parser *p)
{
    Token second = *parser_look(p, 1);
    AstStatement *element = parse_statement(p);
    if (element->kind != STATEMENT_CREATE_TABLE && element->kind != STATEMENT_CREATE_INDEX &&
        element->kind != STATEMENT_CREATE_VIEW && element->kind != STATEMENT_CREATE_SEQUENCE &&
        (element->kind != STATEMENT_ACCESS || element->access->kind != AST_GRANT_PRIVILEGES))
        parser_blame_token(p, &second, "syntax error");
    return element;
}

static void parse_create_schema(Parser *p, AstStatement *statement)
{
    set_kind(statement, STATEMENT_CREATE_SCHEMA, "CREATE SCHEMA");
    AstCreateSchema *schema = &statement->create_schema;
    schema->if_not_exists = take_if_not_exists(p);
    if (!at(p, KW_AUTHORIZATION))
        schema->name = parse_name(p);
    if (take(p, KW_AUTHORIZATION))
        schema->owner = parse_role(p);
    while (at(p, KW_CREATE) || at(p, KW_GRANT)) {
        if (schema->if_not_exists)
            parser_fail(p, here(p), SQLSTATE_FEATURE_NOT_SUPPORTED,
                        "CREATE SCHEMA IF NOT EXISTS cannot include schema elements");
        APPEND(p, &schema->elements, parse_schema_element(p));
    }
}

static void parse_create_extension(Parser *p, AstStatement *statement)
{
    set_kind(statement, STATEMENT_CREATE_EXTENSION, "CREATE EXTENSION");
    AstCreateNamed *extension = &statement->create_named;
    extension->if_not_exists = take_if_not_exists(p);
    extension->name = parse_name(p);
    take(p, KW_WITH);
    while (at(p, KW_SCHEMA) || at(p, KW_VERSION) || at(p, KW_CASCADE)) {
        AstOption option = {.position = here(p)};
        bool has_value = !at(p, KW_CASCADE);
        option.name = parser_take_text(p);
        if (has_value)
            option.value = parse_option_value(p);
        APPEND(p, &extension->options, option);
    }
}

static void parse_create_type(Parser *p, AstStatement *statement)
{
    AstCreateType *type = &statement->create_type;
    type->name = parse_qualified_name(p);
    if (at(p, '(') || at(p, ';') || at(p, TOKEN_END))
        parser_refuse(p, "a user-defined base type");
    expect(p, KW_AS);
    if (at(p, KW_RANGE))
        parser_refuse(p, "a range type");

    bool is_enum = take(p, KW_ENUM);
    set_kind(statement, is_enum ? STATEMENT_CREATE_ENUM : STATEMENT_CREATE_COMPOSITE,
             "CREATE TYPE");
    expect(p, '(');
    if (take(p, ')'))
        return;
    if (is_enum)
        APPEND_EACH(p, &type->labels, parse_string(p));
    else
        APPEND_EACH(p, &type->fields, parse_field(p));
    expect(p, ')');
}

static void parse_create_domain(Parser *p, AstStatement *statement)
{
    set_kind(statement, STATEMENT_CREATE_DOMAIN, "CREATE DOMAIN");
    AstCreateType *domain = &statement->create_type;
    domain->name = parse_qualified_name(p);
    take(p, KW_AS);
    domain->base = parse_type_name(p);
    parse_column_constraints(p, &domain->collation, &domain->constraints);
}

/* An object that can be neither temporary nor replaced. */
static void parse_create_plain(Parser *p, AstStatement *statement)
{
    if (at(p, KW_INDEX) || at(p, KW_UNIQUE)) {
        parse_create_index(p, statement);
    } else if (take(p, KW_SCHEMA)) {
        parse_create_schema(p, statement);
    } else if (take(p, KW_DATABASE)) {
        set_kind(statement, STATEMENT_CREATE_DATABASE, "CREATE DATABASE");
        statement->create_named.name = parse_name(p);
        statement->create_named.options = parse_database_options(p);
    } else if (take(p, KW_EXTENSION)) {
        parse_create_extension(p, statement);
    } else if (take(p, KW_TYPE)) {
        parse_create_type(p, statement);
    } else if (take(p, KW_DOMAIN)) {
        parse_create_domain(p, statement);
    } else {
        parser_refuse_object_kind(p, "CREATE");
    }
}

void parse_create(Parser *p, AstStatement *statement)
{
    bool or_replace = parser_take_phrase(p, "OR REPLACE");
    AstPersistence persistence = parse_optional_persistence(p);
    if (at(p, KW_VIEW) || at(p, KW_RECURSIVE)) {
        statement->create_view.or_replace = or_replace;
        parse_create_view(p, statement, persistence);
    } else if (persistence == AST_PERMANENT && (at(p, KW_FUNCTION) || at(p, KW_PROCEDURE))) {
        parse_create_routine(p, statement, or_replace);
    } else if (persistence == AST_PERMANENT && (at(p, KW_TRIGGER) || at(p, KW_CONSTRAINT))) {
        parse_create_trigger(p, statement, or_replace);
    } else if (or_replace) {
        parser_refuse_object_kind(p, "CREATE");
    } else if (take(p, KW_TABLE)) {
        parse_create_table(p, statement, persistence);
    } else if (take(p, KW_SEQUENCE)) {
        parse_create_sequence(p, statement, persistence);
    } else if (persistence != AST_TEMPORARY && parser_take_phrase(p, "MATERIALIZED VIEW")) {
        set_kind(statement, STATEMENT_CREATE_MATERIALIZED_VIEW, "CREATE MATERIALIZED VIEW");
        parse_table_from_query(p, parse_table_name(p, statement, persistence), false);
    } else if (persistence == AST_PERMANENT) {
        parse_create_plain(p, statement);
    } else {
        parser_syntax_error(p);
    }
}

void parse_refresh(Parser *p, AstStatement *statement)
{
    parser_expect_phrase(p, "MATERIALIZED VIEW");
    statement->refresh.is_concurrent = take(p, KW_CONCURRENTLY);
    statement->refresh.name = parse_qualified_name(p);
    statement->refresh.with_no_data = parse_optional_no_data(p);
}
