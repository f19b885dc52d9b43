#include "exec/session/activity.h"

#include <stdio.h>

#include "base/clock.h"
#include "exec/parse/secret.h"

#define SET_TEXT(field, text) snprintf((field), sizeof(field), "%s", (text))

void activity_init(Activity *activity, const SessionOptions *options)
{
    const char *client_address = options->client_address;
    pthread_mutex_init(&activity->mutex, NULL);
    ActivityFacts *facts = &activity->facts;
    facts->session_start = timestamp_from_clock(clock_wall());
    facts->client_port = client_address != NULL ? options->client_port : -1;
    facts->encryption = options->encryption;
    SET_TEXT(facts->client_address, client_address != NULL ? client_address : "");
    facts->client_address[strcspn(facts->client_address, "%")] = '\0'; /* inet has no zones. */
}

void activity_release(Activity *activity)
{
    pthread_mutex_destroy(&activity->mutex);
}

void activity_set_login(Activity *activity, const Login *login)
{
    pthread_mutex_lock(&activity->mutex);
    activity->facts.database = login->database;
    activity->facts.role = login->role;
    SET_TEXT(activity->facts.database_name, login->database_name);
    SET_TEXT(activity->facts.role_name, login->role_name);
    pthread_mutex_unlock(&activity->mutex);
}

void activity_set_application(Activity *activity, const char *name)
{
    pthread_mutex_lock(&activity->mutex);
    SET_TEXT(activity->facts.application_name, name);
    pthread_mutex_unlock(&activity->mutex);
}

void activity_set_active(Activity *activity, Bytes query, int64_t start)
{
    ActivityFacts *facts = &activity->facts;
    if (query.length > ACTIVITY_QUERY_BYTES)
        query = utf8_clip(query, ACTIVITY_QUERY_BYTES);
    pthread_mutex_lock(&activity->mutex);
    facts->state = ACTIVITY_ACTIVE;
    facts->query_start = facts->state_change = start;
    if (query.data != NULL) {
        bytes_copy_to(facts->query, query);
        facts->query_length = query.length;
    }
    pthread_mutex_unlock(&activity->mutex);
}

void activity_set_idle(Activity *activity, ActivityState state)
{
    int64_t now = timestamp_from_clock(clock_wall());
    pthread_mutex_lock(&activity->mutex);
    activity->facts.state = state;
    activity->facts.state_change = now;
    pthread_mutex_unlock(&activity->mutex);
}

void activity_read(Activity *activity, ActivityFacts *facts)
{
    pthread_mutex_lock(&activity->mutex);
    *facts = activity->facts;
    pthread_mutex_unlock(&activity->mutex);
    facts->query_length = text_before_secret(bytes_make(facts->query, facts->query_length)).length;
}

Status activity_client_address(const ActivityFacts *facts, const Environment *environment,
                               Arena *arena, Value *address, Error *err)
{
    *address = value_null();
    if (facts->client_address[0] == '\0')
        return STATUS_OK;
    return type_input(type_builtin(TYPE_INET), TYPMOD_NONE,
                      bytes_from_string(facts->client_address), environment, arena, address, err);
}
