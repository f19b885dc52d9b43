/* base/error.h: failures are returned, and carry a SQLSTATE.
 *
 * A function that can fail returns a Status and takes an Error last. The Error is written only
 * on failure, so it needs no initialisation, and it owns no memory. Text too long for its field
 * is cut between characters.
 */
#pragma once

#include <stdbool.h>

#include "base/sqlstate.h"

#define PRINTF_LIKE(format_index)                                                                  \
    __attribute__((format(printf, (format_index), (format_index) + 1)))
#define UNUSED __attribute__((unused))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

typedef enum Status {
    STATUS_OK,
    STATUS_ERROR,
} Status;

typedef enum Severity {
    SEVERITY_DEBUG,
    SEVERITY_LOG,
    SEVERITY_INFO,
    SEVERITY_NOTICE,
    SEVERITY_WARNING,
    SEVERITY_ERROR, /* Ends the statement. */
    SEVERITY_FATAL, /* Ends the session. */
} Severity;

enum {
    ERROR_NAME_BYTES = 64
};

/* Also carries notices, which have a severity below SEVERITY_ERROR. Empty fields are not sent. */
typedef struct Error {
    Severity severity;
    char sqlstate[6];
    int position; /* Byte offset into the statement's text, or -1. */
    char message[2048];
    char detail[4096];
    char hint[512];
    char context[1024];
    char schema_name[ERROR_NAME_BYTES];
    char table_name[ERROR_NAME_BYTES];
    char column_name[ERROR_NAME_BYTES];
    char type_name[ERROR_NAME_BYTES];
    char constraint_name[ERROR_NAME_BYTES];
} Error;

/* Returns from the calling function if `call` fails. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        if (__builtin_expect((call) != STATUS_OK, 0))                                              \
            return STATUS_ERROR;                                                                   \
    } while (0)

/* Starts an error afresh. Follow with error_detail() and the like, then return STATUS_ERROR. */
void error_set(Error *err, const char *sqlstate, const char *format, ...) PRINTF_LIKE(3)
    __attribute__((cold));

/* error_set() as an expression whose value is STATUS_ERROR. */
#define error_raise(err, ...) (error_set((err), __VA_ARGS__), STATUS_ERROR)

/* error_raise() that points at a byte of the statement. */
#define error_raise_at(err, offset, ...)                                                           \
    (error_set((err), __VA_ARGS__), (err)->position = (offset), STATUS_ERROR)

/* Refuses a feature by name: "<feature> is not supported". */
#define error_unsupported(err, feature)                                                            \
    error_raise((err), SQLSTATE_FEATURE_NOT_SUPPORTED, "%s is not supported", (feature))

/* Appends ": <strerror>" to the message, and derives the SQLSTATE from `number`. */
void error_set_errno(Error *err, int number, const char *format, ...) PRINTF_LIKE(3);
#define error_raise_errno(err, ...) (error_set_errno((err), __VA_ARGS__), STATUS_ERROR)

void error_detail(Error *err, const char *format, ...) PRINTF_LIKE(2);
void error_hint(Error *err, const char *format, ...) PRINTF_LIKE(2);

/* Adds a line to the context; the innermost caller comes first. */
void error_add_context(Error *err, const char *format, ...) PRINTF_LIKE(2);

/* Fills one of the *_name fields. */
void error_set_name(char field[ERROR_NAME_BYTES], const char *name);

bool error_is(const Error *err, const char *sqlstate);
const char *severity_name(Severity severity);

/* Logs and aborts. For our own bugs, and for failures after which only recovery is safe. */
_Noreturn void panic(const char *format, ...) PRINTF_LIKE(1);

/* Stays on in optimised builds: stopping is better than a wrong answer. */
#define ASSERT(condition)                                                                          \
    (__builtin_expect(!!(condition), 1)                                                            \
         ? (void)0                                                                                 \
         : panic("%s:%d: assertion failed: %s", __FILE__, __LINE__, #condition))

#define UNREACHABLE() panic("%s:%d: unreachable", __FILE__, __LINE__)
