# shellcheck shell=bash
# What bench/compare measures. Each workload prints one figure for the server at PGPORT, which is
# named $server and holds pgbench's tables. A cost is better when lower, and a rate when higher.

bench=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
duration=${DURATION:-3}
serializable='-c default_transaction_isolation=serializable'
locking="$serializable -c sengi.serializable_protocol=lock"

# shellcheck disable=SC2034 # For bench/compare.
{
    rates=(select-{simple,prepared,pipelined,uncached} connect
        tpcb-{simple,prepared,1,256,uncached,serializable,locking} update{,-serializable,-locking}
        tpcc{,-serializable} sysbench reports load)
    costs=(log-bytes checkpoint-p99 create-database first-start idle-memory
        loss-{long-rows,delete-all,table-function,array-loop})
}

# Sets $scale and $settings for a workload.
configure() {
    local cache=2GB connections=300
    scale=10
    case $1 in
    *-uncached) scale=50 cache=64MB ;;
    idle-5000-memory) connections=5100 scale=1 ;;
    idle-5000-rate) connections=5100 ;;
    first-start | idle-memory | create-database | tpcc* | sysbench | loss-*) scale=0 ;;
    esac
    settings=(-c "shared_buffers=$cache" -c "max_connections=$connections" -c max_wal_size=8GB
        -c work_mem=64MB)
    [ "${server:?}" != sengi ] || settings+=(-c "sengi.deadlock_policy=${POLICY:-detect}")
}

load() { pgbench -i -q -s "$scale" 2>/dev/null; }

run_sysbench() {
    sysbench oltp_read_write --db-driver=pgsql --pgsql-{host="$PGHOST",port="$PGPORT"} \
        --pgsql-{user,db}=postgres --table-size=200000 --rand-type=uniform "$@"
}

# Fills a new server for a workload. No checkpoint follows, which would cost PostgreSQL page images.
prepare() {
    [ "$scale" = 0 ] || load
    case $1 in
    tpcc*) "$bench/tpcc/tpcc" load 2 >/dev/null ;;
    sysbench) run_sysbench prepare >/dev/null ;;
    esac
}

calculate() { awk "BEGIN { print $1 }"; }

seconds_of() {
    local start=$EPOCHREALTIME
    "$@" >/dev/null
    calculate "$EPOCHREALTIME - $start"
}

rate() { awk '$1 == "tps" { print $3 }'; }

# Takes the number of clients, and more options for pgbench.
drive() { pgbench -n -T "$duration" -j $(($1 > 1 ? 2 : 1)) --max-tries=0 -c "$@" | rate; }

pipeline() {
    printf '%s\n' '\startpipeline'
    for _ in {1..50}; do
        printf '%s\n' '\set aid random(1, 1000000)' \
            'SELECT abalance FROM pgbench_accounts WHERE aid = :aid;'
    done
    printf '%s\n' '\endpipeline'
}

tpcc() {
    "$bench/tpcc/tpcc" run -c 8 -j 2 -T "$duration" | rate
    PGOPTIONS='-c client_min_messages=warning' "$bench/tpcc/tpcc" check >/dev/null
}

transfer() { drive 16 -M prepared -D rows="$1" -f "$bench/transfer.pgbench"; }

# Once every page has been changed since a checkpoint, so that PostgreSQL logs no page images.
log_bytes() {
    sql -c CHECKPOINT -c 'UPDATE pgbench_accounts SET abalance = abalance WHERE aid % 20 = 0'
    local start
    start=$(sql -c 'SELECT pg_current_wal_insert_lsn()')
    pgbench -n -M prepared -c 8 -j 2 -t 500 >/dev/null
    sql -c "SELECT (pg_current_wal_insert_lsn() - '$start') / 4000"
}

# Of TPC-B, while one checkpoint follows another at a second's distance.
checkpoint_p99() {
    rm -f latency.*
    drive 16 -M prepared --log --log-prefix latency >/dev/null &
    while sleep 1 && kill -0 $! 2>/dev/null; do
        sql -c CHECKPOINT
    done
    wait $!
    cut -d ' ' -f 3 latency.* | sort -n |
        awk '{ latencies[NR] = $1 } END { print latencies[int(NR * 0.99)] / 1000 }'
}

# Of the one statement that psql is asked to time.
timed_milliseconds() { sql "$@" | awk '$1 == "Time:" { print $2 }'; }

create_database() {
    printf '%s\n' '\timing on' 'CREATE DATABASE fresh;' '\timing off' 'DROP DATABASE fresh;' |
        timed_milliseconds
}

first_start() {
    stop_server "$server"
    local start=$EPOCHREALTIME
    start_server "$server" "${settings[@]}"
    calculate "1000 * ($EPOCHREALTIME - $start)"
}

# Runs a command beside 5,000 connections that have each read a row and then sit idle.
beside_idle_connections() {
    ulimit -n "$(ulimit -Hn)"
    printf '%s\n' 'SELECT abalance FROM pgbench_accounts WHERE aid = 1;' '\sleep 1000 s' |
        pgbench -n -c 5000 -t 1 -f - >/dev/null &
    until [ "$(sql -c "SELECT count(*) FROM pg_stat_activity WHERE query LIKE '%aid = 1;'")" = 5000 ]; do
        kill -0 $!
        sleep 0.5
    done
    "$@"
    kill $!
    wait $! || true
    while [ "$(awk '$1 == "Threads:" { print $2 }' "/proc/${pids[sengi]:?}/status")" -gt 100 ]; do
        sleep 0.5
    done
}

measure() {
    case $1 in
    select-simple) drive 16 -S -M simple ;;
    select-prepared | select-uncached) drive 16 -S -M prepared ;;
    select-pipelined) calculate "50 * $(pipeline | drive 16 -M prepared -f -)" ;;
    connect) drive 4 -S -C ;;
    tpcb-simple) drive 16 -M simple ;;
    tpcb-prepared | tpcb-uncached) drive 16 -M prepared ;;
    tpcb-1) drive 1 -M prepared ;;
    tpcb-256) duration=$((duration + 8)) drive 256 -M prepared ;; # Connecting takes a while.
    tpcb-serializable) PGOPTIONS=$serializable drive 16 -M prepared ;;
    tpcb-locking) PGOPTIONS=$locking drive 16 -M prepared ;;
    update) drive 16 -N -M prepared ;;
    update-serializable) PGOPTIONS=$serializable drive 16 -N -M prepared ;;
    update-locking) PGOPTIONS=$locking drive 16 -N -M prepared ;;
    transfer-*-serializable) PGOPTIONS=$serializable transfer "${1//[^0-9]/}" ;;
    transfer-*-locking) PGOPTIONS=$locking transfer "${1//[^0-9]/}" ;;
    tpcc) tpcc ;;
    tpcc-serializable) PGOPTIONS=$serializable tpcc ;;
    sysbench)
        run_sysbench --threads=16 --time="$duration" run |
            awk '$1 == "transactions:" { print substr($3, 2) }'
        ;;
    reports) calculate "4 / $(seconds_of sql -f "$bench/reports.sql")" ;;
    load) calculate "1000000 / $(seconds_of load)" ;;
    log-bytes) log_bytes ;;
    checkpoint-p99) checkpoint_p99 ;;
    create-database) create_database ;;
    loss-*) timed_milliseconds -c BEGIN -f "$bench/losses/${1#loss-}.sql" ;;
    first-start) first_start ;;
    idle-memory) resident_megabytes "$server" ;;
    idle-5000-memory) beside_idle_connections resident_megabytes "$server" ;;
    idle-5000-rate)
        calculate "100 / $(measure tpcb-prepared) * $(beside_idle_connections measure tpcb-prepared)"
        ;;
    *) echo "no workload is named $1" >&2 && return 2 ;;
    esac
}
