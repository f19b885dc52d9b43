#include "tests/support/omit_sync.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/unit.h"

bool sync_is_omitted(const char *file, int line)
{
    char site[256];
    snprintf(site, sizeof site, "%s:%d", file, line);
    const char *omitted = getenv("SENGI_OMIT_SYNC");
    return omitted != NULL && strcmp(omitted, site) == 0;
}

/* A mutant runs only the tests that SENGI_TEST_FILTER matches. */
__attribute__((constructor)) static void choose_tests(void)
{
    cmocka_set_test_filter(getenv("SENGI_TEST_FILTER"));
}
