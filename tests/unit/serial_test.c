/* Plays random interleavings over a model of one table, and checks each verdict of validation
 * against a precedence graph that keeps everything and is built by brute force. */
#include "base/memory.h"
#include "base/random.h"
#include "mvcc/serial/serial.h"
#include "tests/unit/unit.h"

enum {
    ROWS_TREE = 100,
    VALUE_INDEX = 101,
    ROW_COUNT = 24,
    VALUE_LIMIT = 250,
    ABSENT = -1,
    SESSION_COUNT = 5,
    STEPS_MAX = 4,
    COMMITS_MAX = 1500,
};

#define INVISIBLE UINT64_MAX

static const SerialTable table = {1, 1};

/* The rows with ids and values in these spans. */
typedef struct Query {
    int ids[2];
    int values[2];
} Query;

typedef struct Change {
    int id;
    int before;
    int after;
} Change;

typedef struct Actor {
    uint64_t snapshot;
    uint64_t commit;
    int view[ROW_COUNT];
    Query queries[2 * STEPS_MAX];
    int query_count;
    Change changes[STEPS_MAX];
    int change_count;
} Actor;

typedef struct Party {
    Serializer *serializer;
    Actor *actor; /* NULL between transactions. */
    Actor open;
    int steps_left;
    bool is_validated;
} Party;

typedef struct Model {
    Random random;
    SerialGraph *graph;
    Party parties[SESSION_COUNT];
    uint64_t clock;
    int values[ROW_COUNT];
    uint64_t written_at[ROW_COUNT]; /* INVISIBLE while a writer holds the row. */
    uint64_t last_commit[ROW_COUNT];
    Actor committed[COMMITS_MAX];
    int commit_count;
    bool precedes[COMMITS_MAX][COMMITS_MAX];
    int aborts;
    int needless_aborts;
    size_t largest_graph;
} Model;

static bool value_is_between(UNUSED RowFilter *filter, Bytes operands, Bytes row)
{
    return row.data[0] >= operands.data[0] && row.data[0] <= operands.data[1];
}

static RowFilter between = {value_is_between, .references = 1};

static bool matches(const Query *query, int id, int value)
{
    return id >= query->ids[0] && id <= query->ids[1] && value >= query->values[0] &&
           value <= query->values[1];
}

static bool affects(const Actor *writer, const Actor *reader)
{
    for (const Change *c = writer->changes; c < writer->changes + writer->change_count; c++)
        for (const Query *q = reader->queries; q < reader->queries + reader->query_count; q++)
            if (matches(q, c->id, c->before) || matches(q, c->id, c->after))
                return true;
    return false;
}

/* Every write here follows a read of its row, which implies the write-write edges. */
static bool must_precede(const Actor *a, const Actor *b)
{
    return (a->commit <= b->snapshot && affects(a, b)) ||
           (b->commit > a->snapshot && affects(b, a));
}

static bool leads_to(const Model *model, int from, int goal, bool *visited)
{
    for (int to = 0; to <= goal; to++) {
        if (!model->precedes[from][to] || visited[to])
            continue;
        visited[to] = true;
        if (to == goal || leads_to(model, to, goal, visited))
            return true;
    }
    return false;
}

static bool would_close_cycle(Model *model, const Actor *actor)
{
    int number = model->commit_count;
    for (int i = 0; i < number; i++) {
        model->precedes[i][number] = must_precede(&model->committed[i], actor);
        model->precedes[number][i] = must_precede(actor, &model->committed[i]);
    }
    return leads_to(model, number, number, (bool[COMMITS_MAX]){0});
}

static void read_row(Party *party, int id)
{
    RowKeySpace key;
    Read read = {ROWS_TREE, {.low = footprint_row_key(&key, id)}, true, .timing = READ_AT_SNAPSHOT};
    footprint_add_read(serial_footprint(party->serializer), table, &read);
    party->actor->queries[party->actor->query_count++] = (Query){{id, id}, {0, VALUE_LIMIT}};
}

/* Through the index, by a filter on the table, or by such a scan that stops early. */
static void read_span(Model *model, Party *party)
{
    Footprint *footprint = serial_footprint(party->serializer);
    uint8_t low = random_below(&model->random, VALUE_LIMIT - 20);
    uint8_t span[] = {low, low + 20};
    Query query = {{0, ROW_COUNT}, {span[0], span[1]}};
    Read read = {ROWS_TREE, .timing = READ_AT_SNAPSHOT, .filter = &between,
                 .operands = bytes_make(span, 2)};
    uint64_t way = random_below(&model->random, 3);
    if (way == 0)
        read = (Read){
            VALUE_INDEX, {.low = {span, 1}, .high = {span + 1, 1}}, .timing = READ_AT_SNAPSHOT};
    Read *kept = footprint_add_read(footprint, table, &read);
    if (way == 1) {
        RowKeySpace key;
        query.ids[1] = (int)random_below(&model->random, ROW_COUNT);
        if (kept != NULL)
            footprint_cut_read(footprint, kept, footprint_row_key(&key, query.ids[1]), false);
    }
    party->actor->queries[party->actor->query_count++] = query;
}

static void record_change(Footprint *footprint, Change change)
{
    uint8_t values[] = {change.before, change.after};
    Bytes before = bytes_make(&values[0], change.before != ABSENT);
    Bytes after = bytes_make(&values[1], change.after != ABSENT);
    RowChange row = {change.id, before.length > 0 ? &before : NULL,
                     after.length > 0 ? &after : NULL};
    if (footprint_add_change(footprint, table, ROWS_TREE, row))
        footprint_add_keys(footprint, VALUE_INDEX, before, after);
}

static void write_row(Model *model, Party *party, int id)
{
    Actor *actor = party->actor;
    Footprint *footprint = serial_footprint(party->serializer);
    read_row(party, id);
    if (model->written_at[id] > actor->snapshot)
        return;
    int value = (int)random_below(&model->random, VALUE_LIMIT);
    Change change = {id, actor->view[id], actor->view[id] != ABSENT && value < 25 ? ABSENT : value};

    uint64_t mark = serial_mark(party->serializer);
    int interim = (int)random_below(&model->random, VALUE_LIMIT);
    record_change(footprint, (Change){id, change.before, interim});
    record_change(footprint, (Change){id, interim, change.after});
    if (random_below(&model->random, 8) == 0) {
        serial_roll_back_to(party->serializer, mark);
        return;
    }
    actor->changes[actor->change_count++] = change;
    model->written_at[id] = INVISIBLE;
}

static void begin(Model *model, Party *party)
{
    party->actor = &party->open;
    *party->actor = (Actor){.snapshot = model->clock, .commit = INVISIBLE};
    memcpy(party->actor->view, model->values, sizeof model->values);
    party->steps_left = 1 + (int)random_below(&model->random, STEPS_MAX);
    serial_begin(party->serializer);
    serial_set_snapshot(party->serializer, model->clock);
}

static void end(Model *model, Party *party)
{
    Actor *actor = party->actor;
    if (party->is_validated && actor->change_count > 0)
        serial_set_commit(party->serializer, actor->commit = ++model->clock);
    for (const Change *c = actor->changes; c < actor->changes + actor->change_count; c++) {
        if (party->is_validated) {
            model->values[c->id] = c->after;
            model->last_commit[c->id] = actor->commit;
        }
        model->written_at[c->id] = model->last_commit[c->id];
    }
    serial_end(party->serializer);
    party->actor = NULL;
    party->is_validated = false;
}

static void validate(Model *model, Party *party)
{
    Error err;
    bool closes_cycle = would_close_cycle(model, party->actor);
    party->is_validated = serial_validate(party->serializer, &err) == STATUS_OK;
    size_t size = serial_graph_size(model->graph);
    model->largest_graph = MAX(model->largest_graph, size);
    if (party->is_validated) {
        assert_false(closes_cycle);
        model->committed[model->commit_count] = *party->actor;
        party->actor = &model->committed[model->commit_count++];
        return;
    }
    assert_string_equal(err.sqlstate, SQLSTATE_SERIALIZATION_FAILURE);
    model->aborts++;
    model->needless_aborts += !closes_cycle;
    end(model, party);
}

/* Becoming visible is a step of its own, so it happens in another order than validation. */
static void step(Model *model, Party *party, int write_percent)
{
    int id = (int)random_below(&model->random, ROW_COUNT);
    if (party->actor == NULL)
        begin(model, party);
    else if (party->is_validated)
        end(model, party);
    else if (party->steps_left-- == 0)
        validate(model, party);
    else if ((int)random_below(&model->random, 100) < write_percent)
        write_row(model, party, id);
    else if (random_below(&model->random, 3) == 0)
        read_span(model, party);
    else
        read_row(party, id);
}

static void check_cycle(void *owner, DependencyList cycle, UNUSED Error *err)
{
    assert_true(cycle.count >= 2);
    assert_int_equal(cycle.items[0].first_backend, (intptr_t)owner);
    assert_int_equal(cycle.items[0].kind, DEPENDENCY_READ_WRITE);
    for (int i = 0; i < cycle.count; i++)
        assert_int_equal(cycle.items[i].second_backend,
                         cycle.items[(i + 1) % cycle.count].first_backend);
}

/* The first party is `slowness` times slower than the others. */
static Model *play(uint64_t seed, SerialLimits limits, int commits, uint64_t slowness)
{
    Model *model = MEMORY_NEW(Model);
    model->random.state = seed;
    model->graph = serial_graph_create(limits);
    for (int id = 0; id < ROW_COUNT; id++)
        model->values[id] = id * 10;
    for (intptr_t i = 0; i < SESSION_COUNT; i++) {
        model->parties[i].serializer = serializer_create(model->graph, (int32_t)i + 1, NULL);
        serial_set_reporter(model->parties[i].serializer, check_cycle, (void *)(i + 1));
    }
    while (model->commit_count < commits) {
        uint64_t chosen = random_below(&model->random, SESSION_COUNT);
        Party *party = &model->parties[chosen];
        if (chosen > 0 || party->is_validated || random_below(&model->random, slowness) == 0)
            step(model, party, 5 + (int)(seed % 4) * 15);
    }
    for (int i = 0; i < SESSION_COUNT; i++)
        serializer_destroy(model->parties[i].serializer);
    serial_graph_destroy(model->graph);
    assert_int_equal(between.references, 1);
    return model;
}

static void test_a_commit_fails_just_when_it_closes_a_cycle(void **state UNUSED)
{
    int aborts = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        Model *model = seed < 48 ? play(seed, SERIAL_LIMITS_DEFAULT, 300, 1 + seed % 3 * 10)
                                 : play(seed, SERIAL_LIMITS_DEFAULT, COMMITS_MAX, 200);
        assert_int_equal(model->needless_aborts, 0);
        aborts += model->aborts;
        memory_free(model);
    }
    assert_true(aborts > 200);
}

static void test_tight_limits_admit_no_cycle(void **state UNUSED)
{
    SerialLimits limits = {.footprint_bytes = 1024, .graph_bytes = 32 * 1024};
    int needless_aborts = 0;
    for (uint64_t seed = 0; seed < 40; seed++) {
        Model *model = play(seed, limits, 300, 1 + seed % 5 * 20);
        assert_true(model->largest_graph < 4 * limits.graph_bytes);
        needless_aborts += model->needless_aborts;
        memory_free(model);
    }
    assert_true(needless_aborts > 0); /* So the limits were reached. */
}

static void commit_a_change(Serializer *serializer, uint64_t *clock, int id)
{
    Error err;
    serial_begin(serializer);
    serial_set_snapshot(serializer, *clock);
    record_change(serial_footprint(serializer), (Change){id, 1, 2});
    assert_ok(serial_validate(serializer, &err));
    serial_set_commit(serializer, ++*clock);
    serial_end(serializer);
}

static void test_an_idle_transaction_holds_bounded_memory(void **state UNUSED)
{
    Error err;
    SerialLimits limits = {.footprint_bytes = 1 << 20, .graph_bytes = 1 << 20};
    SerialGraph *graph = serial_graph_create(limits);
    Serializer *busy = serializer_create(graph, 1, NULL);
    Party idle = {serializer_create(graph, 2, NULL), .actor = &idle.open};
    uint64_t clock = 0;
    commit_a_change(busy, &clock, 1);
    serial_begin(idle.serializer);
    serial_set_snapshot(idle.serializer, clock);
    read_row(&idle, 1);
    for (int id = 0; id < 20000; id++)
        commit_a_change(busy, &clock, id);
    assert_in_range(serial_graph_size(graph), limits.graph_bytes / 2, limits.graph_bytes);

    assert_ok(serial_validate(idle.serializer, &err));
    serializer_destroy(idle.serializer);
    for (int id = 0; id < 1000; id++)
        commit_a_change(busy, &clock, id);
    assert_true(serial_graph_size(graph) < limits.graph_bytes / 8);
    serializer_destroy(busy);
    serial_graph_destroy(graph);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_commit_fails_just_when_it_closes_a_cycle),
        cmocka_unit_test(test_tight_limits_admit_no_cycle),
        cmocka_unit_test(test_an_idle_transaction_holds_bounded_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
