#include "exec/plan/set_operation.h"

#include "base/stack.h"
#include "exec/plan/node.h"
#include "exec/plan/rewrite.h"
#include "exec/plan/select.h"

enum {
    ASSUMED_ROUNDS = 10
};

PlanNode *node_append(Planner *planner, IntList columns)
{
    PlanNode *node = node_new(planner, PLAN_APPEND, NULL, NULL);
    node->columns = columns;
    node_provides(planner, node, column_set_of(planner->arena, columns));
    return node;
}

void node_append_input(Planner *planner, PlanNode *append, PlanNode *input, IntList sources)
{
    Arena *arena = planner->arena;
    /* An append passes on only its own columns, which also keeps its sets small. */
    LIST_APPEND(arena, &append->inputs, input);
    LIST_APPEND(arena, &append->append.sources, sources);
    append->outer = column_set_union(arena, append->outer, input->outer);
    append->has_side_effects |= input->has_side_effects;
    append->rows += input->rows;
    append->cost += input->cost + input->rows * COST_ROW;
}

static KeyColumnList output_keys(Planner *planner, const Query *query)
{
    KeyColumnList keys = {0};
    for (int i = 0; i < query->output_count; i++) {
        const Target *target = &query->targets.items[i];
        LIST_APPEND(planner->arena, &keys, (KeyColumn){target->column, target->expr->type, {0}});
    }
    return keys;
}

static Status plan_side(Planner *planner, const Query *whole, const Query *side,
                        ExprList conditions, PlanNode **node, Error *err)
{
    Arena *arena = planner->arena;
    ComputedList renaming = {0};
    for (int i = 0; conditions.count > 0 && i < whole->output_count; i++)
        LIST_APPEND(arena, &renaming,
                    (Computed){target_column(arena, &side->targets.items[i]),
                               whole->targets.items[i].column});
    ExprList renamed = {0};
    for (int i = 0; i < conditions.count; i++)
        LIST_APPEND(arena, &renamed, expr_substitute(arena, conditions.items[i], renaming));
    return plan_query(planner, side, renamed, node, err);
}

/* Whether the sides of `side` may be taken as sides of the union `whole`. */
static bool is_part_of_union(const Query *whole, const Query *side)
{
    return side->kind == QUERY_SET_OPERATION && side->set_operation == SET_UNION &&
           (side->keeps_duplicates || !whole->keeps_duplicates) && side->with.count == 0 &&
           side->order.count == 0 && side->limit == NULL && side->offset == NULL;
}

static Status append_side(Planner *planner, const Query *whole, const Query *side,
                          ExprList conditions, PlanNode *append, Error *err)
{
    TRY(stack_check(err));
    if (is_part_of_union(whole, side)) {
        TRY(append_side(planner, whole, side->left, conditions, append, err));
        return append_side(planner, whole, side->right, conditions, append, err);
    }
    PlanNode *input;
    TRY(plan_side(planner, whole, side, conditions, &input, err));
    node_append_input(planner, append, input, query_outputs(planner->arena, side));
    return STATUS_OK;
}

static Status plan_union(Planner *planner, const Query *query, ExprList conditions, PlanNode **node,
                         Error *err)
{
    PlanNode *append = node_append(planner, query_outputs(planner->arena, query));
    TRY(append_side(planner, query, query->left, conditions, append, err));
    TRY(append_side(planner, query, query->right, conditions, append, err));
    *node = query->keeps_duplicates ? append
                                    : node_distinct(planner, PLAN_HASH_DISTINCT, append,
                                                    output_keys(planner, query), append->rows);
    return STATUS_OK;
}

Status plan_set_operation(Planner *planner, const Query *query, ExprList conditions,
                          PlanNode **node, Error *err)
{
    if (query->set_operation == SET_UNION)
        return plan_union(planner, query, conditions, node, err);

    Arena *arena = planner->arena;
    ColumnId is_right = planner_new_column(planner);
    IntList columns = query_outputs(arena, query);
    LIST_APPEND(arena, &columns, is_right);
    PlanNode *append = node_append(planner, columns);
    for (int right = 0; right < 2; right++) {
        const Query *side = right ? query->right : query->left;
        PlanNode *input;
        TRY(plan_side(planner, query, side, conditions, &input, err));
        ComputedList flag = {0};
        Expr *truth = expr_constant(arena, type_builtin(TYPE_BOOL), value_bool(right));
        IntList sources = query_outputs(arena, side);
        LIST_APPEND(arena, &sources, key_column_for(planner, truth, (KeyOrder){0}, &flag).column);
        node_append_input(planner, append, node_project(planner, input, flag), sources);
    }

    KeyColumnList keys = output_keys(planner, query);
    PlanNode *set = node_new(planner, PLAN_SET_OPERATION, node_sort(planner, append, keys), NULL);
    set->keys = keys;
    set->set.operation = query->set_operation;
    set->set.keeps_duplicates = query->keeps_duplicates;
    set->set.is_right = is_right;
    node_reads(planner, set, column_set_of(arena, columns));
    set->rows = append->inputs.items[0]->rows;
    *node = set;
    return STATUS_OK;
}

Status plan_recursive_union(Planner *planner, const Query *query, const SharedRows *recursion,
                            PlanNode **node, Error *err)
{
    PlanNode *both = *node = node_append(planner, recursion->columns);
    for (int right = 0; right < 2; right++) {
        const Query *side = right ? query->right : query->left;
        PlanNode *input;
        TRY(plan_query(planner, side, (ExprList){0}, &input, err));
        node_append_input(planner, both, input, query_outputs(planner->arena, side));
    }
    both->kind = PLAN_RECURSIVE_UNION;
    both->append.recursion = recursion;
    both->append.keeps_duplicates = query->keeps_duplicates;
    both->keys = output_keys(planner, query);
    both->rows *= ASSUMED_ROUNDS;
    both->cost *= ASSUMED_ROUNDS;
    node_provides(planner, both, column_set_range(planner->arena, recursion->round, 1));
    return STATUS_OK;
}
