"""psql's tab completion, which queries the catalog. It needs the objects of schema.sql."""
import os
import pty
import re
import subprocess
import unittest

# What is typed before the tab, and the line that psql makes of it.
CASES = [
    ("SELECT * FROM spen", "SELECT * FROM spending"),
    ("SELECT * FROM sho", "SELECT * FROM shop."),
    ("SELECT * FROM shop.l", "SELECT * FROM shop.line"),
    ("SELECT * FROM pg_namesp", "SELECT * FROM pg_namespace"),
    ("UPDATE orders SET qu", "UPDATE orders SET quantity"),
    ('UPDATE customer SET "F', 'UPDATE customer SET "Full Name"'),
    ("ALTER TABLE orders DROP CONSTRAINT orders_pr",
     "ALTER TABLE orders DROP CONSTRAINT orders_price_check"),
    ("ALTER TABLE orders CLUSTER ON op", "ALTER TABLE orders CLUSTER ON open_orders"),
    ("ALTER TYPE status RENAME VALUE 'p", "ALTER TYPE status RENAME VALUE 'paid'"),
    ("DROP SEQUENCE ti", "DROP SEQUENCE ticket"),
    ("DROP DOMAIN em", "DROP DOMAIN email"),
    ("DROP FUNCTION starts_with (t", "DROP FUNCTION starts_with (text, text)"),
    ("SHOW search_p", "SHOW search_path"),
    ("SET lock_t", "SET lock_timeout"),
    ("SET bytea_output TO h", "SET bytea_output TO hex"),
    ("SET timezone TO 'asia/tok", "SET timezone TO 'Asia/Tokyo'"),
    ("SET ROLE postg", "SET ROLE postgres"),
    ("\\c test_psq", "\\c test_psql"),
    ("\\dT stat", "\\dT status"),
    ("\\df starts_w", "\\df starts_with"),
]


class Completion(unittest.TestCase):
    def test_cases(self):
        keyboard, terminal = pty.openpty()
        psql = self.enterContext(subprocess.Popen(
            ["psql", "--no-psqlrc", "--set=PROMPT1=@", "--set=HISTFILE=/dev/null"],
            stdin=terminal, stdout=terminal, stderr=terminal,
            env={**os.environ, "TERM": "dumb", "COLUMNS": "200", "INPUTRC": "/dev/null"}))
        self.addCleanup(psql.terminate)
        os.close(terminal)

        def read_until(mark):
            screen = b""
            while mark not in screen:
                screen += os.read(keyboard, 1)
            return screen.decode()

        read_until(b"@")
        for typed, completed in CASES:
            with self.subTest(typed):
                os.write(keyboard, f"{typed}\t~".encode())
                line = read_until(b"~").replace("\a", "")
                os.write(keyboard, b"\x15\n")  # Clears the line.
                read_until(b"\n@")
                while "\b" in line:
                    line = re.sub("[^\b]\b", "", line)
                self.assertEqual(line.rstrip("~ "), completed)


unittest.main()
