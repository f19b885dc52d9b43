/* exec/introspect/acl_text.h: aclitem values, which are held as their text: grantee=rw/grantor. */
#pragma once

#include "catalog/authority.h"

Status acl_item_value(Catalog *catalog, AclItem item, Arena *arena, Value *value, Error *err);

/* An aclitem[], or NULL for a list that is not explicit. */
Status acl_value(Catalog *catalog, Acl acl, Arena *arena, Value *array, Error *err);

Status acl_item_parse(Catalog *catalog, Bytes text, Arena *arena, AclItem *item, Error *err);

/* Reads a list such as "SELECT, UPDATE WITH GRANT OPTION". Fails with 22023, as the second does. */
Status privileges_parse(Bytes text, Privileges possible, Arena *arena, Privileges *privileges,
                        Error *err);
Status privilege_unrecognized(Bytes word, Error *err);
