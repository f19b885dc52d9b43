/* catalog/object.h: schema objects, as they are stored.
 *
 * Each object is one row, which names others by OID and carries its own list of what it depends on.
 * The enumerations here and in catalog/relation.h are part of the data format.
 */
#pragma once

#include "catalog/relation.h"
#include "catalog/role.h"
#include "catalog/routine.h"
#include "mvcc/table.h"

enum {
    /* The row type of a virtual table has this plus the table's OID. No object gets that far. */
    OID_VIRTUAL_ROW_TYPES = 0x7FFF0000,
};

typedef enum ObjectClass {
    OBJECT_ROLE = 1, /* These two belong to the cluster, and the rest to one database. */
    OBJECT_DATABASE,
    OBJECT_SCHEMA,
    OBJECT_RELATION,
    OBJECT_TYPE,
    OBJECT_CONSTRAINT,
    OBJECT_DEFAULT, /* A column's default, or the expression that generates it. */
    OBJECT_ROUTINE,
    OBJECT_TRIGGER,
    OBJECT_EXTENSION,
    OBJECT_POLICY,
    OBJECT_DEFAULT_ACL, /* Its `acl` is for what its owner creates, in its schema if it has one. */
} ObjectClass;

/* What becomes of an object when something it depends on is dropped. */
typedef enum DependencyKind {
    DEPENDENCY_NORMAL,   /* It goes only with CASCADE. */
    DEPENDENCY_AUTO,     /* It goes silently. */
    DEPENDENCY_INTERNAL, /* It is a part of the other, and can go no other way. */
} DependencyKind;

/* An object, or one of a relation's columns. */
typedef struct Address {
    Oid oid;
    int column_number; /* From one; zero for the whole object. */
} Address;

typedef struct Dependency {
    DependencyKind kind;
    Address on;
    int own_column_number; /* If it is only a column of the dependent that needs it. */
} Dependency;

typedef struct ColumnDefinition {
    const char *name;
    Oid type; /* Zero once it is dropped. */
    int32_t typmod;
    Oid collation; /* Zero for the type's own. Only shown: all collations order by bytes. */
    bool is_dropped;
    bool not_null;
    Identity identity;
    bool is_generated;
    RowField field; /* Outlives the type. Its `missing` is not stored, but this is: */
    Bytes missing;  /* a row of that one field, or empty for NULL. */
    const char *comment;
    Acl acl;
} ColumnDefinition;

typedef LIST(ColumnDefinition) ColumnDefinitionList;

/* The relation's `columns` describe the keys, and then the included columns. */
typedef struct IndexDefinition {
    LIST(IndexKey) keys; /* Without their types. */
    IntList included;
    Bytes predicate;
    bool is_unique;
    bool nulls_not_distinct;
    bool is_primary;
    bool is_deferrable;
    bool is_valid;
    bool is_hash; /* Declared USING hash. It is a B+tree all the same. */
} IndexDefinition;

typedef struct SequenceDefinition {
    Oid type;
    CounterRule rule;
    int64_t start;
    int64_t cache;
} SequenceDefinition;

typedef enum CommitAction {
    ON_COMMIT_PRESERVE_ROWS,
    ON_COMMIT_DELETE_ROWS,
    ON_COMMIT_DROP,
} CommitAction;

typedef struct RelationDefinition {
    RelationKind kind;
    TreeId tree;
    Oid row_type;
    ColumnDefinitionList columns;
    CommitAction on_commit;
    bool ignores_foreign_keys; /* After DISABLE TRIGGER ALL. */
    bool is_unlogged;          /* Only shown: it is logged all the same. */
    bool has_row_security;
    bool forces_row_security;

    Bytes query; /* These three are of a view or materialized view. */
    Oid rule;    /* What pg_rewrite knows the query as. */
    bool is_unpopulated;

    IndexDefinition index;
    SequenceDefinition sequence;
} RelationDefinition;

typedef struct TypeDefinition {
    TypeKind kind;
    Oid array;
    Oid base; /* Of a domain, or the element of an array. */
    int32_t base_typmod;
    Oid collation;
    bool not_null;
    Bytes default_expression;
    Oid relation; /* Whose columns are a composite's fields. */
    LIST(EnumLabel) labels;
} TypeDefinition;

typedef struct DefaultDefinition {
    int column;
    Bytes expression;
} DefaultDefinition;

typedef struct DatabaseDefinition {
    bool is_template;
    bool refuses_connections;
    int connection_limit; /* Or -1. */
} DatabaseDefinition;

typedef struct Object {
    ObjectClass class;
    Oid oid;
    const char *name; /* NULL for a default. */
    Oid schema;
    Oid parent; /* The table or domain that it is a part of. */
    Oid owner;
    bool is_temporary; /* It is a temporary schema, or is in one. */
    const char *comment;
    StringList options; /* "name=value": of a relation, or a database's or routine's settings. */
    LIST(Dependency) dependencies;
    Acl acl;

    union {
        RoleDefinition role;
        DatabaseDefinition database;
        RelationDefinition relation;
        TypeDefinition type;
        Constraint constraint; /* Its `relation` is zero if it is a domain's. */
        DefaultDefinition column_default;
        RoutineDefinition routine;
        Trigger trigger;
        Policy policy;
        AclKind default_acl_kind;
    };

    RowId row;
} Object;

typedef LIST(Object *) ObjectList;

void object_encode(const Object *object, Buffer *row);

/* The result shares nothing with `row`. Fails with XX001 on what this release did not write. */
Status object_decode(Bytes row, Arena *arena, Object **object, Error *err);

static inline bool object_class_is_shared(ObjectClass class)
{
    return class == OBJECT_ROLE || class == OBJECT_DATABASE;
}

/* Nothing may be created in these schemas, nor may they be changed. */
static inline bool schema_is_system(Oid schema)
{
    return schema == OID_PG_CATALOG || schema == OID_INFORMATION_SCHEMA;
}

static inline bool object_is_relation(const Object *object, RelationKind kind)
{
    return object->class == OBJECT_RELATION && object->relation.kind == kind;
}

static inline bool object_holds_rows(const Object *relation)
{
    return object_is_relation(relation, RELATION_TABLE) ||
           object_is_relation(relation, RELATION_MATERIALIZED_VIEW);
}

static inline bool object_is_constraint(const Object *object, ConstraintKind kind)
{
    return object->class == OBJECT_CONSTRAINT && object->constraint.kind == kind;
}

static inline bool object_is_type(const Object *object, TypeKind kind)
{
    return object->class == OBJECT_TYPE && object->type.kind == kind;
}

/* Adds a dependency, unless it is there already or is on something built in. */
void object_depend(Object *object, Arena *arena, Dependency dependency);

/* Removes the dependencies of one of its columns, or with zero, those of the object as a whole. */
void object_forget_column_dependencies(Object *object, int column_number);

/* Removes the dependencies of one kind. */
void object_forget_dependencies(Object *object, DependencyKind kind);

/* The first of the whole object's dependencies that is of `kind`, or NULL. */
const Dependency *object_dependency(const Object *object, DependencyKind kind);

/* The column that a sequence belongs to, as a serial's or an identity's; or NULL. */
const Dependency *sequence_ownership(const Object *sequence);

/* The position of the relation's column of that name, or -1. */
int object_find_column(const Object *relation, const char *name);

/* The two halves of "name=value". */
const char *assignment_name(const char *assignment, Arena *arena);
const char *assignment_value(const char *assignment);

/* The value of one of `options`, or NULL. */
const char *option_value(StringList options, const char *name);

/* The kind of tree that a relation of this kind has, if it has one. */
TreeKind relation_tree_kind(RelationKind kind);

/* For messages: "materialized view", "schema" and so on. */
const char *relation_noun(RelationKind kind);
const char *object_class_noun(ObjectClass class);
