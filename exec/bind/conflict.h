/* exec/bind/conflict.h: the ON CONFLICT clause of INSERT. */
#pragma once

#include "exec/bind/write_target.h"

/* The target's range is visible. */
Status bind_on_conflict(const WriteTarget *target, const AstOnConflict *syntax, OnConflict *bound,
                        Error *err);

/* One of the columns or expressions that an index is inferred from. */
Status bind_conflict_key(Scope *scope, const AstIndexKey *key, int position, Expr **expr,
                         Error *err);
