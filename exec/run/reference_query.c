#include "exec/run/reference_query.h"

#include "base/memory.h"
#include "catalog/authority.h"
#include "exec/bind/binder.h"
#include "exec/parse/parser.h"
#include "exec/run/executor.h"
#include "exec/run/queue.h"

typedef struct ReferenceQuery {
    uint32_t key[2]; /* The constraint and the kind. */
    Arena arena;
    Catalog *catalog;
    BoundStatement statement;
    const Plan *plan;
    Execution *execution;
} ReferenceQuery;

static void destroy_query(ReferenceQuery *query)
{
    if (query->execution != NULL)
        execution_destroy(query->execution);
    if (query->catalog != NULL)
        catalog_release(query->catalog);
    arena_release(&query->arena);
    memory_free(query);
}

static void drop_queries(ReferenceQueries *queries)
{
    size_t position = 0;
    for (ReferenceQuery *query; (query = hash_map_next(&queries->by_key, &position)) != NULL;)
        destroy_query(query);
    hash_map_release(&queries->by_key);
}

void reference_queries_clear(ReferenceQueries *queries)
{
    drop_queries(queries);
    buffer_release(&queries->fetched);
    buffer_release(&queries->decoded);
}

static void append_assignments(Buffer *sql, const ForeignKey *link, ReferenceQueryKind kind)
{
    IntList columns = link->constraint->columns;
    if ((kind == REFERENCE_NULL_ON_DELETE || kind == REFERENCE_DEFAULT_ON_DELETE) &&
        link->constraint->on_delete_columns.count > 0)
        columns = link->constraint->on_delete_columns;
    for (int i = 0; i < columns.count; i++) {
        buffer_append_string(sql, i == 0 ? " SET " : ", ");
        identifier_append(sql, link->child->columns[columns.items[i]].name);
        if (kind == REFERENCE_UPDATE_CHILDREN)
            buffer_format(sql, " = $%d", columns.count + i + 1);
        else
            buffer_append_string(sql, kind <= REFERENCE_NULL_ON_UPDATE ? " = NULL" : " = DEFAULT");
    }
}

static Bytes query_text(const ForeignKey *link, ReferenceQueryKind kind, Arena *arena)
{
    bool reads_parent = kind <= REFERENCE_LOCK_SUCCESSOR;
    bool is_search = kind <= REFERENCE_LOCK_CHILD;
    const Relation *table = reads_parent ? link->parent : link->child;
    IntList columns =
        reads_parent ? link->constraint->referenced_columns : link->constraint->columns;

    Buffer sql = buffer_in(arena);
    buffer_append_string(&sql, is_search                           ? "SELECT FROM "
                               : kind == REFERENCE_DELETE_CHILDREN ? "DELETE FROM "
                                                                   : "UPDATE ");
    identifier_append(&sql, table->schema_name);
    buffer_append_byte(&sql, '.');
    identifier_append(&sql, table->name);
    if (kind >= REFERENCE_UPDATE_CHILDREN)
        append_assignments(&sql, link, kind);
    for (int i = 0; i < columns.count; i++) {
        buffer_append_string(&sql, i == 0 ? " WHERE " : " AND ");
        identifier_append(&sql, table->columns[columns.items[i]].name);
        buffer_format(&sql, " = $%d", i + 1);
    }
    if (is_search && kind != REFERENCE_FIND_PARENT)
        buffer_append_string(&sql, " FOR KEY SHARE");
    return buffer_bytes(&sql);
}

static TypeList parameter_types(const ForeignKey *link, ReferenceQueryKind kind, Arena *arena)
{
    bool is_child_key = kind <= REFERENCE_LOCK_PARENT;
    const Relation *table = is_child_key ? link->child : link->parent;
    IntList columns =
        is_child_key ? link->constraint->columns : link->constraint->referenced_columns;
    TypeList types = {0};
    for (int i = 0; i < columns.count * (kind == REFERENCE_UPDATE_CHILDREN ? 2 : 1); i++)
        LIST_APPEND(arena, &types,
                    type_base(table->columns[columns.items[i % columns.count]].type));
    return types;
}

static Status prepare_query(Context *context, const ForeignKey *link, const Snapshot *snapshot,
                            ReferenceQuery *query, Error *err)
{
    Arena *arena = &query->arena;
    ReferenceQueryKind kind = query->key[1];
    ParsedText parsed;
    TRY(parse_statements(query_text(link, kind, arena), arena, &parsed, err));
    BindOptions options = {.parameter_types = parameter_types(link, kind, arena),
                           .is_trusted = true};
    while (query->catalog != context->catalog) {
        if (query->catalog != NULL)
            catalog_release(query->catalog);
        query->catalog = catalog_retain(context->catalog);
        TRY(bind_statement(context, parsed.statements.items[0]->query, &options, arena,
                           &query->statement, err));
    }
    TRY(plan_statement(context, &query->statement, &(PlanOptions){.snapshot = snapshot}, arena,
                       &query->plan, err));
    TRY(execution_create(context, query->plan, false, &query->execution, err));
    execution_leave_checks(query->execution);
    return STATUS_OK;
}

/* A query is out of the cache while it runs, in case it comes to need itself. */
static ReferenceQuery *take_query(Context *context, const ForeignKey *link, ReferenceQueryKind kind,
                                  const Snapshot *snapshot)
{
    ReferenceQueries *queries = queue_reference_queries(context);
    if (queries->catalog != context->catalog)
        drop_queries(queries);
    queries->catalog = context->catalog;
    uint32_t key[] = {link->constraint->oid, kind};
    ReferenceQuery *query = hash_map_remove(&queries->by_key, bytes_make(key, sizeof key));
    if (query != NULL && plan_suits_snapshot(query->plan, snapshot) &&
        !plan_is_outdated(query->plan, transaction_engine(context->transaction)))
        return query;
    if (query != NULL)
        destroy_query(query);
    query = MEMORY_NEW(ReferenceQuery);
    memcpy(query->key, key, sizeof key);
    return query;
}

static void return_query(Context *context, ReferenceQuery *query)
{
    ReferenceQueries *queries = queue_reference_queries(context);
    Bytes key = bytes_make(query->key, sizeof query->key);
    if (query->execution != NULL && query->catalog == queries->catalog &&
        hash_map_get(&queries->by_key, key) == NULL)
        hash_map_put(&queries->by_key, key, query);
    else
        destroy_query(query);
}

Status reference_query_run(Context *context, const ForeignKey *link, ReferenceQueryKind kind,
                           const Snapshot *snapshot, const Value *key, bool *found, Error *err)
{
    /* Planning and running it may call the functions of the table's owner. */
    Oid owner = (kind <= REFERENCE_LOCK_SUCCESSOR ? link->parent : link->child)->owner;
    bool borrows = owner != catalog_role(context->catalog);
    Oid before = borrows ? context_borrow_role(context, owner) : OID_NONE;
    ReferenceQuery *query = take_query(context, link, kind, snapshot);
    Status status =
        query->execution != NULL ? STATUS_OK : prepare_query(context, link, snapshot, query, err);
    if (status == STATUS_OK) {
        const Value *row;
        execution_start(query->execution, snapshot, key);
        status = execution_next(query->execution, &row, err);
        *found = execution_row_count(query->execution) > 0;
        execution_stop(query->execution);
    }
    return_query(context, query);
    if (borrows)
        context_borrow_role(context, before);
    if (status != STATUS_OK)
        err->position = -1; /* It is about no text of the client's. */
    return status;
}
