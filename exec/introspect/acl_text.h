/* exec/introspect/acl_text.h: aclitem values, which are held as their text: grantee=rw/grantor. */
#pragma once

#include "catalog/authority.h"

Status acl_item_value(Catalog *catalog, AclItem item, Arena *arena, Value *value, Error *err);

/* An aclitem[], or NULL for a list that is not explicit. */
Status acl_value(Catalog *catalog, Acl acl, Arena *arena, Value *array, Error *err);

Status acl_item_parse(Catalog *catalog, Bytes text, Arena *arena, AclItem *item, Error *err);
