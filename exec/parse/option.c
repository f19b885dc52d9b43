#include "exec/parse/option.h"

#include <strings.h>

Status option_bool(const AstOption *option, bool *truth, Error *err)
{
    static const char *const words[] = {"false", "true", "off", "on", "0", "1"};
    *truth = true;
    if (option->value == NULL && option->list.count == 0)
        return STATUS_OK;
    for (size_t i = 0; option->value != NULL && i < COUNT_OF(words); i++) {
        if (strcasecmp(option->value, words[i]) == 0) {
            *truth = i % 2 == 1;
            return STATUS_OK;
        }
    }
    return error_raise(err, SQLSTATE_SYNTAX_ERROR, "%s requires a Boolean value", option->name);
}
