#include "exec/client.h"

static bool is_sent_as_text(const Type *type)
{
    return type->category == 'S' || type->kind == TYPE_KIND_ENUM || type->oid == TYPE_JSON ||
           type->oid == TYPE_JSONB || type->oid == TYPE_JSONPATH;
}

Status client_binary_is_text(const Type *type, bool *is_text, Error *err)
{
    type = type_base(type);
    *is_text = is_sent_as_text(type);
    const Type *part = type;
    while (part->kind == TYPE_KIND_ARRAY)
        part = type_base(part->element);
    if (part->kind == TYPE_KIND_COMPOSITE || part->oid == TYPE_RECORD ||
        (part != type && is_sent_as_text(part)))
        return error_unsupported(
            err,
            "the binary format of rows and arrays of text, in a client encoding other than UTF8,");
    return STATUS_OK;
}
