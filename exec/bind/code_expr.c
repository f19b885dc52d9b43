/* The stored form of expressions. */

#include "base/hash_map.h"
#include "base/stack.h"
#include "exec/bind/codec.h"
#include "exec/bind/domain.h"
#include "exec/bind/stored.h"
#include "exec/routine/routine.h"

void code_builtin(Codec *codec, const Builtin **builtin)
{
    Oid oid = (Oid)code_number(codec, *builtin != NULL ? (*builtin)->oid : OID_NONE);
    if (codec_is_reading(codec) && oid != OID_NONE) {
        if (codec->status == STATUS_OK)
            codec_check(codec, function_find(codec->catalog, oid, builtin, codec->err));
        if (oid >= OID_FIRST_USER)
            codec_note_reference(codec, REFERENCE_ROUTINE, oid, 0);
        codec_require(codec, *builtin != NULL);
    }
}

static void code_constant(Codec *codec, const Type *type, Value *value)
{
    CODE(codec, value->is_null);
    if (value->is_null)
        return;
    if (type->is_word)
        CODE(codec, value->integer);
    else if (codec_is_reading(codec))
        *value = value_from_bytes(arena_copy_bytes(codec->arena, reader_counted(&codec->input)));
    else
        buffer_append_counted(codec->output, value_bytes(*value));
    bool names_user_object = type->is_word && value->integer >= OID_FIRST_USER;
    if (type->oid == TYPE_REGCLASS)
        codec_note_reference(codec, REFERENCE_RELATION, (Oid)value->integer, 0);
    else if ((type->oid == TYPE_REGPROC || type->oid == TYPE_REGPROCEDURE) && names_user_object)
        codec_note_reference(codec, REFERENCE_ROUTINE, (Oid)value->integer, 0);
    else if (type->oid == TYPE_REGTYPE && names_user_object)
        codec_note_reference(codec, REFERENCE_TYPE, (Oid)value->integer, 0);
    else if (type->oid == TYPE_REGNAMESPACE)
        codec_note_reference(codec, REFERENCE_SCHEMA, (Oid)value->integer, 0);
}

void code_exprs(Codec *codec, ExprList *list)
{
    CODE_LENGTH(codec, list);
    for (int i = 0; i < list->count; i++)
        code_expr(codec, &list->items[i]);
}

static void code_details(Codec *codec, Expr *expr)
{
    switch (expr->kind) {
    case EXPR_CONSTANT:
        code_constant(codec, expr->type, &expr->constant);
        break;
    case EXPR_PARAMETER:
        CODE(codec, expr->parameter);
        break;
    case EXPR_COLUMN:
        code_column(codec, &expr->column);
        break;
    case EXPR_CALL:
    case EXPR_AGGREGATE:
    case EXPR_WINDOW:
        code_builtin(codec, &expr->call.builtin);
        CODE(codec, expr->call.arg_count);
        CODE(codec, expr->call.is_variadic);
        CODE(codec, expr->call.is_distinct);
        CODE(codec, expr->call.has_filter);
        CODE(codec, expr->call.window);
        code_order(codec, &expr->call.order);
        break;
    case EXPR_COMPARE:
        CODE(codec, expr->comparison);
        break;
    case EXPR_TEST:
        CODE(codec, expr->test);
        break;
    case EXPR_FIELD:
        CODE(codec, expr->field);
        break;
    case EXPR_SUBSCRIPT:
        CODE(codec, expr->subscript.count);
        CODE(codec, expr->subscript.is_slice);
        CODE(codec, expr->subscript.is_assignment);
        CODE(codec, expr->subscript.omitted);
        break;
    case EXPR_SUBQUERY:
        CODE(codec, expr->subquery.kind);
        code_query(codec, &expr->subquery.query);
        break;
    case EXPR_GROUPING:
        code_integers(codec, &expr->grouping_keys);
        break;
    default:
        break;
    }
}

/* Only the operand is kept: a domain's rules are those it has when the tree is read. */
static void code_domain(Codec *codec, Expr *expr)
{
    Expr *value = codec_is_reading(codec) ? NULL : expr->args.items[0];
    code_expr(codec, &value);
    if (!codec_is_reading(codec) || codec->status != STATUS_OK)
        return;
    if (codec->is_for_display) {
        LIST_APPEND(codec->arena, &expr->args, value);
        return;
    }
    Expr *checked;
    codec_check(codec, domain_checks(codec->catalog, expr->type, value, codec->column_count,
                                     codec->arena, &checked, codec->err));
    if (codec->status == STATUS_OK) {
        checked->form = expr->form;
        *expr = *checked;
    }
}

/* A row type may have gained fields. A table's whole row takes the new columns; others take NULL.
 */
static void widen_row(Codec *codec, Expr *row)
{
    ColumnId first = COLUMN_NONE;
    for (int i = 0; row->form == FORM_SPECIAL_SYNTAX && i < row->args.count; i++) {
        if (row->args.items[i]->kind == EXPR_COLUMN)
            first = row->args.items[i]->column - i;
    }
    for (int i = row->args.count; i < row->type->field_count; i++) {
        const TypeField *field = &row->type->fields[i];
        LIST_APPEND(codec->arena, &row->args,
                    first != COLUMN_NONE && field->name != NULL
                        ? expr_column(codec->arena, first + i, field->type, field->typmod)
                        : expr_constant(codec->arena, field->type, value_null()));
    }
}

/* The kind plus one, or zero for no expression. */
void code_expr(Codec *codec, Expr **slot)
{
    int64_t tag = code_number(codec, *slot != NULL ? (*slot)->kind + 1 : 0);
    if (tag == 0)
        return;
    if (codec_is_reading(codec)) {
        codec_require(codec, tag > 0 && tag - 1 <= EXPR_GROUPING);
        codec_check(codec, stack_check(codec->err));
        *slot = expr_new(codec->arena, (ExprKind)(tag - 1), NULL);
    }
    Expr *expr = *slot;
    ASSERT(expr != NULL);
    CODE(codec, expr->form);
    code_type(codec, &expr->type);
    CODE(codec, expr->typmod);
    if (expr->kind == EXPR_DOMAIN) {
        code_domain(codec, expr);
        return;
    }
    code_details(codec, expr);
    if (code_number(codec, expr->binding != COLUMN_NONE))
        codec_define_columns(codec, &expr->binding, 1);
    code_exprs(codec, &expr->args);
    if (codec_is_reading(codec) && codec->status == STATUS_OK && expr->kind == EXPR_ROW)
        widen_row(codec, expr);
    if (codec->references != NULL && expr->kind == EXPR_FIELD && codec->status == STATUS_OK &&
        expr->args.count > 0)
        codec_note_reference(codec, REFERENCE_FIELD, type_base(expr->args.items[0]->type)->oid,
                             expr->field);
}
