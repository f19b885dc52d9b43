/* CREATE VIEW. */
#include "exec/bind/stored.h"
#include "exec/ddl/index.h"
#include "exec/ddl/names.h"
#include "exec/ddl/options.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/statements.h"
#include "types/typmod.h"

Status view_bind(Ddl *ddl, const AstQuery *syntax, BoundStatement *bound, Bytes *stored,
                 bool *reads_temporary, Error *err)
{
    TRY(bind_for_storing(ddl->context, syntax, NULL, ddl->arena, bound, err));
    *stored = stored_query_encode(bound->query, ddl->arena);

    ReferenceList references;
    TRY(stored_references(ddl->context->catalog, *stored, ddl->arena, &references, err));
    *reads_temporary = false;
    for (int i = 0; i < references.count; i++) {
        const Object *object;
        TRY(catalog_object(ddl->context->catalog, references.items[i].oid, &object, err));
        if (object != NULL && object->class == OBJECT_RELATION && object->is_temporary)
            *reads_temporary = true;
    }
    return STATUS_OK;
}

Status view_set_query(Ddl *ddl, Object *view, Bytes stored, Error *err)
{
    view->relation.query = stored;
    if (view->relation.rule == OID_NONE)
        TRY(store_new_oid(ddl->store, &view->relation.rule, err));
    object_forget_column_dependencies(view, 0);
    ddl_depend(ddl, view, DEPENDENCY_NORMAL, view->schema, -1);
    return ddl_depend_on_stored(ddl, view, stored, OID_NONE, DEPENDENCY_NORMAL, err);
}

Status view_verify_check_option(Ddl *ddl, const Object *view, Error *err)
{
    bool is_updatable = true;
    if (option_value(view->options, "check_option") != NULL)
        TRY(bind_view_is_updatable(ddl_catalog(ddl), view->oid, ddl->arena, &is_updatable, err));
    if (!is_updatable)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "WITH CHECK OPTION is supported only on automatically updatable views");
    return STATUS_OK;
}

/* What reads a view knows its columns by position, so a new query may only add some. */
static Status check_same_columns(Ddl *ddl, const Relation *old, const Query *query,
                                 StringList names, Error *err)
{
    if (query->output_count < old->column_count)
        return error_raise(err, SQLSTATE_INVALID_TABLE_DEFINITION, "cannot drop columns from view");
    for (int i = 0; i < old->column_count; i++) {
        const Column *column = &old->columns[i];
        const Expr *expr = query->targets.items[i].expr;
        const char *name = i < names.count ? names.items[i] : query->targets.items[i].name;
        if (!string_equal(column->name, name)) {
            error_set(err, SQLSTATE_INVALID_TABLE_DEFINITION,
                      "cannot change name of view column \"%s\" to \"%s\"", column->name, name);
            return with_hint(err, "Use ALTER VIEW ... RENAME COLUMN ... to change name of view "
                                  "column instead.");
        }
        if (column->type->oid != expr->type->oid || column->typmod != expr->typmod)
            return error_raise(err, SQLSTATE_INVALID_TABLE_DEFINITION,
                               "cannot change data type of view column \"%s\" from %s to %s", name,
                               type_format(column->type, column->typmod, ddl->arena),
                               type_format(expr->type, expr->typmod, ddl->arena));
    }
    return STATUS_OK;
}

/* Gives NULL if the schema has no relation of that name. */
static Status open_for_replacement(Ddl *ddl, const AstCreateView *syntax, const Object *schema,
                                   const Query *query, Object **view, Error *err)
{
    bool is_taken;
    const Relation *old = NULL;
    AstName name = {.schema = schema->name, .name = syntax->name.name};
    *view = NULL;
    TRY(store_name_is_taken(ddl->store, OBJECT_RELATION, schema->oid, name.name, &is_taken, err));
    if (!is_taken)
        return STATUS_OK;
    if (name_open_own_relation(ddl, &name, LOCK_ACCESS_EXCLUSIVE, &old, err) != STATUS_OK)
        return error_is_missing(err) ? STATUS_OK : STATUS_ERROR;
    TRY(name_require_kind(old, AST_OBJECT_VIEW, err));
    TRY(ddl_require_unused(ddl, old, "CREATE OR REPLACE VIEW", err));
    TRY(check_same_columns(ddl, old, query, syntax->column_names, err));
    TRY(ddl_edit(ddl, old->oid, view, err));
    (*view)->options.count = 0;
    return STATUS_OK;
}

Status view_create(Ddl *ddl, const AstCreateView *syntax, Error *err)
{
    BoundStatement bound;
    Bytes stored;
    bool reads_temporary;
    TRY(view_bind(ddl, syntax->query, &bound, &stored, &reads_temporary, err));
    if (syntax->column_names.count > bound.query->output_count)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "CREATE VIEW specifies more column names than columns");
    AstPersistence persistence = syntax->persistence;
    if (persistence == AST_UNLOGGED)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "views cannot be unlogged because they do not have storage");
    if (persistence == AST_PERMANENT && reads_temporary) {
        persistence = AST_TEMPORARY;
        context_notice(ddl->context, SEVERITY_NOTICE, SQLSTATE_SUCCESSFUL_COMPLETION,
                       "view \"%s\" will be a temporary view", syntax->name.name);
    }

    Object *schema;
    Object *view = NULL;
    AstName name = syntax->name;
    name.position = -1;
    TRY(name_creation_schema(ddl, &name, persistence, &schema, err));
    if (syntax->or_replace)
        TRY(open_for_replacement(ddl, syntax, schema, bound.query, &view, err));
    bool is_new = view == NULL;
    if (is_new)
        TRY(relation_new(ddl, RELATION_VIEW, name.name, schema, &view, err));
    TRY(options_set(ddl, view, syntax->options, err));
    TRY(relation_add_query_columns(ddl, view, bound.query, syntax->column_names, err));
    TRY(view_set_query(ddl, view, stored, err));
    TRY(is_new ? relation_insert(ddl, view, err) : store_update(ddl->store, view, err));
    TRY(view_verify_check_option(ddl, view, err));
    return is_new ? STATUS_OK : index_rebuild_for_type(ddl, view->relation.row_type, err);
}
