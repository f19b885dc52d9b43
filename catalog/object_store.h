/* catalog/object_store.h: reads and writes the objects of one database, and the cluster's own.
 *
 * Reads see all that is committed and the transaction's own changes, at any isolation level. They
 * give fresh copies in the arena, or NULL for an object that does not exist. Lists are in order of
 * OID, which is that of creation.
 *
 * Two rules keep concurrent changes sound. An object is changed only by way of store_edit(), which
 * locks its row, so no update is lost. And a new dependency is saved only under a lock that the
 * drop of its target conflicts with, so none dangles.
 */
#pragma once

#include "catalog/object.h"
#include "mvcc/index.h"

/* Who must hear of a transaction's changes. */
typedef enum ChangeReach {
    REACH_NONE,
    REACH_SESSION, /* Only temporary objects changed. */
    REACH_DATABASE,
    REACH_CLUSTER,
} ChangeReach;

/* Set the first two members and zero the rest. */
typedef struct ObjectStore {
    Transaction *transaction;
    Oid database;

    uint64_t version; /* Grows with every change. */
    ChangeReach reach;

    Snapshot *view;
    int view_depth;
    IndexScan *scan;
} ObjectStore;

void store_release(ObjectStore *store);

/* Whether the directory has a catalog, and making one that is empty. */
bool store_is_initialised(Engine *engine);
Status store_initialise(Transaction *transaction, Error *err);

/* Reads between these two see one instant. They nest. Nothing may be written in between. */
void store_begin_view(ObjectStore *store);
void store_end_view(ObjectStore *store);

Status store_read(ObjectStore *store, Oid oid, Arena *arena, Object **object, Error *err);

/* `schema` is zero for what is not in one. Only constraints, triggers, policies and routines can
 * share a name. */
Status store_find(ObjectStore *store, ObjectClass class, Oid schema, const char *name, Arena *arena,
                  Object **object, Error *err);
Status store_find_all(ObjectStore *store, ObjectClass class, Oid schema, const char *name,
                      Arena *arena, ObjectList *objects, Error *err);

Status store_list(ObjectStore *store, ObjectClass class, Arena *arena, ObjectList *objects,
                  Error *err);

/* Fails with XX002 unless the keys that find the objects of all databases agree with the objects.
 * No other transaction may be changing them. */
Status store_check_keys(ObjectStore *store, Error *err);

/* Every object of the database, in no order. */
Status store_list_all(ObjectStore *store, Arena *arena, ObjectList *objects, Error *err);

Status store_children(ObjectStore *store, Oid parent, Arena *arena, ObjectList *objects,
                      Error *err);

/* Those that depend on `oid` or on a column of it. With a class of zero, all, ordered by class. */
Status store_dependents(ObjectStore *store, Oid oid, ObjectClass class, Arena *arena,
                        ObjectList *objects, Error *err);

/* The sequence that belongs to a column, or NULL. An identity's comes before any other. */
Status store_column_sequence(ObjectStore *store, Oid table, int column, Arena *arena,
                             Object **sequence, Error *err);

/* An OID that no object has. */
Status store_new_oid(ObjectStore *store, Oid *oid, Error *err);

/* Whether an object has the name, once any transaction that is taking or freeing it has ended. */
Status store_name_is_taken(ObjectStore *store, ObjectClass class, Oid schema, const char *name,
                           bool *is_taken, Error *err);

/* Locks an object until the transaction ends. One that has a parent is covered by the parent's. */
Status store_lock(ObjectStore *store, const Object *object, LockMode mode, Error *err);

/* Reads an object, locks it, and reads it again as it is then. */
Status store_read_locked(ObjectStore *store, Oid oid, LockMode mode, Arena *arena, Object **object,
                         Error *err);

/* Reads an object for store_update(). Fails with 42704 if it is gone. */
Status store_edit(ObjectStore *store, Oid oid, Arena *arena, Object **object, Error *err);

/* Both fail with the "already exists" error of the class if the name is taken, and with 42704 if
 * something that the object depends on has just been dropped. */
Status store_insert(ObjectStore *store, Object *object, Error *err);
Status store_update(ObjectStore *store, const Object *object, Error *err);

/* Inserts an object whose dependencies need no lock, because nobody can enter its database yet. */
Status store_insert_unguarded(ObjectStore *store, Object *object, Error *err);

/* Removes an object and its tree, whatever depends on it. */
Status store_delete(ObjectStore *store, Oid oid, Error *err);

/* Sets the error for a name that is taken. */
void error_name_is_taken(Error *err, ObjectClass class, const char *name);
