#include "base/log.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>

#include "base/bytes.h"
#include "base/clock.h"

enum {
    MESSAGE_BYTES_MAX = 8192,
    ESCAPE_BYTES = 4,
};

static _Atomic Severity threshold = SEVERITY_LOG;

static _Thread_local const char *origin;

void log_set_origin(const char *text)
{
    origin = text;
}

void log_set_threshold(Severity severity)
{
    threshold = severity;
}

static size_t format_prefix(char *line, size_t size)
{
    int64_t now = clock_wall();
    time_t seconds = now / MICROSECONDS_PER_SECOND;
    struct tm fields;
    size_t length = strftime(line, size, "%Y-%m-%d %H:%M:%S", gmtime_r(&seconds, &fields));
    int milliseconds = (int)(now % MICROSECONDS_PER_SECOND / MICROSECONDS_PER_MILLISECOND);
    return length + (size_t)snprintf(line + length, size - length, ".%03d UTC ", milliseconds);
}

/* How many bytes at `text` must be escaped: controls, and Unicode's own ends of lines. */
static int control_length(const unsigned char *text)
{
    if (text[0] == 0xC2 && text[1] >= 0x80 && text[1] < 0xA0)
        return 2;
    if (text[0] == 0xE2 && text[1] == 0x80 && (text[2] == 0xA8 || text[2] == 0xA9))
        return 3;
    return text[0] < 0x20 || text[0] == 0x7F;
}

void log_message(Severity severity, const char *format, ...)
{
    if (severity < threshold)
        return;
    char message[MESSAGE_BYTES_MAX];
    int start = snprintf(message, sizeof message, "%.200s%s%s:  ", origin != NULL ? origin : "",
                         origin != NULL ? " " : "", severity_name(severity));
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message + start, sizeof message - start, format, arguments);
    va_end(arguments);

    char line[MESSAGE_BYTES_MAX + 128];
    size_t length = format_prefix(line, sizeof line);
    int to_escape = 0;
    for (const char *at = message; *at != '\0' && length + ESCAPE_BYTES + 1 < sizeof line; at++) {
        unsigned char byte = (unsigned char)*at;
        to_escape = MAX(to_escape - 1, control_length((const unsigned char *)at));
        if (to_escape > 0)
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
