#include "catalog/object.h"

void object_depend(Object *object, Arena *arena, Dependency dependency)
{
    Oid oid = dependency.on.oid;
    if ((oid < OID_FIRST_USER && oid != OID_PUBLIC_SCHEMA) || oid >= OID_VIRTUAL_ROW_TYPES)
        return;
    for (int i = 0; i < object->dependencies.count; i++)
        if (memcmp(&object->dependencies.items[i], &dependency, sizeof dependency) == 0)
            return;
    LIST_APPEND(arena, &object->dependencies, dependency);
}

void object_forget_column_dependencies(Object *object, int column_number)
{
    int kept = 0;
    for (int i = 0; i < object->dependencies.count; i++)
        if (object->dependencies.items[i].own_column_number != column_number)
            object->dependencies.items[kept++] = object->dependencies.items[i];
    object->dependencies.count = kept;
}

void object_forget_dependencies(Object *object, DependencyKind kind)
{
    int kept = 0;
    for (int i = 0; i < object->dependencies.count; i++)
        if (object->dependencies.items[i].kind != kind)
            object->dependencies.items[kept++] = object->dependencies.items[i];
    object->dependencies.count = kept;
}

const Dependency *object_dependency(const Object *object, DependencyKind kind)
{
    for (int i = 0; i < object->dependencies.count; i++) {
        const Dependency *dependency = &object->dependencies.items[i];
        if (dependency->kind == kind && dependency->own_column_number == 0)
            return dependency;
    }
    return NULL;
}

const Dependency *sequence_ownership(const Object *sequence)
{
    if (!object_is_relation(sequence, RELATION_SEQUENCE))
        return NULL;
    const Dependency *identity = object_dependency(sequence, DEPENDENCY_INTERNAL);
    return identity != NULL ? identity : object_dependency(sequence, DEPENDENCY_AUTO);
}

int object_find_column(const Object *relation, const char *name)
{
    const ColumnDefinitionList *columns = &relation->relation.columns;
    for (int i = 0; i < columns->count; i++)
        if (!columns->items[i].is_dropped && string_equal(columns->items[i].name, name))
            return i;
    return -1;
}

const char *assignment_name(const char *assignment, Arena *arena)
{
    return arena_string(arena, bytes_make(assignment, strcspn(assignment, "=")));
}

const char *assignment_value(const char *assignment)
{
    return strchr(assignment, '=') + 1;
}

const char *option_value(StringList options, const char *name)
{
    size_t length = strlen(name);
    for (int i = 0; i < options.count; i++)
        if (strncmp(options.items[i], name, length) == 0 && options.items[i][length] == '=')
            return options.items[i] + length + 1;
    return NULL;
}

TreeKind relation_tree_kind(RelationKind kind)
{
    if (kind == RELATION_INDEX)
        return TREE_INDEX;
    return kind == RELATION_SEQUENCE ? TREE_COUNTER : TREE_TABLE;
}

const char *relation_noun(RelationKind kind)
{
    static const char *const nouns[] = {
        [RELATION_TABLE] = "table",
        [RELATION_INDEX] = "index",
        [RELATION_SEQUENCE] = "sequence",
        [RELATION_VIEW] = "view",
        [RELATION_MATERIALIZED_VIEW] = "materialized view",
        [RELATION_COMPOSITE_TYPE] = "composite type",
        [RELATION_VIRTUAL] = "table",
    };
    return nouns[kind];
}

const char *object_class_noun(ObjectClass class)
{
    static const char *const nouns[] = {
        [OBJECT_ROLE] = "role",
        [OBJECT_DATABASE] = "database",
        [OBJECT_SCHEMA] = "schema",
        [OBJECT_RELATION] = "relation",
        [OBJECT_TYPE] = "type",
        [OBJECT_CONSTRAINT] = "constraint",
        [OBJECT_DEFAULT] = "default value",
        [OBJECT_ROUTINE] = "function",
        [OBJECT_TRIGGER] = "trigger",
        [OBJECT_EXTENSION] = "extension",
        [OBJECT_POLICY] = "policy",
        [OBJECT_DEFAULT_ACL] = "default privileges",
    };
    return nouns[class];
}
