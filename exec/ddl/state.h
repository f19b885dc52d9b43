/* exec/ddl/state.h: a DDL statement in progress, and the steps that most of them share.
 *
 * Objects come from the store into the statement's arena. Descriptors come from the generation that
 * is current, and show the schema as it was when they were asked for; they last until the statement
 * ends.
 */
#pragma once

#include "catalog/connection.h"
#include "catalog/lookup.h"
#include "exec/bind/binder.h"
#include "exec/ddl/ddl.h"

typedef struct Ddl {
    Context *context;
    Arena *arena;
    ObjectStore *store;
    const DdlRequest *request;
    const char *tag;
    Oid owner; /* Of new objects; zero for the current role. */
} Ddl;

Ddl ddl_begin(Context *context, Arena *arena);

/* The context and its catalog, brought up to date with the changes so far. */
Context *ddl_context(Ddl *ddl);
Catalog *ddl_catalog(Ddl *ddl);

/* These three fail if the object is gone. */
Status ddl_read(Ddl *ddl, Oid oid, Object **object, Error *err);
Status ddl_relation(Ddl *ddl, Oid oid, const Relation **relation, Error *err);
Status ddl_type(Ddl *ddl, Oid oid, const Type **type, Error *err);

static inline Status ddl_edit(Ddl *ddl, Oid oid, Object **object, Error *err)
{
    return store_edit(ddl->store, oid, ddl->arena, object, err);
}

/* A new object with an OID, not yet stored. It belongs to `ddl->owner`, and is in `schema`
 * unless that is NULL. */
Status ddl_new_object(Ddl *ddl, ObjectClass class, const char *name, const Object *schema,
                      Object **object, Error *err);

/* Likewise, for a part of `parent`. */
Status ddl_new_part(Ddl *ddl, ObjectClass class, const char *name, const Object *parent,
                    Object **object, Error *err);

/* `column` is a position, or -1 for the whole of `oid`. */
void ddl_depend(Ddl *ddl, Object *object, DependencyKind kind, Oid oid, int column);

/* Makes `object` depend on all that a stored expression or query names. The columns of the row it
 * is about are those of `table`, and are depended on as `column_kind`. */
Status ddl_depend_on_stored(Ddl *ddl, Object *object, Bytes stored, Oid table,
                            DependencyKind column_kind, Error *err);

/* The columns of the row that a stored expression mentions, in order of first mention. */
Status ddl_columns_of(Ddl *ddl, Bytes stored, IntList *columns, Error *err);

/* Fails with 55006 if a cursor of this session reads the relation, or a check waits on its rows. */
Status ddl_require_unused(Ddl *ddl, const Relation *relation, const char *command, Error *err);

/* Turns the error about something that exists, or does not, into the notice that IF [NOT] EXISTS
 * gives. Returns STATUS_OK. */
Status ddl_skip(Ddl *ddl, Error *err);

/* The error just set, with a detail or a hint, as an expression. */
#define with_detail(err, ...) (error_detail((err), __VA_ARGS__), STATUS_ERROR)
#define with_hint(err, ...) (error_hint((err), __VA_ARGS__), STATUS_ERROR)
