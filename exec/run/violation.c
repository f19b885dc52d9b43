#include "exec/run/violation.h"

#include "catalog/authority.h"
#include "exec/bind/deparse.h"
#include "exec/parse/parser.h"
#include "exec/run/program.h"
#include "types/text.h"

enum {
    ROW_VALUE_BYTES_MAX = 64
};

Status violation_names(const Relation *table, const char *constraint, Error *err)
{
    error_set_name(err->schema_name, table->schema_name);
    error_set_name(err->table_name, table->name);
    if (constraint != NULL)
        error_set_name(err->constraint_name, constraint);
    return STATUS_ERROR;
}

/* A list in the making. A value that cannot be shown must not hide the violation itself. */
typedef struct Listing {
    Context *context;
    Buffer text;
    bool is_in_list;
    Error ignored;
} Listing;

static void begin_item(Listing *listing)
{
    buffer_append_string(&listing->text, listing->is_in_list ? ", " : "(");
    listing->is_in_list = true;
}

static void end_list(Listing *listing, const char *after)
{
    buffer_format(&listing->text, "%s)%s", listing->is_in_list ? "" : "(", after);
    listing->is_in_list = false;
}

static void list_value(Listing *listing, const Type *type, Value value, size_t bytes_max)
{
    Buffer *text = &listing->text;
    begin_item(listing);
    size_t start = text->length;
    if (value.is_null)
        buffer_append_string(text, "null");
    else
        type->methods->output(type, value, &listing->context->environment, text, &listing->ignored);
    if (text->length - start > bytes_max) {
        text->length = start + utf8_clip(bytes_skip(buffer_bytes(text), start), bytes_max).length;
        buffer_append_string(text, "...");
    }
}

static void list_names(Listing *listing, const Relation *table, IntList columns, const char *after)
{
    for (int i = 0; i < columns.count; i++) {
        begin_item(listing);
        buffer_append_string(&listing->text, table->columns[columns.items[i]].name);
    }
    end_list(listing, after);
}

/* Of a row that the current role may not read whole, only the columns that it may are shown. */
static void detail_row(Context *context, const Relation *table, const Value *row, Error *err)
{
    Arena arena = {0};
    IntList shown = {0};
    for (int i = 0; i < table->column_count; i++)
        if (!table->columns[i].is_dropped && catalog_may_reveal(context->catalog, table, i))
            LIST_APPEND(&arena, &shown, i);
    Listing listing = {.context = context};
    bool is_whole = catalog_may_reveal(context->catalog, table, -1);
    if (!is_whole)
        list_names(&listing, table, shown, " = ");
    for (int i = 0; i < shown.count; i++)
        list_value(&listing, table->columns[shown.items[i]].type, row[shown.items[i]],
                   ROW_VALUE_BYTES_MAX);
    end_list(&listing, "");
    if (is_whole || shown.count > 0)
        error_detail(err, "Failing row contains %s.", buffer_string(&listing.text));
    buffer_release(&listing.text);
    arena_release(&arena);
}

Status violation_of_not_null(Context *context, const Relation *table, int column, const Value *row,
                             Error *err)
{
    const char *name = table->columns[column].name;
    error_set(err, SQLSTATE_NOT_NULL_VIOLATION,
              "null value in column \"%s\" of relation \"%s\" violates not-null constraint", name,
              table->name);
    detail_row(context, table, row, err);
    error_set_name(err->column_name, name);
    return violation_names(table, NULL, err);
}

Status violation_of_view(Context *context, const Relation *table, const char *view,
                         const Value *row, Error *err)
{
    error_set(err, SQLSTATE_WITH_CHECK_OPTION_VIOLATION,
              "new row violates check option for view \"%s\"", view);
    detail_row(context, table, row, err);
    return STATUS_ERROR;
}

Status violation_of_check(Context *context, const Relation *table, const Constraint *check,
                          const Value *row, Error *err)
{
    error_set(err, SQLSTATE_CHECK_VIOLATION,
              "new row for relation \"%s\" violates check constraint \"%s\"", table->name,
              check->name);
    detail_row(context, table, row, err);
    return violation_names(table, check->name, err);
}

static Status detail_index_key(Context *context, const Relation *table, const Index *index,
                               const Value *key, const char *verdict, Error *err)
{
    for (int i = 0; i < index->key_count; i++)
        if (!catalog_may_reveal(context->catalog, table, index->keys[i].column))
            return violation_names(table, index->name, err);
    Listing listing = {.context = context};
    for (const IndexKey *part = index->keys; part < index->keys + index->key_count; part++) {
        begin_item(&listing);
        if (part->column >= 0)
            identifier_append(&listing.text, table->columns[part->column].name);
        else
            deparse_index_key(context, part->expression, table, true, &listing.text,
                              &listing.ignored);
    }
    end_list(&listing, "=");
    for (int i = 0; i < index->key_count; i++)
        list_value(&listing, index->keys[i].type, key[i], SIZE_MAX);
    end_list(&listing, "");
    error_detail(err, "Key %s %s.", buffer_string(&listing.text), verdict);
    buffer_release(&listing.text);
    return violation_names(table, index->name, err);
}

Status violation_of_unique(Context *context, const Relation *table, const Index *index,
                           const Value *key, Error *err)
{
    error_set(err, SQLSTATE_UNIQUE_VIOLATION,
              "duplicate key value violates unique constraint \"%s\"", index->name);
    return detail_index_key(context, table, index, key, "already exists", err);
}

Status violation_in_new_index(Context *context, const Relation *table, const Index *index,
                              const Value *key, Error *err)
{
    error_set(err, SQLSTATE_UNIQUE_VIOLATION, "could not create unique index \"%s\"", index->name);
    return detail_index_key(context, table, index, key, "is duplicated", err);
}

const char *violation_show_columns(Context *context, const Relation *table, IntList columns,
                                   const Value *row, Arena *arena)
{
    Listing listing = {.context = context};
    list_names(&listing, table, columns, "=");
    for (const int *column = columns.items; column < columns.items + columns.count; column++)
        list_value(&listing, table->columns[*column].type, row[*column], ROW_VALUE_BYTES_MAX);
    end_list(&listing, "");
    const char *text = arena_string(arena, buffer_bytes(&listing.text));
    buffer_release(&listing.text);
    return text;
}

static void detail_columns(Context *context, const Relation *table, IntList columns,
                           const Value *key, const char *verdict, const Relation *other, Error *err)
{
    for (int i = 0; i < columns.count; i++) {
        if (!catalog_may_reveal(context->catalog, table, columns.items[i])) {
            error_detail(err, "Key %s table \"%s\".", verdict, other->name);
            return;
        }
    }
    Listing listing = {.context = context};
    list_names(&listing, table, columns, "=");
    for (int i = 0; i < columns.count; i++)
        list_value(&listing, table->columns[columns.items[i]].type, key[i], SIZE_MAX);
    end_list(&listing, "");
    error_detail(err, "Key %s %s table \"%s\".", buffer_string(&listing.text), verdict,
                 other->name);
    buffer_release(&listing.text);
}

Status violation_by_child(Context *context, const ForeignKey *link, const Value *key, Error *err)
{
    const Constraint *constraint = link->constraint;
    error_set(err, SQLSTATE_FOREIGN_KEY_VIOLATION,
              "insert or update on table \"%s\" violates foreign key constraint \"%s\"",
              link->child->name, constraint->name);
    if (values_have_null(key, constraint->columns.count))
        error_detail(err, "MATCH FULL does not allow mixing of null and nonnull key values.");
    else
        detail_columns(context, link->child, constraint->columns, key, "is not present in",
                       link->parent, err);
    return violation_names(link->child, constraint->name, err);
}

Status violation_by_parent(Context *context, const ForeignKey *link, const Value *key, Error *err)
{
    const Constraint *constraint = link->constraint;
    error_set(err, SQLSTATE_FOREIGN_KEY_VIOLATION,
              "update or delete on table \"%s\" violates foreign key constraint \"%s\" on table "
              "\"%s\"",
              link->parent->name, constraint->name, link->child->name);
    detail_columns(context, link->parent, constraint->referenced_columns, key,
                   "is still referenced from", link->child, err);
    return violation_names(link->child, constraint->name, err);
}
