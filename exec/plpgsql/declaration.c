/* What follows DECLARE. */
#include "exec/ddl/ddl.h"
#include "exec/plpgsql/grammar.h"

static bool at_type_reference(Reading *r)
{
    Parser ahead = r->parser;
    do {
        if (!at_name(&ahead, NAME_ANY) && !at(&ahead, TOKEN_PARAMETER))
            return false;
        parser_advance(&ahead);
    } while (take(&ahead, '.'));
    return at(&ahead, '%');
}

static Status find_row_type(Context *context, StringList parts, const Type **type, Error *err)
{
    AstName name = {.schema = parts.count > 1 ? parts.items[parts.count - 2] : NULL,
                    .name = LIST_LAST(&parts),
                    .position = -1};
    Oid oid;
    const Relation *relation;
    TRY(ddl_find_relation(context, &name, &oid, err));
    TRY(catalog_relation(context->catalog, oid, &relation, err));
    TRY(catalog_type(context->catalog, relation != NULL ? relation->row_type : OID_NONE, type,
                     err));
    if (*type == NULL)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE,
                           "relation \"%s\" does not have a composite type", name.name);
    return STATUS_OK;
}

static Status find_type_of(Reading *r, StringList parts, Variable *variable, Error *err)
{
    int used;
    int model = body_find_variable(r->body, r->visible, parts, &used);
    if (model >= 0 && used == parts.count) {
        variable->type = r->body->variables.items[model].type;
        variable->typmod = r->body->variables.items[model].typmod;
        return STATUS_OK;
    }
    if (parts.count == 1)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "invalid type name \"%s%%TYPE\"",
                           parts.items[0]);
    return column_type_named(r->context, parts, &variable->type, &variable->typmod, err);
}

static void read_type(Reading *r, Variable *variable)
{
    Parser *p = &r->parser;
    int position = here(p);
    Status status = STATUS_OK;
    variable->typmod = TYPMOD_NONE;
    if (at_type_reference(r)) {
        StringList parts = read_dotted_name(r).parts;
        expect(p, '%');
        if (take_word(r, "rowtype") && !p->failed)
            status = find_row_type(r->context, parts, &variable->type, p->err);
        else if (take_word(r, "type") && !p->failed)
            status = find_type_of(r, parts, variable, p->err);
        else
            parser_blame(p, "syntax error");
    } else {
        if (at(p, ';') || at(p, TOKEN_ASSIGN))
            parser_blame(p, "missing data type declaration");
        const AstTypeName *name = parse_type_name(p);
        if (!p->failed)
            status = bind_type_name(r->context, name, p->arena, &variable->type, &variable->typmod,
                                    p->err);
    }
    reading_check(r, status, position);
    if (p->failed)
        variable->type = type_builtin(TYPE_TEXT);
    else if (variable->type->kind == TYPE_KIND_PSEUDO && variable->type->oid != TYPE_RECORD)
        parser_fail(p, -1, SQLSTATE_FEATURE_NOT_SUPPORTED, "variable \"%s\" has pseudo-type %s",
                    variable->name, variable->type->sql_name);
}

const BoundCursor *bound_cursor(const Reading *r, int variable)
{
    for (int i = 0; i < r->cursors.count; i++)
        if (r->cursors.items[i]->variable == variable)
            return r->cursors.items[i];
    return NULL;
}

static const char *read_new_name(Reading *r, const Name *outside)
{
    Parser *p = &r->parser;
    bool is_outside = false;
    for (const Name *name = r->visible; at_name(p, NAME_ANY) && name != NULL; name = name->outer) {
        is_outside |= name == outside;
        if (!bytes_equal(bytes_from_string(name->name), p->token.value))
            continue;
        if (!is_outside) {
            parser_blame(p, "duplicate declaration");
        } else if (r->is_check) {
            error_set(p->err, SQLSTATE_DUPLICATE_ALIAS,
                      "variable \"%s\" shadows a previously defined variable", name->name);
            reading_check(r, extra_check_report(r->context, "shadowed_variables", p->err), here(p));
        }
        break;
    }
    return parse_word(p, NAME_ANY);
}

static int read_cursor_parameter(Reading *r, const char *cursor, const Name *outside)
{
    Variable parameter = {.name = read_new_name(r, outside)};
    read_type(r, &parameter);
    return declare(r, cursor, parameter);
}

static int read_cursor(Reading *r, const char *label, const char *name)
{
    Parser *p = &r->parser;
    BoundCursor *cursor = NEW(p, BoundCursor);
    cursor->scroll = parser_take_phrase(p, "NO SCROLL") ? AST_OFF
                     : take(p, KW_SCROLL)               ? AST_ON
                                                        : AST_UNSPECIFIED;
    expect(p, KW_CURSOR);
    const Name *outside = r->visible;
    if (at(p, '('))
        APPEND_ENCLOSED(p, &cursor->parameters, read_cursor_parameter(r, name, outside));
    if (!take(p, KW_IS))
        expect(p, KW_FOR);
    cursor->query = read_query(r, ";");
    r->visible = outside;
    cursor->variable = declare(
        r, label,
        (Variable){.name = name, .type = type_builtin(TYPE_REFCURSOR), .typmod = TYPMOD_NONE});
    APPEND(p, &r->cursors, cursor);
    return cursor->variable;
}

static void read_alias(Reading *r, const char *label, const char *name)
{
    expect(&r->parser, KW_FOR);
    DottedName original = read_dotted_name(r);
    int used = 0;
    int variable = body_find_variable(r->body, r->visible, original.parts, &used);
    if (variable < 0 || used < original.parts.count)
        parser_fail(&r->parser, original.position, SQLSTATE_UNDEFINED_OBJECT,
                    "variable \"%s\" does not exist", LIST_LAST(&original.parts));
    else
        r->visible = body_add_name(r->body, r->visible, label, name, variable);
}

static void read_collation(Reading *r, const Type *type)
{
    Parser *p = &r->parser;
    int position = here(p);
    AstName collation = parse_optional_collation(p);
    if (collation.name == NULL || p->failed)
        return;
    type = type_base(type->element != NULL ? type->element : type);
    if (type->category != 'S')
        parser_fail(p, position, SQLSTATE_DATATYPE_MISMATCH,
                    "collations are not supported by type %s", type->sql_name);
    else
        reading_check(r, bind_check_collation(collation.name, position, p->err), position);
}

static void read_variable(Reading *r, const char *label, const char *name, Declaration *declaration)
{
    Parser *p = &r->parser;
    Variable variable = {.name = name, .is_constant = take_word(r, "constant")};
    read_type(r, &variable);
    read_collation(r, variable.type);
    int position = here(p);
    variable.not_null = parser_take_phrase(p, "NOT NULL");
    if (take_assignment_sign(r) || take(p, KW_DEFAULT))
        declaration->initial = read_expression(r, ";");
    else if (variable.not_null)
        parser_fail(p, position, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                    "variable \"%s\" must have a default value, since it's declared NOT NULL",
                    name);
    declaration->variable = declare(r, label, variable);
}

void read_declarations(Reading *r, const char *label, Instruction *block)
{
    Parser *p = &r->parser;
    const Name *outside = r->visible;
    while (!p->failed && !at(p, KW_BEGIN)) {
        if (take(p, KW_DECLARE))
            continue;
        if (at_word(r, "<<"))
            parser_fail(p, here(p), SQLSTATE_SYNTAX_ERROR,
                        "block label must be placed before DECLARE, not after");
        Declaration declaration = {.variable = -1, .line = current_line(r)};
        const char *name = read_new_name(r, outside);
        declaration.is_bound_cursor = at(p, KW_CURSOR) || at(p, KW_SCROLL) || at(p, KW_NO);
        if (take_word(r, "alias"))
            read_alias(r, label, name);
        else if (declaration.is_bound_cursor)
            declaration.variable = read_cursor(r, label, name);
        else
            read_variable(r, label, name, &declaration);
        if (declaration.variable >= 0)
            APPEND(p, &block->block.declarations, declaration);
        expect(p, ';');
    }
}
