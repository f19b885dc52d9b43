/* tests/support/model.h: what a database should hold, and statements that change both it and that.
 *
 * Each of a few schemas may exist, with a table `parent` of numbered rows and a table `child` that
 * refers to it. `parent` also has a serial column that is unique, so a sequence that repeats a
 * value fails a later insert.
 */
#pragma once

#include "base/random.h"
#include "tests/support/sim_server.h"

enum {
    MODEL_SCHEMAS = 3,
    MODEL_ROWS = 96,
    MODEL_DATABASES = 2,
};

typedef struct ModelRow {
    int32_t value; /* Zero if there is no such row. */
    int32_t text;  /* A code that stands for it. */
    int32_t has_child;
} ModelRow;

typedef struct ModelSchema {
    int32_t exists;
    int32_t is_wide; /* Whether the values are bigints. */
    int32_t has_index;
    ModelRow rows[MODEL_ROWS];
} ModelSchema;

typedef struct Model {
    ModelSchema schemas[MODEL_SCHEMAS];
    int32_t databases[MODEL_DATABASES]; /* Zero, or one more than the rows it has. */
} Model;

/* What one seed's statements are like. A seed that leaves some kinds out goes deeper in the rest.
 */
typedef struct Mix {
    uint64_t omitted; /* A bit for each kind of statement. */
    bool has_long_values;
} Mix;

typedef struct ModelStatement {
    char sql[768];
    char database[16]; /* Empty, unless it is for another than `postgres`. */
    int read_schema;   /* If not negative, its rows are for model_expect_rows(). */
} ModelStatement;

/* Chooses a statement that is valid in `model`, and changes that as the statement would. */
ModelStatement model_choose(Model *model, Random *random, Mix mix, bool is_in_block);

void model_expect_rows(const ModelSchema *schema, Buffer *rows);

/* Reads all that the server holds, over new connections. No lock may be held. */
Status model_read(Model *model, SimServer *server, Error *err);

/* Notes in the log where the two differ. */
void model_note_differences(const Model *expected, const Model *found);
