/* Builds the descriptors of relations and types from their objects.
 *
 * Nothing here holds a lock, so each descriptor is read within one view of the store, and not from
 * objects remembered earlier: its parts must fit together even while the schema is changing.
 */
#include <stdlib.h>

#include "base/stack.h"
#include "catalog/state.h"

static Status require_type(Catalog *catalog, Oid oid, const Type **type, Error *err)
{
    TRY(catalog_type(catalog, oid, type, err));
    if (*type == NULL)
        return error_raise(err, SQLSTATE_DATA_CORRUPTED, "type %u is missing from the catalog",
                           oid);
    return STATUS_OK;
}

/* A dropped column's values are only ever skipped, so any type of their shape will do. */
static Status column_type(Catalog *catalog, const ColumnDefinition *column, const Type **type,
                          Error *err)
{
    Oid stand_in = column->field.is_word ? TYPE_INT8 : TYPE_BYTEA;
    return require_type(catalog, column->is_dropped ? stand_in : column->type, type, err);
}

static Status describe_columns(Catalog *catalog, ColumnDefinitionList definitions,
                               Relation *relation, Error *err)
{
    Column *columns = ARENA_ARRAY(&catalog->arena, Column, definitions.count);
    RowField *fields = ARENA_ARRAY(&catalog->arena, RowField, definitions.count);
    for (int i = 0; i < definitions.count; i++) {
        const ColumnDefinition *definition = &definitions.items[i];
        columns[i] = (Column){.name = definition->name,
                              .typmod = definition->typmod,
                              .is_dropped = definition->is_dropped,
                              .not_null = definition->not_null,
                              .identity = definition->identity,
                              .is_generated = definition->is_generated,
                              .acl = definition->acl};
        TRY(column_type(catalog, definition, &columns[i].type, err));
        fields[i] = definition->field;
        Value missing = value_null();
        if (definition->missing.length > 0)
            TRY(row_decode(&fields[i], 1, definition->missing, &missing, err));
        fields[i].missing = missing;
    }
    relation->columns = columns;
    relation->fields = fields;
    relation->column_count = definitions.count;
    return STATUS_OK;
}

static Status describe_index(Catalog *catalog, Object *object, const Index **described, Error *err)
{
    IndexDefinition *definition = &object->relation.index;
    for (int i = 0; i < definition->keys.count; i++)
        TRY(require_type(catalog, object->relation.columns.items[i].type,
                         &definition->keys.items[i].type, err));
    Index *index = ARENA_NEW(&catalog->arena, Index);
    *index = (Index){.oid = object->oid,
                     .name = object->name,
                     .tree = object->relation.tree,
                     .keys = definition->keys.items,
                     .key_count = definition->keys.count,
                     .predicate = definition->predicate,
                     .is_unique = definition->is_unique,
                     .nulls_not_distinct = definition->nulls_not_distinct,
                     .is_primary = definition->is_primary,
                     .is_deferrable = definition->is_deferrable,
                     .is_valid = definition->is_valid};
    *described = index;
    return STATUS_OK;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp((*(const Object *const *)a)->name, (*(const Object *const *)b)->name);
}

/* Those of one class, in order of name. */
static ObjectList parts_by_name(Arena *arena, ObjectList children, ObjectClass class)
{
    ObjectList parts = {0};
    for (int i = 0; i < children.count; i++)
        if (children.items[i]->class == class)
            LIST_APPEND(arena, &parts, children.items[i]);
    if (parts.count > 1)
        qsort(parts.items, parts.count, sizeof *parts.items, compare_names);
    return parts;
}

static ConstraintList constraints_by_name(Arena *arena, ObjectList children)
{
    ObjectList parts = parts_by_name(arena, children, OBJECT_CONSTRAINT);
    ConstraintList constraints = {0};
    for (int i = 0; i < parts.count; i++)
        LIST_APPEND(arena, &constraints, &parts.items[i]->constraint);
    return constraints;
}

static Status describe_parts(Catalog *catalog, Relation *relation, Error *err)
{
    Arena *arena = &catalog->arena;
    ObjectList children;
    TRY(store_children(catalog_store(catalog), relation->oid, arena, &children, err));
    relation->constraints = constraints_by_name(arena, children);
    for (int i = 0; i < children.count; i++) {
        Object *child = children.items[i];
        if (child->class == OBJECT_DEFAULT) {
            Column *column = (Column *)&relation->columns[child->column_default.column];
            column->default_expression = child->column_default.expression;

        } else if (child->class == OBJECT_RELATION) {
            const Index *index;
            TRY(describe_index(catalog, child, &index, err));
            LIST_APPEND(arena, &relation->indexes, index);
        }
    }
    ObjectList triggers = parts_by_name(arena, children, OBJECT_TRIGGER);
    for (int i = 0; i < triggers.count; i++)
        LIST_APPEND(arena, &relation->triggers, &triggers.items[i]->trigger);
    ObjectList policies = parts_by_name(arena, children, OBJECT_POLICY);
    for (int i = 0; i < policies.count; i++)
        LIST_APPEND(arena, &relation->policies, &policies.items[i]->policy);

    ObjectList dependents;
    TRY(store_dependents(catalog_store(catalog), relation->oid, OBJECT_CONSTRAINT, arena,
                         &dependents, err));
    for (int i = 0; i < dependents.count; i++)
        if (dependents.items[i]->constraint.referenced_relation == relation->oid)
            LIST_APPEND(arena, &relation->referenced_by, &dependents.items[i]->constraint);
    return STATUS_OK;
}

/* A virtual table as if it were stored. */
static Object *virtual_object(Arena *arena, const VirtualTable *table)
{
    Object *object = ARENA_NEW(arena, Object);
    *object = (Object){
        .class = OBJECT_RELATION,
        .oid = table->oid,
        .name = table->name,
        .schema = table->schema,
        .owner = OID_BOOTSTRAP_ROLE,
        .acl.is_explicit = table->is_secret,
        .relation = {.kind = RELATION_VIRTUAL, .row_type = OID_VIRTUAL_ROW_TYPES + table->oid}};
    for (int i = 0; i < table->column_count; i++) {
        const VirtualColumn *column = &table->columns[i];
        LIST_APPEND(arena, &object->relation.columns,
                    (ColumnDefinition){.name = column->name,
                                       .type = column->type,
                                       .typmod = TYPMOD_NONE,
                                       .field = row_field(type_builtin(column->type))});
    }
    return object;
}

Status catalog_read_relation(Catalog *catalog, Oid oid, Arena *arena, Object **object, Error *err)
{
    const VirtualTable *table = cluster_virtual_table(catalog->connection->cluster, oid);
    if (table != NULL) {
        *object = virtual_object(arena, table);
        return STATUS_OK;
    }
    TRY(store_read(catalog_store(catalog), oid, arena, object, err));
    if (*object != NULL && (*object)->class != OBJECT_RELATION)
        *object = NULL;
    return STATUS_OK;
}

static Status load_relation(Catalog *catalog, Oid oid, const Relation **loaded, Error *err)
{
    Object *object;
    TRY(catalog_read_relation(catalog, oid, &catalog->arena, &object, err));
    if (object == NULL)
        return STATUS_OK;
    const RelationDefinition *definition = &object->relation;
    Relation *relation = ARENA_NEW(&catalog->arena, Relation);
    *relation =
        (Relation){.oid = oid,
                   .name = object->name,
                   .schema = object->schema,
                   .owner = object->owner,
                   .kind = definition->kind,
                   .is_temporary = object->is_temporary,
                   .ignores_foreign_keys = definition->ignores_foreign_keys,
                   .is_populated = !definition->is_unpopulated,
                   .tree = definition->tree,
                   .row_type = definition->row_type,
                   .options = object->options,
                   .acl = object->acl,
                   .has_row_security = definition->has_row_security,
                   .forces_row_security = definition->forces_row_security,
                   .query = definition->query,
                   .indexed_relation = object->parent,
                   .sequence_rule = definition->sequence.rule,
                   .virtual_table = cluster_virtual_table(catalog->connection->cluster, oid)};
    TRY(catalog_name_of(catalog, OBJECT_SCHEMA, object->schema, &relation->schema_name, NULL, err));
    bool is_foreign;
    TRY(catalog_is_foreign(catalog, object->is_temporary, object->schema, &is_foreign, err));
    catalog->is_spent |= is_foreign;
    TRY(describe_columns(catalog, definition->columns, relation, err));
    if (relation->kind != RELATION_VIRTUAL)
        TRY(describe_parts(catalog, relation, err));
    catalog_remember(catalog, &catalog->relations, oid, relation);
    *loaded = relation;
    return STATUS_OK;
}

Status catalog_relation(Catalog *catalog, Oid oid, const Relation **relation, Error *err)
{
    *relation = hash_map_get(&catalog->relations, oid_key(&oid));
    if (*relation != NULL)
        return STATUS_OK;
    ArenaMark mark = arena_mark(&catalog->arena);
    store_begin_view(catalog_store(catalog));
    Status status = load_relation(catalog, oid, relation, err);
    store_end_view(catalog_store(catalog));
    if (status == STATUS_OK && *relation == NULL)
        arena_rewind(&catalog->arena, mark);
    return status;
}

Status catalog_find_relation(Catalog *catalog, const char *schema, const char *name,
                             const Relation **relation, Error *err)
{
    Oid oid;
    *relation = NULL;
    TRY(catalog_search(catalog, OBJECT_RELATION, schema, name, &oid, err));
    if (oid != OID_NONE)
        TRY(catalog_relation(catalog, oid, relation, err));
    return *relation == NULL ? STATUS_OK : catalog_require_own(catalog, *relation, err);
}

static Status describe_composite(Catalog *catalog, TypeIdentity identity, Oid relation, Type *type,
                                 Error *err)
{
    Object *object;
    TRY(catalog_read_relation(catalog, relation, &catalog->arena, &object, err));
    if (object == NULL)
        return error_raise(err, SQLSTATE_DATA_CORRUPTED, "relation %u is missing from the catalog",
                           relation);
    ColumnDefinitionList columns = object->relation.columns;
    TypeField *fields = ARENA_ARRAY(&catalog->arena, TypeField, columns.count);
    for (int i = 0; i < columns.count; i++) {
        fields[i].name = columns.items[i].is_dropped ? NULL : columns.items[i].name;
        fields[i].typmod = columns.items[i].typmod;
        TRY(column_type(catalog, &columns.items[i], &fields[i].type, err));
    }
    *type = type_make_composite(identity, fields, columns.count);
    return STATUS_OK;
}

static Status describe_type(Catalog *catalog, const Object *object, Type *type, Error *err)
{
    const TypeDefinition *definition = &object->type;
    TypeIdentity identity = {.oid = object->oid,
                             .name = object->name,
                             .schema = object->schema,
                             .array_oid = definition->array};
    const Type *base = NULL;
    if (definition->base != OID_NONE)
        TRY(require_type(catalog, definition->base, &base, err));
    if (base != NULL && definition->kind == TYPE_KIND_ARRAY) {
        identity.sql_name = arena_format(&catalog->arena, "%s[]", base->sql_name);
        *type = type_make_array(identity, base);
        return STATUS_OK;
    }
    TRY(catalog_sql_name(catalog, OBJECT_TYPE, object->oid, &catalog->arena, &identity.sql_name,
                         err));
    if (definition->kind == TYPE_KIND_COMPOSITE)
        return describe_composite(catalog, identity, definition->relation, type, err);
    for (int i = 0; i < definition->labels.count; i++) {
        EnumLabel *label = &definition->labels.items[i];
        label->is_uncommitted = oids_contain(catalog->connection->new_labels, label->oid);
    }
    if (definition->kind == TYPE_KIND_ENUM) {
        *type = type_make_enum(identity, definition->labels.items, definition->labels.count);
        type->added_labels = &catalog->connection->cluster->added_labels;
    } else {
        *type = type_make_domain(identity, base, definition->base_typmod);
    }
    return STATUS_OK;
}

Status catalog_read_type(Catalog *catalog, Oid oid, Arena *arena, Object **object, Error *err)
{
    const VirtualTable *table =
        cluster_virtual_table(catalog->connection->cluster, oid - OID_VIRTUAL_ROW_TYPES);
    if (table != NULL) {
        *object = ARENA_NEW(arena, Object);
        **object = (Object){.class = OBJECT_TYPE,
                            .oid = oid,
                            .name = table->name,
                            .schema = table->schema,
                            .owner = OID_BOOTSTRAP_ROLE,
                            .type = {.kind = TYPE_KIND_COMPOSITE, .relation = table->oid}};
        return STATUS_OK;
    }
    TRY(store_read(catalog_store(catalog), oid, arena, object, err));
    if (*object != NULL && (*object)->class != OBJECT_TYPE)
        *object = NULL;
    return STATUS_OK;
}

static Status load_type(Catalog *catalog, Oid oid, const Type **loaded, Error *err)
{
    TRY(stack_check(err));
    Object *object;
    TRY(catalog_read_type(catalog, oid, &catalog->arena, &object, err));
    if (object == NULL)
        return STATUS_OK;
    Type *type = ARENA_NEW(&catalog->arena, Type);
    TRY(describe_type(catalog, object, type, err));
    catalog_remember(catalog, &catalog->types, oid, type);
    *loaded = type;
    return STATUS_OK;
}

Status catalog_type(Catalog *catalog, Oid oid, const Type **type, Error *err)
{
    *type = oid < OID_FIRST_USER ? type_builtin(oid) : hash_map_get(&catalog->types, oid_key(&oid));
    if (*type != NULL || oid < OID_FIRST_USER)
        return STATUS_OK;
    ArenaMark mark = arena_mark(&catalog->arena);
    store_begin_view(catalog_store(catalog));
    Status status = load_type(catalog, oid, type, err);
    store_end_view(catalog_store(catalog));
    if (status == STATUS_OK && *type == NULL)
        arena_rewind(&catalog->arena, mark);
    return status;
}

Status catalog_find_type(Catalog *catalog, const char *schema, const char *name, const Type **type,
                         Error *err)
{
    Oid oid;
    TRY(catalog_search(catalog, OBJECT_TYPE, schema, name, &oid, err));
    return catalog_type(catalog, oid, type, err);
}

Status catalog_domain(Catalog *catalog, const Type *type, const Domain **domain, Error *err)
{
    *domain = hash_map_get(&catalog->domains, oid_key(&type->oid));
    if (*domain != NULL)
        return STATUS_OK;
    const Object *object;
    TRY(catalog_object(catalog, type->oid, &object, err));
    if (object == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "type %s was concurrently dropped",
                           type->sql_name);
    ObjectList children;
    TRY(store_children(catalog_store(catalog), type->oid, &catalog->arena, &children, err));
    Domain *rules = ARENA_NEW(&catalog->arena, Domain);
    *rules = (Domain){.not_null = object->type.not_null,
                      .default_expression = object->type.default_expression,
                      .checks = constraints_by_name(&catalog->arena, children)};
    catalog_remember(catalog, &catalog->domains, type->oid, rules);
    *domain = rules;
    return STATUS_OK;
}
