#include "tests/support/model.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* A text is its code, in CODE_DIGITS digits, as many times as the code's remainder says. */
enum {
    CODE_DIGITS = 8,
    CODE_FIRST = 10000000,
    REPEATS_LIMIT = 5000,
};

#define ROWS_QUERY                                                                                 \
    "SELECT n, v, t, (SELECT count(*) FROM s%d.child c WHERE c.n = p.n) FROM s%d.parent p"

typedef struct Choice {
    Random *random;
    Mix mix;
    ModelStatement statement;
    Model *model;
    int number; /* Of the schema. */
    ModelSchema *schema;
    int low; /* The rows from here to `high`, inclusive. */
    int high;
} Choice;

static int below(const Choice *c, int bound)
{
    return (int)random_below(c->random, (uint64_t)bound);
}

/* A `$` stands for the schema. */
PRINTF_LIKE(2) static void say(Choice *c, const char *format, ...)
{
    char text[sizeof c->statement.sql / 2 + 128];
    va_list arguments;
    va_start(arguments, format);
    EXPECT(vsnprintf(text, sizeof text, format, arguments) < (int)sizeof text);
    va_end(arguments);
    char *sql = c->statement.sql + strlen(c->statement.sql);
    for (const char *at = text; *at != '\0'; at++)
        sql += *at == '$' ? snprintf(sql, 3, "s%d", c->number) : snprintf(sql, 2, "%c", *at);
}

static int32_t choose_text(const Choice *c)
{
    static const int repeats_max[] = {2, 30, 250, 250, REPEATS_LIMIT - 1};
    int most = repeats_max[below(c, c->mix.has_long_values ? COUNT_OF(repeats_max) : 3)];
    return CODE_FIRST + REPEATS_LIMIT * below(c, 10000) + 1 + below(c, most);
}

static void create_schema(Choice *c)
{
    say(c, "CREATE SCHEMA $; "
           "CREATE TABLE $.parent (n int PRIMARY KEY, v int, t text, id serial UNIQUE); "
           "CREATE TABLE $.child (n int PRIMARY KEY REFERENCES $.parent ON DELETE CASCADE)");
    c->schema->exists = true;
}

static void drop_schema(Choice *c)
{
    say(c, "DROP SCHEMA $ CASCADE");
    *c->schema = (ModelSchema){0};
}

static void upsert(Choice *c)
{
    int32_t text = choose_text(c);
    say(c,
        "INSERT INTO $.parent AS p SELECT n, 1, repeat('%d', %d) FROM generate_series(%d, %d) n "
        "ON CONFLICT (n) DO UPDATE SET v = p.v + 1, t = excluded.t",
        text, text % REPEATS_LIMIT, c->low, c->high);
    for (int n = c->low; n <= c->high; n++) {
        c->schema->rows[n].value++;
        c->schema->rows[n].text = text;
    }
}

static void add_to_values(Choice *c, int low, int high, int amount)
{
    for (int n = low; n <= high; n++)
        c->schema->rows[n].value += c->schema->rows[n].value != 0 ? amount : 0;
}

static void update(Choice *c)
{
    say(c, "UPDATE $.parent SET v = v + 100 WHERE n BETWEEN %d AND %d", c->low, c->high);
    add_to_values(c, c->low, c->high, 100);
}

static void delete_rows(Choice *c)
{
    say(c, "DELETE FROM $.parent WHERE n BETWEEN %d AND %d", c->low, c->high);
    for (int n = c->low; n <= c->high; n++)
        c->schema->rows[n] = (ModelRow){0};
}

static void add_children(Choice *c)
{
    say(c,
        "INSERT INTO $.child SELECT n FROM $.parent WHERE n BETWEEN %d AND %d "
        "ON CONFLICT DO NOTHING",
        c->low, c->high);
    for (int n = c->low; n <= c->high; n++)
        c->schema->rows[n].has_child = c->schema->rows[n].value != 0;
}

/* Sorts by the texts, which spills if they are long. */
static void select_rows(Choice *c)
{
    say(c, ROWS_QUERY " ORDER BY t", c->number, c->number);
    c->statement.read_schema = c->number;
}

static void truncate_tables(Choice *c)
{
    say(c, "TRUNCATE $.parent %s IDENTITY CASCADE", below(c, 2) ? "RESTART" : "CONTINUE");
    memset(c->schema->rows, 0, sizeof c->schema->rows);
}

static void rewrite_table(Choice *c)
{
    c->schema->is_wide ^= 1;
    say(c, "ALTER TABLE $.parent ALTER v TYPE %s USING v + 10000",
        c->schema->is_wide ? "bigint" : "int");
    add_to_values(c, 0, MODEL_ROWS - 1, 10000);
}

static void toggle_index(Choice *c)
{
    c->schema->has_index ^= 1;
    if (c->schema->has_index)
        say(c, "CREATE INDEX extra ON $.parent (left(t, 900), v)");
    else
        say(c, "DROP INDEX $.extra");
}

/* Each replaces or changes a tree, and leaves the rows as they are. */
static void maintain(Choice *c)
{
    static const char *const statements[] = {
        "REINDEX TABLE $.parent",
        "ALTER SEQUENCE $.parent_id_seq INCREMENT 2",
        "SELECT setval('$.parent_id_seq', nextval('$.parent_id_seq') + 50)",
        "ALTER TABLE $.child ADD filler float8 DEFAULT random(); ALTER TABLE $.child DROP filler",
        "SELECT n FROM $.parent ORDER BY n LIMIT 3 FOR UPDATE",
    };
    say(c, "%s", statements[below(c, COUNT_OF(statements))]);
}

static void use_temporary_table(Choice *c)
{
    say(c, "CREATE TEMPORARY TABLE IF NOT EXISTS scratch (id serial PRIMARY KEY, t text)%s; ",
        below(c, 2) ? " ON COMMIT DELETE ROWS" : "");
    say(c, "INSERT INTO scratch (t) SELECT t FROM $.parent WHERE n <= 5%s",
        below(c, 4) == 0 ? "; DISCARD TEMP" : "");
}

static void use_database(Choice *c)
{
    int number = below(c, MODEL_DATABASES);
    int other = (number + 1) % MODEL_DATABASES;
    int32_t *databases = c->model->databases;
    if (databases[number] == 0 && databases[other] != 0) {
        say(c, "CREATE DATABASE d%d TEMPLATE d%d", number, other);
        databases[number] = databases[other];
    } else if (databases[number] == 0) {
        say(c, "CREATE DATABASE d%d", number);
        databases[number] = 1;
    } else if (below(c, 3) == 0) {
        say(c, "DROP DATABASE d%d", number);
        databases[number] = 0;
    } else {
        snprintf(c->statement.database, sizeof c->statement.database, "d%d", number);
        say(c, "CREATE TABLE IF NOT EXISTS visits (id serial PRIMARY KEY); "
               "INSERT INTO visits DEFAULT VALUES; CREATE TEMPORARY TABLE copy AS TABLE visits");
        databases[number]++;
    }
}

/* The first is never omitted. */
static const struct {
    void (*choose)(Choice *choice);
    int weight;
} KINDS[] = {
    {upsert, 12},      {update, 6},      {delete_rows, 4},         {add_children, 3},
    {select_rows, 2},  {drop_schema, 1}, {truncate_tables, 1},     {rewrite_table, 1},
    {toggle_index, 2}, {maintain, 3},    {use_temporary_table, 2}, {use_database, 4},
};

ModelStatement model_choose(Model *model, Random *random, Mix mix, bool is_in_block)
{
    Choice c = {random, mix, .statement.read_schema = -1, model};
    c.number = below(&c, MODEL_SCHEMAS);
    c.schema = &model->schemas[c.number];
    c.low = below(&c, MODEL_ROWS);
    c.high = c.low + below(&c, below(&c, 4) == 0 ? MODEL_ROWS / 2 : 4);
    c.high = MIN(c.high, MODEL_ROWS - 1);
    if (!c.schema->exists)
        create_schema(&c);
    while (c.statement.sql[0] == '\0') {
        int kind = below(&c, COUNT_OF(KINDS));
        if (below(&c, KINDS[0].weight) < KINDS[kind].weight &&
            (kind == 0 || !(mix.omitted >> kind & 1)) &&
            !(is_in_block && KINDS[kind].choose == use_database))
            KINDS[kind].choose(&c);
    }
    return c.statement;
}

static int32_t take_number(char **text)
{
    return (int32_t)strtol(*text, text, 10);
}

/* Returns the code, once it has made sure that the whole text is what that stands for. */
static int32_t take_text(char **text)
{
    char *start = *text + 1;
    size_t length = (size_t)(strchr(start, ' ') - start);
    EXPECT(length >= CODE_DIGITS && memcmp(start, start + CODE_DIGITS, length - CODE_DIGITS) == 0);
    char digits[CODE_DIGITS + 1] = {0};
    memcpy(digits, start, CODE_DIGITS);
    int32_t code = (int32_t)strtol(digits, NULL, 10);
    EXPECT(length == (size_t)(code % REPEATS_LIMIT) * CODE_DIGITS);
    *text = start + length;
    return code;
}

/* Of ROWS_QUERY. */
static void parse_rows(ModelSchema *schema, Buffer *rows)
{
    for (char *text = (char *)buffer_string(rows); *text != '\0'; text++) {
        int32_t n = take_number(&text);
        EXPECT(n >= 0 && n < MODEL_ROWS && schema->rows[n].value == 0);
        schema->rows[n].value = take_number(&text);
        schema->rows[n].text = take_text(&text);
        schema->rows[n].has_child = take_number(&text);
    }
}

void model_expect_rows(const ModelSchema *schema, Buffer *rows)
{
    ModelSchema found = {0};
    parse_rows(&found, rows);
    EXPECT(memcmp(found.rows, schema->rows, sizeof found.rows) == 0);
}

static Status ask(SimConnection *connection, int32_t *answer, const char *question, int number,
                  Error *err)
{
    char sql[256];
    snprintf(sql, sizeof sql, question, number, number);
    TRY(sim_query(connection, err, "SELECT (%s)::int", sql));
    *answer = (int32_t)strtol(buffer_string(&connection->rows), NULL, 10);
    return STATUS_OK;
}

static Status read_schema(ModelSchema *schema, SimConnection *connection, int number, Error *err)
{
    TRY(ask(connection, &schema->exists, "to_regnamespace('s%d') IS NOT NULL", number, err));
    if (!schema->exists)
        return STATUS_OK;
    TRY(ask(connection, &schema->has_index, "to_regclass('s%d.extra') IS NOT NULL", number, err));
    TRY(ask(connection, &schema->is_wide, "pg_typeof((NULL::s%d.parent).v) = 'bigint'::regtype",
            number, err));
    TRY(sim_query(connection, err, ROWS_QUERY, number, number));
    parse_rows(schema, &connection->rows);

    int32_t orphans;
    TRY(ask(connection, &orphans,
            "SELECT count(*) FROM s%d.child WHERE n NOT IN (SELECT n FROM s%d.parent)", number,
            err));
    EXPECT(orphans == 0);
    return STATUS_OK;
}

static Status read_database(int32_t *state, SimServer *server, int number, Error *err)
{
    char name[16];
    snprintf(name, sizeof name, "d%d", number);
    SimConnection connection;
    if (sim_connect(&connection, server, name, err) != STATUS_OK)
        return error_is(err, SQLSTATE_INVALID_CATALOG_NAME) ? STATUS_OK : STATUS_ERROR;
    Status status = ask(&connection, state, "SELECT count(*) FROM visits", 0, err);
    sim_disconnect(&connection);
    ++*state;
    return status == STATUS_OK || error_is(err, SQLSTATE_UNDEFINED_TABLE) ? STATUS_OK : status;
}

Status model_read(Model *model, SimServer *server, Error *err)
{
    *model = (Model){0};
    SimConnection connection;
    Status status = sim_connect(&connection, server, "postgres", err);
    for (int i = 0; i < MODEL_SCHEMAS && status == STATUS_OK; i++)
        status = read_schema(&model->schemas[i], &connection, i, err);
    sim_disconnect(&connection);
    for (int i = 0; i < MODEL_DATABASES && status == STATUS_OK; i++)
        status = read_database(&model->databases[i], server, i, err);
    return status;
}

void model_note_differences(const Model *expected, const Model *found)
{
    for (int i = 0; i < MODEL_DATABASES; i++)
        if (expected->databases[i] != found->databases[i])
            sim_log_note("d%d is at %d, not %d", i, found->databases[i], expected->databases[i]);
    for (int i = 0; i < MODEL_SCHEMAS; i++) {
        const ModelSchema *right = &expected->schemas[i];
        const ModelSchema *wrong = &found->schemas[i];
        if (memcmp(right, wrong, offsetof(ModelSchema, rows)) != 0)
            sim_log_note("s%d has the wrong definition", i);
        for (int n = 0; n < MODEL_ROWS; n++)
            if (memcmp(&right->rows[n], &wrong->rows[n], sizeof right->rows[n]) != 0)
                sim_log_note("row %d of s%d differs: v is %d, and should be %d", n, i,
                             wrong->rows[n].value, right->rows[n].value);
    }
}
