#include "exec/ddl/index.h"

#include "exec/bind/stored.h"
#include "exec/ddl/access.h"
#include "exec/ddl/choose_name.h"
#include "exec/ddl/concurrent.h"
#include "exec/ddl/names.h"
#include "exec/ddl/options.h"
#include "exec/ddl/relation.h"
#include "exec/introspect/fixed.h"
#include "exec/run/maintain.h"
#include "types/text.h"

static Status check_method(const AstCreateIndex *syntax, bool *is_hash, Error *err)
{
    static const char *const missing[] = {"gin", "gist", "spgist", "brin"};
    const char *method = syntax->method != NULL ? syntax->method : "btree";
    for (size_t i = 0; i < COUNT_OF(missing); i++)
        if (string_equal(method, missing[i]))
            return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                               "access method \"%s\" is not supported", method);
    *is_hash = string_equal(method, "hash");
    if (!*is_hash && !string_equal(method, "btree"))
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "access method \"%s\" does not exist",
                           method);
    const AstIndexKey *first = &syntax->keys.items[0];
    const char *lacking = syntax->is_unique                   ? "unique indexes"
                          : syntax->included.count > 0        ? "included columns"
                          : syntax->keys.count > 1            ? "multicolumn indexes"
                          : first->has_direction              ? "ASC/DESC options"
                          : first->nulls != AST_NULLS_DEFAULT ? "NULLS FIRST/LAST options"
                                                              : NULL;
    if (*is_hash && lacking != NULL)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "access method \"hash\" does not support %s", lacking);
    return STATUS_OK;
}

static Status find_column(const Relation *table, const char *name, int *column, Error *err)
{
    *column = relation_column_named(table, name);
    if (*column >= 0)
        return STATUS_OK;
    if (is_system_column_name(name))
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "index creation on system columns is not supported");
    return error_raise(err, SQLSTATE_UNDEFINED_COLUMN, "column \"%s\" does not exist", name);
}

Status index_set_column_type(Object *index, int position, const Type *type, int32_t typmod,
                             Error *err)
{
    ColumnDefinition *column = &index->relation.columns.items[position];
    if (type->kind == TYPE_KIND_PSEUDO || type->oid == TYPE_RECORD_ARRAY)
        return error_raise(err, SQLSTATE_INVALID_TABLE_DEFINITION,
                           "column \"%s\" has pseudo-type %s", column->name, type->sql_name);
    column->type = type->oid;
    column->typmod = typmod;
    column->field = row_field(type);
    if (position >= index->relation.index.keys.count)
        return STATUS_OK;
    if (!type_is_ordered(type)) {
        error_set(err, SQLSTATE_UNDEFINED_OBJECT,
                  "data type %s has no default operator class for access method \"%s\"",
                  type->sql_name, index->relation.index.is_hash ? "hash" : "btree");
        return with_hint(err,
                         "You must specify an operator class for the index or define a default "
                         "operator class for the data type.");
    }
    const OperatorClass *class =
        operator_class_with_oid(index->relation.index.keys.items[position].operator_class);
    if (class != NULL && !operator_class_accepts(class, type))
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "operator class \"%s\" does not accept data type %s", class->name,
                           type->sql_name);
    return STATUS_OK;
}

/* A name that comes twice gets a number. */
static Status add_column(Ddl *ddl, Object *index, const char *name, const Type *type,
                         int32_t typmod, Error *err)
{
    const char *unique = name;
    for (int number = 1; object_find_column(index, unique) >= 0; number++) {
        Bytes stem = utf8_clip(bytes_from_string(name), NAME_BYTES_MAX - (number < 10 ? 1 : 2));
        unique = arena_format(ddl->arena, "%.*s%d", BYTES_FORMAT(stem), number);
    }
    LIST_APPEND(ddl->arena, &index->relation.columns, (ColumnDefinition){.name = unique});
    return index_set_column_type(index, index->relation.columns.count - 1, type, typmod, err);
}

static Status resolve_operator_class(const AstName *name, Oid *oid, Error *err)
{
    const OperatorClass *class = operator_class_named(name->name);
    if (class == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                           "operator class \"%s\" does not exist for access method \"btree\"",
                           name->name);
    *oid = class->oid;
    return STATUS_OK;
}

static Status add_key(Ddl *ddl, const Relation *table, const AstIndexKey *syntax, Object *index,
                      Error *err)
{
    IndexKey key = {.column = -1};
    key.order.descending = syntax->is_descending;
    key.order.nulls_first = syntax->nulls == AST_NULLS_DEFAULT ? syntax->is_descending
                                                               : syntax->nulls == AST_NULLS_FIRST;
    Column shown = {0};
    if (syntax->column != NULL) {
        TRY(find_column(table, syntax->column, &key.column, err));
    } else {
        BoundExpr bound;
        ExprRequest request = {.purpose = PURPOSE_INDEX_KEY, .table = table};
        TRY(bind_expression(ddl_context(ddl), syntax->expr, &request, ddl->arena, &bound, err));
        const char *name = bind_expression_name(syntax->expr);
        shown =
            (Column){name != NULL ? name : "expr", bound.expr->type, .typmod = bound.expr->typmod};
        if (bound.expr->kind == EXPR_COLUMN)
            key.column = bound.expr->column;
        else
            key.expression = stored_expr_encode(bound.expr, ddl->arena);
    }
    if (key.column >= 0)
        shown = table->columns[key.column];
    if (syntax->operator_class.name != NULL)
        TRY(resolve_operator_class(&syntax->operator_class, &key.operator_class, err));
    LIST_APPEND(ddl->arena, &index->relation.index.keys, key);
    TRY(add_column(ddl, index, shown.name, shown.type, shown.typmod, err));

    const OperatorClass *class = operator_class_with_oid(key.operator_class);
    if (class != NULL && class->is_default)
        LIST_LAST(&index->relation.index.keys).operator_class = OID_NONE;
    return collation_resolve(&syntax->collation, shown.type,
                             &LIST_LAST(&index->relation.columns).collation, err);
}

static Status add_included(Ddl *ddl, const Relation *table, const AstIndexKey *syntax,
                           Object *index, Error *err)
{
    if (syntax->column == NULL)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "expressions are not supported in included columns");
    const char *extra = syntax->collation.name != NULL        ? "a collation"
                        : syntax->operator_class.name != NULL ? "an operator class"
                        : syntax->has_direction               ? "ASC/DESC options"
                        : syntax->nulls != AST_NULLS_DEFAULT  ? "NULLS FIRST/LAST options"
                                                              : NULL;
    if (extra != NULL)
        return error_raise(err, SQLSTATE_INVALID_OBJECT_DEFINITION,
                           "including column does not support %s", extra);
    int position;
    TRY(find_column(table, syntax->column, &position, err));
    LIST_APPEND(ddl->arena, &index->relation.index.included, position);
    const Column *column = &table->columns[position];
    return add_column(ddl, index, column->name, column->type, column->typmod, err);
}

Status index_declare(Ddl *ddl, const Relation *table, const AstCreateIndex *syntax, Object **index,
                     Error *err)
{
    if (syntax->keys.count + syntax->included.count > INDEX_COLUMNS_MAX)
        return error_raise(err, SQLSTATE_TOO_MANY_COLUMNS,
                           "cannot use more than %d columns in an index", INDEX_COLUMNS_MAX);
    Object *parent;
    TRY(ddl_read(ddl, table->oid, &parent, err));
    TRY(ddl_new_part(ddl, OBJECT_RELATION, NULL, parent, index, err));
    (*index)->relation.kind = RELATION_INDEX;
    IndexDefinition *definition = &(*index)->relation.index;
    definition->is_unique = syntax->is_unique;
    definition->nulls_not_distinct = syntax->nulls_not_distinct;
    definition->is_valid = true;
    TRY(check_method(syntax, &definition->is_hash, err));

    if (syntax->where != NULL) {
        BoundExpr bound;
        ExprRequest request = {.purpose = PURPOSE_INDEX_PREDICATE, .table = table};
        TRY(bind_expression(ddl_context(ddl), syntax->where, &request, ddl->arena, &bound, err));
        definition->predicate = stored_expr_encode(bound.expr, ddl->arena);
    }
    for (int i = 0; i < syntax->keys.count; i++)
        TRY(add_key(ddl, table, &syntax->keys.items[i], *index, err));
    for (int i = 0; i < syntax->included.count; i++)
        TRY(add_included(ddl, table, &syntax->included.items[i], *index, err));
    return options_set(ddl, *index, syntax->options, err);
}

Status index_choose_name(Ddl *ddl, const Object *index, const char *table, bool is_constraint,
                         const char **name, Error *err)
{
    unsigned avoid = AVOID_RELATIONS | (is_constraint ? AVOID_CONSTRAINTS : 0);
    if (index->relation.index.is_primary)
        return name_choose(ddl, index->schema, table, NULL, "pkey", avoid, name, err);
    StringList columns = {0};
    for (int i = 0; i < index->relation.columns.count; i++)
        LIST_APPEND(ddl->arena, &columns, index->relation.columns.items[i].name);
    return name_choose(ddl, index->schema, table, name_join(ddl, columns),
                       is_constraint ? "key" : "idx", avoid, name, err);
}

Status index_set_dependencies(Ddl *ddl, Object *index, Oid constraint, Error *err)
{
    const IndexDefinition *definition = &index->relation.index;
    index->dependencies.count = 0;
    if (constraint != OID_NONE) {
        ddl_depend(ddl, index, DEPENDENCY_INTERNAL, constraint, -1);
        return STATUS_OK;
    }
    for (int i = 0; i < definition->included.count; i++)
        ddl_depend(ddl, index, DEPENDENCY_AUTO, index->parent, definition->included.items[i]);
    for (int i = 0; i < definition->keys.count; i++) {
        const IndexKey *key = &definition->keys.items[i];
        if (key->column >= 0)
            ddl_depend(ddl, index, DEPENDENCY_AUTO, index->parent, key->column);
        else
            ddl_depend(ddl, index, DEPENDENCY_NORMAL, index->relation.columns.items[i].type, -1);
        TRY(ddl_depend_on_stored(ddl, index, key->expression, index->parent, DEPENDENCY_AUTO, err));
    }
    TRY(ddl_depend_on_stored(ddl, index, definition->predicate, index->parent, DEPENDENCY_AUTO,
                             err));
    if (object_dependency(index, DEPENDENCY_AUTO) == NULL)
        ddl_depend(ddl, index, DEPENDENCY_AUTO, index->parent, -1);
    return STATUS_OK;
}

Status index_describe(Ddl *ddl, const Object *index, const Relation **table,
                      const Index **described, Error *err)
{
    TRY(ddl_relation(ddl, index->parent, table, err));
    for (int i = 0; i < (*table)->indexes.count; i++) {
        *described = (*table)->indexes.items[i];
        if ((*described)->oid == index->oid)
            return STATUS_OK;
    }
    return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "index \"%s\" was concurrently dropped",
                       index->name);
}

Status index_build(Ddl *ddl, const Object *index, Error *err)
{
    const Relation *table;
    const Index *described;
    TRY(index_describe(ddl, index, &table, &described, err));
    Confinement confinement = context_restrict(ddl->context, table->owner);
    Status status = maintain_build_index(ddl->context, table, described, err);
    context_unrestrict(ddl->context, confinement);
    return status;
}

Status index_rebuild(Ddl *ddl, Oid oid, Error *err)
{
    Object *index;
    TreeId old;
    TRY(ddl_edit(ddl, oid, &index, err));
    index->relation.index.is_valid = true;
    TRY(relation_replace_tree(ddl, index, &old, err));
    TRY(tree_drop(ddl->context->transaction, old, err));
    return index_build(ddl, index, err);
}

Status index_create(Ddl *ddl, const AstCreateIndex *syntax, Error *err)
{
    if (syntax->is_concurrent)
        TRY(context_require_own_transaction(ddl->context, "CREATE INDEX CONCURRENTLY", err));
    const Relation *table;
    TRY(name_open_own_relation(ddl, &syntax->table,
                               syntax->is_concurrent ? LOCK_SHARE_UPDATE_EXCLUSIVE : LOCK_SHARE,
                               &table, err));
    if (table->kind != RELATION_TABLE && table->kind != RELATION_MATERIALIZED_VIEW) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot create index on relation \"%s\"",
                  table->name);
        return with_unsupported_kind(err, table->kind);
    }
    if (!table->is_temporary)
        TRY(catalog_require_on(ddl_catalog(ddl), table->schema, PRIVILEGE_CREATE, err));
    TRY(ddl_require_unused(ddl, table, "CREATE INDEX", err));

    Object *index;
    TRY(index_declare(ddl, table, syntax, &index, err));
    index->name = syntax->name;
    if (index->name == NULL)
        TRY(index_choose_name(ddl, index, table->name, false, &index->name, err));
    else if (name_require_free(ddl, OBJECT_RELATION, index->schema, index->name, err) != STATUS_OK)
        return syntax->if_not_exists && error_is(err, SQLSTATE_DUPLICATE_TABLE) ? ddl_skip(ddl, err)
                                                                                : STATUS_ERROR;
    TRY(index_set_dependencies(ddl, index, OID_NONE, err));
    if (syntax->is_concurrent && !table->is_temporary)
        return index_create_concurrently(ddl, index, err);
    TRY(relation_insert(ddl, index, err));
    return index_build(ddl, index, err);
}
