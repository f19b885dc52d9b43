#include "tests/fuzz/target.h"

#include <signal.h>

#include "base/log.h"

const Target *target_named(const char *name)
{
    static const Target *const targets[] = {&copy_target, &log_target, &sql_target, &types_target,
                                            &wire_target};
    signal(SIGHUP, SIG_IGN); /* From pg_reload_conf(). */
    log_set_threshold(SEVERITY_FATAL);
    for (size_t i = 0; i < COUNT_OF(targets); i++)
        if (string_equal(targets[i]->name, name))
            return targets[i];
    panic("there is no target \"%s\"", name);
}
