#!/bin/bash
# Prepares an empty volume as the official PostgreSQL image does, and then becomes the server.
set -Eeo pipefail

sockets=/var/run/postgresql
unfinished=$PGDATA/docker-unfinished

fail() {
    printf 'error: %s\n' "$1" >&2
    shift
    printf '       %s\n' "$@" >&2
    exit 1
}

# Exports NAME from the file that NAME_FILE names, or from its default.
read_variable() {
    local name=$1 file=${1}_FILE
    if [ -n "${!file}" ]; then
        [ -z "${!name}" ] || fail "both $name and $file are set." 'Set only one.'
        printf -v "$name" %s "$(<"${!file}")"
        unset "$file"
    fi
    export "$name=${!name:-$2}"
}

check_environment() {
    case $POSTGRES_HOST_AUTH_METHOD in
    trust) ;;
    scram-sha-256 | md5 | reject)
        [ -n "$POSTGRES_PASSWORD" ] || fail 'the database is new, and its superuser has no password.' \
            'Set POSTGRES_PASSWORD or POSTGRES_PASSWORD_FILE. To let in anyone who can reach' \
            'the port, set POSTGRES_HOST_AUTH_METHOD=trust instead.'
        ;;
    *)
        fail "POSTGRES_HOST_AUTH_METHOD=$POSTGRES_HOST_AUTH_METHOD is not supported." \
            'Use scram-sha-256, md5, reject or trust.'
        ;;
    esac
    [ -z "$POSTGRES_INITDB_ARGS$POSTGRES_INITDB_WALDIR" ] ||
        echo 'warning: POSTGRES_INITDB_ARGS and POSTGRES_INITDB_WALDIR are ignored' >&2
}

# Scripts written for the official image call this by name.
docker_process_sql() {
    psql -X -v ON_ERROR_STOP=1 --no-password --username "$POSTGRES_USER" --dbname "$POSTGRES_DB" "$@"
}

# The values pass through the environment, so they are neither SQL nor on a command line.
create_user_and_database() {
    docker_process_sql -q --username postgres --dbname postgres <<'END'
\getenv user POSTGRES_USER
\getenv password POSTGRES_PASSWORD
\getenv database POSTGRES_DB
SELECT :'user' <> 'postgres' AS has_own_user, :'password' <> '' AS has_password,
    NOT EXISTS (SELECT FROM pg_database WHERE datname = :'database') AS has_own_database \gset
\if :has_own_user
    CREATE ROLE :"user" LOGIN SUPERUSER CREATEDB CREATEROLE;
    ALTER ROLE postgres NOLOGIN;
\endif
\if :has_password
    ALTER ROLE :"user" PASSWORD :'password';
\endif
\if :has_own_database
    CREATE DATABASE :"database" OWNER :"user";
\endif
END
}

run_script() {
    echo "running $1"
    # shellcheck disable=SC1090 # It is the user's.
    case $1 in
    *.sh) if [ -x "$1" ]; then "$1"; else . "$1"; fi ;;
    *.sql) docker_process_sql -f "$1" ;;
    *.sql.gz) gunzip -c "$1" | docker_process_sql ;;
    *.sql.xz | *.sql.zst) fail "cannot read $1." 'Compress it with gzip, or not at all.' ;;
    *) echo 'ignored: it is not a .sh, .sql or .sql.gz file' ;;
    esac
}

# On a server that only this container can reach. Takes the server's arguments.
initialise() (
    export PGHOST=$sockets PGPORT=5432
    sengi "$@" -h '' -k "$PGHOST" -p "$PGPORT" -c hba_file=<(echo 'local all all trust') &
    server=$!
    trap 'kill "$server" 2>/dev/null && wait "$server"' EXIT
    until pg_isready -q -U postgres -d postgres; do
        kill -0 "$server" 2>/dev/null || exit 1
        sleep 0.1
    done

    touch "$unfinished"
    [ -e "$PGDATA/pg_hba.conf" ] || cat >"$PGDATA/pg_hba.conf" <<END
local all all trust
host all all all $POSTGRES_HOST_AUTH_METHOD
END
    [ -e "$PGDATA/postgresql.conf" ] || cat >"$PGDATA/postgresql.conf" <<END
listen_addresses = '*'
unix_socket_directories = '$sockets'
END
    create_user_and_database
    shopt -s nullglob
    for script in /docker-entrypoint-initdb.d/*; do
        run_script "$script"
    done
    trap - EXIT
    kill "$server"
    wait "$server"
    rm "$unfinished"
    sync "$PGDATA" "$PGDATA"/*.conf
    echo 'PostgreSQL init process complete; ready for start up.'
)

case $1 in
sengi | postgres) shift ;;
-* | backup | restore | verify | check) ;;
*) exec "$@" ;;
esac
case $1 in
--help | --version | -V) exec sengi "$1" ;;
backup | restore | verify | check) exec sengi "$@" ;;
esac

[ ! -e "$unfinished" ] || fail "the first start on $PGDATA did not finish." \
    'Fix what its log reported, and start again on an empty volume.'
# The server says what is wrong with a restore that did not finish.
if [ ! -e "$PGDATA/sengi.pages" ] && [ ! -e "$PGDATA/sengi.restoring" ]; then
    read_variable POSTGRES_USER postgres
    read_variable POSTGRES_DB "$POSTGRES_USER"
    read_variable POSTGRES_PASSWORD ''
    read_variable POSTGRES_HOST_AUTH_METHOD scram-sha-256
    check_environment
    mkdir -p "$PGDATA"
    initialise "$@"
fi
unset POSTGRES_PASSWORD
exec sengi "$@"
