/* Reads its first input until it has been started often enough for the second one to pay. */
#include "exec/run/operator.h"

enum {
    STARTS_BEFORE_SWITCH = 4, /* Filling a hash table costs about as much as this many scans. */
};

typedef struct Adaptive {
    Operator base;
    Operator *hashed;
    Operator *current;
    uint64_t run;
    uint64_t starts;
    bool has_given_up;
} Adaptive;

static Status prepare(Operator *self, Error *err)
{
    return operator_create(self->workspace, self->node->inputs.items[1],
                           &((Adaptive *)self)->hashed, err);
}

static bool has_spilled(const Operator *step)
{
    return step != NULL && (step->has_spilled || has_spilled(step->input));
}

static Status start(Operator *self, Error *err)
{
    Adaptive *adaptive = (Adaptive *)self;
    if (adaptive->run != self->workspace->run) {
        adaptive->run = self->workspace->run;
        adaptive->starts = 0;
        /* A serializable transaction would conflict with writes to rows it never asked for. */
        adaptive->has_given_up =
            transaction_footprint(self->workspace->context->transaction) != NULL;
    }
    if (!adaptive->has_given_up && adaptive->starts++ >= STARTS_BEFORE_SWITCH) {
        adaptive->current = adaptive->hashed;
        TRY(operator_start(adaptive->hashed, err));
        /* A table that does not fit in memory would be built again at every start. */
        adaptive->has_given_up = has_spilled(adaptive->hashed);
        if (!adaptive->has_given_up)
            return STATUS_OK;
    }
    adaptive->current = self->input;
    return operator_start(self->input, err);
}

static Status next(Operator *self, bool *found, Error *err)
{
    return operator_next(((Adaptive *)self)->current, found, err);
}

const OperatorKind adaptive_operator = {sizeof(Adaptive), prepare, start, .next = next};
