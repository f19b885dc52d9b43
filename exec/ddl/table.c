/* CREATE TABLE. */
#include "exec/bind/stored.h"
#include "exec/ddl/access.h"
#include "exec/ddl/column.h"
#include "exec/ddl/constraint.h"
#include "exec/ddl/index.h"
#include "exec/ddl/like.h"
#include "exec/ddl/names.h"
#include "exec/ddl/options.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/sequence.h"
#include "exec/ddl/statements.h"

Status table_begin(Ddl *ddl, const AstCreateTable *syntax, RelationKind kind, Object **table,
                   Error *err)
{
    Object *schema;
    *table = NULL;
    TRY(name_new_relation(ddl, &syntax->name, syntax->persistence, syntax->if_not_exists, &schema,
                          err));
    if (schema == NULL)
        return STATUS_OK;
    if (syntax->on_commit != AST_ON_COMMIT_DEFAULT && !schema->is_temporary)
        return error_raise(err, SQLSTATE_INVALID_TABLE_DEFINITION,
                           "ON COMMIT can only be used on temporary tables");
    TRY(relation_new(ddl, kind, syntax->name.name, schema, table, err));
    RelationDefinition *definition = &(*table)->relation;
    definition->is_unlogged = syntax->persistence == AST_UNLOGGED;
    if (syntax->on_commit >= AST_ON_COMMIT_DELETE_ROWS) {
        definition->on_commit =
            syntax->on_commit == AST_ON_COMMIT_DROP ? ON_COMMIT_DROP : ON_COMMIT_DELETE_ROWS;
        catalog_note_commit_action(ddl->context->catalog);
    }
    return options_set(ddl, *table, syntax->options, err);
}

static Status declare_elements(Ddl *ddl, const AstCreateTable *syntax, Object *table,
                               TablePlan *plan, Error *err)
{
    for (int i = 0; i < syntax->elements.count; i++) {
        const AstTableElement *element = &syntax->elements.items[i];
        if (element->column != NULL) {
            ColumnPlan column;
            TRY(column_declare(ddl, table, element->column, &column, &plan->constraints, err));
            LIST_APPEND(ddl->arena, &plan->columns, column);
        } else if (element->constraint != NULL) {
            LIST_APPEND(ddl->arena, &plan->constraints, element->constraint);
        } else {
            TRY(declare_likeness(ddl, table, element, plan, err));
        }
    }
    return STATUS_OK;
}

Status table_create(Ddl *ddl, const AstCreateTable *syntax, Error *err)
{
    Object *table;
    TRY(table_begin(ddl, syntax, RELATION_TABLE, &table, err));
    if (table == NULL)
        return STATUS_OK;
    TablePlan plan = {0};
    TRY(declare_elements(ddl, syntax, table, &plan, err));
    TRY(relation_insert(ddl, table, err));

    const Relation *described;
    TRY(ddl_relation(ddl, table->oid, &described, err));
    for (int i = 0; i < plan.columns.count; i++)
        TRY(column_complete(ddl, table, described, &plan.columns.items[i], err));

    /* A foreign key may refer to a key that LIKE brings. */
    AstConstraintList early = {0};
    AstConstraintList late = {0};
    for (int i = 0; i < plan.constraints.count; i++) {
        AstConstraint *constraint = plan.constraints.items[i];
        LIST_APPEND(ddl->arena, constraint->kind == AST_CONSTRAINT_FOREIGN_KEY ? &late : &early,
                    constraint);
    }
    TRY(constraints_add(ddl, table->oid, early, true, err));
    for (int i = 0; i < plan.likenesses.count; i++)
        TRY(complete_likeness(ddl, table, &plan.likenesses.items[i], err));
    return constraints_add(ddl, table->oid, late, true, err);
}
