/* exec/ddl/drop.h: dropping objects, with the errors and notices about what depends on them. */
#pragma once

#include "catalog/cascade.h"
#include "exec/ddl/state.h"

Status drop_named(Ddl *ddl, const AstDrop *syntax, Error *err);
Status drop_many(Ddl *ddl, AddressList targets, bool cascade, Error *err);
Status drop_one(Ddl *ddl, Address target, bool cascade, Error *err);

/* With CASCADE, and without a word. */
Status drop_quietly(Ddl *ddl, Address target, Error *err);
