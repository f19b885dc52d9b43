/* The indexes over all tables of builtins. They are built at first use and never change. */
#include "exec/func/builtin.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/hash_map.h"
#include "base/list.h"
#include "exec/func/cast.h"
#include "exec/func/table.h"

typedef LIST(const Builtin *) Group;

typedef struct Registry {
    Arena arena;
    Group all; /* In order of OID. */
    HashMap by_name;
    HashMap by_operator;
    HashMap casts; /* From a Cast's pair of types. */
} Registry;

#define POINT_AT_TABLE(name) &(name),
static const BuiltinTable *const tables[] = {BUILTIN_TABLES(POINT_AT_TABLE)};

static Registry registry;
static pthread_once_t registry_once = PTHREAD_ONCE_INIT;

static int compare_oids(const void *left, const void *right)
{
    Oid a = (*(const Builtin *const *)left)->oid;
    Oid b = (*(const Builtin *const *)right)->oid;
    return (a > b) - (a < b);
}

static const Builtin *find_oid(Oid oid)
{
    const Builtin wanted = {.oid = oid};
    const Builtin *key = &wanted;
    const Builtin **found =
        bsearch(&key, registry.all.items, registry.all.count, sizeof key, compare_oids);
    return found != NULL ? *found : NULL;
}

static void add_to_group(HashMap *groups, const char *name, const Builtin *builtin)
{
    Group *group = hash_map_get(groups, bytes_from_string(name));
    if (group == NULL) {
        group = ARENA_NEW(&registry.arena, Group);
        hash_map_put(groups, bytes_from_string(name), group);
    }
    LIST_APPEND(&registry.arena, group, builtin);
}

static void add_cast(Cast cast)
{
    Cast *copy = arena_copy(&registry.arena, &cast, sizeof cast);
    hash_map_put(&registry.casts, bytes_make(copy->types, sizeof copy->types), copy);
}

static void build_registry(void)
{
    registry.by_name = registry.by_operator = registry.casts = hash_map_in(&registry.arena);
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (size_t row = 0; row < tables[i]->count; row++)
            LIST_APPEND(&registry.arena, &registry.all, &tables[i]->rows[row]);
    qsort(registry.all.items, registry.all.count, sizeof(const Builtin *), compare_oids);

    for (int i = 0; i < registry.all.count; i++) {
        const Builtin *builtin = registry.all.items[i];
        add_to_group(&registry.by_name, builtin->name, builtin);
        if (builtin->operator_name != NULL)
            add_to_group(&registry.by_operator, builtin->operator_name, builtin);
        if (builtin->cast != CAST_NEVER)
            add_cast((Cast){{builtin->args[0], builtin->result}, builtin->cast, builtin->oid});
    }
    for (const Cast *cast = borrowed_casts; cast->context != CAST_NEVER; cast++)
        if (cast->function == OID_NONE || find_oid(cast->function) != NULL)
            add_cast(*cast);
}

static const Registry *registry_get(void)
{
    pthread_once(&registry_once, build_registry);
    return &registry;
}

static BuiltinList group_list(const Group *group)
{
    return group != NULL ? (BuiltinList){group->items, group->count} : (BuiltinList){0};
}

BuiltinList builtins_all(void)
{
    return group_list(&registry_get()->all);
}

BuiltinList builtins_named(const char *name)
{
    return group_list(hash_map_get(&registry_get()->by_name, bytes_from_string(name)));
}

BuiltinList builtins_for_operator(const char *name)
{
    return group_list(hash_map_get(&registry_get()->by_operator, bytes_from_string(name)));
}

const Builtin *builtin_with_oid(Oid oid)
{
    registry_get();
    return find_oid(oid);
}

CastContext builtin_cast(Oid from, Oid to, const Builtin **function)
{
    Oid types[] = {from, to};
    const Cast *cast = hash_map_get(&registry_get()->casts, bytes_make(types, sizeof types));
    *function = cast != NULL && cast->function != OID_NONE ? find_oid(cast->function) : NULL;
    return cast != NULL ? cast->context : CAST_NEVER;
}
