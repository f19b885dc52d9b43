/* What follows DECLARE. */
#include "exec/bind/name.h"
#include "exec/ddl/ddl.h"
#include "exec/plpgsql/grammar.h"

static bool at_type_reference(Reading *reading)
{
    Parser ahead = reading->parser;
    do {
        if (!at_name(&ahead, NAME_ANY) && !at(&ahead, TOKEN_PARAMETER))
            return false;
        parser_advance(&ahead);
    } while (take(&ahead, '.'));
    return at(&ahead, '%');
}

static Status find_type_of(Reading *reading, StringList parts, Variable *variable, Error *err)
{
    int used;
    int model = body_find_variable(reading->body, reading->visible, parts, &used);
    if (model >= 0 && used == parts.count) {
        variable->type = reading->body->variables.items[model].type;
        variable->typmod = reading->body->variables.items[model].typmod;
        return STATUS_OK;
    }
    if (parts.count == 1)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "invalid type name \"%s%%TYPE\"",
                           parts.items[0]);
    return name_find_column_type(reading->context, parts, &variable->type, &variable->typmod, err);
}

static void read_type(Reading *reading, Variable *variable)
{
    Parser *p = &reading->parser;
    int position = here(p);
    Status status = STATUS_OK;
    variable->typmod = TYPMOD_NONE;
    if (at_type_reference(reading)) {
        StringList parts = read_dotted_name(reading).parts;
        expect(p, '%');
        if (take_word(reading, "rowtype") && !p->failed)
            status = name_find_row_type(reading->context, parts, &variable->type, p->err);
        else if (take_word(reading, "type") && !p->failed)
            status = find_type_of(reading, parts, variable, p->err);
        else
            parser_blame(p, "syntax error");
    } else {
        if (at(p, ';') || at(p, TOKEN_ASSIGN))
            parser_blame(p, "missing data type declaration");
        const AstTypeName *name = parse_type_name(p);
        if (!p->failed)
            status = bind_type_name(reading->context, name, p->arena, &variable->type,
                                    &variable->typmod, p->err);
    }
    reading_check(reading, status, position);
    if (p->failed)
        variable->type = type_builtin(TYPE_TEXT);
    else if (variable->type->kind == TYPE_KIND_PSEUDO && variable->type->oid != TYPE_RECORD)
        parser_fail(p, -1, SQLSTATE_FEATURE_NOT_SUPPORTED, "variable \"%s\" has pseudo-type %s",
                    variable->name, variable->type->sql_name);
}

const BoundCursor *bound_cursor(const Reading *reading, int variable)
{
    for (int i = 0; i < reading->cursors.count; i++)
        if (reading->cursors.items[i]->variable == variable)
            return reading->cursors.items[i];
    return NULL;
}

static const char *read_new_name(Reading *reading, const Name *outside)
{
    Parser *p = &reading->parser;
    bool is_outside = false;
    for (const Name *name = reading->visible; at_name(p, NAME_ANY) && name != NULL;
         name = name->outer) {
        is_outside |= name == outside;
        if (!bytes_equal(bytes_from_string(name->name), p->token.value))
            continue;
        if (!is_outside) {
            parser_blame(p, "duplicate declaration");
        } else if (reading->is_check) {
            error_set(p->err, SQLSTATE_DUPLICATE_ALIAS,
                      "variable \"%s\" shadows a previously defined variable", name->name);
            reading_check(reading,
                          extra_check_report(reading->context, "shadowed_variables", p->err),
                          here(p));
        }
        break;
    }
    return parse_word(p, NAME_ANY);
}

static int read_cursor_parameter(Reading *reading, const char *cursor, const Name *outside)
{
    Variable parameter = {.name = read_new_name(reading, outside)};
    read_type(reading, &parameter);
    return declare(reading, cursor, parameter);
}

static int read_cursor(Reading *reading, const char *label, const char *name)
{
    Parser *p = &reading->parser;
    BoundCursor *cursor = NEW(p, BoundCursor);
    cursor->scroll = parser_take_phrase(p, "NO SCROLL") ? AST_OFF
                     : take(p, KW_SCROLL)               ? AST_ON
                                                        : AST_UNSPECIFIED;
    expect(p, KW_CURSOR);
    const Name *outside = reading->visible;
    if (at(p, '('))
        APPEND_ENCLOSED(p, &cursor->parameters, read_cursor_parameter(reading, name, outside));
    if (!take(p, KW_IS))
        expect(p, KW_FOR);
    cursor->query = read_query(reading, ";");
    reading->visible = outside;
    cursor->variable = declare(
        reading, label,
        (Variable){.name = name, .type = type_builtin(TYPE_REFCURSOR), .typmod = TYPMOD_NONE});
    APPEND(p, &reading->cursors, cursor);
    return cursor->variable;
}

static void read_alias(Reading *reading, const char *label, const char *name)
{
    expect(&reading->parser, KW_FOR);
    DottedName original = read_dotted_name(reading);
    int used = 0;
    int variable = body_find_variable(reading->body, reading->visible, original.parts, &used);
    if (variable < 0 || used < original.parts.count)
        parser_fail(&reading->parser, original.position, SQLSTATE_UNDEFINED_OBJECT,
                    "variable \"%s\" does not exist", LIST_LAST(&original.parts));
    else
        reading->visible = body_add_name(reading->body, reading->visible, label, name, variable);
}

static void read_collation(Reading *reading, const Type *type)
{
    Parser *p = &reading->parser;
    int position = here(p);
    AstName collation = parse_optional_collation(p);
    if (collation.name == NULL || p->failed)
        return;
    type = type_base(type->element != NULL ? type->element : type);
    if (type->category != 'S')
        parser_fail(p, position, SQLSTATE_DATATYPE_MISMATCH,
                    "collations are not supported by type %s", type->sql_name);
    else
        reading_check(reading, bind_check_collation(collation.name, position, p->err), position);
}

static void read_variable(Reading *reading, const char *label, const char *name,
                          Declaration *declaration)
{
    Parser *p = &reading->parser;
    Variable variable = {.name = name, .is_constant = take_word(reading, "constant")};
    read_type(reading, &variable);
    read_collation(reading, variable.type);
    int position = here(p);
    variable.not_null = parser_take_phrase(p, "NOT NULL");
    if (take_assignment_sign(reading) || take(p, KW_DEFAULT))
        declaration->initial = read_expression(reading, ";");
    else if (variable.not_null)
        parser_fail(p, position, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                    "variable \"%s\" must have a default value, since it's declared NOT NULL",
                    name);
    declaration->variable = declare(reading, label, variable);
}

void read_declarations(Reading *reading, const char *label, Instruction *block)
{
    Parser *p = &reading->parser;
    const Name *outside = reading->visible;
    while (!p->failed && !at(p, KW_BEGIN)) {
        if (take(p, KW_DECLARE))
            continue;
        if (at_word(reading, "<<"))
            parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR,
                        "block label must be placed before DECLARE, not after");
        Declaration declaration = {.variable = -1, .line = current_line(reading)};
        const char *name = read_new_name(reading, outside);
        declaration.is_bound_cursor = at(p, KW_CURSOR) || at(p, KW_SCROLL) || at(p, KW_NO);
        if (take_word(reading, "alias"))
            read_alias(reading, label, name);
        else if (declaration.is_bound_cursor)
            declaration.variable = read_cursor(reading, label, name);
        else
            read_variable(reading, label, name, &declaration);
        if (declaration.variable >= 0)
            APPEND(p, &block->block.declarations, declaration);
        expect(p, ';');
    }
}
