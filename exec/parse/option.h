/* exec/parse/option.h: reads the values in a statement's list of options. */
#pragma once

#include "exec/parse/ast_ddl.h"

/* An option without a value is true. Fails with 42601. */
Status option_bool(const AstOption *option, bool *truth, Error *err);
