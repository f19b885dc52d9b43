# From the project's root:  docker build -f docker/Dockerfile -t sengi .
ARG BASE=debian:bookworm-slim

FROM $BASE AS build
RUN apt-get update -q && apt-get install -qy --no-install-recommends \
    gcc libc6-dev meson ninja-build pkgconf postgresql-client \
    libssl-dev libidn-dev libxxhash-dev libgmp-dev libpcre2-dev libutf8proc-dev libzstd-dev
COPY . /source
ARG MESON_OPTIONS=
RUN meson setup /build /source --prefix /usr/local --strip -Ddebug=false $MESON_OPTIONS \
    && ninja -C /build -j "$(nproc)" \
    && meson install -C /build --tags runtime --destdir /image
# The clients that scripts expect, without the Perl that Debian wraps them in.
RUN cd /usr/lib/postgresql/*/bin \
    && cp psql pg_isready pg_dump pg_dumpall pg_restore createdb createuser dropdb /image/usr/local/bin

FROM $BASE
RUN apt-get update -q && apt-get install -qy --no-install-recommends \
    tzdata libssl3 libidn12 libxxhash0 libgmp10 libpcre2-8-0 libutf8proc2 libzstd1 \
    libpq5 libreadline8 \
    && apt-get clean && rm -rf /var/lib/apt/lists/* \
    && groupadd --system --gid 999 postgres \
    && useradd --system --uid 999 --gid 999 --home-dir /var/lib/postgresql postgres \
    && install -d -o postgres -g postgres -m 1777 \
        /var/lib/postgresql /var/lib/postgresql/data /var/run/postgresql \
    && mkdir /docker-entrypoint-initdb.d
COPY --from=build /image/ /
COPY docker/entrypoint.sh /usr/local/bin/docker-entrypoint.sh

ENV PGDATA=/var/lib/postgresql/data LANG=C.UTF-8
USER 999:999
VOLUME /var/lib/postgresql/data
EXPOSE 5432
STOPSIGNAL SIGTERM
# Over TCP, which is not listened on until the first start's scripts have run.
HEALTHCHECK --interval=5s --start-period=1m CMD ["pg_isready", "-q", "-h", "127.0.0.1", "-U", "postgres"]
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["sengi"]
