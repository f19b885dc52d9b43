/* exec/plan/join_graph.h: a group's items and conditions, analysed for the search of join orders.
 */
#pragma once

#include "exec/plan/from.h"

/* A bit for each item. */
typedef uint64_t ItemSet;

static inline ItemSet item_bit(int item)
{
    return (ItemSet)1 << item;
}

/* A condition on several items, or one that must wait for an outer join. */
typedef struct Edge {
    Expr *expr;
    int owner;
    ItemSet items;
    ItemSet sides[2]; /* What each side of an equality reads; zero if it cannot be a hash key. */
    double selectivity;
} Edge;

/* An item planned to run inside a loop, with the conditions that join it to `known`. */
typedef struct Lookup {
    ItemSet known;
    PlanNode *node; /* NULL if that gains nothing. */
} Lookup;

typedef struct Vertex {
    JoinItem item;
    ExprList conditions; /* Those on it alone. */
    PlanNode *node;      /* With them. */
    ItemSet lateral;     /* What `node` reads, so it can only run in a loop over those. */
    ItemSet required;    /* Must be joined before it. */
    ItemSet neighbours;
    IntList edges;
    LIST(Lookup) lookups;
} Vertex;

typedef struct JoinGraph {
    Planner *planner;
    LIST(Vertex) vertices;
    LIST(Edge) edges;
    ExprList gate; /* Conditions on none of the items. */
    ExprList last; /* The same, but to be tested for every row, since they are volatile. */
} JoinGraph;

Status join_graph_build(Planner *planner, const JoinGroup *group, JoinGraph *graph, Error *err);

typedef enum EdgeRole {
    EDGE_IDLE,
    EDGE_JOINS,
    EDGE_FILTERS, /* After the outer join has added its rows of NULLs. */
} EdgeRole;

/* What one of the item's edges does when the item is joined to `joined`. */
EdgeRole edge_role(const JoinGraph *graph, const Edge *edge, ItemSet joined, int item);
ExprList join_graph_conditions(const JoinGraph *graph, ItemSet joined, int item, EdgeRole role);

/* The item's plan for a loop over `joined`, with the joining conditions inside. May be NULL. */
Status join_graph_lookup(JoinGraph *graph, ItemSet joined, int item, PlanNode **node, Error *err);
