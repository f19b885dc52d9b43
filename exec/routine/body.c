#include "exec/routine/body.h"

#include "base/memory.h"
#include "exec/bind/build.h"
#include "exec/bind/polymorphic.h"
#include "exec/routine/fragment.h"
#include "exec/session/state.h"

int body_add_variable(Body *body, Variable variable)
{
    LIST_APPEND(&body->arena, &body->variables, variable);
    return body->variables.count - 1;
}

const Name *body_add_name(Body *body, const Name *outer, const char *label, const char *name,
                          int variable)
{
    return arena_copy(&body->arena, &(Name){name, label, variable, outer}, sizeof(Name));
}

int body_find_variable(const Body *body, const Name *visible, StringList names, int *used)
{
    for (const Name *name = visible; name != NULL; name = name->outer) {
        bool is_row = type_is_row(body->variables.items[name->variable].type);
        if (string_equal(name->name, names.items[0]) && (names.count == 1 || is_row)) {
            *used = 1;
            return name->variable;
        }
        if (names.count > 1 && name->label != NULL && string_equal(name->label, names.items[0]) &&
            string_equal(name->name, names.items[1]) && (names.count == 2 || is_row)) {
            *used = 2;
            return name->variable;
        }
    }
    return -1;
}

/* `actual` is what a call has made of a polymorphic type. A check makes do with integers. */
static Status settle_type(Context *context, Oid declared, const Type *actual, const Type **type,
                          Error *err)
{
    bool is_array = declared == TYPE_ANYARRAY || declared == TYPE_ANYCOMPATIBLEARRAY;
    Oid oid = !type_is_polymorphic(declared) ? declared
              : actual != NULL               ? actual->oid
              : is_array                     ? TYPE_INT4_ARRAY
                                             : TYPE_INT4;
    TRY(catalog_type(context->catalog, oid, type, err));
    if (*type == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "type %u was concurrently dropped", oid);
    return STATUS_OK;
}

static Status declare_parameters(Context *context, Body *body, const BodyRequest *request,
                                 Error *err)
{
    const RoutineDefinition *definition = request->routine->definition;
    const Type *result = request->result_type;
    bool returns_fields = definition->result == TYPE_RECORD && result != NULL;
    for (int i = 0; i < definition->parameters.count; i++) {
        const ParameterDefinition *parameter = &definition->parameters.items[i];
        const Type *actual = result;
        if (returns_fields && body->outputs.count < result->field_count)
            actual = result->fields[body->outputs.count].type;
        if (routine_takes(definition, parameter->mode)) {
            actual = request->arg_types != NULL ? request->arg_types[body->inputs.count] : NULL;
            LIST_APPEND(&body->arena, &body->inputs, mode_is_input(parameter->mode) ? i : -1);
        }
        if (mode_is_output(parameter->mode))
            LIST_APPEND(&body->arena, &body->outputs, i);
        Variable variable = {.name = parameter->name, .typmod = TYPMOD_NONE};
        if (variable.name == NULL)
            variable.name = arena_format(&body->arena, "$%d", i + 1);
        TRY(settle_type(context, parameter->type, actual, &variable.type, err));
        body_add_variable(body, variable);
    }
    body->returns_set = definition->returns_set;
    body->is_read_only = request->routine->builtin.volatility != VOLATILE;
    return settle_type(context, definition->result, result, &body->result_type, err);
}

Status body_compile(Context *context, const BodyRequest *request, Body **body, Error *err)
{
    Routine *routine = request->routine;
    Body *made = MEMORY_NEW(Body);
    made->routine = routine;
    made->catalog = catalog_retain(context->catalog);
    made->casts = hash_map_in(&made->arena);
    made->result_type = type_builtin(TYPE_VOID);
    bool is_sql = routine != NULL && routine->definition->language == ROUTINE_SQL;
    made->language = is_sql ? &sql_language : &plpgsql_language;
    if (routine != NULL)
        catalog_retain(routine->catalog);

    if ((routine != NULL && declare_parameters(context, made, request, err) != STATUS_OK) ||
        made->language->compile(context, made, request, err) != STATUS_OK) {
        body_destroy(made);
        return STATUS_ERROR;
    }
    *body = made;
    return STATUS_OK;
}

void body_destroy(Body *body)
{
    for (int i = 0; i < body->fragments.count; i++)
        fragment_release(body->fragments.items[i]);
    casts_release(&body->casts);
    arena_release(&body->arena);
    catalog_release(body->catalog);
    if (body->routine != NULL)
        catalog_release(body->routine->catalog);
    memory_free(body);
}

static void forget(Body **link)
{
    Body *body = *link;
    *link = body->next_in_session;
    link = &body->routine->bodies;
    while (*link != body)
        link = &(*link)->next_of_routine;
    *link = body->next_of_routine;
    body_destroy(body);
}

static void forget_obsolete(Routines *routines)
{
    for (Body **link = &routines->bodies; *link != NULL;) {
        if ((*link)->running == 0 && catalog_is_obsolete((*link)->catalog))
            forget(link);
        else
            link = &(*link)->next_in_session;
    }
}

void routines_release(Routines *routines)
{
    while (routines->bodies != NULL)
        forget(&routines->bodies);
    activation_release_memory(routines);
}

/* The first OID of a key is the trigger's table, and the rest are the types of the arguments. */
static bool was_compiled_for(const Body *body, const BodyRequest *request)
{
    for (int i = 1; i < body->key.count; i++)
        if (body->key.items[i] != request->arg_types[i - 1]->oid)
            return false;
    return body->key.items[0] == request->trigger_table;
}

Status body_find(Context *context, const BodyRequest *request, Body **body, Error *err)
{
    Routine *routine = request->routine;
    context_refresh_catalog(context);
    for (*body = routine->bodies; *body != NULL; *body = (*body)->next_of_routine)
        if ((*body)->catalog == context->catalog && was_compiled_for(*body, request))
            return STATUS_OK;

    Routines *routines = &context->session->routines;
    forget_obsolete(routines);
    if (body_compile(context, request, body, err) != STATUS_OK) {
        err->position = -1;
        return STATUS_ERROR;
    }
    Body *made = *body;
    LIST_APPEND(&made->arena, &made->key, request->trigger_table);
    for (int i = 0; i < made->inputs.count; i++)
        LIST_APPEND(&made->arena, &made->key, request->arg_types[i]->oid);
    made->next_of_routine = routine->bodies;
    made->next_in_session = routines->bodies;
    routine->bodies = routines->bodies = made;
    return STATUS_OK;
}
