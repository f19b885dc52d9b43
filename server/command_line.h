/* server/command_line.h: what the server was asked to do. */
#pragma once

#include "exec/session/instance.h"

typedef struct CommandLine {
    const char *directory;
    bool is_check;
    const char *text; /* If set, all there is to do is to print it. */
} CommandLine;

/* Gives the instance the settings that the arguments name. */
Status command_line_read(int count, char **arguments, Instance *instance, CommandLine *command,
                         Error *err);
