/* exec/bind/name.h: names as statements write them, and the relations that they mean. */
#pragma once

#include "catalog/object.h"
#include "exec/context.h"
#include "exec/parse/ast_expr.h"

/* The name whose parts are the first `count` of `parts`, which is from one to three. */
AstName name_of_parts(StringList parts, int count);

/* For messages: the name as it was written, with its schema; and the parts with dots between. */
const char *name_text(Arena *arena, const AstName *name);
const char *name_dotted(Arena *arena, StringList parts);

/* As SQL must write it. `schema` may be NULL. */
const char *name_quoted(Arena *arena, const char *schema, const char *name);

/* Fails with 0A000 if the name has a database that is not the session's. */
Status name_check_database(const Context *context, ObjectClass class, const AstName *name,
                           Error *err);

/* Finds a relation or type, and gives zero if there is none. Fails with 3F000 if it is the schema
 * that is missing. Neither of these takes a lock. */
Status name_search(Context *context, ObjectClass class, const AstName *name, Oid *oid, Error *err);

/* Fails with 42P01 if there is no such relation. */
Status name_find_relation(Context *context, const AstName *name, Oid *oid, Error *err);

/* The type that `table.column%TYPE` and `table%ROWTYPE` stand for. */
Status name_find_column_type(Context *context, StringList parts, const Type **type, int32_t *typmod,
                             Error *err);
Status name_find_row_type(Context *context, StringList parts, const Type **type, Error *err);
