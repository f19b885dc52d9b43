/* exec/introspect/extensions.h: the extensions that can be installed. */
#pragma once

typedef struct Extension {
    const char *name;
    const char *version;
    const char *comment;
    const char *const *functions; /* What follows CREATE FUNCTION, up to a NULL. */
} Extension;

/* The first is PL/pgSQL, which has no functions. The last has no name. */
extern const Extension extensions[];

/* NULL if there is none. */
const Extension *extension_named(const char *name);
