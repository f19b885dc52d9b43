/* The stored form is a version byte, a byte that says whether an expression or a query follows,
 * and then the tree, parents first. Numbers are zigzag varints and strings are counted. Each code_
 * function below is the one description of its node's layout: it writes or reads, as its Codec
 * says.
 *
 * A column is written as 2N + 1 if it is the Nth that the tree defines, and as 2N if it is column N
 * of the row outside. Definitions come before uses. Numbering afresh on each read lets a table gain
 * columns, and a view be replaced, under the trees that read them.
 *
 * A later release may add kinds at the end of an enumeration. For a new field it raises
 * STORED_VERSION, and reads the field only from trees of that version.
 */
#include "exec/bind/stored.h"

#include "base/hash_map.h"
#include "base/stack.h"
#include "exec/bind/domain.h"
#include "exec/routine/routine.h"

enum {
    STORED_VERSION = 1,
    STORED_EXPR = 'e',
    STORED_QUERY = 'q',
};

_Static_assert(EXPR_GROUPING == 29 && FORM_SPECIAL_SYNTAX == 4 && COMPARE_NOT_DISTINCT == 7 &&
                   TEST_NOT_FALSE == 7 && SUBQUERY_ARRAY == 4 && SOURCE_JOIN == 5 &&
                   JOIN_FULL == 3 && WAIT_NOWAIT == 2 && LOCK_FOR_UPDATE == 12 &&
                   FRAME_GROUPS == 2 && BOUND_FOLLOWING == 3 && EXCLUDE_TIES == 3 &&
                   QUERY_SET_OPERATION == 1 && SET_EXCEPT == 2,
               "these enumerations are part of the data format: add to them only at the end");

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

static void code_expr(Codec *codec, Expr **slot);
static void code_query(Codec *codec, const Query **slot);

static bool is_reading(const Codec *codec)
{
    return codec->output == NULL;
}

static void codec_check(Codec *codec, Status status)
{
    if (status != STATUS_OK) {
        codec->status = status;
        codec->input.rest.length = 0;
    }
}

static void codec_require(Codec *codec, bool is_sound)
{
    if (!is_sound && codec->status == STATUS_OK)
        codec_check(codec, error_raise(codec->err, SQLSTATE_DATA_CORRUPTED,
                                       "a stored expression or view is damaged"));
}

static int64_t code_number(Codec *codec, int64_t number)
{
    if (!is_reading(codec)) {
        buffer_append_varint(codec->output, ((uint64_t)number << 1) ^ (uint64_t)(number >> 63));
        return number;
    }
    uint64_t zigzag = reader_varint(&codec->input);
    return (int64_t)(zigzag >> 1) ^ -(int64_t)(zigzag & 1);
}

/* For a field of any integer, boolean or enumerated type. */
#define CODE(codec, field)                                                                         \
    do {                                                                                           \
        int64_t coded = code_number((codec), (field));                                             \
        if (is_reading(codec))                                                                     \
            (field) = (__typeof__(field))coded;                                                    \
    } while (0)

/* No item takes less than a byte, which bounds what a damaged count can allocate. */
static int code_count(Codec *codec, int count)
{
    int64_t coded = code_number(codec, count);
    if (!is_reading(codec))
        return count;
    codec_require(codec, (uint64_t)coded <= codec->input.rest.length);
    return codec->status == STATUS_OK ? (int)coded : 0;
}

/* Codes the length of a list and, when reading, gives it that many zeroed items. */
#define CODE_LENGTH(codec, list)                                                                   \
    do {                                                                                           \
        int length = code_count((codec), (list)->count);                                           \
        if (is_reading(codec)) {                                                                   \
            (list)->count = (list)->capacity = length;                                             \
            (list)->items =                                                                        \
                arena_allocate_zeroed((codec)->arena, (size_t)length * sizeof *(list)->items);     \
        }                                                                                          \
    } while (0)

static void code_string(Codec *codec, const char **string)
{
    if (!code_number(codec, *string != NULL))
        return;
    if (is_reading(codec))
        *string = arena_string(codec->arena, reader_counted(&codec->input));
    else if (*string != NULL)
        buffer_append_counted(codec->output, bytes_from_string(*string));
}

static void code_integers(Codec *codec, IntList *list)
{
    CODE_LENGTH(codec, list);
    for (int i = 0; i < list->count; i++)
        CODE(codec, list->items[i]);
}

static void code_order(Codec *codec, SortKeyList *order)
{
    CODE_LENGTH(codec, order);
    for (int i = 0; i < order->count; i++) {
        CODE(codec, order->items[i].index);
        CODE(codec, order->items[i].order.descending);
        CODE(codec, order->items[i].order.nulls_first);
    }
}

static void note_reference(Codec *codec, ReferenceKind kind, Oid oid, int column)
{
    Reference reference = {kind, oid, column};
    if (codec->references == NULL ||
        hash_map_get(&codec->referenced, bytes_make(&reference, sizeof reference)) != NULL)
        return;
    void *key = arena_copy(codec->arena, &reference, sizeof reference);
    hash_map_put(&codec->referenced, bytes_make(key, sizeof reference), key);
    LIST_APPEND(codec->arena, codec->references, reference);
}

static const Type *read_type(Codec *codec, Oid oid)
{
    const Type *type = type_builtin(oid);
    if (type == NULL && codec->status == STATUS_OK) {
        codec_check(codec, catalog_type(codec->catalog, oid, &type, codec->err));
        codec_require(codec, type != NULL);
        note_reference(codec, REFERENCE_TYPE, oid, 0);
    }
    if (codec->status != STATUS_OK || type == NULL)
        return type_builtin(TYPE_UNKNOWN);
    bool has_shape = oid == TYPE_RECORD || oid == TYPE_RECORD_ARRAY;
    return has_shape ? arena_copy(codec->arena, type, sizeof *type) : type;
}

/* An OID, and the shape of an anonymous record. */
static void code_type(Codec *codec, const Type **slot)
{
    if (is_reading(codec))
        *slot = read_type(codec, (Oid)code_number(codec, 0));
    else
        code_number(codec, (*slot)->oid);

    Type *type = (Type *)*slot;
    if (type->oid == TYPE_RECORD_ARRAY)
        code_type(codec, &type->element);
    if (type->oid != TYPE_RECORD)
        return;
    int count = code_count(codec, type->field_count);
    if (is_reading(codec) && count > 0) {
        type->field_count = count;
        type->fields = ARENA_ARRAY(codec->arena, TypeField, count);
    }
    for (int i = 0; i < count; i++) {
        TypeField *field = (TypeField *)&type->fields[i];
        code_string(codec, &field->name);
        code_type(codec, &field->type);
        CODE(codec, field->typmod);
    }
}

static ColumnId take_columns(Codec *codec, int count)
{
    *codec->column_count += count;
    return *codec->column_count - count;
}

/* Gives the next stored numbers to `count` columns that follow on from `first`. */
static void number_columns(Codec *codec, ColumnId first, int count, const Relation *relation)
{
    for (int i = 0; i < count; i++) {
        DefinedColumn column = {first + i, relation, i};
        if (is_reading(codec)) {
            LIST_APPEND(codec->arena, &codec->defined, column);
            continue;
        }
        column.index = codec->defined_count++;
        DefinedColumn *entry = arena_copy(codec->arena, &column, sizeof column);
        hash_map_put(&codec->numbers, bytes_make(&entry->column, sizeof entry->column), entry);
    }
}

static void define_columns(Codec *codec, ColumnId *first, int count)
{
    if (is_reading(codec))
        *first = take_columns(codec, count);
    number_columns(codec, *first, count, NULL);
}

static void code_column(Codec *codec, ColumnId *column)
{
    if (!is_reading(codec)) {
        const DefinedColumn *entry =
            hash_map_get(&codec->numbers, bytes_make(column, sizeof *column));
        code_number(codec, entry != NULL ? 2 * entry->index + 1 : 2 * *column);
        return;
    }
    int64_t number = code_number(codec, 0);
    codec_require(codec, number >= 0 && number <= INT32_MAX &&
                             (number % 2 == 0 || number / 2 < codec->defined.count));
    if (codec->status != STATUS_OK)
        return;
    if (number % 2 == 0) {
        *column = codec->first_row_column + (int)(number / 2);
        note_reference(codec, REFERENCE_ROW_COLUMN, OID_NONE, (int)(number / 2));
        return;
    }
    DefinedColumn defined = codec->defined.items[number / 2];
    *column = defined.column;
    if (defined.relation != NULL)
        note_reference(codec, REFERENCE_COLUMN, defined.relation->oid, defined.index);
}

static void code_builtin(Codec *codec, const Builtin **builtin)
{
    Oid oid = (Oid)code_number(codec, *builtin != NULL ? (*builtin)->oid : OID_NONE);
    if (is_reading(codec) && oid != OID_NONE) {
        if (codec->status == STATUS_OK)
            codec_check(codec, function_find(codec->catalog, oid, builtin, codec->err));
        if (oid >= OID_FIRST_USER)
            note_reference(codec, REFERENCE_ROUTINE, oid, 0);
        codec_require(codec, *builtin != NULL);
    }
}

static void code_constant(Codec *codec, const Type *type, Value *value)
{
    CODE(codec, value->is_null);
    if (value->is_null)
        return;
    if (type->is_word)
        CODE(codec, value->integer);
    else if (is_reading(codec))
        *value = value_from_bytes(arena_copy_bytes(codec->arena, reader_counted(&codec->input)));
    else
        buffer_append_counted(codec->output, value_bytes(*value));
    bool names_user_object = type->is_word && value->integer >= OID_FIRST_USER;
    if (type->oid == TYPE_REGCLASS)
        note_reference(codec, REFERENCE_RELATION, (Oid)value->integer, 0);
    else if ((type->oid == TYPE_REGPROC || type->oid == TYPE_REGPROCEDURE) && names_user_object)
        note_reference(codec, REFERENCE_ROUTINE, (Oid)value->integer, 0);
    else if (type->oid == TYPE_REGTYPE && names_user_object)
        note_reference(codec, REFERENCE_TYPE, (Oid)value->integer, 0);
    else if (type->oid == TYPE_REGNAMESPACE)
        note_reference(codec, REFERENCE_SCHEMA, (Oid)value->integer, 0);
}

static void code_exprs(Codec *codec, ExprList *list)
{
    CODE_LENGTH(codec, list);
    for (int i = 0; i < list->count; i++)
        code_expr(codec, &list->items[i]);
}

static void code_details(Codec *codec, Expr *expr)
{
    switch (expr->kind) {
    case EXPR_CONSTANT:
        code_constant(codec, expr->type, &expr->constant);
        break;
    case EXPR_PARAMETER:
        CODE(codec, expr->parameter);
        break;
    case EXPR_COLUMN:
        code_column(codec, &expr->column);
        break;
    case EXPR_CALL:
    case EXPR_AGGREGATE:
    case EXPR_WINDOW:
        code_builtin(codec, &expr->call.builtin);
        CODE(codec, expr->call.arg_count);
        CODE(codec, expr->call.is_variadic);
        CODE(codec, expr->call.is_distinct);
        CODE(codec, expr->call.has_filter);
        CODE(codec, expr->call.window);
        code_order(codec, &expr->call.order);
        break;
    case EXPR_COMPARE:
        CODE(codec, expr->comparison);
        break;
    case EXPR_TEST:
        CODE(codec, expr->test);
        break;
    case EXPR_FIELD:
        CODE(codec, expr->field);
        break;
    case EXPR_SUBSCRIPT:
        CODE(codec, expr->subscript.count);
        CODE(codec, expr->subscript.is_slice);
        CODE(codec, expr->subscript.is_assignment);
        CODE(codec, expr->subscript.omitted);
        break;
    case EXPR_SUBQUERY:
        CODE(codec, expr->subquery.kind);
        code_query(codec, &expr->subquery.query);
        break;
    case EXPR_GROUPING:
        code_integers(codec, &expr->grouping_keys);
        break;
    default:
        break;
    }
}

/* Only the operand is kept: a domain's rules are those it has when the tree is read. */
static void code_domain(Codec *codec, Expr *expr)
{
    Expr *value = is_reading(codec) ? NULL : expr->args.items[0];
    code_expr(codec, &value);
    if (!is_reading(codec) || codec->status != STATUS_OK)
        return;
    if (codec->is_for_display) {
        LIST_APPEND(codec->arena, &expr->args, value);
        return;
    }
    Expr *checked;
    codec_check(codec, domain_checks(codec->catalog, expr->type, value, codec->column_count,
                                     codec->arena, &checked, codec->err));
    if (codec->status == STATUS_OK) {
        checked->form = expr->form;
        *expr = *checked;
    }
}

/* A row type may have gained fields. A table's whole row takes the new columns; others take NULL.
 */
static void widen_row(Codec *codec, Expr *row)
{
    ColumnId first = COLUMN_NONE;
    for (int i = 0; row->form == FORM_SPECIAL_SYNTAX && i < row->args.count; i++) {
        if (row->args.items[i]->kind == EXPR_COLUMN)
            first = row->args.items[i]->column - i;
    }
    for (int i = row->args.count; i < row->type->field_count; i++) {
        const TypeField *field = &row->type->fields[i];
        LIST_APPEND(codec->arena, &row->args,
                    first != COLUMN_NONE && field->name != NULL
                        ? expr_column(codec->arena, first + i, field->type, field->typmod)
                        : expr_constant(codec->arena, field->type, value_null()));
    }
}

/* The kind plus one, or zero for no expression. */
static void code_expr(Codec *codec, Expr **slot)
{
    int64_t tag = code_number(codec, *slot != NULL ? (*slot)->kind + 1 : 0);
    if (tag == 0)
        return;
    if (is_reading(codec)) {
        codec_require(codec, tag > 0 && tag - 1 <= EXPR_GROUPING);
        codec_check(codec, stack_check(codec->err));
        *slot = expr_new(codec->arena, (ExprKind)(tag - 1), NULL);
    }
    Expr *expr = *slot;
    ASSERT(expr != NULL);
    CODE(codec, expr->form);
    code_type(codec, &expr->type);
    CODE(codec, expr->typmod);
    if (expr->kind == EXPR_DOMAIN) {
        code_domain(codec, expr);
        return;
    }
    code_details(codec, expr);
    if (code_number(codec, expr->binding != COLUMN_NONE))
        define_columns(codec, &expr->binding, 1);
    code_exprs(codec, &expr->args);
    if (is_reading(codec) && codec->status == STATUS_OK && expr->kind == EXPR_ROW)
        widen_row(codec, expr);
    if (codec->references != NULL && expr->kind == EXPR_FIELD && codec->status == STATUS_OK &&
        expr->args.count > 0)
        note_reference(codec, REFERENCE_FIELD, type_base(expr->args.items[0]->type)->oid,
                       expr->field);
}

static void read_relation(Codec *codec, Source *source, Oid oid)
{
    if (codec->status != STATUS_OK)
        return;
    LockMode mode = source->row_lock == LOCK_NONE ? LOCK_ACCESS_SHARE : LOCK_ROW_SHARE;
    const Relation *relation = NULL;
    codec_check(codec, codec->open != NULL
                           ? codec->open(codec->owner, oid, mode, &relation, codec->err)
                           : catalog_relation(codec->catalog, oid, &relation, codec->err));
    if (codec->status == STATUS_OK && relation == NULL)
        codec_check(codec, error_raise(codec->err, SQLSTATE_UNDEFINED_TABLE,
                                       "relation with OID %u does not exist", oid));
    if (codec->status != STATUS_OK)
        return;
    note_reference(codec, REFERENCE_RELATION, oid, 0);
    source->relation = relation;
    source_describe_relation(source, codec->arena);

    if (relation->kind != RELATION_VIEW || codec->open == NULL) {
        source->first_column = take_columns(codec, relation->column_count);
        return;
    }
    Query *query;
    codec_check(codec,
                stored_query_decode(codec->catalog, relation->query, codec->open, codec->owner,
                                    codec->column_count, codec->arena, &query, codec->err));
    if (codec->status == STATUS_OK) {
        source->query = query;
        source->first_column = query_first_column(query);
        if (source->row_lock != LOCK_NONE)
            source_lock_rows(source, source->row_lock, source->wait_policy);
    }
}

/* A table or a view: its OID, and how many columns it had. */
static void code_relation(Codec *codec, Source *source)
{
    Oid oid = (Oid)code_number(codec, is_reading(codec) ? OID_NONE : source->relation->oid);
    int64_t count = code_number(codec, source->columns.count);
    if (is_reading(codec)) {
        read_relation(codec, source, oid);
        codec_require(codec, count <= source->columns.count);
    }
    if (codec->status == STATUS_OK)
        number_columns(codec, source->first_column, (int)count, source->relation);
}

static void code_source_columns(Codec *codec, Source *source)
{
    CODE_LENGTH(codec, &source->columns);
    for (int i = 0; i < source->columns.count; i++) {
        code_string(codec, &source->columns.items[i].name);
        code_type(codec, &source->columns.items[i].type);
        CODE(codec, source->columns.items[i].typmod);
    }
    if (source->kind != SOURCE_SUBQUERY)
        define_columns(codec, &source->first_column, source->columns.count);
    else if (is_reading(codec) && codec->status == STATUS_OK)
        source->first_column = query_first_column(source->query);
}

/* Its place among those met so far. Only stored_forms_equal() meets one that is not among them. */
static void code_common_table_reference(Codec *codec, Source *source)
{
    int index = codec->common_tables.count - 1;
    while (!is_reading(codec) && index >= 0 &&
           codec->common_tables.items[index] != source->common_table)
        index--;
    int64_t number = code_number(codec, index >= 0 ? index : -(intptr_t)source->common_table);
    CODE(codec, source->is_recursive_reference);
    if (is_reading(codec)) {
        codec_require(codec, number >= 0 && number < codec->common_tables.count);
        if (codec->status == STATUS_OK)
            source->common_table = codec->common_tables.items[number];
    }
}

static void code_source(Codec *codec, Source **slot)
{
    if (is_reading(codec)) {
        codec_check(codec, stack_check(codec->err));
        *slot = ARENA_NEW(codec->arena, Source);
    }
    Source *source = *slot;
    CODE(codec, source->kind);
    code_string(codec, &source->alias);
    CODE(codec, source->row_lock);
    CODE(codec, source->wait_policy);
    CODE(codec, source->is_lateral);
    CODE(codec, source->is_hidden);
    if (code_number(codec, source->relation != NULL)) {
        code_relation(codec, source);
        return;
    }
    switch (source->kind) {
    case SOURCE_JOIN:
        CODE(codec, source->join);
        code_source(codec, &source->left);
        code_source(codec, &source->right);
        code_expr(codec, &source->condition);
        return;
    case SOURCE_SUBQUERY:
        code_query(codec, &source->query);
        break;
    case SOURCE_COMMON_TABLE:
        code_common_table_reference(codec, source);
        break;
    case SOURCE_VALUES:
        CODE_LENGTH(codec, &source->rows);
        for (int i = 0; i < source->rows.count; i++)
            code_exprs(codec, &source->rows.items[i]);
        break;
    case SOURCE_FUNCTIONS:
        CODE(codec, source->with_ordinality);
        CODE_LENGTH(codec, &source->functions);
        for (int i = 0; i < source->functions.count; i++) {
            code_expr(codec, &source->functions.items[i].expr);
            CODE(codec, source->functions.items[i].column_count);
            CODE(codec, source->functions.items[i].is_expanded);
        }
        break;
    default:
        codec_require(codec, false);
    }
    code_source_columns(codec, source);
}

static void code_common_table(Codec *codec, CommonTable **slot)
{
    if (is_reading(codec))
        *slot = ARENA_NEW(codec->arena, CommonTable);
    CommonTable *table = *slot;
    LIST_APPEND(codec->arena, &codec->common_tables, table);
    code_string(codec, &table->name);
    CODE(codec, table->is_recursive);
    CODE(codec, table->must_materialize);
    CODE(codec, table->reference_count);
    CODE_LENGTH(codec, &table->column_names);
    for (int i = 0; i < table->column_names.count; i++)
        code_string(codec, &table->column_names.items[i]);
    code_query(codec, &table->query);
}

static void code_computed(Codec *codec, ComputedList *list)
{
    CODE_LENGTH(codec, list);
    for (int i = 0; i < list->count; i++) {
        code_expr(codec, &list->items[i].expr);
        define_columns(codec, &list->items[i].column, 1);
    }
}

static void code_grouping(Codec *codec, Query *query)
{
    code_computed(codec, &query->group_keys);
    CODE_LENGTH(codec, &query->grouping_sets);
    for (int i = 0; i < query->grouping_sets.count; i++)
        code_integers(codec, &query->grouping_sets.items[i]);
    code_computed(codec, &query->aggregates);
    code_expr(codec, &query->having);
    CODE(codec, query->dependent_key_count);
    CODE_LENGTH(codec, &query->key_constraints);
    for (int i = 0; i < query->key_constraints.count; i++) {
        CODE(codec, query->key_constraints.items[i]);
        note_reference(codec, REFERENCE_CONSTRAINT, query->key_constraints.items[i], 0);
    }
}

static void code_frame_bound(Codec *codec, FrameBound *bound)
{
    CODE(codec, bound->kind);
    code_expr(codec, &bound->offset);
    code_builtin(codec, &bound->in_range);
}

static void code_windows(Codec *codec, Query *query)
{
    CODE_LENGTH(codec, &query->windows);
    for (int i = 0; i < query->windows.count; i++) {
        WindowSpec *window = &query->windows.items[i];
        code_exprs(codec, &window->partition);
        code_exprs(codec, &window->order_exprs);
        code_order(codec, &window->order);
        CODE(codec, window->unit);
        code_frame_bound(codec, &window->start);
        code_frame_bound(codec, &window->end);
        CODE(codec, window->exclusion);
    }
    code_computed(codec, &query->window_calls);
}

static void code_targets(Codec *codec, Query *query)
{
    CODE_LENGTH(codec, &query->targets);
    ColumnId first = query_first_column(query);
    define_columns(codec, &first, query->targets.count);
    for (int i = 0; i < query->targets.count; i++) {
        Target *target = &query->targets.items[i];
        if (is_reading(codec))
            target->column = first + i;
        code_expr(codec, &target->expr);
        code_string(codec, &target->name);
    }
    CODE(codec, query->output_count);
    CODE(codec, query->has_set_returning_targets);
}

/* Queries that write are never stored. */
static void code_query(Codec *codec, const Query **slot)
{
    if (is_reading(codec)) {
        codec_check(codec, stack_check(codec->err));
        *slot = ARENA_NEW(codec->arena, Query);
    }
    Query *query = (Query *)*slot;
    CODE(codec, query->kind);
    CODE_LENGTH(codec, &query->with);
    for (int i = 0; i < query->with.count; i++)
        code_common_table(codec, &query->with.items[i]);
    if (query->kind == QUERY_SET_OPERATION) {
        CODE(codec, query->set_operation);
        CODE(codec, query->keeps_duplicates);
        code_query(codec, &query->left);
        code_query(codec, &query->right);
    }
    CODE_LENGTH(codec, &query->from);
    for (int i = 0; i < query->from.count; i++)
        code_source(codec, &query->from.items[i]);
    code_expr(codec, &query->where);
    CODE(codec, query->is_grouped);
    if (query->is_grouped)
        code_grouping(codec, query);
    code_windows(codec, query);
    code_targets(codec, query);
    code_integers(codec, &query->distinct_on);
    CODE(codec, query->is_distinct_on);
    code_order(codec, &query->order);
    code_expr(codec, &query->limit);
    code_expr(codec, &query->offset);
    CODE(codec, query->with_ties);
}

static Bytes encode(const Expr *expr, const Query *query, Arena *arena)
{
    Arena scratch = {0};
    Buffer stored = buffer_in(arena);
    Codec codec = {.arena = &scratch, .output = &stored, .numbers = hash_map_in(&scratch)};
    buffer_append_byte(&stored, STORED_VERSION);
    buffer_append_byte(&stored, query != NULL ? STORED_QUERY : STORED_EXPR);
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
    } else if (kind == STORED_QUERY && query != NULL) {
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
