/* The tables of information_schema about functions and procedures. */
#include <inttypes.h>

#include "catalog/authority.h"
#include "catalog/connection.h"
#include "exec/bind/binder.h"
#include "exec/introspect/definition.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/rows.h"
#include "exec/introspect/standard.h"
#include "exec/introspect/standard_functions.h"
#include "types/text.h"
#include "types/typmod.h"

ROW_TYPE(routines);
ROW_TYPE(parameters);

/* A routine is shown to those who may call it, and what it is made of only to its owner. */
static Status access_to(VirtualScan *scan, const Object *routine, bool *is_shown, bool *is_owner,
                        Error *err)
{
    const Authority *reader;
    TRY(catalog_own_authority(scan->catalog, &reader, err));
    Securable securable = securable_object(routine);
    *is_owner = authority_acts_as(reader, routine->owner);
    *is_shown = *is_owner || authority_privileges(reader, &securable) & PRIVILEGE_EXECUTE;
    return STATUS_OK;
}

static Status qualify_type(VirtualScan *scan, Oid oid, Qualified *names, Value *data_type,
                           Error *err)
{
    const Type *type;
    TRY(catalog_type(scan->catalog, oid, &type, err));
    *data_type = type != NULL ? data_type_of(type) : value_null();
    return qualify(scan, OBJECT_TYPE, oid, names, err);
}

static Status emit_routine(VirtualScan *scan, const Object *object, Error *err)
{
    bool is_shown;
    bool is_owner;
    TRY(access_to(scan, object, &is_shown, &is_owner, err));
    if (!is_shown)
        return STATUS_OK;

    const RoutineDefinition *routine = &object->routine;
    Qualified specific;
    Qualified names;
    Qualified type;
    Value data_type;
    TRY(qualify_specific(scan, object, &specific, err));
    TRY(qualify(scan, OBJECT_ROUTINE, object->oid, &names, err));
    TRY(qualify_type(scan, routine->is_procedure ? OID_NONE : routine->result, &type, &data_type,
                     err));
    bool is_sql = routine->language == ROUTINE_SQL;
    return EMIT(routines, QUALIFIED(specific, specific), QUALIFIED(routine, names),
                QUALIFIED(type_udt, type),
                .routine_type = string(routine->is_procedure ? "PROCEDURE" : "FUNCTION"),
                .data_type = data_type, .routine_body = string(is_sql ? "SQL" : "EXTERNAL"),
                .routine_definition = string(is_owner ? routine->source : NULL),
                .external_language = string(is_sql ? "SQL" : "PLPGSQL"),
                .is_deterministic = yes_or_no(routine->volatility == 'i'),
                .is_null_call =
                    routine->is_procedure ? value_null() : yes_or_no(routine->is_strict),
                .security_type = string(routine->is_security_definer ? "DEFINER" : "INVOKER"));
}

PRODUCER(routines)
{
    return scan_objects(scan, OBJECT_ROUTINE, BY_NOTHING, emit_routine, err);
}

static Status emit_parameters(VirtualScan *scan, const Object *object, Error *err)
{
    bool is_shown;
    bool is_owner;
    TRY(access_to(scan, object, &is_shown, &is_owner, err));
    if (!is_shown)
        return STATUS_OK;

    Qualified specific;
    TRY(qualify_specific(scan, object, &specific, err));
    for (int i = 0; i < object->routine.parameters.count; i++) {
        const ParameterDefinition *parameter = &object->routine.parameters.items[i];
        Qualified type;
        Value data_type;
        Value initial = value_null();
        TRY(qualify_type(scan, parameter->type, &type, &data_type, err));
        if (is_owner)
            TRY(expression_definition(scan->context, parameter->default_expression, OID_NONE, false,
                                      scan->arena, &initial, err));
        const char *mode = parameter->mode == MODE_INOUT    ? "INOUT"
                           : mode_is_input(parameter->mode) ? "IN"
                                                            : "OUT";
        TRY(EMIT(parameters, QUALIFIED(specific, specific), QUALIFIED(udt, type),
                 .ordinal_position = number(i + 1), .parameter_mode = string(mode),
                 .parameter_name = string(parameter->name), .data_type = data_type,
                 .parameter_default = initial));
    }
    return STATUS_OK;
}

PRODUCER(parameters)
{
    return scan_objects(scan, OBJECT_ROUTINE, BY_NOTHING, emit_parameters, err);
}

static const VirtualTable tables[] = {
    STANDARD_TABLE(routines, 0),
    STANDARD_TABLE(parameters, 0),
};

const TableSet standard_routine_tables = {tables, COUNT_OF(tables)};
