/* Under WITH RECURSIVE a table is bound when it is first named, which puts the tables in the order
 * of their dependencies and shows up any cycle. */
#include "exec/bind/with.h"

#include "exec/bind/build.h"
#include "exec/bind/select.h"
#include "types/typmod.h"

typedef enum Progress {
    PROGRESS_NONE,
    PROGRESS_FIRST_TERM,
    PROGRESS_RECURSIVE_TERM,
    PROGRESS_DONE,
} Progress;

struct NamedTable {
    const AstCommonTable *syntax;
    CommonTable *table;
    Progress progress;
    Source *shape; /* Has its columns, from the recursive term on. */
};

static Status describe(Scope *scope, NamedTable *named, const Query *query, Error *err)
{
    StringList names = named->table->column_names;
    if (names.count > query->output_count)
        return error_raise_at(err, named->syntax->position, SQLSTATE_INVALID_COLUMN_REFERENCE,
                              "WITH query \"%s\" has %d columns available but %d columns specified",
                              named->table->name, query->output_count, names.count);
    named->shape = source_of_query(scope->arena, query);
    for (int i = 0; i < names.count; i++)
        named->shape->columns.items[i].name = names.items[i];
    return STATUS_OK;
}

Status begin_recursive_term(Scope *scope, const Query *first_term, Error *err)
{
    NamedTable *named = scope->outer != NULL ? scope->outer->defined_table : NULL;
    if (named == NULL || !scope->outer->syntax->is_recursive)
        return STATUS_OK;
    TRY(describe(scope, named, first_term, err));
    named->progress = PROGRESS_RECURSIVE_TERM;
    for (int i = 0; i < named->shape->columns.count; i++) {
        /* Later rounds may give records of another shape. */
        const Type **type = &named->shape->columns.items[i].type;
        if ((*type)->oid == TYPE_RECORD || (*type)->oid == TYPE_RECORD_ARRAY)
            *type = type_builtin((*type)->oid);
        if ((*type)->oid == TYPE_UNKNOWN)
            *type = type_builtin(TYPE_TEXT);
    }
    return STATUS_OK;
}

static Status check_recursive_types(Arena *arena, const NamedTable *named, const Query *query,
                                    Error *err)
{
    for (int i = 0; i < query->output_count; i++) {
        SourceColumn first = named->shape->columns.items[i];
        const Expr *overall = query->targets.items[i].expr;
        /* PostgreSQL cannot hash bit strings, so it refuses these at once. */
        if (!query->keeps_duplicates && type_base(overall->type)->category == 'V')
            return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                               "could not implement recursive UNION");
        if (first.type->oid == overall->type->oid && first.typmod == overall->typmod)
            continue;
        error_set(err, SQLSTATE_DATATYPE_MISMATCH,
                  "recursive query \"%s\" column %d has type %s in non-recursive term but type %s "
                  "overall",
                  named->table->name, i + 1, type_format(first.type, first.typmod, arena),
                  type_format(overall->type, overall->typmod, arena));
        error_hint(err, "Cast the output of the non-recursive term to the correct type.");
        err->position = overall->position;
        return STATUS_ERROR;
    }
    return STATUS_OK;
}

static bool is_write(const AstQuery *syntax)
{
    return syntax->target != NULL;
}

static Status define(Scope *scope, NamedTable *named, Error *err)
{
    const AstCommonTable *syntax = named->syntax;
    if (syntax->query->kind == AST_MERGE)
        return error_raise_at(err, syntax->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "MERGE not supported in WITH query");
    if (is_write(syntax->query) && scope->outer != NULL)
        return error_raise_at(
            err, syntax->position, SQLSTATE_FEATURE_NOT_SUPPORTED,
            "WITH clause containing a data-modifying statement must be at the top level");
    if (is_write(syntax->query) && scope->binder->is_stored && scope->binder->variables == NULL)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "views must not contain data-modifying statements in WITH");

    NamedTable *interrupted = scope->defined_table;
    scope->defined_table = named;
    named->progress = PROGRESS_FIRST_TERM;
    Query *query;
    TRY(bind_query(scope_new(scope->binder, scope), syntax->query, &query, err));
    if (named->table->is_recursive)
        TRY(check_recursive_types(scope->arena, named, query, err));
    scope->defined_table = interrupted;
    named->progress = PROGRESS_DONE;
    named->table->query = query;
    LIST_APPEND(scope->arena, &scope->query->with, named->table);
    return describe(scope, named, query, err);
}

static NamedTable *own_table(const Scope *scope, const char *name)
{
    for (int i = 0; i < scope->named_tables.count; i++) {
        if (string_equal(scope->named_tables.items[i]->table->name, name))
            return scope->named_tables.items[i];
    }
    return NULL;
}

Status bind_with(Scope *scope, Error *err)
{
    Arena *arena = scope->arena;
    if (scope->syntax->kind == AST_MERGE && scope->syntax->is_recursive)
        return error_raise(err, SQLSTATE_SYNTAX_ERROR,
                           "WITH RECURSIVE is not supported for MERGE statement");
    for (int i = 0; i < scope->syntax->with.count; i++) {
        const AstCommonTable *syntax = &scope->syntax->with.items[i];
        TRY(interrupt_check(scope->binder->context->interrupt, err));
        if (own_table(scope, syntax->name) != NULL)
            return error_raise_at(err, syntax->position, SQLSTATE_DUPLICATE_ALIAS,
                                  "WITH query name \"%s\" specified more than once", syntax->name);
        NamedTable *named = ARENA_NEW(arena, NamedTable);
        *named = (NamedTable){.syntax = syntax, .table = ARENA_NEW(arena, CommonTable)};
        named->table->name = arena_copy_string(arena, syntax->name);
        named->table->must_materialize = syntax->materialization == AST_MATERIALIZE_ALWAYS;
        for (int j = 0; j < syntax->columns.count; j++)
            LIST_APPEND(arena, &named->table->column_names,
                        arena_copy_string(arena, syntax->columns.items[j]));
        LIST_APPEND(arena, &scope->named_tables, named);
    }
    for (int i = 0; i < scope->named_tables.count; i++) {
        if (scope->named_tables.items[i]->progress == PROGRESS_NONE)
            TRY(define(scope, scope->named_tables.items[i], err));
    }
    return STATUS_OK;
}

static Status check_recursive_form(const Scope *owner, const NamedTable *named, Error *err)
{
    const AstQuery *query = named->syntax->query;
    int position = named->syntax->position;
    if (owner->defined_table != named)
        return error_raise_at(err, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "mutual recursion between WITH items is not implemented");
    if (is_write(query))
        return error_raise_at(err, position, SQLSTATE_INVALID_RECURSION,
                              "recursive query \"%s\" must not contain data-modifying statements",
                              named->table->name);
    if (query->kind != AST_SET_OPERATION || query->set_operation != AST_UNION)
        return error_raise_at(err, position, SQLSTATE_INVALID_RECURSION,
                              "recursive query \"%s\" does not have the form non-recursive-term "
                              "UNION [ALL] recursive-term",
                              named->table->name);
    const AstExpr *extra = query->order.count > 0  ? query->order.items[0].expr
                           : query->offset != NULL ? query->offset
                                                   : query->limit;
    if (extra == NULL && query->locking.count == 0)
        return STATUS_OK;
    return error_raise_at(err, extra != NULL ? ast_expr_start(extra) : -1,
                          SQLSTATE_FEATURE_NOT_SUPPORTED,
                          "%s in a recursive query is not implemented",
                          query->order.count > 0  ? "ORDER BY"
                          : query->offset != NULL ? "OFFSET"
                          : query->limit != NULL  ? "LIMIT"
                                                  : "FOR UPDATE/SHARE");
}

static Status check_recursive_reference(const Scope *scope, const Scope *owner,
                                        const NamedTable *named, int position, Error *err)
{
    TRY(check_recursive_form(owner, named, err));
    const char *within = NULL;
    for (; within == NULL && scope != owner; scope = scope->outer) {
        bool is_in_prelude = scope->outer == owner && scope->defined_table != NULL;
        within = is_in_prelude ? "a subquery" : scope->recursion_barrier;
    }
    if (within == NULL && named->progress == PROGRESS_FIRST_TERM)
        within = "its non-recursive term";
    if (within == NULL && !named->table->is_recursive)
        return STATUS_OK;
    return error_raise_at(err, position, SQLSTATE_INVALID_RECURSION,
                          "recursive reference to query \"%s\" must not appear %s%s",
                          named->table->name, within ? "within " : "more than once",
                          within ? within : "");
}

static Status refer_to(Scope *scope, Scope *owner, NamedTable *named, int position, Source **source,
                       Error *err)
{
    if (named->progress == PROGRESS_NONE)
        TRY(define(owner, named, err));
    bool is_recursive = named->progress != PROGRESS_DONE;
    if (is_recursive) {
        TRY(check_recursive_reference(scope, owner, named, position, err));
        named->table->is_recursive = scope->has_recursive_reference = true;
    } else if (is_write(named->syntax->query) && named->table->query->output_count == 0) {
        return error_raise_at(err, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "WITH query \"%s\" does not have a RETURNING clause",
                              named->table->name);
    } else {
        named->table->reference_count++;
    }
    *source = ARENA_NEW(scope->arena, Source);
    **source =
        (Source){.kind = SOURCE_COMMON_TABLE,
                 .common_table = named->table,
                 .is_recursive_reference = is_recursive,
                 .first_column = binder_new_columns(scope->binder, named->shape->columns.count)};
    for (int i = 0; i < named->shape->columns.count; i++)
        LIST_APPEND(scope->arena, &(*source)->columns, named->shape->columns.items[i]);
    return STATUS_OK;
}

Status find_named_table(Scope *scope, const AstName *name, Source **source, Error *err)
{
    *source = NULL;
    for (Scope *owner = scope; owner != NULL && name->schema == NULL; owner = owner->outer) {
        NamedTable *named = own_table(owner, name->name);
        if (named != NULL && (named->progress == PROGRESS_DONE || owner->syntax->is_recursive))
            return refer_to(scope, owner, named, name->position, source, err);
    }
    return STATUS_OK;
}

void explain_forward_reference(const Scope *scope, const AstName *name, Error *err)
{
    while (scope != NULL && own_table(scope, name->name) == NULL)
        scope = scope->outer;
    if (scope == NULL || name->schema != NULL || !error_is(err, SQLSTATE_UNDEFINED_TABLE))
        return;
    error_detail(err,
                 "There is a WITH item named \"%s\", but it cannot be referenced from this part of "
                 "the query.",
                 name->name);
    error_hint(err, "Use WITH RECURSIVE, or re-order the WITH items to remove forward references.");
}
