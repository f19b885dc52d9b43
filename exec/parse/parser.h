/* exec/parse/parser.h: turns SQL text into syntax trees.
 *
 * The text is valid UTF-8. Results live in the arena given. Bad syntax fails with 42601, SQL that
 * PostgreSQL has and sengi lacks with 0A000, and nesting too deep with 54001.
 */
#pragma once

#include "base/buffer.h"
#include "exec/parse/ast.h"

enum {
    IDENTIFIER_BYTES_MAX = 63 /* A longer one is cut, between characters. */
};

typedef struct ParsedText {
    AstStatementList statements; /* Empty ones are left out. */
    StringList notices;          /* About identifiers that were cut; their SQLSTATE is 42622. */
} ParsedText;

/* Parses statements separated by semicolons. Positions and ordinals count from the text's start. */
Status parse_statements(Bytes text, Arena *arena, ParsedText *parsed, Error *err);

/* These two parse a text that is nothing but one expression, or one type's name. */
Status parse_expression_text(Bytes text, Arena *arena, AstExpr **expr, Error *err);
Status parse_type_name_text(Bytes text, Arena *arena, AstTypeName **type, Error *err);

/* What a literal token is, its sign aside. A number whose type would depend on its sign, as that of
 * 2147483648 does, is not masked in a fingerprint. */
typedef enum LiteralClass {
    LITERAL_INT4,
    LITERAL_INT8,
    LITERAL_NUMBER,
    LITERAL_STRING,
} LiteralClass;

typedef struct TextLiteral {
    LiteralClass class;
    Bytes text;      /* A number's digits or a string's value. May point into the statement. */
    int64_t integer; /* Of the first two classes. */
    int position;
} TextLiteral;

/* Two texts with equal keys parse to the same trees, but for their positions and for what comes of
 * their literals. A literal that did not become a parameter (in ORDER BY 1, say, or varchar(10),
 * where it leaves no node) must be compared before a plan is shared. */
typedef struct Fingerprint {
    Bytes key;
    uint64_t hash;              /* Of the key. */
    LIST(TextLiteral) literals; /* By ordinal. */
} Fingerprint;

/* Much cheaper than parsing. False if the text must be parsed all the same: it has a lexical error
 * or an identifier to cut, or it is too long for its plan to be worth keeping. */
bool parse_fingerprint(Bytes text, Arena *arena, Fingerprint *fingerprint);

/* Whether `name` must be quoted to be read back as itself. */
bool identifier_needs_quotes(const char *name);

/* Appends `name`, in double quotes if it needs them. */
void identifier_append(Buffer *buffer, const char *name);

/* `name` itself, or a quoted copy. */
const char *identifier_quote(Arena *arena, const char *name);
