/* The names of errors, for RAISE and for exception handlers. */
#include "exec/plpgsql/tree.h"
#include "types/text.h"

static const struct {
    const char *sqlstate;
    const char *name;
} conditions[] = {
#define CONDITION(sqlstate, name) {sqlstate, #name},
#include "exec/plpgsql/conditions.def"
#undef CONDITION
};

StringList condition_sqlstates(const char *name, Arena *arena)
{
    StringList sqlstates = {0};
    for (size_t i = 0; i < COUNT_OF(conditions); i++)
        if (string_equal(conditions[i].name, name))
            LIST_APPEND(arena, &sqlstates, conditions[i].sqlstate);
    return sqlstates;
}

bool sqlstate_is_well_formed(Bytes text)
{
    for (size_t i = 0; i < text.length; i++)
        if (!ascii_is_digit(text.data[i]) && (text.data[i] < 'A' || text.data[i] > 'Z'))
            return false;
    return text.length == strlen(SQLSTATE_SUCCESSFUL_COMPLETION);
}
