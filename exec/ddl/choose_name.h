/* exec/ddl/choose_name.h: names for what a statement leaves unnamed. */
#pragma once

#include "exec/ddl/state.h"

/* What a chosen name must differ from, in its schema. */
enum {
    AVOID_RELATIONS = 1,
    AVOID_CONSTRAINTS = 2,
};

/* "first_second_label", cut to fit, and numbered if need be. `second` may be NULL. */
Status name_choose(Ddl *ddl, Oid schema, const char *first, const char *second, const char *label,
                   unsigned avoid, const char **name, Error *err);

/* "a_b_c", for the `second` above. */
const char *name_join(Ddl *ddl, StringList names);

Status name_choose_for_array(Ddl *ddl, Oid schema, const char *element, const char **name,
                             Error *err);
