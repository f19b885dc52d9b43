/* The statements that fill a relation from a query: CREATE TABLE AS, and materialized views. */
#include <inttypes.h>

#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/statements.h"
#include "exec/run/executor.h"
#include "exec/run/load.h"

static Status pump(Execution *execution, Loader *loader, uint64_t *count, Error *err)
{
    for (*count = 0;; ++*count) {
        const Value *row;
        TRY(execution_next(execution, &row, err));
        if (row == NULL)
            return loader_finish(loader, err);
        TRY(loader_insert(loader, row, err));
    }
}

static Status run_into(Ddl *ddl, const BoundStatement *bound, const Snapshot *snapshot,
                       Loader *loader, uint64_t *count, Error *err)
{
    const Plan *plan;
    Execution *execution;
    PlanOptions options = {.parameters = ddl->request->parameters, .snapshot = snapshot};
    TRY(plan_statement(ddl->context, bound, &options, ddl->arena, &plan, err));
    TRY(execution_create(ddl->context, plan, false, &execution, err));
    execution_start(execution, snapshot, ddl->request->parameters);
    Status status = pump(execution, loader, count, err);
    execution_stop(execution);
    execution_destroy(execution);
    return status;
}

/* Inserts the rows of the query, and says how many they were. */
static Status fill(Ddl *ddl, Oid oid, const BoundStatement *bound, uint64_t *count, Error *err)
{
    const Relation *table;
    TRY(ddl_relation(ddl, oid, &table, err));
    IntList columns = {0};
    for (int i = 0; i < table->column_count; i++)
        LIST_APPEND(ddl->arena, &columns, i);
    Loader *loader;
    TRY(loader_create(ddl->context, table, columns, &loader, err));
    Snapshot *snapshot = snapshot_take(ddl->context->transaction);
    Status status = run_into(ddl, bound, snapshot, loader, count, err);
    snapshot_release(snapshot);
    loader_destroy(loader);
    return status;
}

static Status fill_view(Ddl *ddl, Oid oid, Oid owner, Bytes query, uint64_t *count, Error *err)
{
    Confinement confinement = context_restrict(ddl->context, owner);
    BoundStatement bound;
    Status status = bind_stored_query(ddl->context, query, ddl->arena, &bound, err);
    if (status == STATUS_OK)
        status = fill(ddl, oid, &bound, count, err);
    context_unrestrict(ddl->context, confinement);
    return status;
}

static Status insert_and_fill(Ddl *ddl, const AstCreateTable *syntax, Object *table,
                              const BoundStatement *bound, Error *err)
{
    if (syntax->column_names.count > bound->query->output_count)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "too many column names were specified");
    TRY(relation_add_query_columns(ddl, table, bound->query, syntax->column_names, err));
    TRY(relation_insert(ddl, table, err));
    if (syntax->with_no_data &&
        syntax->execute == NULL) /* PostgreSQL counts the rows of EXECUTE. */
        return STATUS_OK;

    uint64_t count = 0;
    if (table->relation.query.length > 0)
        TRY(fill_view(ddl, table->oid, table->owner, table->relation.query, &count, err));
    else if (!syntax->with_no_data)
        TRY(fill(ddl, table->oid, bound, &count, err));

    ddl->tag = arena_format(ddl->arena, "SELECT %" PRIu64, count);
    return STATUS_OK;
}

Status table_create_as(Ddl *ddl, const AstCreateTable *syntax, Error *err)
{
    BoundStatement bound;
    BindOptions options = {.parameter_types = ddl->request->parameter_types,
                           .variables = ddl->request->variables};
    const Catalog *before;
    do {
        before = ddl_catalog(ddl);
        TRY(bind_statement(ddl->context, syntax->query, &options, ddl->arena, &bound, err));
    } while (ddl->context->catalog != before);

    Object *table;
    TRY(table_begin(ddl, syntax, RELATION_TABLE, &table, err));
    return table == NULL ? STATUS_OK : insert_and_fill(ddl, syntax, table, &bound, err);
}

Status materialized_view_create(Ddl *ddl, const AstCreateTable *syntax, Error *err)
{
    if (syntax->persistence == AST_UNLOGGED)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "materialized views cannot be unlogged");
    BoundStatement bound;
    Bytes stored;
    bool reads_temporary;
    TRY(view_bind(ddl, syntax->query, &bound, &stored, &reads_temporary, err));
    if (reads_temporary)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "materialized views must not use temporary tables or views");
    Object *view;
    TRY(table_begin(ddl, syntax, RELATION_MATERIALIZED_VIEW, &view, err));
    if (view == NULL)
        return STATUS_OK;
    view->relation.is_unpopulated = syntax->with_no_data;
    TRY(view_set_query(ddl, view, stored, err));
    return insert_and_fill(ddl, syntax, view, &bound, err);
}

static bool identifies_rows(const Index *index)
{
    for (int i = 0; i < index->key_count; i++)
        if (index->keys[i].column < 0)
            return false;
    return index->is_unique && index->is_valid && index->predicate.length == 0;
}

static Status check_concurrent_refresh(const AstRefresh *syntax, const Relation *view, Error *err)
{
    if (!view->is_populated)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "CONCURRENTLY cannot be used when the materialized view is not "
                           "populated");
    if (syntax->with_no_data)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "CONCURRENTLY and WITH NO DATA options cannot be used together");
    for (int i = 0; i < view->indexes.count; i++)
        if (identifies_rows(view->indexes.items[i]))
            return STATUS_OK;
    error_set(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
              "cannot refresh materialized view \"%s.%s\" concurrently", view->schema_name,
              view->name);
    return with_hint(err,
                     "Create a unique index with no WHERE clause on one or more columns of the "
                     "materialized view.");
}

/* Deletes the rows one by one, so that readers go on seeing them until the commit. */
static Status delete_rows(Ddl *ddl, const Relation *view, Error *err)
{
    Source target = {.kind = SOURCE_RELATION, .alias = view->name, .relation = view};
    source_describe_relation(&target, ddl->arena);
    Query query = {.kind = QUERY_DELETE, .target = &target};
    LIST_APPEND(ddl->arena, &query.from, &target);
    BoundStatement bound = {.query = &query, .column_count = view->column_count};

    const Plan *plan;
    Execution *execution;
    TRY(plan_statement(ddl->context, &bound, &(PlanOptions){0}, ddl->arena, &plan, err));
    TRY(execution_create(ddl->context, plan, false, &execution, err));
    Snapshot *snapshot = snapshot_take_latest(ddl->context->transaction);
    execution_start(execution, snapshot, NULL);
    const Value *row;
    Status status = execution_next(execution, &row, err);
    execution_stop(execution);
    execution_destroy(execution);
    snapshot_release(snapshot);
    return status;
}

Status materialized_view_refresh(Ddl *ddl, const AstRefresh *syntax, Error *err)
{
    const Relation *view;
    TRY(name_open_own_relation(ddl, &syntax->name,
                               syntax->is_concurrent ? LOCK_EXCLUSIVE : LOCK_ACCESS_EXCLUSIVE,
                               &view, err));
    if (view->kind != RELATION_MATERIALIZED_VIEW && view->kind != RELATION_TABLE)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE,
                           "\"%s\" is not a table or materialized view", view->name);
    if (view->kind != RELATION_MATERIALIZED_VIEW)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "\"%s\" is not a materialized view",
                           view->name);
    TRY(ddl_require_unused(ddl, view, "REFRESH MATERIALIZED VIEW", err));
    if (syntax->is_concurrent) {
        TRY(check_concurrent_refresh(syntax, view, err));
        TRY(delete_rows(ddl, view, err));
    } else {
        Object *object;
        TRY(table_empty(ddl, view->oid, err));
        TRY(ddl_edit(ddl, view->oid, &object, err));
        object->relation.is_unpopulated = syntax->with_no_data;
        TRY(store_update(ddl->store, object, err));
    }
    if (syntax->with_no_data)
        return STATUS_OK;
    uint64_t count;
    return fill_view(ddl, view->oid, view->owner, view->query, &count, err);
}
