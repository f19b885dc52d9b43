/* The statements about roles, grants and policies. */
#include "exec/parse/grammar.h"

static AstRoleList parse_roles(Parser *p)
{
    AstRoleList roles = {0};
    APPEND_EACH(p, &roles, parse_role(p));
    return roles;
}

static AstRole *parse_role_name(Parser *p)
{
    const char *special = at(p, KW_SESSION_USER)   ? "SESSION_USER"
                          : at(p, KW_CURRENT_USER) ? "CURRENT_USER"
                                                   : "CURRENT_ROLE";
    AstRole *role = parse_role(p);
    if (role->name == NULL)
        parser_fail(p, role->position, SQLSTATE_RESERVED_NAME,
                    "%s cannot be used as a role name here", special);
    else if (string_equal(role->name, "public"))
        parser_fail(p, role->position, SQLSTATE_RESERVED_NAME, "role name \"public\" is reserved");
    return role;
}

static void parse_switch(Parser *p, AstOption *option)
{
    static const char *const switches[] = {"superuser", "createrole",  "createdb", "login",
                                           "inherit",   "replication", "bypassrls"};
    const char *word = parser_take_text(p);
    bool is_off = strncmp(word, "no", strlen("no")) == 0;
    option->name = is_off ? word + strlen("no") : word;
    option->value = is_off ? "false" : "true";
    for (size_t i = 0; i < COUNT_OF(switches); i++)
        if (string_equal(option->name, switches[i]))
            return;
    parser_fail(p, option->position, SQLSTATE_SYNTAX_ERROR, "unrecognized role option \"%s\"",
                word);
}

static bool parse_optional_attribute(Parser *p, AstOptionList *attributes)
{
    AstOption option = {.position = here(p)};
    parser_refuse_phrase(p, "UNENCRYPTED PASSWORD");
    if (take(p, KW_PASSWORD) || parser_take_phrase(p, "ENCRYPTED PASSWORD")) {
        option.name = "password";
        option.value = take(p, KW_NULL) ? NULL : parse_string(p);
    } else if (parser_take_phrase(p, "CONNECTION LIMIT")) {
        option.name = "connection_limit";
        option.value = arena_format(p->arena, "%d", parse_signed_integer(p));
    } else if (parser_take_phrase(p, "VALID UNTIL")) {
        option.name = "valid_until";
        option.value = parse_string(p);
    } else if (at(p, TOKEN_IDENTIFIER) || at(p, KW_INHERIT)) {
        parse_switch(p, &option);
    } else {
        return false;
    }
    APPEND(p, attributes, option);
    return true;
}

static bool parse_optional_relatives(Parser *p, AstRoleChange *role)
{
    int position = here(p);
    AstRoleList *list = NULL;
    if (parser_take_phrase(p, "IN ROLE") || parser_take_phrase(p, "IN GROUP"))
        list = &role->in_roles;
    else if (take(p, KW_ROLE) || take(p, KW_USER))
        list = &role->members;
    else if (take(p, KW_ADMIN))
        list = &role->admins;
    else
        return take(p, KW_SYSID) && parse_integer(p) >= 0;
    if (list->count > 0)
        parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "conflicting or redundant options");
    *list = parse_roles(p);
    return true;
}

static void parse_create_role(Parser *p, AstAccess *access)
{
    access->role.role = parse_role_name(p);
    take(p, KW_WITH);
    while (parse_optional_attribute(p, &access->role.attributes) ||
           parse_optional_relatives(p, &access->role))
        continue;
}

static void parse_create_user(Parser *p, AstAccess *access)
{
    parse_create_role(p, access);
    AstOptionList *attributes = &access->role.attributes;
    for (int i = 0; i < attributes->count; i++)
        if (string_equal(attributes->items[i].name, "login"))
            return;
    APPEND(p, attributes, (AstOption){.name = "login", .value = "true"});
}

static void parse_alter_role(Parser *p, AstAccess *access)
{
    AstRoleChange *role = &access->role;
    if (at(p, KW_ALL))
        parser_refuse(p, "ALTER ROLE ALL");
    role->role = peek(p) == KW_RENAME ? parse_role_name(p) : parse_role(p);
    if (parser_take_phrase(p, "RENAME TO")) {
        role->new_name = parse_role_name(p)->name;
        return;
    }
    if (parser_take_phrase(p, "IN DATABASE"))
        role->database = parse_name(p);
    if (role->database != NULL || at(p, KW_SET) || at(p, KW_RESET)) {
        role->setting = parse_setting_clause(p);
        return;
    }
    take(p, KW_WITH);
    while (parse_optional_attribute(p, &role->attributes))
        continue;
}

static void parse_alter_group(Parser *p, AstAccess *access)
{
    if (peek(p) == KW_RENAME) {
        parse_alter_role(p, access);
        return;
    }
    access->kind = AST_GRANT_ROLES;
    APPEND(p, &access->grant.privileges, (AstPrivilege){.name = parse_role_name(p)->name});
    access->grant.is_revoke = !parser_take_phrase(p, "ADD USER");
    if (access->grant.is_revoke)
        parser_expect_phrase(p, "DROP USER");
    access->grant.grantees = parse_roles(p);
}

static const char *parse_comment_text(Parser *p)
{
    expect(p, KW_IS);
    const char *text = take(p, KW_NULL) ? NULL : parse_string(p);
    return text != NULL && text[0] != '\0' ? text : NULL;
}

static void parse_comment_on_role(Parser *p, AstAccess *access)
{
    access->role.role = parse_role_name(p);
    access->role.comment = parse_comment_text(p);
}

static void parse_removal(Parser *p, AstAccess *access)
{
    AstRoleRemoval *removal = &access->removal;
    removal->if_exists = access->kind == AST_DROP_ROLE && parser_take_phrase(p, "IF EXISTS");
    removal->roles = parse_roles(p);
    removal->cascade = access->kind == AST_DROP_OWNED && parse_optional_cascade(p);
    if (access->kind == AST_REASSIGN_OWNED) {
        expect(p, KW_TO);
        removal->heir = parse_role(p);
    }
}

static AstPrivilege parse_privilege(Parser *p)
{
    bool is_reserved = at(p, KW_SELECT) || at(p, KW_REFERENCES) || at(p, KW_CREATE);
    if (parser_at_phrase(p, "ALTER SYSTEM"))
        parser_refuse(p, "a privilege on a parameter");
    AstPrivilege privilege = {.name = is_reserved ? parser_take_text(p) : parse_name(p)};
    privilege.columns = parse_optional_name_list(p);
    return privilege;
}

static void parse_privileges(Parser *p, AstGrant *grant)
{
    if (!take(p, KW_ALL)) {
        APPEND_EACH(p, &grant->privileges, parse_privilege(p));
        return;
    }
    take(p, KW_PRIVILEGES);
    APPEND(p, &grant->privileges, (AstPrivilege){.columns = parse_optional_name_list(p)});
}

static const Choice plural_kinds[] = {
    {"TABLES", AST_OBJECT_TABLE},       {"SEQUENCES", AST_OBJECT_SEQUENCE},
    {"FUNCTIONS", AST_OBJECT_FUNCTION}, {"PROCEDURES", AST_OBJECT_PROCEDURE},
    {"ROUTINES", AST_OBJECT_ROUTINE},   {"TYPES", AST_OBJECT_TYPE},
    {"SCHEMAS", AST_OBJECT_SCHEMA},     {0},
};

static void parse_granted_objects(Parser *p, AstGrant *grant)
{
    static const Choice kinds[] = {
        {"TABLE", AST_OBJECT_TABLE},       {"SEQUENCE", AST_OBJECT_SEQUENCE},
        {"FUNCTION", AST_OBJECT_FUNCTION}, {"PROCEDURE", AST_OBJECT_PROCEDURE},
        {"ROUTINE", AST_OBJECT_ROUTINE},   {"TYPE", AST_OBJECT_TYPE},
        {"DOMAIN", AST_OBJECT_DOMAIN},     {"SCHEMA", AST_OBJECT_SCHEMA},
        {"DATABASE", AST_OBJECT_DATABASE}, {0},
    };
    static const Choice missing[] = {{"FOREIGN", 0},   {"LANGUAGE", 0},   {"LARGE OBJECT", 0},
                                     {"PARAMETER", 0}, {"TABLESPACE", 0}, {0}};
    if (take(p, KW_ALL)) {
        if (at(p, KW_TYPES) || at(p, KW_SCHEMAS))
            parser_syntax_error(p);
        grant->object = parser_expect_choice(p, plural_kinds);
        parser_expect_phrase(p, "IN SCHEMA");
        APPEND_EACH(p, &grant->schemas, parse_name(p));
        return;
    }
    /* Most of those words can also be a table's name. */
    bool is_name = peek(p) == KW_TO || peek(p) == KW_FROM || peek(p) == ',' || peek(p) == '.';
    const Choice *kind = is_name ? NULL : parser_take_choice(p, missing);
    if (kind != NULL)
        parser_refuse(p, arena_format(p->arena, "a privilege ON %s", kind->phrase));
    kind = is_name ? NULL : parser_take_choice(p, kinds);
    grant->object = kind != NULL ? kind->value : AST_OBJECT_TABLE;
    APPEND_EACH(p, &grant->names, parse_object_name(p, grant->object));
}

static AstRole *parse_grantee(Parser *p)
{
    take(p, KW_GROUP);
    return parse_role(p);
}

static void parse_grant(Parser *p, AstAccess *access)
{
    AstGrant *grant = &access->grant;
    bool is_default = access->kind == AST_DEFAULT_PRIVILEGES;
    bool takes_option = grant->is_revoke && parser_take_phrase(p, "GRANT OPTION FOR");
    bool takes_admin =
        grant->is_revoke && !takes_option && parser_take_phrase(p, "ADMIN OPTION FOR");
    bool is_all = at(p, KW_ALL);
    parse_privileges(p, grant);
    bool is_of_roles = takes_admin || !(at(p, KW_ON) || takes_option || is_all || is_default);
    if (is_of_roles && (is_default || is_all))
        parser_syntax_error(p);
    if (is_of_roles)
        access->kind = AST_GRANT_ROLES;
    else
        expect(p, KW_ON);
    if (is_default && at(p, KW_PROCEDURES))
        parser_syntax_error(p);
    if (is_default)
        grant->object = parser_expect_choice(p, plural_kinds);
    else if (!is_of_roles)
        parse_granted_objects(p, grant);

    expect(p, grant->is_revoke ? KW_FROM : KW_TO);
    APPEND_EACH(p, &grant->grantees, parse_grantee(p));
    grant->with_option =
        grant->is_revoke
            ? takes_option || takes_admin
            : parser_take_phrase(p, is_of_roles ? "WITH ADMIN OPTION" : "WITH GRANT OPTION");
    if (!is_default && parser_take_phrase(p, "GRANTED BY"))
        grant->grantor = parse_role(p);
    grant->cascade = grant->is_revoke && parse_optional_cascade(p);
}

static void parse_revoke(Parser *p, AstAccess *access)
{
    access->grant.is_revoke = true;
    parse_grant(p, access);
}

static void parse_default_privileges(Parser *p, AstAccess *access)
{
    AstGrant *grant = &access->grant;
    for (;;) {
        int position = here(p);
        bool is_repeated;
        if (parser_take_phrase(p, "IN SCHEMA")) {
            is_repeated = grant->schemas.count > 0;
            APPEND_EACH(p, &grant->schemas, parse_name(p));
        } else if (parser_take_phrase(p, "FOR ROLE") || parser_take_phrase(p, "FOR USER")) {
            is_repeated = grant->creators.count > 0;
            grant->creators = parse_roles(p);
        } else {
            break;
        }
        if (is_repeated)
            parser_fail(p, position, SQLSTATE_SYNTAX_ERROR, "conflicting or redundant options");
    }
    grant->is_revoke = take(p, KW_REVOKE);
    if (!grant->is_revoke)
        expect(p, KW_GRANT);
    parse_grant(p, access);
}

static void parse_policy_kind(Parser *p, AstPolicy *policy)
{
    static const Choice commands[] = {
        {"ALL", POLICY_ALL},       {"SELECT", POLICY_SELECT}, {"INSERT", POLICY_INSERT},
        {"UPDATE", POLICY_UPDATE}, {"DELETE", POLICY_DELETE}, {0},
    };
    if (take(p, KW_AS)) {
        int position = here(p);
        const char *word = parse_word(p, NAME_IDENTIFIER);
        policy->is_restrictive = string_equal(word, "restrictive");
        if (!policy->is_restrictive && !string_equal(word, "permissive") &&
            parser_fail(p, position, SQLSTATE_SYNTAX_ERROR,
                        "unrecognized row security option \"%s\"", word))
            error_hint(p->err, "Only PERMISSIVE or RESTRICTIVE policies are supported currently.");
    }
    policy->command = take(p, KW_FOR) ? parser_expect_choice(p, commands) : POLICY_ALL;
}

static void parse_policy(Parser *p, AstAccess *access)
{
    AstPolicy *policy = &access->policy;
    policy->if_exists = access->kind == AST_DROP_POLICY && parser_take_phrase(p, "IF EXISTS");
    policy->name = parse_name(p);
    expect(p, KW_ON);
    policy->table = parse_qualified_name(p);
    if (access->kind == AST_DROP_POLICY) {
        parse_optional_cascade(p);
    } else if (access->kind == AST_COMMENT_POLICY) {
        policy->comment = parse_comment_text(p);
    } else if (access->kind == AST_ALTER_POLICY && parser_take_phrase(p, "RENAME TO")) {
        policy->new_name = parse_name(p);
    } else {
        if (access->kind == AST_CREATE_POLICY)
            parse_policy_kind(p, policy);
        if (take(p, KW_TO))
            policy->roles = parse_roles(p);
        if (take(p, KW_USING))
            policy->condition = parse_enclosed_expression(p);
        if (parser_take_phrase(p, "WITH CHECK"))
            policy->check = parse_enclosed_expression(p);
    }
}

static const struct AccessForm {
    const char *phrase;
    const char *tag;
    AstAccessKind kind;
    void (*parse)(Parser *p, AstAccess *access);
} forms[] = {
    {"GRANT", "GRANT", AST_GRANT_PRIVILEGES, parse_grant},
    {"REVOKE", "REVOKE", AST_GRANT_PRIVILEGES, parse_revoke},
    {"CREATE ROLE", "CREATE ROLE", AST_CREATE_ROLE, parse_create_role},
    {"CREATE GROUP", "CREATE ROLE", AST_CREATE_ROLE, parse_create_role},
    {"CREATE USER", "CREATE ROLE", AST_CREATE_ROLE, parse_create_user},
    {"ALTER ROLE", "ALTER ROLE", AST_ALTER_ROLE, parse_alter_role},
    {"ALTER USER", "ALTER ROLE", AST_ALTER_ROLE, parse_alter_role},
    {"ALTER GROUP", "ALTER ROLE", AST_ALTER_ROLE, parse_alter_group},
    {"COMMENT ON ROLE", "COMMENT", AST_COMMENT_ROLE, parse_comment_on_role},
    {"DROP ROLE", "DROP ROLE", AST_DROP_ROLE, parse_removal},
    {"DROP USER", "DROP ROLE", AST_DROP_ROLE, parse_removal},
    {"DROP GROUP", "DROP ROLE", AST_DROP_ROLE, parse_removal},
    {"DROP OWNED BY", "DROP OWNED", AST_DROP_OWNED, parse_removal},
    {"REASSIGN OWNED BY", "REASSIGN OWNED", AST_REASSIGN_OWNED, parse_removal},
    {"ALTER DEFAULT PRIVILEGES", "ALTER DEFAULT PRIVILEGES", AST_DEFAULT_PRIVILEGES,
     parse_default_privileges},
    {"CREATE POLICY", "CREATE POLICY", AST_CREATE_POLICY, parse_policy},
    {"ALTER POLICY", "ALTER POLICY", AST_ALTER_POLICY, parse_policy},
    {"COMMENT ON POLICY", "COMMENT", AST_COMMENT_POLICY, parse_policy},
    {"DROP POLICY", "DROP POLICY", AST_DROP_POLICY, parse_policy},
};

static bool at_user_mapping(Parser *p)
{
    return peek(p) == KW_USER && parser_look(p, 2)->kind == KW_MAPPING &&
           (parser_look(p, 3)->kind == KW_FOR || parser_look(p, 3)->kind == KW_IF);
}

bool parse_optional_access_statement(Parser *p, AstStatement *statement)
{
    bool may_start = at(p, KW_CREATE) || at(p, KW_ALTER) || at(p, KW_DROP) || at(p, KW_COMMENT) ||
                     at(p, KW_GRANT) || at(p, KW_REVOKE) || at(p, KW_REASSIGN);
    if (!may_start || at_user_mapping(p))
        return false;
    for (const struct AccessForm *form = forms; form < forms + COUNT_OF(forms); form++) {
        if (!parser_take_phrase(p, form->phrase))
            continue;
        AstAccess *access = statement->access = NEW(p, AstAccess);
        access->kind = form->kind;
        form->parse(p, access);
        statement->kind = STATEMENT_ACCESS;
        statement->tag = form->tag;
        if (form->kind == AST_GRANT_PRIVILEGES && access->kind == AST_GRANT_ROLES)
            statement->tag = access->grant.is_revoke ? "REVOKE ROLE" : "GRANT ROLE";
        return true;
    }
    return false;
}
