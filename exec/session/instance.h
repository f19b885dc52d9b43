/* exec/session/instance.h: what the sessions of one server share.
 *
 * That is the server-wide settings, the engine, the catalog, and the list of sessions. Between
 * instance_open() and instance_close(), any thread may call these functions.
 */
#pragma once

#include "base/fs.h"

typedef struct Instance Instance;
typedef struct EngineOptions EngineOptions;

Instance *instance_create(void);
void instance_destroy(Instance *instance);

/* -c NAME=VALUE. Only before instance_open(). */
Status instance_set(Instance *instance, const char *name, const char *value, Error *err);

/* Reads the configuration file, for what instance_set() has not set. Only before instance_open().
 */
Status instance_configure(Instance *instance, const char *directory, Error *err);

/* Reads it again. If it has a mistake, nothing changes. Always call it from the same thread. */
Status instance_reload(Instance *instance, Error *err);

/* The server-wide value of a setting that exists, in the setting's own unit. */
int64_t instance_setting_number(Instance *instance, const char *name);

/* These three are for the thread that reloads. A relative path is under the data directory. */
const char *instance_setting_text(const Instance *instance, const char *name);
const char *instance_setting_path(Instance *instance, const char *name, Arena *arena);
bool instance_setting_is_default(Instance *instance, const char *name);

/* Initialises or recovers the data directory. */
Status instance_open(Instance *instance, Fs *fs, const char *directory, Error *err);

/* The same, with the engine's options given and not taken from the settings. */
Status instance_open_with(Instance *instance, const EngineOptions *options, Error *err);

struct Engine *instance_engine(const Instance *instance);

/* Refuses new sessions with 57P03, ends those that are open, and waits until all have closed. */
void instance_shut_down(Instance *instance);

/* Checkpoints and closes the directory. No session may be open. */
Status instance_close(Instance *instance, Error *err);

/* What a client must show to cancel a session's statement from another connection. */
typedef struct CancelKey {
    int32_t backend;
    uint32_t secret;
} CancelKey;

/* Does nothing if the key is wrong. */
void instance_cancel(Instance *instance, CancelKey key);
