/* base/stack.h: turns runaway recursion into an error.
 *
 * Every recursion over user input calls stack_check(). A pass that cannot fail may recurse
 * unchecked over a tree that a checked pass has built, if its frames are no larger: threads get
 * several times the stack that checked passes may use.
 */
#pragma once

#include "base/error.h"

enum {
    STACK_BYTES = 8 * 1024 * 1024,         /* What a thread that runs SQL must be given. */
    STACK_CHECKED_BYTES = 2 * 1024 * 1024, /* Below the first stack_check() of the thread. */
};

/* Fails with 54001. What recurses often builds a tree, so it also fails as budget_check() does. */
Status stack_check(Error *err);
