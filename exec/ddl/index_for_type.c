/* The indexes whose keys may hold values of a type, directly or inside others. */
#include "base/stack.h"
#include "exec/ddl/index.h"

typedef struct TypeWalk {
    OidList holders; /* Types, and the relations that hold their values. */
    ObjectList indexes;
} TypeWalk;

/* Whether it depends on a column of `holder` that is of a type already reached. */
static bool needs_reached_column(const TypeWalk *walk, const Object *dependent,
                                 const Object *holder)
{
    for (int i = 0; i < dependent->dependencies.count; i++) {
        Address on = dependent->dependencies.items[i].on;
        if (on.oid == holder->oid && on.column_number > 0 &&
            on.column_number <= holder->relation.columns.count &&
            oids_contain(walk->holders, holder->relation.columns.items[on.column_number - 1].type))
            return true;
    }
    return false;
}

/* Locks all that it passes, so that nothing more can come to depend on it. */
static Status find_indexes_on(Ddl *ddl, TypeWalk *walk, Oid oid, Error *err)
{
    TRY(stack_check(err));
    Object *holder;
    TRY(store_read_locked(ddl->store, oid, LOCK_ACCESS_EXCLUSIVE, ddl->arena, &holder, err));
    bool is_known = oids_contain(walk->holders, oid);
    if (holder == NULL || (is_known && holder->class == OBJECT_TYPE))
        return STATUS_OK;
    LIST_APPEND(ddl->arena, &walk->holders, oid);
    bool is_relation = holder->class == OBJECT_RELATION;
    if (is_relation && holder->relation.kind == RELATION_INDEX) {
        if (!is_known)
            LIST_APPEND(ddl->arena, &walk->indexes, holder);
        return STATUS_OK;
    }
    if (is_relation && holder->relation.row_type != OID_NONE)
        TRY(find_indexes_on(ddl, walk, holder->relation.row_type, err));

    ObjectList dependents;
    TRY(store_dependents(ddl->store, oid, 0, ddl->arena, &dependents, err));
    for (int i = 0; i < dependents.count; i++) {
        const Object *dependent = dependents.items[i];
        bool is_key = object_is_constraint(dependent, CONSTRAINT_PRIMARY_KEY) ||
                      object_is_constraint(dependent, CONSTRAINT_UNIQUE);
        bool follows = is_relation
                           ? (is_key || object_is_relation(dependent, RELATION_INDEX)) &&
                                 needs_reached_column(walk, dependent, holder)
                           : dependent->class == OBJECT_TYPE || dependent->class == OBJECT_RELATION;
        if (follows)
            TRY(find_indexes_on(ddl, walk, is_key ? dependent->constraint.index : dependent->oid,
                                err));
    }
    return STATUS_OK;
}

Status index_rebuild_for_type(Ddl *ddl, Oid type, Error *err)
{
    TypeWalk walk = {0};
    TRY(find_indexes_on(ddl, &walk, type, err));
    for (int i = 0; i < walk.indexes.count; i++) {
        const Relation *table;
        TRY(ddl_relation(ddl, walk.indexes.items[i]->parent, &table, err));
        TRY(ddl_require_unused(ddl, table, "ALTER TYPE", err));
        TRY(index_rebuild(ddl, walk.indexes.items[i]->oid, err));
    }
    return STATUS_OK;
}
