#include "catalog/acl.h"

#include <stdlib.h>
#include <strings.h>

static const char *const names[PRIVILEGE_COUNT] = {
    "INSERT",  "SELECT",  "UPDATE", "DELETE", "TRUNCATE",  "REFERENCES",
    "TRIGGER", "EXECUTE", "USAGE",  "CREATE", "TEMPORARY", "CONNECT",
};

const char *privilege_name(int position)
{
    return names[position];
}

char privilege_letter(int position)
{
    return "arwdDxtXUCTc"[position];
}

Privileges privilege_named(const char *name)
{
    for (int i = 0; i < PRIVILEGE_COUNT; i++)
        if (strcasecmp(name, names[i]) == 0)
            return 1U << i;
    return strcasecmp(name, "TEMP") == 0 ? PRIVILEGE_TEMPORARY : 0;
}

Privileges acl_kind_privileges(AclKind kind)
{
    switch (kind) {
    case ACL_COLUMN:
        return PRIVILEGE_INSERT | PRIVILEGE_SELECT | PRIVILEGE_UPDATE | PRIVILEGE_REFERENCES;
    case ACL_TABLE:
        return acl_kind_privileges(ACL_COLUMN) | PRIVILEGE_DELETE | PRIVILEGE_TRUNCATE |
               PRIVILEGE_TRIGGER;
    case ACL_SEQUENCE:
        return PRIVILEGE_SELECT | PRIVILEGE_UPDATE | PRIVILEGE_USAGE;
    case ACL_DATABASE:
        return PRIVILEGE_CREATE | PRIVILEGE_TEMPORARY | PRIVILEGE_CONNECT;
    case ACL_ROUTINE:
        return PRIVILEGE_EXECUTE;
    case ACL_SCHEMA:
        return PRIVILEGE_USAGE | PRIVILEGE_CREATE;
    case ACL_TABLESPACE:
        return PRIVILEGE_CREATE;
    case ACL_LANGUAGE:
    case ACL_TYPE:
        return PRIVILEGE_USAGE;
    }
    return 0;
}

Privileges acl_kind_public_privileges(AclKind kind)
{
    bool is_open =
        kind == ACL_DATABASE || kind == ACL_ROUTINE || kind == ACL_LANGUAGE || kind == ACL_TYPE;
    return is_open ? acl_kind_privileges(kind) & ~PRIVILEGE_CREATE : 0;
}

Acl acl_default(AclKind kind, Oid owner, Arena *arena)
{
    Privileges common = acl_kind_public_privileges(kind);
    Acl acl = {.is_explicit = true};
    if (common != 0)
        LIST_APPEND(arena, &acl.entries, (AclItem){ROLE_PUBLIC, owner, common});
    if (kind != ACL_COLUMN)
        LIST_APPEND(arena, &acl.entries, (AclItem){owner, owner, acl_kind_privileges(kind)});
    return acl;
}

Acl acl_spelled_out(Acl acl, AclKind kind, Oid owner, Arena *arena)
{
    return acl.is_explicit ? acl : acl_default(kind, owner, arena);
}

bool acl_mentions(Acl acl, Oid role)
{
    for (int i = 0; i < acl.entries.count; i++)
        if (acl.entries.items[i].grantee == role || acl.entries.items[i].grantor == role)
            return true;
    return false;
}

static AclItem *entry_like(Acl acl, AclItem item)
{
    for (int i = 0; i < acl.entries.count; i++)
        if (acl.entries.items[i].grantee == item.grantee &&
            acl.entries.items[i].grantor == item.grantor)
            return &acl.entries.items[i];
    return NULL;
}

bool acl_equal(Acl a, Acl b)
{
    for (int i = 0; i < a.entries.count; i++) {
        const AclItem *other = entry_like(b, a.entries.items[i]);
        if (other == NULL || other->privileges != a.entries.items[i].privileges)
            return false;
    }
    return a.entries.count == b.entries.count;
}

Acl acl_without(Acl acl, AclItem removed, Arena *arena)
{
    const AclItem *target = entry_like(acl, removed);
    Acl result = {.is_explicit = true};
    for (int i = 0; i < acl.entries.count; i++) {
        AclItem item = acl.entries.items[i];
        if (&acl.entries.items[i] == target)
            item.privileges &= ~removed.privileges;
        if (item.privileges != 0)
            LIST_APPEND(arena, &result.entries, item);
    }
    return result;
}

static Acl copy_of(Acl acl, Arena *arena)
{
    return acl_without(acl, (AclItem){0}, arena);
}

static void merge_into(Acl *acl, AclItem item, Arena *arena)
{
    AclItem *entry = entry_like(*acl, item);
    if (entry != NULL)
        entry->privileges |= item.privileges;
    else if (item.privileges != 0)
        LIST_APPEND(arena, &acl->entries, item);
}

Acl acl_with(Acl acl, AclItem added, Arena *arena)
{
    Acl result = copy_of(acl, arena);
    merge_into(&result, added, arena);
    return result;
}

static int compare_entries(const void *first, const void *second)
{
    const AclItem *a = first;
    const AclItem *b = second;
    if (a->grantee != b->grantee)
        return a->grantee < b->grantee ? -1 : 1;
    return (a->grantor > b->grantor) - (a->grantor < b->grantor);
}

Acl acl_sorted(Acl acl, Arena *arena)
{
    Acl result = copy_of(acl, arena);
    if (result.entries.count > 1)
        qsort(result.entries.items, result.entries.count, sizeof(AclItem), compare_entries);
    return result;
}

Acl acl_handed_over(Acl acl, Oid from, Oid to, Arena *arena)
{
    Acl result = {.is_explicit = acl.is_explicit};
    for (int i = 0; i < acl.entries.count; i++) {
        AclItem item = acl.entries.items[i];
        item.grantee = item.grantee == from ? to : item.grantee;
        item.grantor = item.grantor == from ? to : item.grantor;
        merge_into(&result, item, arena);
    }
    return result;
}
