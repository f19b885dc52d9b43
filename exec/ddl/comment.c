/* COMMENT. */
#include "exec/bind/name.h"
#include "exec/ddl/constraint.h"
#include "exec/ddl/extension.h"
#include "exec/ddl/names.h"
#include "exec/ddl/relation.h"
#include "exec/ddl/routine.h"
#include "exec/ddl/statements.h"
#include "exec/ddl/trigger.h"

static const LockMode comment_lock = LOCK_SHARE_UPDATE_EXCLUSIVE;

static Status find_in_relation(Ddl *ddl, const AstComment *syntax, Object **object, Error *err)
{
    const Relation *relation;
    TRY(name_open_own_relation(ddl, &syntax->name, comment_lock, &relation, err));
    if (syntax->member == NULL)
        TRY(name_require_kind(relation, syntax->object, err));
    if (syntax->object == AST_OBJECT_COLUMN &&
        (relation->kind == RELATION_INDEX || relation->kind == RELATION_SEQUENCE)) {
        error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot set comment on relation \"%s\"",
                  relation->name);
        return with_unsupported_kind(err, relation->kind);
    }
    return ddl_read(ddl, relation->oid, object, err);
}

/* What the comment is on, or what that column or constraint belongs to. */
static Status find_subject(Ddl *ddl, const AstComment *syntax, Object **object, Error *err)
{
    const AstName *name = &syntax->name;
    switch (syntax->object) {
    case AST_OBJECT_SCHEMA:
        return name_open_own_global(ddl, OBJECT_SCHEMA, name->name, comment_lock, object, err);
    case AST_OBJECT_DATABASE:
        return name_open_own_global(ddl, OBJECT_DATABASE, name->name, comment_lock, object, err);
    case AST_OBJECT_EXTENSION:
        return extension_open(ddl, name->name, comment_lock, object, err);
    case AST_OBJECT_TRIGGER:
        return trigger_open(ddl, name, comment_lock, object, err);
    case AST_OBJECT_FUNCTION:
    case AST_OBJECT_PROCEDURE:
    case AST_OBJECT_ROUTINE:
        return routine_open(ddl, syntax->object, name, comment_lock, object, err);
    case AST_OBJECT_TYPE:
    case AST_OBJECT_DOMAIN:
    case AST_OBJECT_DOMAIN_CONSTRAINT:
        TRY(name_open_type(ddl, name, comment_lock, object, err));
        if (syntax->object == AST_OBJECT_DOMAIN && (*object)->type.kind != TYPE_KIND_DOMAIN)
            return error_raise(err, SQLSTATE_WRONG_OBJECT_TYPE, "\"%s\" is not a domain",
                               name_text(ddl->arena, name));
        return STATUS_OK;
    default:
        return find_in_relation(ddl, syntax, object, err);
    }
}

Status comment_set(Ddl *ddl, const AstComment *syntax, Error *err)
{
    Object *object;
    TRY(find_subject(ddl, syntax, &object, err));
    if (syntax->object == AST_OBJECT_TABLE_CONSTRAINT ||
        syntax->object == AST_OBJECT_DOMAIN_CONSTRAINT)
        TRY(constraint_require_for(ddl, object, syntax->member, &object, err));
    TRY(ddl_edit(ddl, object->oid, &object, err));
    const char **comment = &object->comment;
    if (syntax->object == AST_OBJECT_COLUMN) {
        int column;
        TRY(relation_find_column(object, syntax->member, "comment on", &column, err));
        comment = &object->relation.columns.items[column].comment;
    }
    *comment = syntax->text == NULL || syntax->text[0] == '\0' ? NULL : syntax->text;
    return store_update(ddl->store, object, err);
}
