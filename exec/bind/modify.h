/* exec/bind/modify.h: the statements that write. */
#pragma once

#include "exec/bind/scope.h"

Status bind_insert(Scope *scope, Error *err);
Status bind_update_or_delete(Scope *scope, Error *err);
Status bind_merge(Scope *scope, Error *err);

/* Whether it is a VALUES list and nothing more, whose rows an INSERT casts one by one. */
bool syntax_is_bare_values(const AstQuery *syntax);
