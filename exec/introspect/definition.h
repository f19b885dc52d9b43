/* exec/introspect/definition.h: objects as the SQL that would define them, in PostgreSQL's words.
 *
 * Each gives a text value made in `arena`, or NULL if the OID is not that of such an object.
 */
#pragma once

#include "catalog/lookup.h"
#include "exec/context.h"

/* The whole statement or, if `column_number` is not zero, that column alone. */
Status index_definition(Context *context, Oid oid, int column_number, bool is_pretty, Arena *arena,
                        Value *sql, Error *err);
Status constraint_definition(Context *context, Oid oid, bool is_pretty, Arena *arena, Value *sql,
                             Error *err);
Status view_definition(Context *context, Oid oid, bool is_pretty, Arena *arena, Value *sql,
                       Error *err);

/* `oid` is that of the table it is about, or zero. NULL for an empty expression too. */
Status expression_definition(Context *context, Bytes stored, Oid oid, bool is_pretty, Arena *arena,
                             Value *sql, Error *err);

const char *referential_action_words(ReferentialAction action);

/* A table as a definition names it: with its schema, unless the text is pretty and need not. */
Status table_sql_name(Catalog *catalog, const Relation *table, bool is_pretty, Arena *arena,
                      const char **name, Error *err);
