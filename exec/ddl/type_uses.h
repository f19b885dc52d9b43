/* exec/ddl/type_uses.h: where the values of a type are stored, which limits how it may change. */
#pragma once

#include "exec/ddl/state.h"

typedef struct ColumnUse {
    const Object *relation;
    int column;     /* Or -1, and `relation` is any object whose expression mentions the type. */
    bool is_nested; /* The column holds the type inside an array or a composite. */
} ColumnUse;

typedef LIST(ColumnUse) ColumnUseList;

/* Appends the columns of tables and materialized views that hold values of a type, and the stored
 * expressions that may hold some as constants. */
Status type_find_stored_uses(Ddl *ddl, Oid type, ColumnUseList *uses, Error *err);

/* Fails with 0A000 if values of the relation's row type are stored in a column, or if asked, in an
 * expression. */
Status relation_require_unstored_row_type(Ddl *ddl, const Object *relation, bool in_expressions,
                                          Error *err);
