#include "exec/run/row_list.h"

#include "exec/run/key_table.h"

enum {
    HASHED_ARMS_MIN = 8
};

typedef struct RowList {
    Special special;
    Workspace *workspace;
    bool is_negated;
    const Value **subjects;
    const Value **items; /* Row after row. */
    int row_count;

    Value *row; /* What `keys` look at. */
    Keys keys;
    KeyTable *table; /* The rows that have no NULL. */
    uint64_t run;    /* In which it was filled. */
    bool has_null;
} RowList;

static const Expr *operand(const Expr *comparison, int side)
{
    const Expr *expr = comparison->args.items[side];
    while (expr->kind == EXPR_RELABEL)
        expr = expr->args.items[0];
    return expr;
}

static ExprList comparisons_of(const Expr *logic, Expr **arm)
{
    ExprKind dual = logic->kind == EXPR_OR ? EXPR_AND : EXPR_OR;
    return (*arm)->kind == dual ? (*arm)->args : (ExprList){arm, 1, 0};
}

static bool compares_column(const Expr *logic, const Expr *expr)
{
    Comparison wanted = logic->kind == EXPR_OR ? COMPARE_EQUAL : COMPARE_NOT_EQUAL;
    return expr->kind == EXPR_COMPARE && expr->comparison == wanted &&
           operand(expr, 0)->kind == EXPR_COLUMN && type_is_ordered(expr->args.items[0]->type) &&
           (operand(expr, 1)->kind == EXPR_CONSTANT || operand(expr, 1)->kind == EXPR_PARAMETER);
}

static bool is_like(const Expr *logic, ExprList model, ExprList arm)
{
    for (int i = 0; i < MIN(model.count, arm.count); i++) {
        const Expr *a = model.items[i];
        const Expr *b = arm.items[i];
        if (!compares_column(logic, b) || operand(a, 0)->column != operand(b, 0)->column ||
            a->args.items[0]->type != b->args.items[0]->type)
            return false;
    }
    return model.count == arm.count;
}

int row_list_length(const Expr *logic, int first)
{
    if (logic->args.count - first < HASHED_ARMS_MIN)
        return 0;
    ExprList model = comparisons_of(logic, &logic->args.items[first]);
    int end = first;
    while (end < logic->args.count &&
           is_like(logic, model, comparisons_of(logic, &logic->args.items[end])))
        end++;
    return end - first >= HASHED_ARMS_MIN ? end - first : 0;
}

/* Returns whether the row has a NULL. */
static bool load_row(RowList *list, const Value *const *values)
{
    for (int i = 0; i < list->keys.count; i++)
        list->row[i] = *values[i];
    return keys_have_null(list->keys);
}

static const Value *const *item_row(const RowList *list, int number)
{
    return list->items + (size_t)number * list->keys.count;
}

static void fill(RowList *list)
{
    list->run = list->workspace->run;
    list->has_null = false;
    key_table_clear(list->table);
    for (int i = 0; i < list->row_count; i++) {
        if (load_row(list, item_row(list, i)))
            list->has_null = true;
        else
            key_table_add_new(list->table, list->keys);
    }
}

/* Whether some item differs from the subjects only where one of the two is NULL. */
static bool might_match(const RowList *list)
{
    for (int i = 0; i < list->row_count; i++) {
        const Value *const *item = item_row(list, i);
        int k = 0;
        while (k < list->keys.count && (list->row[k].is_null || item[k]->is_null ||
                                        keys_equal((Keys){&list->keys.items[k], 1, 0}, item[k])))
            k++;
        if (k == list->keys.count)
            return true;
    }
    return false;
}

static Status search(Special *special, Value *result, UNUSED Error *err)
{
    RowList *list = (RowList *)special;
    if (list->run != list->workspace->run)
        fill(list);
    bool has_null = load_row(list, list->subjects);
    if (!has_null && key_table_find(list->table, list->keys, keys_hash(list->keys)) != NULL)
        *result = value_bool(!list->is_negated);
    else if ((has_null || list->has_null) && might_match(list))
        *result = value_null();
    else
        *result = value_bool(list->is_negated);
    return STATUS_OK;
}

Status compile_row_list(Compiler *compiler, const Expr *logic, ExprList arms, Special **special,
                        Error *err)
{
    Workspace *workspace = compiler->workspace;
    Arena *arena = &workspace->arena;
    ExprList model = comparisons_of(logic, &arms.items[0]);
    RowList *list = ARENA_NEW(arena, RowList);
    *list = (RowList){
        .special = {search},
        .workspace = workspace,
        .is_negated = logic->kind == EXPR_AND,
        .subjects = ARENA_ARRAY(arena, const Value *, model.count),
        .items = ARENA_ARRAY(arena, const Value *, (size_t)arms.count *model.count),
        .row_count = arms.count,
        .row = ARENA_ARRAY(arena, Value, model.count),
        .table = key_table_create(workspace, model.count, 0),
    };
    for (int k = 0; k < model.count; k++) {
        const Type *type = model.items[k]->args.items[0]->type;
        LIST_APPEND(arena, &list->keys, key_make(&list->row[k], type, (KeyOrder){0}));
        TRY(compile_value(compiler, operand(model.items[k], 0), &list->subjects[k], err));
    }
    const Value **item = list->items;
    for (int i = 0; i < arms.count; i++) {
        ExprList arm = comparisons_of(logic, &arms.items[i]);
        for (int k = 0; k < arm.count; k++)
            TRY(compile_value(compiler, operand(arm.items[k], 1), item++, err));
    }
    *special = &list->special;
    return STATUS_OK;
}
