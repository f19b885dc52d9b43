/* ALTER TABLE and its kin. The actions of one statement run in passes, whatever order they were
 * written in: what is dropped makes room first, and constraints come once their columns are there.
 */
#include "exec/ddl/access.h"
#include "exec/ddl/alter.h"
#include "exec/ddl/constraint.h"
#include "exec/ddl/drop.h"
#include "exec/ddl/names.h"
#include "exec/ddl/options.h"
#include "exec/ddl/sequence.h"
#include "exec/ddl/statements.h"
#include "exec/ddl/trigger.h"

typedef enum Pass {
    PASS_DROP,
    PASS_TYPES,
    PASS_ADD_COLUMNS,
    PASS_COLUMN_RULES,
    PASS_CONSTRAINTS,
    PASS_REST,
    PASS_COUNT,
} Pass;

enum {
    TABLES = 1 << RELATION_TABLE,
    VIEWS = 1 << RELATION_VIEW,
    TYPES = 1 << RELATION_COMPOSITE_TYPE,
    SEQUENCES = 1 << RELATION_SEQUENCE,
    STORED = TABLES | 1 << RELATION_MATERIALIZED_VIEW | 1 << RELATION_INDEX,
    ANY_KIND = STORED | VIEWS | TYPES | SEQUENCES,
};

typedef struct ActionRule {
    const char *words;
    Pass pass;
    unsigned kinds;
    LockMode lock; /* Zero for ACCESS EXCLUSIVE. */
} ActionRule;

#define WEAK LOCK_SHARE_UPDATE_EXCLUSIVE

static const ActionRule rules[AST_RENAME_LABEL + 1] = {
    [AST_ADD_COLUMN] = {"ADD COLUMN", PASS_ADD_COLUMNS, TABLES | TYPES, 0},
    [AST_DROP_COLUMN] = {"DROP COLUMN", PASS_DROP, TABLES | TYPES, 0},
    [AST_SET_TYPE] = {"ALTER COLUMN ... SET DATA TYPE", PASS_TYPES, TABLES | TYPES, 0},
    [AST_SET_DEFAULT] = {"ALTER COLUMN ... SET DEFAULT", PASS_COLUMN_RULES, TABLES | VIEWS, 0},
    [AST_DROP_DEFAULT] = {"ALTER COLUMN ... SET DEFAULT", PASS_DROP, TABLES | VIEWS, 0},
    [AST_SET_NOT_NULL] = {"ALTER COLUMN ... SET NOT NULL", PASS_COLUMN_RULES, TABLES, 0},
    [AST_DROP_NOT_NULL] = {"ALTER COLUMN ... DROP NOT NULL", PASS_DROP, TABLES, 0},
    [AST_DROP_EXPRESSION] = {"ALTER COLUMN ... DROP EXPRESSION", PASS_DROP, TABLES, 0},
    [AST_ADD_IDENTITY] = {"ALTER COLUMN ... ADD IDENTITY", PASS_CONSTRAINTS, TABLES, 0},
    [AST_SET_IDENTITY] = {"ALTER COLUMN ... SET", PASS_REST, TABLES, 0},
    [AST_DROP_IDENTITY] = {"ALTER COLUMN ... DROP IDENTITY", PASS_DROP, TABLES, 0},
    [AST_TUNE_COLUMN] = {"ALTER COLUMN ... SET", PASS_REST, STORED, WEAK},
    [AST_ADD_CONSTRAINT] = {"ADD CONSTRAINT", PASS_CONSTRAINTS, TABLES, 0},
    [AST_ALTER_CONSTRAINT] = {"ALTER CONSTRAINT", PASS_REST, TABLES, 0},
    [AST_VALIDATE_CONSTRAINT] = {"VALIDATE CONSTRAINT", PASS_REST, TABLES, WEAK},
    [AST_DROP_CONSTRAINT] = {"DROP CONSTRAINT", PASS_DROP, TABLES, 0},
    [AST_SET_OPTIONS] = {"SET", PASS_REST, STORED | VIEWS, WEAK},
    [AST_RESET_OPTIONS] = {"RESET", PASS_REST, STORED | VIEWS, WEAK},
    [AST_SWITCH_TRIGGER] = {"ENABLE or DISABLE TRIGGER", PASS_REST, TABLES,
                            LOCK_SHARE_ROW_EXCLUSIVE},
    [AST_SET_LOGGED] = {"SET LOGGED", PASS_REST, TABLES | SEQUENCES, 0},
    [AST_SET_UNLOGGED] = {"SET UNLOGGED", PASS_REST, TABLES | SEQUENCES, 0},
    [AST_ENABLE_ROW_SECURITY] = {"ENABLE ROW SECURITY", PASS_REST, TABLES, 0},
    [AST_DISABLE_ROW_SECURITY] = {"DISABLE ROW SECURITY", PASS_REST, TABLES, 0},
    [AST_FORCE_ROW_SECURITY] = {"FORCE ROW SECURITY", PASS_REST, TABLES, 0},
    [AST_UNFORCE_ROW_SECURITY] = {"NO FORCE ROW SECURITY", PASS_REST, TABLES, 0},
    [AST_TUNE_RELATION] = {"SET", PASS_REST, ANY_KIND, WEAK},
    [AST_SET_OWNER] = {"OWNER TO", PASS_REST, ANY_KIND, 0},
};

static bool sets_sequence_options(const AstAlter *syntax, const AstAlterAction *action)
{
    return syntax->object == AST_OBJECT_SEQUENCE && action->kind == AST_SET_OPTIONS;
}

static LockMode action_lock_mode(const AstAlter *syntax, const AstAlterAction *action)
{
    if (sets_sequence_options(syntax, action) ||
        (action->kind == AST_ADD_CONSTRAINT &&
         action->constraint->kind == AST_CONSTRAINT_FOREIGN_KEY))
        return LOCK_SHARE_ROW_EXCLUSIVE;
    if (syntax->object == AST_OBJECT_INDEX && action->kind == AST_RENAME)
        return LOCK_SHARE_UPDATE_EXCLUSIVE;
    return rules[action->kind].lock == LOCK_NONE || syntax->object == AST_OBJECT_VIEW
               ? LOCK_ACCESS_EXCLUSIVE
               : rules[action->kind].lock;
}

LockMode alter_lock_mode(const AstAlter *syntax)
{
    LockMode mode = LOCK_SHARE_UPDATE_EXCLUSIVE;
    for (int i = 0; i < syntax->actions.count; i++)
        mode = MAX(mode, action_lock_mode(syntax, &syntax->actions.items[i]));
    return mode;
}

static Status set_deferrability(const Object *table, Object *constraint,
                                const AstConstraint *syntax, Error *err)
{
    if (constraint->constraint.kind != CONSTRAINT_FOREIGN_KEY)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE,
                           "constraint \"%s\" of relation \"%s\" is not a foreign key constraint",
                           constraint->name, table->name);
    constraint->constraint.is_deferrable = syntax->is_deferrable;
    constraint->constraint.initially_deferred = syntax->is_initially_deferred;
    return STATUS_OK;
}

/* Writers already obey the constraint, so they may go on while the older rows are checked. */
static Status validate(Ddl *ddl, const Object *table, Object *constraint, Error *err)
{
    Constraint *rule = &constraint->constraint;
    if (rule->kind != CONSTRAINT_FOREIGN_KEY && rule->kind != CONSTRAINT_CHECK)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE,
                           "constraint \"%s\" of relation \"%s\" is not a foreign key or check "
                           "constraint",
                           constraint->name, table->name);
    if (rule->is_validated)
        return STATUS_OK;
    const Relation *target;
    if (rule->kind == CONSTRAINT_FOREIGN_KEY)
        TRY(context_lock_relation(ddl->context, rule->referenced_relation, LOCK_ROW_SHARE, &target,
                                  err));
    rule->is_validated = true;
    return constraint_check_rows(ddl, constraint, err);
}

static Status alter_constraint(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err)
{
    Object *table;
    Object *constraint;
    TRY(ddl_read(ddl, oid, &table, err));
    if (constraint_require(ddl, table, action->name, &constraint, err) != STATUS_OK)
        return action->if_exists && error_is_missing(err) ? ddl_skip(ddl, err) : STATUS_ERROR;
    if (action->kind == AST_DROP_CONSTRAINT)
        return drop_one(ddl, (Address){constraint->oid, 0}, action->cascade, err);
    TRY(ddl_edit(ddl, constraint->oid, &constraint, err));
    TRY(action->kind == AST_ALTER_CONSTRAINT
            ? set_deferrability(table, constraint, action->constraint, err)
            : validate(ddl, table, constraint, err));
    return store_update(ddl->store, constraint, err);
}

static Status alter_options(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err)
{
    Object *relation;
    TRY(ddl_edit(ddl, oid, &relation, err));
    TRY(action->kind == AST_SET_OPTIONS ? options_set(ddl, relation, action->options, err)
                                        : options_reset(ddl, relation, action->options, err));
    TRY(store_update(ddl->store, relation, err));
    return view_verify_check_option(ddl, relation, err);
}

static Status set_unlogged(Ddl *ddl, Oid oid, bool is_unlogged, Error *err)
{
    Object *relation;
    TRY(ddl_edit(ddl, oid, &relation, err));
    if (relation->is_temporary)
        return error_raise(err, SQLSTATE_INVALID_TABLE_DEFINITION,
                           "cannot change logged status of table \"%s\" because it is temporary",
                           relation->name);
    relation->relation.is_unlogged = is_unlogged;
    return store_update(ddl->store, relation, err);
}

static Status run_action(Ddl *ddl, Oid oid, const AstAlterAction *action,
                         AstConstraintList *constraints, Error *err)
{
    switch (action->kind) {
    case AST_ADD_COLUMN:
        return alter_add_column(ddl, oid, action, constraints, err);
    case AST_ADD_CONSTRAINT:
        LIST_APPEND(ddl->arena, constraints, action->constraint);
        return STATUS_OK;
    case AST_ALTER_CONSTRAINT:
    case AST_VALIDATE_CONSTRAINT:
    case AST_DROP_CONSTRAINT:
        return alter_constraint(ddl, oid, action, err);
    case AST_SET_OPTIONS:
    case AST_RESET_OPTIONS:
        return alter_options(ddl, oid, action, err);
    case AST_SWITCH_TRIGGER:
        return triggers_switch(ddl, oid, action, err);
    case AST_SET_LOGGED:
    case AST_SET_UNLOGGED:
        return set_unlogged(ddl, oid, action->kind == AST_SET_UNLOGGED, err);
    case AST_ENABLE_ROW_SECURITY:
    case AST_DISABLE_ROW_SECURITY:
    case AST_FORCE_ROW_SECURITY:
    case AST_UNFORCE_ROW_SECURITY:
        return row_security_set(ddl, oid, action, err);
    case AST_SET_OWNER:
        return alter_owner(ddl, oid, action->owner, err);
    case AST_SET_TYPE: /* All of these are done together. */
    case AST_TUNE_RELATION:
        return STATUS_OK;
    default:
        return alter_column(ddl, oid, action, err);
    }
}

Status alter_relation(Ddl *ddl, const Relation *relation, const AstAlter *syntax, Error *err)
{
    const AstAlterAction *actions = syntax->actions.items;
    TRY(ddl_require_unused(ddl, relation, "ALTER TABLE", err));
    if (sets_sequence_options(syntax, actions))
        return sequence_alter(ddl, relation->oid, actions->options, err);
    for (int i = 0; i < syntax->actions.count; i++) {
        const ActionRule *rule = &rules[actions[i].kind];
        if (rule->kinds & 1U << relation->kind)
            continue;
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE,
                  "ALTER action %s cannot be performed on relation \"%s\"", rule->words,
                  relation->name);
        return with_unsupported_kind(err, relation->kind);
    }

    ddl->owner = relation->owner;
    AstConstraintList constraints = {0};
    for (Pass pass = 0; pass < PASS_COUNT; pass++) {
        for (int i = 0; i < syntax->actions.count; i++)
            if (rules[actions[i].kind].pass == pass)
                TRY(run_action(ddl, relation->oid, &actions[i], &constraints, err));
        if (pass == PASS_TYPES)
            TRY(alter_column_types(ddl, relation->oid, syntax, err));
        if (pass == PASS_CONSTRAINTS)
            TRY(constraints_add(ddl, relation->oid, constraints, false, err));
    }
    return STATUS_OK;
}
