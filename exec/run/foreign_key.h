/* exec/run/foreign_key.h: checks references, and carries out referential actions.
 *
 * A child's check locks its parent FOR KEY SHARE, and whoever takes a key away from a parent holds
 * it FOR UPDATE and then looks for children among all that is committed. So one of the two always
 * waits for the other, and then sees what it did.
 */
#pragma once

#include "exec/run/reference_query.h"
#include "mvcc/table.h"

enum {
    KEY_COLUMNS_MAX = 32
};

/* Whether the NULLs in a child's row leave anything to check. */
bool foreign_key_applies(const Constraint *constraint, const Value *row);

/* Checks the child's row as it now is, if it still exists. */
Status foreign_key_check_child(Context *context, const Relation *child,
                               const Constraint *constraint, RowId id, Error *err);

/* `keys` has the parent's old key and, for an update, then its new one. */
Status foreign_key_follow_parent(Context *context, const Relation *child,
                                 const Constraint *constraint, const Value *keys, bool is_update,
                                 Error *err);

/* Checks a child's row against the parents that `snapshot` sees. With `locks`, holds that one. */
Status foreign_key_verify(Context *context, const ForeignKey *link, const Snapshot *snapshot,
                          const Value *row, bool locks, Error *err);
