#include "exec/ddl/like.h"

#include "exec/bind/stored.h"
#include "exec/ddl/access.h"
#include "exec/ddl/column.h"
#include "exec/ddl/constraint.h"
#include "exec/ddl/index.h"
#include "exec/ddl/names.h"
#include "exec/ddl/options.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/sequence.h"
#include "exec/ddl/statements.h"

static Status copy_column(Ddl *ddl, Object *table, const Likeness *like, const Object *source,
                          int from, TablePlan *plan, Error *err)
{
    const ColumnDefinition *model = &source->relation.columns.items[from];
    TRY(relation_add_column(ddl, table, model->name, like->source->columns[from].type,
                            model->typmod, err));
    like->positions[from] = table->relation.columns.count - 1;
    ColumnDefinition *column = &LIST_LAST(&table->relation.columns);
    column->not_null = model->not_null;
    column->collation = model->collation;
    column->is_generated = model->is_generated && (like->including & AST_LIKE_GENERATED);
    if (like->including & AST_LIKE_COMMENTS)
        column->comment = model->comment;
    if (model->identity == IDENTITY_NONE || !(like->including & AST_LIKE_IDENTITY))
        return STATUS_OK;
    Object *sequence;
    TRY(sequence_of_identity(ddl, source->oid, from, &sequence, err));
    column->identity = model->identity;
    LIST_APPEND(ddl->arena, &plan->columns,
                (ColumnPlan){like->positions[from], true,
                             sequence_options(ddl, &sequence->relation.sequence), NULL});
    return STATUS_OK;
}

Status declare_likeness(Ddl *ddl, Object *table, const AstTableElement *element, TablePlan *plan,
                        Error *err)
{
    Likeness like = {.including = element->like_including};
    if (ddl_open_relation(ddl->context, &element->like, LOCK_ACCESS_SHARE, &like.source, err) !=
        STATUS_OK) {
        err->position = element->like.position;
        return STATUS_ERROR;
    }
    if (like.source->kind == RELATION_INDEX || like.source->kind == RELATION_SEQUENCE) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "relation \"%s\" is invalid in LIKE clause",
                  like.source->name);
        err->position = element->like.position;
        return with_unsupported_kind(err, like.source->kind);
    }
    Securable securable = securable_relation(like.source);
    TRY(like.source->kind == RELATION_COMPOSITE_TYPE
            ? catalog_require_on(ddl_catalog(ddl), like.source->row_type, PRIVILEGE_USAGE, err)
            : catalog_require(ddl_catalog(ddl), &securable, PRIVILEGE_SELECT, err));
    Object *source;
    TRY(catalog_read_relation(ddl->context->catalog, like.source->oid, ddl->arena, &source, err));
    like.positions = ARENA_ARRAY(ddl->arena, int, like.source->column_count);
    for (int i = 0; i < like.source->column_count; i++)
        if (!like.source->columns[i].is_dropped)
            TRY(copy_column(ddl, table, &like, source, i, plan, err));
    LIST_APPEND(ddl->arena, &plan->likenesses, like);
    return STATUS_OK;
}

static Status move_columns(Ddl *ddl, const Likeness *like, Expr *expr, ColumnId first, Error *err)
{
    if (expr->type->oid == like->source->row_type)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "cannot convert whole-row table reference");
    if (expr->kind == EXPR_COLUMN && expr->column >= first &&
        expr->column < first + like->source->column_count)
        expr->column = like->positions[expr->column - first];
    for (int i = 0; i < expr->args.count; i++)
        TRY(move_columns(ddl, like, expr->args.items[i], first, err));
    return STATUS_OK;
}

/* Makes an expression about the source's row into one about the new table's. It is read with its
 * columns out of the way of the new ones, so that none is moved twice. */
static Status translate(Ddl *ddl, const Likeness *like, const Object *table, Bytes *stored,
                        Error *err)
{
    if (stored->length == 0)
        return STATUS_OK;
    int width = table->relation.columns.count;
    int column_count = width + like->source->column_count;
    Expr *expr;
    TRY(stored_expr_decode(ddl_catalog(ddl), *stored, width, &column_count, ddl->arena, &expr,
                           err));
    TRY(move_columns(ddl, like, expr, width, err));
    *stored = stored_expr_encode(expr, ddl->arena);
    return STATUS_OK;
}

static Status copy_default(Ddl *ddl, const Object *table, const Likeness *like, const Object *model,
                           Error *err)
{
    DefaultDefinition definition = model->column_default;
    const Column *column = &like->source->columns[definition.column];
    unsigned needed = column->is_generated ? AST_LIKE_GENERATED : AST_LIKE_DEFAULTS;
    if (column->identity != IDENTITY_NONE || !(like->including & needed))
        return STATUS_OK;
    TRY(translate(ddl, like, table, &definition.expression, err));
    return column_store_default(ddl, table, like->positions[definition.column],
                                definition.expression, err);
}

static Status copy_check(Ddl *ddl, const Object *table, const Likeness *like, const Object *model,
                         Error *err)
{
    Bytes check = model->constraint.check;
    Object *constraint;
    TRY(translate(ddl, like, table, &check, err));
    TRY(constraint_new(ddl, table, CONSTRAINT_CHECK, model->name, NULL, &constraint, err));
    constraint->constraint.is_no_inherit = model->constraint.is_no_inherit;
    constraint->comment = like->including & AST_LIKE_COMMENTS ? model->comment : NULL;
    TRY(constraint_set_check(ddl, constraint, check, err));
    return store_insert(ddl->store, constraint, err);
}

static Status copy_index(Ddl *ddl, const Object *table, const Likeness *like, const Object *model,
                         Error *err)
{
    Object *index;
    TRY(ddl_new_part(ddl, OBJECT_RELATION, NULL, table, &index, err));
    index->relation = model->relation;
    index->options = model->options;
    index->comment = like->including & AST_LIKE_COMMENTS ? model->comment : NULL;
    IndexDefinition *definition = &index->relation.index;
    definition->is_valid = true;
    TRY(translate(ddl, like, table, &definition->predicate, err));
    for (int i = 0; i < definition->keys.count; i++) {
        IndexKey *key = &definition->keys.items[i];
        TRY(translate(ddl, like, table, &key->expression, err));
        key->column = key->column < 0 ? -1 : like->positions[key->column];
    }
    for (int i = 0; i < definition->included.count; i++)
        definition->included.items[i] = like->positions[definition->included.items[i]];

    const Dependency *ownership = object_dependency(model, DEPENDENCY_INTERNAL);
    TRY(index_choose_name(ddl, index, table->name, ownership != NULL, &index->name, err));
    if (ownership == NULL) {
        TRY(index_set_dependencies(ddl, index, OID_NONE, err));
        return relation_insert(ddl, index, err);
    }
    Object *constraint;
    TRY(ddl_read(ddl, ownership->on.oid, &constraint, err));
    return constraint_insert_with_index(ddl, index, constraint->constraint.initially_deferred, err);
}

Status complete_likeness(Ddl *ddl, const Object *table, const Likeness *like, Error *err)
{
    ObjectList parts;
    TRY(store_children(ddl->store, like->source->oid, ddl->arena, &parts, err));
    for (int i = 0; i < parts.count; i++) {
        const Object *part = parts.items[i];
        if (part->class == OBJECT_DEFAULT)
            TRY(copy_default(ddl, table, like, part, err));
        else if (part->class == OBJECT_RELATION && (like->including & AST_LIKE_INDEXES))
            TRY(copy_index(ddl, table, like, part, err));
        else if (object_is_constraint(part, CONSTRAINT_CHECK) &&
                 (like->including & AST_LIKE_CONSTRAINTS))
            TRY(copy_check(ddl, table, like, part, err));
    }
    return STATUS_OK;
}
