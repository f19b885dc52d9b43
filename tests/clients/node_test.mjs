// node-postgres and postgres.js.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { after, before, beforeEach, describe, test } from 'node:test';

import pg from 'pg';
import copy from 'pg-copy-streams';
import Cursor from 'pg-cursor';
import postgres from 'postgres';

const read = (name) => readFileSync(name, 'utf8').split('\n').slice(1, -1).map((l) => l.split('\t'));
const rows = Array.from({ length: 1000 }, (_, id) => ({ id, name: `row\t${id}` }));
const copyText = rows.map(({ id }) => `${id}\trow\\t${id}\n`).join('');
const insert = 'INSERT INTO item VALUES ($1, $2)';
const items = 'SELECT * FROM item ORDER BY id';
const series = 'SELECT generate_series(0, 999) AS id';
const commonFields = { M: 'message', D: 'detail', H: 'hint', P: 'position' };

// Each driver gives these few operations, and the same tests run on both.
function exercise(driver) {
  const { query } = driver;
  beforeEach(() => query('TRUNCATE item'));
  after(driver.end);

  test('values', async () => {
    for (const [type, text] of read('values.tsv')) {
      if (driver.losesDetailOf.includes(type)) continue;
      const [{ value }] = await query(`SELECT '${text.replaceAll("'", "''")}'::${type} AS value`);
      assert.deepEqual(await query(`SELECT $1::${type}::text AS echo`, [value]), [{ echo: text }]);
    }
  });

  test('errors', async () => {
    const fields = { ...commonFields, ...driver.fields };
    for (const [sql, code, field, text] of read('errors.tsv'))
      await assert.rejects(query(sql), { code, [fields[field]]: text });
  });

  test('transactions', async () => {
    await query('BEGIN');
    await query(insert, [1, 'lost']);
    await assert.rejects(query(insert, [1, 'again']), { code: '23505' });
    await assert.rejects(query(items), { code: '25P02' });
    await query('ROLLBACK');
    assert.deepEqual(await query(items), []);
  });

  test('batch', async () => {
    await query('BEGIN');
    await driver.batch(rows.map(({ id, name }) => () => query(insert, [id, name])));
    await query('COMMIT');
    assert.deepEqual(await query(items), rows);
  });

  test('streaming', async () => {
    let count = 0;
    for await (const chunk of driver.chunks(series, 64))
      for (const { id } of chunk) assert.equal(id, count++);
    assert.equal(count, 1000);
  });

  test('copy', async () => {
    await pipeline(Readable.from([copyText]), await driver.copyIn('COPY item FROM STDIN'));
    assert.equal(await readText(await driver.copyOut(`COPY (${items}) TO STDOUT`)), copyText);
  });
}

describe('node-postgres', () => {
  const client = new pg.Client();
  before(() => client.connect());
  exercise({
    losesDetailOf: ['numeric[]'],
    fields: { s: 'schema', t: 'table', c: 'column', d: 'dataType', n: 'constraint' },
    query: async (text, values) => (await client.query(text, values)).rows,
    async batch(steps) {
      for (const step of steps) await step();
    },
    async *chunks(text, size) {
      const cursor = client.query(new Cursor(text));
      for (let chunk; (chunk = await cursor.read(size)).length > 0; ) yield chunk;
    },
    copyIn: (text) => client.query(copy.from(text)),
    copyOut: (text) => client.query(copy.to(text)),
    end: () => client.end(),
  });
});

describe('postgres.js', () => {
  const sql = postgres({ max: 1 });
  exercise({
    losesDetailOf: [],
    fields: { s: 'schema_name', t: 'table_name', c: 'column_name', d: 'data_type_name', n: 'constraint_name' },
    query: async (text, values) => [...(await sql.unsafe(text, values, { prepare: true }))],
    batch: (steps) => Promise.all(steps.map((step) => step())), // These are pipelined.
    chunks: (text, size) => sql.unsafe(text).cursor(size),
    copyIn: (text) => sql.unsafe(text).writable(),
    copyOut: (text) => sql.unsafe(text).readable(),
    end: () => sql.end(),
  });

  test('cancel', async () => {
    const sleep = sql`SELECT pg_sleep(600)`.execute();
    setTimeout(() => sleep.cancel(), 500);
    await assert.rejects(sleep, { code: '57014' });
  });
});
