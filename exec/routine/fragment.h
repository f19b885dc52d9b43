/* exec/routine/fragment.h: a statement or expression inside a routine.
 *
 * It is bound when it first runs, with the variables that it names as its parameters, and keeps its
 * binding and its plan until the catalog changes or one of those variables changes shape. An
 * expression that reads no table is computed directly, without a plan or a snapshot.
 *
 * In a volatile routine each run takes a new snapshot. In any other, all use that of the calling
 * statement, and none may write.
 */
#pragma once

#include "exec/routine/convert.h"
#include "exec/session/command.h"

typedef struct BoundFragment BoundFragment;

struct Fragment {
    AstStatement *syntax; /* An expression is a SELECT. */
    Bytes stored;         /* In place of its query, if not empty. */
    Bytes text;           /* What the syntax was parsed from. */
    const Name *visible;
    BoundFragment *bound;

    /* What WHERE CURRENT OF was written with, and the name that this variable last held. */
    const char *cursor_variable;
    char cursor_name[NAME_BYTES_MAX + 1];

    /* For an error's context, as in: SQL statement "...". NULL if it has no line there. */
    const char *kind;
    Bytes shown;

    /* One made for a single run has these as $1, $2 and so on, and no variables. */
    bool is_dynamic;
    const Typed *arguments;
    int argument_count;
};

/* A copy that the body keeps. */
Fragment *body_add_fragment(Body *body, Fragment fragment);

void fragment_release(Fragment *fragment);

/* Its line in an error's context, or NULL. */
const char *fragment_locate(const Fragment *fragment, Arena *arena);

/* Binds a query without running it. `*binding` lasts until the fragment is next used. `*shape` is
 * a record with a field for each column; NULL if it returns no rows. */
Status fragment_bind(Activation *activation, Fragment *fragment, Binding **binding,
                     const Type **shape, Error *err);

/* The values of that binding's parameters, which borrow from the variables. */
Value *fragment_parameters(Activation *activation, const Binding *binding);

/* The one value of an expression. It lasts until the activation next runs a fragment. */
Status fragment_evaluate(Activation *activation, Fragment *fragment, Typed *result, Error *err);

/* A run of a fragment. A zeroed one is closed. */
typedef struct Rows {
    Activation *activation;
    Fragment *fragment;
    const Type *shape;
    Binding *binding; /* Retained, unless it is a utility statement. */
    uint64_t count;   /* Of the rows written, or else returned. Known at the end. */

    Run run;
    const Value *lone_row; /* All that is left, if there is no run and no store. */
    bool is_stored;
    RowStore store;
    RowReader reader;
    uint64_t read_count;
    Value *stored_row;
} Rows;

/* What else the routine will do before it closes the rows. */
typedef enum Meanwhile {
    MEANWHILE_NOTHING,
    MEANWHILE_STATEMENTS,
    MEANWHILE_COMMITS,
} Meanwhile;

/* Needs rows_close() even if it fails. */
Status rows_open(Activation *activation, Fragment *fragment, Meanwhile meanwhile, Rows *rows,
                 Error *err);

/* NULL at the end. The row lasts until the next call. */
Status rows_next(Rows *rows, const Value **row, Error *err);

/* Runs on to the end. */
Status rows_drain(Rows *rows, Error *err);

/* The first row, copied to the scratch arena, or NULL. A statement that writes is run to its end.
 * `has_more`, unless it is NULL, says whether there is a second. */
Status rows_first(Rows *rows, const Value **row, bool *has_more, Error *err);

void rows_close(Rows *rows);

/* Runs it to its end, for its effects. `count` may be NULL. */
Status fragment_run(Activation *activation, Fragment *fragment, uint64_t *count, Error *err);

/* The record with a field for each column, to last as long as the present generation. */
Status shape_of_columns(Activation *activation, const RowShape *columns, const Type **shape,
                        Error *err);

/* Finds a body's variables for the binder. Without `slots`, they have their declared types. */
typedef struct VariableFinder {
    Variables base;
    Context *context;
    const Body *body;
    const Fragment *fragment;
    const Slot *slots;
    bool gives_values;
} VariableFinder;

VariableFinder variable_finder(Context *context, const Body *body, const Fragment *fragment,
                               const Slot *slots);
