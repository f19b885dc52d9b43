/* base/machine.h: what the server has to run on. */
#pragma once

#include <stdint.h>

/* The machine's memory or, if that is less, the limit of a control group that the process is in. */
int64_t machine_memory_bytes(void);
