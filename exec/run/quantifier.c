#include "exec/run/quantifier.h"

#include "exec/plan/inspect.h"
#include "exec/run/value_set.h"
#include "types/array.h"

enum {
    HASHED_ITEMS_MIN = 6
};

static bool lasts_whole_run(Expr *expr)
{
    while (expr->kind == EXPR_RELABEL || expr->kind == EXPR_MAP ||
           (expr->kind == EXPR_CALL && expr->args.count == 1 &&
            expr->call.builtin->volatility != VOLATILE))
        expr = expr->args.items[0];
    if (expr->kind == EXPR_SUBQUERY && expr->args.count == 0 && expr->subquery.plan != NULL)
        return column_set_is_empty(expr->subquery.plan->root->outer);
    return expr->kind == EXPR_CONSTANT || expr->kind == EXPR_PARAMETER;
}

/* Whether a value is among some items: those of a list, or the elements of an array. */
typedef struct Membership {
    Special special;
    const Type *type;
    const Value *subject;
    const Value *items;
    int count;
    bool is_array;
    bool is_negated;
    Program item_program; /* With a set, items are computed only to fill it. */
    ValueSet *set;
} Membership;

static Status search_list(Special *special, Value *result, UNUSED Error *err)
{
    const Membership *test = (Membership *)special;
    *result = test->subject->is_null ? value_null() : value_bool(false);
    for (int i = 0; i < test->count && !test->subject->is_null; i++) {
        Value outcome = test->items[i];
        if (!outcome.is_null)
            outcome = value_bool(value_compare(test->type, *test->subject, outcome) == 0);
        if (quantifier_fold(result, outcome, true))
            break;
    }
    return STATUS_OK;
}

static Status fill_set(Membership *test, Error *err)
{
    TRY(program_run(&test->item_program, err));
    if (!test->is_array || test->items->is_null) {
        for (int i = 0; i < test->count; i++)
            value_set_add(test->set, test->items[i]);
        return STATUS_OK;
    }
    Array array = array_open(*test->items);
    for (int i = 0; i < array.count; i++)
        value_set_add(test->set, array_element(&array, i));
    return STATUS_OK;
}

static Status search_set(Special *special, Value *result, Error *err)
{
    Membership *test = (Membership *)special;
    if (value_set_begin(test->set))
        TRY(fill_set(test, err));
    *result = value_set_test(test->set, *test->subject);
    if (test->is_negated && !result->is_null)
        result->integer = !result->integer;
    return STATUS_OK;
}

static Status compile_membership(Compiler *compiler, const Expr *subject, ExprList items,
                                 bool hashes, Membership **made, Error *err)
{
    Membership *test = *made = ARENA_NEW(&compiler->workspace->arena, Membership);
    test->special.run = hashes ? search_set : search_list;
    test->type = type_base(subject->type);
    test->count = items.count;
    TRY(compile_value(compiler, subject, &test->subject, err));
    if (!hashes)
        return compile_values(compiler, items, &test->items, err);
    Compiler once = compiler_inside(compiler);
    TRY(compile_values(&once, items, &test->items, err));
    test->item_program = compiler_finish(&once);
    test->set = value_set_create(compiler->workspace, test->type);
    return STATUS_OK;
}

static Status compile_in_list(Compiler *compiler, const Expr *expr, Special **special, Error *err)
{
    ExprList items = expr_slice(expr->args, 1, expr->args.count - 1);
    bool hashes = items.count >= HASHED_ITEMS_MIN;
    for (int i = 0; i < items.count && hashes; i++)
        hashes = lasts_whole_run(items.items[i]);
    Membership *test;
    TRY(compile_membership(compiler, expr->args.items[0], items, hashes, &test, err));
    *special = &test->special;
    return STATUS_OK;
}

static bool is_column(const Expr *expr, void *column)
{
    return expr->kind == EXPR_COLUMN && expr->column == *(ColumnId *)column;
}

/* The x of `x = ANY (array)` or `x <> ALL (array)`, if the array can be hashed; else NULL. */
static const Expr *hashable_subject(const Expr *expr)
{
    const Expr *test = expr->args.items[1];
    ColumnId element = expr->binding;
    if (expr->kind == EXPR_MAP || test->kind != EXPR_COMPARE ||
        test->comparison != (expr->kind == EXPR_ANY ? COMPARE_EQUAL : COMPARE_NOT_EQUAL) ||
        !lasts_whole_run(expr->args.items[0]))
        return NULL;
    for (int side = 0; side < 2; side++) {
        const Expr *subject = test->args.items[1 - side];
        if (is_column(expr_without_relabel(test->args.items[side]), &element) &&
            !expr_contains(subject, EXPR_SUBQUERY) && !expr_find(subject, is_column, &element))
            return subject;
    }
    return NULL;
}

typedef struct ElementLoop {
    Special special;
    const Expr *expr;
    Arena *scratch;
    const Value *array;
    Value element;
    Program body;
    const Value *outcome;
} ElementLoop;

static Status test_elements(Special *special, Value *result, Error *err)
{
    ElementLoop *loop = (ElementLoop *)special;
    bool deciding = loop->expr->kind == EXPR_ANY;
    *result = loop->array->is_null ? value_null() : value_bool(!deciding);
    Array array = loop->array->is_null ? (Array){0} : array_open(*loop->array);
    for (int i = 0; i < array.count; i++) {
        loop->element = array_element(&array, i);
        TRY(program_run(&loop->body, err));
        if (quantifier_fold(result, *loop->outcome, deciding))
            break;
    }
    return STATUS_OK;
}

static Status map_elements(Special *special, Value *result, Error *err)
{
    ElementLoop *loop = (ElementLoop *)special;
    *result = value_null();
    if (loop->array->is_null)
        return STATUS_OK;
    Array array = array_open(*loop->array);
    Value *elements = array_elements(&array, loop->scratch);
    size_t total_bytes = 0;
    for (int i = 0; i < array.count; i++) {
        loop->element = elements[i];
        TRY(program_run(&loop->body, err));
        TRY(array_tally(*loop->outcome, &total_bytes, err));
        elements[i] = value_copy(loop->scratch, *loop->outcome);
    }
    return array_make(type_base(loop->expr->type)->element, &array.shape, elements, loop->scratch,
                      result, err);
}

Status compile_quantifier(Compiler *compiler, const Expr *expr, Special **special, Error *err)
{
    if (expr->kind == EXPR_IN_LIST)
        return compile_in_list(compiler, expr, special, err);
    const Expr *subject = hashable_subject(expr);
    if (subject != NULL) {
        Membership *test;
        TRY(compile_membership(compiler, subject, expr_slice(expr->args, 0, 1), true, &test, err));
        test->is_array = true;
        test->is_negated = expr->kind == EXPR_ALL;
        *special = &test->special;
        return STATUS_OK;
    }

    ElementLoop *loop = ARENA_NEW(&compiler->workspace->arena, ElementLoop);
    loop->special.run = expr->kind == EXPR_MAP ? map_elements : test_elements;
    loop->expr = expr;
    loop->scratch = compiler_scratch(compiler);
    TRY(compile_value(compiler, expr->args.items[0], &loop->array, err));
    Compiler body = compiler_inside(compiler);
    compiler_bind(&body, expr->binding, &loop->element);
    TRY(compile_value(&body, expr->args.items[1], &loop->outcome, err));
    loop->body = compiler_finish(&body);
    *special = &loop->special;
    return STATUS_OK;
}
