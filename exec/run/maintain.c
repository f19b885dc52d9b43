#include "exec/run/maintain.h"

#include "exec/plan/leading_columns.h"
#include "exec/run/foreign_key.h"
#include "exec/run/index_key.h"
#include "exec/run/row_rules.h"
#include "exec/run/sorter.h"
#include "mvcc/index.h"

/* One pass over the latest rows of a table, each decoded into the workspace's registers. */
typedef struct Pass {
    Workspace workspace;
    const Relation *table;
    Snapshot *snapshot;
    TableScan *scan;
    Value *row;
    LeadingColumns decoded;
} Pass;

typedef Status RowVisitor(Pass *pass, RowId id, void *owner, Error *err);

static void pass_open(Pass *pass, Context *context, const Relation *table)
{
    workspace_open(&pass->workspace, context, table->column_count);
    pass->table = table;
    pass->snapshot = snapshot_take_latest(context->transaction);
    pass->scan = table_scan_create();
    pass->row = pass->workspace.registers;
    pass->decoded = leading_columns_make(table, table->column_count, pass->row);
    table_scan_set_need(pass->scan, &pass->decoded.need);
}

/* Hands `status` on. */
static Status pass_close(Pass *pass, Status status)
{
    table_scan_destroy(pass->scan);
    snapshot_release(pass->snapshot);
    workspace_close(&pass->workspace);
    return status;
}

static Status pass_visit(Pass *pass, RowVisitor *visit, void *owner, Error *err)
{
    table_scan_start(pass->scan, pass->snapshot, pass->table->tree, 0);
    for (int count = -1; count != 0;) {
        const StoredRow *rows;
        TRY(workspace_check_interrupt(&pass->workspace, err));
        TRY(table_scan_next(pass->scan, &rows, &count, err));
        for (int i = 0; i < count; i++) {
            TRY(leading_columns_decode(&pass->decoded, rows[i].data, err));
            TRY(visit(pass, rows[i].id, owner, err));
        }
    }
    return STATUS_OK;
}

/* An entry's payload is its row id, doubled, plus one if its key must be unique. */
typedef struct IndexBuild {
    IndexKeyer keyer;
    Sorter *sorter;
} IndexBuild;

static Status sort_key_of_row(UNUSED Pass *pass, RowId id, void *owner, Error *err)
{
    IndexBuild *build = owner;
    Bytes key;
    TRY(index_keyer_compute_entry(&build->keyer, &key, err));
    if (key.length == 0)
        return STATUS_OK;
    uint8_t payload[VARINT_BYTES_MAX];
    size_t length = varint_store(payload, 2 * id + index_keyer_is_unique(&build->keyer));
    return sorter_add(build->sorter, key, bytes_make(payload, length), err);
}

static Status report_duplicate(Pass *pass, IndexKeyer *keyer, RowId id, Error *err)
{
    Buffer *row = workspace_new_buffer(&pass->workspace);
    bool found;
    Bytes key;
    TRY(table_fetch(pass->snapshot, pass->table->tree, id, row, &found, err));
    TRY(leading_columns_decode(&pass->decoded, buffer_bytes(row), err));
    TRY(index_keyer_compute(keyer, &key, err));
    return violation_in_new_index(pass->workspace.context, pass->table, keyer->index,
                                  index_keyer_values(keyer), err);
}

static Status sort_entries(Pass *pass, IndexBuild *build, const Index *index, Error *err)
{
    Context *context = pass->workspace.context;
    TRY(index_keyer_prepare(&build->keyer, &pass->workspace, pass->table, index, pass->row, err));
    pass->decoded.count = 0;
    for (int i = 0; i < build->keyer.columns.count; i++)
        pass->decoded.count = MAX(pass->decoded.count, build->keyer.columns.items[i] + 1);
    sorter_begin(build->sorter, context->maintenance_work_bytes, 0);
    TRY(pass_visit(pass, sort_key_of_row, build, err));
    return sorter_finish(build->sorter, err);
}

/* Takes the entries that an index must have, in order. */
typedef Status EntryVisitor(void *owner, const Index *index, Bytes key, RowId id, Error *err);

static Status visit_sorted(Pass *pass, IndexBuild *build, EntryVisitor *visit, void *owner,
                           Error *err)
{
    Buffer *previous = workspace_new_buffer(&pass->workspace);
    for (;;) {
        Bytes key;
        Bytes payload;
        bool found;
        TRY(sorter_next(build->sorter, &key, &payload, &found, err));
        if (!found)
            return STATUS_OK;
        Reader reader = reader_make(payload);
        uint64_t entry = reader_varint(&reader);
        if (entry % 2 == 1 && bytes_equal(key, buffer_bytes(previous)))
            return report_duplicate(pass, &build->keyer, entry / 2, err);
        previous->length = 0;
        buffer_append(previous, key);
        TRY(visit(owner, build->keyer.index, key, entry / 2, err));
    }
}

static Status visit_entries(Pass *pass, const Index *index, EntryVisitor *visit, void *owner,
                            Error *err)
{
    IndexBuild build = {.sorter = sorter_create(pass->workspace.context)};
    Status status = sort_entries(pass, &build, index, err);
    if (status == STATUS_OK)
        status = visit_sorted(pass, &build, visit, owner, err);
    sorter_destroy(build.sorter);
    return status;
}

static Status append_entry(void *transaction, const Index *index, Bytes key, RowId id, Error *err)
{
    return index_append(transaction, index->tree, key, id, err);
}

Status maintain_build_index(Context *context, const Relation *table, const Index *index, Error *err)
{
    Pass pass;
    pass_open(&pass, context, table);
    tree_note_source(pass.snapshot, index->tree, table->tree);
    return pass_close(&pass, visit_entries(&pass, index, append_entry, context->transaction, err));
}

typedef struct IndexAudit {
    const Relation *table;
    IndexScan *scan;
    const IndexEntry *entries; /* What is left of the scan's batch. */
    int count;
} IndexAudit;

/* An `id` of zero stands for the end of the index. */
static Status expect_entry(void *owner, const Index *index, Bytes key, RowId id, Error *err)
{
    IndexAudit *audit = owner;
    if (audit->count == 0)
        TRY(index_scan_next(audit->scan, &audit->entries, &audit->count, err));
    IndexEntry found = {0};
    if (audit->count > 0) {
        found = *audit->entries++;
        audit->count--;
    }
    if (found.id == id && bytes_equal(found.key, key))
        return STATUS_OK;
    error_set(err, SQLSTATE_INDEX_CORRUPTED, "index \"%s\" does not match table \"%s.%s\"",
              index->name, audit->table->schema_name, audit->table->name);
    error_hint(err, "REINDEX builds it anew.");
    return STATUS_ERROR;
}

Status maintain_check_index(Context *context, const Relation *table, const Index *index, Error *err)
{
    Pass pass;
    pass_open(&pass, context, table);
    IndexAudit audit = {table, .scan = index_scan_create()};
    index_scan_start(audit.scan, pass.snapshot, index->tree, (KeyRange){0}, false);
    Status status = visit_entries(&pass, index, expect_entry, &audit, err);
    if (status == STATUS_OK)
        status = expect_entry(&audit, index, (Bytes){0}, 0, err);
    index_scan_destroy(audit.scan);
    return pass_close(&pass, status);
}

static Status require_rules(const Relation *table, const RowRules *rules, Error *err)
{
    Breach breach;
    TRY(row_rules_apply(rules, &breach, err));
    if (breach.null_column >= 0) {
        const char *name = table->columns[breach.null_column].name;
        error_set(err, SQLSTATE_NOT_NULL_VIOLATION,
                  "column \"%s\" of relation \"%s\" contains null values", name, table->name);
        error_set_name(err->column_name, name);
        return violation_names(table, NULL, err);
    }
    if (breach.check == NULL)
        return STATUS_OK;
    error_set(err, SQLSTATE_CHECK_VIOLATION,
              "check constraint \"%s\" of relation \"%s\" is violated by some row",
              breach.check->name, table->name);
    return violation_names(table, breach.check->name, err);
}

static Status check_row(Pass *pass, UNUSED RowId id, void *rules, Error *err)
{
    return require_rules(pass->table, rules, err);
}

Status maintain_check_not_null(Context *context, const Relation *table, int column, Error *err)
{
    Pass pass;
    pass_open(&pass, context, table);
    pass.decoded.count = column + 1;
    RowRules rules = {.row = pass.row, .required_columns = {&column, 1, 0}};
    return pass_close(&pass, pass_visit(&pass, check_row, &rules, err));
}

static Status check_reference(Pass *pass, UNUSED RowId id, void *link, Error *err)
{
    return foreign_key_verify(pass->workspace.context, link, pass->snapshot, pass->row, false, err);
}

static Status check_all(Pass *pass, const Constraint *constraint, Error *err)
{
    if (constraint->kind == CONSTRAINT_CHECK) {
        RowRules rules = {.row = pass->row};
        TRY(row_rules_add_check(&rules, &pass->workspace, pass->table, constraint, err));
        return pass_visit(pass, check_row, &rules, err);
    }
    ForeignKey link = {constraint, pass->table, NULL};
    TRY(context_lock_relation(pass->workspace.context, constraint->referenced_relation,
                              LOCK_ROW_SHARE, &link.parent, err));
    ASSERT(link.parent != NULL);
    return pass_visit(pass, check_reference, &link, err);
}

Status maintain_check_constraint(Context *context, const Relation *table,
                                 const Constraint *constraint, Error *err)
{
    Pass pass;
    pass_open(&pass, context, table);
    return pass_close(&pass, check_all(&pass, constraint, err));
}

typedef struct Rewrite {
    const Relation *table;
    Value *row;
    Program values;
    RowRules rules;
    Buffer *encoded;
} Rewrite;

static Status rewrite_row(Pass *pass, UNUSED RowId id, void *owner, Error *err)
{
    Rewrite *rewrite = owner;
    const Relation *table = rewrite->table;
    for (int i = 0; i < table->column_count; i++)
        rewrite->row[i] = table->columns[i].is_dropped    ? value_null()
                          : i < pass->table->column_count ? pass->row[i]
                                                          : table->fields[i].missing;
    TRY(program_run(&rewrite->values, err));
    TRY(require_rules(table, &rewrite->rules, err));
    rewrite->encoded->length = 0;
    row_encode(table->fields, table->column_count, rewrite->row, rewrite->encoded);
    RowId new_id;
    return table_insert(pass->workspace.context->transaction, table->tree,
                        buffer_bytes(rewrite->encoded), &new_id, err);
}

static Status rewrite_all(Pass *pass, const Relation *to, Expr *const *values, Error *err)
{
    Workspace *workspace = &pass->workspace;
    Rewrite rewrite = {.table = to,
                       .row = ARENA_ARRAY(&workspace->arena, Value, to->column_count),
                       .encoded = workspace_new_buffer(workspace)};
    Compiler compiler = compiler_make(workspace);
    for (int i = 0; values != NULL && i < to->column_count; i++)
        if (values[i] != NULL)
            TRY(compile_into(&compiler, values[i], &rewrite.row[i], err));
    rewrite.values = compiler_finish(&compiler);
    TRY(row_rules_prepare(&rewrite.rules, workspace, to, rewrite.row, true, err));
    return pass_visit(pass, rewrite_row, &rewrite, err);
}

Status maintain_rewrite(Context *context, const Relation *from, const Relation *to,
                        Expr *const *values, Error *err)
{
    Pass pass;
    pass_open(&pass, context, from);
    TRY(pass_close(&pass, rewrite_all(&pass, to, values, err)));
    for (int i = 0; i < to->indexes.count; i++)
        TRY(maintain_build_index(context, to, to->indexes.items[i], err));
    return STATUS_OK;
}
