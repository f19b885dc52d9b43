#include "exec/session/block.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "exec/ddl/ddl.h"
#include "exec/session/command.h"
#include "exec/session/configure.h"
#include "exec/session/state.h"
#include "mvcc/locking.h"
#include "mvcc/serial/serial.h"

#define ONLY_IN_BLOCKS "%s can only be used in transaction blocks"

typedef struct NamedMark {
    char name[NAME_BYTES_MAX + 1];
    BlockMark mark;
} NamedMark;

typedef struct Modes {
    IsolationLevel level;
    bool is_read_only;
    bool is_deferrable;
} Modes;

static Isolation isolation_of(IsolationLevel level)
{
    return level == LEVEL_SERIALIZABLE      ? ISOLATION_SERIALIZABLE
           : level == LEVEL_REPEATABLE_READ ? ISOLATION_REPEATABLE_READ
                                            : ISOLATION_READ_COMMITTED;
}

static Modes current_modes(const Session *session)
{
    return (Modes){session->block.level, session->context.is_read_only,
                   session->block.is_deferrable};
}

static void publish_start(Session *session, int64_t start)
{
    atomic_store_explicit(&session->activity.transaction_start, start, memory_order_relaxed);
}

static void begin(Session *session, BlockState state, Modes modes)
{
    Block *block = &session->block;
    Context *context = &session->context;
    block->state = state;
    block->level = modes.level;
    block->is_deferrable = modes.is_deferrable;
    block->has_snapshot = block->has_writable_mark = block->is_pipelined = block->must_commit =
        false;
    block->first_portal = session->portals.next_serial;
    context->is_read_only = modes.is_read_only;
    context->environment.transaction_start = context->statement_start;
    publish_start(session, context->statement_start);
    transaction_begin(context->transaction, isolation_of(modes.level));
}

static void end(Session *session)
{
    session->block.state = BLOCK_NONE;
    session->block.has_ended_one = true;
    session->block.savepoints.length = 0;
    notify_rollback_to(&session->notifier, 0);
    pending_reset(session->context.pending_checks);
    configure_apply(session);
    publish_start(session, 0);
}

/* The engine has rolled back. */
static void end_undone(Session *session)
{
    catalog_on_rollback(session->connection);
    settings_rollback_to(&session->settings, 0);
    end(session);
}

void block_rollback(Session *session)
{
    if (session->block.state == BLOCK_NONE)
        return;
    portals_close_since(session, session->block.first_portal);
    transaction_rollback(session->context.transaction);
    end_undone(session);
}

static Status prepare_commit(Session *session, Error *err)
{
    /* A deferred trigger may open a cursor, and a cursor's function may defer a check. */
    for (bool has_stored = true; has_stored;) {
        TRY(pending_run_deferred(&session->context, err));
        TRY(portals_before_commit(session, &has_stored, err));
    }
    TRY(ddl_before_commit(&session->context, err));
    return budget_check(err);
}

/* Either way, the transaction is over. */
static Status commit(Session *session, Error *err)
{
    if (prepare_commit(session, err) != STATUS_OK) {
        block_rollback(session);
        return STATUS_ERROR;
    }
    CommitOptions options = {
        .synchronous = settings_number(&session->settings, SETTING_SYNCHRONOUS_COMMIT) !=
                       SYNCHRONOUS_COMMIT_OFF,
        .on_visible = catalog_on_commit,
        .argument = session->connection,
    };
    notify_begin_commit(session);
    Status status = transaction_commit(session->context.transaction, &options, err);
    notify_end_commit(session, status == STATUS_OK);
    if (status != STATUS_OK) {
        portals_close_since(session, session->block.first_portal);
        end_undone(session);
        return STATUS_ERROR;
    }
    settings_commit(&session->settings);
    end(session);
    return STATUS_OK;
}

static Modes default_modes(const Settings *settings)
{
    return (Modes){settings_number(settings, SETTING_DEFAULT_ISOLATION),
                   settings_number(settings, SETTING_DEFAULT_READ_ONLY),
                   settings_number(settings, SETTING_DEFAULT_DEFERRABLE)};
}

Status block_restart(Session *session, bool commits, bool and_chain, Error *err)
{
    Modes modes = current_modes(session);
    if (commits)
        TRY(commit(session, err));
    else
        block_rollback(session);
    begin(session, BLOCK_IMPLICIT, and_chain ? modes : default_modes(&session->settings));
    session->context.environment.transaction_start = timestamp_from_clock(clock_wall());
    publish_start(session, session->context.environment.transaction_start);
    return STATUS_OK;
}

Status block_enter(Session *session, bool is_exit, Error *err)
{
    if (session->block.state == BLOCK_NONE)
        begin(session, BLOCK_IMPLICIT, default_modes(&session->settings));
    else if (session->block.state == BLOCK_FAILED && !is_exit)
        return error_raise(
            err, SQLSTATE_IN_FAILED_SQL_TRANSACTION,
            "current transaction is aborted, commands ignored until end of transaction block");
    return STATUS_OK;
}

Status block_finish_implicit(Session *session, Error *err)
{
    return session->block.state == BLOCK_IMPLICIT ? commit(session, err) : STATUS_OK;
}

Status context_restart_transaction(Context *context, Error *err)
{
    Session *session = context->session;
    TRY(commit(session, err));
    begin(session, BLOCK_IMPLICIT, (Modes){.level = LEVEL_READ_COMMITTED});
    session->block.must_commit = true;
    return STATUS_OK;
}

BlockMark block_mark(Session *session)
{
    Context *context = &session->context;
    session->block.has_writable_mark |= !context->is_read_only;
    return (BlockMark){transaction_savepoint(context->transaction),
                       pending_mark(context->pending_checks),
                       settings_mark(&session->settings),
                       session->notifier.requests.count,
                       session->portals.next_serial,
                       context->is_read_only};
}

void block_rollback_to(Session *session, const BlockMark *mark)
{
    Context *context = &session->context;
    portals_close_since(session, mark->first_portal);
    transaction_rollback_to(context->transaction, mark->data);
    catalog_on_rollback_to_savepoint(session->connection);
    notify_rollback_to(&session->notifier, mark->notifications);
    pending_rollback_to(context->pending_checks, mark->checks);
    settings_rollback_to(&session->settings, mark->settings);
    configure_apply(session);
    context->is_read_only = mark->is_read_only;
}

static size_t savepoint_count(const Block *block)
{
    return block->savepoints.length / sizeof(NamedMark);
}

static const NamedMark *savepoint_at(const Block *block, size_t index)
{
    return (const NamedMark *)block->savepoints.data + index;
}

const BlockMark *block_newest_savepoint(const Block *block)
{
    size_t count = savepoint_count(block);
    return count > 0 ? &savepoint_at(block, count - 1)->mark : NULL;
}

void block_fail(Session *session)
{
    Block *block = &session->block;
    if (block->state == BLOCK_NONE || block->state == BLOCK_IMPLICIT) {
        block_rollback(session);
    } else if (savepoint_count(block) > 0) {
        block_rollback_to(session, block_newest_savepoint(block));
        block->state = BLOCK_FAILED;
    } else {
        /* An empty transaction stands in until ROLLBACK, and keeps the modes for AND CHAIN. */
        Modes modes = current_modes(session);
        block_rollback(session);
        begin(session, BLOCK_FAILED, modes);
    }
}

static Status choose_protocol(Session *session, Error *err)
{
    Context *context = &session->context;
    bool stays_read_only = context->is_read_only && !session->block.has_writable_mark;
    if (stays_read_only && session->block.is_deferrable)
        return transaction_defer(context->transaction, err);
    if (stays_read_only)
        serial_declare_read_only(transaction_serializer(context->transaction));
    if (settings_number(&session->settings, SETTING_SERIALIZABLE_PROTOCOL) == PROTOCOL_LOCK)
        locking_begin(context->transaction);
    return STATUS_OK;
}

Status block_take_snapshot(Session *session, Snapshot **snapshot, Error *err)
{
    Block *block = &session->block;
    Context *context = &session->context;
    bool is_first = !block->has_snapshot;
    block->has_snapshot = true; /* A wait for a safe snapshot fixes the modes even if it fails. */
    if (block->level == LEVEL_SERIALIZABLE)
        TRY(is_first ? choose_protocol(session, err)
                     : locker_check_wound(transaction_locker(context->transaction), err));
    *snapshot = snapshot_take(context->transaction);
    return STATUS_OK;
}

Status block_fix_snapshot(Session *session, Error *err)
{
    Snapshot *snapshot;
    TRY(block_take_snapshot(session, &snapshot, err));
    snapshot_release(snapshot);
    return STATUS_OK;
}

static Status too_late(Error *err, const char *message)
{
    return error_raise(err, SQLSTATE_ACTIVE_SQL_TRANSACTION, "%s", message);
}

Status block_set_level(Session *session, IsolationLevel level, Error *err)
{
    Block *block = &session->block;
    if (level == block->level)
        return STATUS_OK;
    if (block->has_snapshot)
        return too_late(err, "SET TRANSACTION ISOLATION LEVEL must be called before any query");
    if (savepoint_count(block) > 0)
        return too_late(err,
                        "SET TRANSACTION ISOLATION LEVEL must not be called in a subtransaction");
    block->level = level;
    transaction_set_isolation(session->context.transaction, isolation_of(level));
    return STATUS_OK;
}

Status block_set_read_only(Session *session, bool is_read_only, Error *err)
{
    bool is_relaxed = session->context.is_read_only && !is_read_only;
    if (is_relaxed && savepoint_count(&session->block) > 0)
        return too_late(err,
                        "cannot set transaction read-write mode inside a read-only transaction");
    if (is_relaxed && session->block.has_snapshot)
        return too_late(err, "transaction read-write mode must be set before any query");
    session->context.is_read_only = is_read_only;
    return STATUS_OK;
}

Status block_set_deferrable(Session *session, bool is_deferrable, Error *err)
{
    if (savepoint_count(&session->block) > 0)
        return too_late(
            err, "SET TRANSACTION [NOT] DEFERRABLE cannot be called within a subtransaction");
    if (session->block.has_snapshot)
        return too_late(err, "SET TRANSACTION [NOT] DEFERRABLE must be called before any query");
    session->block.is_deferrable = is_deferrable;
    return STATUS_OK;
}

static bool is_in_block(const Block *block)
{
    return block->state != BLOCK_IMPLICIT || block->has_company;
}

static Status require_begin(const Session *session, const char *command, Error *err)
{
    if (session->block.state != BLOCK_IMPLICIT)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_NO_ACTIVE_SQL_TRANSACTION, ONLY_IN_BLOCKS, command);
}

Status block_require(const Session *session, const char *command, Error *err)
{
    return is_in_block(&session->block) || session->routines.innermost != NULL
               ? STATUS_OK
               : require_begin(session, command, err);
}

void block_warn_outside(Session *session, const char *command)
{
    if (!is_in_block(&session->block) && session->routines.innermost == NULL)
        context_notice(&session->context, SEVERITY_WARNING, SQLSTATE_NO_ACTIVE_SQL_TRANSACTION,
                       ONLY_IN_BLOCKS, command);
}

Status context_require_own_transaction(Context *context, const char *command, Error *err)
{
    Block *block = &context->session->block;
    if (is_in_block(block))
        return error_raise(err, SQLSTATE_ACTIVE_SQL_TRANSACTION,
                           "%s cannot run inside a transaction block", command);
    if (context->session->routines.innermost != NULL)
        return error_raise(err, SQLSTATE_ACTIVE_SQL_TRANSACTION,
                           "%s cannot be executed from a function", command);
    if (block->is_pipelined)
        return error_raise(err, SQLSTATE_ACTIVE_SQL_TRANSACTION,
                           "%s cannot be executed within a pipeline", command);
    block->must_commit = true;
    return STATUS_OK;
}

static IsolationLevel level_of(const AstTransactionModes *modes)
{
    return modes->isolation == ISOLATION_SERIALIZABLE      ? LEVEL_SERIALIZABLE
           : modes->isolation == ISOLATION_REPEATABLE_READ ? LEVEL_REPEATABLE_READ
           : modes->is_read_uncommitted                    ? LEVEL_READ_UNCOMMITTED
                                                           : LEVEL_READ_COMMITTED;
}

static Status set_modes(Session *session, const AstTransactionModes *modes, Error *err)
{
    if (modes->has_isolation)
        TRY(block_set_level(session, level_of(modes), err));
    if (modes->read_only != AST_UNSPECIFIED)
        TRY(block_set_read_only(session, modes->read_only == AST_ON, err));
    if (modes->deferrable != AST_UNSPECIFIED)
        TRY(block_set_deferrable(session, modes->deferrable == AST_ON, err));
    return STATUS_OK;
}

Status command_begin(Session *session, Command *command, Error *err)
{
    if (session->block.state == BLOCK_EXPLICIT)
        context_notice(&session->context, SEVERITY_WARNING, SQLSTATE_ACTIVE_SQL_TRANSACTION,
                       "there is already a transaction in progress");
    TRY(set_modes(session, &command->syntax->transaction.modes, err));
    session->block.state = BLOCK_EXPLICIT;
    return STATUS_OK;
}

/* The server's start time keeps a name from meaning another snapshot after a restart. */
static const char *snapshot_name(const Session *session, uint64_t number, Arena *arena)
{
    return arena_format(arena, "%08" PRIX64 "-%" PRIX64, number,
                        (uint64_t)session->instance->start_time);
}

Status block_export_snapshot(Session *session, Arena *arena, const char **name, Error *err)
{
    Snapshot *snapshot; /* Kept until the transaction ends. */
    if (savepoint_count(&session->block) > 0)
        return too_late(err, "cannot export a snapshot from a subtransaction");
    TRY(block_take_snapshot(session, &snapshot, err));
    *name = snapshot_name(session, snapshot_export(snapshot), arena);
    return STATUS_OK;
}

static Status import_snapshot(Session *session, const char *name, Arena *arena, Error *err)
{
    Block *block = &session->block;
    if (block->has_snapshot || savepoint_count(block) > 0)
        return too_late(err, "SET TRANSACTION SNAPSHOT must be called before any query");
    if (block->level != LEVEL_REPEATABLE_READ)
        return error_raise(
            err, SQLSTATE_FEATURE_NOT_SUPPORTED,
            "a snapshot-importing transaction must have isolation level REPEATABLE READ");
    uint64_t number = strtoull(name, NULL, 16);
    if (!string_equal(name, snapshot_name(session, number, arena)) ||
        !transaction_import_snapshot(session->context.transaction, number))
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "invalid snapshot identifier: \"%s\"", name);
    block->has_snapshot = true;
    return STATUS_OK;
}

Status command_set_transaction(Session *session, Command *command, Error *err)
{
    block_warn_outside(session, "SET TRANSACTION");
    if (command->syntax->transaction.snapshot != NULL)
        return import_snapshot(session, command->syntax->transaction.snapshot, command->arena, err);
    return set_modes(session, &command->syntax->transaction.modes, err);
}

static Status set_default(Session *session, SettingId id, int64_t number, Error *err)
{
    const SettingDefinition *definition = &setting_definitions[id];
    const char *text = setting_show(definition, (SettingValue){.number = number}, &session->arena);
    return configure_set(session, definition->name, text, SOURCE_SET, err);
}

Status command_set_session_transaction(Session *session, Command *command, Error *err)
{
    const AstTransactionModes *modes = &command->syntax->transaction.modes;
    if (modes->has_isolation)
        TRY(set_default(session, SETTING_DEFAULT_ISOLATION, level_of(modes), err));
    if (modes->read_only != AST_UNSPECIFIED)
        TRY(set_default(session, SETTING_DEFAULT_READ_ONLY, modes->read_only == AST_ON, err));
    if (modes->deferrable != AST_UNSPECIFIED)
        TRY(set_default(session, SETTING_DEFAULT_DEFERRABLE, modes->deferrable == AST_ON, err));
    return STATUS_OK;
}

Status command_end(Session *session, Command *command, Error *err)
{
    bool asks_commit = command->syntax->kind == STATEMENT_COMMIT;
    bool and_chain = command->syntax->transaction.and_chain;
    if (and_chain)
        TRY(require_begin(session, asks_commit ? "COMMIT AND CHAIN" : "ROLLBACK AND CHAIN", err));
    if (session->block.state == BLOCK_IMPLICIT)
        context_notice(&session->context, SEVERITY_WARNING, SQLSTATE_NO_ACTIVE_SQL_TRANSACTION,
                       "there is no transaction in progress");

    Modes modes = current_modes(session);
    if (asks_commit && session->block.state != BLOCK_FAILED) {
        TRY(commit(session, err));
    } else {
        block_rollback(session);
        command->tag.text = "ROLLBACK";
    }
    if (and_chain)
        begin(session, BLOCK_EXPLICIT, modes);
    return STATUS_OK;
}

Status command_savepoint(Session *session, Command *command, Error *err)
{
    Buffer *savepoints = &session->block.savepoints;
    TRY(require_begin(session, "SAVEPOINT", err));
    TRY(memory_check_size(savepoints->length + sizeof(NamedMark), err));
    NamedMark savepoint = {.mark = block_mark(session)};
    snprintf(savepoint.name, sizeof savepoint.name, "%s", command->syntax->transaction.savepoint);
    buffer_append(savepoints, bytes_make(&savepoint, sizeof savepoint));
    return STATUS_OK;
}

/* Drops the savepoints after the one that the command names, and gives that. */
static Status unwind_to(Block *block, const Command *command, const NamedMark **found, Error *err)
{
    const char *name = command->syntax->transaction.savepoint;
    for (size_t count = savepoint_count(block); count > 0; count--) {
        *found = savepoint_at(block, count - 1);
        if (string_equal((*found)->name, name)) {
            block->savepoints.length = count * sizeof(NamedMark);
            return STATUS_OK;
        }
    }
    return error_raise(err, SQLSTATE_INVALID_SAVEPOINT_SPECIFICATION,
                       "savepoint \"%s\" does not exist", name);
}

Status command_release(Session *session, Command *command, Error *err)
{
    const NamedMark *savepoint;
    TRY(require_begin(session, "RELEASE SAVEPOINT", err));
    TRY(unwind_to(&session->block, command, &savepoint, err));
    session->context.is_read_only = savepoint->mark.is_read_only;
    session->block.savepoints.length -= sizeof(NamedMark);
    session->block.has_writable_mark &= savepoint_count(&session->block) > 0;
    return STATUS_OK;
}

Status command_rollback_to(Session *session, Command *command, Error *err)
{
    const NamedMark *savepoint;
    TRY(require_begin(session, "ROLLBACK TO SAVEPOINT", err));
    TRY(unwind_to(&session->block, command, &savepoint, err));
    block_rollback_to(session, &savepoint->mark);
    session->block.state = BLOCK_EXPLICIT;
    return STATUS_OK;
}
