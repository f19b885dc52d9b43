#include "exec/run/explain.h"

#include <inttypes.h>

#include "exec/run/explain_item.h"
#include "types/json.h"

enum {
    ASSUMED_COLUMN_BYTES = 8
};

/* Costs are shown in estimated microseconds. */
#define COST_UNIT 1000.0

typedef struct Layout {
    const ExplainOptions *options;
    bool is_measured;
    Arena *arena;
    Buffer text;
    StringList *rows;
    bool needs_comma;
} Layout;

static double milliseconds(int64_t microseconds, uint64_t loops)
{
    return (double)microseconds / 1000 / (double)MAX(1, loops);
}

static int width_of(const PlanNode *node)
{
    return node->carried.count * ASSUMED_COLUMN_BYTES;
}

static void end_line(Layout *layout)
{
    LIST_APPEND(layout->arena, layout->rows, buffer_string(&layout->text));
    layout->text = buffer_in(layout->arena);
}

static void text_figures(Layout *layout, const ExplainItem *item)
{
    Buffer *text = &layout->text;
    const PlanNode *node = item->node;
    const Measure *measure = item->measure;
    if (layout->options->costs)
        buffer_format(text, "  (cost=%.2f..%.2f rows=%.0f width=%d)",
                      node->startup_cost / COST_UNIT, node->cost / COST_UNIT, node->rows,
                      width_of(node));
    if (!layout->is_measured)
        return;
    if (measure == NULL || measure->loops == 0) {
        buffer_append_string(text, " (never executed)");
        return;
    }
    buffer_append_string(text, " (actual ");
    if (layout->options->timing)
        buffer_format(text, "time=%.3f..%.3f ",
                      milliseconds(measure->startup_microseconds, measure->loops),
                      milliseconds(measure->microseconds, measure->loops));
    buffer_format(text, "rows=%.0f loops=%" PRIu64 ")",
                  (double)measure->rows / (double)measure->loops, measure->loops);
}

static void text_item(Layout *layout, const ExplainItem *item, int indent)
{
    Buffer *text = &layout->text;
    if (item->subplan_name != NULL) {
        buffer_format(text, "%*s%s", indent, "", item->subplan_name);
        end_line(layout);
        indent += 2;
    }
    const char *arrow = item->relationship != NULL ? "->  " : "";
    buffer_format(text, "%*s%s%s", indent, "", arrow, item->title);
    text_figures(layout, item);
    end_line(layout);

    indent += (int)strlen(arrow) + 2;
    for (int i = 0; i < item->properties.count; i++) {
        const ExplainProperty *property = &item->properties.items[i];
        if (property->is_in_title)
            continue;
        buffer_format(text, "%*s%s: ", indent, "", property->name);
        for (int j = 0; j < property->values.count; j++)
            buffer_format(text, "%s%s", j > 0 ? ", " : "", property->values.items[j]);
        end_line(layout);
    }
    for (int i = 0; i < item->children.count; i++)
        text_item(layout, item->children.items[i], indent);
}

/* Starts a line for a member, or for an element if `name` is NULL. */
static Buffer *json_begin(Layout *layout, int depth, const char *name)
{
    buffer_format(&layout->text, "%s\n%*s", layout->needs_comma ? "," : "", 2 * depth, "");
    if (name != NULL)
        buffer_format(&layout->text, "\"%s\": ", name);
    layout->needs_comma = true;
    return &layout->text;
}

static void json_nest(Layout *layout, int depth, const char *name, char bracket)
{
    buffer_append_byte(json_begin(layout, depth, name), bracket);
    layout->needs_comma = false;
}

static void json_unnest(Layout *layout, int depth, char bracket)
{
    layout->needs_comma = false;
    buffer_append_byte(json_begin(layout, depth, NULL), bracket);
}

static void json_number(Layout *layout, int depth, const char *name, int decimals, double number)
{
    buffer_format(json_begin(layout, depth, name), "%.*f", decimals, number);
}

static void json_figures(Layout *layout, const ExplainItem *item, int depth)
{
    const PlanNode *node = item->node;
    Measure measure = item->measure != NULL ? *item->measure : (Measure){0};
    if (layout->options->costs) {
        json_number(layout, depth, "Startup Cost", 2, node->startup_cost / COST_UNIT);
        json_number(layout, depth, "Total Cost", 2, node->cost / COST_UNIT);
        json_number(layout, depth, "Plan Rows", 0, node->rows);
        json_number(layout, depth, "Plan Width", 0, width_of(node));
    }
    if (layout->is_measured && layout->options->timing) {
        json_number(layout, depth, "Actual Startup Time", 3,
                    milliseconds(measure.startup_microseconds, measure.loops));
        json_number(layout, depth, "Actual Total Time", 3,
                    milliseconds(measure.microseconds, measure.loops));
    }
    if (layout->is_measured) {
        json_number(layout, depth, "Actual Rows", 0,
                    (double)measure.rows / (double)MAX(1, measure.loops));
        json_number(layout, depth, "Actual Loops", 0, (double)measure.loops);
    }
}

static void json_item(Layout *layout, const ExplainItem *item, const char *name, int depth)
{
    Buffer *text = &layout->text;
    json_nest(layout, depth++, name, '{');
    for (int i = 0; i < item->properties.count; i++) {
        const ExplainProperty *property = &item->properties.items[i];
        buffer_append_string(json_begin(layout, depth, property->name),
                             property->is_list ? "[" : "");
        for (int j = 0; j < property->values.count; j++) {
            buffer_append_string(text, j > 0 ? ", " : "");
            json_quote(bytes_from_string(property->values.items[j]), text);
        }
        buffer_append_string(text, property->is_list ? "]" : "");
    }
    if (item->relationship != NULL)
        json_quote(bytes_from_string(item->relationship),
                   json_begin(layout, depth, "Parent Relationship"));
    if (item->subplan_name != NULL)
        json_quote(bytes_from_string(item->subplan_name),
                   json_begin(layout, depth, "Subplan Name"));
    json_figures(layout, item, depth);
    if (item->children.count > 0) {
        json_nest(layout, depth, "Plans", '[');
        for (int i = 0; i < item->children.count; i++)
            json_item(layout, item->children.items[i], NULL, depth + 1);
        json_unnest(layout, depth, ']');
    }
    json_unnest(layout, depth - 1, '}');
}

static void add_time(Layout *layout, const char *name, int64_t microseconds)
{
    if (layout->options->as_json) {
        json_number(layout, 2, name, 3, milliseconds(microseconds, 1));
    } else {
        buffer_format(&layout->text, "%s: %.3f ms", name, milliseconds(microseconds, 1));
        end_line(layout);
    }
}

Status explain_plan(Context *context, const Plan *plan, const Execution *measured,
                    const ExplainOptions *options, Arena *arena, StringList *rows, Error *err)
{
    ExplainItem *root;
    TRY(explain_describe(context, plan, measured, options->verbose, arena, &root, err));
    *rows = (StringList){0};
    Layout layout = {options, measured != NULL, arena, buffer_in(arena), .rows = rows};
    if (options->as_json) {
        buffer_append_byte(&layout.text, '[');
        json_nest(&layout, 1, NULL, '{');
        json_item(&layout, root, "Plan", 2);
    } else {
        text_item(&layout, root, 0);
    }
    if (options->summary)
        add_time(&layout, "Planning Time", options->planning_microseconds);
    if (options->summary && measured != NULL)
        add_time(&layout, "Execution Time", options->execution_microseconds);
    if (options->as_json) {
        json_unnest(&layout, 1, '}');
        json_unnest(&layout, 0, ']');
        end_line(&layout);
    }
    return STATUS_OK;
}
