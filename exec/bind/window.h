/* exec/bind/window.h: window definitions. */
#pragma once

#include "exec/bind/scope.h"

/* Binds the WINDOW clause, whose definitions become the query's first windows. */
Status bind_window_clause(Scope *scope, Error *err);

/* Finds or adds the window that OVER means, and gives its index. */
Status bind_over(Scope *scope, const AstWindow *syntax, int *index, Error *err);
