/* pg_trigger, information_schema.triggers and pg_get_triggerdef(). */
#include "exec/bind/deparse.h"
#include "exec/bind/stored.h"
#include "exec/func/table.h"
#include "exec/introspect/definition.h"
#include "exec/introspect/rows.h"
#include "exec/introspect/standard.h"
#include "exec/parse/parser.h"
#include "exec/routine/routine.h"
#include "types/array.h"

ROW_TYPE(pg_trigger);

static Status emit_trigger(VirtualScan *scan, const Object *object, Error *err)
{
    const Trigger *trigger = &object->trigger;
    Value *numbers = ARENA_ARRAY(scan->arena, Value, trigger->columns.count);
    for (int i = 0; i < trigger->columns.count; i++)
        numbers[i] = number(trigger->columns.items[i] + 1);
    Value columns;
    TRY(array_make_vector(type_builtin(TYPE_INT2), numbers, trigger->columns.count, scan->arena,
                          &columns, err));
    Buffer arguments = buffer_in(scan->arena);
    buffer_string(&arguments);
    for (int i = 0; i < trigger->arguments.count; i++) {
        buffer_append_string(&arguments, trigger->arguments.items[i]);
        buffer_append_byte(&arguments, '\0');
    }
    return EMIT(pg_trigger, .oid = number(object->oid), .tgrelid = number(object->parent),
                .tgname = string(object->name), .tgfoid = number(trigger->function),
                .tgtype = number(trigger->events | trigger->is_before << 1 | trigger->is_for_row),
                .tgenabled = number(trigger->mode), .tgconstrrelid = number(trigger->other_table),
                .tgconstraint = number(trigger->is_constraint ? object->oid : OID_NONE),
                .tgdeferrable = value_bool(trigger->is_deferrable),
                .tginitdeferred = value_bool(trigger->initially_deferred),
                .tgnargs = number(trigger->arguments.count), .tgattr = columns,
                .tgargs = value_from_bytes(buffer_bytes(&arguments)),
                .tgqual = node_tree_value(scan->arena, trigger->condition));
}

PRODUCER(pg_trigger)
{
    return scan_keyed(scan, OBJECT_TRIGGER, BY_PARENT, emit_trigger, err);
}

/* Turns OLD, NEW and their fields into columns, numbered from ROW_COLUMNS, for name_row_column().
 */
enum {
    ROW_COLUMNS = 1 << 20
};

static Expr *with_row_columns(Expr *expr, Arena *arena)
{
    bool is_field = expr->kind == EXPR_FIELD && expr->args.items[0]->kind == EXPR_PARAMETER;
    if (is_field || expr->kind == EXPR_PARAMETER) {
        int row = (is_field ? expr->args.items[0] : expr)->parameter;
        return expr_column(arena, ROW_COLUMNS + 2 * (is_field ? expr->field + 1 : 0) + row,
                           expr->type, expr->typmod);
    }
    for (int i = 0; i < expr->args.count; i++)
        expr->args.items[i] = with_row_columns(expr->args.items[i], arena);
    return expr;
}

static Status name_row_column(void *table, const Expr *expr, Buffer *sql, UNUSED Error *err)
{
    int field = (expr->column - ROW_COLUMNS) / 2 - 1;
    buffer_append_string(sql, expr->column % 2 == 0 ? "old." : "new.");
    if (field < 0)
        buffer_append_byte(sql, '*');
    else
        identifier_append(sql, ((const Relation *)table)->columns[field].name);
    return STATUS_OK;
}

static Status append_condition(Context *context, const Relation *table, const Trigger *trigger,
                               bool is_pretty, Buffer *sql, Error *err)
{
    Expr *condition;
    int column_count = 0;
    TRY(stored_expr_decode(context->catalog, trigger->condition, 0, &column_count, sql->arena,
                           &condition, err));
    return (is_pretty ? deparse_expr_prettily : deparse_expr)(
        context, with_row_columns(condition, sql->arena), name_row_column, (void *)table, sql, err);
}

static Status append_action(Catalog *catalog, const Trigger *trigger, Buffer *sql, Error *err)
{
    const Builtin *function;
    const char *name = "?";
    TRY(function_find(catalog, trigger->function, &function, err));
    if (function != NULL)
        TRY(function_sql_name(catalog, function, sql->arena, &name, err));
    buffer_format(sql, "EXECUTE FUNCTION %s(", name);
    for (int i = 0; i < trigger->arguments.count; i++) {
        buffer_append_string(sql, i > 0 ? ", " : "");
        deparse_string(bytes_from_string(trigger->arguments.items[i]), sql);
    }
    buffer_append_byte(sql, ')');
    return STATUS_OK;
}

static void append_events(const Relation *table, const Trigger *trigger, Buffer *sql)
{
    const char *separator = trigger->is_before ? " BEFORE " : " AFTER ";
    for (unsigned event = EVENT_INSERT; event <= EVENT_TRUNCATE; event <<= 1) {
        if (!(trigger->events & event))
            continue;
        buffer_format(sql, "%s%s", separator, trigger_event_name(event));
        separator = " OR ";
        for (int i = 0; event == EVENT_UPDATE && i < trigger->columns.count; i++) {
            buffer_append_string(sql, i == 0 ? " OF " : ", ");
            identifier_append(sql, table->columns[trigger->columns.items[i]].name);
        }
    }
}

static Status append_table(Catalog *catalog, const char *word, Oid oid, bool is_pretty, Buffer *sql,
                           Error *err)
{
    const Relation *table;
    const char *name;
    TRY(catalog_relation(catalog, oid, &table, err));
    if (table == NULL)
        return STATUS_OK;
    TRY(table_sql_name(catalog, table, is_pretty, sql->arena, &name, err));
    buffer_format(sql, " %s %s", word, name);
    return STATUS_OK;
}

SCALAR_FUNCTION(definition)
{
    Catalog *catalog = call->context->catalog;
    bool is_pretty = call->count > 1 && arg_integer(call, 1);
    const Object *object;
    const Relation *table = NULL;
    TRY(catalog_object(catalog, (Oid)arg_integer(call, 0), &object, err));
    if (object != NULL && object->class == OBJECT_TRIGGER)
        TRY(catalog_relation(catalog, object->parent, &table, err));
    if (table == NULL)
        return give(result, value_null());
    const Trigger *trigger = &object->trigger;
    Buffer sql = buffer_in(call->arena);
    buffer_format(&sql, "CREATE %sTRIGGER %s", trigger->is_constraint ? "CONSTRAINT " : "",
                  identifier_quote(call->arena, object->name));
    append_events(table, trigger, &sql);
    TRY(append_table(catalog, "ON", table->oid, is_pretty, &sql, err));
    if (trigger->other_table != OID_NONE)
        TRY(append_table(catalog, "FROM", trigger->other_table, is_pretty, &sql, err));
    if (trigger->is_constraint)
        buffer_format(&sql, " %sDEFERRABLE INITIALLY %s", trigger->is_deferrable ? "" : "NOT ",
                      trigger->initially_deferred ? "DEFERRED" : "IMMEDIATE");
    buffer_format(&sql, " FOR EACH %s ", trigger->is_for_row ? "ROW" : "STATEMENT");
    if (trigger->condition.length > 0) {
        buffer_append_string(&sql, "WHEN (");
        TRY(append_condition(call->context, table, trigger, is_pretty, &sql, err));
        buffer_append_string(&sql, ") ");
    }
    TRY(append_action(catalog, trigger, &sql, err));
    return give(result, value_from_bytes(buffer_bytes(&sql)));
}

ROW_TYPE(triggers);

static int firing_order(const Relation *table, const Object *object, TriggerEvent event)
{
    int order = 0;
    for (int i = 0; i < table->triggers.count; i++) {
        const Trigger *other = table->triggers.items[i];
        order += (other->events & event) && other->is_before == object->trigger.is_before &&
                 other->is_for_row == object->trigger.is_for_row &&
                 strcmp(other->name, object->name) <= 0;
    }
    return order;
}

static Status emit_events(VirtualScan *scan, const Object *object, Error *err)
{
    const Trigger *trigger = &object->trigger;
    const Relation *table;
    bool is_shown;
    bool is_owner;
    TRY(catalog_relation(scan->catalog, object->parent, &table, err));
    TRY(relation_is_shown(scan, object->parent, BY_MORE_THAN_SELECT, &is_shown, err));
    TRY(catalog_acts_as(scan->catalog, object->owner, &is_owner, err));
    if (table == NULL || !is_shown)
        return STATUS_OK;

    Value database = database_name(scan);
    Buffer condition = buffer_in(scan->arena);
    Buffer action = buffer_in(scan->arena);
    if (trigger->condition.length > 0 && is_owner)
        TRY(append_condition(scan->context, table, trigger, false, &condition, err));
    TRY(append_action(scan->catalog, trigger, &action, err));
    for (unsigned event = EVENT_INSERT; event < EVENT_TRUNCATE; event <<= 1)
        if (trigger->events & event)
            TRY(EMIT(
                triggers, .trigger_catalog = database, .trigger_schema = string(table->schema_name),
                .trigger_name = string(object->name),
                .event_manipulation = string(trigger_event_name(event)),
                .event_object_catalog = database, .event_object_schema = string(table->schema_name),
                .event_object_table = string(table->name),
                .action_order = number(firing_order(table, object, event)),
                .action_condition = string(condition.length ? buffer_string(&condition) : NULL),
                .action_statement = string(buffer_string(&action)),
                .action_orientation = string(trigger->is_for_row ? "ROW" : "STATEMENT"),
                .action_timing = string(trigger->is_before ? "BEFORE" : "AFTER"),
                .created = value_null()));
    return STATUS_OK;
}

PRODUCER(triggers)
{
    return scan_objects(scan, OBJECT_TRIGGER, BY_NOTHING, emit_events, err);
}

static const VirtualTable tables[] = {
    CATALOG_TABLE(pg_trigger, KEY(pg_trigger, tgrelid)),
    STANDARD_TABLE(triggers, 0),
};

const TableSet trigger_tables = {tables, COUNT_OF(tables)};

static const Builtin rows[] = {
    {SCALAR(1662, "pg_get_triggerdef", (OID), TEXT, definition), .volatility = STABLE},
    {SCALAR(2730, "pg_get_triggerdef", (OID, BOOL), TEXT, definition), .volatility = STABLE},
};

const BuiltinTable trigger_builtins = {rows, COUNT_OF(rows)};
