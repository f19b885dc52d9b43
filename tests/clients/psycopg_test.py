"""psycopg 2, which sends text in simple queries, and psycopg 3, which binds parameters."""
import contextlib
import io
import threading
import unittest

import psycopg
import psycopg2.extras

from cases import COPY_TEXT, ERRORS, ITEMS, ROWS, SERIES, VALUES, literal

FIELDS = {"M": "message_primary", "D": "message_detail", "H": "message_hint",
          "P": "statement_position", "s": "schema_name", "t": "table_name", "c": "column_name",
          "d": "datatype_name", "n": "constraint_name"}


class Both:
    def setUp(self):
        self.connection = self.driver.connect("")
        self.addCleanup(self.connection.close)  # This rolls the test's work back.

    def query(self, sql, *parameters, **options):
        cursor = self.connection.cursor(**options)
        cursor.execute(sql, parameters or None)
        return cursor.fetchall() if cursor.description else None

    def round_trip(self, **options):
        for type_name, text in VALUES:
            with self.subTest(type=type_name, text=text):
                self.connection.rollback()
                [(value,)] = self.query("SELECT " + literal(type_name, text), **options)
                if type_name.startswith("json") and isinstance(value, dict):
                    value = self.json(value, dumps=lambda _: text)
                elif isinstance(value, bytes) and type_name != "bytea":
                    continue  # The driver cannot read this type's binary form.
                self.assertEqual(self.query(f"SELECT (%s)::{type_name}::text", value), [(text,)])

    def test_values(self):
        self.round_trip()

    def test_errors(self):
        for sql, state, field, text in ERRORS:
            with self.subTest(sql):
                self.connection.rollback()
                with self.assertRaises(self.driver.Error) as caught:
                    self.query(sql)
                found = caught.exception.diag
                self.assertEqual((found.sqlstate, getattr(found, FIELDS[field])), (state, text))

    def test_transactions(self):
        self.query("INSERT INTO item VALUES (1, 'lost')")
        self.assertRaises(self.driver.errors.DivisionByZero, self.query, "SELECT 1 / 0")
        self.assertRaises(self.driver.errors.InFailedSqlTransaction, self.query, ITEMS)
        self.connection.commit()
        self.assertEqual(self.query(ITEMS), [])

    def test_batch(self):
        self.connection.cursor().executemany("INSERT INTO item VALUES (%s, %s)", ROWS)
        self.assertEqual(self.query(ITEMS), ROWS)

    def test_streaming(self):
        with self.connection.cursor("series") as cursor:
            cursor.itersize = 64
            cursor.execute(SERIES)
            self.assertEqual(sum(n for n, in cursor), 500500)

    def test_cancel(self):
        done = threading.Event()

        def cancel():  # A request that arrives before the statement is ignored.
            while not done.wait(0.05):
                self.connection.cancel()

        thread = threading.Thread(target=cancel)
        thread.start()
        self.addCleanup(thread.join)
        self.addCleanup(done.set)
        self.assertRaises(self.driver.errors.QueryCanceled, self.query, "SELECT pg_sleep(60)")


class Psycopg2(Both, unittest.TestCase):
    driver = psycopg2
    json = psycopg2.extras.Json

    def test_copy(self):
        self.connection.cursor().copy_from(io.StringIO(COPY_TEXT), "item")
        output = io.StringIO()
        self.connection.cursor().copy_expert(f"COPY ({ITEMS}) TO STDOUT", output)
        self.assertEqual(output.getvalue(), COPY_TEXT)


class Psycopg3(Both, unittest.TestCase):
    driver = psycopg
    json = psycopg.types.json.Json

    def test_binary_values(self):
        self.round_trip(binary=True)

    def test_copy(self):
        with self.connection.cursor().copy("COPY item FROM STDIN (FORMAT binary)") as copy:
            copy.set_types(["int4", "text"])
            for row in ROWS:
                copy.write_row(row)
        with self.connection.cursor().copy(f"COPY ({ITEMS}) TO STDOUT") as copy:
            self.assertEqual(b"".join(copy).decode(), COPY_TEXT)

    def test_savepoint(self):
        with self.connection.transaction(force_rollback=True):
            self.query("INSERT INTO item VALUES (1, 'kept')")
            with contextlib.suppress(psycopg.IntegrityError), self.connection.transaction():
                self.query("INSERT INTO item VALUES (2, 'lost'), (1, 'again')")
            self.assertEqual(self.query(ITEMS), [(1, "kept")])

    def test_type_lookup(self):
        mood = psycopg.types.enum.EnumInfo.fetch(self.connection, "mood")
        self.assertEqual(mood.labels, ["sad", "glad"])
        item = psycopg.types.composite.CompositeInfo.fetch(self.connection, "item")
        self.assertEqual((item.field_names, item.field_types), (["id", "name"], [23, 25]))


unittest.main()
