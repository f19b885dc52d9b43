/* CREATE, ALTER and DROP POLICY, and turning row-level security on and off. */
#include "exec/bind/stored.h"
#include "exec/ddl/access.h"
#include "exec/ddl/drop.h"
#include "exec/ddl/names.h"

static Status open_table(Ddl *ddl, const AstPolicy *syntax, const Relation **table, Error *err)
{
    TRY(name_open_own_relation(ddl, &syntax->table, LOCK_ACCESS_EXCLUSIVE, table, err));
    return name_require_kind(*table, AST_OBJECT_TABLE, err);
}

static const Policy *policy_named(const Relation *table, const char *name)
{
    for (int i = 0; i < table->policies.count; i++)
        if (string_equal(table->policies.items[i]->name, name))
            return table->policies.items[i];
    return NULL;
}

static Status require_free(const Relation *table, const char *name, Error *err)
{
    if (policy_named(table, name) == NULL)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_DUPLICATE_OBJECT,
                       "policy \"%s\" for table \"%s\" already exists", name, table->name);
}

static Status set_expression(Ddl *ddl, const Relation *table, const AstExpr *syntax, Bytes *stored,
                             Error *err)
{
    if (syntax == NULL)
        return STATUS_OK;
    BoundExpr bound;
    ExprRequest request = {.purpose = PURPOSE_POLICY, .table = table};
    TRY(bind_expression(ddl_context(ddl), syntax, &request, ddl->arena, &bound, err));
    *stored = stored_expr_encode(bound.expr, ddl->arena);
    return STATUS_OK;
}

static Status set_roles(Ddl *ddl, AstRoleList names, OidList *roles, Error *err)
{
    if (names.count > 0)
        TRY(roles_find(ddl, names, true, roles, err));
    if (roles->count > 1 && oids_contain(*roles, ROLE_PUBLIC)) {
        Error warning;
        error_set(&warning, SQLSTATE_INVALID_PARAMETER_VALUE,
                  "ignoring specified roles other than PUBLIC");
        error_hint(&warning, "All roles are members of the PUBLIC role.");
        warning.severity = SEVERITY_WARNING;
        context_send_notice(ddl->context, &warning);
        roles->count = 0;
    }
    if (roles->count == 0)
        LIST_APPEND(ddl->arena, roles, ROLE_PUBLIC);
    return STATUS_OK;
}

/* Changes what the statement gives, and leaves the rest. */
static Status define(Ddl *ddl, const AstPolicy *syntax, const Relation *table, Object *object,
                     Error *err)
{
    Policy *policy = &object->policy;
    if (syntax->check != NULL &&
        (policy->command == POLICY_SELECT || policy->command == POLICY_DELETE))
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "%s",
                           object->row == 0 ? "WITH CHECK cannot be applied to SELECT or DELETE"
                                            : "only USING expression allowed for SELECT, DELETE");
    if (syntax->condition != NULL && policy->command == POLICY_INSERT)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "only WITH CHECK expression allowed for INSERT");
    TRY(set_roles(ddl, syntax->roles, &policy->roles, err));
    TRY(set_expression(ddl, table, syntax->condition, &policy->condition, err));
    TRY(set_expression(ddl, table, syntax->check, &policy->check, err));
    object->dependencies.count = 0;
    ddl_depend(ddl, object, DEPENDENCY_AUTO, table->oid, -1);
    TRY(ddl_depend_on_stored(ddl, object, policy->condition, table->oid, DEPENDENCY_NORMAL, err));
    return ddl_depend_on_stored(ddl, object, policy->check, table->oid, DEPENDENCY_NORMAL, err);
}

Status policy_create(Ddl *ddl, const AstPolicy *syntax, Error *err)
{
    const Relation *table;
    Object *parent;
    Object *policy;
    TRY(open_table(ddl, syntax, &table, err));
    TRY(ddl_read(ddl, table->oid, &parent, err));
    TRY(ddl_new_part(ddl, OBJECT_POLICY, syntax->name, parent, &policy, err));
    policy->policy = (Policy){.command = syntax->command, .is_restrictive = syntax->is_restrictive};
    TRY(define(ddl, syntax, table, policy, err));
    TRY(require_free(table, syntax->name, err));
    return store_insert(ddl->store, policy, err);
}

static Status find_policy(Ddl *ddl, const AstPolicy *syntax, const Relation **table,
                          Object **object, Error *err)
{
    TRY(open_table(ddl, syntax, table, err));
    const Policy *policy = policy_named(*table, syntax->name);
    if (policy == NULL)
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT,
                           "policy \"%s\" for %s \"%s\" does not exist", syntax->name,
                           syntax->if_exists ? "relation" : "table", (*table)->name);
    return ddl_edit(ddl, policy->oid, object, err);
}

Status policy_change(Ddl *ddl, AstAccessKind kind, const AstPolicy *syntax, Error *err)
{
    const Relation *table;
    Object *policy;
    if (find_policy(ddl, syntax, &table, &policy, err) != STATUS_OK)
        return syntax->if_exists && error_is_missing(err) ? ddl_skip(ddl, err) : STATUS_ERROR;
    if (kind == AST_DROP_POLICY)
        return drop_one(ddl, (Address){policy->oid, 0}, false, err);
    if (kind == AST_COMMENT_POLICY) {
        policy->comment = syntax->comment;
    } else if (syntax->new_name != NULL) {
        TRY(require_free(table, syntax->new_name, err));
        policy->name = syntax->new_name;
    } else {
        TRY(define(ddl, syntax, table, policy, err));
    }
    return store_update(ddl->store, policy, err);
}

Status row_security_set(Ddl *ddl, Oid table, const AstAlterAction *action, Error *err)
{
    Object *object;
    TRY(ddl_edit(ddl, table, &object, err));
    if (action->kind == AST_ENABLE_ROW_SECURITY || action->kind == AST_DISABLE_ROW_SECURITY)
        object->relation.has_row_security = action->kind == AST_ENABLE_ROW_SECURITY;
    else
        object->relation.forces_row_security = action->kind == AST_FORCE_ROW_SECURITY;
    return store_update(ddl->store, object, err);
}
