#include "base/log.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>

#include "base/clock.h"

enum {
    MESSAGE_BYTES_MAX = 8192,
    ESCAPE_BYTES = 4,
};

static _Atomic Severity threshold = SEVERITY_LOG;

void log_set_threshold(Severity severity)
{
    threshold = severity;
}

static size_t format_prefix(char *line, size_t size, Severity severity)
{
    int64_t now = clock_wall();
    time_t seconds = now / MICROSECONDS_PER_SECOND;
    struct tm fields;
    size_t length = strftime(line, size, "%Y-%m-%d %H:%M:%S", gmtime_r(&seconds, &fields));
    int milliseconds = (int)(now % MICROSECONDS_PER_SECOND / MICROSECONDS_PER_MILLISECOND);
    return length + (size_t)snprintf(line + length, size - length, ".%03d UTC %s:  ", milliseconds,
                                     severity_name(severity));
}

void log_message(Severity severity, const char *format, ...)
{
    if (severity < threshold)
        return;
    char message[MESSAGE_BYTES_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    char line[MESSAGE_BYTES_MAX + 128];
    size_t length = format_prefix(line, sizeof line, severity);
    for (const char *at = message; *at != '\0' && length + ESCAPE_BYTES + 1 < sizeof line; at++) {
        unsigned char byte = (unsigned char)*at;
        if (byte < 0x20 || byte == 0x7F)
            length += (size_t)snprintf(line + length, ESCAPE_BYTES + 1, "\\x%02X", byte);
        else
            line[length++] = *at;
    }
    line[length++] = '\n';
    fwrite(line, 1, length, stderr);
}

void log_error(const Error *err)
{
    log_message(err->severity, "%s: %s%s%s%s%s", err->sqlstate, err->message,
                err->detail[0] ? "  DETAIL: " : "", err->detail, err->hint[0] ? "  HINT: " : "",
                err->hint);
}
