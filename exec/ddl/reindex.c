/* REINDEX. */
#include "exec/ddl/access.h"
#include "exec/ddl/concurrent.h"
#include "exec/ddl/index.h"
#include "exec/ddl/names.h"
#include "exec/ddl/statements.h"

static LockMode lock_mode(const AstReindex *syntax)
{
    return syntax->is_concurrent ? LOCK_SHARE_UPDATE_EXCLUSIVE : LOCK_ACCESS_EXCLUSIVE;
}

/* Passes over one that has been dropped meanwhile. */
static Status reindex(Ddl *ddl, const AstReindex *syntax, Oid oid, Error *err)
{
    Object *index;
    TRY(store_read_locked(ddl->store, oid, lock_mode(syntax), ddl->arena, &index, err));
    if (index == NULL)
        return STATUS_OK;
    if (syntax->is_concurrent && !index->is_temporary)
        return index_rebuild_concurrently(ddl, oid, err);
    const Relation *table;
    TRY(ddl_relation(ddl, index->parent, &table, err));
    TRY(ddl_require_unused(ddl, table, "REINDEX INDEX", err));
    return index_rebuild(ddl, oid, err);
}

static Status reindex_many(Ddl *ddl, const AstReindex *syntax, Error *err)
{
    bool is_schema = syntax->object == AST_OBJECT_SCHEMA;
    TRY(context_require_own_transaction(ddl->context,
                                        is_schema ? "REINDEX SCHEMA" : "REINDEX DATABASE", err));
    Object *schema = NULL;
    const Login *login = catalog_login(catalog_connection(ddl->context->catalog));
    if (is_schema)
        TRY(name_open_own_global(ddl, OBJECT_SCHEMA, syntax->name.name, LOCK_ACCESS_SHARE, &schema,
                                 err));
    else if (syntax->name.name != NULL && !string_equal(syntax->name.name, login->database_name))
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "can only reindex the currently open database");
    Object *database;
    if (!is_schema) {
        TRY(ddl_read(ddl, login->database, &database, err));
        TRY(ddl_require_owner(ddl, database, err));
    }
    ObjectList relations;
    TRY(store_list(ddl->store, OBJECT_RELATION, ddl->arena, &relations, err));
    for (int i = 0; i < relations.count; i++) {
        const Object *index = relations.items[i];
        if (index->relation.kind != RELATION_INDEX || index->is_temporary ||
            !index->relation.index.is_valid || (schema != NULL && index->schema != schema->oid))
            continue;
        TRY(reindex(ddl, syntax, index->oid, err));
        TRY(context_restart_transaction(ddl->context, err));
    }
    return STATUS_OK;
}

static Status reindex_table(Ddl *ddl, const AstReindex *syntax, const Relation *table, Error *err)
{
    if (table->kind != RELATION_TABLE && table->kind != RELATION_MATERIALIZED_VIEW &&
        table->kind != RELATION_VIRTUAL)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE,
                           "\"%s\" is not a table or materialized view", table->name);
    if (table->indexes.count == 0)
        context_notice(ddl->context, SEVERITY_NOTICE, SQLSTATE_SUCCESSFUL_COMPLETION,
                       "table \"%s\" has no indexes to reindex", table->name);
    for (int i = 0; i < table->indexes.count; i++) {
        const Index *index = table->indexes.items[i];
        if (index->is_valid || !syntax->is_concurrent)
            TRY(reindex(ddl, syntax, index->oid, err));
        else
            context_notice(ddl->context, SEVERITY_WARNING, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "cannot reindex invalid index \"%s.%s\" concurrently, skipping",
                           table->schema_name, index->name);
    }
    return STATUS_OK;
}

Status indexes_reindex(Ddl *ddl, const AstReindex *syntax, Error *err)
{
    if (syntax->is_concurrent)
        TRY(context_require_own_transaction(ddl->context, "REINDEX CONCURRENTLY", err));
    if (syntax->object == AST_OBJECT_SCHEMA || syntax->object == AST_OBJECT_DATABASE)
        return reindex_many(ddl, syntax, err);
    const Relation *relation;
    TRY(ddl_open_relation(ddl->context, &syntax->name, LOCK_NONE, &relation, err));
    if (relation->kind != RELATION_VIRTUAL)
        TRY(name_open_own_relation(ddl, &syntax->name, lock_mode(syntax), &relation, err));
    if (syntax->object != AST_OBJECT_INDEX)
        return reindex_table(ddl, syntax, relation, err);
    TRY(name_require_kind(relation, AST_OBJECT_INDEX, err));
    return reindex(ddl, syntax, relation->oid, err);
}
