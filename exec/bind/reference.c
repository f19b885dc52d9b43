#include "exec/bind/reference.h"

#include "exec/bind/build.h"
#include "exec/bind/call.h"
#include "exec/bind/name.h"
#include "exec/bind/scope.h"
#include "exec/bind/suggest.h"

static bool is_in_sight(const Scope *scope, const Range *range)
{
    return !range->needs_lateral || scope->is_in_lateral;
}

static void invalid_reference(const char *sqlstate, const char *name, int position, Error *err)
{
    error_set(err, sqlstate, "invalid reference to FROM-clause entry for table \"%s\"", name);
    err->position = position;
}

static void hint_out_of_reach(const char *name, Error *err)
{
    error_hint(err,
               "There is an entry for table \"%s\", but it cannot be referenced from this part of "
               "the query.",
               name);
}

static Status check_lateral(const Scope *scope, const Range *range, int position, Error *err)
{
    if (!range->needs_lateral || !range->refuses_lateral)
        return STATUS_OK;
    const char *name = range->name != NULL ? range->name : "unnamed_join";
    invalid_reference(SQLSTATE_INVALID_COLUMN_REFERENCE, name, position, err);
    if (range->source == scope->query->target)
        hint_out_of_reach(name, err);
    else
        error_detail(err, "The combining JOIN type must be INNER or LEFT for a LATERAL reference.");
    return STATUS_ERROR;
}

static bool is_named(const Range *range, const char *schema, const char *name)
{
    if (range->hides_name || !string_equal(range->name, name))
        return false;
    return schema == NULL || (!range->is_aliased && range->relation != NULL &&
                              (string_equal(range->relation->schema_name, schema) ||
                               (range->relation->is_temporary && string_equal(schema, "pg_temp"))));
}

/* Gives NULL if no visible range has the name, and otherwise also the scope that has it. */
static Status find_range(Scope **scope, const char *schema, const char *name, int position,
                         Range **found, Error *err)
{
    *found = NULL;
    for (Scope *level = *scope; level != NULL && *found == NULL; level = level->outer) {
        for (int i = 0; i < level->visible.count; i++) {
            Range *range = level->visible.items[i];
            if (!is_in_sight(level, range) || !is_named(range, schema, name))
                continue;
            if (*found != NULL)
                return error_raise_at(err, position, SQLSTATE_AMBIGUOUS_ALIAS,
                                      "table reference \"%s\" is ambiguous", name);
            TRY(check_lateral(level, range, position, err));
            *found = range;
            *scope = level;
        }
    }
    return STATUS_OK;
}

static Status missing_range(Scope *scope, const char *name, int position, Error *err)
{
    for (Scope *level = scope; level != NULL; level = level->outer) {
        for (int i = 0; i < level->ranges.count; i++) {
            Range *range = level->ranges.items[i];
            bool is_by_name = range->name != NULL && string_equal(range->name, name);
            if (!is_by_name && (!range->relation || !string_equal(range->relation->name, name)))
                continue;
            Range *by_alias = NULL;
            if (!is_by_name)
                TRY(find_range(&scope, NULL, range->name, position, &by_alias, err));
            invalid_reference(SQLSTATE_UNDEFINED_TABLE, name, position, err);
            if (by_alias == range)
                error_hint(err, "Perhaps you meant to reference the table alias \"%s\".",
                           range->name);
            else
                hint_out_of_reach(range->name, err);
            return STATUS_ERROR;
        }
    }
    return error_raise_at(err, position, SQLSTATE_UNDEFINED_TABLE,
                          "missing FROM-clause entry for table \"%s\"", name);
}

/* The range that the first `count` names of a reference mean. */
static Status resolve_range(Scope **scope, const AstExpr *reference, int count, Range **range,
                            Error *err)
{
    StringList names = reference->column.names;
    if (count > 2) {
        Arena *arena = (*scope)->arena;
        const char *rest = name_dotted(arena, (StringList){names.items + 2, names.count - 2, 0});
        AstName whole = {names.items[0], names.items[1],
                         reference->column.is_star ? arena_format(arena, "%s.*", rest) : rest,
                         .position = reference->position};
        if (count > 3)
            return error_raise_at(err, whole.position, SQLSTATE_SYNTAX_ERROR,
                                  "improper qualified name (too many dotted names): %s.%s.%s",
                                  whole.database, whole.schema, whole.name);
        TRY(name_check_database((*scope)->binder->context, OBJECT_TYPE, &whole, err));
    }
    const char *schema = count > 1 ? names.items[count - 2] : NULL;
    TRY(find_range(scope, schema, names.items[count - 1], reference->position, range, err));
    if (*range == NULL)
        return missing_range(*scope, names.items[count - 1], reference->position, err);
    return STATUS_OK;
}

/* A column declared NOT NULL will do. Otherwise the source is joined to a row that holds TRUE. */
static Expr *make_witness(Scope *scope, Range *range)
{
    Arena *arena = scope->arena;
    bool may_trust = range->source->kind == SOURCE_RELATION && !scope->binder->is_stored;
    for (int i = 0; may_trust && i < range->columns.count; i++) {
        if (range->columns.items[i].name != NULL && range->relation->columns[i].not_null)
            return range->columns.items[i].expr;
    }
    ExprList row = {0};
    LIST_APPEND(arena, &row, build_boolean(arena, true));
    Source *mark = ARENA_NEW(arena, Source);
    *mark = (Source){.kind = SOURCE_VALUES, .first_column = binder_new_columns(scope->binder, 1)};
    LIST_APPEND(arena, &mark->rows, row);
    LIST_APPEND(arena, &mark->columns, (SourceColumn){"present", row.items[0]->type, TYPMOD_NONE});
    binder_set_owner(scope->binder, mark->first_column,
                     (ColumnOwner){ROLE_SOURCE, scope, range, -1});

    Source *place = range->source;
    range->source = arena_copy(arena, place, sizeof *place);
    *place = (Source){.kind = SOURCE_JOIN, .left = range->source, .right = mark, .is_hidden = true};
    return expr_column(arena, mark->first_column, row.items[0]->type, TYPMOD_NONE);
}

/* `value`, or NULL where an outer join has found no row of the range. A join has no rows of its
 * own. */
static Expr *when_present(Scope *scope, Range *range, Expr *value)
{
    if (!range->is_nullable || range->source->kind == SOURCE_JOIN)
        return value;
    if (range->witness == NULL)
        range->witness = make_witness(scope, range);
    Expr *guarded = build_unless_null(scope->arena, range->witness, value);
    guarded->position = value->position;
    return guarded;
}

/* A use of a range's column. */
static Expr *read_column(Arena *arena, const Range *range, const RangeColumn *column, int position)
{
    if (range->is_read != NULL && column->name != NULL)
        range->is_read[column - range->columns.items] = true;
    return build_at(arena, column->expr, position);
}

static Status whole_row(Scope *scope, Range *range, int position, Expr **expr, Error *err)
{
    Arena *arena = scope->arena;
    if (range->is_scalar) {
        *expr = build_at(arena, range->columns.items[0].expr, position);
        return STATUS_OK;
    }
    const Type *type = NULL;
    if (range->relation != NULL && range->relation->row_type != OID_NONE)
        TRY(catalog_type(scope->binder->context->catalog, range->relation->row_type, &type, err));
    if (type == NULL && range->source->functions.count == 1 && !range->source->with_ordinality)
        type = type_base(range->source->functions.items[0].expr->type);
    if (type != NULL && (type->oid == TYPE_RECORD || type->field_count != range->columns.count))
        type = NULL;

    Expr *row = expr_new(arena, EXPR_ROW, type);
    TypeField *fields = ARENA_ARRAY(arena, TypeField, range->columns.count);
    for (int i = 0; i < range->columns.count; i++) {
        RangeColumn column = range->columns.items[i];
        if (column.name == NULL && type == NULL)
            continue;
        fields[row->args.count] = (TypeField){column.name, column.expr->type, column.expr->typmod};
        LIST_APPEND(arena, &row->args,
                    column.name != NULL
                        ? read_column(arena, range, &range->columns.items[i], position)
                        : build_null(arena, column.expr->type, TYPMOD_NONE));
    }
    if (type == NULL)
        row->type = record_type_of(arena, fields, row->args.count);
    row->form = FORM_SPECIAL_SYNTAX;
    row->position = position;
    *expr = when_present(scope, range, row);
    return STATUS_OK;
}

static Status system_column(Scope *scope, Range *range, const char *name, int position, Expr **expr,
                            Error *err)
{
    static const char *const physical[] = {"ctid", "xmin", "xmax", "cmin", "cmax"};
    if (range->relation == NULL || range->relation->kind == RELATION_VIEW)
        return STATUS_OK;
    if (string_equal(name, "tableoid")) {
        Expr *oid = expr_constant(scope->arena, type_builtin(TYPE_OID),
                                  value_integer(range->relation->oid));
        oid->position = position;
        *expr = when_present(scope, range, oid);
    }
    for (size_t i = 0; i < COUNT_OF(physical); i++) {
        if (string_equal(name, physical[i]))
            return error_raise_at(err, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                                  "system column \"%s\" is not supported", name);
    }
    return STATUS_OK;
}

static Status ambiguous_column(const char *name, int position, Error *err)
{
    return error_raise_at(err, position, SQLSTATE_AMBIGUOUS_COLUMN,
                          "column reference \"%s\" is ambiguous", name);
}

static Status find_in_range(Scope *scope, Range *range, const char *name, int position, Expr **expr,
                            Error *err)
{
    bool is_ambiguous;
    const RangeColumn *column = range_column(range, name, &is_ambiguous);
    if (is_ambiguous)
        return ambiguous_column(name, position, err);
    *expr = column != NULL ? read_column(scope->arena, range, column, position) : NULL;
    return *expr != NULL ? STATUS_OK : system_column(scope, range, name, position, expr, err);
}

Status scope_find_own_column(Scope *scope, const char *name, int position, Expr **expr, Error *err)
{
    *expr = NULL;
    for (int i = 0; i < scope->visible.count; i++) {
        Range *range = scope->visible.items[i];
        Expr *found = NULL;
        if (!range->hides_columns && is_in_sight(scope, range))
            TRY(find_in_range(scope, range, name, position, &found, err));
        if (found == NULL)
            continue;
        if (*expr != NULL)
            return ambiguous_column(name, position, err);
        TRY(check_lateral(scope, range, position, err));
        *expr = found;
    }
    return STATUS_OK;
}

static Status resolve_unqualified(Scope *scope, const char *name, int position, Expr **expr,
                                  Error *err)
{
    for (Scope *level = scope; level != NULL; level = level->outer) {
        TRY(scope_find_own_column(level, name, position, expr, err));
        if (*expr != NULL)
            return STATUS_OK;
    }
    Range *range;
    TRY(find_range(&scope, NULL, name, position, &range, err));
    if (range != NULL)
        return whole_row(scope, range, position, expr, err);
    error_set(err, SQLSTATE_UNDEFINED_COLUMN, "column \"%s\" does not exist", name);
    err->position = position;
    suggest_column(scope, NULL, name, err);
    return STATUS_ERROR;
}

Status scope_resolve(Scope *scope, const AstExpr *reference, Expr **expr, Error *err)
{
    StringList names = reference->column.names;
    int position = reference->position;
    if (scope->clause == CLAUSE_DEFAULT)
        return error_raise_at(err, position, SQLSTATE_FEATURE_NOT_SUPPORTED,
                              "cannot use column reference in DEFAULT expression");
    if (names.count == 0)
        return error_raise_at(err, position, SQLSTATE_SYNTAX_ERROR,
                              "syntax error at or near \"*\"");
    if (names.count == 1 && !reference->column.is_star)
        return resolve_unqualified(scope, names.items[0], position, expr, err);

    Scope *owner = scope;
    Range *range;
    TRY(resolve_range(&owner, reference, names.count - !reference->column.is_star, &range, err));
    if (reference->column.is_star)
        return whole_row(owner, range, position, expr, err);
    const char *name = LIST_LAST(&names);
    TRY(find_in_range(owner, range, name, position, expr, err));
    if (*expr != NULL)
        return STATUS_OK;

    Expr *row;
    TRY(whole_row(owner, range, position, &row, err));
    TRY(bind_call_as_field(scope, name, row, position, expr, err));
    if (*expr != NULL)
        return STATUS_OK;
    error_set(err, SQLSTATE_UNDEFINED_COLUMN, "column %s.%s does not exist", range->name, name);
    err->position = position;
    suggest_column(scope, range->name, name, err);
    return STATUS_ERROR;
}

static void expand_range(Arena *arena, const Range *range, int position, RangeColumnList *columns)
{
    for (int i = 0; i < range->columns.count; i++) {
        RangeColumn column = range->columns.items[i];
        column.expr = read_column(arena, range, &range->columns.items[i], position);
        if (column.name != NULL)
            LIST_APPEND(arena, columns, column);
    }
}

Status scope_expand_star(Scope *scope, const AstExpr *star, RangeColumnList *columns, Error *err)
{
    Range *range = NULL;
    if (star->column.names.count > 0) {
        TRY(resolve_range(&scope, star, star->column.names.count, &range, err));
        expand_range(scope->arena, range, star->position, columns);
        return STATUS_OK;
    }
    for (int i = 0; i < scope->visible.count; i++) {
        if (scope->visible.items[i]->hides_columns)
            continue;
        range = scope->visible.items[i];
        expand_range(scope->arena, range, star->position, columns);
    }
    if (range == NULL)
        return error_raise_at(err, star->position, SQLSTATE_SYNTAX_ERROR,
                              "SELECT * with no tables specified is not valid");
    return STATUS_OK;
}
