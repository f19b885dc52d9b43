#include "exec/bind/authorize.h"

#include "base/stack.h"
#include "catalog/object.h"
#include "exec/bind/policy.h"
#include "types/scalar.h"

/* All the parts of a tree, outer ones first. One that is shared may come twice. */
typedef struct Survey {
    Binder *binder;
    SourceList sources;
    LIST(Query *) writes;
    int *uses; /* By ColumnId; NULL if they are not wanted. */
} Survey;

static void see_query(Query *query, void *owner)
{
    Survey *survey = owner;
    if (query->target != NULL)
        LIST_APPEND(survey->binder->arena, &survey->writes, query);
    /* That these refer to themselves is no use of them. */
    for (int i = 0; survey->uses && query->kind == QUERY_SET_OPERATION && i < query->targets.count;
         i++) {
        const Target *target = &query->targets.items[i];
        if (target->expr->kind == EXPR_COLUMN && target->expr->column == target->column)
            survey->uses[target->column]--;
    }
}

static void see_source(Source *source, void *owner)
{
    Survey *survey = owner;
    if (source->relation != NULL)
        LIST_APPEND(survey->binder->arena, &survey->sources, source);
}

static void survey_query(Survey *survey, const Query *query);

static bool see_expr(Expr **slot, void *owner)
{
    Survey *survey = owner;
    Expr *expr = *slot;
    if (expr->kind == EXPR_COLUMN && survey->uses != NULL)
        survey->uses[expr->column]++;
    for (int i = 0; i < expr->args.count; i++)
        if (expr->args.items[i] != NULL)
            see_expr(&expr->args.items[i], survey);
    if (expr->kind == EXPR_SUBQUERY)
        survey_query(survey, expr->subquery.query);
    return true;
}

static void survey_query(Survey *survey, const Query *query)
{
    query_walk(query, &(QueryWalk){see_expr, survey, see_query, see_source});
}

static bool view_has(const Relation *view, const char *option)
{
    const char *value = option_value(view->options, option);
    bool truth;
    return value != NULL && bool_parse(bytes_from_string(value), &truth) && truth;
}

static SourceList assign_view_reader(Binder *binder, const Relation *view, Query *query)
{
    Survey survey = {.binder = binder};
    survey_query(&survey, query);
    Oid reader = view_has(view, "security_invoker") ? OID_NONE : view->owner;
    for (int i = 0; i < survey.sources.count; i++)
        survey.sources.items[i]->reader = reader;
    query->is_barrier = view_has(view, "security_barrier");
    binder->reads_view = true;
    return survey.sources;
}

/* Inner views come later, and so have the last word on their own sources. */
static void note_inner_views(Binder *binder, SourceList sources)
{
    for (int i = 0; i < sources.count; i++)
        if (sources.items[i]->query != NULL)
            assign_view_reader(binder, sources.items[i]->relation,
                               (Query *)sources.items[i]->query);
}

SourceList authorize_note_view(Binder *binder, const Relation *view, Query *query)
{
    SourceList sources = {0};
    if (view != NULL) {
        sources = assign_view_reader(binder, view, query);
    } else {
        Survey survey = {.binder = binder};
        survey_query(&survey, query);
        sources = survey.sources;
    }
    note_inner_views(binder, sources);
    return sources;
}

static Status reader_of(Binder *binder, const Source *source, const Authority **authority,
                        Error *err)
{
    Catalog *catalog = binder->context->catalog;
    return source->reader != OID_NONE ? catalog_authority(catalog, source->reader, authority, err)
                                      : catalog_own_authority(catalog, authority, err);
}

static void demand(Binder *binder, const Authority *authority, const Relation *relation,
                   IntList columns, Privileges wanted)
{
    if (binder->statement.refusal != NULL ||
        authority_has_on_columns(authority, relation, columns, wanted))
        return;
    Securable securable = securable_relation(relation);
    Error denial;
    securable_deny(&securable, &denial);
    binder->statement.refusal = arena_copy_string(binder->arena, denial.message);
}

static Status authorize_read(const Survey *survey, Source *source, Error *err)
{
    Binder *binder = survey->binder;
    const Authority *authority;
    TRY(reader_of(binder, source, &authority, err));
    IntList columns = {0};
    for (int i = 0; i < source->columns.count; i++)
        if (survey->uses[source->first_column + i] > 0)
            LIST_APPEND(binder->arena, &columns, i);
    demand(binder, authority, source->relation, columns, PRIVILEGE_SELECT);
    if (source->row_lock != LOCK_NONE)
        demand(binder, authority, source->relation, (IntList){0}, PRIVILEGE_UPDATE);
    return policies_apply_to_read(binder, authority, source, err);
}

bool query_may(const Query *query, QueryKind action)
{
    for (int i = 0; i < query->merge_clauses.count; i++)
        if (query->merge_clauses.items[i].action == action)
            return true;
    return query->kind == action ||
           (action == QUERY_UPDATE && query->on_conflict.action == CONFLICT_DO_UPDATE);
}

/* The columns of a level that are flagged, by their own positions or by the table's. */
static IntList flagged(Arena *arena, const WriteLevel *level, const bool *flags, bool by_table)
{
    IntList columns = {0};
    for (int i = 0; i < level->source->columns.count; i++) {
        int index = by_table ? level->table_columns[i] : i;
        if (index >= 0 && flags[index])
            LIST_APPEND(arena, &columns, i);
    }
    return columns;
}

static Status authorize_write(Binder *binder, Query *query, Error *err)
{
    Arena *arena = binder->arena;
    const WriteUse *use = query->use;
    const WriteLevel *named = &LIST_LAST(&use->levels);
    bool inserts = query_may(query, QUERY_INSERT);
    bool updates = query_may(query, QUERY_UPDATE);
    bool deletes = query_may(query, QUERY_DELETE);
    bool reads =
        flagged(arena, named, named->is_read, false).count > 0 || !(inserts || updates || deletes);
    const Authority *authority = NULL;
    for (int i = use->levels.count - 1; i >= 0; i--) {
        const WriteLevel *level = &use->levels.items[i];
        const Relation *relation = level->source->relation;
        TRY(reader_of(binder, level->source, &authority, err));
        if (reads)
            demand(binder, authority, relation, flagged(arena, level, level->is_read, false),
                   PRIVILEGE_SELECT);
        if (inserts)
            demand(binder, authority, relation, flagged(arena, level, use->is_inserted, true),
                   PRIVILEGE_INSERT);
        if (updates)
            demand(binder, authority, relation, flagged(arena, level, use->is_updated, true),
                   PRIVILEGE_UPDATE);
        if (deletes)
            demand(binder, authority, relation, (IntList){0}, PRIVILEGE_DELETE);
    }
    return policies_apply_to_write(binder, authority, query, reads, err);
}

static Status authorize_parts(const Survey *survey, Error *err)
{
    TRY(stack_check(err));
    for (int i = 0; i < survey->writes.count; i++) {
        survey->writes.items[i]->target->is_authorized = true;
        TRY(authorize_write(survey->binder, survey->writes.items[i], err));
    }
    for (int i = 0; i < survey->sources.count; i++) {
        Source *source = survey->sources.items[i];
        if (!source->is_authorized)
            TRY(authorize_read(survey, source, err));
        source->is_authorized = true;
    }
    return STATUS_OK;
}

static Survey survey_with_uses(Binder *binder)
{
    return (Survey){binder,
                    .uses = ARENA_ARRAY(binder->arena, int, binder->statement.column_count)};
}

Status authorize_query(Binder *binder, Query *query, Error *err)
{
    const Authority *own;
    TRY(catalog_own_authority(binder->context->catalog, &own, err));
    if (binder->is_trusted || (own->attributes.is_superuser && !binder->reads_view))
        return STATUS_OK;
    Survey survey = survey_with_uses(binder);
    survey_query(&survey, query);
    return authorize_parts(&survey, err);
}

Status authorize_expr(Binder *binder, Expr *expr, Oid reader, Error *err)
{
    Survey survey = survey_with_uses(binder);
    see_expr(&expr, &survey);
    for (int i = 0; i < survey.sources.count; i++)
        survey.sources.items[i]->reader = reader;
    note_inner_views(binder, survey.sources);
    return authorize_parts(&survey, err);
}
