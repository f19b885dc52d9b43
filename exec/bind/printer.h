/* exec/bind/printer.h: what the parts of the deparser share. */
#pragma once

#include "catalog/object.h"
#include "exec/bind/deparse.h"

enum {
    INDENT_STEP = 8,
    INDENT_ITEM = 4,
};

/* How a column is written: as the expression that it holds, or by name. */
typedef struct Meaning {
    const Expr *expr;
    const char *qualifier;
    const char *name;
    const Source *source;
    bool is_of_row; /* That an expression is about: only its subqueries qualify it. */
} Meaning;

typedef struct Printer {
    Context *context;
    Arena arena;
    Buffer *sql;
    bool is_pretty;
    int indent;

    /* For a plan, whose text is on one line and whose nodes the planner may have reshaped. */
    DeparseNamer *namer;
    void *owner;

    const Object *routine; /* Whose body this is, if any. */
    /* Set by deparse_for_binding(), whose text leaves nothing to the search path or a setting. */
    bool is_exact;
    TypeList parameter_types;

    LIST(Meaning) meanings;        /* By ColumnId. */
    StringList common_table_names; /* Those in sight. */
    StringList range_names;        /* Those that are taken. */
    const Query *query;            /* The one whose expressions are being printed. */

    /* After a failure printing goes on, but no deeper. */
    Status status;
    Error *err;
} Printer;

static inline void print(Printer *printer, const char *text)
{
    buffer_append_string(printer->sql, text);
}

/* Keeps the first failure, and says whether there has been none. */
bool printer_check(Printer *printer, Status status);

Meaning *printer_meaning(Printer *printer, ColumnId column);

/* Starts a line, `extra` columns past the indentation, with `text`. */
void print_line(Printer *printer, int extra, const char *text);

/* The node that is printed for `expr`, past those that are not seen. */
const Expr *printer_resolve(Printer *printer, const Expr *expr);

/* `shows_casts` is about implicit casts at the root. */
void print_expr(Printer *printer, const Expr *expr, bool shows_casts);

/* A constant, or an item of GROUP BY or ORDER BY, where a constant always has its type. */
void print_constant(Printer *printer, const Expr *constant, bool forces_type);
void print_key(Printer *printer, const Expr *expr);

void print_parameter(Printer *printer, const Expr *parameter);

/* With its modifier. */
const char *printer_type_name(Printer *printer, const Type *type, int32_t typmod);

void print_call(Printer *printer, const Expr *call);

/* Whether it is CURRENT_DATE or the like. */
bool is_keyword_call(const Expr *expr);

bool looks_like_call(const Expr *expr);

/* The source whose whole row `expr` is, or NULL. */
const Meaning *whole_row_meaning(Printer *printer, const Expr *expr);

/* What the reader of a query makes of its outputs. */
typedef struct OutputUse {
    const Column *names; /* In place of their own, if not NULL. */
    bool ignores_names;
    bool casts; /* It is a set operation, and the implicit casts are its doing. */
} OutputUse;

void print_query(Printer *printer, const Query *query, OutputUse use);

/* Its parts. A clause starts a line, and a condition that is NULL is left out. */
void print_clause(Printer *printer, const char *keyword);
void print_condition(Printer *printer, const char *keyword, const Expr *expr);
void print_targets(Printer *printer, const Query *query, OutputUse use);
void print_write(Printer *printer, const Query *query);

/* The subscripts of an EXPR_SUBSCRIPT, in their brackets. */
void print_brackets(Printer *printer, const Expr *expr);

/* Gives the query's sources names that no query around it uses, and their columns meanings. */
void name_sources(Printer *printer, const Query *query);
void print_from(Printer *printer, const Query *query, const char *keyword);
void print_relation_name(Printer *printer, const Relation *relation);
void print_values(Printer *printer, const Source *source);
void print_row_locks(Printer *printer, const Source *source);
