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

/* The sequence that belongs to a column, or NULL. */
Status find_column_sequence(Catalog *catalog, Oid table, int column, Arena *arena,
                            Object **sequence, Error *err);
