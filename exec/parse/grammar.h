/* exec/parse/grammar.h: the productions that one part of the grammar needs from another.
 *
 * Each starts at the current token and stops after its last. One named parse_optional_* consumes
 * nothing, and returns nothing, if what it reads is not next.
 */
#pragma once

#include "exec/parse/stream.h"

/* name.c: names and constants. */

const char *parse_word(Parser *p, NameClass class);
const char *parse_name(Parser *p); /* Of NAME_COLUMN. */
StringList parse_dotted_words(Parser *p, NameClass first);
AstName parser_qualify(Parser *p, StringList parts, int position);
AstName parse_qualified_name(Parser *p);
AstNameList parse_qualified_names(Parser *p);
AstName parse_relation(Parser *p); /* With the ONLY or * that means nothing here. */
AstName parse_optional_collation(Parser *p);
StringList parse_name_list(Parser *p); /* In parentheses. */
StringList parse_optional_name_list(Parser *p);
AstRole *parse_role(Parser *p);
const char *parse_string(Parser *p);
int parse_integer(Parser *p); /* Unsigned. */
int parse_signed_integer(Parser *p);
bool parser_at_number(const Parser *p); /* Or its sign. */
const char *parse_signed_number(Parser *p);

static inline AstName catalog_name(const char *name, int position)
{
    return (AstName){.schema = "pg_catalog", .name = name, .position = position};
}

/* node.c: makes expressions. */

AstExpr *parser_make(Parser *p, AstExprKind kind, int position);
AstExpr *parser_make_string(Parser *p, const char *text, int position);
AstExpr *parser_make_integer(Parser *p, int value, int position);
AstExpr *parser_make_cast(Parser *p, AstExpr *operand, AstTypeName *type, int position);
AstExpr *parser_make_column(Parser *p, const char *name, int position); /* NULL makes a star. */

/* A call of special syntax, with the first two arguments unless they are NULL. */
AstExpr *parser_make_call(Parser *p, const char *name, int position, AstExpr *first,
                          AstExpr *second);

/* Folds the sign into a number, and otherwise applies the operator. */
AstExpr *parser_negate(Parser *p, AstExpr *operand, int position);

/* type_name.c */

AstTypeName *parse_type_name(Parser *p);
AstTypeName *parse_simple_type_name(Parser *p); /* Not an array. */
AstTypeName *parser_make_type(Parser *p, AstName name, AstExprList modifiers);
AstExpr *parse_optional_typed_literal(Parser *p); /* Of a type that SQL spells with keywords. */
AstField parse_field(Parser *p);

/* expression.c */

AstExpr *parse_expression(Parser *p);
AstExpr *parse_target_expression(Parser *p); /* Stops at an operator word that is its label. */

/* Without AND, NOT, IN, IS NULL and the like, where those words could start something else. */
AstExpr *parse_restricted_expression(Parser *p);
AstExpr *parse_enclosed_expression(Parser *p);
AstExprList parse_expressions(Parser *p);
AstExprList parse_enclosed_expressions(Parser *p);
AstExpr *parse_optional_where(Parser *p);
AstOperator parse_operator(Parser *p);

/* primary.c: expressions without operators. */

AstExpr *parse_primary(Parser *p);
AstExpr *parse_literal(Parser *p);
AstStepList parse_steps(Parser *p);

/* Inside parentheses, either a query, which is returned, or an expression. */
AstQuery *parse_query_or_expression(Parser *p, AstExpr **expr);

/* With the parentheses, either a query, which is returned, or one or more expressions. */
AstQuery *parse_query_or_expressions(Parser *p, AstExprList *expressions);

/* call.c and special_call.c */

AstExpr *parse_call(Parser *p, AstName name); /* From its opening parenthesis to its closing. */
AstExpr *parse_argument(Parser *p);
void parse_call_clauses(Parser *p, AstCall *call); /* WITHIN GROUP, FILTER and OVER. */
AstWindow *parse_window(Parser *p);
AstSortKeyList parse_optional_order(Parser *p);
AstNullsOrder parse_optional_nulls_order(Parser *p);
AstExpr *parse_optional_special_call(Parser *p);
const char *parse_optional_normal_form(Parser *p);

/* Where a call and a name may both stand: returns the call, or else fills `name`. */
AstExpr *parse_call_or_name(Parser *p, AstName *name);

/* select.c, from.c and modify.c */

bool parser_starts_select(Parser *p, int distance); /* Parentheses aside. */
AstQuery *parse_select(Parser *p);
AstQuery *parse_enclosed_select(Parser *p);
AstQuery *parse_query(Parser *p); /* Also one that writes. */

/* Finishes a query whose first operand, in parentheses, was taken for something else. */
bool parser_continues_select(const Parser *p);
AstQuery *parse_rest_of_select(Parser *p, AstQuery *first);
AstTargetList parse_targets(Parser *p);
AstQuery *parser_make_query(Parser *p, AstQueryKind kind, int position);
AstQuery *parser_make_select_all(Parser *p, AstName relation);
AstSource *parse_source(Parser *p);
AstSource *parser_make_relation(Parser *p, AstName name);
AstQuery *parse_optional_modification(Parser *p);

/* option_list.c */

AstOptionList parse_storage_options(Parser *p);          /* (name [= value], ...) */
AstOptionList parse_optional_storage_options(Parser *p); /* WITH (...) */
AstOptionList parse_optional_utility_options(Parser *p); /* (name [value], ...) */
AstOptionList parse_sequence_options(Parser *p);
bool parse_optional_sequence_option(Parser *p, AstOptionList *options);
AstOptionList parse_database_options(Parser *p);
const char *parse_option_value(Parser *p); /* A word, string or number. */
void parse_tablespace(Parser *p);          /* Its name, which can only be the default's. */
void parse_access_method(Parser *p);       /* Likewise, of a table. */

/* column.c: columns, constraints and keys. */

AstColumnDefinition *parse_column_definition(Parser *p);
void parse_column_constraints(Parser *p, AstName *collation, AstConstraintList *constraints);
void parse_compression(Parser *p);
AstConstraint *parse_generated(Parser *p, bool must_be_identity);
AstConstraint *parse_optional_table_constraint(Parser *p);
AstConstraint *parse_deferrability(Parser *p);
AstIndexKeyList parse_index_keys(Parser *p);
bool parse_optional_nulls_not_distinct(Parser *p);

/* routine.c */
AstName parse_routine_signature(Parser *p); /* Its name and, if they follow, its parameters. */
void parse_create_routine(Parser *p, AstStatement *statement, bool or_replace);
void parse_routine_action(Parser *p, AstAlterAction *action);

/* object.c: what the statements about objects share. */

/* Refuses a kind that sengi lacks as "<verb> <kind>". */
AstObjectKind parse_object_kind(Parser *p, const char *verb);
void parser_refuse_object_kind(Parser *p, const char *verb);
AstName parse_object_name(Parser *p, AstObjectKind kind);
bool parse_optional_cascade(Parser *p);
AstPersistence parse_optional_persistence(Parser *p);

/* trigger.c */

void parse_create_trigger(Parser *p, AstStatement *statement, bool or_replace);
bool parse_optional_trigger_switch(Parser *p, AstAlterAction *action);

/* Statements. Each starts after its first word, and sets the kind and any tag that differs from
 * the one in parser.c's table. */

typedef void StatementParser(Parser *p, AstStatement *statement);

bool parser_at_query(Parser *p);
AstStatement *parse_statement(Parser *p);

/* access.c. Unlike the rest, it starts at the first word. */
bool parse_optional_access_statement(Parser *p, AstStatement *statement);

StatementParser parse_create, parse_refresh;                              /* create.c */
StatementParser parse_alter;                                              /* alter.c */
StatementParser parse_drop, parse_truncate, parse_comment, parse_reindex; /* object.c */
StatementParser parse_begin, parse_start, parse_commit, parse_rollback;   /* transaction.c */
StatementParser parse_savepoint, parse_release, parse_lock;               /* transaction.c */
StatementParser parse_set, parse_setting_reference, parse_discard;        /* setting.c */
StatementParser parse_declare, parse_fetch, parse_close;                  /* utility.c */
StatementParser parse_prepare, parse_execute, parse_deallocate;           /* utility.c */
StatementParser parse_explain, parse_vacuum, parse_unlisten;              /* utility.c */
StatementParser parse_call_statement, parse_do;                           /* routine.c */
StatementParser parse_listen, parse_notify;                               /* utility.c */
StatementParser parse_copy;                                               /* copy.c */
AstTransactionModes parse_transaction_modes(Parser *p, bool is_required); /* transaction.c */
AstStatement *parse_setting_clause(Parser *p); /* setting.c: a SET or RESET inside another. */
