/* server/command_line.h: what the program was asked to do. */
#pragma once

#include "exec/session/instance.h"

typedef enum Task {
    TASK_SERVE,
    TASK_CHECK,
    TASK_BACKUP,
    TASK_RESTORE,
    TASK_VERIFY,
} Task;

typedef struct CommandLine {
    Task task;
    const char *directory;
    const char *file; /* Of a backup; "-" is standard input or output. */
    bool is_quiet;
    const char *text; /* If set, all there is to do is to print it. */
} CommandLine;

/* Gives the instance the settings that the arguments name. */
Status command_line_read(int count, char **arguments, Instance *instance, CommandLine *command,
                         Error *err);
