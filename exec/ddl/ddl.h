/* exec/ddl/ddl.h: runs the statements that define objects. */
#pragma once

#include "exec/bind/binder.h"
#include "exec/bind/query.h"
#include "exec/context.h"
#include "exec/parse/ast.h"

typedef struct DdlRequest {
    const AstStatement *statement;

    /* For the query of CREATE TABLE AS. */
    TypeList parameter_types;
    const Value *parameters;
    Variables *variables;
} DdlRequest;

static inline bool ddl_handles(AstStatementKind kind)
{
    return kind >= STATEMENT_CREATE_TABLE && kind <= STATEMENT_REINDEX;
}

/* Runs a statement in the open transaction, or refuses it if that is read-only. It takes the
 * snapshots it needs. `arena` is for scratch and for `*tag`, the whole command tag. */
Status ddl_run(Context *context, const DdlRequest *request, Arena *arena, const char **tag,
               Error *err);

/* Applies ON COMMIT to temporary tables. Call it before every commit, after the deferred checks.
 * It is free in a session that has made no such table. */
Status ddl_before_commit(Context *context, Error *err);

/* DISCARD TEMPORARY. */
Status ddl_discard_temporary(Context *context, Error *err);

/* Finds a relation, locks it until the transaction ends, and makes sure that the name still means
 * it. Fails if there is none. */
Status ddl_open_relation(Context *context, const AstName *name, LockMode mode,
                         const Relation **relation, Error *err);

/* The deferrable constraints that SET CONSTRAINTS names. Fails as that statement should. */
Status ddl_find_constraints(Context *context, AstNameList names, Arena *arena, OidList *constraints,
                            Error *err);
