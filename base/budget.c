#include "base/budget.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdatomic.h>
#include <sys/mman.h>

#include "base/bytes.h"

enum {
    RESERVE_BYTES = 128 * 1024 * 1024, /* Never touched. malloc needs this much to start a heap. */
    TRIM_BYTES_MIN = 64 * 1024 * 1024,
    STEPS_PER_DOUBLING = 8,
};

typedef struct Budget {
    int64_t limit;
    int64_t held;
    int64_t published;  /* Its part of `shared_held`. */
    int64_t proven;     /* The most that the system was seen to have room for. */
    bool lacks_reserve; /* So even small work must not take any more. */
} Budget;

_Thread_local Shortage budget_shortage;
static _Thread_local Budget budget;

static _Atomic int64_t shared_limit = INT64_MAX;
static _Atomic int64_t shared_held;
static void *_Atomic reserve;

static void *map(size_t size)
{
    void *start = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return start != MAP_FAILED ? start : NULL;
}

bool budget_has_reserve(void)
{
    if (atomic_load_explicit(&reserve, memory_order_relaxed) != NULL)
        return true;
    void *fresh = map(RESERVE_BYTES);
    void *none = NULL;
    if (fresh != NULL && !atomic_compare_exchange_strong(&reserve, &none, fresh))
        munmap(fresh, RESERVE_BYTES);
    return fresh != NULL;
}

bool budget_spend_reserve(void)
{
    if (budget.limit != 0)
        budget_shortage = SHORTAGE_SYSTEM;
    void *spent = atomic_exchange(&reserve, NULL);
    if (spent != NULL)
        munmap(spent, RESERVE_BYTES);
    return spent != NULL;
}

void budget_share(int64_t bytes)
{
    shared_limit = bytes;
    budget_has_reserve();
}

static bool system_has_room(int64_t bytes)
{
    if (!budget_has_reserve())
        return false;
    if (bytes <= budget.proven)
        return true;
    bytes += bytes / STEPS_PER_DOUBLING; /* So that a growing value does not ask each time. */
    void *trial = map(2 * bytes);
    if (trial == NULL)
        return false;
    munmap(trial, 2 * bytes);
    budget.proven = bytes;
    return true;
}

static Shortage judge(int64_t extra)
{
    if (budget.held + extra > budget.limit)
        return SHORTAGE_OWN_LIMIT;
    if (shared_held + extra > shared_limit)
        return SHORTAGE_SHARED_LIMIT;
    return system_has_room(budget.held + extra) ? SHORTAGE_NONE : SHORTAGE_SYSTEM;
}

static void publish(void)
{
    if (budget.published != budget.held)
        shared_held += budget.held - budget.published;
    budget.published = budget.held;
}

void budget_charge(int64_t bytes)
{
    if (budget.limit == 0)
        return;
    budget.held = MAX(0, budget.held + bytes);
    if (budget.held > budget.published + (budget.lacks_reserve ? 0 : BUDGET_STEP_BYTES)) {
        publish();
        if (budget_shortage == SHORTAGE_NONE)
            budget_shortage = judge(0);
    } else if (budget.held < budget.published - BUDGET_STEP_BYTES) {
        publish();
    }
}

void budget_limit(int64_t bytes)
{
    budget.limit = bytes;
}

void budget_restart(void)
{
    if (budget.proven >= TRIM_BYTES_MIN)
        malloc_trim(0);
    budget.held = budget.proven = 0;
    publish();
    budget_forgive();
    budget.lacks_reserve = !budget_has_reserve();
}

void budget_forgive(void)
{
    budget_shortage = SHORTAGE_NONE;
}

Status budget_afford(int64_t bytes, Error *err)
{
    if (budget.limit != 0 && budget_shortage == SHORTAGE_NONE)
        budget_shortage = judge(bytes);
    return budget_check(err);
}

Status budget_report(Error *err)
{
    error_set(err, SQLSTATE_OUT_OF_MEMORY, "out of memory");
    if (budget_shortage == SHORTAGE_OWN_LIMIT) {
        error_detail(err, "The query and its transaction need more than %" PRId64 " kB.",
                     budget.limit / 1024);
        error_hint(err, "Do the work in smaller parts, or raise sengi.max_query_memory.");
    } else if (budget_shortage == SHORTAGE_SHARED_LIMIT) {
        error_detail(err, "The running queries need more than the %" PRId64 " kB that they share.",
                     shared_limit / 1024);
        error_hint(err, "Do the work in smaller parts, or give the server more memory.");
    } else {
        error_detail(err, "The system will not give the server any more.");
    }
    return STATUS_ERROR;
}
