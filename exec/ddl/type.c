/* Enums and composite types. */
#include "exec/ddl/access.h"
#include "exec/ddl/index.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/statements.h"
#include "types/text.h"

static int find_label(const Object *type, const char *name)
{
    for (int i = 0; i < type->type.labels.count; i++)
        if (string_equal(type->type.labels.items[i].name, name))
            return i;
    return -1;
}

static Status require_label(const Object *type, const char *name, int *position, Error *err)
{
    *position = find_label(type, name);
    if (*position < 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "\"%s\" is not an existing enum label", name);
    return STATUS_OK;
}

static Status check_new_label(const Object *type, const char *name, Error *err)
{
    if (strlen(name) > NAME_BYTES_MAX) {
        error_set(err, SQLSTATE_INVALID_NAME, "invalid enum label \"%s\"", name);
        return with_detail(err, "Labels must be %d bytes or less.", NAME_BYTES_MAX);
    }
    if (find_label(type, name) >= 0)
        return error_raise(err, SQLSTATE_DUPLICATE_OBJECT, "enum label \"%s\" already exists",
                           name);
    return STATUS_OK;
}

Status enum_create(Ddl *ddl, const AstCreateType *syntax, Error *err)
{
    Object *schema;
    Object *type;
    TRY(name_creation_schema(ddl, &syntax->name, AST_PERMANENT, &schema, err));
    TRY(ddl_new_object(ddl, OBJECT_TYPE, syntax->name.name, schema, &type, err));
    type->type.kind = TYPE_KIND_ENUM;
    for (int i = 0; i < syntax->labels.count; i++) {
        EnumLabel label = {.name = syntax->labels.items[i], .order = (float)(i + 1)};
        TRY(interrupt_check(ddl->context->interrupt, err));
        TRY(check_new_label(type, label.name, err));
        TRY(store_new_oid(ddl->store, &label.oid, err));
        LIST_APPEND(ddl->arena, &type->type.labels, label);
    }
    return type_insert(ddl, type, err);
}

/* An order between those of the labels at `position - 1` and `position`, if a float has one. */
static bool order_before(const Object *type, int position, float *order)
{
    const EnumLabel *labels = type->type.labels.items;
    int count = type->type.labels.count;
    if (position == 0 || position == count) {
        *order = count == 0 ? 1 : position == 0 ? labels[0].order - 1 : labels[count - 1].order + 1;
        return true;
    }
    *order = (labels[position - 1].order + labels[position].order) / 2;
    return *order != labels[position - 1].order && *order != labels[position].order;
}

static Status add_label(Ddl *ddl, Object *type, const AstAlterAction *action, Error *err)
{
    int position = type->type.labels.count;
    if (action->name != NULL) {
        TRY(require_label(type, action->name, &position, err));
        position += !action->is_before;
    }
    EnumLabel label = {.name = action->new_name};
    TRY(store_new_oid(ddl->store, &label.oid, err));
    bool renumbers = !order_before(type, position, &label.order);
    if (renumbers) {
        for (int i = 0; i < type->type.labels.count; i++)
            type->type.labels.items[i].order = (float)(i + 1);
        order_before(type, position, &label.order);
    }
    LIST_APPEND(ddl->arena, &type->type.labels, label);
    EnumLabel *labels = type->type.labels.items;
    memmove(&labels[position + 1], &labels[position],
            (type->type.labels.count - 1 - position) * sizeof label);
    labels[position] = label;
    TRY(store_update(ddl->store, type, err));
    catalog_note_new_label(ddl->context->catalog, label);
    return renumbers ? index_rebuild_for_type(ddl, type->oid, err) : STATUS_OK;
}

Status enum_alter(Ddl *ddl, Oid oid, const AstAlterAction *action, Error *err)
{
    const Type *described;
    TRY(ddl_type(ddl, oid, &described, err));
    if (described->kind != TYPE_KIND_ENUM)
        return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "%s is not an enum",
                           described->sql_name);
    Object *type;
    int renamed = -1;
    TRY(ddl_edit(ddl, oid, &type, err));
    if (action->kind == AST_RENAME_LABEL)
        TRY(require_label(type, action->name, &renamed, err));
    if (check_new_label(type, action->new_name, err) != STATUS_OK)
        return action->if_not_exists && error_is(err, SQLSTATE_DUPLICATE_OBJECT)
                   ? ddl_skip(ddl, err)
                   : STATUS_ERROR;
    if (renamed < 0)
        return add_label(ddl, type, action, err);
    type->type.labels.items[renamed].name = action->new_name;
    return store_update(ddl->store, type, err);
}

Status composite_create(Ddl *ddl, const AstCreateType *syntax, Error *err)
{
    Object *schema;
    Object *relation;
    TRY(name_creation_schema(ddl, &syntax->name, AST_PERMANENT, &schema, err));
    TRY(relation_new(ddl, RELATION_COMPOSITE_TYPE, syntax->name.name, schema, &relation, err));
    for (int i = 0; i < syntax->fields.count; i++) {
        const AstField *field = &syntax->fields.items[i];
        const Type *type;
        int32_t typmod;
        TRY(ddl_use_type(ddl, field->type, &type, &typmod, err));
        TRY(relation_add_column(ddl, relation, field->name, type, typmod, err));
        TRY(collation_resolve(&field->collation, type,
                              &LIST_LAST(&relation->relation.columns).collation, err));
    }
    return relation_insert(ddl, relation, err);
}
