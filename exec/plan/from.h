/* exec/plan/from.h: flattens FROM and WHERE into items that may be joined in any order.
 *
 * Simple subqueries and views are merged in, and EXISTS and IN become semi-joins and anti-joins.
 * The right side of an outer, semi- or anti-join stays one item, which owns that join's
 * conditions. It may be joined at any point after the items that those conditions mention, since
 * joining it never changes which values the other items have.
 */
#pragma once

#include "exec/plan/access.h"

typedef struct JoinGroup JoinGroup;

enum {
    JOIN_ITEMS_MAX = 64, /* A set of items is one word. A larger FROM nests. */
    OWNER_NONE = -1,
};

typedef struct JoinItem {
    JoinKind join; /* Inner, left, semi or anti. */
    ColumnSet columns;

    /* Exactly one of these. */
    const Table *table;
    const Query *query;
    const JoinGroup *group;
    PlanNode *node;
} JoinItem;

typedef struct JoinCondition {
    Expr *expr;
    ColumnSet columns;
    int owner; /* An item, or OWNER_NONE for a condition that every result row must satisfy. */
} JoinCondition;

struct JoinGroup {
    LIST(JoinItem) items;
    LIST(JoinCondition) conditions;
    ColumnSet columns;
};

typedef struct FromRequest {
    SourceList sources;
    Expr *where;
    const Source *target; /* Needs its row ids, as do the sources that are locked. */
    const char *cursor;   /* Whose row alone is read from the target. */
    bool may_lock;        /* The query can take over the row locks of a view that is merged in. */
} FromRequest;

Status flatten_from(Planner *planner, const FromRequest *request, JoinGroup *group, Error *err);

/* Adds conditions that are already prepared. */
void join_group_require(Planner *planner, JoinGroup *group, ExprList conditions);

/* The tables of `group` that have row ids, and what to check again if one of their rows changes. */
void join_group_claims(Planner *planner, const JoinGroup *group, TableRowsList *tables,
                       Recheck *recheck);
