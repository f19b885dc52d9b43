#include "exec/bind/stored.h"

#include "base/hash_map.h"
#include "base/stack.h"
#include "exec/bind/codec.h"
#include "exec/bind/domain.h"
#include "exec/routine/routine.h"

enum {
    STORED_VERSION = 1,
    STORED_EXPR = 'e',
    STORED_QUERY = 'q',
    STORED_WRITE = 'w', /* A query that writes, itself or in its WITH clause. */
};

static Bytes encode(const Expr *expr, const Query *query, Arena *arena)
{
    Arena scratch = {0};
    Buffer stored = buffer_in(arena);
    Codec codec = {.arena = &scratch, .output = &stored, .numbers = hash_map_in(&scratch)};
    buffer_append_byte(&stored, STORED_VERSION);
    buffer_append_byte(&stored, query == NULL         ? STORED_EXPR
                                : query_writes(query) ? STORED_WRITE
                                                      : STORED_QUERY);
    if (query != NULL)
        code_query(&codec, &query);
    else
        code_expr(&codec, (Expr **)&expr);
    arena_release(&scratch);
    return buffer_bytes(&stored);
}

Bytes stored_expr_encode(const Expr *expr, Arena *arena)
{
    return encode(expr, NULL, arena);
}

Bytes stored_query_encode(const Query *query, Arena *arena)
{
    return encode(NULL, query, arena);
}

bool stored_query_writes(Bytes stored)
{
    return stored.length > 1 && stored.data[1] == STORED_WRITE;
}

bool stored_forms_equal(const Expr *a, const Expr *b)
{
    Arena scratch = {0};
    bool are_equal = bytes_equal(encode(a, NULL, &scratch), encode(b, NULL, &scratch));
    arena_release(&scratch);
    return are_equal;
}

/* Accepts the kinds of tree for which it is given a place. */
static Status decode(Codec *codec, Bytes stored, Expr **expr, const Query **query)
{
    codec->input = reader_make(stored);
    if (reader_byte(&codec->input) > STORED_VERSION)
        return error_raise(codec->err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "a stored expression or view was written by a newer release");
    uint8_t kind = reader_byte(&codec->input);
    if (kind == STORED_EXPR && expr != NULL) {
        *expr = NULL;
        code_expr(codec, expr);
    } else if ((kind == STORED_QUERY || kind == STORED_WRITE) && query != NULL) {
        code_query(codec, query);
    } else if (kind == STORED_QUERY) {
        return error_raise(codec->err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "input is a query, not an expression");
    } else {
        codec_require(codec, false);
    }
    codec_require(codec, !codec->input.overrun && codec->input.rest.length == 0);
    return codec->status;
}

Status stored_expr_decode(Catalog *catalog, Bytes stored, ColumnId first_column, int *column_count,
                          Arena *arena, Expr **expr, Error *err)
{
    return stored_policy_decode(catalog, stored, NULL, NULL, first_column, column_count, arena,
                                expr, err);
}

Status stored_policy_decode(Catalog *catalog, Bytes stored, RelationOpener *open, void *owner,
                            ColumnId first_column, int *column_count, Arena *arena, Expr **expr,
                            Error *err)
{
    Codec codec = {.arena = arena,
                   .catalog = catalog,
                   .open = open,
                   .owner = owner,
                   .first_row_column = first_column,
                   .column_count = column_count,
                   .err = err};
    return decode(&codec, stored, expr, NULL);
}

Status stored_query_decode(Catalog *catalog, Bytes stored, RelationOpener *open, void *owner,
                           int *column_count, Arena *arena, Query **query, Error *err)
{
    Codec codec = {.arena = arena,
                   .catalog = catalog,
                   .open = open,
                   .owner = owner,
                   .column_count = column_count,
                   .is_for_display = open == NULL,
                   .err = err};
    return decode(&codec, stored, NULL, (const Query **)query);
}

Status stored_references(Catalog *catalog, Bytes stored, Arena *arena, ReferenceList *references,
                         Error *err)
{
    int column_count = 0;
    *references = (ReferenceList){0};
    Codec codec = {.arena = arena,
                   .catalog = catalog,
                   .column_count = &column_count,
                   .references = references,
                   .referenced = hash_map_in(arena),
                   .is_for_display = true,
                   .err = err};
    Expr *expr;
    const Query *query;
    return decode(&codec, stored, &expr, &query);
}
