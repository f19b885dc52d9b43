/* Every wait is checked as it begins, so the graph had no cycle before, and any cycle now passes
 * through the newest waiter. */
#include "mvcc/lock/deadlock.h"

#include <inttypes.h>

#include "base/buffer.h"
#include "mvcc/lock/inspect.h"

typedef struct Search {
    Locker *origin;
    uint64_t visit;
    bool follows_queues; /* Waiting for one's turn is an edge, as waiting for a holder is. */

    /* Of the cycle that was found. */
    Wait *queued;         /* The last in it that waits only for its turn. */
    LockEntryList *trail; /* If set, receives the waits in reverse order. */
} Search;

static bool leads_to_origin(Search *search, Locker *locker);

/* The common case of a hot row. If all in the queue want the same mode, those ahead of the newest
 * waiter wait only for the holders and the writer that it waits for itself. */
static bool queue_adds_nothing(const Search *search, const Wait *wait)
{
    return wait->locker == search->origin && wait->watch.locker != NULL &&
           wait->request->lock->demand.modes == 1U << wait->request->mode;
}

static bool blocker_leads_to_origin(Search *search, Wait *wait)
{
    if (wait->watch.locker != NULL && leads_to_origin(search, wait->watch.locker))
        return true;
    const Hold *request = wait->request;
    if (request == NULL)
        return false;
    const Hold *hold;
    LIST_FOREACH (hold, &request->lock->holds, in_lock)
        if (holds_conflict(hold, request) && leads_to_origin(search, hold->locker))
            return true;
    if (!search->follows_queues || wait->skips_queue || queue_adds_nothing(search, wait))
        return false;

    for (Wait *ahead = wait; (ahead = TAILQ_PREV(ahead, WaitQueue, in_queue)) != NULL;) {
        if (!holds_conflict(ahead->request, request))
            continue;
        if (leads_to_origin(search, ahead->locker)) {
            search->queued = search->queued != NULL ? search->queued : wait;
            return true;
        }
        /* It waits for all the rest too. Stopping keeps the search of a long queue linear. */
        if (ahead->request->mode == request->mode && !ahead->skips_queue)
            break;
    }
    return false;
}

static LockEntry entry_of_wait(const Locker *locker)
{
    const Wait *wait = &locker->wait;
    if (wait->request != NULL)
        return (LockEntry){locker->backend, hold_tag(wait->request), .mode = wait->request->mode};
    LockTag tag = {LOCK_ON_TRANSACTION, 0, wait->watch.transaction_id};
    return (LockEntry){locker->backend, tag, .mode = LOCK_SHARE};
}

/* Recurses once for each waiting session at most. */
static bool leads_to_origin(Search *search, Locker *locker)
{
    if (locker != search->origin) {
        /* One that is wounded is about to give up its wait. */
        if (!atomic_load(&locker->is_waiting) || locker->wait.visit == search->visit ||
            locker_is_wounded(locker))
            return false;
        locker->wait.visit = search->visit;
        if (!blocker_leads_to_origin(search, &locker->wait))
            return false;
    }
    if (search->trail != NULL)
        LIST_APPEND(&search->origin->deadlock_arena, search->trail, entry_of_wait(locker));
    return true;
}

static bool finds_cycle(Search *search)
{
    Locker *origin = search->origin;
    search->visit = ++origin->manager->last_visit;
    search->queued = NULL;
    return atomic_load(&origin->is_waiting) && blocker_leads_to_origin(search, &origin->wait);
}

static void describe_wait(LockEntry wait, const char *table, Buffer *text)
{
    LockTag tag = wait.tag;
    buffer_format(text, "%s on ", lock_mode_name(wait.mode));
    if (tag.kind == LOCK_ON_TRANSACTION) {
        buffer_format(text, "transaction %" PRIu64, tag.object);
        return;
    }
    if (tag.kind == LOCK_ON_ROW) {
        buffer_format(text, "row %" PRIu64 " of relation ", tag.object);
        if (table != NULL)
            buffer_format(text, "\"%s\"", table);
        else
            buffer_format(text, "file %" PRIu64, tag.space);
        return;
    }
    if (tag.kind == LOCK_ON_ADVISORY_PAIR)
        buffer_format(text, "advisory lock (%d, %d)", (int32_t)(tag.object >> 32),
                      (int32_t)tag.object);
    else if (tag.kind == LOCK_ON_ADVISORY)
        buffer_format(text, "advisory lock %" PRId64, (int64_t)tag.object);
    else
        buffer_format(text, "%s %" PRIu64, tag.kind == LOCK_ON_RELATION ? "relation" : "object",
                      tag.object);
    buffer_format(text, " of database %" PRIu64, tag.space);
}

void lock_detail_deadlock(LockEntryList cycle, const char *const *tables, Error *err)
{
    Buffer text = {0};
    for (int i = 0; i < cycle.count; i++) {
        buffer_format(&text, "%sProcess %d waits for ", i == 0 ? "" : "\n", cycle.items[i].backend);
        describe_wait(cycle.items[i], tables != NULL ? tables[i] : NULL, &text);
        buffer_format(&text, "; blocked by process %d.",
                      cycle.items[(i + 1) % cycle.count].backend);
    }
    error_detail(err, "%s", buffer_string(&text));
    buffer_release(&text);
}

/* The trail starts with the origin, and each in it is waited for by the next. */
static Status report(Locker *origin, Error *err)
{
    LockEntryList cycle = origin->deadlock;
    for (int low = 1, high = cycle.count - 1; low < high; low++, high--) {
        LockEntry wait = cycle.items[low];
        cycle.items[low] = cycle.items[high];
        cycle.items[high] = wait;
    }
    origin->was_victim |= origin->birth != 0;
    error_set(err, SQLSTATE_DEADLOCK_DETECTED, "deadlock detected");
    lock_detail_deadlock(cycle, NULL, err);
    error_hint(err, "The view sengi_conflicts shows the statements.");
    return STATUS_ERROR;
}

Status deadlock_check(Visit *visit, Locker *locker, Error *err)
{
    Search search = {.origin = locker, .follows_queues = true};
    if (!finds_cycle(&search))
        return STATUS_OK;

    arena_reset(&locker->deadlock_arena);
    locker->deadlock = (LockEntryList){0};
    if (finds_cycle(&(Search){.origin = locker, .trail = &locker->deadlock}))
        return report(locker, err);

    /* Each round takes edges away and adds none between waiters, so this ends. */
    do {
        wait_skip_queue(visit, search.queued);
    } while (finds_cycle(&search));
    return STATUS_OK;
}
