#include "exec/session/identity.h"

#include <strings.h>

#include "catalog/authority.h"
#include "catalog/lookup.h"
#include "exec/session/configure.h"
#include "exec/session/state.h"

/* The number of either setting is a role's OID, with this if it was a superuser when it was set. */
#define IS_SUPERUSER (INT64_C(1) << 32)

static SettingValue value_for(Oid role, const char *name, bool is_superuser)
{
    return (SettingValue){role | (is_superuser ? IS_SUPERUSER : 0), (char *)name};
}

static Status check_limits(Session *session, const Login *login, Error *err)
{
    int of_role = 0;
    int in_database = 0;
    pthread_mutex_lock(&session->instance->mutex);
    for (Session *other = session->instance->sessions; other != NULL; other = other->next) {
        pthread_mutex_lock(&other->activity.mutex);
        of_role += other->activity.facts.role == login->role;
        in_database += other->activity.facts.database == login->database;
        pthread_mutex_unlock(&other->activity.mutex);
    }
    pthread_mutex_unlock(&session->instance->mutex);
    if (login->role_limit >= 0 && of_role > login->role_limit)
        return error_raise(err, SQLSTATE_TOO_MANY_CONNECTIONS,
                           "too many connections for role \"%s\"", login->role_name);
    if (login->database_limit >= 0 && in_database > login->database_limit)
        return error_raise(err, SQLSTATE_TOO_MANY_CONNECTIONS,
                           "too many connections for database \"%s\"", login->database_name);
    return STATUS_OK;
}

Status identity_start(Session *session, Error *err)
{
    const Login *login = catalog_login(session->connection);
    settings_put(&session->settings, SETTING_SESSION_AUTHORIZATION,
                 value_for(login->role, login->role_name, login->is_superuser), SOURCE_DEFAULT);
    if (login->is_superuser)
        return STATUS_OK;
    if (catalog_require_on(session->context.catalog, login->database, PRIVILEGE_CONNECT, err) !=
        STATUS_OK) {
        error_set(err, SQLSTATE_INSUFFICIENT_PRIVILEGE, "permission denied for database \"%s\"",
                  login->database_name);
        error_detail(err, "User does not have CONNECT privilege.");
        return STATUS_ERROR;
    }
    bool is_limited = login->role_limit >= 0 || login->database_limit >= 0;
    return is_limited ? check_limits(session, login, err) : STATUS_OK;
}

static Catalog *catalog_of(Session *session)
{
    context_refresh_catalog(&session->context);
    return session->context.catalog;
}

static Status choose_role(Session *session, SettingId id, const char *name, SettingValue *value,
                          Error *err)
{
    Catalog *catalog = catalog_of(session);
    Oid oid;
    TRY(catalog_lookup(catalog, OBJECT_ROLE, OID_NONE, name, &oid, err));
    if (oid == OID_NONE)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE, "role \"%s\" does not exist",
                           name);
    const Authority *wanted;
    const Authority *asking;
    TRY(catalog_authority(catalog, oid, &wanted, err));
    TRY(catalog_authority(catalog,
                          id == SETTING_ROLE ? catalog_session_role(session->connection)
                                             : catalog_login(session->connection)->role,
                          &asking, err));
    if (id == SETTING_ROLE ? !authority_can_become(asking, oid)
                           : asking->role != oid && !asking->attributes.is_superuser)
        return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                           "permission denied to set %s \"%s\"",
                           id == SETTING_ROLE ? "role" : "session authorization", name);
    *value = value_for(oid, name, wanted->attributes.is_superuser);
    return STATUS_OK;
}

Status identity_set(Session *session, SettingId id, const char *name, SettingSource source,
                    Error *err)
{
    Settings *settings = &session->settings;
    if (catalog_role_is_borrowed(session->connection))
        return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                           "cannot set parameter \"%s\" within security-definer function",
                           setting_definitions[id].name);
    const SettingValue none = value_for(OID_NONE, "none", false);
    SettingValue value = settings->known[id]->reset.value;
    if (name != NULL && id == SETTING_ROLE && string_equal(name, none.text))
        value = none;
    else if (name != NULL)
        TRY(choose_role(session, id, name, &value, err));
    settings_put(settings, id, value, source);
    if (id == SETTING_SESSION_AUTHORIZATION)
        settings_put(settings, SETTING_ROLE, none, source);
    return STATUS_OK;
}

void identity_apply(Session *session)
{
    Settings *settings = &session->settings;
    int64_t of_session = settings_number(settings, SETTING_SESSION_AUTHORIZATION);
    int64_t chosen = settings_number(settings, SETTING_ROLE);
    int64_t current = chosen != OID_NONE ? chosen : of_session;
    catalog_set_roles(session->connection, (Oid)of_session, (Oid)current);
    bool is_superuser = (current & IS_SUPERUSER) != 0;
    if (settings_number(settings, SETTING_IS_SUPERUSER) != is_superuser)
        settings_put(settings, SETTING_IS_SUPERUSER, (SettingValue){.number = is_superuser},
                     SOURCE_DEFAULT);
}

Confinement context_restrict(Context *context, Oid owner)
{
    Confinement confinement = {context_borrow_role(context, owner),
                               settings_mark(&context->session->settings), context->is_restricted};
    context->is_restricted = true;
    return confinement;
}

void context_unrestrict(Context *context, Confinement confinement)
{
    settings_rollback_to(&context->session->settings, confinement.settings_mark);
    configure_apply(context->session);
    context->is_restricted = confinement.was_restricted;
    context_borrow_role(context, confinement.borrowed_role);
}

Status context_require_unrestricted(const Context *context, const char *action, Error *err)
{
    if (!context->is_restricted)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                       "cannot %s within security-restricted operation", action);
}

Status identity_check_change(Session *session, const Setting *setting, Error *err)
{
    bool is_allowed = setting == NULL || setting->definition->scope != SCOPE_SUPERUSER;
    if (!is_allowed)
        TRY(catalog_acts_as(catalog_of(session), OID_NONE, &is_allowed, err));
    if (is_allowed)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                       "permission denied to set parameter \"%s\"", setting->definition->name);
}

Status identity_check_examine(Session *session, const char *setting, Error *err)
{
    static const char *const guarded[] = {
        "data_directory", "config_file",  "hba_file",   "unix_socket_directories",
        "log_directory",  "log_filename", "ssl_ciphers"};
    bool is_allowed = true;
    for (size_t i = 0; i < COUNT_OF(guarded); i++)
        is_allowed &= strcasecmp(setting, guarded[i]) != 0;
    if (!is_allowed)
        TRY(catalog_acts_as(catalog_of(session), ROLE_READ_ALL_SETTINGS, &is_allowed, err));
    if (is_allowed)
        return STATUS_OK;
    return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                       "must be superuser or have privileges of pg_read_all_settings to examine "
                       "\"%s\"",
                       setting);
}

bool identity_may_observe(Session *session, Oid role)
{
    const Authority *authority;
    Error ignored;
    return catalog_own_authority(catalog_of(session), &authority, &ignored) == STATUS_OK &&
           (authority_acts_as(authority, role) ||
            authority_acts_as(authority, ROLE_READ_ALL_STATS));
}

Status identity_check_signal(Session *session, Oid role, bool terminates, Error *err)
{
    const Authority *own;
    const Authority *target;
    TRY(catalog_own_authority(catalog_of(session), &own, err));
    TRY(catalog_authority(catalog_of(session), role, &target, err));
    const char *what = terminates ? "process" : "query";
    if ((target->attributes.is_superuser || role == OID_NONE) && !own->attributes.is_superuser)
        return error_raise(err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
                           "must be a superuser to %s superuser %s",
                           terminates ? "terminate" : "cancel", what);
    if (!authority_acts_as(own, role) && !authority_acts_as(own, ROLE_SIGNAL_BACKEND))
        return error_raise(
            err, SQLSTATE_INSUFFICIENT_PRIVILEGE,
            "must be a member of the role whose %s is being %s or member of pg_signal_backend",
            what, terminates ? "terminated" : "canceled");
    return STATUS_OK;
}
