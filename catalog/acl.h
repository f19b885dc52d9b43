/* catalog/acl.h: lists of who has granted which privileges to whom. */
#pragma once

#include "base/list.h"
#include "types/type.h"

/* The bits are part of the data format. */
enum {
    PRIVILEGE_INSERT = 1 << 0,
    PRIVILEGE_SELECT = 1 << 1,
    PRIVILEGE_UPDATE = 1 << 2,
    PRIVILEGE_DELETE = 1 << 3,
    PRIVILEGE_TRUNCATE = 1 << 4,
    PRIVILEGE_REFERENCES = 1 << 5,
    PRIVILEGE_TRIGGER = 1 << 6,
    PRIVILEGE_EXECUTE = 1 << 7,
    PRIVILEGE_USAGE = 1 << 8,
    PRIVILEGE_CREATE = 1 << 9,
    PRIVILEGE_TEMPORARY = 1 << 10,
    PRIVILEGE_CONNECT = 1 << 11,
    PRIVILEGE_COUNT = 12,

    PRIVILEGES_PLAIN = 0xFFFF, /* The right to grant each is the same bit in the upper half. */
    GRANT_OPTION_SHIFT = 16,

    ROLE_PUBLIC = OID_NONE,
};

typedef uint32_t Privileges;

static inline Privileges grant_options(Privileges privileges)
{
    return privileges << GRANT_OPTION_SHIFT;
}

/* What a list is about. Each is the letter that acldefault() takes, and part of the data format. */
typedef enum AclKind {
    ACL_COLUMN = 'c',
    ACL_DATABASE = 'd',
    ACL_ROUTINE = 'f',
    ACL_LANGUAGE = 'l',
    ACL_SCHEMA = 'n',
    ACL_TABLE = 'r',
    ACL_SEQUENCE = 's',
    ACL_TABLESPACE = 't',
    ACL_TYPE = 'T',
} AclKind;

typedef struct AclItem {
    Oid grantee;
    Oid grantor;
    Privileges privileges;
} AclItem;

/* Copies share their items, so the functions below never change those in place. */
typedef struct Acl {
    bool is_explicit; /* Otherwise it has no items, and stands for acl_default(). */
    LIST(AclItem) entries;
} Acl;

/* "SELECT" and so on, and the letter that stands for it, for the bit at that position. */
const char *privilege_name(int position);
char privilege_letter(int position);

/* In any case; zero if there is none of that name. */
Privileges privilege_named(const char *name);

/* All that can be granted on a kind of object; zero if `kind` is no AclKind. */
Privileges acl_kind_privileges(AclKind kind);

/* Those that PUBLIC has by default. */
Privileges acl_kind_public_privileges(AclKind kind);

Acl acl_default(AclKind kind, Oid owner, Arena *arena);

/* `acl` if it is explicit, and otherwise what it stands for. */
Acl acl_spelled_out(Acl acl, AclKind kind, Oid owner, Arena *arena);

bool acl_mentions(Acl acl, Oid role);

/* Whether the two say the same, in any order. */
bool acl_equal(Acl a, Acl b);

/* These make a new, explicit list from an explicit one. An entry left with nothing is dropped. */
Acl acl_with(Acl acl, AclItem added, Arena *arena);
Acl acl_without(Acl acl, AclItem removed, Arena *arena);
Acl acl_sorted(Acl acl, Arena *arena);

/* Puts `to` wherever `from` stands. A list that is not explicit stays so. */
Acl acl_handed_over(Acl acl, Oid from, Oid to, Arena *arena);
