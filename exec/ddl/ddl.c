#include "exec/ddl/ddl.h"

#include "exec/ddl/access.h"
#include "exec/ddl/alter.h"
#include "exec/ddl/drop.h"
#include "exec/ddl/extension.h"
#include "exec/ddl/index.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/routine.h"
#include "exec/ddl/sequence.h"
#include "exec/ddl/statements.h"
#include "exec/ddl/trigger.h"

Status ddl_dispatch(Ddl *ddl, const AstStatement *statement, Error *err)
{
    switch (statement->kind) {
    case STATEMENT_CREATE_TABLE:
        return table_create(ddl, &statement->create_table, err);
    case STATEMENT_CREATE_TABLE_AS:
        return table_create_as(ddl, &statement->create_table, err);
    case STATEMENT_CREATE_MATERIALIZED_VIEW:
        return materialized_view_create(ddl, &statement->create_table, err);
    case STATEMENT_CREATE_INDEX:
        return index_create(ddl, &statement->create_index, err);
    case STATEMENT_CREATE_VIEW:
        return view_create(ddl, &statement->create_view, err);
    case STATEMENT_CREATE_SEQUENCE:
        return sequence_create(ddl, &statement->create_sequence, err);
    case STATEMENT_CREATE_SCHEMA:
        return schema_create(ddl, &statement->create_schema, err);
    case STATEMENT_CREATE_DATABASE:
        return database_create(ddl, &statement->create_named, err);
    case STATEMENT_CREATE_EXTENSION:
        return extension_create(ddl, &statement->create_named, err);
    case STATEMENT_CREATE_TRIGGER:
        return trigger_create(ddl, &statement->create_trigger, err);
    case STATEMENT_CREATE_ENUM:
        return enum_create(ddl, &statement->create_type, err);
    case STATEMENT_CREATE_COMPOSITE:
        return composite_create(ddl, &statement->create_type, err);
    case STATEMENT_CREATE_DOMAIN:
        return domain_create(ddl, &statement->create_type, err);
    case STATEMENT_CREATE_ROUTINE:
        return routine_create(ddl, &statement->create_routine, err);
    case STATEMENT_ACCESS:
        return access_run(ddl, statement->access, err);
    case STATEMENT_ALTER:
        return alter_object(ddl, &statement->alter, err);
    case STATEMENT_DROP:
        return drop_named(ddl, &statement->drop, err);
    case STATEMENT_TRUNCATE:
        return tables_truncate(ddl, &statement->truncate, err);
    case STATEMENT_COMMENT:
        return comment_set(ddl, &statement->comment, err);
    case STATEMENT_REFRESH:
        return materialized_view_refresh(ddl, &statement->refresh, err);
    case STATEMENT_REINDEX:
        return indexes_reindex(ddl, &statement->reindex, err);
    default:
        UNREACHABLE();
    }
}

Status ddl_run(Context *context, const DdlRequest *request, Arena *arena, const char **tag,
               Error *err)
{
    Ddl ddl = ddl_begin(context, arena);
    ddl.request = request;
    ddl.tag = request->statement->tag;
    TRY(context_require_writable(context, ddl.tag, err));
    TRY(ddl_dispatch(&ddl, request->statement, err));
    context_refresh_catalog(context);
    *tag = ddl.tag;
    return STATUS_OK;
}

/* Of one class, or with zero, all. */
static Status list_temporary(Ddl *ddl, ObjectClass class, ObjectList *objects, Error *err)
{
    const SearchPath *path;
    TRY(catalog_search_path(ddl_catalog(ddl), &path, err));
    *objects = (ObjectList){0};
    if (path->temporary == OID_NONE)
        return STATUS_OK;
    return store_dependents(ddl->store, path->temporary, class, ddl->arena, objects, err);
}

static Status delete_rows_on_commit(Ddl *ddl, const Object *object, Error *err)
{
    /* New trees would cost the session its plans, so a table that never had a row keeps its own. */
    Engine *engine = transaction_engine(ddl->context->transaction);
    const Relation *table;
    TRY(ddl_relation(ddl, object->oid, &table, err));
    for (int i = 0; i < table->referenced_by.count; i++) {
        Object *other;
        TRY(ddl_read(ddl, table->referenced_by.items[i]->relation, &other, err));
        if (other->relation.on_commit != ON_COMMIT_PRESERVE_ROWS)
            continue;
        error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                  "unsupported ON COMMIT and foreign key combination");
        return with_detail(err,
                           "Table \"%s\" references \"%s\", but they do not have the same ON "
                           "COMMIT setting.",
                           other->name, table->name);
    }
    if (tree_facts(engine, table->tree).row_id_limit <= 1)
        return STATUS_OK;
    return table_empty(ddl, table->oid, err);
}

static Status apply_commit_actions(Ddl *ddl, Error *err)
{
    ObjectList tables;
    TRY(list_temporary(ddl, OBJECT_RELATION, &tables, err));
    for (int i = 0; i < tables.count; i++)
        if (tables.items[i]->relation.on_commit == ON_COMMIT_DELETE_ROWS)
            TRY(delete_rows_on_commit(ddl, tables.items[i], err));
    for (int i = 0; i < tables.count; i++)
        if (tables.items[i]->relation.on_commit == ON_COMMIT_DROP)
            TRY(drop_quietly(ddl, (Address){tables.items[i]->oid, 0}, err));
    return STATUS_OK;
}

static Status drop_temporary(Ddl *ddl, Error *err)
{
    ObjectList objects;
    TRY(list_temporary(ddl, 0, &objects, err));
    for (int i = 0; i < objects.count; i++)
        if (object_dependency(objects.items[i], DEPENDENCY_INTERNAL) == NULL)
            TRY(drop_quietly(ddl, (Address){objects.items[i]->oid, 0}, err));
    return STATUS_OK;
}

static Status run_with_scratch(Context *context, Status (*work)(Ddl *ddl, Error *err), Error *err)
{
    Arena arena = {0};
    Ddl ddl = ddl_begin(context, &arena);
    Status status = work(&ddl, err);
    arena_release(&arena);
    return status;
}

Status ddl_before_commit(Context *context, Error *err)
{
    if (!catalog_may_have_commit_actions(context->catalog))
        return STATUS_OK;
    return run_with_scratch(context, apply_commit_actions, err);
}

Status ddl_discard_temporary(Context *context, Error *err)
{
    return run_with_scratch(context, drop_temporary, err);
}
