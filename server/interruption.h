/* server/interruption.h: lets a command clear up after itself when it is told to stop. */
#pragma once

#include "base/error.h"

/* From now on SIGINT, SIGTERM and SIGHUP only break off a system call that waits. */
void interruption_catch(void);

/* Fails with 57014 once one of them has come. */
Status interruption_check(Error *err);
