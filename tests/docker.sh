#!/bin/bash
# Builds docker/Dockerfile and uses the image, with no container engine and no registry. Needs root.
# MESON_OPTIONS=-Doptimization=0 makes it quicker, and DEBIAN_MIRROR is where debootstrap looks.
# The image shares this machine's network, so its server is told to listen on loopback only.
set -Eeuo pipefail
cd "$(dirname "$0")/.."

if ! pgbench --version >/dev/null; then
    echo "This test needs pgbench, which on Debian comes with the package postgresql." >&2
    exit 1
fi

work=$PWD/build-docker
scratch=$(mktemp -d)
server=
export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker
export PGHOST=127.0.0.1 PGUSER='shop keeper' PGDATABASE=shop PGPASSWORD="it's a \$ecret"
buildah=(buildah --root "$work/storage" --runroot "$work/run" --storage-driver vfs)

clean_up() {
    [ -z "$server" ] || stop
    "${buildah[@]}" rm --all >/dev/null
    rm -rf "$scratch"
}
trap clean_up EXIT
trap 'echo "failed at line $LINENO" >&2; cat "$scratch/log" >&2' ERR

build_image() {
    if [ ! -e "$work/base.done" ]; then
        rm -rf "$work/base"
        mkdir -p "$work"
        debootstrap --variant=minbase bookworm "$work/base" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"}
        touch "$work/base.done"
    fi
    if ! "${buildah[@]}" inspect --type image localhost/base >/dev/null 2>&1; then
        container=$("${buildah[@]}" from scratch)
        "${buildah[@]}" add -q "$container" "$work/base" /
        "${buildah[@]}" commit -q --rm "$container" localhost/base
    fi
    "${buildah[@]}" bud --layers --pull-never --build-arg BASE=localhost/base \
        --build-arg "MESON_OPTIONS=${MESON_OPTIONS-}" -f docker/Dockerfile -t localhost/sengi .
}

# Takes options for `buildah run`. The shell notes the process id that the server will have.
# The data is elsewhere than usual, because buildah sometimes ignores a mount over a VOLUME.
run_image() {
    # shellcheck disable=SC2016
    "${buildah[@]}" run -v "$scratch/data:/data" --env PGDATA=/data -v "$scratch/shared:/shared" \
        -v "$scratch/scripts:/docker-entrypoint-initdb.d" "$@" "$container" -- \
        sh -c 'echo $$ >/shared/pid && exec docker-entrypoint.sh postgres -h 127.0.0.1 -p "$0"' \
        "$PGPORT" >"$scratch/log" 2>&1 </dev/null
}

run_command() {
    "${buildah[@]}" run --tty=false -v "$scratch/data:/data" --env PGDATA=/data "$container" -- \
        docker-entrypoint.sh "$@"
}

is_healthy() {
    "${buildah[@]}" run "$container" -- pg_isready -q -h 127.0.0.1 -p "$PGPORT" -U postgres
}

start() {
    run_image "$@" &
    server=$!
    local deadline=$((SECONDS + 120))
    until is_healthy 2>/dev/null; do
        kill -0 "$server"
        [ "$SECONDS" -lt "$deadline" ]
        sleep 0.5
    done
}

stop() {
    local job=$server
    server=
    kill -0 "$job" && kill -TERM "$(<"$scratch/shared/pid")"
    wait "$job"
}

refuses() {
    if "$@"; then return 1; fi
}

expect() {
    [ "$(psql -XAtc "$1")" = "$2" ]
}

touch "$scratch/log"
build_image
container=$("${buildah[@]}" from --pull-never localhost/sengi)
PGPORT=$(python3 -c 'import socket; s = socket.create_server(("127.0.0.1", 0)); print(s.getsockname()[1])')
export PGPORT
chmod 755 "$scratch"
install -d -o 999 -g 999 "$scratch"/{data,shared,scripts}
printf '%s\n' "$PGPASSWORD" >"$scratch/shared/password"
echo 'CREATE TABLE steps (n int); INSERT INTO steps VALUES (1);' >"$scratch/scripts/1.sql"
echo 'INSERT INTO steps VALUES (2);' | gzip >"$scratch/scripts/2.sql.gz"
echo "docker_process_sql -c 'INSERT INTO steps VALUES (3)'" >"$scratch/scripts/3.sh"

echo '== It does not start without a password'
refuses run_image
grep -q 'Set POSTGRES_PASSWORD' "$scratch/log"

echo '== The first start makes the user and the database, and runs the scripts'
start --env "POSTGRES_USER=$PGUSER" --env POSTGRES_DB=shop --env POSTGRES_PASSWORD_FILE=/shared/password
[ "$(stat -c %u "$scratch/data/sengi.pages")" = 999 ]
expect 'SELECT array_agg(n) FROM steps' '{1,2,3}'
PGPASSWORD=wrong refuses psql -Xc 'SELECT 1'
refuses psql -X -U postgres -c 'SELECT 1'
refuses grep -F ecret "$scratch/log"

echo '== It serves pgbench, and stops cleanly'
pgbench -qi
pgbench -c 4 -t 50
stop
grep -q 'LOG:  stopped' <(tail -n 1 "$scratch/log")

echo '== The data outlasts a restart, which runs no script again'
start
expect 'SELECT count(*) FROM pgbench_history' 200
expect 'SELECT count(*) FROM steps' 3

echo '== A backup of the running server restores to an empty volume'
run_command backup - >"$scratch/backup"
stop
find "$scratch/data" -mindepth 1 -delete
run_command restore - <"$scratch/backup"
start
expect 'SELECT count(*) FROM pgbench_history' 200
PGPASSWORD=wrong refuses psql -Xc 'SELECT 1'
stop

echo '== A volume whose scripts failed is not served'
find "$scratch/data" -mindepth 1 -delete
echo 'SELECT 1 / 0;' >"$scratch/scripts/4.sql"
refuses run_image --env POSTGRES_HOST_AUTH_METHOD=trust
grep -q 'division by zero' "$scratch/log"
refuses run_image --env POSTGRES_HOST_AUTH_METHOD=trust
grep -q 'did not finish' "$scratch/log"
echo 'The image works.'
