# shellcheck shell=bash
# For benchmarks to source: throw-away servers on loopback, named `sengi` and `postgres`. The
# caller sets $sengi to the program. They are stopped, and their files removed, when it exits.
#
# Environment: PORT (5541, and the next) and PG_BIN.

pg_bin=${PG_BIN:-$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)}
declare -A ports=([sengi]=${PORT:-5541} [postgres]=$((${PORT:-5541} + 1))) pids=()
export PATH=$pg_bin:$PATH PGHOST=127.0.0.1 PGUSER=postgres PGDATABASE=postgres PGSSLMODE=disable
export LC_ALL=C.UTF-8

# Not in /tmp, where a sync may cost nothing.
root=$(mktemp -d /var/tmp/sengi-bench.XXXXXX)
as_owner=()
if [ "$(id -u)" = 0 ]; then # PostgreSQL refuses to run as root.
    chown postgres "$root"
    as_owner=(setpriv --reuid postgres --regid postgres --clear-groups)
fi
cd "$root" || exit

clean_up() {
    local name
    for name in "${!pids[@]}"; do
        stop_server "$name"
    done
    rm -rf "$root"
}
trap clean_up EXIT

# Takes a server's name and its options. Starts it on a new directory, and points PGPORT at it.
start_server() {
    local name=$1
    export PGPORT=${ports[$name]}
    local options=(-D "$root/$name" -p "$PGPORT" -h 127.0.0.1 -k "$root" "${@:2}")
    if [ "$name" = sengi ]; then
        "${sengi:?}" "${options[@]}" 2>"$name.log" &
    else
        "${as_owner[@]}" initdb -D "$root/$name" -U postgres -A trust --locale=C.UTF-8 >/dev/null
        "${as_owner[@]}" postgres "${options[@]}" 2>"$name.log" &
    fi
    pids[$name]=$!
    until pg_isready -q; do
        kill -0 "${pids[$name]}" 2>/dev/null || { cat "$name.log" >&2 && exit 1; }
    done
}

# Also removes its data.
stop_server() {
    kill -INT "${pids[$1]}" 2>/dev/null || true
    wait "${pids[$1]}" || true
    unset "pids[$1]"
    rm -rf "${root:?}/$1"
}

sql() { psql --no-psqlrc --quiet --tuples-only --no-align --set ON_ERROR_STOP=1 "$@"; }

# Of the named server and its child processes. A page that they share counts once.
resident_megabytes() {
    local pid field=Pss:
    [ "$1" != sengi ] || field=Rss:
    for pid in "${pids[$1]}" $(pgrep -P "${pids[$1]}"); do
        cat "/proc/$pid/smaps_rollup" 2>/dev/null || true
    done | awk -v field=$field '$1 == field { kilobytes += $2 } END { print kilobytes / 1024 }'
}
