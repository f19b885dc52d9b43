#include "exec/introspect/resolver.h"

#include "catalog/lookup.h"
#include "exec/bind/binder.h"
#include "exec/bind/name.h"
#include "exec/ddl/ddl.h"
#include "exec/introspect/introspect.h"
#include "exec/introspect/type_functions.h"
#include "exec/parse/parser.h"
#include "exec/routine/routine.h"
#include "types/text.h"

static Status parse_name(Bytes text, int parts_max, Arena *arena, AstName *name, Error *err)
{
    StringList parts;
    if (!split_names(text, '.', arena, &parts) || parts.count == 0 ||
        (parts_max == 1 && parts.count > 1))
        return error_raise(err, SQLSTATE_INVALID_NAME, "invalid name syntax");
    if (parts.count > parts_max)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "improper relation name (too many dotted names): %.*s",
                           BYTES_FORMAT(text));
    *name = name_of_parts(parts, parts.count);
    return STATUS_OK;
}

static Status find_relation(Context *context, Bytes text, Arena *arena, Oid *oid, Error *err)
{
    AstName name;
    TRY(parse_name(text, 3, arena, &name, err));
    return name_find_relation(context, &name, oid, err);
}

static Status find_type(Context *context, Bytes text, Arena *arena, Oid *oid, Error *err)
{
    AstTypeName *syntax;
    const Type *type;
    int32_t typmod;
    if (parse_type_name_text(text, arena, &syntax, err) != STATUS_OK ||
        bind_type_name(context, syntax, arena, &type, &typmod, err) != STATUS_OK) {
        err->position = -1; /* It is not in the statement's text. */
        return STATUS_ERROR;
    }
    *oid = type->oid;
    return STATUS_OK;
}

static Status find_named(Context *context, ObjectClass class, const char *name, Oid *oid,
                         Error *err)
{
    TRY(catalog_lookup(context->catalog, class, OID_NONE, name, oid, err));
    if (*oid != OID_NONE)
        return STATUS_OK;
    const char *sqlstate = class == OBJECT_SCHEMA     ? SQLSTATE_INVALID_SCHEMA_NAME
                           : class == OBJECT_DATABASE ? SQLSTATE_INVALID_CATALOG_NAME
                                                      : SQLSTATE_UNDEFINED_OBJECT;
    return error_raise(err, sqlstate, "%s \"%s\" does not exist", object_class_noun(class), name);
}

static Status find_global(Context *context, ObjectClass class, Bytes text, Arena *arena, Oid *oid,
                          Error *err)
{
    AstName name;
    TRY(parse_name(text, 1, arena, &name, err));
    return find_named(context, class, name.name, oid, err);
}

/* Up to a comma that is outside quotes and parentheses. */
static Bytes take_type_name(Bytes *list)
{
    size_t length = 0;
    bool is_quoted = false;
    for (int depth = 0; length < list->length; length++) {
        uint8_t byte = list->data[length];
        is_quoted ^= byte == '"';
        if (is_quoted)
            continue;
        if (byte == ',' && depth == 0)
            break;
        depth += (byte == '(') - (byte == ')');
    }
    return text_take(list, length);
}

/* Whether "int, text" lists the builtin's arguments. */
static Status takes_arguments(Context *context, const Builtin *builtin, Bytes list, Arena *arena,
                              bool *takes, Error *err)
{
    OidList inputs = function_inputs(builtin, arena);
    int count = 0;
    *takes = true;
    for (list = text_trim(list); list.length > 0 && *takes; count++) {
        Bytes item = take_type_name(&list);
        text_accept(&list, ',');
        Oid type;
        TRY(find_type(context, item, arena, &type, err));
        *takes = count < inputs.count && inputs.items[count] == type;
    }
    *takes = *takes && count == inputs.count;
    return STATUS_OK;
}

static Status find_function(Context *context, bool has_arguments, Bytes text, Arena *arena,
                            Oid *oid, Error *err)
{
    Bytes head = text_trim(text);
    Bytes arguments = {0};
    if (has_arguments) {
        const uint8_t *open = head.length > 0 ? memchr(head.data, '(', head.length) : NULL;
        if (open == NULL || head.data[head.length - 1] != ')')
            return error_raise(err, SQLSTATE_INVALID_TEXT_REPRESENTATION,
                               "expected a %s parenthesis", open == NULL ? "left" : "right");
        arguments = bytes_make(open + 1, head.data + head.length - open - 2);
        head.length = open - head.data;
    }
    AstName name;
    TRY(parse_name(head, 3, arena, &name, err));
    *oid = OID_NONE;
    FunctionList candidates;
    TRY(functions_named(context->catalog, name.schema, name.name, arena, &candidates, err));
    if (!has_arguments && candidates.count > 1)
        return error_raise(err, SQLSTATE_AMBIGUOUS_FUNCTION,
                           "more than one function named \"%.*s\"", BYTES_FORMAT(text));
    for (int i = 0; i < candidates.count && *oid == OID_NONE; i++) {
        bool matches = true;
        if (has_arguments)
            TRY(takes_arguments(context, candidates.items[i], arguments, arena, &matches, err));
        *oid = matches ? candidates.items[i]->oid : OID_NONE;
    }
    if (*oid == OID_NONE && !has_arguments &&
        (name.schema == NULL || string_equal(name.schema, "pg_catalog")))
        *oid = type_function_named(name.name);
    if (*oid == OID_NONE)
        return error_raise(err, SQLSTATE_UNDEFINED_FUNCTION, "function \"%.*s\" does not exist",
                           BYTES_FORMAT(text));
    return STATUS_OK;
}

static Status resolve(Context *context, Oid kind, Bytes text, Arena *arena, Oid *oid, Error *err)
{
    switch (kind) {
    case TYPE_REGCLASS:
        return find_relation(context, text, arena, oid, err);
    case TYPE_REGTYPE:
        return find_type(context, text, arena, oid, err);
    case TYPE_REGNAMESPACE:
        return find_global(context, OBJECT_SCHEMA, text, arena, oid, err);
    case TYPE_REGROLE:
        return find_global(context, OBJECT_ROLE, text, arena, oid, err);
    case TYPE_REGPROC:
    case TYPE_REGPROCEDURE:
        return find_function(context, kind == TYPE_REGPROCEDURE, text, arena, oid, err);
    default:
        return error_unsupported(err, "looking up an operator by name");
    }
}

Status resolver_argument(const Call *call, int index, Oid kind, Oid *oid, Error *err)
{
    Value argument = call->args[index];
    if (!call->arg_types[index]->is_word)
        return resolve(call->context, kind, value_bytes(argument), call->arena, oid, err);
    *oid = (Oid)argument.integer;
    return STATUS_OK;
}

Status resolver_plain_argument(const Call *call, int index, ObjectClass class, Oid *oid, Error *err)
{
    if (call->arg_types[index]->is_word)
        return resolver_argument(call, index, OID_NONE, oid, err);
    return find_named(call->context, class,
                      arena_string(call->arena, value_bytes(call->args[index])), oid, err);
}

static Status oid_of(void *context, Oid kind, Bytes text, Oid *oid, Error *err)
{
    Arena scratch = {0};
    Status status = resolve(context, kind, text, &scratch, oid, err);
    arena_release(&scratch);
    return status;
}

static Status function_name(Catalog *catalog, Oid kind, Oid oid, Arena *arena, const char **name,
                            Error *err)
{
    const Builtin *function;
    TRY(function_find(catalog, oid, &function, err));
    if (function == NULL) {
        *name = type_function_name(oid, arena);
        return STATUS_OK;
    }
    if (kind == TYPE_REGPROCEDURE)
        return function_signature(catalog, function, arena, name, err);

    FunctionList namesakes;
    const char *schema = NULL;
    TRY(functions_named(catalog, NULL, function->name, arena, &namesakes, err));
    if (namesakes.count != 1 || namesakes.items[0]->oid != oid)
        TRY(catalog_name_of(catalog, OBJECT_SCHEMA, function_schema(function), &schema, NULL, err));
    *name = name_quoted(arena, schema, function->name);
    return STATUS_OK;
}

static Status name_of(void *owner, Oid kind, Oid oid, Arena *arena, const char **name, Error *err)
{
    Catalog *catalog = ((Context *)owner)->catalog;
    const Type *type;
    *name = NULL;
    switch (kind) {
    case TYPE_REGCLASS:
        return catalog_sql_name(catalog, OBJECT_RELATION, oid, arena, name, err);
    case TYPE_REGTYPE:
        TRY(catalog_type(catalog, oid, &type, err));
        *name = type == NULL ? NULL : type->sql_name;
        break;
    case TYPE_REGNAMESPACE:
    case TYPE_REGROLE:
        TRY(catalog_name_of(catalog, kind == TYPE_REGROLE ? OBJECT_ROLE : OBJECT_SCHEMA, oid, name,
                            NULL, err));
        *name = *name == NULL ? NULL : identifier_quote(arena, *name);
        break;
    case TYPE_REGPROC:
    case TYPE_REGPROCEDURE:
        return function_name(catalog, kind, oid, arena, name, err);
    default:
        break;
    }
    return STATUS_OK;
}

NameResolver introspect_name_resolver(Context *context)
{
    return (NameResolver){oid_of, name_of, context};
}
