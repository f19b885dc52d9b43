/* exec/ddl/options.h: the options of relations, as in WITH (fillfactor = 70).
 *
 * Those that tune PostgreSQL's storage are checked, kept and shown, and have no effect.
 */
#pragma once

#include "exec/ddl/state.h"

Status options_set(Ddl *ddl, Object *relation, AstOptionList options, Error *err);
Status options_reset(Ddl *ddl, Object *relation, AstOptionList options, Error *err);

/* Sets one of any object's options, unchecked, or with NULL removes it. */
void options_put(Ddl *ddl, Object *object, const char *name, const char *value);

/* Applies a SET or RESET to the settings of a database or a routine, in memory. */
Status options_put_setting(Ddl *ddl, Object *object, const AstSetting *setting, Error *err);

/* Fails with 42601 if an option comes twice. */
Status options_require_distinct(AstOptionList options, Error *err);
