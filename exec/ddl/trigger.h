/* exec/ddl/trigger.h: the statements that define triggers. */
#pragma once

#include "exec/ddl/state.h"

Status trigger_create(Ddl *ddl, const AstCreateTrigger *syntax, Error *err);

/* Finds a trigger, and locks its table. */
Status trigger_open(Ddl *ddl, const AstName *name, LockMode mode, Object **object, Error *err);

/* Fails with 42710 if the table has a trigger of that name. */
Status trigger_require_free(Ddl *ddl, Oid oid, const char *name, Error *err);

/* ALTER TABLE ... ENABLE or DISABLE TRIGGER. */
Status triggers_switch(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err);
