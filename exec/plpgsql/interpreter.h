/* exec/plpgsql/interpreter.h: runs a PL/pgSQL body, by walking its tree. */
#pragma once

#include "exec/plpgsql/tree.h"
#include "exec/session/setting.h"

/* Where control is going. Any flow but the first leaves instructions until one takes it up. */
typedef enum Flow {
    FLOW_ONWARD,
    FLOW_EXIT,
    FLOW_CONTINUE,
    FLOW_RETURN,
} Flow;

struct Interpreter {
    Activation *activation;
    const PlpgsqlProgram *program;
    Flow flow;
    const Instruction *target; /* Of an EXIT or a CONTINUE. */
    Typed returned;
    uint64_t row_count;

    /* Where it is, for the context of an error. `phase` takes the place of the instruction. */
    const Instruction *current;
    const char *phase;
    int phase_line;

    const Error *handled; /* In an exception handler. */
    bool is_located;      /* The error on its way out has this routine's line already. */
};

/* interpret.c */
Status run_instructions(Interpreter *interpreter, Instructions instructions, Error *err);
Runner run_block, run_assignment, run_choice, run_exit, run_return, run_return_next;

/* `*truth` is false for NULL. */
Status evaluate_condition(Interpreter *interpreter, Fragment *condition, bool *truth, Error *err);
Status evaluate_as(Interpreter *interpreter, Fragment *fragment, Oid type, Value *value,
                   Error *err);

/* The text form, made in the scratch arena; NULL for NULL. */
Status evaluate_text(Interpreter *interpreter, Fragment *fragment, const char **text, Error *err);
Status typed_text(Interpreter *interpreter, Typed value, const char **text, Error *err);

Status assign_place(Interpreter *interpreter, Place place, Typed value, Error *err);

/* `row` has a value for each field of `shape`, or is NULL to assign NULLs. */
Status assign_row(Interpreter *interpreter, const Into *into, const Type *shape, const Value *row,
                  Error *err);

static inline void set_found(Interpreter *interpreter, bool is_found)
{
    interpreter->activation->slots[interpreter->program->found].value = value_bool(is_found);
}

/* Most instructions take nothing from it. */
static inline void rewind_scratch(Arena *scratch, ArenaMark mark)
{
    if (scratch->remaining != mark.remaining || scratch->chunks != mark.chunk)
        arena_rewind(scratch, mark);
}

/* loop.c */
Runner run_loop, run_for_integers, run_for_query, run_foreach;

/* Runs the body of a loop once, frees what the scratch arena has gained since `mark`, and says
 * whether the loop goes on. */
Status run_iteration(Interpreter *interpreter, const Instruction *loop, ArenaMark mark,
                     bool *goes_on, Error *err);

/* sql.c */
Runner run_sql, run_perform, run_execute, run_call, run_return_query, run_transaction_end;

/* Gives the fragment to run: the written one, or one that is made in the scratch arena. Of several
 * statements in one text, all but the last are run here. NULL if the text holds none. */
Status sql_prepare(Interpreter *interpreter, const Sql *sql, bool allows_many, Fragment **fragment,
                   Error *err);
void sql_conclude(Fragment *fragment);

/* Opens the rows of a query, gives them to `use`, and closes them. */
typedef Status RowsUser(Interpreter *interpreter, const Instruction *instruction, Rows *rows,
                        Error *err);
Status sql_use_rows(Interpreter *interpreter, const Instruction *instruction, Meanwhile meanwhile,
                    RowsUser *use, Error *err);

/* Fails with 42P11 unless the statement returns rows. */
Status require_rows(const Fragment *fragment, const Type *shape, Error *err);

/* cursor.c */
Runner run_open, run_fetch, run_close, run_for_cursor;

/* raise.c */
Runner run_raise, run_raise_again, run_assert, run_get;

int64_t plpgsql_setting(const Context *context, SettingId id);

/* What plpgsql.extra_errors and plpgsql.extra_warnings make of a check. */
bool extra_check_is_on(const Context *context, const char *check);

/* `err` describes what the check found. Fails with it, warns of it, or does nothing. */
Status extra_check_report(Context *context, const char *check, Error *err);
