#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/log.h"

/* Clients reject a message that ends in half a character. */
static void drop_partial_character(char *text, size_t length)
{
    size_t start = length;
    while (start > 0 && utf8_is_continuation((uint8_t)text[start - 1]))
        start--;
    if (start > 0 && (uint8_t)text[start - 1] >= 0xC0)
        text[start - 1] = '\0';
}

static void append_formatted(char *field, size_t size, const char *format, va_list arguments)
{
    size_t used = strlen(field);
    int wanted = vsnprintf(field + used, size - used, format, arguments);
    if (wanted >= 0 && (size_t)wanted >= size - used)
        drop_partial_character(field, size - 1);
}

PRINTF_LIKE(3) static void append(char *field, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    append_formatted(field, size, format, arguments);
    va_end(arguments);
}

static void begin(Error *err, const char *sqlstate, const char *format, va_list arguments)
{
    /* The arguments may point into `err`, when one error is reworded as another. */
    char message[sizeof err->message];
    message[0] = '\0';
    append_formatted(message, sizeof message, format, arguments);
    memcpy(err->message, message, strlen(message) + 1);
    memmove(err->sqlstate, sqlstate, sizeof err->sqlstate);

    err->severity = SEVERITY_ERROR;
    err->position = -1;
    err->detail[0] = err->hint[0] = err->context[0] = '\0';
    err->schema_name[0] = err->table_name[0] = err->column_name[0] = '\0';
    err->type_name[0] = err->constraint_name[0] = '\0';
}

void error_set(Error *err, const char *sqlstate, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    begin(err, sqlstate, format, arguments);
    va_end(arguments);
}

static const char *sqlstate_for_errno(int number)
{
    switch (number) {
    case ENOSPC:
    case EDQUOT:
        return SQLSTATE_DISK_FULL;
    case ENOMEM:
        return SQLSTATE_OUT_OF_MEMORY;
    case EMFILE:
    case ENFILE:
        return SQLSTATE_INSUFFICIENT_RESOURCES;
    case EACCES:
    case EPERM:
    case EROFS:
        return SQLSTATE_INSUFFICIENT_PRIVILEGE;
    case ENOENT:
        return SQLSTATE_UNDEFINED_FILE;
    case EEXIST:
        return SQLSTATE_DUPLICATE_FILE;
    default:
        return SQLSTATE_IO_ERROR;
    }
}

void error_set_errno(Error *err, int number, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    begin(err, sqlstate_for_errno(number), format, arguments);
    va_end(arguments);

    char reason[128];
    append(err->message, sizeof err->message, ": %s", strerror_r(number, reason, sizeof reason));
}

void error_detail(Error *err, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    err->detail[0] = '\0';
    append_formatted(err->detail, sizeof err->detail, format, arguments);
    va_end(arguments);
}

void error_hint(Error *err, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    err->hint[0] = '\0';
    append_formatted(err->hint, sizeof err->hint, format, arguments);
    va_end(arguments);
}

void error_add_context(Error *err, const char *format, ...)
{
    if (err->context[0] != '\0')
        append(err->context, sizeof err->context, "\n");
    va_list arguments;
    va_start(arguments, format);
    append_formatted(err->context, sizeof err->context, format, arguments);
    va_end(arguments);
}

void error_set_name(char field[ERROR_NAME_BYTES], const char *name)
{
    field[0] = '\0';
    append(field, ERROR_NAME_BYTES, "%s", name);
}

bool error_is(const Error *err, const char *sqlstate)
{
    return strcmp(err->sqlstate, sqlstate) == 0;
}

const char *severity_name(Severity severity)
{
    static const char *const names[] = {
        [SEVERITY_DEBUG] = "DEBUG",   [SEVERITY_LOG] = "LOG",         [SEVERITY_INFO] = "INFO",
        [SEVERITY_NOTICE] = "NOTICE", [SEVERITY_WARNING] = "WARNING", [SEVERITY_ERROR] = "ERROR",
        [SEVERITY_FATAL] = "FATAL",
    };
    return names[severity];
}

void panic(const char *format, ...)
{
    char message[1024] = "";
    va_list arguments;
    va_start(arguments, format);
    append_formatted(message, sizeof message, format, arguments);
    va_end(arguments);
    log_message(SEVERITY_FATAL, "stopping: %s", message);
    abort();
}
