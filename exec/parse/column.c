/* The parts of a table: columns, constraints and the keys of indexes. */
#include "exec/parse/grammar.h"

typedef enum Property {
    DEFERRABLE = 1 << 0,
    NOT_DEFERRABLE = 1 << 1,
    INITIALLY_DEFERRED = 1 << 2,
    INITIALLY_IMMEDIATE = 1 << 3,
    NOT_VALID = 1 << 4,
    NO_INHERIT = 1 << 5,

    DEFERRABILITY = DEFERRABLE | NOT_DEFERRABLE,
    INITIAL_MODE = INITIALLY_DEFERRED | INITIALLY_IMMEDIATE,
} Property;

static const Choice table_properties[] = {
    {"NOT VALID", NOT_VALID},
    {"NO INHERIT", NO_INHERIT},
    {"DEFERRABLE", DEFERRABLE},
    {"NOT DEFERRABLE", NOT_DEFERRABLE},
    {"INITIALLY DEFERRED", INITIALLY_DEFERRED},
    {"INITIALLY IMMEDIATE", INITIALLY_IMMEDIATE},
    {0},
};

static const Choice *const column_properties = table_properties + 2;

static AstConstraint *make_constraint(Parser *p, AstConstraintKind kind, int position)
{
    AstConstraint *constraint = NEW(p, AstConstraint);
    constraint->kind = kind;
    constraint->position = position;
    return constraint;
}

static bool has_all(int properties, int wanted)
{
    return (properties & wanted) == wanted;
}

static void apply_properties(Parser *p, AstConstraint *constraint, int properties, int position)
{
    if (has_all(properties, NOT_DEFERRABLE | INITIALLY_DEFERRED))
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                    "constraint declared INITIALLY DEFERRED must be DEFERRABLE");
    if (has_all(properties, DEFERRABILITY) || has_all(properties, INITIAL_MODE))
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "conflicting constraint properties");
    constraint->is_deferrable = properties & (DEFERRABLE | INITIALLY_DEFERRED);
    constraint->is_initially_deferred = properties & INITIALLY_DEFERRED;
    constraint->is_not_valid = properties & NOT_VALID;
    constraint->is_no_inherit = properties & NO_INHERIT;
}

static void parse_table_properties(Parser *p, AstConstraint *constraint, const char *kind,
                                   int forbidden)
{
    for (int properties = 0;;) {
        int position = here(p);
        const Choice *property = parser_take_choice(p, table_properties);
        if (property == NULL)
            return;
        properties |= property->value;
        apply_properties(p, constraint, properties, position);
        if (property->value & forbidden)
            parser_fail(p, -1, SQLSTATE_FEATURE_NOT_SUPPORTED, "%s constraints cannot be marked %s",
                        kind, property->value & INITIAL_MODE ? "DEFERRABLE" : property->phrase);
    }
}

AstConstraint *parse_deferrability(Parser *p)
{
    AstConstraint *constraint = make_constraint(p, AST_CONSTRAINT_FOREIGN_KEY, here(p));
    parse_table_properties(p, constraint, "FOREIGN KEY", NOT_VALID | NO_INHERIT);
    return constraint;
}

bool parse_optional_nulls_not_distinct(Parser *p)
{
    return !parser_take_phrase(p, "NULLS DISTINCT") && parser_take_phrase(p, "NULLS NOT DISTINCT");
}

static void parse_index_options(Parser *p, AstConstraint *constraint)
{
    constraint->options = parse_optional_storage_options(p);
    if (parser_take_phrase(p, "USING INDEX TABLESPACE"))
        parse_tablespace(p);
}

static ReferentialAction parse_action(Parser *p, StringList *columns)
{
    static const Choice actions[] = {
        {"NO ACTION", ACTION_NO_ACTION},     {"RESTRICT", ACTION_RESTRICT},
        {"CASCADE", ACTION_CASCADE},         {"SET NULL", ACTION_SET_NULL},
        {"SET DEFAULT", ACTION_SET_DEFAULT}, {0},
    };
    ReferentialAction action = parser_expect_choice(p, actions);
    if (action == ACTION_SET_NULL || action == ACTION_SET_DEFAULT)
        *columns = parse_optional_name_list(p);
    return action;
}

static bool parse_optional_on_update(Parser *p, AstConstraint *constraint)
{
    int position = here(p);
    if (!parser_take_phrase(p, "ON UPDATE"))
        return false;
    StringList columns = {0};
    constraint->on_update = parse_action(p, &columns);
    if (columns.count > 0)
        parser_fail(p, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                    "a column list with %s is only supported for ON DELETE actions",
                    constraint->on_update == ACTION_SET_NULL ? "SET NULL" : "SET DEFAULT");
    return true;
}

static void parse_references(Parser *p, AstConstraint *constraint)
{
    expect(p, KW_REFERENCES);
    constraint->referenced_table = parse_qualified_name(p);
    constraint->referenced_columns = parse_optional_name_list(p);
    if (parser_at_phrase(p, "MATCH PARTIAL"))
        parser_fail(p, here(p), SQLSTATE_FEATURE_NOT_SUPPORTED,
                    "MATCH PARTIAL not yet implemented");
    constraint->is_match_full =
        !parser_take_phrase(p, "MATCH SIMPLE") && parser_take_phrase(p, "MATCH FULL");

    bool has_on_update = parse_optional_on_update(p, constraint);
    if (parser_take_phrase(p, "ON DELETE"))
        constraint->on_delete = parse_action(p, &constraint->on_delete_columns);
    if (!has_on_update)
        parse_optional_on_update(p, constraint);
}

AstConstraint *parse_generated(Parser *p, bool must_be_identity)
{
    static const Choice kinds[] = {
        {"ALWAYS", IDENTITY_ALWAYS},
        {"BY DEFAULT", IDENTITY_BY_DEFAULT},
        {0},
    };
    AstConstraint *constraint = make_constraint(p, AST_CONSTRAINT_IDENTITY, here(p));
    expect(p, KW_GENERATED);
    int position = here(p);
    Identity identity = parser_expect_choice(p, kinds);
    expect(p, KW_AS);
    if (must_be_identity || at(p, KW_IDENTITY)) {
        expect(p, KW_IDENTITY);
        constraint->identity = identity;
        if (take(p, '(')) {
            constraint->options = parse_sequence_options(p);
            if (constraint->options.count == 0)
                parser_syntax_error(p);
            expect(p, ')');
        }
        return constraint;
    }

    constraint->kind = AST_CONSTRAINT_GENERATED;
    constraint->expr = parse_enclosed_expression(p);
    expect(p, KW_STORED);
    if (identity != IDENTITY_ALWAYS)
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                    "for a generated column, GENERATED ALWAYS must be specified");
    return constraint;
}

static AstConstraint *parse_optional_unnamed_column_constraint(Parser *p)
{
    static const Choice kinds[] = {
        {"NOT NULL", AST_CONSTRAINT_NOT_NULL},
        {"NULL", AST_CONSTRAINT_NULL},
        {"DEFAULT", AST_CONSTRAINT_DEFAULT},
        {"CHECK", AST_CONSTRAINT_CHECK},
        {"PRIMARY KEY", AST_CONSTRAINT_PRIMARY_KEY},
        {"UNIQUE", AST_CONSTRAINT_UNIQUE},
        {0},
    };
    int position = here(p);
    if (at(p, KW_GENERATED))
        return parse_generated(p, false);
    if (at(p, KW_REFERENCES)) {
        AstConstraint *constraint = make_constraint(p, AST_CONSTRAINT_FOREIGN_KEY, position);
        parse_references(p, constraint);
        return constraint;
    }
    const Choice *kind = parser_take_choice(p, kinds);
    if (kind == NULL)
        return NULL;

    AstConstraint *constraint = make_constraint(p, kind->value, position);
    if (constraint->kind == AST_CONSTRAINT_DEFAULT) {
        constraint->expr = parse_restricted_expression(p);
    } else if (constraint->kind == AST_CONSTRAINT_CHECK) {
        constraint->expr = parse_enclosed_expression(p);
        constraint->is_no_inherit = parser_take_phrase(p, "NO INHERIT");
    } else if (constraint->kind >= AST_CONSTRAINT_PRIMARY_KEY) {
        if (constraint->kind == AST_CONSTRAINT_UNIQUE)
            constraint->nulls_not_distinct = parse_optional_nulls_not_distinct(p);
        parse_index_options(p, constraint);
    }
    return constraint;
}

/* Reads CONSTRAINT and a name, if they are there, and then what `parse` reads. */
static AstConstraint *parse_optional_constraint(Parser *p, AstConstraint *(*parse)(Parser *))
{
    int position = here(p);
    if (!take(p, KW_CONSTRAINT))
        return parse(p);
    const char *name = parse_name(p);
    AstConstraint *constraint = parse(p);
    if (constraint == NULL) {
        parser_syntax_error(p);
        return NULL;
    }
    constraint->name = name;
    constraint->position = position;
    return constraint;
}

/* Applies a DEFERRABLE or its kin to the constraint before it, which has `*properties` so far. */
static bool parse_optional_column_property(Parser *p, const AstConstraintList *constraints,
                                           int *properties)
{
    int position = here(p);
    const Choice *property = parser_take_choice(p, column_properties);
    if (property == NULL)
        return false;
    if (constraints->count == 0 || LIST_LAST(constraints)->kind < AST_CONSTRAINT_PRIMARY_KEY) {
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "misplaced %s clause", property->phrase);
        return false;
    }
    bool is_mode = property->value & INITIAL_MODE;
    if (*properties & (is_mode ? INITIAL_MODE : DEFERRABILITY))
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "multiple %s clauses not allowed",
                    is_mode ? "INITIALLY IMMEDIATE/DEFERRED" : "DEFERRABLE/NOT DEFERRABLE");
    *properties |= property->value;
    apply_properties(p, LIST_LAST(constraints), *properties, position);
    return true;
}

void parse_column_constraints(Parser *p, AstName *collation, AstConstraintList *constraints)
{
    for (int properties = 0;;) {
        if (at(p, KW_COLLATE)) {
            if (collation->name != NULL)
                parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR,
                            "multiple COLLATE clauses not allowed");
            *collation = parse_optional_collation(p);
        } else if (!parse_optional_column_property(p, constraints, &properties)) {
            AstConstraint *constraint =
                parse_optional_constraint(p, parse_optional_unnamed_column_constraint);
            if (constraint == NULL)
                return;
            APPEND(p, constraints, constraint);
            properties = 0;
        }
    }
}

/* How values are compressed changes no result, so any method that PostgreSQL has will do. */
void parse_compression(Parser *p)
{
    if (take(p, KW_DEFAULT))
        return;
    const char *method = parse_name(p);
    if (!string_equal(method, "pglz") && !string_equal(method, "lz4"))
        parser_fail(p, -1, SQLSTATE_INVALID_PARAMETER_VALUE, "invalid compression method \"%s\"",
                    method);
}

AstColumnDefinition *parse_column_definition(Parser *p)
{
    AstColumnDefinition *column = NEW(p, AstColumnDefinition);
    column->position = here(p);
    column->name = parse_name(p);
    column->type = parse_type_name(p);
    if (take(p, KW_COMPRESSION))
        parse_compression(p);
    parse_column_constraints(p, &column->collation, &column->constraints);
    return column;
}

static void parse_key(Parser *p, AstConstraint *constraint, const char *kind)
{
    if (parser_take_phrase(p, "USING INDEX")) {
        constraint->using_index = parse_name(p);
    } else {
        if (constraint->kind == AST_CONSTRAINT_UNIQUE)
            constraint->nulls_not_distinct = parse_optional_nulls_not_distinct(p);
        constraint->columns = parse_name_list(p);
        if (take(p, KW_INCLUDE))
            constraint->included_columns = parse_name_list(p);
        parse_index_options(p, constraint);
    }
    parse_table_properties(p, constraint, kind, NOT_VALID | NO_INHERIT);
}

static AstConstraint *parse_optional_unnamed_table_constraint(Parser *p)
{
    static const Choice kinds[] = {
        {"CHECK", AST_CONSTRAINT_CHECK},
        {"PRIMARY KEY", AST_CONSTRAINT_PRIMARY_KEY},
        {"UNIQUE", AST_CONSTRAINT_UNIQUE},
        {"FOREIGN KEY", AST_CONSTRAINT_FOREIGN_KEY},
        {0},
    };
    if (at(p, KW_EXCLUDE) && (peek(p) == '(' || peek(p) == KW_USING))
        parser_refuse(p, "an exclusion constraint");
    int position = here(p);
    const Choice *kind = parser_take_choice(p, kinds);
    if (kind == NULL)
        return NULL;

    AstConstraint *constraint = make_constraint(p, kind->value, position);
    if (constraint->kind == AST_CONSTRAINT_CHECK) {
        constraint->expr = parse_enclosed_expression(p);
        parse_table_properties(p, constraint, kind->phrase, DEFERRABLE | INITIALLY_DEFERRED);
    } else if (constraint->kind == AST_CONSTRAINT_FOREIGN_KEY) {
        constraint->columns = parse_name_list(p);
        parse_references(p, constraint);
        parse_table_properties(p, constraint, kind->phrase, NO_INHERIT);
    } else {
        parse_key(p, constraint, kind->phrase);
    }
    return constraint;
}

AstConstraint *parse_optional_table_constraint(Parser *p)
{
    return parse_optional_constraint(p, parse_optional_unnamed_table_constraint);
}

static AstIndexKey parse_index_key(Parser *p)
{
    AstIndexKey key = {.position = here(p)};
    AstName name = {0};
    key.expr = at(p, '(') ? parse_enclosed_expression(p) : parse_call_or_name(p, &name);
    if (key.expr == NULL) {
        key.column = name.name;
        if (name.schema != NULL)
            parser_syntax_error(p);
    }

    key.collation = parse_optional_collation(p);
    bool at_nulls_order = at(p, KW_NULLS) && (peek(p) == KW_FIRST || peek(p) == KW_LAST);
    if (at_name(p, NAME_COLUMN) && !at_nulls_order) {
        key.operator_class = parse_qualified_name(p);
        if (at(p, '('))
            parser_refuse(p, "an operator class with options");
    }
    key.is_descending = take(p, KW_DESC);
    key.has_direction = key.is_descending || take(p, KW_ASC);
    key.nulls = parse_optional_nulls_order(p);
    return key;
}

AstIndexKeyList parse_index_keys(Parser *p)
{
    AstIndexKeyList keys = {0};
    APPEND_ENCLOSED(p, &keys, parse_index_key(p));
    return keys;
}
