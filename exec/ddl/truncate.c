/* TRUNCATE. */
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/sequence.h"
#include "exec/ddl/statements.h"
#include "exec/run/triggers.h"

/* Adds the tables whose foreign keys point at `table`, or without CASCADE, refuses them. */
static Status add_referencing(Ddl *ddl, const Relation *table, bool cascade, OidList *tables,
                              Error *err)
{
    for (int i = 0; i < table->referenced_by.count; i++) {
        Oid oid = table->referenced_by.items[i]->relation;
        if (oids_contain(*tables, oid))
            continue;
        const Relation *other;
        TRY(context_lock_relation(
            ddl->context, oid, cascade ? LOCK_ACCESS_EXCLUSIVE : LOCK_ACCESS_SHARE, &other, err));
        if (other == NULL)
            continue;
        if (!cascade) {
            error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                      "cannot truncate a table referenced in a foreign key constraint");
            error_detail(err, "Table \"%s\" references \"%s\".", other->name, table->name);
            return with_hint(err,
                             "Truncate table \"%s\" at the same time, or use TRUNCATE ... "
                             "CASCADE.",
                             other->name);
        }
        TRY(catalog_require_on(ddl_catalog(ddl), oid, PRIVILEGE_TRUNCATE, err));
        context_notice(ddl->context, SEVERITY_NOTICE, SQLSTATE_SUCCESSFUL_COMPLETION,
                       "truncate cascades to table \"%s\"", other->name);
        LIST_APPEND(ddl->arena, tables, oid);
    }
    return STATUS_OK;
}

static Status restart_sequences(Ddl *ddl, Oid table, Error *err)
{
    ObjectList sequences;
    TRY(sequences_owned_by(ddl, table, &sequences, err));
    for (int i = 0; i < sequences.count; i++) {
        TRY(ddl_require_owner(ddl, sequences.items[i], err));
        TRY(sequence_restart(ddl, sequences.items[i]->oid, err));
    }
    return STATUS_OK;
}

static Status fire_triggers(Ddl *ddl, OidList tables, bool is_before, Error *err)
{
    for (int i = 0; i < tables.count; i++) {
        const Relation *table;
        TRY(ddl_relation(ddl, tables.items[i], &table, err));
        TRY(triggers_on_truncate(ddl->context, table, is_before, err));
    }
    return STATUS_OK;
}

Status tables_truncate(Ddl *ddl, const AstTruncate *syntax, Error *err)
{
    OidList tables = {0};
    for (int i = 0; i < syntax->tables.count; i++) {
        const Relation *table;
        TRY(name_open_permitted_relation(ddl, &syntax->tables.items[i], LOCK_ACCESS_EXCLUSIVE,
                                         PRIVILEGE_TRUNCATE, &table, err));
        TRY(name_require_kind(table, AST_OBJECT_TABLE, err));
        oids_add(ddl->arena, &tables, table->oid);
    }
    for (int i = 0; i < tables.count; i++) {
        const Relation *table;
        TRY(ddl_relation(ddl, tables.items[i], &table, err));
        TRY(ddl_require_unused(ddl, table, "TRUNCATE", err));
        TRY(add_referencing(ddl, table, syntax->cascade, &tables, err));
    }
    TRY(fire_triggers(ddl, tables, true, err));
    for (int i = 0; i < tables.count; i++) {
        TRY(table_empty(ddl, tables.items[i], err));
        if (syntax->restarts_identity)
            TRY(restart_sequences(ddl, tables.items[i], err));
    }
    return fire_triggers(ddl, tables, false, err);
}
