/* exec/introspect/routines.h: functions and procedures as SQL, and as rows of pg_proc. */
#pragma once

#include "catalog/virtual.h"

/* Emits the row of each routine that users have defined, or with `is_by_oid` that of the key. */
Status emit_routines(VirtualScan *scan, bool is_by_oid, Error *err);
