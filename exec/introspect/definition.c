#include "exec/introspect/definition.h"

#include "exec/bind/deparse.h"
#include "exec/bind/name.h"
#include "exec/introspect/fixed.h"
#include "exec/parse/parser.h"

static Status give_text(const Buffer *text, Value *sql)
{
    *sql = value_from_bytes(buffer_bytes(text));
    return STATUS_OK;
}

/* The table's descriptor may be older than the object that names the column. */
static void append_column(Buffer *text, const Relation *table, int column)
{
    identifier_append(text, column < table->column_count ? table->columns[column].name : "?");
}

static void append_columns(Buffer *text, const char *before, const Relation *table, IntList columns)
{
    for (int i = 0; i < columns.count; i++) {
        buffer_format(text, "%s%s", i == 0 ? before : "", i == 0 ? "(" : ", ");
        append_column(text, table, columns.items[i]);
    }
    if (columns.count > 0)
        buffer_append_byte(text, ')');
}

static Status append_key_value(Context *context, const Relation *table, const IndexKey *key,
                               bool is_pretty, Buffer *text, Error *err)
{
    if (key->column < 0)
        return deparse_index_key(context, key->expression, table, is_pretty, text, err);
    append_column(text, table, key->column);
    return STATUS_OK;
}

static void append_key_order(const IndexKey *key, Oid collation, Buffer *text)
{
    if (collation != OID_NONE && collation != COLLATION_DEFAULT) {
        buffer_append_string(text, " COLLATE ");
        identifier_append(text, collation_name(collation));
    }
    if (key->operator_class != OID_NONE)
        buffer_format(text, " %s", operator_class_with_oid(key->operator_class)->name);
    deparse_direction(key->order, text);
}

static void append_options(StringList options, Arena *arena, Buffer *text)
{
    for (int i = 0; i < options.count; i++) {
        const char *value = assignment_value(options.items[i]);
        const char *quote = identifier_quote(arena, value) == value ? "" : "'";
        buffer_format(text, "%s%.*s%s%s%s%s", i == 0 ? " WITH (" : ", ",
                      (int)(value - options.items[i]), options.items[i], quote, value, quote,
                      i == options.count - 1 ? ")" : "");
    }
}

Status table_sql_name(Catalog *catalog, const Relation *table, bool is_pretty, Arena *arena,
                      const char **name, Error *err)
{
    *name = NULL;
    if (is_pretty)
        TRY(catalog_sql_name(catalog, OBJECT_RELATION, table->oid, arena, name, err));
    if (*name == NULL)
        *name =
            name_quoted(arena, table->is_temporary ? "pg_temp" : table->schema_name, table->name);
    return STATUS_OK;
}

static Status append_index(Context *context, const Object *object, const Relation *table,
                           bool is_pretty, Arena *arena, Buffer *text, Error *err)
{
    const IndexDefinition *index = &object->relation.index;
    const char *table_name;
    TRY(table_sql_name(context->catalog, table, is_pretty, arena, &table_name, err));
    buffer_format(text, "CREATE %sINDEX %s ON %s USING %s (", index->is_unique ? "UNIQUE " : "",
                  identifier_quote(arena, object->name), table_name,
                  index->is_hash ? "hash" : "btree");
    for (int i = 0; i < index->keys.count; i++) {
        buffer_append_string(text, i > 0 ? ", " : "");
        TRY(append_key_value(context, table, &index->keys.items[i], is_pretty, text, err));
        append_key_order(&index->keys.items[i], object->relation.columns.items[i].collation, text);
    }
    buffer_append_byte(text, ')');
    append_columns(text, " INCLUDE ", table, index->included);
    if (index->nulls_not_distinct)
        buffer_append_string(text, " NULLS NOT DISTINCT");
    append_options(object->options, arena, text);
    if (index->predicate.length == 0)
        return STATUS_OK;
    buffer_append_string(text, " WHERE ");
    return deparse_stored_expr(context, index->predicate, table, is_pretty, text, err);
}

Status index_definition(Context *context, Oid oid, int column_number, bool is_pretty, Arena *arena,
                        Value *sql, Error *err)
{
    const Object *object;
    const Relation *table = NULL;
    *sql = value_null();
    TRY(catalog_object(context->catalog, oid, &object, err));
    if (object != NULL && object_is_relation(object, RELATION_INDEX))
        TRY(catalog_relation(context->catalog, object->parent, &table, err));
    if (table == NULL)
        return STATUS_OK;

    const IndexDefinition *index = &object->relation.index;
    Buffer text = buffer_in(arena);
    buffer_reserve(&text, 1);
    if (column_number == 0)
        TRY(append_index(context, object, table, is_pretty, arena, &text, err));
    else if (column_number > 0 && column_number <= index->keys.count)
        TRY(append_key_value(context, table, &index->keys.items[column_number - 1], is_pretty,
                             &text, err));
    else if (column_number > 0 && column_number <= object->relation.columns.count)
        append_column(&text, table, index->included.items[column_number - 1 - index->keys.count]);
    return give_text(&text, sql);
}

const char *referential_action_words(ReferentialAction action)
{
    static const char *const words[] = {"NO ACTION", "RESTRICT", "CASCADE", "SET NULL",
                                        "SET DEFAULT"};
    return words[action];
}

static Status append_foreign_key(Catalog *catalog, const Constraint *key, const Relation *table,
                                 Arena *arena, Buffer *text, Error *err)
{
    const Relation *target;
    const char *name;
    TRY(catalog_relation(catalog, key->referenced_relation, &target, err));
    TRY(catalog_sql_name(catalog, OBJECT_RELATION, key->referenced_relation, arena, &name, err));
    append_columns(text, "FOREIGN KEY ", table, key->columns);
    if (target == NULL || name == NULL)
        return STATUS_OK;
    buffer_format(text, " REFERENCES %s", name);
    append_columns(text, "", target, key->referenced_columns);
    if (key->match_full)
        buffer_append_string(text, " MATCH FULL");
    if (key->on_update != ACTION_NO_ACTION)
        buffer_format(text, " ON UPDATE %s", referential_action_words(key->on_update));
    if (key->on_delete != ACTION_NO_ACTION)
        buffer_format(text, " ON DELETE %s", referential_action_words(key->on_delete));
    append_columns(text, " ", table, key->on_delete_columns);
    return STATUS_OK;
}

static Status append_key(Catalog *catalog, const Constraint *key, const Relation *table,
                         Buffer *text, Error *err)
{
    const Object *object;
    TRY(catalog_object(catalog, key->index, &object, err));
    const IndexDefinition *index = object != NULL ? &object->relation.index : &(IndexDefinition){0};
    append_columns(text,
                   key->kind == CONSTRAINT_PRIMARY_KEY ? "PRIMARY KEY "
                   : index->nulls_not_distinct         ? "UNIQUE NULLS NOT DISTINCT "
                                                       : "UNIQUE ",
                   table, key->columns);
    append_columns(text, " INCLUDE ", table, index->included);
    return STATUS_OK;
}

Status constraint_definition(Context *context, Oid oid, bool is_pretty, Arena *arena, Value *sql,
                             Error *err)
{
    const Object *object;
    *sql = value_null();
    TRY(catalog_object(context->catalog, oid, &object, err));
    if (object == NULL || object->class != OBJECT_CONSTRAINT)
        return STATUS_OK;
    const Constraint *constraint = &object->constraint;
    const Relation *table;
    TRY(catalog_relation(context->catalog, constraint->relation, &table, err));
    if (table == NULL && (constraint->relation != OID_NONE || constraint->kind != CONSTRAINT_CHECK))
        return STATUS_OK;

    Buffer text = buffer_in(arena);
    if (constraint->kind == CONSTRAINT_CHECK) {
        buffer_append_string(&text, "CHECK (");
        TRY(deparse_stored_expr(context, constraint->check, table, is_pretty, &text, err));
        buffer_append_string(&text, constraint->is_no_inherit ? ") NO INHERIT" : ")");
    } else if (constraint->kind == CONSTRAINT_FOREIGN_KEY) {
        TRY(append_foreign_key(context->catalog, constraint, table, arena, &text, err));
    } else {
        TRY(append_key(context->catalog, constraint, table, &text, err));
    }
    buffer_format(&text, "%s%s%s", constraint->is_deferrable ? " DEFERRABLE" : "",
                  constraint->initially_deferred ? " INITIALLY DEFERRED" : "",
                  constraint->is_validated ? "" : " NOT VALID");
    return give_text(&text, sql);
}

Status view_definition(Context *context, Oid oid, bool is_pretty, Arena *arena, Value *sql,
                       Error *err)
{
    const Relation *view;
    *sql = value_null();
    TRY(catalog_relation(context->catalog, oid, &view, err));
    if (view == NULL || view->query.length == 0)
        return STATUS_OK;
    Buffer text = buffer_in(arena);
    TRY(deparse_view(context, view, is_pretty, &text, err));
    return give_text(&text, sql);
}

Status expression_definition(Context *context, Bytes stored, Oid oid, bool is_pretty, Arena *arena,
                             Value *sql, Error *err)
{
    const Relation *table = NULL;
    *sql = value_null();
    if (stored.length > 0 && oid != OID_NONE)
        TRY(catalog_relation(context->catalog, oid, &table, err));
    if (stored.length == 0 || (table == NULL && oid != OID_NONE))
        return STATUS_OK;
    Buffer text = buffer_in(arena);
    TRY(deparse_stored_expr(context, stored, table, is_pretty, &text, err));
    return give_text(&text, sql);
}
