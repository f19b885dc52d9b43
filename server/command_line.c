#include "server/command_line.h"

#include <getopt.h>
#include <stdlib.h>

static const char help[] =
    "sengi is a PostgreSQL-compatible database server.\n"
    "\n"
    "Usage: sengi -D DIR [OPTION]...     serve the databases in DIR; made if missing or empty\n"
    "       sengi backup -D DIR FILE     copy DIR to FILE, whether or not a server runs on it\n"
    "       sengi restore -D DIR FILE    make a new data directory of the backup in FILE\n"
    "       sengi verify FILE            read a backup, and say whether it is whole\n"
    "       sengi check -D DIR           look for damage, while no server runs on DIR\n"
    "\n"
    "  -D DIR          the data directory (default: $PGDATA)\n"
    "  -p PORT         the port to listen on (default: 5432)\n"
    "  -h ADDRESS      the addresses to listen on, separated by commas (default: localhost)\n"
    "  -k SOCKET_DIR   where to put the Unix socket (default: /tmp)\n"
    "  -c NAME=VALUE   a setting, such as shared_buffers=1GB; may be repeated\n"
    "  -q, --quiet     with a FILE: print nothing but errors\n"
    "  -V, --version   print the version and exit\n"
    "      --help      print this help and exit\n"
    "\n"
    "A FILE of - is standard output or input.\n"
    "SIGTERM or SIGINT stops the server cleanly. SIGHUP reloads DIR/postgresql.conf,\n"
    "DIR/pg_hba.conf and the TLS certificate, all of which are optional.\n";

enum {
    NOT_AN_OPTION = 1,
    OPTION_HELP = 256,
};

typedef struct Usage {
    const char *word;
    const char *options; /* As getopt() takes them. */
    bool has_file;
} Usage;

static const Usage usages[] = {
    [TASK_SERVE] = {NULL, "-:D:p:h:k:c:V", false}, [TASK_CHECK] = {"check", "-:D:p:h:k:c:V", false},
    [TASK_BACKUP] = {"backup", "-:D:qV", true},    [TASK_RESTORE] = {"restore", "-:D:qV", true},
    [TASK_VERIFY] = {"verify", "-:qV", true},
};

static Task task_named(const char *word)
{
    for (Task task = TASK_SERVE + 1; word != NULL && task < COUNT_OF(usages); task++) {
        if (string_equal(word, usages[task].word))
            return task;
    }
    return TASK_SERVE;
}

static Status take_file(CommandLine *command, const char *argument, Error *err)
{
    if (!usages[command->task].has_file || command->file != NULL)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "unexpected argument \"%s\"", argument);
    command->file = argument;
    return STATUS_OK;
}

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
    case NOT_AN_OPTION:
        return take_file(command, optarg, err);
    case 'q':
        command->is_quiet = true;
        return STATUS_OK;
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

static bool is_missing(const char *path)
{
    return path == NULL || path[0] == '\0';
}

Status command_line_read(int count, char **arguments, Instance *instance, CommandLine *command,
                         Error *err)
{
    static const struct option long_options[] = {
        {"quiet", no_argument, NULL, 'q'}, /* First, to be left out where there is no -q. */
        {"help", no_argument, NULL, OPTION_HELP},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    *command = (CommandLine){task_named(arguments[1]), .directory = getenv("PGDATA")};
    const Usage *usage = &usages[command->task];
    optind += usage->word != NULL;
    while (command->text == NULL) {
        const char *written = arguments[optind];
        int option =
            getopt_long(count, arguments, usage->options, long_options + !usage->has_file, NULL);
        if (option == -1)
            break;
        TRY(apply_option(option, written, instance, command, err));
    }
    if (command->text != NULL)
        return STATUS_OK;
    while (optind < count)
        TRY(take_file(command, arguments[optind++], err));
    if (strchr(usage->options, 'D') != NULL && is_missing(command->directory))
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "no data directory: name one with -D");
    if (usage->has_file && is_missing(command->file))
        return error_raise(err, SQLSTATE_SYNTAX_ERROR, "no backup file: name one, or - for a pipe");
    return STATUS_OK;
}
