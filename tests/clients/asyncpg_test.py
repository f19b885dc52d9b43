"""asyncpg, which is all binary and looks up the types that it does not know."""
import asyncio
import io
import unittest

import asyncpg

from cases import COPY_TEXT, ERRORS, ITEMS, ROWS, SERIES, VALUES, literal

FIELDS = {"M": "message", "D": "detail", "H": "hint", "P": "position", "s": "schema_name",
          "t": "table_name", "c": "column_name", "d": "data_type_name", "n": "constraint_name"}


class Asyncpg(unittest.IsolatedAsyncioTestCase):
    async def asyncSetUp(self):
        asyncio.get_running_loop().set_debug(False)
        self.connection = await asyncpg.connect()
        self.addAsyncCleanup(self.connection.close)
        await self.connection.execute("TRUNCATE item")

    async def items(self):
        return [tuple(row) for row in await self.connection.fetch(ITEMS)]

    async def test_values(self):
        for type_name, text in VALUES + [("item", "(1,one)")]:
            with self.subTest(type=type_name, text=text):
                value = await self.connection.fetchval("SELECT " + literal(type_name, text))
                echo = await self.connection.fetchval(f"SELECT $1::{type_name}::text", value)
                self.assertEqual(echo, text)

    async def test_errors(self):
        for sql, state, field, text in ERRORS:
            with self.subTest(sql):
                with self.assertRaises(asyncpg.PostgresError) as caught:
                    await self.connection.fetch(sql)
                found = caught.exception
                self.assertEqual((found.sqlstate, getattr(found, FIELDS[field])), (state, text))

    async def test_transactions(self):
        async with self.connection.transaction(isolation="serializable"):
            await self.connection.execute("INSERT INTO item VALUES (1, 'kept')")
            with self.assertRaises(asyncpg.UniqueViolationError):
                async with self.connection.transaction():
                    await self.connection.execute("INSERT INTO item VALUES (2, 'lost'), (1, '')")
        self.assertEqual(await self.items(), [(1, "kept")])

    async def test_batch(self):
        insert = "INSERT INTO item VALUES ($1, $2)"
        with self.assertRaises(asyncpg.UniqueViolationError):
            await self.connection.executemany(insert, ROWS + ROWS)
        await self.connection.executemany(insert, ROWS)
        self.assertEqual(await self.items(), ROWS)

    async def test_streaming(self):
        async with self.connection.transaction():
            self.assertEqual(sum([n async for n, in self.connection.cursor(SERIES)]), 500500)

    async def test_copy(self):
        await self.connection.copy_records_to_table("item", records=ROWS)
        output = io.BytesIO()
        await self.connection.copy_from_query(ITEMS, output=output)
        self.assertEqual(output.getvalue().decode(), COPY_TEXT)

    async def test_cancel(self):
        sleep = await self.connection.prepare("SELECT pg_sleep(600)")
        with self.assertRaises(asyncio.TimeoutError):
            await sleep.fetch(timeout=0.5)
        self.assertEqual(await self.items(), [])

    async def test_pool_resets_its_connections(self):
        async with asyncpg.create_pool(min_size=1, max_size=1) as pool:
            await pool.execute("SET application_name = 'used'")
            self.assertEqual(await pool.fetchval("SHOW application_name"), "")


unittest.main()
