#include "types/numeric_sum.h"

#include "types/decimal.h"
#include "types/methods.h"

struct SumExcess {
    NumericKind kind;
    int scale;
    int sign;
    Buffer limbs;
};

static inline bool add_wide(NumericSum *sum, Int128 term, int scale)
{
    Int128 total = sum->coefficient;
    if ((scale > sum->scale && !int128_shift(&total, scale - sum->scale)) ||
        (scale < sum->scale && !int128_shift(&term, sum->scale - scale)) ||
        __builtin_add_overflow(total, term, &total))
        return false;
    sum->coefficient = total;
    sum->finest_count = scale > sum->scale ? 1 : sum->finest_count + (scale == sum->scale);
    sum->scale = MAX(sum->scale, scale);
    return true;
}

static void add_excess_to(Decimal *total, const SumExcess *excess)
{
    if (excess == NULL)
        return;
    DECIMAL(term, numeric_zero());
    mpz_import(term.coefficient, excess->limbs.length / sizeof(mp_limb_t), -1, sizeof(mp_limb_t), 0,
               0, excess->limbs.data);
    mpz_mul_si(term.coefficient, term.coefficient, excess->sign);
    term.scale = excess->scale;
    decimal_align(total, &term);
    mpz_add(total->coefficient, total->coefficient, term.coefficient);
}

static void add_slowly(NumericSum *sum, Value value, int power, Arena *arena)
{
    if (sum->excess == NULL) {
        sum->excess = ARENA_NEW(arena, SumExcess);
        *sum->excess = (SumExcess){.kind = NUMERIC_FINITE, .limbs = buffer_in(arena)};
    }
    SumExcess *excess = sum->excess;
    NumericKind kind = numeric_kind(value);
    if (kind != NUMERIC_FINITE) {
        excess->kind = excess->kind == NUMERIC_FINITE || excess->kind == kind ? kind : NUMERIC_NAN;
        return;
    }
    DECIMAL(total, value);
    mpz_pow_ui(total.coefficient, total.coefficient, power);
    total.scale *= power;
    add_excess_to(&total, excess);
    excess->scale = total.scale;
    excess->sign = mpz_sgn(total.coefficient);
    excess->limbs.length = 0;
    buffer_append(&excess->limbs, bytes_make(mpz_limbs_read(total.coefficient),
                                             mpz_size(total.coefficient) * sizeof(mp_limb_t)));
}

void numeric_sum_add(NumericSum *sum, Value value, Arena *arena)
{
    Int128 term;
    int scale;
    if (!numeric_to_scaled(value, &term, &scale) || !add_wide(sum, term, scale))
        add_slowly(sum, value, 1, arena);
}

void numeric_sum_add_square(NumericSum *sum, Value value, Arena *arena)
{
    Int128 term;
    int scale;
    if (!numeric_to_scaled(value, &term, &scale) || __builtin_mul_overflow(term, term, &term) ||
        !add_wide(sum, term, 2 * scale))
        add_slowly(sum, value, 2, arena);
}

bool numeric_sum_retract(NumericSum *sum, Value value)
{
    Int128 term;
    int scale;
    if (sum->excess != NULL || !numeric_to_scaled(value, &term, &scale))
        return false;
    unsigned finest_left = sum->finest_count - (scale == sum->scale);
    if (sum->finest_count == 0 || finest_left == 0 || !add_wide(sum, -term, scale))
        return false;
    sum->finest_count = finest_left;
    return true;
}

#define DECIMAL_OF_SUM(name, sum, arena)                                                           \
    DECIMAL(name, numeric_from_integer((sum)->coefficient, (arena)));                              \
    (name).scale = (sum)->scale;                                                                   \
    add_excess_to(&(name), (sum)->excess)

static bool is_finite(const NumericSum *sum)
{
    return sum->excess == NULL || sum->excess->kind == NUMERIC_FINITE;
}

Status numeric_sum_total(const NumericSum *sum, Arena *arena, Value *total, Error *err)
{
    if (sum->excess == NULL)
        return produce(total, numeric_from_scaled(sum->coefficient, sum->scale, arena));
    if (!is_finite(sum))
        return produce(total, numeric_special(sum->excess->kind));
    DECIMAL_OF_SUM(big, sum, arena);
    return decimal_close(&big, arena, total, err);
}

/* (count * squares - sum^2) / (count * freedom) */
Status numeric_variance(const NumericSum *sum, const NumericSum *squares, int64_t count,
                        int64_t freedom, Arena *arena, Value *variance, Error *err)
{
    if (!is_finite(sum))
        return produce(variance, numeric_special(NUMERIC_NAN));
    DECIMAL_OF_SUM(spread, squares, arena);
    DECIMAL_OF_SUM(total, sum, arena);
    mpz_mul_si(spread.coefficient, spread.coefficient, count);
    mpz_submul(spread.coefficient, total.coefficient, total.coefficient);
    if (mpz_sgn(spread.coefficient) == 0)
        return produce(variance, numeric_zero());
    decimal_rescale(&spread, MIN(spread.scale, NUMERIC_SCALE_MAX), ROUND_TOWARD_ZERO);
    TRY(decimal_close(&spread, arena, variance, err));
    return numeric_divide(*variance, numeric_from_integer((Int128)count * freedom, arena), arena,
                          variance, err);
}
