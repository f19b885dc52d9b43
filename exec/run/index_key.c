#include "exec/run/index_key.h"

#include "exec/bind/stored.h"
#include "mvcc/index.h"

Status row_expr_load(Workspace *workspace, const Relation *table, Bytes stored, Expr **expr,
                     Error *err)
{
    int column_count = table->column_count;
    return stored_expr_decode(workspace->context->catalog, stored, 0, &column_count,
                              &workspace->arena, expr, err);
}

static void note_columns(Arena *arena, const Relation *table, const Expr *expr, IntList *columns)
{
    if (expr->kind == EXPR_COLUMN && expr->column < table->column_count)
        LIST_APPEND(arena, columns, expr->column);
    for (int i = 0; i < expr->args.count; i++)
        note_columns(arena, table, expr->args.items[i], columns);
}

Status index_keyer_prepare(IndexKeyer *keyer, Workspace *workspace, const Relation *table,
                           const Index *index, const Value *row, Error *err)
{
    Arena *arena = &workspace->arena;
    *keyer = (IndexKeyer){.index = index, .encoded = workspace_new_buffer(workspace)};
    keyer->values = ARENA_ARRAY(arena, Value, index->key_count);
    Compiler compiler = compiler_for_row(workspace, row);
    Expr *expr;
    if (index->predicate.length > 0) {
        TRY(row_expr_load(workspace, table, index->predicate, &expr, err));
        TRY(compile_condition(&compiler, expr, err));
        note_columns(arena, table, expr, &keyer->columns);
    }
    for (const IndexKey *key = index->keys; key < index->keys + index->key_count; key++) {
        const Value *value;
        if (key->column >= 0) {
            value = &row[key->column];
            LIST_APPEND(arena, &keyer->columns, key->column);
        } else {
            TRY(row_expr_load(workspace, table, key->expression, &expr, err));
            TRY(compile_value(&compiler, expr, &value, err));
            note_columns(arena, table, expr, &keyer->columns);
        }
        LIST_APPEND(arena, &keyer->keys, key_make(value, key->type, key->order));
    }
    keyer->program = compiler_finish(&compiler);
    return STATUS_OK;
}

Status index_keyer_compute(IndexKeyer *keyer, Bytes *key, Error *err)
{
    bool is_indexed;
    TRY(program_test(&keyer->program, &is_indexed, err));
    *key = is_indexed ? keys_encode(keyer->keys, keyer->encoded) : (Bytes){0};
    return STATUS_OK;
}

Status index_keyer_compute_entry(IndexKeyer *keyer, Bytes *key, Error *err)
{
    TRY(index_keyer_compute(keyer, key, err));
    if (key->length <= INDEX_KEY_BYTES_MAX)
        return STATUS_OK;
    error_set(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED,
              "index row size %zu exceeds maximum %d for index \"%s\"", key->length,
              INDEX_KEY_BYTES_MAX, keyer->index->name);
    error_hint(err, "Index a hash of the value instead.");
    error_set_name(err->constraint_name, keyer->index->name);
    return STATUS_ERROR;
}

const Value *index_keyer_values(IndexKeyer *keyer)
{
    for (int i = 0; i < keyer->keys.count; i++)
        keyer->values[i] = *keyer->keys.items[i].value;
    return keyer->values;
}

int index_decodable_key(const Index *index, int column)
{
    for (int i = 0; i < index->key_count && key_is_reversible(index->keys[i].type); i++)
        if (index->keys[i].column == column)
            return i;
    return -1;
}

void index_key_decode(const Index *index, int count, Bytes key, Value *row)
{
    Reader reader = reader_make(key);
    for (int i = 0; i < count; i++) {
        Value value = key_take(&reader, index->keys[i].order);
        if (index->keys[i].column >= 0)
            row[index->keys[i].column] = value;
    }
}
