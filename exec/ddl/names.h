/* exec/ddl/names.h: finds and locks what a statement names, and the places for what it creates. */
#pragma once

#include "exec/ddl/state.h"

/* Whether `err` says that an object, or the schema it was looked for in, does not exist. */
bool error_is_missing(const Error *err);

/* Like ddl_open_relation(), for one that is about to change: it refuses the system's, and those
 * that the current role does not own. */
Status name_open_own_relation(Ddl *ddl, const AstName *name, LockMode mode,
                              const Relation **relation, Error *err);

/* The same, but it takes one of the privileges `needed`, on the relation or on any column. */
Status name_open_permitted_relation(Ddl *ddl, const AstName *name, LockMode mode, Privileges needed,
                                    const Relation **relation, Error *err);

/* Finds and locks a type that is not built in, and that the current role owns. */
Status name_open_type(Ddl *ddl, const AstName *name, LockMode mode, Object **type, Error *err);

/* Finds and locks a schema or a database. */
Status name_open_global(Ddl *ddl, ObjectClass class, const char *name, LockMode mode,
                        Object **object, Error *err);
Status name_open_own_global(Ddl *ddl, ObjectClass class, const char *name, LockMode mode,
                            Object **object, Error *err);

/* The schema where an object of that name goes, kept from being dropped meanwhile. */
Status name_creation_schema(Ddl *ddl, const AstName *name, AstPersistence persistence,
                            Object **schema, Error *err);

/* Keeps it from being dropped before the transaction ends. */
Status name_find_role(Ddl *ddl, const AstRole *role, Object **object, Error *err);

/* Fails with the "already exists" error of the class if the name is taken. An array type that
 * has it gives it up. */
Status name_require_free(Ddl *ddl, ObjectClass class, Oid schema, const char *name, Error *err);

/* The start of every CREATE of a relation. With IF NOT EXISTS, `*schema` is NULL if it does. */
Status name_new_relation(Ddl *ddl, const AstName *name, AstPersistence persistence,
                         bool if_not_exists, Object **schema, Error *err);

/* Adds the detail that says what kind of relation an operation is not for. */
Status with_unsupported_kind(Error *err, RelationKind kind);

/* What a statement means by TABLE, VIEW and so on. */
RelationKind relation_kind_said(AstObjectKind said);

/* Fails with 42809 unless the relation is of the kind that a statement said: "... is not a view".
 */
Status name_require_kind(const Relation *relation, AstObjectKind said, Error *err);
