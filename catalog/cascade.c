#include "catalog/cascade.h"

#include <stdlib.h>

#include "base/hash_map.h"
#include "base/stack.h"

typedef struct Walk {
    ObjectStore *store;
    Arena *arena;
    AddressList targets;
    Cascade *cascade;
    HashMap reached; /* Casualties by address, those still being followed included. */
    HashMap locked;  /* Objects by OID. */
    Arena scratch;
} Walk;

typedef struct Edge {
    Address from;
    DependencyKind kind;
    const Object *object;
} Edge;

typedef LIST(Edge) EdgeList;

static Casualty *casualty_at(const Walk *walk, Address address)
{
    return hash_map_get(&walk->reached, bytes_make(&address, sizeof address));
}

/* The casualty that is this address, or the whole of which it is a column. */
static Casualty *covering(const Walk *walk, Address address)
{
    Casualty *whole = casualty_at(walk, (Address){address.oid, 0});
    return whole != NULL ? whole : casualty_at(walk, address);
}

static bool is_target(const Walk *walk, Address address)
{
    for (int i = 0; i < walk->targets.count; i++) {
        Address target = walk->targets.items[i];
        if (target.oid == address.oid &&
            (target.column_number == 0 || target.column_number == address.column_number))
            return true;
    }
    return false;
}

/* Newest first, so that the reversed list of casualties reads oldest first. */
static int compare_edges(const void *left, const void *right)
{
    const Address *a = &((const Edge *)left)->from;
    const Address *b = &((const Edge *)right)->from;
    if (a->oid != b->oid)
        return a->oid < b->oid ? 1 : -1;
    return a->column_number - b->column_number;
}

static void add_edges(Arena *arena, const Object *dependent, Address address, EdgeList *edges)
{
    for (int i = 0; i < dependent->dependencies.count; i++) {
        const Dependency *dependency = &dependent->dependencies.items[i];
        if (dependency->on.oid == address.oid &&
            (address.column_number == 0 || dependency->on.column_number == address.column_number))
            LIST_APPEND(arena, edges,
                        (Edge){{dependent->oid, dependency->own_column_number},
                               dependency->kind,
                               dependent});
    }
}

static Status lock_for_drop(Walk *walk, Oid oid, Object **object, Error *err)
{
    *object = hash_map_get(&walk->locked, bytes_make(&oid, sizeof oid));
    if (*object != NULL)
        return STATUS_OK;
    TRY(store_read_locked(walk->store, oid, LOCK_ACCESS_EXCLUSIVE, walk->arena, object, err));
    if (*object != NULL)
        hash_map_put(&walk->locked, bytes_make(&(*object)->oid, sizeof oid), *object);
    if (*object == NULL || !object_is_constraint(*object, CONSTRAINT_FOREIGN_KEY))
        return STATUS_OK;
    /* Writers of the referenced table act on the key too. */
    Object *referenced;
    return store_read_locked(walk->store, (*object)->constraint.referenced_relation,
                             LOCK_ACCESS_EXCLUSIVE, walk->arena, &referenced, err);
}

static Status find_edges(Walk *walk, Address address, EdgeList *edges, Error *err)
{
    ObjectList dependents;
    arena_reset(&walk->scratch);
    TRY(store_dependents(walk->store, address.oid, 0, &walk->scratch, &dependents, err));
    for (int i = 0; i < dependents.count; i++) {
        /* Only what really depends on the address is locked, and may have changed by then. */
        EdgeList unlocked = {0};
        add_edges(&walk->scratch, dependents.items[i], address, &unlocked);
        if (unlocked.count == 0)
            continue;
        Object *dependent;
        TRY(lock_for_drop(walk, dependents.items[i]->oid, &dependent, err));
        if (dependent != NULL)
            add_edges(walk->arena, dependent, address, edges);
    }
    if (edges->count > 1)
        qsort(edges->items, edges->count, sizeof *edges->items, compare_edges);
    return STATUS_OK;
}

static Status visit(Walk *walk, Casualty reason, Error *err);

/* A part cannot go alone: what takes it takes its owner, which then takes it. */
static Status visit_owner(Walk *walk, Casualty part, Address owner, Error *err)
{
    if (part.is_requested) {
        if (!is_target(walk, owner)) {
            walk->cascade->part = part.address;
            walk->cascade->owner = owner;
        }
        return STATUS_OK;
    }
    Object *object;
    TRY(lock_for_drop(walk, owner.oid, &object, err));
    if (object == NULL)
        return STATUS_OK;
    return visit(walk, (Casualty){.address = owner, .object = object, .cause = part.cause}, err);
}

static Status visit(Walk *walk, Casualty reason, Error *err)
{
    TRY(stack_check(err));
    Casualty *known = covering(walk, reason.address);
    if (known != NULL) {
        if (known->address.column_number == reason.address.column_number) {
            known->is_requested |= reason.is_requested;
            known->is_silent |= reason.is_silent;
        }
        return STATUS_OK;
    }
    const Dependency *ownership = object_dependency(reason.object, DEPENDENCY_INTERNAL);
    if (ownership != NULL && reason.address.column_number == 0 &&
        covering(walk, ownership->on) == NULL)
        return visit_owner(walk, reason, ownership->on, err);

    Casualty *casualty = arena_copy(walk->arena, &reason, sizeof reason);
    hash_map_put(&walk->reached, bytes_make(&casualty->address, sizeof(Address)), casualty);
    EdgeList edges = {0};
    TRY(find_edges(walk, reason.address, &edges, err));
    for (int i = 0; i < edges.count; i++)
        TRY(visit(walk,
                  (Casualty){.address = edges.items[i].from,
                             .object = edges.items[i].object,
                             .cause = reason.address,
                             .is_silent = edges.items[i].kind != DEPENDENCY_NORMAL},
                  err));
    LIST_APPEND(walk->arena, &walk->cascade->casualties, casualty);
    return STATUS_OK;
}

static Status visit_targets(Walk *walk, Error *err)
{
    for (int i = 0; i < walk->targets.count && walk->cascade->owner.oid == OID_NONE; i++) {
        Address target = walk->targets.items[i];
        Object *object;
        TRY(lock_for_drop(walk, target.oid, &object, err));
        if (object != NULL)
            TRY(visit(walk, (Casualty){target, object, .is_requested = true}, err));
    }
    return STATUS_OK;
}

Status cascade_find(ObjectStore *store, AddressList targets, Arena *arena, Cascade *cascade,
                    Error *err)
{
    *cascade = (Cascade){0};
    Walk walk = {store, arena, targets, cascade, hash_map_in(arena), .locked = hash_map_in(arena)};
    Status status = visit_targets(&walk, err);
    arena_release(&walk.scratch);
    TRY(status);

    /* A column need not be dropped from a relation that turned out to go as well. */
    int kept = 0;
    for (int i = 0; i < cascade->casualties.count && cascade->owner.oid == OID_NONE; i++) {
        Casualty *casualty = cascade->casualties.items[i];
        if (covering(&walk, casualty->address) == casualty)
            cascade->casualties.items[kept++] = casualty;
    }
    cascade->casualties.count = kept;
    return STATUS_OK;
}

static Status drop_column(ObjectStore *store, Address address, Arena *arena, Error *err)
{
    Object *relation;
    TRY(store_edit(store, address.oid, arena, &relation, err));
    ColumnDefinition *column = &relation->relation.columns.items[address.column_number - 1];
    *column = (ColumnDefinition){
        .name = arena_format(arena, "........pg.dropped.%d........", address.column_number),
        .typmod = TYPMOD_NONE,
        .is_dropped = true,
        .field = column->field};
    object_forget_column_dependencies(relation, address.column_number);
    return store_update(store, relation, err);
}

Status cascade_drop(ObjectStore *store, const Cascade *cascade, Error *err)
{
    Arena scratch = {0};
    Status status = STATUS_OK;
    for (int i = 0; i < cascade->casualties.count && status == STATUS_OK; i++) {
        Address address = cascade->casualties.items[i]->address;
        status = address.column_number == 0 ? store_delete(store, address.oid, err)
                                            : drop_column(store, address, &scratch, err);
        arena_reset(&scratch);
    }
    arena_release(&scratch);
    return status;
}

Status cascade_drop_quietly(ObjectStore *store, Address target, Error *err)
{
    Arena scratch = {0};
    Cascade cascade;
    Status status = cascade_find(store, (AddressList){&target, 1, 1}, &scratch, &cascade, err);
    if (status == STATUS_OK)
        status = cascade_drop(store, &cascade, err);
    arena_release(&scratch);
    return status;
}
