/* The names that result columns get from their expressions. */
#include "exec/bind/binder.h"
#include "exec/parse/ast_query.h"

static const char *first_output_name(const AstQuery *query)
{
    while (query->kind == AST_SET_OPERATION)
        query = query->left;
    if (query->targets.count == 0)
        return "column1";
    const AstTarget *target = &query->targets.items[0];
    return target->alias != NULL ? target->alias : bind_expression_name(target->expr);
}

static const char *last_field(AstStepList steps)
{
    for (int i = steps.count - 1; i >= 0; i--) {
        if (steps.items[i].field != NULL)
            return steps.items[i].field;
    }
    return NULL;
}

const char *bind_expression_name(const AstExpr *syntax)
{
    static const char *const constructs[AST_GROUPING_SETS + 1] = {
        [AST_COALESCE] = "coalesce", [AST_GREATEST] = "greatest", [AST_LEAST] = "least",
        [AST_NULLIF] = "nullif",     [AST_GROUPING] = "grouping", [AST_ARRAY] = "array",
        [AST_ROW] = "row",           [AST_EXISTS] = "exists",     [AST_ARRAY_SUBQUERY] = "array",
    };
    /* The outermost cast or CASE gives a name only if nothing inside it has a better one. */
    const char *fallback = NULL;
    while (syntax != NULL) {
        switch (syntax->kind) {
        case AST_COLUMN:
            return syntax->column.names.count > 0 ? LIST_LAST(&syntax->column.names) : fallback;
        case AST_CALL:
            return syntax->call->name.name;
        case AST_SUBQUERY:
            return first_output_name(syntax->query);
        case AST_INDIRECTION:
            if (last_field(syntax->steps) != NULL)
                return last_field(syntax->steps);
            syntax = syntax->left;
            break;
        case AST_COLLATE:
            syntax = syntax->left;
            break;
        case AST_CAST:
            fallback = fallback != NULL ? fallback : syntax->type->name.name;
            syntax = syntax->left;
            break;
        case AST_CASE:
            fallback = fallback != NULL ? fallback : "case";
            syntax = syntax->right;
            break;
        default:
            return constructs[syntax->kind] != NULL ? constructs[syntax->kind] : fallback;
        }
    }
    return fallback;
}
