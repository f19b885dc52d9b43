#include "exec/func/number_template.h"

static const Pattern patterns[] = {
    {"9", NUMBER_DIGIT, 0},    {"0", NUMBER_ZERO, 0},      {".", NUMBER_POINT, 0},
    {",", NUMBER_GROUP, 0},    {"D", NUMBER_POINT, 0},     {"G", NUMBER_GROUP, 0},
    {"FM", NUMBER_COMPACT, 0}, {"L", NUMBER_CURRENCY, 0},  {"SG", NUMBER_SIGN, 0},
    {"SP", NUMBER_IGNORED, 0}, {"S", NUMBER_NEAR_SIGN, 0}, {"MI", NUMBER_MINUS, 0},
    {"PL", NUMBER_PLUS, 0},    {"PR", NUMBER_BRACKETS, 0}, {"RN", NUMBER_ROMAN, 0},
    {"TH", NUMBER_ORDINAL, 0}, {"V", NUMBER_SHIFT, 0},     {"EEEE", NUMBER_EXPONENT, 0},
    {"B", NUMBER_IGNORED, 0},  {"C", NUMBER_IGNORED, 0},   {NULL, 0, 0},
};

/* A pattern may not come after any of a set. */
static const struct {
    int pattern;
    unsigned earlier;
    const char *message;
} conflicts[] = {
    {NUMBER_DIGIT, NUMBER_BRACKETS, "\"9\" must be ahead of \"PR\""},
    {NUMBER_ZERO, NUMBER_BRACKETS, "\"0\" must be ahead of \"PR\""},
    {NUMBER_POINT, NUMBER_POINT, "multiple decimal points"},
    {NUMBER_POINT, NUMBER_SHIFT, "cannot use \"V\" and decimal point together"},
    {NUMBER_SHIFT, NUMBER_POINT, "cannot use \"V\" and decimal point together"},
    {NUMBER_NEAR_SIGN, NUMBER_NEAR_SIGN, "cannot use \"S\" twice"},
    {NUMBER_NEAR_SIGN, NUMBER_SIGN | NUMBER_BRACKETS,
     "cannot use \"S\" and \"PL\"/\"MI\"/\"SG\"/\"PR\" together"},
    {NUMBER_MINUS, NUMBER_NEAR_SIGN, "cannot use \"S\" and \"MI\" together"},
    {NUMBER_PLUS, NUMBER_NEAR_SIGN, "cannot use \"S\" and \"PL\" together"},
    {NUMBER_SIGN, NUMBER_NEAR_SIGN, "cannot use \"S\" and \"SG\" together"},
    {NUMBER_BRACKETS, NUMBER_SIGN | NUMBER_NEAR_SIGN,
     "cannot use \"PR\" and \"S\"/\"PL\"/\"MI\"/\"SG\" together"},
    {NUMBER_EXPONENT, NUMBER_EXPONENT, "cannot use \"EEEE\" twice"},
    {NUMBER_EXPONENT,
     NUMBER_COMPACT | NUMBER_NEAR_SIGN | NUMBER_BRACKETS | NUMBER_SIGN | NUMBER_ROMAN |
         NUMBER_SHIFT,
     "\"EEEE\" is incompatible with other formats"},
};

static Status check_conflicts(const NumberTemplate *number, int code, Error *err)
{
    if (number_has(number, NUMBER_EXPONENT) && code != NUMBER_EXPONENT)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "\"EEEE\" must be the last pattern used");
    for (size_t i = 0; i < COUNT_OF(conflicts); i++)
        if (conflicts[i].pattern == code && number_has(number, conflicts[i].earlier))
            return error_raise(err, SQLSTATE_SYNTAX_ERROR, "%s", conflicts[i].message);
    return STATUS_OK;
}

Status number_template_parse(Bytes text, Arena *arena, NumberTemplate *number, Error *err)
{
    *number = (NumberTemplate){0};
    TRY(template_parse(text, patterns, false, arena, &number->template, err));
    int whole_before_sign = 0;
    for (int i = 0; i < number->template.count; i++) {
        const Pattern *pattern = number->template.items[i].pattern;
        if (pattern == NULL)
            continue;
        int code = pattern->code;
        TRY(check_conflicts(number, code, err));
        bool is_fraction = number_has(number, NUMBER_POINT);
        if (code == NUMBER_ZERO && !number_has(number, NUMBER_ZERO))
            number->first_zero = number->whole;
        if (code == NUMBER_DIGIT && number_has(number, NUMBER_SHIFT))
            number->shifted++;
        else if (code == NUMBER_DIGIT || code == NUMBER_ZERO)
            ++*(is_fraction ? &number->fraction : &number->whole);
        if (code == NUMBER_ZERO)
            number->last_zero = number->whole + number->fraction;
        if (code == NUMBER_NEAR_SIGN) {
            whole_before_sign = number->whole;
            number->sign_trails = is_fraction;
        }
        if (code != NUMBER_ZERO || !is_fraction)
            number->patterns |= code;
    }
    number->sign_follows_whole = whole_before_sign == number->whole + number->shifted;
    return STATUS_OK;
}
