/* exec/schedule/schedule.h: textbook schedules, such as "r1(A) w2(A) c2 w1(A) c1", and the classes
 * that they belong to. docs/schedules.md defines each property. */
#pragma once

#include "base/interrupt.h"
#include "base/list.h"

enum {
    SCHEDULE_STEPS_MAX = 1000,
    SCHEDULE_TRANSACTIONS_MAX = 64, /* A set of them is one word. */
    VIEW_TRANSACTIONS_MAX = 16,
    TREE_TRANSACTIONS_MAX = 10,
};

typedef struct ScheduleStep {
    char action;     /* r, w, c or a. */
    int transaction; /* An index into `numbers`, so also its rank by timestamp. */
    int item;        /* An index into `items`, or -1. */
} ScheduleStep;

typedef struct Schedule {
    Arena *arena;
    Interrupt *interrupt;
    LIST(ScheduleStep) steps; /* Every transaction has an end. */
    IntList numbers;          /* Ascending. */
    StringList items;
    int ends[SCHEDULE_TRANSACTIONS_MAX];
    IntList parents; /* For each item, if there is a tree: its parent, or -1. */
} Schedule;

/* Both fail with 22023, and past a limit with 54000. */
Status schedule_parse(Bytes text, Arena *arena, Interrupt *interrupt, Schedule *schedule,
                      Error *err);
Status schedule_parse_tree(Schedule *schedule, Bytes text, Error *err);

typedef struct Verdict {
    bool holds;
    bool is_undecided; /* There were too many transactions to search. */
    const char *detail;
} Verdict;

/* Fails only on an interrupt. */
typedef Status ScheduleProperty(const Schedule *schedule, Verdict *verdict, Error *err);

ScheduleProperty schedule_conflict_serializable, schedule_view_serializable, schedule_recoverable,
    schedule_cascadeless, schedule_strict, schedule_precedence_graph;

/* Whether a protocol runs the steps in this order, without a wait or a refusal. */
ScheduleProperty schedule_two_phase_locking, schedule_strict_two_phase_locking,
    schedule_timestamp_ordering, schedule_thomas_write_rule,
    schedule_multiversion_timestamp_ordering, schedule_validation, schedule_snapshot_isolation,
    schedule_tree_protocol;

/* For the properties themselves. */

static inline uint64_t transaction_bit(int transaction)
{
    return (uint64_t)1 << transaction;
}

static inline bool steps_conflict(ScheduleStep a, ScheduleStep b)
{
    return a.item >= 0 && a.item == b.item && a.transaction != b.transaction &&
           (a.action == 'w' || b.action == 'w');
}

static inline bool schedule_commits(const Schedule *schedule, int transaction)
{
    return schedule->steps.items[schedule->ends[transaction]].action == 'c';
}

/* Says that the property fails at a step, because of an earlier one if `cause` is not -1. */
Status verdict_fails_at(const Schedule *schedule, int step, const char *reason, int cause,
                        Verdict *verdict);

static inline Status verdict_holds(Verdict *verdict)
{
    *verdict = (Verdict){.holds = true};
    return STATUS_OK;
}

Status verdict_undecided(const Schedule *schedule, int limit, Verdict *verdict);
