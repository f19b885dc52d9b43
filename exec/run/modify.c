/* INSERT, with ON CONFLICT; UPDATE; DELETE; and MERGE. Each is a list of actions, of which the
 * first that applies to a row is taken. */
#include "exec/run/operator.h"
#include "exec/run/recheck.h"
#include "exec/run/violation.h"
#include "exec/run/writer.h"

typedef struct Action {
    QueryKind kind;
    Program condition;
    Program values; /* Fills the writer's new row. */
    RowGuard *guard;
} Action;

typedef LIST(Action) ActionList;

typedef struct Modify {
    Operator base;
    TableWriter *writer;
    Value *row; /* The target's registers. */
    size_t row_bytes;
    const Value *row_id;
    ActionList when_matched;
    ActionList when_unmatched;
    Program *view_checks;
    Rechecker rechecker;
    Buffer *newest;
    unsigned events; /* Of all the actions. */

    Action on_conflict;
    LockMode conflict_lock;
    Buffer *latest;
    Arena *excluded_arena; /* Generated values of the proposed row must outlast the update's. */
} Modify;

static unsigned event_of(QueryKind kind)
{
    return kind == QUERY_INSERT   ? EVENT_INSERT
           : kind == QUERY_UPDATE ? EVENT_UPDATE
           : kind == QUERY_DELETE ? EVENT_DELETE
                                  : 0;
}

static Status prepare_guard(Modify *modify, Action *action, Error *err)
{
    Workspace *workspace = modify->base.workspace;
    PolicyChecks checks = modify->base.node->modify.policy_checks;
    const Expr *check = action->kind == QUERY_INSERT   ? checks.of_insert
                        : action->kind == QUERY_UPDATE ? checks.of_update
                                                       : NULL;
    if (check == NULL)
        return STATUS_OK;
    Compiler compiler = compiler_make(workspace);
    TRY(compile_condition(&compiler, check, err));
    action->guard = ARENA_NEW(&workspace->arena, RowGuard);
    *action->guard = (RowGuard){compiler_finish(&compiler),
                                &workspace->registers[checks.first_column], modify->row_bytes};
    return STATUS_OK;
}

static Status prepare_action(Modify *modify, MergeClause clause, Action *action, Error *err)
{
    QueryKind kind = clause.action;
    RowValues values = clause.values;
    static const Expr null = {.kind = EXPR_CONSTANT, .constant.is_null = true};
    const Relation *table = modify->writer->table;
    Compiler compiler = compiler_make(modify->base.workspace);
    *action = (Action){.kind = kind};
    TRY(compile_condition(&compiler, clause.condition, err));
    action->condition = compiler_finish(&compiler);
    for (int i = 0; i < clause.shared.count; i++)
        TRY(compile_into(&compiler, clause.shared.items[i].expr,
                         &modify->base.workspace->registers[clause.shared.items[i].column], err));
    for (int i = 0; values != NULL && i < table->column_count; i++) {
        bool is_kept = kind == QUERY_UPDATE && !table->columns[i].is_dropped;
        if (values[i] != NULL || !is_kept)
            TRY(compile_into(&compiler, values[i] != NULL ? values[i] : &null,
                             &modify->writer->new_row[i], err));
    }
    action->values = compiler_finish(&compiler);
    Triggers *triggers = modify->writer->triggers;
    bool notes_columns = triggers != NULL && kind == QUERY_UPDATE && values != NULL;
    for (int i = 0; notes_columns && i < table->column_count; i++)
        triggers->is_assigned[i] |= values[i] != NULL || table->columns[i].is_generated;
    modify->events |= event_of(kind);
    return prepare_guard(modify, action, err);
}

static Status add_action(Modify *modify, MergeClause clause, Error *err)
{
    Action action;
    TRY(prepare_action(modify, clause, &action, err));
    ActionList *list = clause.when_matched ? &modify->when_matched : &modify->when_unmatched;
    LIST_APPEND(&modify->base.workspace->arena, list, action);
    return STATUS_OK;
}

static bool is_arbiter(const OnConflict *clause, const Index *index)
{
    for (int i = 0; i < clause->arbiters.count; i++)
        if (clause->arbiters.items[i]->oid == index->oid)
            return true;
    return clause->arbiters.count == 0 && index->is_unique;
}

static Status prepare_conflict(Modify *modify, const OnConflict *clause, Error *err)
{
    const Relation *table = modify->writer->table;
    modify->conflict_lock = LOCK_FOR_NO_KEY_UPDATE;
    modify->latest = workspace_new_buffer(modify->base.workspace);
    modify->excluded_arena = workspace_new_arena(modify->base.workspace);
    for (int i = 0; i < table->indexes.count; i++) {
        const Index *index = table->indexes.items[i];
        modify->writer->indexes[i].is_arbiter = is_arbiter(clause, index);
        if (modify->writer->indexes[i].is_arbiter && index->is_deferrable)
            return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                               "ON CONFLICT does not support deferrable unique "
                               "constraints/exclusion constraints as arbiters");
        for (int j = 0; clause->values && index_is_referable(index) && j < index->key_count; j++)
            if (clause->values[index->keys[j].column] != NULL)
                modify->conflict_lock = LOCK_FOR_UPDATE;
    }
    if (clause->action == CONFLICT_DO_NOTHING)
        return STATUS_OK;
    MergeClause update = {true, clause->where, QUERY_UPDATE, clause->values, clause->shared};
    return prepare_action(modify, update, &modify->on_conflict, err);
}

static Status prepare(Operator *self, Error *err)
{
    static const Value no_row = {.is_null = true};
    Modify *modify = (Modify *)self;
    Workspace *workspace = self->workspace;
    const PlanNode *node = self->node;
    TableRows target = node->modify.target;
    QueryKind kind = node->modify.kind;
    ConflictAction conflict = node->modify.on_conflict.action;
    modify->row = &workspace->registers[target.source->first_column];
    modify->row_bytes = target.source->relation->column_count * sizeof(Value);
    modify->row_id = kind == QUERY_INSERT ? &no_row : &workspace->registers[target.row_id];
    modify->newest = workspace_new_buffer(workspace);
    bool replaces = kind != QUERY_INSERT || conflict == CONFLICT_DO_UPDATE;
    TRY(writer_create(workspace, target.source->relation, replaces ? modify->row : NULL,
                      &modify->writer, err));
    TRY(rechecker_prepare(&modify->rechecker, workspace,
                          (TableRowsList){&target, kind != QUERY_INSERT, 0}, &node->modify.recheck,
                          err));
    modify->view_checks = ARENA_ARRAY(&workspace->arena, Program, node->modify.view_checks.count);
    for (int i = 0; i < node->modify.view_checks.count; i++) {
        Compiler compiler = compiler_make(workspace);
        TRY(compile_condition(&compiler, node->modify.view_checks.items[i].condition, err));
        modify->view_checks[i] = compiler_finish(&compiler);
    }
    for (int i = 0; i < node->modify.merge_clauses.count; i++)
        TRY(add_action(modify, node->modify.merge_clauses.items[i], err));
    if (kind != QUERY_MERGE)
        TRY(add_action(modify,
                       (MergeClause){kind != QUERY_INSERT, NULL, kind, node->modify.values,
                                     node->modify.shared},
                       err));
    return conflict == CONFLICT_FAIL ? STATUS_OK
                                     : prepare_conflict(modify, &node->modify.on_conflict, err);
}

static Status start(Operator *self, Error *err)
{
    Modify *modify = (Modify *)self;
    modify->rechecker.is_saved = false;
    if (modify->writer->triggers != NULL)
        TRY(triggers_before_statement(modify->writer->triggers, modify->events, err));
    return operator_start(self->input, err);
}

/* NULL if none applies, or if the one that does is DO NOTHING. */
static Status choose_action(ActionList actions, const Action **chosen, Error *err)
{
    bool applies = false;
    *chosen = NULL;
    for (int i = 0; i < actions.count && !applies; i++) {
        TRY(program_test(&actions.items[i].condition, &applies, err));
        if (applies && actions.items[i].kind != QUERY_SELECT)
            *chosen = &actions.items[i];
    }
    return STATUS_OK;
}

static bool has_triggers_before(const Modify *modify, unsigned event)
{
    const Triggers *triggers = modify->writer->triggers;
    return triggers != NULL && (triggers->events_before_rows & event);
}

static Status changed_by_nested_statement(QueryKind kind, Error *err)
{
    error_set(
        err, SQLSTATE_TRIGGERED_DATA_CHANGE_VIOLATION,
        "tuple to be %s was already modified by an operation triggered by the current command",
        kind == QUERY_DELETE ? "deleted" : "updated");
    error_hint(err, "Consider using an AFTER trigger instead of a BEFORE trigger to propagate "
                    "changes to other rows.");
    return STATUS_ERROR;
}

/* A trigger must see the version that will be replaced, so the row is locked before it runs. */
static Status change_row(Modify *modify, const Action *action, RowClaim *claim, bool *is_written,
                         Error *err)
{
    TableWriter *writer = modify->writer;
    bool is_update = action->kind == QUERY_UPDATE;
    bool has_triggers = has_triggers_before(modify, event_of(action->kind));
    bool proceeds = true;
    *is_written = false;
    if (has_triggers && claim->outcome != ROW_NEWER) {
        claim->table = writer->table->tree;
        claim->mode = is_update ? LOCK_FOR_NO_KEY_UPDATE : LOCK_FOR_UPDATE;
        TRY(table_lock_row(claim, err));
        if (claim->outcome ==
            ROW_NESTED_CHANGE) /* PostgreSQL says "updated" here even of a DELETE. */
            return changed_by_nested_statement(QUERY_UPDATE, err);
        if (claim->outcome != ROW_DONE)
            return STATUS_OK;
    }
    if (is_update) {
        memcpy(writer->new_row, modify->row, modify->row_bytes);
        TRY(program_run(&action->values, err));
    }
    if (has_triggers)
        TRY(triggers_before_row(writer->triggers, event_of(action->kind), &proceeds, err));
    if (!proceeds) {
        claim->outcome = ROW_DONE;
        return STATUS_OK;
    }
    writer->rules.guard = action->guard;
    if (is_update)
        TRY(writer_complete_row(writer, err));
    TRY(is_update ? writer_update(writer, claim, err) : writer_delete(writer, claim, err));
    *is_written = claim->outcome == ROW_DONE;
    return claim->outcome == ROW_NESTED_CHANGE ? changed_by_nested_statement(action->kind, err)
                                               : STATUS_OK;
}

static Status affected_twice(const char *command, const char *hint, Error *err)
{
    error_set(err, SQLSTATE_CARDINALITY_VIOLATION, "%s command cannot affect row a second time",
              command);
    error_hint(err, "%s", hint);
    return STATUS_ERROR;
}

static Status fetch_with(Snapshot *snapshot, const Modify *modify, RowId id, Buffer *row,
                         bool *found, Error *err)
{
    Status status = table_fetch(snapshot, modify->writer->table->tree, id, row, found, err);
    snapshot_release(snapshot);
    return status;
}

/* Above READ COMMITTED, a row that the snapshot does not show must not decide the outcome. */
static Status skip_conflict(Modify *modify, RowId holder, Error *err)
{
    Workspace *workspace = modify->base.workspace;
    Transaction *transaction = workspace->context->transaction;
    if (!transaction_keeps_snapshot(transaction))
        return STATUS_OK;
    bool is_seen;
    bool exists;
    TRY(fetch_with(snapshot_take_after(workspace->snapshot), modify, holder, modify->newest,
                   &is_seen, err));
    TRY(fetch_with(snapshot_take_latest(transaction), modify, holder, modify->latest, &exists,
                   err));
    if (is_seen && exists &&
        bytes_equal(buffer_bytes(modify->newest), buffer_bytes(modify->latest)))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_SERIALIZATION_FAILURE,
                       "could not serialize access due to concurrent update");
}

/* `*holds` is false if the row has lost the key meanwhile. Otherwise it is in `newest`. */
static Status lock_conflict(Modify *modify, RowClaim *claim, bool *holds, Error *err)
{
    TRY(table_lock_row(claim, err));
    *holds = false;
    if (claim->outcome == ROW_OWN_CHANGE || claim->outcome == ROW_NESTED_CHANGE)
        return affected_twice("ON CONFLICT DO UPDATE",
                              "Ensure that no rows proposed for insertion within the same command "
                              "have duplicate constrained values.",
                              err);
    if (claim->outcome == ROW_DONE)
        return table_fetch(claim->snapshot, claim->table, claim->id, claim->newest, holds, err);
    RowId holder = 0;
    if (claim->outcome == ROW_NEWER)
        TRY(writer_find_conflict(modify->writer, &holder, err));
    *holds = holder == claim->id;
    return STATUS_OK;
}

static Status update_conflict(Modify *modify, RowId holder, bool *is_settled, bool *is_written,
                              Error *err)
{
    Workspace *workspace = modify->base.workspace;
    const Relation *table = modify->writer->table;
    RowClaim claim = {workspace->snapshot, table->tree, holder, modify->conflict_lock,
                      .newest = modify->newest};
    TRY(lock_conflict(modify, &claim, is_settled, err));
    if (!*is_settled)
        return STATUS_OK;
    TRY(row_decode(table->fields, table->column_count, buffer_bytes(claim.newest), modify->row,
                   err));
    Value *excluded =
        &workspace->registers[modify->base.node->modify.on_conflict.first_excluded_column];
    arena_reset(modify->excluded_arena);
    for (int i = 0; i < table->column_count; i++)
        excluded[i] = value_copy(modify->excluded_arena, modify->writer->new_row[i]);
    TRY(program_test(&modify->on_conflict.condition, is_written, err));
    if (!*is_written)
        return STATUS_OK;
    claim.newest = modify->latest;
    return change_row(modify, &modify->on_conflict, &claim, is_written, err);
}

static Status upsert_row(Modify *modify, bool *is_written, Error *err)
{
    Workspace *workspace = modify->base.workspace;
    Transaction *transaction = workspace->context->transaction;
    for (bool is_settled = false; !is_settled;) {
        RowId holder;
        *is_written = false;
        TRY(workspace_check_interrupt(workspace, err));
        TRY(writer_find_conflict(modify->writer, &holder, err));
        if (holder != 0 && modify->base.node->modify.on_conflict.action == CONFLICT_DO_NOTHING)
            return skip_conflict(modify, holder, err);
        if (holder != 0) {
            TRY(update_conflict(modify, holder, &is_settled, is_written, err));
            continue;
        }
        Savepoint savepoint = transaction_savepoint(transaction);
        bool conflicts;
        TRY(writer_insert(modify->writer, &conflicts, err));
        if (conflicts)
            transaction_rollback_to(transaction, savepoint);
        is_settled = *is_written = !conflicts;
    }
    return STATUS_OK;
}

static Status write_unmatched(Modify *modify, bool *is_written, Error *err)
{
    const Action *action;
    TRY(choose_action(modify->when_unmatched, &action, err));
    *is_written = action != NULL;
    if (action == NULL)
        return STATUS_OK;
    TRY(program_run(&action->values, err));
    if (has_triggers_before(modify, EVENT_INSERT))
        TRY(triggers_before_row(modify->writer->triggers, EVENT_INSERT, is_written, err));
    if (!*is_written)
        return STATUS_OK;
    modify->writer->rules.guard = action->guard;
    TRY(writer_complete_row(modify->writer, err));
    if (modify->base.node->modify.on_conflict.action != CONFLICT_FAIL)
        return upsert_row(modify, is_written, err);
    bool conflicts;
    return writer_insert(modify->writer, &conflicts, err);
}

static Status write_matched(Modify *modify, bool *is_written, Error *err)
{
    const PlanNode *node = modify->base.node;
    RowClaim claim = {.snapshot = modify->base.workspace->snapshot,
                      .id = (RowId)modify->row_id->integer,
                      .newest = modify->newest};
    *is_written = false;
    for (bool qualifies = true; qualifies && !modify->row_id->is_null;) {
        const Action *action;
        TRY(choose_action(modify->when_matched, &action, err));
        if (action == NULL)
            return STATUS_OK;
        TRY(change_row(modify, action, &claim, is_written, err));
        if (claim.outcome != ROW_NEWER)
            break;
        TRY(rechecker_load(&modify->rechecker, node->modify.target.source,
                           buffer_bytes(claim.newest), err));
        TRY(rechecker_test(&modify->rechecker, &qualifies, err));
    }
    if (claim.outcome == ROW_OWN_CHANGE && node->modify.kind == QUERY_MERGE)
        return affected_twice(
            "MERGE", "Ensure that not more than one source row matches any one target row.", err);
    return claim.outcome == ROW_DONE ? STATUS_OK : write_unmatched(modify, is_written, err);
}

/* Puts the written row in the target's registers, for the views' checks and for RETURNING. */
static Status show_new_row(Modify *modify, Error *err)
{
    const PlanNode *node = modify->base.node;
    ViewCheckList checks = node->modify.view_checks;
    if (!node->modify.returns_rows && checks.count == 0)
        return STATUS_OK;
    rechecker_save(&modify->rechecker);
    memcpy(modify->row, modify->writer->new_row, modify->row_bytes);
    for (int i = 0; i < checks.count; i++) {
        bool passes;
        TRY(program_test(&modify->view_checks[i], &passes, err));
        if (!passes)
            return violation_of_view(modify->base.workspace->context, modify->writer->table,
                                     checks.items[i].view, modify->row, err);
    }
    return STATUS_OK;
}

static Status next(Operator *self, bool *found, Error *err)
{
    Modify *modify = (Modify *)self;
    const PlanNode *node = self->node;
    for (bool is_written = false; !is_written || !node->modify.returns_rows;) {
        rechecker_restore(&modify->rechecker);
        TRY(operator_next(self->input, found, err));
        if (!*found)
            return triggers_after_statement(modify->writer->triggers, modify->events, err);
        TRY(workspace_check_interrupt(self->workspace, err));
        TRY(modify->row_id->is_null ? write_unmatched(modify, &is_written, err)
                                    : write_matched(modify, &is_written, err));
        self->workspace->rows_written += is_written && node->modify.is_top_level;
        if (is_written && node->modify.kind != QUERY_DELETE)
            TRY(show_new_row(modify, err));
    }
    return STATUS_OK;
}

const OperatorKind modify_operator = {sizeof(Modify), prepare, start, .next = next};
