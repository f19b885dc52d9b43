/* Advisory locks, and the functions that say who waits for whom. */
#include "exec/context.h"
#include "exec/func/table.h"
#include "mvcc/lock/inspect.h"
#include "types/array.h"

enum {
    HOLDS_MAX = 1 << 20
};

static Locker *locker_of(const Call *call)
{
    return transaction_locker(call->context->transaction);
}

static LockTag advisory_tag(const Call *call)
{
    Oid database = catalog_database(call->context->catalog);
    uint64_t key = (uint64_t)arg_integer(call, 0);
    if (call->count == 1)
        return (LockTag){LOCK_ON_ADVISORY, database, key};
    return (LockTag){LOCK_ON_ADVISORY_PAIR, database, key << 32 | (uint32_t)arg_integer(call, 1)};
}

static Status take(Call *call, LockMode mode, LockScope scope, Value *result, Error *err)
{
    Locker *locker = locker_of(call);
    if (locker_hold_count(locker) >= HOLDS_MAX)
        return error_raise(err, SQLSTATE_OUT_OF_MEMORY, "a session can hold at most %d locks",
                           HOLDS_MAX);
    if (call->result_type->oid == TYPE_BOOL)
        return give(result, value_bool(lock_try_acquire(locker, advisory_tag(call), mode, scope)));
    *result = (Value){0};
    return lock_acquire(locker, advisory_tag(call), mode, scope, err);
}

/* Each of these four only tries, if it is declared to return whether it succeeded. */
SCALAR_FUNCTION(lock_for_session)
{
    return take(call, LOCK_EXCLUSIVE, LOCK_SCOPE_SESSION, result, err);
}

SCALAR_FUNCTION(share_for_session)
{
    return take(call, LOCK_SHARE, LOCK_SCOPE_SESSION, result, err);
}

SCALAR_FUNCTION(lock_for_transaction)
{
    return take(call, LOCK_EXCLUSIVE, LOCK_SCOPE_TRANSACTION, result, err);
}

SCALAR_FUNCTION(share_for_transaction)
{
    return take(call, LOCK_SHARE, LOCK_SCOPE_TRANSACTION, result, err);
}

static Value release(Call *call, LockMode mode)
{
    bool was_held = lock_release_session(locker_of(call), advisory_tag(call), mode);
    if (!was_held)
        context_notice(call->context, SEVERITY_WARNING, SQLSTATE_WARNING,
                       "you don't own a lock of type %s", lock_mode_name(mode));
    return value_bool(was_held);
}

SCALAR_FUNCTION(unlock)
{
    return give(result, release(call, LOCK_EXCLUSIVE));
}

SCALAR_FUNCTION(unshare)
{
    return give(result, release(call, LOCK_SHARE));
}

SCALAR_FUNCTION(unlock_all)
{
    locker_release_session_locks(locker_of(call));
    return give(result, (Value){0});
}

static IntList blockers_of(const Call *call)
{
    return lock_list_blockers(locker_manager(locker_of(call)), (int32_t)arg_integer(call, 0),
                              call->arena);
}

SCALAR_FUNCTION(blocking_pids)
{
    IntList blockers = blockers_of(call);
    Value *pids = ARENA_ARRAY(call->arena, Value, blockers.count);
    for (int i = 0; i < blockers.count; i++)
        pids[i] = value_integer(blockers.items[i]);
    return array_make_list(type_builtin(TYPE_INT4), pids, blockers.count, call->arena, result, err);
}

SCALAR_FUNCTION(is_blocked_by)
{
    IntList blockers = blockers_of(call);
    Array suspects = array_open(call->args[1]);
    for (int i = 0; i < suspects.count; i++) {
        Value suspect = array_element(&suspects, i);
        for (int j = 0; j < blockers.count && !suspect.is_null; j++)
            if (blockers.items[j] == suspect.integer)
                return give(result, value_bool(true));
    }
    return give(result, value_bool(false));
}

/* The forms with one bigint key, and with two integers. */
#define ADVISORY(oid, pair_oid, name, result, function)                                            \
    {SCALAR(oid, name, (INT8), result, function), .volatility = VOLATILE},                         \
    {                                                                                              \
        SCALAR(pair_oid, name, (INT4, INT4), result, function), .volatility = VOLATILE             \
    }

static const Builtin rows[] = {
    ADVISORY(2880, 2886, "pg_advisory_lock", VOID, lock_for_session),
    ADVISORY(2881, 2887, "pg_advisory_lock_shared", VOID, share_for_session),
    ADVISORY(2882, 2888, "pg_try_advisory_lock", BOOL, lock_for_session),
    ADVISORY(2883, 2889, "pg_try_advisory_lock_shared", BOOL, share_for_session),
    ADVISORY(2884, 2890, "pg_advisory_unlock", BOOL, unlock),
    ADVISORY(2885, 2891, "pg_advisory_unlock_shared", BOOL, unshare),
    ADVISORY(3089, 3093, "pg_advisory_xact_lock", VOID, lock_for_transaction),
    ADVISORY(3090, 3094, "pg_advisory_xact_lock_shared", VOID, share_for_transaction),
    ADVISORY(3091, 3095, "pg_try_advisory_xact_lock", BOOL, lock_for_transaction),
    ADVISORY(3092, 3096, "pg_try_advisory_xact_lock_shared", BOOL, share_for_transaction),
    {SCALAR(2892, "pg_advisory_unlock_all", (), VOID, unlock_all), .volatility = VOLATILE},
    {SCALAR(2561, "pg_blocking_pids", (INT4), INT4_ARRAY, blocking_pids), .volatility = VOLATILE},
    {SCALAR(3378, "pg_isolation_test_session_is_blocked", (INT4, INT4_ARRAY), BOOL, is_blocked_by),
     .volatility = VOLATILE},
};

const BuiltinTable lock_builtins = {rows, COUNT_OF(rows)};
