/* The stored form of queries. */

#include "base/hash_map.h"
#include "base/stack.h"
#include "exec/bind/codec.h"
#include "exec/bind/domain.h"
#include "exec/bind/stored.h"
#include "exec/bind/written.h"
#include "exec/routine/routine.h"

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
    if (codec->status != STATUS_OK || relation == NULL)
        return;
    codec_note_reference(codec, REFERENCE_RELATION, oid, 0);
    source->relation = relation;
    source_describe_relation(source, codec->arena);

    if (relation->kind != RELATION_VIEW || codec->open == NULL) {
        source->first_column = codec_take_columns(codec, relation->column_count);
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
    Oid oid = (Oid)code_number(codec, codec_is_reading(codec) ? OID_NONE : source->relation->oid);
    int64_t count = code_number(codec, source->columns.count);
    if (codec_is_reading(codec)) {
        read_relation(codec, source, oid);
        codec_require(codec, count <= source->columns.count);
    }
    if (codec->status == STATUS_OK)
        codec_number_columns(codec, source->first_column, (int)count, source->relation);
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
        codec_define_columns(codec, &source->first_column, source->columns.count);
    else if (codec_is_reading(codec) && codec->status == STATUS_OK)
        source->first_column = query_first_column(source->query);
}

/* Its place among those met so far. Only stored_forms_equal() meets one that is not among them. */
static void code_common_table_reference(Codec *codec, Source *source)
{
    int index = codec->common_tables.count - 1;
    while (!codec_is_reading(codec) && index >= 0 &&
           codec->common_tables.items[index] != source->common_table)
        index--;
    int64_t number = code_number(codec, index >= 0 ? index : -(intptr_t)source->common_table);
    CODE(codec, source->is_recursive_reference);
    if (codec_is_reading(codec)) {
        codec_require(codec, number >= 0 && number < codec->common_tables.count);
        if (codec->status == STATUS_OK)
            source->common_table = codec->common_tables.items[number];
    }
}

static void code_rows(Codec *codec, ExprRows *rows)
{
    CODE_LENGTH(codec, rows);
    for (int i = 0; i < rows->count; i++)
        code_exprs(codec, &rows->items[i]);
}

static void code_source(Codec *codec, Source **slot)
{
    if (codec_is_reading(codec)) {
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
        code_rows(codec, &source->rows);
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
    if (codec_is_reading(codec))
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
        codec_define_columns(codec, &list->items[i].column, 1);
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
        codec_note_reference(codec, REFERENCE_CONSTRAINT, query->key_constraints.items[i], 0);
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
    codec_define_columns(codec, &first, query->targets.count);
    for (int i = 0; i < query->targets.count; i++) {
        Target *target = &query->targets.items[i];
        if (codec_is_reading(codec))
            target->column = first + i;
        code_expr(codec, &target->expr);
        code_string(codec, &target->name);
    }
    CODE(codec, query->output_count);
    CODE(codec, query->has_set_returning_targets);
}

static void code_action(Codec *codec, WrittenAction *action)
{
    CODE(codec, action->kind);
    CODE(codec, action->when_matched);
    code_expr(codec, &action->condition);
    CODE(codec, action->overrides_system_value);
    CODE(codec, action->overrides_user_value);
    CODE_LENGTH(codec, &action->values);
    for (int i = 0; i < action->values.count; i++) {
        WrittenValues *values = &action->values.items[i];
        code_exprs(codec, &values->places);
        code_rows(codec, &values->rows);
        if (code_number(codec, values->query != NULL))
            code_query(codec, &values->query);
    }
}

static void code_write(Codec *codec, Query *query)
{
    if (codec_is_reading(codec))
        query->written = ARENA_NEW(codec->arena, WrittenWrite);
    WrittenWrite *write = query->written;
    code_string(codec, &query->current_of);
    if (code_number(codec, write->excluded != NULL))
        code_source(codec, &write->excluded);
    code_exprs(codec, &write->keys);
    code_expr(codec, &write->predicate);
    CODE(codec, write->constraint);
    if (write->constraint != OID_NONE)
        codec_note_reference(codec, REFERENCE_CONSTRAINT, write->constraint, 0);
    CODE_LENGTH(codec, &write->actions);
    for (int i = 0; i < write->actions.count; i++)
        code_action(codec, &write->actions.items[i]);
}

void code_query(Codec *codec, const Query **slot)
{
    if (codec_is_reading(codec)) {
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
    if (query_is_write(query))
        code_source(codec, &query->target);
    CODE_LENGTH(codec, &query->from);
    for (int i = 0; i < query->from.count; i++)
        code_source(codec, &query->from.items[i]);
    code_expr(codec, &query->where);
    if (query_is_write(query))
        code_write(codec, query);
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
