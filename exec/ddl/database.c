/* CREATE, ALTER and DROP DATABASE. */
#include "catalog/database.h"

#include <strings.h>

#include "base/clock.h"
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "exec/ddl/options.h"
#include "exec/ddl/statements.h"
#include "exec/parse/option.h"
#include "types/text.h"

enum {
    /* How long sessions get to leave a database, and how often that is looked at. */
    LEAVING_MICROSECONDS = 5000000,
    POLL_MICROSECONDS = 2000,
};

/* The caller's lock keeps new sessions out. */
static Status require_no_sessions(Ddl *ddl, const Object *database, bool terminate,
                                  const char *which, Error *err)
{
    int64_t deadline = clock_steady() + LEAVING_MICROSECONDS;
    for (;;) {
        int count = context_other_sessions(ddl->context, database->oid, terminate);
        if (count == 0)
            return STATUS_OK;
        if (clock_steady() >= deadline) {
            error_set(err, SQLSTATE_OBJECT_IN_USE, "%s \"%s\" is being accessed by other users",
                      which, database->name);
            return with_detail(err, "There %s %d other session%s using the database.",
                               count == 1 ? "is" : "are", count, count == 1 ? "" : "s");
        }
        TRY(interrupt_sleep(ddl->context->interrupt, clock_steady() + POLL_MICROSECONDS, err));
    }
}

static bool is_one_of(const char *word, const char *const *words)
{
    for (; *words != NULL; words++)
        if (strcasecmp(word, *words) == 0)
            return true;
    return false;
}

#define IS_ONE_OF(word, ...) is_one_of((word), (const char *const[]){__VA_ARGS__, NULL})

static Status set_property(Ddl *ddl, DatabaseDefinition *database, const AstOption *option,
                           Error *err)
{
    if (string_equal(option->name, "is_template"))
        return option_bool(option, &database->is_template, err);
    if (string_equal(option->name, "allow_connections")) {
        bool allows;
        TRY(option_bool(option, &allows, err));
        database->refuses_connections = !allows;
        return STATUS_OK;
    }
    if (string_equal(option->name, "tablespace")) {
        if (string_equal(option->value, "pg_default"))
            return STATUS_OK;
        return error_raise(err, SQLSTATE_UNDEFINED_OBJECT, "tablespace \"%s\" does not exist",
                           option->value);
    }
    if (!string_equal(option->name, "connection_limit"))
        return error_raise_at(err, option->position, SQLSTATE_SYNTAX_ERROR,
                              "option \"%s\" not recognized", option->name);
    Value limit;
    TRY(type_input(type_builtin(TYPE_INT4), TYPMOD_NONE, bytes_from_string(option->value),
                   &ddl->context->environment, ddl->arena, &limit, err));
    if (limit.integer < -1)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE, "invalid connection limit: %s",
                           option->value);
    database->connection_limit = (int)limit.integer;
    return STATUS_OK;
}

static Status set_creation_option(Ddl *ddl, Object *database, const AstOption *option,
                                  const char **template, Error *err)
{
    const char *name = option->name;
    const char *value = option->value;
    if (string_equal(name, "template")) {
        *template = value;
    } else if (string_equal(name, "owner")) {
        Object *owner;
        TRY(name_find_role(ddl, &(AstRole){.name = value}, &owner, err));
        TRY(ddl_require_member(ddl, owner, err));
        database->owner = owner->oid;
    } else if (string_equal(name, "encoding")) {
        if (!IS_ONE_OF(value, "utf8", "utf-8", "unicode", "6"))
            return error_unsupported(err, "a database encoding other than UTF8");
    } else if (IS_ONE_OF(name, "locale", "lc_collate", "lc_ctype")) {
        return bind_check_collation(value, option->position, err);
    } else if (string_equal(name, "locale_provider")) {
        if (!IS_ONE_OF(value, "libc"))
            return error_unsupported(err, "a locale provider other than libc");
    } else if (IS_ONE_OF(name, "icu_locale", "oid")) {
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "the database option \"%s\" is not supported", name);
    } else if (!IS_ONE_OF(name, "strategy", "collation_version")) {
        return set_property(ddl, &database->database, option, err);
    }
    return STATUS_OK;
}

static Status require_database_maker(Ddl *ddl, const char *message, Error *err)
{
    const Authority *authority;
    TRY(ddl_authority(ddl, &authority, err));
    return ddl_require_right(ddl, authority->attributes.creates_databases, message, err);
}

Status database_create(Ddl *ddl, const AstCreateNamed *syntax, Error *err)
{
    TRY(context_require_own_transaction(ddl->context, "CREATE DATABASE", err));
    TRY(options_require_distinct(syntax->options, err));
    TRY(require_database_maker(ddl, "permission denied to create database", err));
    Object *database;
    TRY(ddl_new_object(ddl, OBJECT_DATABASE, syntax->name, NULL, &database, err));
    database->database.connection_limit = -1;
    const char *template_name = "template1";
    for (int i = 0; i < syntax->options.count; i++)
        if (syntax->options.items[i].value != NULL)
            TRY(set_creation_option(ddl, database, &syntax->options.items[i], &template_name, err));

    /* This lock keeps new sessions out. */
    Object *template;
    if (name_open_global(ddl, OBJECT_DATABASE, template_name, LOCK_SHARE, &template, err) !=
        STATUS_OK) {
        if (error_is_missing(err))
            error_set(err, SQLSTATE_INVALID_CATALOG_NAME, "template database \"%s\" does not exist",
                      template_name);
        return STATUS_ERROR;
    }
    if (!template->database.is_template && ddl_require_owner(ddl, template, err) != STATUS_OK)
        return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                           "permission denied to copy database \"%s\"", template_name);
    TRY(store_insert(ddl->store, database, err));
    TRY(require_no_sessions(ddl, template, false, "source database", err));
    return database_copy(ddl->context->transaction, ddl->context->interrupt, template->oid,
                         database->oid, err);
}

static Status set_options(Ddl *ddl, Object *database, const AstAlterAction *action, Error *err)
{
    TRY(options_require_distinct(action->options, err));
    for (int i = 0; i < action->options.count; i++)
        if (action->options.items[i].value != NULL)
            TRY(set_property(ddl, &database->database, &action->options.items[i], err));
    if (database->database.refuses_connections && database->oid == ddl->store->database)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "cannot disallow connections for current database");
    return STATUS_OK;
}

Status database_alter(Ddl *ddl, const char *name, const AstAlterAction *action, Error *err)
{
    Object *database;
    TRY(name_open_own_global(
        ddl, OBJECT_DATABASE, name,
        action->kind == AST_RENAME ? LOCK_ACCESS_EXCLUSIVE : LOCK_ROW_EXCLUSIVE, &database, err));
    TRY(ddl_edit(ddl, database->oid, &database, err));
    if (action->kind == AST_RENAME) {
        TRY(require_database_maker(ddl, "permission denied to rename database", err));
        TRY(name_require_free(ddl, OBJECT_DATABASE, OID_NONE, action->new_name, err));
        if (database->oid == ddl->store->database)
            return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                               "current database cannot be renamed");
        TRY(require_no_sessions(ddl, database, false, "database", err));
        database->name = action->new_name;
    } else if (action->kind == AST_SET_OWNER) {
        Object *owner;
        TRY(name_find_role(ddl, action->owner, &owner, err));
        TRY(owner_check_change(ddl, database, owner, err));
        owner_set(ddl, database, owner->oid);
    } else if (action->kind == AST_SET_SETTING) {
        TRY(options_put_setting(ddl, database, &action->setting->setting, err));
    } else {
        TRY(set_options(ddl, database, action, err));
    }
    return store_update(ddl->store, database, err);
}

Status database_drop(Ddl *ddl, const AstDrop *syntax, Error *err)
{
    TRY(context_require_own_transaction(ddl->context, "DROP DATABASE", err));
    Object *database;
    if (name_open_own_global(ddl, OBJECT_DATABASE, syntax->names.items[0].name,
                             LOCK_ACCESS_EXCLUSIVE, &database, err) != STATUS_OK)
        return syntax->if_exists && error_is_missing(err) ? ddl_skip(ddl, err) : STATUS_ERROR;
    if (database->database.is_template)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot drop a template database");
    if (database->oid == ddl->store->database)
        return error_raise(err, SQLSTATE_OBJECT_IN_USE, "cannot drop the currently open database");
    if (syntax->is_forced)
        TRY(context_may_end_sessions(ddl->context, database->oid, ddl->arena, err));
    TRY(require_no_sessions(ddl, database, syntax->is_forced, "database", err));
    TRY(roles_forget_database(ddl, database->oid, err));
    TRY(database_empty(ddl->context->transaction, database->oid, err));
    return store_delete(ddl->store, database->oid, err);
}
