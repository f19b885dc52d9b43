/* catalog/lookup.h: objects and names through a generation, for DDL and for introspection.
 *
 * What these give lasts as long as the generation.
 */
#pragma once

#include "catalog/object_store.h"
#include "catalog/virtual.h"

typedef LIST(const VirtualTable *) VirtualTableList;

/* The session's store, which is the same for all its generations. */
ObjectStore *catalog_store(const Catalog *catalog);

VirtualTableList catalog_virtual_tables(const Catalog *catalog);

/* NULL if no stored object has that OID. Built-in types and virtual tables are not stored. */
Status catalog_object(Catalog *catalog, Oid oid, const Object **object, Error *err);

/* Like store_read() for that one class, but they make up the objects of virtual tables too. */
Status catalog_read_relation(Catalog *catalog, Oid oid, Arena *arena, Object **object, Error *err);
Status catalog_read_type(Catalog *catalog, Oid oid, Arena *arena, Object **object, Error *err);

/* The name of any object, stored or not, or NULL. Gives its schema too, unless that is NULL. */
Status catalog_name_of(Catalog *catalog, ObjectClass class, Oid oid, const char **name, Oid *schema,
                       Error *err);

/* The OID of what has that name in exactly that schema, or zero. The schema of a schema is zero,
 * and "pg_temp" means the session's own. */
Status catalog_lookup(Catalog *catalog, ObjectClass class, Oid schema, const char *name, Oid *oid,
                      Error *err);

/* The same in the schema of that name, or along the search path if that is NULL. */
Status catalog_search(Catalog *catalog, ObjectClass class, const char *schema, const char *name,
                      Oid *oid, Error *err);

/* The routines of that name in exactly that schema. */
Status catalog_routines_named(Catalog *catalog, Oid schema, const char *name, OidList *oids,
                              Error *err);

/* The layers above may keep what they derive from a generation with it, in its arena. */
typedef enum AttachmentKind {
    ATTACHED_ROUTINE,
    ATTACHED_ROUTINE_NAME,
    ATTACHED_RECORD_TYPE,
    ATTACHED_RECORD_ADDRESS,
    ATTACHMENT_KINDS,
} AttachmentKind;

Arena *catalog_arena(Catalog *catalog);

/* Copies the key. */
void catalog_attach(Catalog *catalog, AttachmentKind kind, Bytes key, void *value);
void *catalog_attached(const Catalog *catalog, AttachmentKind kind, Bytes key);

typedef struct SearchPath {
    OidList searched;       /* With pg_catalog and the temporary schema, named or not. */
    OidList named;          /* Those of the setting that exist. */
    Oid temporary;          /* Zero if the session has none yet. */
    bool creates_temporary; /* pg_temp comes first, so it is where new objects go. */
} SearchPath;

Status catalog_search_path(Catalog *catalog, const SearchPath **path, Error *err);

/* Whether a schema is temporary, as `is_temporary` says, and another session's. */
Status catalog_is_foreign(Catalog *catalog, bool is_temporary, Oid schema, bool *is_foreign,
                          Error *err);

/* Fails with 0A000 if the relation is in such a schema. */
Status catalog_require_own(Catalog *catalog, const Relation *relation, Error *err);

/* Puts a schema ahead of the search path, or with zero stops doing so. */
void catalog_lead_path_with(Catalog *catalog, Oid schema);

/* The session's temporary schema, which this creates if need be. */
Status catalog_make_temporary_schema(Catalog *catalog, Arena *arena, Object **schema, Error *err);

/* Whether the session has ever said that it made a table with an ON COMMIT action. */
void catalog_note_commit_action(Catalog *catalog);
bool catalog_may_have_commit_actions(const Catalog *catalog);

/* Keeps a label that was added to an enum from being used until the transaction commits, and
 * makes it known to the statements that will still be running then. */
void catalog_note_new_label(Catalog *catalog, EnumLabel label);

/* The name of a relation or type as SQL must write it: quoted if need be, and qualified unless the
 * search path finds it. NULL if there is no such object. */
Status catalog_sql_name(Catalog *catalog, ObjectClass class, Oid oid, Arena *arena,
                        const char **name, Error *err);

/* Splits a list such as `a, "B"` or `a."B"` into folded names. False if it is malformed. */
bool split_names(Bytes text, char separator, Arena *arena, StringList *names);
