/* exec/plpgsql/tree.h: a PL/pgSQL body, with its variables and labels resolved.
 *
 * The SQL inside it is in fragments, which the body owns. A part that was not written is NULL.
 */
#pragma once

#include "exec/routine/fragment.h"

typedef struct Instruction Instruction;
typedef LIST(Instruction *) Instructions;
typedef LIST(Fragment *) Fragments;

/* What can be assigned to: a variable, or one of its fields. */
typedef struct Place {
    int variable;
    const char *field;
} Place;

/* Where the columns of a row go. */
typedef struct Into {
    LIST(Place) places;
    bool is_one_row; /* The one place is a row variable, which takes them all. */
    bool is_strict;
} Into;

/* A statement as written, or EXECUTE `text` USING `arguments`. */
typedef struct Sql {
    Fragment *written;
    Fragment *text;
    Fragments arguments;
} Sql;

/* A variable that is declared as CURSOR FOR a query. */
typedef struct BoundCursor {
    int variable;
    Fragment *query;
    IntList parameters;
    AstSwitch scroll;
} BoundCursor;

typedef struct Declaration {
    int variable;
    int line;
    Fragment *initial;
    bool is_bound_cursor; /* It starts as its own name. */
} Declaration;

typedef struct Handler {
    StringList sqlstates; /* An empty string stands for OTHERS. */
    Instructions body;
} Handler;

typedef struct Branch {
    Fragment *condition;
    Instructions body;
} Branch;

typedef enum RaiseOption {
    RAISE_ERRCODE,
    RAISE_MESSAGE,
    RAISE_DETAIL,
    RAISE_HINT,
    RAISE_COLUMN,
    RAISE_CONSTRAINT,
    RAISE_DATATYPE,
    RAISE_TABLE,
    RAISE_SCHEMA,
    RAISE_OPTION_COUNT,
} RaiseOption;

extern const char *const raise_option_names[RAISE_OPTION_COUNT];
const char *word_in_capitals(const char *word, Arena *arena);

typedef struct RaiseSetting {
    RaiseOption option;
    Fragment *value;
} RaiseSetting;

/* The first are the fields of the error that is being handled. */
typedef enum DiagnosticItem {
    DIAGNOSTIC_EXCEPTION_CONTEXT = RAISE_OPTION_COUNT,
    DIAGNOSTIC_ROW_COUNT,
    DIAGNOSTIC_CONTEXT,
    DIAGNOSTIC_ITEM_COUNT,
} DiagnosticItem;

typedef struct Diagnostic {
    Place place;
    int item; /* A RaiseOption or a DiagnosticItem. */
} Diagnostic;

typedef struct Interpreter Interpreter;
typedef Status Runner(Interpreter *interpreter, const Instruction *instruction, Error *err);

struct Instruction {
    Runner *run;
    const char *name; /* As in "line 3 at <name>". */
    int line;

    Fragment *value; /* Its one expression: a condition, or what is assigned or returned. */
    Sql sql;
    Into into;
    Instructions body; /* Of a block or a loop, or after ELSE. */

    union {
        struct {
            LIST(Declaration) declarations;
            LIST(Handler) handlers;
            int sqlstate; /* The variable SQLSTATE, which SQLERRM follows. */
        } block;

        struct {
            LIST(Branch) branches;
            int operand; /* For CASE x: the variable that the conditions read. */
            bool needs_match;
        } choice;

        struct {
            int variable;
            Fragment *last;
            Fragment *step;
            bool is_reversed;
        } count;

        int slice;

        struct {
            const Instruction *target;
            bool continues;
        } jump;

        struct {
            Severity severity;
            const char *condition; /* As written. */

            const char *format;
            Fragments arguments;
            LIST(RaiseSetting) settings;
        } raise;

        Fragment *message; /* Of ASSERT. */

        struct {
            LIST(Diagnostic) items;
            bool is_stacked;
        } diagnostics;

        struct {
            int variable;
            const BoundCursor *bound;
            Fragments arguments; /* For its parameters, in their order. */
            AstSwitch scroll;
            AstFetch fetch; /* Its count is `value`, if that is set. */
        } cursor;

        struct {
            bool commits;
            bool and_chain;
        } end;
    };
};

/* They follow on from PlpgsqlProgram.first_trigger_variable. */
typedef enum TriggerVariable {
    TRIGGER_NEW,
    TRIGGER_OLD,
    TRIGGER_NAME,
    TRIGGER_WHEN,
    TRIGGER_LEVEL,
    TRIGGER_OP,
    TRIGGER_RELID,
    TRIGGER_RELNAME,
    TRIGGER_TABLE_NAME,
    TRIGGER_TABLE_SCHEMA,
    TRIGGER_NARGS,
    TRIGGER_ARGV,
    TRIGGER_VARIABLE_COUNT,
} TriggerVariable;

typedef struct PlpgsqlProgram {
    const char *title; /* Its signature. */
    const Instruction *block;
    int found; /* The variable FOUND. */
    int first_trigger_variable;
    bool may_end_transaction; /* It has a COMMIT, ROLLBACK, CALL or DO. */
    AstSwitch prints_strict_parameters;
} PlpgsqlProgram;

/* compile.c */
Status plpgsql_compile(Context *context, Body *body, const BodyRequest *request, Error *err);

/* condition.c: the SQLSTATEs that have this name, of which there may be two. */
StringList condition_sqlstates(const char *name, Arena *arena);
bool sqlstate_is_well_formed(Bytes text);
