/* exec/routine/routine.h: the functions and procedures that users define.
 *
 * A Routine wraps its stored object in a Builtin, so that the binder and the executor treat it like
 * any other function. It belongs to one generation of the catalog, and lasts as long.
 */
#pragma once

#include "catalog/object.h"
#include "exec/context.h"
#include "exec/func/builtin.h"

struct Routine {
    Builtin builtin; /* A procedure's has an argument for every parameter. */
    Catalog *catalog;
    const Object *object;
    const RoutineDefinition *definition;
    struct Body *bodies; /* Its compiled forms; see body.h. */
};

typedef LIST(const Builtin *) FunctionList;

/* NULL if no user has defined one with that OID. */
Status routine_find(Catalog *catalog, Oid oid, Routine **routine, Error *err);

/* The same, for built-in functions too. */
Status function_find(Catalog *catalog, Oid oid, const Builtin **function, Error *err);

/* All of that name, built in or not, in `schema` or else in the order of the search path. */
Status functions_named(Catalog *catalog, const char *schema, const char *name, Arena *arena,
                       FunctionList *functions, Error *err);

/* Describes an object that need not be stored. The result is made in `arena`. */
Status routine_describe(Catalog *catalog, const Object *object, Arena *arena, Routine **routine,
                        Error *err);

/* A builtin whose name starts with an underscore is one of information_schema's helpers. */
static inline Oid function_schema(const Builtin *function)
{
    if (function->routine != NULL)
        return function->routine->object->schema;
    return function->name[0] == '_' ? OID_INFORMATION_SCHEMA : OID_PG_CATALOG;
}

static inline bool function_is_procedure(const Builtin *function)
{
    return function->routine != NULL && function->routine->definition->is_procedure;
}

/* The types of its inputs, which with its name tell it from all others of its schema. */
OidList function_inputs(const Builtin *function, Arena *arena);

/* Whether the search path finds it, by its name and the types of its inputs. */
Status function_is_visible(Catalog *catalog, const Builtin *function, Arena *arena,
                           bool *is_visible, Error *err);

/* Its name as SQL must write it: quoted if need be, and qualified unless it is visible. */
Status function_sql_name(Catalog *catalog, const Builtin *function, Arena *arena, const char **name,
                         Error *err);

/* That name and its inputs, as regprocedure shows them: "f(integer,text)". */
Status function_signature(Catalog *catalog, const Builtin *function, Arena *arena,
                          const char **signature, Error *err);
