/* How a numeric is held:
 *
 *     le16   bit 15: not finite, and the low bits are its NumericKind
 *            bit 14: negative, which zero never is
 *            bits 0 to 13: the scale
 *     bytes  the coefficient without its sign, little-endian, with no zero at the top
 */
#include "types/decimal.h"

#include "types/scalar.h"

enum {
    HEADER_BYTES = 2,
    SPECIAL = 0x8000,
    NEGATIVE = 0x4000,
};

static inline unsigned header_of(Value value)
{
    return load_le16(value.data);
}

NumericKind numeric_kind(Value value)
{
    return header_of(value) & SPECIAL ? (NumericKind)value.data[0] : NUMERIC_FINITE;
}

int numeric_sign(Value value)
{
    if (value.length > HEADER_BYTES)
        return header_of(value) & NEGATIVE ? -1 : 1;
    NumericKind kind = numeric_kind(value);
    return (kind == NUMERIC_INFINITY) - (kind == NUMERIC_MINUS_INFINITY);
}

int numeric_scale(Value value)
{
    return header_of(value) & SPECIAL ? 0 : header_of(value) & NUMERIC_SCALE_MAX;
}

Bytes numeric_coefficient_bytes(Value value)
{
    return bytes_skip(value_bytes(value), HEADER_BYTES);
}

Value numeric_special(NumericKind kind)
{
    static const uint8_t headers[][HEADER_BYTES] = {
        [NUMERIC_MINUS_INFINITY] = {NUMERIC_MINUS_INFINITY, SPECIAL >> 8},
        [NUMERIC_INFINITY] = {NUMERIC_INFINITY, SPECIAL >> 8},
        [NUMERIC_NAN] = {NUMERIC_NAN, SPECIAL >> 8},
    };
    return value_from_bytes(bytes_make(headers[kind], HEADER_BYTES));
}

Value numeric_zero(void)
{
    return value_from_bytes(bytes_make("\0\0", HEADER_BYTES));
}

Value numeric_one(void)
{
    return value_from_bytes(bytes_make("\0\0\1", HEADER_BYTES + 1));
}

Value numeric_from_scaled(Int128 coefficient, int scale, Arena *arena)
{
    Uint128 size = coefficient < 0 ? -(Uint128)coefficient : (Uint128)coefficient;
    uint64_t low = (uint64_t)size;
    uint64_t high = (uint64_t)(size >> 64);
    uint8_t *data = arena_allocate(arena, HEADER_BYTES + (high != 0 ? 16 : 8));
    store_le16(data, scale | (coefficient < 0 ? NEGATIVE : 0));
    store_le64(data + HEADER_BYTES, low);
    size_t length = low == 0 ? 0 : 8 - __builtin_clzll(low) / 8;
    if (high != 0) {
        store_le64(data + HEADER_BYTES + 8, high);
        length = 16 - __builtin_clzll(high) / 8;
    }
    return value_from_bytes(bytes_make(data, HEADER_BYTES + length));
}

Value numeric_from_integer(Int128 integer, Arena *arena)
{
    return numeric_from_scaled(integer, 0, arena);
}

bool numeric_to_scaled(Value value, Int128 *coefficient, int *scale)
{
    /* Two loads that may overlap cover the bytes; the header's are then shifted out. */
    unsigned header = header_of(value);
    size_t length = value.length;
    const uint8_t *end = value.data + length;
    Uint128 size;
    if (length <= 4) {
        size = (uint32_t)load_le16(end - 2) << 8 * (length - 2) >> 16;
    } else if (length <= 8) {
        size = (load_le32(value.data) | (uint64_t)load_le32(end - 4) << 8 * (length - 4)) >> 16;
    } else if (length <= 10) {
        size = load_le64(end - 8) >> 8 * (10 - length);
    } else if (length <= 18) {
        size = load_le64(value.data + 2) | (Uint128)load_le64(end - 8) << 8 * (length - 10);
    } else {
        return false;
    }
    if ((header & SPECIAL) != 0 || (Int128)size < 0)
        return false;
    *coefficient = header & NEGATIVE ? -(Int128)size : (Int128)size;
    *scale = (int)(header & NUMERIC_SCALE_MAX);
    return true;
}

Value numeric_negate(Value value, Arena *arena)
{
    if (numeric_sign(value) == 0)
        return value;
    if (!numeric_is_finite(value))
        return numeric_infinity(-numeric_sign(value));
    uint8_t *data = arena_copy(arena, value.data, value.length);
    store_le16(data, header_of(value) ^ NEGATIVE);
    return value_from_bytes(bytes_make(data, value.length));
}

Uint128 wide_power_of_ten(int exponent)
{
    return exponent <= 19 ? powers_of_ten[exponent]
                          : (Uint128)powers_of_ten[19] * powers_of_ten[exponent - 19];
}

bool int128_shift(Int128 *number, int digits)
{
    return digits == 0 ||
           (digits <= WIDE_DIGITS &&
            !__builtin_mul_overflow(*number, (Int128)wide_power_of_ten(digits), number));
}

void decimal_open(Decimal *decimal, Value value)
{
    Bytes bytes = numeric_coefficient_bytes(value);
    mpz_init(decimal->coefficient);
    mpz_import(decimal->coefficient, bytes.length, -1, 1, 0, 0, bytes.data);
    if (numeric_sign(value) < 0)
        mpz_neg(decimal->coefficient, decimal->coefficient);
    decimal->scale = numeric_scale(value);
}

void decimal_release(Decimal *decimal)
{
    mpz_clear(decimal->coefficient);
}

/* Whether `number` has more than `digits` digits. */
static bool is_longer(const mpz_t number, int digits)
{
    int estimate = (int)mpz_sizeinbase(number, 10); /* Exact, or one too many. */
    if (estimate != digits + 1)
        return estimate > digits;
    DECIMAL(limit, numeric_one());
    decimal_rescale(&limit, digits, ROUND_NEAREST);
    return mpz_cmpabs(number, limit.coefficient) >= 0;
}

Status decimal_close(const Decimal *decimal, Arena *arena, Value *result, Error *err)
{
    if (decimal->scale > NUMERIC_SCALE_MAX ||
        is_longer(decimal->coefficient, NUMERIC_WHOLE_DIGITS_MAX + decimal->scale))
        return numeric_overflow(err);
    size_t length = mpz_sizeinbase(decimal->coefficient, 256);
    uint8_t *data = arena_allocate(arena, HEADER_BYTES + length);
    store_le16(data, decimal->scale | (mpz_sgn(decimal->coefficient) < 0 ? NEGATIVE : 0));
    mpz_export(data + HEADER_BYTES, &length, -1, 1, 0, 0, decimal->coefficient);
    *result = value_from_bytes(bytes_make(data, HEADER_BYTES + length));
    return STATUS_OK;
}

void big_divide(mpz_t dividend, const mpz_t divisor, Rounding rounding)
{
    if (rounding == ROUND_NEAREST) {
        /* Truncate at the halves, then take any half away from zero. */
        mpz_mul_2exp(dividend, dividend, 1);
        mpz_tdiv_q(dividend, dividend, divisor);
        (mpz_sgn(dividend) < 0 ? mpz_fdiv_q_2exp : mpz_cdiv_q_2exp)(dividend, dividend, 1);
    } else if (rounding == ROUND_TOWARD_ZERO) {
        mpz_tdiv_q(dividend, dividend, divisor);
    } else {
        (rounding == ROUND_FLOOR ? mpz_fdiv_q : mpz_cdiv_q)(dividend, dividend, divisor);
    }
}

void decimal_rescale(Decimal *decimal, int scale, Rounding rounding)
{
    if (scale == decimal->scale)
        return;
    mpz_t power;
    mpz_init(power);
    mpz_ui_pow_ui(power, 10, MAX(scale, decimal->scale) - MIN(scale, decimal->scale));
    if (scale > decimal->scale)
        mpz_mul(decimal->coefficient, decimal->coefficient, power);
    else
        big_divide(decimal->coefficient, power, rounding);
    mpz_clear(power);
    decimal->scale = scale;
}

void decimal_align(Decimal *a, Decimal *b)
{
    decimal_rescale(a->scale < b->scale ? a : b, MAX(a->scale, b->scale), ROUND_NEAREST);
}

int numeric_magnitude(Value value)
{
    if (numeric_sign(value) == 0)
        return 0;
    Int128 coefficient;
    int scale;
    if (numeric_to_scaled(value, &coefficient, &scale)) {
        Uint128 size = coefficient < 0 ? -coefficient : coefficient;
        if (size <= UINT64_MAX)
            return decimal_digit_count((uint64_t)size) - 1 - scale;
        return decimal_digit_count((uint64_t)(size / powers_of_ten[19])) + 18 - scale;
    }
    DECIMAL(big, value);
    int estimate = (int)mpz_sizeinbase(big.coefficient, 10) - 1;
    return estimate - !is_longer(big.coefficient, estimate) - big.scale;
}

void numeric_digits(Value value, Buffer *digits)
{
    Int128 coefficient;
    int scale;
    if (numeric_to_scaled(value, &coefficient, &scale)) {
        Uint128 size = coefficient < 0 ? -coefficient : coefficient;
        if (size <= UINT64_MAX) {
            integer_format_padded((uint64_t)size, 0, digits);
        } else {
            integer_format_padded((uint64_t)(size / powers_of_ten[19]), 0, digits);
            integer_format_padded((uint64_t)(size % powers_of_ten[19]), 19, digits);
        }
        return;
    }
    DECIMAL(big, value);
    mpz_abs(big.coefficient, big.coefficient);
    char *target = (char *)buffer_reserve(digits, mpz_sizeinbase(big.coefficient, 10) + 2);
    digits->length += strlen(mpz_get_str(target, 10, big.coefficient));
}
