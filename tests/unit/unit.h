/* tests/unit/unit.h: cmocka, with assertions for functions that return a Status. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/error.h"

/* Both expect an `Error err` in scope, which `call` fills. */
#define assert_ok(call)                                                                            \
    do {                                                                                           \
        if ((call) != STATUS_OK)                                                                   \
            fail_msg("%s: %s %s", #call, err.sqlstate, err.message);                               \
    } while (0)

#define assert_fails(call, expected_sqlstate)                                                      \
    do {                                                                                           \
        assert_int_equal((call), STATUS_ERROR);                                                    \
        assert_string_equal(err.sqlstate, (expected_sqlstate));                                    \
    } while (0)
