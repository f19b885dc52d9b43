"""PgBouncer in transaction mode: more clients than the server has connections for them."""
import os
import socket
import subprocess
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg2

ZONES = ["UTC", "Asia/Tokyo", "Europe/Oslo", "America/Lima"] * 2


class PgBouncer(unittest.TestCase):
    def setUp(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        directory = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (directory / "users").write_text('"{PGUSER}" "{PGPASSWORD}"\n'.format(**os.environ))
        (directory / "pgbouncer.ini").write_text(f"""
[databases]
* = host={os.environ["PGHOST"]} port={os.environ["PGPORT"]}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {self.port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = {directory}/users
pool_mode = transaction
default_pool_size = 2
server_reset_query_always = 1
log_connections = 0
log_disconnections = 0
""")
        directory.chmod(0o755)  # It does not run as root.
        bouncer = self.enterContext(subprocess.Popen(
            ["/usr/sbin/pgbouncer", directory / "pgbouncer.ini"], stderr=subprocess.PIPE,
            user="nobody" if os.getuid() == 0 else None))
        self.addCleanup(bouncer.terminate)
        self.assertTrue(any(b"process up" in line for line in bouncer.stderr))

    def client(self, number):
        connection = psycopg2.connect(port=self.port, sslmode="disable", channel_binding="disable")
        cursor = connection.cursor()
        cursor.execute("SET timezone = %s; COMMIT", [ZONES[number]])
        connection.commit()
        for i in range(20):
            cursor.execute("INSERT INTO item VALUES (%s, pg_backend_pid()) "
                           "RETURNING current_setting('timezone')", [number * 20 + i])
            # PgBouncer carries a setting along only if the server reports its changes.
            self.assertEqual(cursor.fetchall(), [(ZONES[number],)])
            (connection.rollback if i % 2 else connection.commit)()
        connection.close()

    def test_clients_share_connections(self):
        with ThreadPoolExecutor(len(ZONES)) as threads:
            list(threads.map(self.client, range(len(ZONES))))
        cursor = psycopg2.connect("").cursor()
        cursor.execute("SELECT count(*), count(DISTINCT name) <= 2 FROM item")
        self.assertEqual(cursor.fetchall(), [(80, True)])


unittest.main()
