/* The functions on access lists. */

#include "catalog/connection.h"
#include "catalog/lookup.h"
#include "exec/func/table.h"
#include "exec/introspect/acl_text.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/resolver.h"
#include "exec/routine/routine.h"
#include "types/array.h"
#include "types/text.h"

SCALAR_FUNCTION(default_list)
{
    AclKind kind = arg_integer(call, 0);
    if (kind == 'F' || kind == 'S' || kind == 'L' || kind == 'p') /* Of what sengi has none of. */
        return give(result, array_empty());
    if (acl_kind_privileges(kind) == 0)
        return error_raise(err, SQLSTATE_INVALID_PARAMETER_VALUE,
                           "unrecognized object type abbreviation");
    return acl_value(call->context->catalog,
                     acl_default(kind, (Oid)arg_integer(call, 1), call->arena), call->arena, result,
                     err);
}

static Status item_at(const Call *call, const Array *list, int index, AclItem *item, Error *err)
{
    Value text = array_element(list, index);
    if (text.is_null)
        return error_raise(err, SQLSTATE_NULL_VALUE_NOT_ALLOWED,
                           "ACL arrays must not contain null values");
    return acl_item_parse(call->context->catalog, value_bytes(text), call->arena, item, err);
}

SET_FUNCTION(explode)
{
    if (*state == NULL)
        *state = ARENA_NEW(call->arena, int64_t);
    int64_t *next = *state; /* Counts the privileges of each item in turn. */
    Array list = array_open(call->args[0]);
    *done = false;
    while (*next / PRIVILEGE_COUNT < list.count) {
        AclItem item;
        TRY(item_at(call, &list, (int)(*next / PRIVILEGE_COUNT), &item, err));
        do {
            int position = (int)((*next)++ % PRIVILEGE_COUNT);
            row[0] = value_integer(item.grantor);
            row[1] = value_integer(item.grantee);
            row[2] = value_from_string(privilege_name(position));
            row[3] = value_bool((item.privileges & grant_options(1U << position)) != 0);
            if (item.privileges & 1U << position)
                return STATUS_OK;
        } while (*next % PRIVILEGE_COUNT != 0);
    }
    *done = true;
    return STATUS_OK;
}

SCALAR_FUNCTION(contains)
{
    Array list = array_open(call->args[0]);
    AclItem wanted;
    TRY(acl_item_parse(call->context->catalog, arg_bytes(call, 1), call->arena, &wanted, err));
    for (int i = 0; i < list.count; i++) {
        AclItem item;
        TRY(item_at(call, &list, i, &item, err));
        if (item.grantee == wanted.grantee && item.grantor == wanted.grantor &&
            (wanted.privileges & ~item.privileges) == 0)
            return give(result, value_bool(true));
    }
    return give(result, value_bool(false));
}

SCALAR_FUNCTION(make_item)
{
    AclItem item = {(Oid)arg_integer(call, 0), (Oid)arg_integer(call, 1), 0};
    TRY(privileges_parse(arg_bytes(call, 2), PRIVILEGES_PLAIN, call->arena, &item.privileges, err));
    if (arg_integer(call, 3))
        item.privileges |= grant_options(item.privileges);
    return acl_item_value(call->context->catalog, item, call->arena, result, err);
}

static const Builtin rows[] = {
    {SCALAR(3943, "acldefault", (CHAR, OID), ACLITEM_ARRAY, default_list), .volatility = STABLE},
    {SCALAR(1365, "makeaclitem", (OID, OID, TEXT, BOOL), ACLITEM, make_item), .volatility = STABLE},
    {SCALAR(1037, "aclcontains", (ACLITEM_ARRAY, ACLITEM), BOOL, contains), .volatility = STABLE,
     .operator_name = "@>"},
    {SET_OF(1689, "aclexplode", (ACLITEM_ARRAY), RECORD, explode), .volatility = STABLE,
     OUTPUTS({"grantor", TYPE_OID}, {"grantee", TYPE_OID}, {"privilege_type", TYPE_TEXT},
             {"is_grantable", TYPE_BOOL})},
};

const BuiltinTable acl_builtins = {rows, COUNT_OF(rows)};
