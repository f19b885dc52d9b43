#include "server/command_line.h"

#include <getopt.h>
#include <stdlib.h>

static const char help[] =
    "sengi is a PostgreSQL-compatible database server.\n"
    "\n"
    "Usage: sengi -D DIR [OPTION]...\n"
    "       sengi check -D DIR    look for damage, while no server runs on DIR\n"
    "\n"
    "  -D DIR          the data directory (default: $PGDATA); made if missing or empty\n"
    "  -p PORT         the port to listen on (default: 5432)\n"
    "  -h ADDRESS      the addresses to listen on, separated by commas (default: localhost)\n"
    "  -k SOCKET_DIR   where to put the Unix socket (default: /tmp)\n"
    "  -c NAME=VALUE   a setting, such as shared_buffers=1GB; may be repeated\n"
    "  -V, --version   print the version and exit\n"
    "      --help      print this help and exit\n"
    "\n"
    "SIGTERM or SIGINT stops the server cleanly. SIGHUP reloads DIR/postgresql.conf,\n"
    "DIR/pg_hba.conf and the TLS certificate, all of which are optional.\n";

enum {
    OPTION_HELP = 256
};

static Status assign(Instance *instance, const char *assignment, Error *err)
{
    const char *equals = strchr(assignment, '=');
    if (equals == NULL)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "-c %s requires a value", assignment);
    Arena arena = {0};
    const char *name = arena_string(&arena, bytes_make(assignment, (size_t)(equals - assignment)));
    Status status = instance_set(instance, name, equals + 1, err);
    arena_release(&arena);
    return status;
}

static Status apply_option(int option, const char *written, Instance *instance,
                           CommandLine *command, Error *err)
{
    switch (option) {
    case 'D':
        command->directory = optarg;
        return STATUS_OK;
    case 'p':
        return instance_set(instance, "port", optarg, err);
    case 'h':
        return instance_set(instance, "listen_addresses", optarg, err);
    case 'k':
        return instance_set(instance, "unix_socket_directories", optarg, err);
    case 'c':
        return assign(instance, optarg, err);
    case 'V':
        command->text = "sengi " SENGI_VERSION "\n";
        return STATUS_OK;
    case OPTION_HELP:
        command->text = help;
        return STATUS_OK;
    case ':':
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "option %s requires a value", written);
    default:
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "unknown option %s", written);
    }
}

Status command_line_read(int count, char **arguments, Instance *instance, CommandLine *command,
                         Error *err)
{
    static const struct option long_options[] = {
        {"help", no_argument, NULL, OPTION_HELP},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    *command = (CommandLine){.directory = getenv("PGDATA")};
    command->is_check = count > 1 && string_equal(arguments[1], "check");
    optind += command->is_check;
    while (command->text == NULL) {
        const char *written = arguments[optind];
        int option = getopt_long(count, arguments, "+:D:p:h:k:c:V", long_options, NULL);
        if (option == -1)
            break;
        TRY(apply_option(option, written, instance, command, err));
    }
    if (command->text != NULL)
        return STATUS_OK;
    if (optind < count)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "unexpected argument \"%s\"",
                           arguments[optind]);
    if (command->directory == NULL || command->directory[0] == '\0')
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "no data directory: name one with -D");
    return STATUS_OK;
}
