#include "exec/bind/coerce.h"

#include "base/stack.h"
#include "exec/bind/build.h"
#include "exec/bind/domain.h"
#include "exec/bind/literal.h"
#include "exec/bind/stored.h"

typedef enum Method {
    METHOD_RELABEL,
    METHOD_FUNCTION,
    METHOD_ELEMENTS,
    METHOD_TEXT,
    METHOD_FIELDS,
} Method;

typedef struct Route {
    CastContext context;
    Method method;
    const Builtin *function;
} Route;

static bool is_vector(const Type *type)
{
    return type->oid == TYPE_INT2VECTOR || type->oid == TYPE_OIDVECTOR;
}

static Route find_route(const Type *from, const Type *to)
{
    from = type_base(from);
    to = type_base(to);
    if (from->oid == to->oid)
        return (Route){CAST_IMPLICIT, METHOD_RELABEL, NULL};
    if (from->oid == TYPE_UNKNOWN)
        return (Route){CAST_IMPLICIT, METHOD_TEXT, NULL};
    if (type_is_row(from) && type_is_row(to) &&
        (from->oid == TYPE_RECORD || to->oid == TYPE_RECORD))
        return (Route){CAST_IMPLICIT, METHOD_FIELDS, NULL};

    const Builtin *function;
    CastContext context = builtin_cast(from->oid, to->oid, &function);
    if (context != CAST_NEVER)
        return (Route){context, function != NULL ? METHOD_FUNCTION : METHOD_RELABEL, function};
    if (from->element != NULL && to->element != NULL && !is_vector(to) &&
        from->oid != TYPE_RECORD_ARRAY)
        return (Route){find_route(from->element, to->element).context, METHOD_ELEMENTS, NULL};
    if ((from->oid == TYPE_JSON && to->oid == TYPE_JSONB) ||
        (from->oid == TYPE_JSONB && to->oid == TYPE_JSON))
        return (Route){CAST_ASSIGNMENT, METHOD_TEXT, NULL};
    context = to->category == 'S'     ? CAST_ASSIGNMENT
              : from->category == 'S' ? CAST_EXPLICIT
                                      : CAST_NEVER;
    return (Route){context, METHOD_TEXT, NULL};
}

CastContext bind_cast_context(const Type *from, const Type *to)
{
    return find_route(from, to).context;
}

bool coerce_is_possible(const Type *from, const Type *to, CastContext context)
{
    return from->oid == to->oid || find_route(from, to).context >= context;
}

bool coerce_needs_no_function(const Type *from, const Type *to)
{
    Route route = find_route(from, to);
    return route.context != CAST_NEVER &&
           (route.method == METHOD_RELABEL || (route.method == METHOD_TEXT && !type_is_row(from)));
}

int32_t typmod_of_base(const Type *type, int32_t typmod)
{
    for (; type->kind == TYPE_KIND_DOMAIN; type = type->base)
        typmod = type->base_typmod;
    return typmod;
}

static ExprForm form_in(CastContext context)
{
    return context == CAST_EXPLICIT ? FORM_EXPLICIT_CAST : FORM_IMPLICIT_CAST;
}

static Expr *cast_node(Arena *arena, ExprKind kind, const Type *type, Expr *operand,
                       CastContext context)
{
    Expr *cast = build_unary(arena, kind, type, operand);
    cast->form = form_in(context);
    return cast;
}

static Status cannot_cast(const Expr *expr, const Type *type, Error *err)
{
    return error_raise_at(err, expr_position(expr), SQLSTATE_CANNOT_COERCE,
                          "cannot cast type %s to %s", expr->type->sql_name, type->sql_name);
}

static Status cast_elements(Binder *binder, Expr **expr, const Type *type, int32_t typmod,
                            CastContext context, Error *err)
{
    Expr *element;
    Expr *map =
        build_binding(binder, EXPR_MAP, *expr, (*expr)->type->element, (*expr)->typmod, &element);
    TRY(coerce(binder, &element, type->element, typmod, context, err));
    const Expr *inner = element->kind == EXPR_RELABEL ? element->args.items[0] : element;
    if (inner->kind == EXPR_COLUMN)
        map = build_unary(binder->arena, EXPR_RELABEL, type, *expr);
    else
        LIST_APPEND(binder->arena, &map->args, element);
    map->type = type;
    map->typmod = typmod;
    map->form = form_in(context);
    *expr = map;
    return STATUS_OK;
}

static Expr *composite_to_record(Binder *binder, Expr *composite, CastContext context)
{
    Arena *arena = binder->arena;
    const Type *type = composite->type;
    Expr *value;
    Expr *let = build_binding(binder, EXPR_LET, composite, type, TYPMOD_NONE, &value);
    Expr *row = expr_new(arena, EXPR_ROW, NULL);
    TypeField *fields = ARENA_ARRAY(arena, TypeField, type->field_count);
    for (int i = 0; i < type->field_count; i++) {
        if (type->fields[i].name == NULL)
            continue;
        fields[row->args.count] = type->fields[i];
        LIST_APPEND(arena, &row->args, build_field(arena, value, i));
    }
    row->type = record_type_of(arena, fields, row->args.count);
    return build_let(arena, let, form_in(context), build_unless_null(arena, value, row));
}

static Status record_to_composite(Binder *binder, Expr **expr, const Type *type,
                                  CastContext context, Error *err)
{
    Arena *arena = binder->arena;
    const Expr *record = *expr;
    if (record->kind == EXPR_CASE && record->form == FORM_SPECIAL_SYNTAX) {
        *expr = LIST_LAST(&record->args);
        TRY(record_to_composite(binder, expr, type, context, err));
        *expr = build_unless_null(arena, record->args.items[0]->args.items[0], *expr);
        return STATUS_OK;
    }
    if (record->kind != EXPR_ROW)
        return cannot_cast(record, type, err);

    Expr *row = expr_new(arena, EXPR_ROW, type);
    row->form = form_in(context);
    row->position = record->position;
    int used = 0;
    for (int i = 0; i < type->field_count; i++) {
        const TypeField *field = &type->fields[i];
        if (field->name == NULL) {
            LIST_APPEND(arena, &row->args, build_null(arena, field->type, TYPMOD_NONE));
            continue;
        }
        if (used == record->args.count)
            break;
        Expr *value = record->args.items[used++];
        if (!coerce_is_possible(value->type, field->type, context)) {
            cannot_cast(record, type, err);
            error_detail(err, "Cannot cast type %s to %s in column %d.", value->type->sql_name,
                         field->type->sql_name, used);
            return STATUS_ERROR;
        }
        TRY(coerce(binder, &value, field->type, field->typmod, context, err));
        LIST_APPEND(arena, &row->args, value);
    }
    if (used < record->args.count || row->args.count < type->field_count) {
        cannot_cast(record, type, err);
        error_detail(err, "Input has too %s columns.", used < record->args.count ? "many" : "few");
        return STATUS_ERROR;
    }
    *expr = row;
    return STATUS_OK;
}

static bool holds_domain(const Type *type)
{
    for (int i = 0; i < type->field_count; i++) {
        if (type->fields[i].name != NULL && holds_domain(type->fields[i].type))
            return true;
    }
    return type->kind == TYPE_KIND_DOMAIN || (type->element != NULL && holds_domain(type->element));
}

Status coerce_input(Binder *binder, Expr **expr, Error *err)
{
    Arena *arena = binder->arena;
    const Type *type = (*expr)->type;
    if (!holds_domain(type))
        return STATUS_OK;
    TRY(stack_check(err));
    if (type->kind == TYPE_KIND_DOMAIN) {
        *expr = cast_node(arena, EXPR_RELABEL, type_base(type), *expr, CAST_IMPLICIT);
        (*expr)->typmod = typmod_of_base(type, TYPMOD_NONE);
        TRY(coerce_input(binder, expr, err));
        return coerce(binder, expr, type, TYPMOD_NONE, CAST_IMPLICIT, err);
    }
    Expr *value;
    Expr *node = *expr = build_binding(binder, type->element ? EXPR_MAP : EXPR_LET, *expr,
                                       type->element ? type->element : type, TYPMOD_NONE, &value);
    if (type->element != NULL) {
        TRY(coerce_input(binder, &value, err));
    } else {
        Expr *row = expr_new(arena, EXPR_ROW, type);
        for (int i = 0; i < type->field_count; i++) {
            LIST_APPEND(arena, &row->args, build_field(arena, value, i));
            if (type->fields[i].name != NULL)
                TRY(coerce_input(binder, &row->args.items[i], err));
        }
        value = build_unless_null(arena, value, row);
    }
    LIST_APPEND(arena, &node->args, value);
    node->type = type;
    node->form = FORM_IMPLICIT_CAST;
    return STATUS_OK;
}

/* `type` is no domain. */
static Status convert(Binder *binder, Expr **expr, const Type *type, int32_t typmod,
                      CastContext context, Error *err)
{
    Arena *arena = binder->arena;
    if (expr_is_untyped(*expr) &&
        ((*expr)->kind == EXPR_CONSTANT || (*expr)->kind == EXPR_PARAMETER)) {
        TRY(literal_resolve(binder, expr, type, typmod, err));
        return coerce_input(binder, expr, err);
    }
    if ((*expr)->type->kind == TYPE_KIND_DOMAIN) {
        /* On the way to another type, the base type is not something that the user wrote. */
        const Type *base = type_base((*expr)->type);
        *expr = cast_node(arena, EXPR_RELABEL, base, *expr,
                          base->oid == type->oid ? context : CAST_IMPLICIT);
    }
    if ((*expr)->type->oid == type->oid)
        return STATUS_OK;

    Route route = find_route((*expr)->type, type);
    switch (route.method) {
    case METHOD_RELABEL:
        *expr = cast_node(arena, EXPR_RELABEL, type, *expr, context);
        break;
    case METHOD_FUNCTION:
        *expr = cast_node(arena, EXPR_CALL, type, *expr, context);
        (*expr)->call.builtin = route.function;
        if (builtin_arg_count(route.function) == 2)
            LIST_APPEND(arena, &(*expr)->args,
                        expr_constant(arena, type_builtin(TYPE_INT4), value_integer(typmod)));
        (*expr)->call.arg_count = (*expr)->args.count;
        break;
    case METHOD_TEXT:
        *expr = cast_node(arena, EXPR_VIA_TEXT, type, *expr, context);
        return coerce_input(binder, expr, err);
    case METHOD_ELEMENTS:
        return cast_elements(binder, expr, type, typmod, context, err);
    case METHOD_FIELDS:
        if (type->oid != TYPE_RECORD)
            return record_to_composite(binder, expr, type, context, err);
        *expr = composite_to_record(binder, *expr, context);
        break;
    }
    return STATUS_OK;
}

static Status fit(Binder *binder, Expr **expr, int32_t typmod, CastContext context, Error *err)
{
    const Type *type = (*expr)->type;
    if (typmod == (*expr)->typmod || (typmod == TYPMOD_NONE && context != CAST_EXPLICIT))
        return STATUS_OK;
    if (typmod != TYPMOD_NONE && type->element != NULL)
        return cast_elements(binder, expr, type, typmod, context, err);
    bool applies = typmod != TYPMOD_NONE && type->methods->apply_typmod != NULL;
    *expr = cast_node(binder->arena, applies ? EXPR_FIT : EXPR_RELABEL, type, *expr, context);
    (*expr)->typmod = typmod;
    return STATUS_OK;
}

Status coerce(Binder *binder, Expr **expr, const Type *type, int32_t typmod, CastContext context,
              Error *err)
{
    if ((*expr)->type->oid == type->oid)
        return fit(binder, expr, typmod, context, err);
    if (!coerce_is_possible((*expr)->type, type, context))
        return cannot_cast(*expr, type, err);
    TRY(stack_check(err));

    if ((*expr)->kind == EXPR_PARAMETER && expr_is_untyped(*expr) && type->kind == TYPE_KIND_DOMAIN)
        TRY(literal_resolve(binder, expr, type, TYPMOD_NONE, err));
    typmod = typmod_of_base(type, typmod);
    TRY(convert(binder, expr, type_base(type), typmod, context, err));
    TRY(fit(binder, expr, typmod, context, err));
    if (type->kind != TYPE_KIND_DOMAIN)
        return STATUS_OK;
    TRY(domain_checks(binder->context->catalog, type, *expr, &binder->statement.column_count,
                      binder->arena, expr, err));
    (*expr)->form = form_in(context);
    return STATUS_OK;
}

Status coerce_argument(Binder *binder, Expr **expr, Oid type, const char *construct, Error *err)
{
    const Type *wanted = type_builtin(type);
    if (!coerce_is_possible((*expr)->type, wanted, CAST_ASSIGNMENT))
        return error_raise_at(err, expr_position(*expr), SQLSTATE_DATATYPE_MISMATCH,
                              "argument of %s must be type %s, not type %s", construct,
                              wanted->sql_name, (*expr)->type->sql_name);
    return coerce(binder, expr, wanted, TYPMOD_NONE, CAST_ASSIGNMENT, err);
}

Status coerce_untyped(Binder *binder, Expr **expr, Error *err)
{
    if (!expr_is_untyped(*expr))
        return STATUS_OK;
    return coerce(binder, expr, type_builtin(TYPE_TEXT), TYPMOD_NONE, CAST_IMPLICIT, err);
}

const Type *type_agreed(const Type *a, const Type *b)
{
    if (a->oid == TYPE_RECORD_ARRAY)
        return type_agreed(a->element, b->element) == a->element ? a : type_builtin(a->oid);
    if (a->oid != TYPE_RECORD || a == b)
        return a;
    bool agree = a->field_count == b->field_count;
    for (int i = 0; agree && i < a->field_count; i++) {
        const Type *field = a->fields[i].type;
        agree =
            field->oid == b->fields[i].type->oid && type_agreed(field, b->fields[i].type) == field;
    }
    return agree ? a : type_builtin(TYPE_RECORD);
}

const Type *common_type(const Type *const *types, int count, TypeClash *clash)
{
    const Type *chosen = types[0];
    int same = 1;
    for (; same < count && types[same]->oid == chosen->oid; same++)
        chosen = type_agreed(chosen, types[same]);

    if (same < count)
        chosen = type_base(chosen);
    for (int i = same; i < count; i++) {
        const Type *next = type_base(types[i]);
        if (next->oid == TYPE_UNKNOWN)
            continue;
        if (next->oid == chosen->oid) {
            chosen = type_agreed(chosen, next);
        } else if (chosen->oid == TYPE_UNKNOWN) {
            chosen = next;
        } else if (next->category != chosen->category) {
            *clash = (TypeClash){chosen, i};
            return NULL;
        } else if (!chosen->is_preferred && coerce_is_possible(chosen, next, CAST_IMPLICIT) &&
                   !coerce_is_possible(next, chosen, CAST_IMPLICIT)) {
            chosen = next->oid == TYPE_RECORD_ARRAY ? type_builtin(next->oid) : next;
        } else if (chosen->oid == TYPE_RECORD_ARRAY) {
            chosen = type_builtin(chosen->oid);
        }
    }
    return chosen->oid == TYPE_UNKNOWN ? type_builtin(TYPE_TEXT) : chosen;
}

static const Type *common_type_of(Arena *arena, ExprList exprs, TypeClash *clash)
{
    const Type **types = ARENA_ARRAY(arena, const Type *, exprs.count);
    for (int i = 0; i < exprs.count; i++)
        types[i] = exprs.items[i]->type;
    return common_type(types, exprs.count, clash);
}

const Type *common_type_if_any(Arena *arena, ExprList exprs)
{
    const Type *type = common_type_of(arena, exprs, &(TypeClash){0});
    for (int i = 0; type != NULL && i < exprs.count; i++) {
        if (!coerce_is_possible(exprs.items[i]->type, type, CAST_IMPLICIT))
            return NULL;
    }
    return type;
}

Status coerce_to_common(Binder *binder, ExprList exprs, const char *construct, const Type **type,
                        int32_t *typmod, Error *err)
{
    TypeClash clash = {0};
    *type = common_type_of(binder->arena, exprs, &clash);
    if (*type == NULL) {
        const Expr *odd = exprs.items[clash.index];
        return error_raise_at(err, expr_position(odd), SQLSTATE_DATATYPE_MISMATCH,
                              "%s types %s and %s cannot be matched", construct,
                              clash.chosen->sql_name, type_base(odd->type)->sql_name);
    }
    for (int i = 0; i < exprs.count; i++) {
        Expr **expr = &exprs.items[i];
        if (!coerce_is_possible((*expr)->type, *type, CAST_IMPLICIT))
            return error_raise_at(err, expr_position(*expr), SQLSTATE_CANNOT_COERCE,
                                  "%s%s could not convert type %s to %s", construct,
                                  string_equal(construct, "CASE") ? "/WHEN" : "",
                                  (*expr)->type->sql_name, (*type)->sql_name);
        TRY(coerce(binder, expr, *type, TYPMOD_NONE, CAST_IMPLICIT, err));
        *typmod = i == 0 || (*expr)->typmod == *typmod ? (*expr)->typmod : TYPMOD_NONE;
    }
    return STATUS_OK;
}

Status binder_array_type(Binder *binder, const Type *element, const Type **array, Error *err)
{
    *array = NULL;
    if (element->array_oid != OID_NONE)
        TRY(catalog_type(binder->context->catalog, element->array_oid, array, err));
    if (*array == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                           "could not find array type for data type %s", element->sql_name);
    if (element->oid == TYPE_RECORD) {
        Type *shaped = arena_copy(binder->arena, *array, sizeof *shaped);
        shaped->element = element;
        *array = shaped;
    }
    return STATUS_OK;
}

Status require_ordering(const Type *type, int position, Error *err)
{
    if (type_is_ordered(type))
        return STATUS_OK;
    error_set(err, SQLSTATE_UNDEFINED_FUNCTION,
              "could not identify an ordering operator for type %s", type->sql_name);
    error_hint(err, "Use an explicit ordering operator or modify the query.");
    err->position = position;
    return STATUS_ERROR;
}

Status require_equality(const Type *type, int position, Error *err)
{
    if (type_is_ordered(type))
        return STATUS_OK;
    return error_raise_at(err, position, SQLSTATE_UNDEFINED_FUNCTION,
                          "could not identify an equality operator for type %s", type->sql_name);
}
