#include "exec/run/scan_filter.h"

#include "base/clock.h"
#include "base/memory.h"
#include "exec/bind/deparse.h"
#include "exec/parse/parser.h"
#include "exec/plan/inspect.h"
#include "exec/run/pack.h"

/* Other commits wait while a row is tested. */
#define TEST_TIME_MAX (50 * MICROSECONDS_PER_MILLISECOND)

enum {
    DEPTH_MAX = 64
};

/* Made when the first row is tested, which for most filters is never. */
typedef struct Tester {
    Context context;
    Interrupt interrupt;
    Workspace workspace;
    Program program;
    bool is_compiled;
    Buffer packed; /* What `operands` borrow from. */
    Value *operands;
} Tester;

/* In its conditions, column N is the table's column N, and parameter N is operand N. */
typedef struct Portable {
    RowFilter base;
    Arena arena;
    ExprList conditions;
    RowField *fields;
    int field_count;
    int register_count;
    int operand_count;
    Tester *tester;
} Portable;

static Tester *create_tester(const Portable *portable)
{
    Tester *tester = MEMORY_NEW(Tester);
    tester->context.interrupt = tester->context.environment.interrupt = &tester->interrupt;
    tester->context.environment.time_zone = time_zone_find("UTC");
    Workspace *workspace = &tester->workspace;
    workspace_open(workspace, &tester->context, portable->register_count);
    workspace->parameters = tester->operands =
        ARENA_ARRAY(&workspace->arena, Value, portable->operand_count);
    Error ignored;
    tester->is_compiled =
        compile_filter(workspace, portable->conditions, &tester->program, &ignored) == STATUS_OK;
    return tester;
}

static bool passes(RowFilter *filter, Bytes operands, Bytes row)
{
    Portable *portable = (Portable *)filter;
    if (portable->tester == NULL)
        portable->tester = create_tester(portable);
    Tester *tester = portable->tester;
    if (!bytes_equal(operands, buffer_bytes(&tester->packed))) {
        workspace_end_run(&tester->workspace);
        tester->packed.length = 0;
        buffer_append(&tester->packed, operands);
        unpack_values(tester->packed.data, tester->operands, portable->operand_count);
    }
    tester->interrupt.statement_deadline = clock_steady() + TEST_TIME_MAX;

    /* A row that would have made the scan fail has changed its outcome too. */
    Error ignored;
    bool is_true = true;
    return !tester->is_compiled ||
           row_decode(portable->fields, portable->field_count, row, tester->workspace.registers,
                      &ignored) != STATUS_OK ||
           program_test(&tester->program, &is_true, &ignored) != STATUS_OK || is_true;
}

static void destroy(RowFilter *filter)
{
    Portable *portable = (Portable *)filter;
    if (portable->tester != NULL) {
        workspace_close(&portable->tester->workspace);
        buffer_release(&portable->tester->packed);
        memory_free(portable->tester);
    }
    arena_release(&portable->arena);
    memory_free(portable);
}

typedef struct Copier {
    Portable *portable;
    Arena *scratch;
    TableRows rows;
    IntList bindings; /* The originals of the registers that follow the table's columns. */
    ExprList operands;
} Copier;

/* The copy's register for a column that varies with the row, or COLUMN_NONE. */
static ColumnId register_of(const Copier *copier, ColumnId column)
{
    const Source *source = copier->rows.source;
    int column_count = source->relation->column_count;
    if (column >= source->first_column && column < source->first_column + column_count)
        return column - source->first_column;
    for (int i = 0; i < copier->bindings.count; i++)
        if (copier->bindings.items[i] == column)
            return column_count + i;
    return COLUMN_NONE;
}

static bool varies_with_row(const Expr *expr, void *copier)
{
    return expr->kind == EXPR_COLUMN && register_of(copier, expr->column) != COLUMN_NONE;
}

/* NULL if there is none. To be told apart, enum labels need only be the OIDs that they are. */
static const Type *portable_type(const Type *type, bool needs_only_equality)
{
    type = type_base(type);
    if (type->kind == TYPE_KIND_ENUM && needs_only_equality)
        return type_builtin(TYPE_OID);
    bool holds_records = (type->element != NULL ? type->element : type)->oid == TYPE_RECORD;
    return holds_records ? NULL : type_builtin(type->oid);
}

static bool is_portable(const Expr *expr)
{
    switch (expr->kind) {
    case EXPR_CALL:
        return expr->call.builtin->volatility == IMMUTABLE && expr->call.builtin->routine == NULL;
    case EXPR_VIA_TEXT:
    case EXPR_DOMAIN:
        return false;
    default:
        return true;
    }
}

static bool tests_only_equality(const Expr *expr)
{
    if (expr->kind != EXPR_COMPARE)
        return expr->kind == EXPR_IN_LIST || expr->kind == EXPR_TEST;
    return expr->comparison <= COMPARE_NOT_EQUAL || !comparison_is_strict(expr->comparison);
}

/* NULL if it cannot be copied. */
static Expr *copy_expr(Copier *copier, Expr *expr, bool needs_only_equality, int depth)
{
    Portable *portable = copier->portable;
    Arena *arena = &portable->arena;
    bool is_operand = expr_find(expr, varies_with_row, copier) == NULL;
    const Type *type =
        portable_type(expr->type, needs_only_equality && (is_operand || expr->args.count == 0));
    if (type == NULL || depth > DEPTH_MAX || !(is_operand || is_portable(expr)))
        return NULL;
    if (is_operand) {
        Expr *parameter = expr_new(arena, EXPR_PARAMETER, type);
        parameter->parameter = copier->operands.count;
        LIST_APPEND(copier->scratch, &copier->operands, expr);
        return parameter;
    }

    Expr *copy = arena_copy(arena, expr, sizeof *expr);
    copy->type = type;
    copy->args = (ExprList){0};
    if (expr->kind == EXPR_COLUMN) {
        copy->column = register_of(copier, expr->column);
        if (copy->column < copier->rows.source->relation->column_count)
            portable->field_count = MAX(portable->field_count, copy->column + 1);
    } else if (expr_binds(expr)) {
        LIST_APPEND(copier->scratch, &copier->bindings, expr->binding);
        copy->binding = register_of(copier, expr->binding);
    }
    for (int i = 0; i < expr->args.count; i++) {
        Expr *arg = copy_expr(copier, expr->args.items[i], tests_only_equality(expr), depth + 1);
        if (arg == NULL)
            return NULL;
        LIST_APPEND(arena, &copy->args, arg);
    }
    return copy;
}

static void copy_conditions(Copier *copier, ExprList conditions)
{
    Portable *portable = copier->portable;
    for (int i = 0; i < conditions.count; i++) {
        Expr *condition = conditions.items[i];
        if (expr_contains(condition, EXPR_SUBQUERY) || expr_has_side_effects(condition))
            continue;
        int operand_count = copier->operands.count;
        Expr *copy = copy_expr(copier, condition, false, 0);
        if (copy != NULL)
            LIST_APPEND(&portable->arena, &portable->conditions, copy);
        else
            copier->operands.count = operand_count;
    }
    const Relation *table = copier->rows.source->relation;
    portable->fields =
        arena_copy(&portable->arena, table->fields, portable->field_count * sizeof(RowField));
    for (int i = 0; i < portable->field_count; i++)
        portable->fields[i].missing = value_copy(&portable->arena, table->fields[i].missing);
    portable->register_count = table->column_count + copier->bindings.count;
    portable->operand_count = copier->operands.count;
    portable->base.size = sizeof *portable + arena_size(&portable->arena);
}

static void release(void *filter, bool is_final)
{
    if (is_final)
        row_filter_release(filter);
}

Status scan_filter_prepare(ScanFilter *made, Workspace *workspace, const PlanNode *scan, Error *err)
{
    *made = (ScanFilter){0};
    if (scan->conditions.count == 0)
        return STATUS_OK;
    Portable *portable = MEMORY_NEW(Portable);
    portable->base = (RowFilter){passes, destroy, .references = 1};
    workspace_own(workspace, release, &portable->base);
    Copier copier = {portable, &workspace->arena, .rows = scan->scan.table};
    copy_conditions(&copier, scan->conditions);
    if (portable->conditions.count == 0)
        return STATUS_OK;

    Compiler compiler = compiler_make(workspace);
    TRY(compile_values(&compiler, copier.operands, &made->operands, err));
    made->program = compiler_finish(&compiler);
    made->operand_count = copier.operands.count;
    made->packed = workspace_new_buffer(workspace);
    made->filter = &portable->base;
    return STATUS_OK;
}

Status scan_filter_bind(ScanFilter *filter, Read *read, Error *err)
{
    read->filter = NULL;
    read->operands = (Bytes){0};
    if (filter->filter == NULL)
        return STATUS_OK;

    /* The scan itself might never have computed the operand that failed. */
    if (program_run(&filter->program, err) != STATUS_OK) {
        bool is_interrupt =
            err->severity == SEVERITY_FATAL || error_is(err, SQLSTATE_QUERY_CANCELED);
        return is_interrupt ? STATUS_ERROR : STATUS_OK;
    }
    filter->packed->length = 0;
    pack_values(filter->packed, filter->operands, filter->operand_count);
    read->filter = filter->filter;
    read->operands = buffer_bytes(filter->packed);
    return STATUS_OK;
}

static Expr *with_operands(Arena *arena, const Expr *expr, const Value *operands)
{
    if (expr->kind == EXPR_PARAMETER)
        return expr_constant(arena, expr->type, operands[expr->parameter]);
    Expr *copy = arena_copy(arena, expr, sizeof *expr);
    copy->args = (ExprList){0};
    for (int i = 0; i < expr->args.count; i++)
        LIST_APPEND(arena, &copy->args, with_operands(arena, expr->args.items[i], operands));
    return copy;
}

static Status name_column(void *table, const Expr *expr, Buffer *sql, UNUSED Error *err)
{
    identifier_append(sql, ((const Relation *)table)->columns[expr->column].name);
    return STATUS_OK;
}

Status scan_filter_deparse(Context *context, const RowFilter *filter, Bytes operands,
                           const Relation *table, Buffer *sql, Error *err)
{
    const Portable *portable = (const Portable *)filter;
    Arena arena = {0};
    Value *values = ARENA_ARRAY(&arena, Value, portable->operand_count);
    unpack_values(operands.data, values, portable->operand_count);
    Status status = STATUS_OK;
    for (int i = 0; i < portable->conditions.count && status == STATUS_OK; i++) {
        buffer_append_string(sql, i == 0 ? "" : " AND ");
        status = deparse_expr(context, with_operands(&arena, portable->conditions.items[i], values),
                              name_column, (void *)table, sql, err);
    }
    arena_release(&arena);
    return status;
}
