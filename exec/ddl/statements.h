/* exec/ddl/statements.h: the statements whose files offer nothing else, or little. */
#pragma once

#include "exec/ddl/state.h"

/* table.c */
Status table_create(Ddl *ddl, const AstCreateTable *syntax, Error *err);

/* The start that it shares with CREATE TABLE AS. `*table` is NULL if IF NOT EXISTS found one. */
Status table_begin(Ddl *ddl, const AstCreateTable *syntax, RelationKind kind, Object **table,
                   Error *err);

/* fill.c */
Status table_create_as(Ddl *ddl, const AstCreateTable *syntax, Error *err);
Status materialized_view_create(Ddl *ddl, const AstCreateTable *syntax, Error *err);
Status materialized_view_refresh(Ddl *ddl, const AstRefresh *syntax, Error *err);

/* view.c */
Status view_create(Ddl *ddl, const AstCreateView *syntax, Error *err);

/* Binds the query of a view of either kind, and gives its stored form too. */
Status view_bind(Ddl *ddl, const AstQuery *syntax, BoundStatement *bound, Bytes *stored,
                 bool *reads_temporary, Error *err);

/* Makes `stored` the view's query, in memory. */
Status view_set_query(Ddl *ddl, Object *view, Bytes stored, Error *err);

/* Fails with 0A000 if a stored view has a check option and cannot be written through. */
Status view_verify_check_option(Ddl *ddl, const Object *view, Error *err);

/* type.c */
Status enum_create(Ddl *ddl, const AstCreateType *syntax, Error *err);
Status enum_alter(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err);
Status composite_create(Ddl *ddl, const AstCreateType *syntax, Error *err);

/* domain.c */
Status domain_create(Ddl *ddl, const AstCreateType *syntax, Error *err);
Status domain_alter(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err);

/* schema.c */
Status schema_create(Ddl *ddl, const AstCreateSchema *syntax, Error *err);
Status schema_check_name(const char *name, Error *err);

/* database.c */
Status database_create(Ddl *ddl, const AstCreateNamed *syntax, Error *err);
Status database_alter(Ddl *ddl, const char *name, const AstAlterAction *action, Error *err);
Status database_drop(Ddl *ddl, const AstDrop *syntax, Error *err);

/* reindex.c, truncate.c and comment.c */
Status indexes_reindex(Ddl *ddl, const AstReindex *syntax, Error *err);
Status tables_truncate(Ddl *ddl, const AstTruncate *syntax, Error *err);
Status comment_set(Ddl *ddl, const AstComment *syntax, Error *err);

/* ddl.c: runs any statement, as CREATE SCHEMA does those inside it. */
Status ddl_dispatch(Ddl *ddl, const AstStatement *statement, Error *err);
