/* exec/bind/codec.h: writes and reads the trees of exec/bind/stored.h.
 *
 * The stored form is a version byte, a byte that says what kind of tree follows,
 * and then the tree, parents first. Numbers are zigzag varints and strings are counted. Each code_
 * function is the one description of its node's layout: it writes or reads, as its Codec says.
 *
 * A column is written as 2N + 1 if it is the Nth that the tree defines, and as 2N if it is column N
 * of the row outside. Definitions come before uses. Numbering afresh on each read lets a table gain
 * columns, and a view be replaced, under the trees that read them.
 *
 * Enumerations are stored by number, and tests/unit/object_test.c pins them. A later release may
 * add kinds at the end of one. For a new field it raises STORED_VERSION, and reads the field only
 * from trees of that version.
 */
#pragma once

#include "base/hash_map.h"
#include "exec/bind/stored.h"

typedef struct DefinedColumn {
    ColumnId column;
    const Relation *relation; /* If it is a relation's, and then which. */
    int index;
} DefinedColumn;

typedef struct Codec {
    Arena *arena;
    Buffer *output; /* NULL when reading. */
    LIST(const CommonTable *) common_tables;

    HashMap numbers; /* When writing: each defined column's entry in the order of definition. */
    int defined_count;

    Reader input;
    Catalog *catalog;
    RelationOpener *open;
    void *owner;
    ColumnId first_row_column;
    int *column_count;
    LIST(DefinedColumn) defined;
    ReferenceList *references; /* If they are wanted. */
    HashMap referenced;
    bool is_for_display; /* Domains are left without their checks. */

    /* After a failure, reads give zeros, so that the walk soon ends by itself. */
    Status status;
    Error *err;
} Codec;

static inline bool codec_is_reading(const Codec *codec)
{
    return codec->output == NULL;
}

/* Both keep the first failure. */
void codec_check(Codec *codec, Status status);
void codec_require(Codec *codec, bool is_sound);

void codec_note_reference(Codec *codec, ReferenceKind kind, Oid oid, int column);

/* These two give the number that they wrote or read. */
int64_t code_number(Codec *codec, int64_t number);
int code_count(Codec *codec, int count);

/* For a field of any integer, boolean or enumerated type. */
#define CODE(codec, field)                                                                         \
    do {                                                                                           \
        int64_t coded = code_number((codec), (field));                                             \
        if (codec_is_reading(codec))                                                               \
            (field) = (__typeof__(field))coded;                                                    \
    } while (0)

/* Codes the length of a list and, when reading, gives it that many zeroed items. */
#define CODE_LENGTH(codec, list)                                                                   \
    do {                                                                                           \
        int length = code_count((codec), (list)->count);                                           \
        if (codec_is_reading(codec)) {                                                             \
            (list)->count = (list)->capacity = length;                                             \
            (list)->items =                                                                        \
                arena_allocate_zeroed((codec)->arena, (size_t)length * sizeof *(list)->items);     \
        }                                                                                          \
    } while (0)

void code_string(Codec *codec, const char **string);
void code_integers(Codec *codec, IntList *list);
void code_order(Codec *codec, SortKeyList *order);
void code_type(Codec *codec, const Type **slot);

/* New columns, when reading; their stored numbers; and both at once. */
ColumnId codec_take_columns(Codec *codec, int count);
void codec_number_columns(Codec *codec, ColumnId first, int count, const Relation *relation);
void codec_define_columns(Codec *codec, ColumnId *first, int count);

/* A use of a column. */
void code_column(Codec *codec, ColumnId *column);

/* code_expr.c. An expression may be NULL. */
void code_builtin(Codec *codec, const Builtin **builtin);
void code_expr(Codec *codec, Expr **slot);
void code_exprs(Codec *codec, ExprList *list);

/* code_query.c */
void code_query(Codec *codec, const Query **slot);
