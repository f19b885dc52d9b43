/* exec/ddl/options.h: the options of relations, as in WITH (fillfactor = 70).
 *
 * Those that tune PostgreSQL's storage are checked, kept and shown, and have no effect.
 */
#pragma once

#include "exec/ddl/state.h"

Status options_set(Ddl *ddl, Object *relation, AstOptionList options, Error *err);
Status options_reset(Ddl *ddl, Object *relation, AstOptionList options, Error *err);

/* Applies a SET or RESET to the settings of a database or a routine, in memory. */
Status options_put_setting(Ddl *ddl, Object *object, const AstSetting *setting, Error *err);

/* Fails with 42601 if an option comes twice. */
Status options_require_distinct(AstOptionList options, Error *err);

/* The first of that name, or NULL. */
const AstOption *options_find(AstOptionList options, const char *name);
