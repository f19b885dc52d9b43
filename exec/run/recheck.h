/* exec/run/recheck.h: at READ COMMITTED, qualifies a row anew after waiting for its writer. */
#pragma once

#include "exec/run/compile.h"
#include "exec/run/keys.h"

typedef struct OuterJoinTest {
    Program conditions;
    Registers nullable;
} OuterJoinTest;

typedef struct Rechecker {
    Workspace *workspace;
    LIST(OuterJoinTest) outer_joins;
    Program conditions;

    /* The operators below count on their registers, so what is overwritten is put back. */
    Registers overwritten;
    Value *saved;
    bool is_saved;
} Rechecker;

Status rechecker_prepare(Rechecker *rechecker, Workspace *workspace, TableRowsList tables,
                         const Recheck *recheck, Error *err);

/* Call it before overwriting the registers of one of the tables. */
void rechecker_save(Rechecker *rechecker);

/* Call it before asking the input for a row. */
static inline void rechecker_restore(Rechecker *rechecker)
{
    if (rechecker->is_saved)
        registers_write(rechecker->overwritten, rechecker->saved);
    rechecker->is_saved = false;
}

/* Puts another version of a table's row in its registers, which then borrow from `row`. */
Status rechecker_load(Rechecker *rechecker, const Source *source, Bytes row, Error *err);

Status rechecker_test(Rechecker *rechecker, bool *qualifies, Error *err);
