/* exec/plpgsql/grammar.h: what the parts of the PL/pgSQL parser share.
 *
 * It reads the tokens of SQL, and fails as the SQL parser does: see exec/parse/stream.h. SQL inside
 * the body is cut out at the word that ends it, and parsed on its own.
 */
#pragma once

#include "exec/parse/grammar.h"
#include "exec/plpgsql/interpreter.h"

/* A block or a loop that is being read. */
typedef struct Enclosure {
    const char *label;
    const Instruction *instruction;
    bool is_loop;
    const struct Enclosure *outer;
} Enclosure;

typedef struct Reading {
    Parser parser;
    Context *context;
    Body *body;
    PlpgsqlProgram *program;
    const Name *visible;
    const Enclosure *enclosure;
    LIST(const BoundCursor *) cursors;
    bool is_check; /* The routine is being created. */
    int line;      /* That of `line_position`. */
    int line_position;
} Reading;

/* words.c. A word is given in lower case, and matches only if it is not in quotes. */
bool at_word(const Reading *reading, const char *word);
bool take_word(Reading *reading, const char *word);
void expect_word(Reading *reading, const char *word);
bool take_assignment_sign(Reading *reading);
int current_line(Reading *reading);

/* Makes the failure that is in the parser's Error the parser's own. */
void reading_check(Reading *reading, Status status, int position);

/* Makes a variable visible under its name. */
int declare(Reading *reading, const char *label, Variable variable);

typedef struct DottedName {
    StringList parts;
    int position;
} DottedName;

DottedName read_dotted_name(Reading *reading);

/* Fails unless it is a variable that is not constant, or a field of one. */
Place resolve_place(Reading *reading, DottedName name);
bool is_row_place(const Reading *reading, Place place);
Into resolve_into(Reading *reading, DottedName first); /* Reads the rest of the list. */

/* `ends` is a list of words and signs with spaces between: ", ; using". The one that is met outside
 * parentheses is not consumed. */
Bytes read_text_until(Reading *reading, const char *ends, const char *what);
Fragment *make_fragment(Reading *reading, const char *prefix, Bytes text, const char *suffix,
                        int position);
Fragment *read_expression(Reading *reading, const char *ends);
Fragment *read_query(Reading *reading, const char *ends);

/* After EXECUTE: the text and any USING. With `into`, an INTO may stand before or after USING. */
Sql read_dynamic(Reading *reading, Into *into);

/* A statement of SQL, without its INTO. */
Fragment *read_statement(Reading *reading, Into *into);

/* declaration.c: reads what follows DECLARE. */
void read_declarations(Reading *reading, const char *label, Instruction *block);
const BoundCursor *bound_cursor(const Reading *reading, int variable);

/* compile.c. An InstructionReader starts after the statement's first word, and stops at its
 * semicolon. */
typedef void InstructionReader(Reading *reading, Instruction *instruction);

/* Reads LOOP, the statements of `instruction`, and END LOOP [label]. */
void read_loop_body(Reading *reading, const char *label, Instruction *instruction);

/* read_loop.c */
void read_for(Reading *reading, const char *label, Instruction *instruction);
void read_foreach(Reading *reading, const char *label, Instruction *instruction);
InstructionReader read_exit;

/* read_cursor.c */
InstructionReader read_open, read_fetch, read_close;
void read_cursor_arguments(Reading *reading, Instruction *instruction);

/* read_raise.c */
InstructionReader read_raise, read_assert, read_get;
StringList read_condition(Reading *reading);
