/* exec/routine/body.h: the body of a routine, compiled for one session.
 *
 * A body is parsed when it is first called, and again only after the catalog has changed. A routine
 * has one for each set of types that its polymorphic parameters take, and for each table that it is
 * a trigger of. Its SQL is bound and planned later still, piece by piece: see fragment.h.
 */
#pragma once

#include "base/hash_map.h"
#include "exec/bind/binder.h"
#include "exec/routine/routine.h"
#include "exec/routine/state.h"

typedef struct Activation Activation;
typedef struct Body Body;
typedef struct Fragment Fragment;

typedef struct Variable {
    const char *name;
    const Type *type; /* Record takes the shape of what it is given, and unknown its type. */
    int32_t typmod;
    bool is_constant;
    bool not_null;
} Variable;

/* What is visible at a place in the body: a list that runs from the innermost name outwards. */
typedef struct Name {
    const char *name;
    const char *label; /* Of its block, which may qualify it. */
    int variable;
    const struct Name *outer;
} Name;

/* What a body is compiled for. */
typedef struct BodyRequest {
    Routine *routine; /* NULL for a DO block. */
    const char *source;
    const Type *const *arg_types; /* These two are NULL if it is only being checked. */
    const Type *result_type;
    Oid trigger_table;
} BodyRequest;

typedef struct Language {
    Status (*compile)(Context *context, Body *body, const BodyRequest *request, Error *err);

    /* The arguments are in place. Adds its line to the context of an error. */
    Status (*run)(Activation *activation, Error *err);

    /* That line. */
    const char *(*locate)(const Activation *activation, Arena *arena);
} Language;

extern const Language sql_language;
extern const Language plpgsql_language;

struct Body {
    Arena arena;
    Routine *routine;
    Catalog *catalog; /* The generation that it was compiled in. */
    OidList key;
    const Language *language;
    const void *program; /* The language's own. */

    LIST(Variable) variables; /* The routine's parameters come first. */
    IntList inputs;           /* The variable that each argument goes to, or -1. */
    IntList outputs;
    const Type *result_type; /* A record has no fields here: each call may ask for others. */
    bool returns_set;
    bool is_read_only; /* It is not volatile. */
    Precedence precedence;

    LIST(Fragment *) fragments;
    HashMap casts; /* See convert.h. */

    int running;
    Body *next_of_routine;
    Body *next_in_session;
};

/* A body that the session keeps. It stays until the next call of this, or while it is running. */
Status body_find(Context *context, const BodyRequest *request, Body **body, Error *err);

/* One that the caller keeps. An error may have a position in the source. */
Status body_compile(Context *context, const BodyRequest *request, Body **body, Error *err);
void body_destroy(Body *body);

int body_add_variable(Body *body, Variable variable);
const Name *body_add_name(Body *body, const Name *outer, const char *label, const char *name,
                          int variable);

/* The variable that the first one or two of `names` mean, or -1. `*used` says how many. */
int body_find_variable(const Body *body, const Name *visible, StringList names, int *used);
