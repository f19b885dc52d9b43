/* INSERT, UPDATE, DELETE and MERGE as SQL, from the form of exec/bind/written.h. */

#include "base/stack.h"
#include "catalog/lookup.h"
#include "exec/bind/printer.h"
#include "exec/bind/written.h"
#include "exec/parse/parser.h"

static void print_place(Printer *printer, const Expr *place)
{
    if (place->kind == EXPR_COLUMN) {
        identifier_append(printer->sql, printer_meaning(printer, place->column)->name);
        return;
    }
    const Expr *whole = place->args.items[0];
    print_place(printer, whole);
    if (place->kind == EXPR_SUBSCRIPT) {
        print_brackets(printer, place);
    } else if (place->kind == EXPR_FIELD) {
        print(printer, ".");
        identifier_append(printer->sql, type_base(whole->type)->fields[place->field].name);
    }
}

static void print_value(Printer *printer, const Expr *value)
{
    if (value != NULL)
        print_expr(printer, value, false);
    else
        print(printer, "DEFAULT");
}

static void print_key_of_index(Printer *printer, const Expr *key)
{
    print(printer, key->kind == EXPR_COLUMN ? "" : "(");
    (key->kind == EXPR_COLUMN ? print_place : print_value)(printer, key);
    print(printer, key->kind == EXPR_COLUMN ? "" : ")");
}

static void print_enclosed(Printer *printer, ExprList items, const char *separator,
                           void (*print_item)(Printer *, const Expr *))
{
    for (int i = 0; i < items.count; i++) {
        print(printer, i > 0 ? separator : "(");
        print_item(printer, items.items[i]);
    }
    print(printer, items.count > 0 ? ")" : "");
}

static void print_inserted(Printer *printer, const WrittenAction *action)
{
    const WrittenValues *values = action->values.count > 0 ? action->values.items : NULL;
    print(printer, " ");
    if (values != NULL)
        print_enclosed(printer, values->places, ", ", print_place);
    print(printer, action->overrides_system_value ? " OVERRIDING SYSTEM VALUE"
                   : action->overrides_user_value ? " OVERRIDING USER VALUE"
                                                  : "");
    if (values == NULL) {
        print(printer, "DEFAULT VALUES");
    } else if (values->query != NULL) {
        print(printer, " ");
        print_query(printer, values->query, (OutputUse){.ignores_names = true});
    } else {
        bool is_one_row = values->rows.count == 1; /* PostgreSQL lays out several otherwise. */
        if (is_one_row)
            print_clause(printer, "  VALUES ");
        else
            print(printer, " VALUES ");
        for (int i = 0; i < values->rows.count; i++) {
            print(printer, i > 0 ? ", " : "");
            print_enclosed(printer, values->rows.items[i], is_one_row ? ", " : ",", print_value);
        }
    }
}

static void print_assignments(Printer *printer, const WrittenAction *action)
{
    const char *separator = " SET ";
    for (int i = 0; i < action->values.count; i++) {
        const WrittenValues *values = &action->values.items[i];
        for (int j = 0; j < (values->query != NULL ? 1 : values->places.count); j++) {
            print(printer, separator);
            separator = ", ";
            if (values->query != NULL) {
                print_enclosed(printer, values->places, ", ", print_place);
                print(printer, " = (");
                print_query(printer, values->query, (OutputUse){.ignores_names = true});
                print(printer, ")");
            } else {
                print_place(printer, values->places.items[j]);
                print(printer, " = ");
                print_value(printer, values->rows.items[0].items[j]);
            }
        }
    }
}

static void print_conflict(Printer *printer, const WrittenWrite *write, const WrittenAction *action)
{
    print(printer, " ON CONFLICT");
    print_enclosed(printer, write->keys, ", ", print_key_of_index);
    print_condition(printer, "  WHERE ", write->predicate);
    const char *constraint = NULL;
    if (write->constraint != OID_NONE)
        printer_check(printer, catalog_name_of(printer->context->catalog, OBJECT_CONSTRAINT,
                                               write->constraint, &constraint, NULL, printer->err));
    if (constraint != NULL) {
        print(printer, " ON CONSTRAINT ");
        identifier_append(printer->sql, constraint);
    }
    print(printer, action->kind == QUERY_UPDATE ? " DO UPDATE" : " DO NOTHING");
    print_assignments(printer, action);
    print_condition(printer, "  WHERE ", action->condition);
}

static void print_merge_clause(Printer *printer, const WrittenAction *action)
{
    static const char *const verbs[] = {[QUERY_SELECT] = "DO NOTHING",
                                        [QUERY_INSERT] = "INSERT",
                                        [QUERY_UPDATE] = "UPDATE",
                                        [QUERY_DELETE] = "DELETE"};
    print_clause(printer, action->when_matched ? "   WHEN MATCHED" : "   WHEN NOT MATCHED");
    print_condition(printer, "    AND ", action->condition);
    print_clause(printer, "    THEN ");
    print(printer, verbs[action->kind]);
    (action->kind == QUERY_INSERT ? print_inserted : print_assignments)(printer, action);
}

void print_write(Printer *printer, const Query *query)
{
    static const char *const verbs[] = {[QUERY_INSERT] = " INSERT INTO ",
                                        [QUERY_UPDATE] = " UPDATE ",
                                        [QUERY_DELETE] = " DELETE FROM ",
                                        [QUERY_MERGE] = " MERGE INTO "};
    const WrittenAction *actions = query->written->actions.items;
    int action_count = query->written->actions.count;
    printer->indent += INDENT_STEP;
    print(printer, verbs[query->kind]);
    print_relation_name(printer, query->target->relation);
    if (query->target->alias != NULL) {
        print(printer, query->kind == QUERY_INSERT ? " AS " : " ");
        identifier_append(printer->sql, query->target->alias);
    }

    if (query->kind == QUERY_INSERT) {
        print_inserted(printer, &actions[0]);
        if (action_count > 1)
            print_conflict(printer, query->written, &actions[1]);
    } else if (query->kind == QUERY_MERGE) {
        print_from(printer, query, " USING ");
        print_condition(printer, "   ON ", query->where);
        for (int i = 0; i < action_count; i++)
            print_merge_clause(printer, &actions[i]);
    } else {
        print_assignments(printer, &actions[0]);
        print_from(printer, query, query->kind == QUERY_UPDATE ? " FROM " : " USING ");
        print_condition(printer, "  WHERE ", query->where);
    }
    if (query->current_of != NULL) {
        print_clause(printer, "  WHERE CURRENT OF ");
        identifier_append(printer->sql, query->current_of);
    }
    if (query->output_count > 0) {
        print_clause(printer, "  RETURNING");
        print_targets(printer, query, (OutputUse){0});
    }
}
