/* exec/bind/suggest.h: hints for misspelt names. */
#pragma once

#include "exec/bind/scope.h"

/* Adds to `err` a hint about the columns nearest to `name`. `qualifier` may be NULL. */
void suggest_column(const Scope *scope, const char *qualifier, const char *name, Error *err);
