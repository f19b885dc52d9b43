/* exec/bind/modify.h: the statements that write. */
#pragma once

#include "exec/bind/scope.h"

Status bind_insert(Scope *scope, Error *err);
Status bind_update_or_delete(Scope *scope, Error *err);
Status bind_merge(Scope *scope, Error *err);
