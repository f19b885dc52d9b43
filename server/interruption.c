#include "server/interruption.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_bool is_interrupted;

static void note_signal(int number UNUSED)
{
    is_interrupted = true;
    alarm(1); /* For a wait that was just about to begin. */
}

void interruption_catch(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGALRM};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction old;
        sigaction(numbers[i], NULL, &old);
        if (old.sa_handler != SIG_IGN) /* As under nohup. */
            sigaction(numbers[i], &(struct sigaction){.sa_handler = note_signal}, NULL);
    }
}

Status interruption_check(Error *err)
{
    return is_interrupted ? error_raise(err, SQLSTATE_QUERY_CANCELED, "interrupted by a signal")
                          : STATUS_OK;
}
