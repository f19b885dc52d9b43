#include "exec/ddl/constraint.h"

#include "exec/bind/name.h"
#include "exec/bind/stored.h"
#include "exec/ddl/choose_name.h"
#include "exec/ddl/foreign_key.h"
#include "exec/ddl/index.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/run/maintain.h"

/* The parent's constraint of that name, or NULL. */
static Status constraint_find(Ddl *ddl, const Object *parent, const char *name, Object **constraint,
                              Error *err)
{
    ObjectList namesakes;
    TRY(store_find_all(ddl->store, OBJECT_CONSTRAINT, parent->schema, name, ddl->arena, &namesakes,
                       err));
    *constraint = NULL;
    for (int i = 0; i < namesakes.count; i++)
        if (namesakes.items[i]->parent == parent->oid)
            *constraint = namesakes.items[i];
    return STATUS_OK;
}

static const char *parent_noun(const Object *parent)
{
    return parent->class == OBJECT_TYPE ? "domain" : "relation";
}

Status constraint_require(Ddl *ddl, const Object *parent, const char *name, Object **constraint,
                          Error *err)
{
    TRY(constraint_find(ddl, parent, name, constraint, err));
    if (*constraint == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                           "constraint \"%s\" of %s \"%s\" does not exist", name,
                           parent_noun(parent), parent->name);
    return STATUS_OK;
}

Status constraint_require_for(Ddl *ddl, const Object *parent, const char *name, Object **constraint,
                              Error *err)
{
    TRY(constraint_find(ddl, parent, name, constraint, err));
    if (*constraint != NULL)
        return STATUS_OK;
    if (parent->class == OBJECT_TYPE)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                           "constraint \"%s\" for domain %s does not exist", name, parent->name);
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                       "constraint \"%s\" for table \"%s\" does not exist", name, parent->name);
}

Status constraint_require_free(Ddl *ddl, const Object *parent, const char *name, Error *err)
{
    Object *namesake;
    TRY(constraint_find(ddl, parent, name, &namesake, err));
    if (namesake != NULL)
        return error_raise(err, SQLSTATE_DUPLICATE_OBJECT,
                           "constraint \"%s\" for %s \"%s\" already exists", name,
                           parent_noun(parent), parent->name);
    return STATUS_OK;
}

Status constraint_new(Ddl *ddl, const Object *parent, ConstraintKind kind, const char *name,
                      const char *detail, Object **constraint, Error *err)
{
    if (name != NULL)
        TRY(constraint_require_free(ddl, parent, name, err));
    else
        TRY(name_choose(ddl, parent->schema, parent->name, detail,
                        kind == CONSTRAINT_CHECK ? "check" : "fkey", AVOID_CONSTRAINTS, &name,
                        err));
    TRY(ddl_new_part(ddl, OBJECT_CONSTRAINT, name, parent, constraint, err));
    (*constraint)->constraint =
        (Constraint){.oid = (*constraint)->oid,
                     .name = name,
                     .kind = kind,
                     .relation = parent->class == OBJECT_RELATION ? parent->oid : OID_NONE,
                     .is_validated = true};
    return STATUS_OK;
}

Status constraint_check_rows(Ddl *ddl, const Object *constraint, Error *err)
{
    const Relation *table;
    TRY(ddl_relation(ddl, constraint->parent, &table, err));
    return maintain_check_constraint(ddl->context, table, &constraint->constraint, err);
}

Status constraint_set_not_null(Ddl *ddl, Oid oid, int column, Error *err)
{
    const Relation *described;
    TRY(ddl_relation(ddl, oid, &described, err));
    if (described->columns[column].not_null)
        return STATUS_OK;
    TRY(maintain_check_not_null(ddl->context, described, column, err));
    Object *table;
    TRY(ddl_edit(ddl, oid, &table, err));
    table->relation.columns.items[column].not_null = true;
    return store_update(ddl->store, table, err);
}

Status constraint_set_check(Ddl *ddl, Object *constraint, Bytes check, Error *err)
{
    constraint->constraint.check = check;
    constraint->dependencies.count = 0;
    TRY(ddl_columns_of(ddl, check, &constraint->constraint.columns, err));
    if (constraint->constraint.columns.count == 0)
        ddl_depend(ddl, constraint, DEPENDENCY_AUTO, constraint->parent, -1);
    return ddl_depend_on_stored(ddl, constraint, check, constraint->parent, DEPENDENCY_AUTO, err);
}

static Status add_check(Ddl *ddl, const Object *table, const Relation *described,
                        const AstConstraint *syntax, bool is_new, Error *err)
{
    BoundExpr bound;
    ExprRequest request = {.purpose = PURPOSE_CHECK, .table = described};
    TRY(bind_expression(ddl_context(ddl), syntax->expr, &request, ddl->arena, &bound, err));
    Bytes check = stored_expr_encode(bound.expr, ddl->arena);
    IntList columns;
    TRY(ddl_columns_of(ddl, check, &columns, err));
    const char *detail = columns.count == 1 ? described->columns[columns.items[0]].name : NULL;

    Object *constraint;
    if (constraint_new(ddl, table, CONSTRAINT_CHECK, syntax->name, detail, &constraint, err) !=
        STATUS_OK) {
        if (is_new && error_is(err, SQLSTATE_DUPLICATE_OBJECT))
            error_set(err, SQLSTATE_DUPLICATE_OBJECT, "check constraint \"%s\" already exists",
                      syntax->name);
        return STATUS_ERROR;
    }
    constraint->constraint.is_validated = is_new || !syntax->is_not_valid;
    constraint->constraint.is_no_inherit = syntax->is_no_inherit;
    TRY(constraint_set_check(ddl, constraint, check, err));
    TRY(store_insert(ddl->store, constraint, err));
    return is_new || syntax->is_not_valid ? STATUS_OK : constraint_check_rows(ddl, constraint, err);
}

static Status require_no_primary_key(Ddl *ddl, Oid oid, int position, Error *err)
{
    const Relation *table;
    TRY(ddl_relation(ddl, oid, &table, err));
    for (int i = 0; i < table->indexes.count; i++)
        if (table->indexes.items[i]->is_primary)
            return error_raise_at(err, position, SQLSTATE_INVALID_TABLE_DEFINITION,
                                  "multiple primary keys for table \"%s\" are not allowed",
                                  table->name);
    return STATUS_OK;
}

/* Stores the constraint, and makes the index a part of it, in memory. */
static Status insert_key(Ddl *ddl, Object *index, bool initially_deferred, Error *err)
{
    const IndexDefinition *definition = &index->relation.index;
    if (definition->is_primary)
        TRY(require_no_primary_key(ddl, index->parent, -1, err));
    for (int i = 0; i < definition->keys.count && definition->is_primary; i++)
        TRY(constraint_set_not_null(ddl, index->parent, definition->keys.items[i].column, err));
    Object *table;
    Object *constraint;
    TRY(ddl_read(ddl, index->parent, &table, err));
    TRY(constraint_new(ddl, table,
                       definition->is_primary ? CONSTRAINT_PRIMARY_KEY : CONSTRAINT_UNIQUE,
                       index->name, NULL, &constraint, err));
    Constraint *key = &constraint->constraint;
    key->index = index->oid;
    key->is_deferrable = definition->is_deferrable;
    key->initially_deferred = initially_deferred;
    for (int i = 0; i < definition->keys.count; i++) {
        LIST_APPEND(ddl->arena, &key->columns, definition->keys.items[i].column);
        ddl_depend(ddl, constraint, DEPENDENCY_AUTO, table->oid, definition->keys.items[i].column);
    }
    for (int i = 0; i < definition->included.count; i++)
        ddl_depend(ddl, constraint, DEPENDENCY_AUTO, table->oid, definition->included.items[i]);
    TRY(store_insert(ddl->store, constraint, err));
    return index_set_dependencies(ddl, index, key->oid, err);
}

Status constraint_insert_with_index(Ddl *ddl, Object *index, bool initially_deferred, Error *err)
{
    TRY(name_require_free(ddl, OBJECT_RELATION, index->schema, index->name, err));
    TRY(insert_key(ddl, index, initially_deferred, err));
    return relation_insert(ddl, index, err);
}

/* What keeps an index from serving a constraint of `table`, as the rest of a sentence; or NULL. */
static const char *index_flaw(Ddl *ddl, const Object *index)
{
    const IndexDefinition *definition = &index->relation.index;
    if (!definition->is_unique)
        return arena_format(ddl->arena, "\"%s\" is not a unique index", index->name);
    for (int i = 0; i < definition->keys.count; i++) {
        const IndexKey *key = &definition->keys.items[i];
        if (key->column < 0)
            return arena_format(ddl->arena, "index \"%s\" contains expressions", index->name);
        if (key->order.descending || key->order.nulls_first || key->operator_class != OID_NONE)
            return arena_format(
                ddl->arena, "index \"%s\" column number %d does not have default sorting behavior",
                index->name, i + 1);
    }
    if (definition->predicate.length > 0)
        return arena_format(ddl->arena, "\"%s\" is a partial index", index->name);
    return NULL;
}

static Status find_index_to_adopt(Ddl *ddl, const Relation *table, const AstConstraint *syntax,
                                  Object **index, Error *err)
{
    const char *name = syntax->using_index;
    int at = syntax->position;
    TRY(store_find(ddl->store, OBJECT_RELATION, table->schema, name, ddl->arena, index, err));
    if (*index == NULL)
        return error_raise_at(err, at, SQLSTATE_UNDEFINED_OBJECT, "index \"%s\" does not exist",
                              name);
    if (!object_is_relation(*index, RELATION_INDEX))
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is not an index", name);
    if (object_dependency(*index, DEPENDENCY_INTERNAL) != NULL)
        return error_raise_at(err, at, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                              "index \"%s\" is already associated with a constraint", name);
    if ((*index)->parent != table->oid)
        return error_raise_at(err, at, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                              "index \"%s\" does not belong to table \"%s\"", name, table->name);
    if (!(*index)->relation.index.is_valid)
        return error_raise_at(err, at, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                              "index \"%s\" is not valid", name);
    const char *flaw = index_flaw(ddl, *index);
    if (flaw != NULL) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "%s", flaw);
        err->position = at;
        return with_detail(err, "Cannot create a primary key or unique constraint using such an "
                                "index.");
    }
    return ddl_edit(ddl, (*index)->oid, index, err);
}

static Status adopt_index(Ddl *ddl, const Relation *table, const AstConstraint *syntax, Error *err)
{
    Object *index;
    TRY(find_index_to_adopt(ddl, table, syntax, &index, err));
    if (syntax->name != NULL && !string_equal(syntax->name, index->name)) {
        context_notice(
            ddl->context, SEVERITY_NOTICE, SQLSTATE_SUCCESSFUL_COMPLETION,
            "ALTER TABLE / ADD CONSTRAINT USING INDEX will rename index \"%s\" to \"%s\"",
            index->name, syntax->name);
        index->name = syntax->name;
    }
    index->relation.index.is_primary = syntax->kind == AST_CONSTRAINT_PRIMARY_KEY;
    index->relation.index.is_deferrable = syntax->is_deferrable;
    TRY(insert_key(ddl, index, syntax->is_initially_deferred, err));
    return store_update(ddl->store, index, err);
}

static Status name_key_columns(Ddl *ddl, const Object *table, const AstConstraint *syntax,
                               StringList names, AstIndexKeyList *keys, Error *err)
{
    for (int i = 0; i < names.count && i <= INDEX_COLUMNS_MAX; i++) {
        const char *name = names.items[i];
        if (object_find_column(table, name) < 0 && !is_system_column_name(name))
            return error_raise_at(err, syntax->position, SQLSTATE_UNDEFINED_COLUMN,
                                  "column \"%s\" named in key does not exist", name);
        for (int j = 0; j < i && names.items == syntax->columns.items; j++)
            if (string_equal(names.items[j], name))
                return error_raise_at(err, syntax->position, SQLSTATE_DUPLICATE_COLUMN,
                                      "column \"%s\" appears twice in %s constraint", name,
                                      syntax->kind == AST_CONSTRAINT_PRIMARY_KEY ? "primary key"
                                                                                 : "unique");
        LIST_APPEND(ddl->arena, keys, (AstIndexKey){.column = name});
    }
    return STATUS_OK;
}

static Status add_key(Ddl *ddl, const Object *table, const AstConstraint *syntax, bool is_new,
                      Error *err)
{
    const Relation *described;
    TRY(ddl_relation(ddl, table->oid, &described, err));
    bool is_primary = syntax->kind == AST_CONSTRAINT_PRIMARY_KEY;
    if (is_primary && is_new)
        TRY(require_no_primary_key(ddl, table->oid, syntax->position, err));
    if (syntax->using_index != NULL && is_new)
        return error_raise_at(err, syntax->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "cannot use an existing index in CREATE TABLE");
    if (syntax->using_index != NULL)
        return adopt_index(ddl, described, syntax, err);

    AstCreateIndex wanted = {.is_unique = true,
                             .nulls_not_distinct = syntax->nulls_not_distinct,
                             .options = syntax->options};
    TRY(name_key_columns(ddl, table, syntax, syntax->columns, &wanted.keys, err));
    TRY(name_key_columns(ddl, table, syntax, syntax->included_columns, &wanted.included, err));
    Object *index;
    TRY(index_declare(ddl, described, &wanted, &index, err));
    index->relation.index.is_primary = is_primary;
    index->relation.index.is_deferrable = syntax->is_deferrable;
    index->name = syntax->name;
    if (index->name == NULL)
        TRY(index_choose_name(ddl, index, table->name, true, &index->name, err));
    TRY(constraint_insert_with_index(ddl, index, syntax->is_initially_deferred, err));
    return is_new ? STATUS_OK : index_build(ddl, index, err);
}

static bool names_equal(StringList a, StringList b)
{
    for (int i = 0; i < a.count && i < b.count; i++)
        if (!string_equal(a.items[i], b.items[i]))
            return false;
    return a.count == b.count;
}

static bool is_redundant(const AstConstraint *key, const AstConstraint *earlier)
{
    return key->kind == AST_CONSTRAINT_UNIQUE && key->using_index == NULL &&
           names_equal(key->columns, earlier->columns) &&
           names_equal(key->included_columns, earlier->included_columns) &&
           key->nulls_not_distinct == earlier->nulls_not_distinct &&
           key->is_deferrable == earlier->is_deferrable &&
           key->is_initially_deferred == earlier->is_initially_deferred;
}

/* The keys of a new table: the primary one first, and without repeats, which may leave a name. */
static AstConstraintList distinct_keys(Ddl *ddl, AstConstraintList constraints)
{
    AstConstraintList keys = {0};
    for (AstConstraintKind kind = AST_CONSTRAINT_PRIMARY_KEY; kind <= AST_CONSTRAINT_UNIQUE;
         kind++) {
        for (int i = 0; i < constraints.count; i++) {
            const AstConstraint *key = constraints.items[i];
            if (key->kind != kind)
                continue;
            int same = 0;
            while (same < keys.count && !is_redundant(key, keys.items[same]))
                same++;
            if (same == keys.count)
                LIST_APPEND(ddl->arena, &keys, arena_copy(ddl->arena, key, sizeof *key));
            else if (keys.items[same]->name == NULL)
                keys.items[same]->name = key->name;
        }
    }
    return keys;
}

Status constraints_add(Ddl *ddl, Oid oid, AstConstraintList constraints, bool is_new, Error *err)
{
    if (constraints.count == 0)
        return STATUS_OK;
    Object *table;
    const Relation *described;
    TRY(ddl_read(ddl, oid, &table, err));
    TRY(ddl_relation(ddl, oid, &described, err));
    for (int i = 0; i < constraints.count; i++)
        if (constraints.items[i]->kind == AST_CONSTRAINT_CHECK)
            TRY(add_check(ddl, table, described, constraints.items[i], is_new, err));

    AstConstraintList keys = is_new ? distinct_keys(ddl, constraints) : constraints;
    for (int i = 0; i < keys.count; i++)
        if (keys.items[i]->kind == AST_CONSTRAINT_PRIMARY_KEY ||
            keys.items[i]->kind == AST_CONSTRAINT_UNIQUE)
            TRY(add_key(ddl, table, keys.items[i], is_new, err));

    for (int i = 0; i < constraints.count; i++)
        if (constraints.items[i]->kind == AST_CONSTRAINT_FOREIGN_KEY)
            TRY(foreign_key_add(ddl, table, constraints.items[i], is_new, err));
    return STATUS_OK;
}
