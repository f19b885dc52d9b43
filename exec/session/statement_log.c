/* Statements in the server's log. Their parameters are never written there. */
#include "base/log.h"
#include "exec/parse/secret.h"
#include "exec/session/state.h"

enum {
    LOGGED_BYTES_MAX = 7000
};

void session_log_statement(Session *session, Status status, const Error *err)
{
    const Settings *settings = &session->settings;
    int64_t threshold = settings_microseconds(settings, SETTING_LOG_MIN_DURATION);
    if (settings_number(settings, SETTING_LOG_STATEMENT))
        threshold = 0;
    if (threshold < 0)
        return;
    int64_t duration =
        MAX(0, timestamp_from_clock(clock_wall()) - session->context.statement_start);
    if (duration < threshold)
        return;

    /* In a statement that does not parse, a password may be anything at all. */
    Bytes text = text_before_secret(session->text);
    if (status != STATUS_OK && error_is(err, SQLSTATE_SYNTAX_ERROR))
        text.length = 0;
    const char *ending = text.length < session->text.length ? "[withheld: may hold a password]"
                         : text.length > LOGGED_BYTES_MAX   ? "..."
                                                            : "";
    text = utf8_clip(text, LOGGED_BYTES_MAX);
    log_message(SEVERITY_LOG, "duration: %.3f ms  %s%s%sstatement: %.*s%s",
                (double)duration / MICROSECONDS_PER_MILLISECOND,
                status == STATUS_OK ? "" : "error: ", status == STATUS_OK ? "" : err->sqlstate,
                status == STATUS_OK ? "" : "  ", BYTES_FORMAT(text), ending);
}
