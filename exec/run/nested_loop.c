/* Joins by starting the inner side anew for each row of the outer. */
#include "exec/run/operator.h"

typedef struct NestedLoop {
    Operator base;
    Operator *inner;
    Registers inner_columns;
    bool is_inner_open;
    bool has_matched;
} NestedLoop;

static Status prepare(Operator *self, Error *err)
{
    NestedLoop *loop = (NestedLoop *)self;
    const PlanNode *inner = self->node->inputs.items[1];
    loop->inner_columns = registers_of(self->workspace, inner->carried);
    return operator_create(self->workspace, inner, &loop->inner, err);
}

static Status start(Operator *self, Error *err)
{
    NestedLoop *loop = (NestedLoop *)self;
    loop->is_inner_open = loop->inner->is_repeated = false;
    return operator_start(self->input, err);
}

static Status next_match(NestedLoop *loop, bool *matches, Error *err)
{
    FOR_EACH_ROW (loop->inner, err) {
        TRY(program_test(&loop->base.filter, matches, err));
        if (*matches)
            return STATUS_OK;
    }
    *matches = false;
    return STATUS_OK;
}

static Status next(Operator *self, bool *found, Error *err)
{
    NestedLoop *loop = (NestedLoop *)self;
    JoinKind kind = self->node->join.kind;
    do {
        if (!loop->is_inner_open) {
            TRY(workspace_check_interrupt(self->workspace, err));
            TRY(operator_next(self->input, found, err));
            if (!*found)
                return STATUS_OK;
            TRY(operator_start(loop->inner, err));
            /* The planner materializes only what does not depend on the outer side. */
            loop->inner->is_repeated = loop->inner->node->kind == PLAN_MATERIALIZE;
            loop->has_matched = false;
        }
        bool matches;
        TRY(next_match(loop, &matches, err));
        loop->has_matched |= matches;
        loop->is_inner_open = matches && kind != JOIN_SEMI && kind != JOIN_ANTI;
        *found = matches ? kind != JOIN_ANTI
                         : !loop->has_matched && (kind == JOIN_LEFT || kind == JOIN_ANTI);
        if (*found && !matches)
            registers_set_null(loop->inner_columns);
    } while (!*found);
    return STATUS_OK;
}

const OperatorKind nested_loop_operator = {sizeof(NestedLoop), prepare, start, .next = next};
