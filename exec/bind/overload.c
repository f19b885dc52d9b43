/* The rules are those of the chapter "Type Conversion" in PostgreSQL's manual. */
#include "exec/bind/overload.h"

#include "exec/bind/build.h"
#include "exec/bind/coerce.h"
#include "exec/bind/polymorphic.h"

Oid overload_repeated_type(const Builtin *builtin, Oid declared)
{
    if (declared == TYPE_ANYARRAY)
        return TYPE_ANYELEMENT;
    if (declared == TYPE_ANYCOMPATIBLEARRAY)
        return TYPE_ANYCOMPATIBLE;
    return declared == TYPE_ANY ? TYPE_ANY : builtin_type(builtin, declared)->element->oid;
}

/* What the polymorphic types stand for in one call; NULL where no argument says. */
typedef struct Generics {
    const Type *element;
    const Type *array;
    const Type *compatible;
    const Builtin *function; /* Which knows the types that are not built in. */
} Generics;

static bool settle(const Type **known, const Type *type)
{
    if (*known != NULL && (*known)->oid != type->oid)
        return false;
    *known = *known != NULL ? type_agreed(*known, type) : type;
    return true;
}

static bool is_declared(const Oid *declared, int count, Oid type)
{
    for (int i = 0; i < count; i++) {
        if (declared[i] == type)
            return true;
    }
    return false;
}

static bool unify_simple(const Oid *declared, const Type *const *args, int count,
                         Generics *generics)
{
    for (int i = 0; i < count; i++) {
        const Type *type = args[i];
        if (!type_is_simple_polymorphic(declared[i]) || type->oid == TYPE_UNKNOWN)
            continue;
        if (declared[i] == TYPE_ANYARRAY) {
            type = type_base(type);
            if (type->element == NULL || !settle(&generics->array, type))
                return false;
            type = type->element;
        }
        if (!settle(&generics->element, type))
            return false;
    }
    const Type *element = generics->element;
    if (is_declared(declared, count, TYPE_ANYENUM))
        return element != NULL && element->kind == TYPE_KIND_ENUM;
    return element == NULL || type_base(element)->element == NULL ||
           !is_declared(declared, count, TYPE_ANYNONARRAY);
}

static bool unify_compatible(Arena *arena, const Oid *declared, const Type *const *args, int count,
                             Generics *generics)
{
    LIST(const Type *) types = {0};
    for (int i = 0; i < count; i++) {
        if (!type_is_compatible_polymorphic(declared[i]))
            continue;
        const Type *type = args[i];
        if (declared[i] == TYPE_ANYCOMPATIBLEARRAY && type->oid != TYPE_UNKNOWN)
            type = type_base(type)->element;
        if (type == NULL)
            return false;
        if (type->oid != TYPE_UNKNOWN)
            LIST_APPEND(arena, &types, type);
    }
    const Type *common = types.count == 0 ? type_builtin(TYPE_TEXT)
                                          : common_type(types.items, types.count, &(TypeClash){0});
    for (int i = 0; common != NULL && i < types.count; i++) {
        if (!coerce_is_possible(types.items[i], common, CAST_IMPLICIT))
            return false;
    }
    generics->compatible = common;
    return common != NULL && (type_base(common)->element == NULL ||
                              !is_declared(declared, count, TYPE_ANYCOMPATIBLENONARRAY));
}

static bool unify(Arena *arena, const Oid *declared, const Type *const *args, int count,
                  Generics *generics)
{
    *generics = (Generics){0};
    return unify_simple(declared, args, count, generics) &&
           unify_compatible(arena, declared, args, count, generics);
}

static const Type *declared_type(Candidate candidate, int arg)
{
    return builtin_type(candidate.builtin, candidate.types[arg]);
}

static bool accepts(Arena *arena, Candidate candidate, const Type *const *args, int count)
{
    const Oid *declared = candidate.types;
    bool is_polymorphic = false;
    for (int i = 0; i < count; i++) {
        if (type_is_polymorphic(declared[i]))
            is_polymorphic = true;
        else if (declared[i] != TYPE_ANY &&
                 !coerce_is_possible(args[i], declared_type(candidate, i), CAST_IMPLICIT))
            return false;
    }
    return !is_polymorphic || unify(arena, declared, args, count, &(Generics){0});
}

const Candidate *overload_exact(CandidateList candidates, const Type *const *args, int count)
{
    for (int i = 0; i < candidates.count; i++) {
        int same = 0;
        while (same < count && candidates.items[i].types[same] == args[same]->oid)
            same++;
        if (same == count)
            return &candidates.items[i];
    }
    return NULL;
}

static void keep_accepting(Arena *arena, CandidateList *candidates, const Type *const *args,
                           int count)
{
    int kept = 0;
    for (int i = 0; i < candidates->count; i++) {
        if (accepts(arena, candidates->items[i], args, count))
            candidates->items[kept++] = candidates->items[i];
    }
    candidates->count = kept;
}

/* Keeps those that take the most typed arguments as they are, or else as a preferred type. */
static void keep_closest(CandidateList *candidates, const Type *const *args, int count,
                         bool counts_preferred)
{
    int best = 0;
    int kept = 0;
    for (int i = 0; i < candidates->count; i++) {
        int score = 0;
        for (int j = 0; j < count; j++) {
            const Type *declared = declared_type(candidates->items[i], j);
            const Type *given = type_base(args[j]);
            score += given->oid != TYPE_UNKNOWN &&
                     (declared->oid == given->oid || (counts_preferred && declared->is_preferred &&
                                                      declared->category == given->category));
        }
        if (score > best)
            kept = 0;
        best = MAX(best, score);
        if (score == best)
            candidates->items[kept++] = candidates->items[i];
    }
    candidates->count = kept;
}

typedef struct Guess {
    char category; /* Zero for a typed argument. */
    bool is_preferred;
} Guess;

/* An untyped argument is taken as a string if any candidate takes one, and otherwise as the one
 * category that they all take. */
static bool guess_category(CandidateList candidates, int arg, Guess *guess)
{
    bool disagree = false;
    for (int i = 0; i < candidates.count; i++) {
        const Type *declared = declared_type(candidates.items[i], arg);
        if (declared->category == guess->category)
            guess->is_preferred |= declared->is_preferred;
        else if (i == 0 || declared->category == 'S')
            *guess = (Guess){declared->category, declared->is_preferred};
        else
            disagree = true;
    }
    return !disagree || guess->category == 'S';
}

static void keep_by_category(Arena *arena, CandidateList *candidates, const Type *const *args,
                             int count)
{
    Guess *guesses = ARENA_ARRAY(arena, Guess, count);
    for (int j = 0; j < count; j++) {
        if (args[j]->oid == TYPE_UNKNOWN && !guess_category(*candidates, j, &guesses[j]))
            return;
    }
    int kept = 0;
    for (int i = 0; i < candidates->count; i++) {
        bool fits = true;
        for (int j = 0; fits && j < count; j++) {
            const Type *declared = declared_type(candidates->items[i], j);
            fits = guesses[j].category == 0 || (declared->category == guesses[j].category &&
                                                declared->is_preferred == guesses[j].is_preferred);
        }
        if (fits)
            candidates->items[kept++] = candidates->items[i];
    }
    if (kept > 0)
        candidates->count = kept;
}

/* If all the typed arguments are of one type, the untyped ones are taken to be of it too. */
static void keep_by_analogy(Arena *arena, CandidateList *candidates, const Type *const *args,
                            int count)
{
    const Type *known = NULL;
    for (int j = 0; j < count; j++) {
        if (args[j]->oid != TYPE_UNKNOWN && !settle(&known, type_base(args[j])))
            return;
    }
    if (known == NULL)
        return;
    const Type **alike = ARENA_ARRAY(arena, const Type *, count);
    for (int j = 0; j < count; j++)
        alike[j] = known;
    int before = candidates->count;
    keep_accepting(arena, candidates, alike, count);
    if (candidates->count != 1)
        candidates->count = before;
}

void overload_narrow(Arena *arena, CandidateList *candidates, const Type *const *args, int count)
{
    keep_accepting(arena, candidates, args, count);
    if (candidates->count > 1)
        keep_closest(candidates, args, count, false);
    if (candidates->count > 1)
        keep_closest(candidates, args, count, true);
    if (candidates->count > 1)
        keep_by_category(arena, candidates, args, count);
    if (candidates->count > 1)
        keep_by_analogy(arena, candidates, args, count);
}

static Status instantiate(Binder *binder, const Generics *generics, Oid declared, const Type **type,
                          Error *err)
{
    if (declared == TYPE_ANYCOMPATIBLEARRAY)
        return binder_array_type(binder, generics->compatible, type, err);
    if (declared >= OID_FIRST_USER) {
        *type = builtin_type(generics->function, declared);
        return STATUS_OK;
    }
    if (!type_is_simple_polymorphic(declared)) {
        *type = type_is_compatible_polymorphic(declared) ? generics->compatible
                                                         : type_builtin(declared);
        return STATUS_OK;
    }
    if (generics->element == NULL)
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "could not determine polymorphic type because input has type unknown");
    *type = declared == TYPE_ANYARRAY ? generics->array : generics->element;
    if (*type == NULL || (*type)->oid == TYPE_RECORD_ARRAY)
        return binder_array_type(binder, generics->element, type, err);
    return STATUS_OK;
}

Status overload_apply(Binder *binder, Candidate chosen, ExprList args, const Oid *results,
                      const Type **result_types, int result_count, Error *err)
{
    const Oid *declared = chosen.types;
    const Type **types = ARENA_ARRAY(binder->arena, const Type *, args.count);
    for (int i = 0; i < args.count; i++)
        types[i] = args.items[i]->type;
    Generics generics;
    if (!unify(binder->arena, declared, types, args.count, &generics))
        return error_raise(err, SQLSTATE_DATATYPE_MISMATCH,
                           "arguments of polymorphic types are not all alike");
    generics.function = chosen.builtin;
    for (int i = 0; i < args.count; i++) {
        /* A function of a record is told the type of the row that it is given. */
        const Type *type = type_base(types[i]);
        if (declared[i] == TYPE_ANY)
            continue;
        if (declared[i] != TYPE_RECORD || !type_is_row(type))
            TRY(instantiate(binder, &generics, declared[i], &type, err));
        TRY(coerce(binder, &args.items[i], type, TYPMOD_NONE, CAST_IMPLICIT, err));
    }
    for (int i = 0; i < result_count; i++)
        TRY(instantiate(binder, &generics, results[i], &result_types[i], err));
    return STATUS_OK;
}
