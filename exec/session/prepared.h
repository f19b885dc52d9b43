/* exec/session/prepared.h: a parsed statement that outlives changes to the catalog.
 *
 * It is bound again whenever its Binding has gone stale. Its parameters keep the types that they
 * first had, and its result must too, since the client has been told of them.
 */
#pragma once

#include "exec/parse/ast.h"
#include "exec/session/binding.h"

typedef struct Prepared {
    int references;
    Arena arena;
    Bytes text;
    const AstStatement *syntax; /* NULL if the text holds no statement. */
    BindingRequest request;
    Binding *binding;
    bool drew_notices;

    /* Of a named one. */
    const char *name;
    Bytes source; /* The whole query in which PREPARE made it, or without data. */
    int64_t prepare_time;
} Prepared;

/* Copies and parses `text`. */
Status prepared_parse(Session *session, Bytes text, Prepared **prepared, Error *err);

/* Binds it for the first time. `request.query` is filled in here. */
Status prepared_bind(Session *session, Prepared *prepared, BindingRequest request, Error *err);

/* Leaves its binding current and locked. */
Status prepared_refresh(Session *session, Prepared *prepared, Error *err);

Prepared *prepared_retain(Prepared *prepared);

/* Accepts NULL. */
void prepared_release(Prepared *prepared);

/* The session's statements by name; the empty name is the unnamed one, which a new one replaces.
 * Names are cut to an identifier's length. */
Status statements_add(Session *session, const char *name, Prepared *prepared, Error *err);
Status statements_find(Session *session, const char *name, Prepared **prepared, Error *err);
void statements_remove(Session *session, const char *name);
void statements_remove_named(Session *session);

/* Checks a parameter's value against the rules of the domains in its type. */
Status parameter_check(Session *session, const Type *type, Value value, Arena *arena, Error *err);

/* The statement that EXECUTE names, current and locked, and its arguments, made in `arena`. The
 * caller releases it: a function in the statement or in its arguments may deallocate it. */
Status execute_resolve(Session *session, const AstExecute *execute, Arena *arena,
                       Prepared **prepared, const Value **arguments, Error *err);
