#include "exec/bind/call.h"

#include "exec/bind/aggregate.h"
#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/indirection.h"
#include "exec/bind/lookup.h"
#include "exec/bind/name.h"
#include "exec/bind/overload.h"
#include "exec/bind/scalar.h"
#include "exec/bind/stored.h"
#include "exec/routine/routine.h"
#include "types/typmod.h"

enum {
    CALL_ARGS_MAX = 100
};

/* A call whose arguments are bound. Those of WITHIN GROUP count among them. */
typedef struct CallSite {
    Scope *scope;
    const AstCall *syntax;
    int position;
    ExprList args;
    StringList names; /* Of the last arguments. */
    const Type **types;
} CallSite;

static int positional_count(const CallSite *site)
{
    return site->args.count - site->names.count;
}

static bool packs_repeats(const CallSite *site, const Builtin *builtin)
{
    return builtin->is_variadic && !site->syntax->is_variadic &&
           site->args.count >= builtin_arg_count(builtin);
}

/* Which of the function's parameters the argument is for, or -1. */
static int parameter_for(const CallSite *site, const Builtin *builtin, int arg)
{
    int count = builtin_arg_count(builtin);
    if (arg < positional_count(site))
        return arg < count ? arg : packs_repeats(site, builtin) ? count - 1 : -1;
    const char *name = site->names.items[arg - positional_count(site)];
    for (int i = positional_count(site); builtin->arg_names != NULL && i < count; i++) {
        if (string_equal(builtin->arg_names[i], name))
            return packs_repeats(site, builtin) ? -1 : i;
    }
    return -1;
}

/* NULL if the arguments do not cover its parameters. */
static const Oid *declared_types(const CallSite *site, const Builtin *builtin)
{
    int count = builtin_arg_count(builtin);
    int required = count - builtin->default_count;
    Oid *types = ARENA_ARRAY(site->scope->arena, Oid, site->args.count);
    int given = 0;
    for (int i = 0; i < site->args.count; i++) {
        int parameter = parameter_for(site, builtin, i);
        if (parameter < 0)
            return NULL;
        given += parameter < required && (i < count || parameter < count - 1);
        types[i] = builtin_args(builtin)[parameter];
        if (parameter == count - 1 && packs_repeats(site, builtin))
            types[i] = overload_repeated_type(builtin, types[i]);
    }
    return given == required ? types : NULL;
}

/* Of two that take the same types, the one earlier in the search path hides the other, and in one
 * schema, one that needs no repeats does. Otherwise both stay, and the call is ambiguous. */
static void add_candidate(const CallSite *site, CandidateList *candidates, Candidate added)
{
    for (int i = 0; i < candidates->count; i++) {
        Candidate *known = &candidates->items[i];
        if (memcmp(known->types, added.types, site->args.count * sizeof(Oid)) != 0)
            continue;
        if (function_schema(known->builtin) != function_schema(added.builtin))
            return;
        if (packs_repeats(site, known->builtin) == packs_repeats(site, added.builtin))
            break;
        if (packs_repeats(site, known->builtin))
            *known = added;
        return;
    }
    LIST_APPEND(site->scope->arena, candidates, added);
}

static Status find_candidates(CallSite *site, CandidateList *candidates, Error *err)
{
    Arena *arena = site->scope->arena;
    site->types = ARENA_ARRAY(arena, const Type *, site->args.count);
    for (int i = 0; i < site->args.count; i++)
        site->types[i] = site->args.items[i]->type;

    const AstName *name = &site->syntax->name;
    FunctionList functions;
    TRY(functions_named(site->scope->binder->context->catalog, name->schema, name->name, arena,
                        &functions, err));
    *candidates = (CandidateList){0};
    for (int i = 0; i < functions.count; i++) {
        const Oid *types = declared_types(site, functions.items[i]);
        if (types != NULL)
            add_candidate(site, candidates, (Candidate){functions.items[i], types});
    }
    return STATUS_OK;
}

static const char *written_name(const CallSite *site)
{
    return name_text(site->scope->arena, &site->syntax->name);
}

/* As in "f(integer, b => text)". */
static const char *written_call(const CallSite *site)
{
    Buffer types = buffer_in(site->scope->arena);
    for (int i = 0; i < site->args.count; i++) {
        buffer_append_string(&types, i > 0 ? ", " : "");
        if (i >= positional_count(site))
            buffer_format(&types, "%s => ", site->names.items[i - positional_count(site)]);
        buffer_append_string(&types, site->types[i]->sql_name);
    }
    return arena_format(site->scope->arena, "%s(%s)", written_name(site), buffer_string(&types));
}

static Status no_function(const CallSite *site, bool is_ambiguous, Error *err)
{
    TRY(binder_check_schema(site->scope->binder, &site->syntax->name, err));
    const char *noun = site->syntax->is_procedure ? "procedure" : "function";
    error_set(err, is_ambiguous ? SQLSTATE_AMBIGUOUS_FUNCTION : SQLSTATE_UNDEFINED_FUNCTION,
              "%s %s %s", noun, written_call(site),
              is_ambiguous ? "is not unique" : "does not exist");
    error_hint(
        err,
        is_ambiguous
            ? "Could not choose a best candidate %s. You might need to add explicit type casts."
            : "No %s matches the given name and argument types. You might need to add explicit "
              "type casts.",
        noun);
    err->position = site->position;
    return STATUS_ERROR;
}

static Status check_routine_kind(const CallSite *site, const Builtin *builtin, Error *err)
{
    bool is_procedure = function_is_procedure(builtin);
    if (is_procedure == site->syntax->is_procedure)
        return STATUS_OK;
    error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "%s is %s procedure", written_call(site),
              is_procedure ? "a" : "not a");
    error_hint(err,
               is_procedure ? "To call a procedure, use CALL." : "To call a function, use SELECT.");
    err->position = site->position;
    return STATUS_ERROR;
}

/* What the call says that only an aggregate may, or NULL. */
static const char *aggregate_syntax(const CallSite *site)
{
    const AstCall *call = site->syntax;
    return call->is_star           ? arena_format(site->scope->arena, "%s(*)", written_name(site))
           : call->is_distinct     ? "DISTINCT"
           : call->is_within_group ? "WITHIN GROUP"
           : call->order.count > 0 ? "ORDER BY"
           : call->filter != NULL  ? "FILTER"
                                   : NULL;
}

static bool is_plain_unary(const CallSite *site)
{
    return site->args.count == 1 && site->names.count == 0 && !site->syntax->is_variadic &&
           site->syntax->over == NULL && aggregate_syntax(site) == NULL;
}

/* Reads type(x) as a cast. Gives NULL if it is none. */
static Status try_as_cast(const CallSite *site, Expr **expr, Error *err)
{
    Binder *binder = site->scope->binder;
    const AstName *name = &site->syntax->name;
    const Type *type;
    TRY(catalog_find_type(binder->context->catalog, name->schema, name->name, &type, err));
    if (type == NULL || type->kind == TYPE_KIND_COMPOSITE ||
        !coerce_needs_no_function(site->types[0], type))
        return STATUS_OK;
    *expr = site->args.items[0];
    return coerce(binder, expr, type, TYPMOD_NONE, CAST_EXPLICIT, err);
}

/* Puts the arguments in the order of the parameters. Defaults are of FORM_SPECIAL_SYNTAX. */
static Status arrange_args(const CallSite *site, Candidate chosen, Expr *call, const Oid *results,
                           const Type **result_types, Error *err)
{
    Arena *arena = site->scope->arena;
    const Builtin *builtin = chosen.builtin;
    int declared = builtin_arg_count(builtin);
    int count = MAX(declared, site->args.count);
    Expr **args = ARENA_ARRAY(arena, Expr *, count);
    Oid *types = ARENA_ARRAY(arena, Oid, count);
    for (int i = 0; i < site->args.count; i++) {
        int place = i < positional_count(site) ? i : parameter_for(site, builtin, i);
        args[place] = site->args.items[i];
        types[place] = chosen.types[i];
    }
    unsigned defaulted = 0;
    Binder *binder = site->scope->binder;
    for (int i = 0; i < declared; i++) {
        if (args[i] != NULL)
            continue;
        types[i] = builtin_args(builtin)[i];
        if (builtin->routine != NULL) {
            TRY(stored_expr_decode(binder->context->catalog, builtin->user_defaults[i], 0,
                                   &binder->statement.column_count, arena, &args[i], err));
            continue;
        }
        const char *text = builtin->defaults[i - (declared - builtin->default_count)];
        args[i] = expr_constant(arena, type_builtin(TYPE_UNKNOWN),
                                text != NULL ? value_from_string(text) : value_null());
        defaulted |= 1U << i;
    }
    call->args = (ExprList){args, count, count};
    TRY(overload_apply(binder, (Candidate){builtin, types}, call->args, results, result_types,
                       1 + builtin->output_count, err));
    for (int i = 0; defaulted != 0 && i < declared; i++) {
        if (defaulted & 1U << i)
            args[i]->form = FORM_SPECIAL_SYNTAX;
    }
    return STATUS_OK;
}

static Status settle_variadic(const CallSite *site, Expr *call, Error *err)
{
    const Builtin *builtin = call->call.builtin;
    int last = builtin_arg_count(builtin) - 1;
    if (builtin_args(builtin)[last] == TYPE_ANY) {
        call->call.is_variadic = site->syntax->is_variadic;
        if (call->call.is_variadic && type_base(call->args.items[last]->type)->element == NULL)
            return error_raise_at(err, expr_position(call->args.items[last]),
                                  SQLSTATE_DATATYPE_MISMATCH, "VARIADIC argument must be an array");
        return STATUS_OK;
    }
    if (!packs_repeats(site, builtin))
        return STATUS_OK;
    Expr *array = expr_new(site->scope->arena, EXPR_ARRAY, NULL);
    for (int i = last; i < call->args.count; i++)
        LIST_APPEND(site->scope->arena, &array->args, call->args.items[i]);
    call->args.items[last] = array;
    call->args.count = last + 1;
    return binder_array_type(site->scope->binder, array->args.items[0]->type, &array->type, err);
}

static Status make_call(const CallSite *site, Candidate chosen, Expr **expr, Error *err)
{
    Arena *arena = site->scope->arena;
    const Builtin *builtin = chosen.builtin;
    Expr *call = *expr = expr_new(arena, EXPR_CALL, NULL);
    call->form = site->syntax->is_special_syntax ? FORM_SPECIAL_SYNTAX : FORM_PLAIN;
    call->position = site->position;
    call->call.builtin = builtin;

    Oid *results = ARENA_ARRAY(arena, Oid, 1 + builtin->output_count);
    const Type **types = ARENA_ARRAY(arena, const Type *, 1 + builtin->output_count);
    results[0] = builtin->result;
    for (int i = 0; i < builtin->output_count; i++)
        results[i + 1] = builtin->outputs[i].type;
    TRY(arrange_args(site, chosen, call, results, types, err));
    if (builtin->is_variadic)
        TRY(settle_variadic(site, call, err));
    call->call.arg_count = call->args.count;

    call->type = types[0];
    if (builtin->result == TYPE_RECORD && builtin->output_count > 0) {
        TypeField *fields = ARENA_ARRAY(arena, TypeField, builtin->output_count);
        for (int i = 0; i < builtin->output_count; i++)
            fields[i] = (TypeField){builtin->outputs[i].name, types[i + 1], TYPMOD_NONE};
        call->type = record_type_of(arena, fields, builtin->output_count);
    }
    return STATUS_OK;
}

static Status check_plain_call(const CallSite *site, Error *err)
{
    const char *said = aggregate_syntax(site);
    if (said != NULL)
        return error_raise_at(err, site->position, SQLSTATE_WRONG_OBJECT_TYPE,
                              "%s specified, but %s is not an aggregate function", said,
                              written_name(site));
    if (site->syntax->over != NULL)
        return error_raise_at(
            err, site->position, SQLSTATE_WRONG_OBJECT_TYPE,
            "OVER specified, but %s is not a window function nor an aggregate function",
            written_name(site));
    return STATUS_OK;
}

static Status admit_set_call(Scope *scope, const Expr *call, Error *err)
{
    const ClauseRules *rules = clause_rules(clause_around(scope->clause));

    if (!rules->allows_sets)
        return error_raise_at(err, call->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "set-returning functions are not allowed in %s", rules->name);
    scope->last_set_call = call;
    return STATUS_OK;
}

/* A hypothetical-set aggregate takes one direct argument for each that it orders by. */
static bool has_its_direct_args(const AstCall *call, const Builtin *builtin)
{
    if (!call->is_within_group || builtin->aggregate == NULL || !builtin->aggregate->is_ordered_set)
        return true;
    return call->args.count ==
           (builtin->is_variadic ? call->order.count : builtin->aggregate->direct_count);
}

/* Gives NULL if no function fits, and then says whether that is because several do. */
static Status resolve_call(CallSite *site, Expr **expr, bool *is_ambiguous, Error *err)
{
    *expr = NULL;
    CandidateList candidates;
    TRY(find_candidates(site, &candidates, err));
    const Candidate *chosen = overload_exact(candidates, site->types, site->args.count);
    if (chosen != NULL && chosen->builtin->routine != NULL) {
        int after = (int)(candidates.items + candidates.count - chosen) - 1;
        *is_ambiguous = overload_exact((CandidateList){(Candidate *)chosen + 1, after, 0},
                                       site->types, site->args.count) != NULL;
        if (*is_ambiguous)
            return STATUS_OK;
    }
    if (chosen == NULL && is_plain_unary(site) && !site->syntax->is_procedure)
        TRY(try_as_cast(site, expr, err));
    if (*expr != NULL)
        return STATUS_OK;
    if (chosen == NULL) {
        overload_narrow(site->scope->arena, &candidates, site->types, site->args.count);
        *is_ambiguous = candidates.count > 1;
        if (candidates.count != 1)
            return STATUS_OK;
        chosen = candidates.items;
    }
    const Builtin *builtin = chosen->builtin;
    if (!has_its_direct_args(site->syntax, builtin))
        return STATUS_OK;
    TRY(check_routine_kind(site, builtin, err));
    bool is_plain = builtin->aggregate == NULL && builtin->window == WINDOW_NONE;
    if (is_plain)
        TRY(check_plain_call(site, err));
    TRY(make_call(site, *chosen, expr, err));
    if (site->syntax->is_procedure)
        site->scope->binder->statement.procedure_call = *expr;
    if (!is_plain)
        return bind_aggregate(site->scope, site->syntax, expr, err);
    return builtin->set != NULL ? admit_set_call(site->scope, *expr, err) : STATUS_OK;
}

static Status bind_args(CallSite *site, Error *err)
{
    Arena *arena = site->scope->arena;
    const AstCall *call = site->syntax;
    for (int i = 0; i < call->args.count; i++) {
        const AstExpr *arg = call->args.items[i];
        if (arg->kind == AST_NAMED_ARGUMENT) {
            if (strings_contain(site->names, arg->argument_name))
                return error_raise_at(err, arg->position, SQLSTATE_SYNTAX_ERROR,
                                      "argument name \"%s\" used more than once",
                                      arg->argument_name);
            LIST_APPEND(arena, &site->names, arg->argument_name);
            arg = arg->left;
        } else if (site->names.count > 0) {
            return error_raise_at(err, ast_expr_start(arg), SQLSTATE_SYNTAX_ERROR,
                                  "positional argument cannot follow named argument");
        }
        Expr *expr;
        TRY(bind_scalar(site->scope, arg, &expr, err));
        LIST_APPEND(arena, &site->args, expr);
    }
    for (int i = 0; call->is_within_group && i < call->order.count; i++) {
        Expr *expr;
        TRY(bind_scalar(site->scope, call->order.items[i].expr, &expr, err));
        LIST_APPEND(arena, &site->args, expr);
    }
    return STATUS_OK;
}

/* CURRENT_DATE and its kin: a function, perhaps under a cast and a precision, all of which are of
 * FORM_SPECIAL_SYNTAX. */
static Status bind_keyword(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    static const struct {
        const char *keyword;
        const char *function;
        Oid type;
    } keywords[] = {
        {"current_date", "now", TYPE_DATE},
        {"current_time", "now", TYPE_TIMETZ},
        {"current_timestamp", "now", TYPE_TIMESTAMPTZ},
        {"localtime", "now", TYPE_TIME},
        {"localtimestamp", "now", TYPE_TIMESTAMP},
        {"current_catalog", "current_database", TYPE_NAME},
        {"current_schema", "current_schema", TYPE_NAME},
        {"session_user", "session_user", TYPE_NAME},
        {NULL, "current_user", TYPE_NAME},
    };
    size_t row = 0;
    while (keywords[row].keyword && !string_equal(keywords[row].keyword, syntax->call->name.name))
        row++;
    AstCall plain = {.name = {.schema = "pg_catalog", .name = keywords[row].function},
                     .is_special_syntax = true};
    TRY(bind_call(scope, &(AstExpr){.position = syntax->position, .call = &plain}, expr, err));
    const Type *type = type_builtin(keywords[row].type);
    TRY(coerce(scope->binder, expr, type, TYPMOD_NONE, CAST_EXPLICIT, err));
    (*expr)->form = FORM_SPECIAL_SYNTAX;
    if (syntax->call->args.count == 0)
        return STATUS_OK;
    int64_t precision = syntax->call->args.items[0]->literal.integer;
    *expr = build_unary(scope->arena, EXPR_FIT, type, *expr);
    (*expr)->typmod = (int32_t)MIN(precision, TIME_PRECISION_MAX);
    (*expr)->form = FORM_SPECIAL_SYNTAX;
    return STATUS_OK;
}

Status bind_call(Scope *scope, const AstExpr *syntax, Expr **expr, Error *err)
{
    const AstCall *call = syntax->call;
    if (call->is_keyword)
        return bind_keyword(scope, syntax, expr, err);
    if (call->args.count + call->order.count > CALL_ARGS_MAX)
        return error_raise_at(err, syntax->position, SQLSTATE_TOO_MANY_ARGUMENTS,
                              "cannot pass more than %d arguments to a function", CALL_ARGS_MAX);
    TRY(name_check_database(scope->binder->context, OBJECT_ROUTINE, &call->name, err));

    /* An aggregate's arguments are matched against those it orders by. */
    int holds = call->order.count > 0 || call->over != NULL;
    scope->binder->literal_holds += holds;
    CallSite site = {.scope = scope, .syntax = call, .position = syntax->position};
    bool is_ambiguous = false;
    if (call->is_procedure)
        scope->clause = CLAUSE_CALL_ARGUMENT;
    TRY(bind_args(&site, err));
    TRY(resolve_call(&site, expr, &is_ambiguous, err));
    scope->binder->literal_holds -= holds;

    if (*expr == NULL && is_plain_unary(&site) && call->name.schema == NULL)
        *expr = find_field(scope->arena, site.args.items[0], call->name.name);
    return *expr != NULL ? STATUS_OK : no_function(&site, is_ambiguous, err);
}

Status bind_call_as_field(Scope *scope, const char *name, Expr *row, int position, Expr **expr,
                          Error *err)
{
    AstCall call = {.name.name = name};
    CallSite site = {.scope = scope, .syntax = &call, .position = position, .args = {&row, 1, 0}};
    return resolve_call(&site, expr, &(bool){false}, err);
}
