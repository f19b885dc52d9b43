/* exec/ddl/index.h: defining and building indexes. */
#pragma once

#include "exec/ddl/state.h"

enum {
    INDEX_COLUMNS_MAX = 32
};

Status index_create(Ddl *ddl, const AstCreateIndex *syntax, Error *err);

/* Makes the object that `syntax` describes, without a name, and does not store it. */
Status index_declare(Ddl *ddl, const Relation *table, const AstCreateIndex *syntax, Object **index,
                     Error *err);

/* The name that an index gets when it is given none. */
Status index_choose_name(Ddl *ddl, const Object *index, const char *table, bool is_constraint,
                         const char **name, Error *err);

/* Sets the type of one of the index's columns, and fails if that is a key that has no order. */
Status index_set_column_type(Object *index, int position, const Type *type, int32_t typmod,
                             Error *err);

/* Works out what the index depends on. If `constraint` is not zero, the index is a part of it. */
Status index_set_dependencies(Ddl *ddl, Object *index, Oid constraint, Error *err);

/* The descriptors of an index and its table. */
Status index_describe(Ddl *ddl, const Object *index, const Relation **table,
                      const Index **described, Error *err);

/* Fills the tree of an index that was just stored. */
Status index_build(Ddl *ddl, const Object *index, Error *err);

/* Builds an index anew, in a new tree. The table must be locked against everyone. */
Status index_rebuild(Ddl *ddl, Oid oid, Error *err);

/* For a type whose sort keys have changed: rebuilds every index that may hold some, however deeply
 * the type is wrapped. It takes the locks. */
Status index_rebuild_for_type(Ddl *ddl, Oid type, Error *err);
