/* exec/ddl/sequence.h: defining sequences. */
#pragma once

#include "exec/ddl/state.h"

Status sequence_create(Ddl *ddl, const AstCreateSequence *syntax, Error *err);

/* Makes the sequence of a serial or identity column of a stored table. */
Status sequence_create_for_column(Ddl *ddl, const Object *table, int column, AstOptionList options,
                                  Oid *oid, Error *err);

/* Applies the options of ALTER SEQUENCE. It takes the lock. */
Status sequence_alter(Ddl *ddl, Oid sequence, AstOptionList options, Error *err);

/* Makes an identity's sequence follow its column to another type. */
Status sequence_set_type(Ddl *ddl, Oid sequence, const Type *type, Error *err);

Status sequence_restart(Ddl *ddl, Oid sequence, Error *err);

/* The sequences that belong to columns of a table. */
Status sequences_owned_by(Ddl *ddl, Oid table, ObjectList *sequences, Error *err);

/* That of an identity column. */
Status sequence_of_identity(Ddl *ddl, Oid table, int column, Object **sequence, Error *err);

/* Fails with 0A000 and `message`, and names the table that the sequence belongs to. */
Status sequence_refuse_as_linked(Ddl *ddl, const Object *sequence, const char *message, Error *err);

/* Options that would make a sequence like this one. */
AstOptionList sequence_options(Ddl *ddl, const SequenceDefinition *definition);

enum {
    BUILTIN_NEXTVAL = 1574
};
