/* exec/bind/overload.h: chooses among functions or operators of one name. */
#pragma once

#include "exec/bind/scope.h"

/* One way to read a call. */
typedef struct Candidate {
    const Builtin *builtin; /* NULL for a comparison that a type's own order answers. */
    const Oid *types;       /* As declared, for each argument in the order written. */
} Candidate;

typedef LIST(Candidate) CandidateList;

/* The one that the arguments match with no cast, or NULL. */
const Candidate *overload_exact(CandidateList candidates, const Type *const *args, int count);

/* Leaves in `candidates` those that fit best: none, one, or several if the call is ambiguous. */
void overload_narrow(Arena *arena, CandidateList *candidates, const Type *const *args, int count);

/* Casts the arguments to the types of `chosen`, settling the polymorphic ones, and turns the OIDs
 * in `results` into the types that they then mean. */
Status overload_apply(Binder *binder, Candidate chosen, ExprList args, const Oid *results,
                      const Type **result_types, int result_count, Error *err);

/* The type of one repeat of a variadic argument. */
Oid overload_repeated_type(const Builtin *builtin, Oid declared);
