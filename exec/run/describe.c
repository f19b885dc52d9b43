/* Names plan nodes as PostgreSQL names their nearest kin. Projections are left out, and filters
 * are shown on the node that they filter. */
#include "base/stack.h"
#include "exec/bind/deparse.h"
#include "exec/parse/parser.h"
#include "exec/run/explain_item.h"

typedef struct Describer {
    Context *context;
    const Plan *plan;
    const Execution *measured;
    Arena *arena;
    bool verbose;
    bool qualifies; /* Columns get their table's name. */
    HashMap shown_subplans;
} Describer;

static Status describe(Describer *describer, const PlanNode *node, ExplainItem **made, Error *err);
static Status append_expr(Describer *describer, const Expr *expr, Buffer *sql, Error *err);

static const char *source_name(const Source *source)
{
    if (source->alias != NULL)
        return source->alias;
    return source->relation != NULL ? source->relation->name : NULL;
}

static Status append_column(Describer *describer, ColumnId column, Buffer *sql, Error *err)
{
    TRY(stack_check(err));
    ColumnFacts facts = describer->plan->column_facts[column];
    const Expr *definition = facts.definition;
    if (definition != NULL && !(definition->kind == EXPR_COLUMN && definition->column == column))
        return append_expr(describer, definition, sql, err);
    if (facts.source == NULL) {
        buffer_format(sql, "column%d", column);
        return STATUS_OK;
    }
    if (describer->qualifies && source_name(facts.source) != NULL) {
        identifier_append(sql, source_name(facts.source));
        buffer_append_byte(sql, '.');
    }
    const char *name = facts.source->columns.items[column - facts.source->first_column].name;
    identifier_append(sql, name != NULL ? name : "?column?");
    return STATUS_OK;
}

static Status name_part(void *owner, const Expr *expr, Buffer *sql, Error *err)
{
    if (expr->kind == EXPR_COLUMN)
        return append_column(owner, expr->column, sql, err);
    const Subplan *subplan = expr->subquery.plan;
    buffer_format(sql, "(%sSubPlan %d)", subplan->hash_inner ? "hashed " : "", subplan->number);
    return STATUS_OK;
}

static Status append_expr(Describer *describer, const Expr *expr, Buffer *sql, Error *err)
{
    return deparse_expr(describer->context, expr, name_part, describer, sql, err);
}

static ExplainProperty *add_property(Describer *describer, ExplainItem *item, const char *name,
                                     const char *value)
{
    LIST_APPEND(describer->arena, &item->properties, (ExplainProperty){.name = name});
    ExplainProperty *property = &LIST_LAST(&item->properties);
    if (value != NULL)
        LIST_APPEND(describer->arena, &property->values, value);
    return property;
}

static void add_title_part(Describer *describer, ExplainItem *item, const char *name,
                           const char *value)
{
    add_property(describer, item, name, value)->is_in_title = true;
}

static Status add_conditions(Describer *describer, ExplainItem *item, const char *name,
                             ExprList conditions, Error *err)
{
    if (conditions.count == 0)
        return STATUS_OK;
    Expr *all = expr_new(describer->arena, EXPR_AND, type_builtin(TYPE_BOOL));
    all->args = conditions;
    Buffer sql = buffer_in(describer->arena);
    TRY(append_expr(describer, conditions.count == 1 ? conditions.items[0] : all, &sql, err));
    for (int i = 0; i < item->properties.count; i++) {
        ExplainProperty *earlier = &item->properties.items[i];
        if (string_equal(earlier->name, name)) {
            earlier->values.items[0] = arena_format(describer->arena, "(%s AND %s)",
                                                    earlier->values.items[0], buffer_string(&sql));
            return STATUS_OK;
        }
    }
    add_property(describer, item, name, buffer_string(&sql));
    return STATUS_OK;
}

static Status add_keys(Describer *describer, ExplainItem *item, const char *name,
                       KeyColumnList keys, Error *err)
{
    if (keys.count == 0)
        return STATUS_OK;
    ExplainProperty *property = add_property(describer, item, name, NULL);
    property->is_list = true;
    for (const KeyColumn *key = keys.items; key < keys.items + keys.count; key++) {
        Buffer sql = buffer_in(describer->arena);
        TRY(append_column(describer, key->column, &sql, err));
        if (key->order.descending)
            buffer_append_string(&sql, " DESC");
        if (key->order.nulls_first != key->order.descending)
            buffer_append_string(&sql, key->order.nulls_first ? " NULLS FIRST" : " NULLS LAST");
        LIST_APPEND(describer->arena, &property->values, buffer_string(&sql));
    }
    return STATUS_OK;
}

static Status add_child(Describer *describer, ExplainItem *item, const PlanNode *node,
                        const char *relationship, const char *subplan_name, Error *err)
{
    ExplainItem *child;
    TRY(describe(describer, node, &child, err));
    child->relationship = relationship;
    child->subplan_name = subplan_name;
    LIST_APPEND(describer->arena, &item->children, child);
    return STATUS_OK;
}

static Status add_subplans(Describer *describer, ExplainItem *item, const Expr *expr, Error *err)
{
    if (expr->kind == EXPR_SUBQUERY) {
        const Subplan *subplan = expr->subquery.plan;
        Bytes number = bytes_make(&subplan->number, sizeof subplan->number);
        if (hash_map_get(&describer->shown_subplans, number) == NULL) {
            hash_map_put(&describer->shown_subplans, number, item);
            TRY(add_child(describer, item, subplan->root, "SubPlan",
                          arena_format(describer->arena, "SubPlan %d", subplan->number), err));
        }
    }
    for (int i = 0; i < expr->args.count; i++)
        TRY(add_subplans(describer, item, expr->args.items[i], err));
    return STATUS_OK;
}

static void add_target(Describer *describer, ExplainItem *item, const Source *source)
{
    const Relation *relation = source->relation;
    Buffer title = buffer_in(describer->arena);
    buffer_format(&title, "%s on ", item->title);
    add_title_part(describer, item, "Relation Name", relation->name);
    if (describer->verbose) {
        add_title_part(describer, item, "Schema", relation->schema_name);
        identifier_append(&title, relation->schema_name);
        buffer_append_byte(&title, '.');
    }
    identifier_append(&title, relation->name);
    add_title_part(describer, item, "Alias", source_name(source));
    if (!string_equal(source_name(source), relation->name)) {
        buffer_append_byte(&title, ' ');
        identifier_append(&title, source_name(source));
    }
    item->title = buffer_string(&title);
}

static Status describe_scan(Describer *describer, const PlanNode *node, ExplainItem *item,
                            Error *err)
{
    Arena *arena = describer->arena;
    IndexProbeList probes = node->scan.probes;
    Buffer names = buffer_in(arena);
    for (int i = 0; i < probes.count; i++) {
        buffer_append_string(&names, i > 0 ? ", " : "");
        identifier_append(&names, probes.items[i].index->name);
    }
    if (probes.count > 0) {
        bool backward = probes.items[0].backward;
        add_title_part(describer, item, "Scan Direction", backward ? "Backward" : "Forward");
        add_title_part(describer, item, "Index Name", probes.items[0].index->name);
        item->title = arena_format(arena, "Index Scan%s using %s", backward ? " Backward" : "",
                                   buffer_string(&names));
    }
    add_target(describer, item, node->scan.table.source);
    if (probes.count == 1)
        TRY(add_conditions(describer, item, "Index Cond", probes.items[0].conditions, err));
    return add_conditions(describer, item, "Filter", node->conditions, err);
}

static Status describe_join(Describer *describer, const PlanNode *node, ExplainItem *item,
                            Error *err)
{
    static const char *const kinds[] = {"Inner", "Left", "Right", "Full", "Semi", "Anti"};
    Arena *arena = describer->arena;
    const char *kind = kinds[node->join.kind];
    add_title_part(describer, item, "Join Type", kind);
    if (node->join.kind != JOIN_INNER)
        item->title = arena_format(arena, "%s %s Join",
                                   node->kind == PLAN_HASH_JOIN ? "Hash" : "Nested Loop", kind);
    ExprList equalities = {0};
    for (int i = 0; i < node->keys.count; i++) {
        KeyColumn probe = node->keys.items[i];
        KeyColumn build = node->join.build_keys.items[i];
        LIST_APPEND(arena, &equalities,
                    expr_compare(arena, COMPARE_EQUAL,
                                 expr_column(arena, probe.column, probe.type, TYPMOD_NONE),
                                 expr_column(arena, build.column, build.type, TYPMOD_NONE)));
    }
    TRY(add_conditions(describer, item, "Hash Cond", equalities, err));
    return add_conditions(describer, item, "Join Filter", node->conditions, err);
}

static const char *node_type(const PlanNode *node)
{
    static const char *const types[] = {
        [PLAN_SCAN] = "Seq Scan",
        [PLAN_VIRTUAL_SCAN] = "Seq Scan",
        [PLAN_VALUES] = "Values Scan",
        [PLAN_FUNCTIONS] = "Function Scan",
        [PLAN_SHARED_SCAN] = "CTE Scan",
        [PLAN_WORKING_SCAN] = "WorkTable Scan",
        [PLAN_GATE] = "Result",
        [PLAN_NESTED_LOOP] = "Nested Loop",
        [PLAN_HASH_JOIN] = "Hash Join",
        [PLAN_ADAPTIVE] = "Adaptive",
        [PLAN_MATERIALIZE] = "Materialize",
        [PLAN_SORT] = "Sort",
        [PLAN_HASH_DISTINCT] = "Aggregate",
        [PLAN_SORTED_DISTINCT] = "Unique",
        [PLAN_HASH_AGGREGATE] = "Aggregate",
        [PLAN_SORTED_AGGREGATE] = "Aggregate",
        [PLAN_WINDOW] = "WindowAgg",
        [PLAN_LIMIT] = "Limit",
        [PLAN_APPEND] = "Append",
        [PLAN_SET_OPERATION] = "SetOp",
        [PLAN_RECURSIVE_UNION] = "Recursive Union",
        [PLAN_LOCK_ROWS] = "LockRows",
        [PLAN_MODIFY] = "ModifyTable",
    };
    if (node->kind == PLAN_VALUES && node->values.count == 1)
        return "Result";
    return node->kind == PLAN_SCAN && node->scan.probes.count > 0 ? "Index Scan"
                                                                  : types[node->kind];
}

static void add_source_name(Describer *describer, ExplainItem *item, const char *property,
                            const char *name)
{
    if (name == NULL)
        return;
    add_title_part(describer, item, property, name);
    item->title = arena_format(describer->arena, "%s on %s", item->title,
                               identifier_quote(describer->arena, name));
}

static Status describe_work(Describer *describer, const PlanNode *node, ExplainItem *item,
                            Error *err)
{
    static const char *const operations[] = {[QUERY_INSERT] = "Insert",
                                             [QUERY_UPDATE] = "Update",
                                             [QUERY_DELETE] = "Delete",
                                             [QUERY_MERGE] = "Merge"};
    switch (node->kind) {
    case PLAN_SCAN:
    case PLAN_VIRTUAL_SCAN:
        return describe_scan(describer, node, item, err);
    case PLAN_NESTED_LOOP:
    case PLAN_HASH_JOIN:
        return describe_join(describer, node, item, err);
    case PLAN_GATE:
        return add_conditions(describer, item, "One-Time Filter", node->conditions, err);
    case PLAN_SORT:
        return add_keys(describer, item, "Sort Key", node->keys, err);
    case PLAN_HASH_DISTINCT:
    case PLAN_HASH_AGGREGATE:
    case PLAN_SORTED_AGGREGATE: {
        bool hashes = node->kind != PLAN_SORTED_AGGREGATE;
        bool is_plain = !hashes && node->keys.count == 0;
        item->title = hashes ? "HashAggregate" : is_plain ? "Aggregate" : "GroupAggregate";
        add_title_part(describer, item, "Strategy",
                       hashes     ? "Hashed"
                       : is_plain ? "Plain"
                                  : "Sorted");
        return add_keys(describer, item, "Group Key", node->keys, err);
    }
    case PLAN_FUNCTIONS:
        add_source_name(describer, item, "Alias", node->functions.alias);
        return STATUS_OK;
    case PLAN_SHARED_SCAN:
    case PLAN_WORKING_SCAN:
        add_source_name(describer, item, "CTE Name", node->shared->name);
        return STATUS_OK;
    case PLAN_SET_OPERATION: {
        const char *command = arena_format(
            describer->arena, "%s%s", node->set.operation == SET_EXCEPT ? "Except" : "Intersect",
            node->set.keeps_duplicates ? " All" : "");
        add_title_part(describer, item, "Command", command);
        item->title = arena_format(describer->arena, "SetOp %s", command);
        return STATUS_OK;
    }
    case PLAN_MODIFY:
        item->title = operations[node->modify.kind];
        add_title_part(describer, item, "Operation", item->title);
        add_target(describer, item, node->modify.target.source);
        if (node->modify.on_conflict.action != CONFLICT_FAIL)
            add_property(describer, item, "Conflict Resolution",
                         node->modify.on_conflict.values != NULL ? "UPDATE" : "NOTHING");
        return STATUS_OK;
    default:
        return STATUS_OK;
    }
}

static Status describe_own_item(Describer *describer, const PlanNode *node, ExplainItem **made,
                                Error *err)
{
    ExplainItem *item = *made = ARENA_NEW(describer->arena, ExplainItem);
    item->title = node_type(node);
    add_title_part(describer, item, "Node Type", item->title);
    TRY(describe_work(describer, node, item, err));
    for (int i = 0; i < node->inputs.count; i++)
        TRY(add_child(describer, item, node->inputs.items[i],
                      node->kind == PLAN_APPEND || node->kind == PLAN_ADAPTIVE ? "Member"
                      : i == 0                                                 ? "Outer"
                                                                               : "Inner",
                      NULL, err));
    return STATUS_OK;
}

static Status describe(Describer *describer, const PlanNode *node, ExplainItem **made, Error *err)
{
    TRY(stack_check(err));
    bool is_folded =
        node->kind == PLAN_PROJECT || node->kind == PLAN_FILTER || node->kind == PLAN_WITH;
    TRY(is_folded ? describe(describer, node->inputs.items[0], made, err)
                  : describe_own_item(describer, node, made, err));
    ExplainItem *item = *made;
    item->node = node;
    if (describer->measured != NULL)
        item->measure = execution_measure(describer->measured, node);
    if (item->measure != NULL && item->measure->has_spilled)
        add_property(describer, item, "Storage", "Disk");
    if (node->kind == PLAN_FILTER)
        TRY(add_conditions(describer, item, "Filter", node->conditions, err));
    for (int i = 0; node->kind == PLAN_WITH && i < node->with.count; i++)
        TRY(add_child(describer, item, node->with.items[i]->root, "InitPlan",
                      arena_format(describer->arena, "CTE %s", node->with.items[i]->name), err));
    for (int i = 0; i < node->exprs.count; i++)
        TRY(add_subplans(describer, item, node->exprs.items[i], err));
    return STATUS_OK;
}

static bool has_several_sources(const Plan *plan)
{
    const Source *only = NULL;
    for (int i = 0; i < plan->column_count; i++) {
        const Source *source = plan->column_facts[i].source;
        if (source != NULL && only != NULL && source != only)
            return true;
        only = source != NULL ? source : only;
    }
    return false;
}

Status explain_describe(Context *context, const Plan *plan, const Execution *measured, bool verbose,
                        Arena *arena, ExplainItem **root, Error *err)
{
    Describer describer = {context,
                           plan,
                           measured,
                           arena,
                           verbose,
                           .qualifies = verbose || has_several_sources(plan),
                           .shown_subplans = hash_map_in(arena)};
    return describe(&describer, plan->root, root, err);
}
