/* Host rules, which here can be tried on addresses that no test may connect from. */
#include "pgwire/host_rules.h"
#include "tests/unit/unit.h"

static void test_defaults_trust_only_this_machine_and_only_at_first(UNUSED void **state)
{
    Applicant applicant = {.user = "ann", .database = "shop", .address = "192.0.2.1"};
    assert_int_equal(host_rules_decide(NULL, &applicant), METHOD_SCRAM);
    applicant.is_local = true;
    assert_int_equal(host_rules_decide(NULL, &applicant), METHOD_TRUST);
    applicant.credentials = (Credentials){.has_password = true};
    assert_int_equal(host_rules_decide(NULL, &applicant), METHOD_SCRAM);
    applicant.credentials = (Credentials){.first_role_has_password = true};
    assert_int_equal(host_rules_decide(NULL, &applicant), METHOD_SCRAM);
}

static void test_first_matching_rule_decides(UNUSED void **state)
{
    char text[] = "# A comment\r\n"
                  "local all all peer\r\n"
                  "host replication all all trust\n"
                  "hostgssenc all all all trust\n"
                  "host \"all\" \"a \"\"b\" all trust # Names, not key words\n"
                  "host shop,books bob, eve 10.1.0.0/17 reject\n"
                  "hostssl sameuser all 10.0.0.0 \\\r\n 255.0.0.0 md5\n"
                  "hostnossl samerole +staff 2001:db8::/32 scram-sha-256\n"
                  "host all open 0.0.0.0/0 trust";
    static const struct {
        const char *user, *database, *address;
        bool is_encrypted;
        Method method;
    } cases[] = {
        {"ann", "shop", "", false, METHOD_PEER},
        {"ann", "replication", "10.0.0.1", false, METHOD_NONE},
        {"a \"b", "all", "::1", false, METHOD_TRUST},
        {"a \"b", "shop", "::1", false, METHOD_NONE},
        {"eve", "books", "10.1.127.255", true, METHOD_REJECT},
        {"eve", "books", "10.1.128.0", true, METHOD_NONE},
        {"eve", "eve", "10.1.0.1", true, METHOD_SCRAM},
        {"eve", "eve", "10.1.0.1", false, METHOD_NONE},
        {"ann", "staff", "2001:db8::5", false, METHOD_SCRAM},
        {"ann", "staff", "2001:db8::5", true, METHOD_NONE},
        {"ann", "shop", "2001:db8::5", false, METHOD_NONE},
        {"open", "shop", "192.0.2.1", false, METHOD_TRUST},
        {"open", "shop", "2001:db8::5", false, METHOD_NONE},
    };
    Arena arena = {0};
    Error err;
    const HostRules *rules;
    assert_ok(host_rules_parse(text, "rules", &arena, &rules, &err));
    assert_true(host_rules_trust_strangers(rules));
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Applicant applicant = {cases[i].user, cases[i].database, cases[i].address,
                               .is_encrypted = cases[i].is_encrypted};
        LIST_APPEND(&arena, &applicant.credentials.member_of, "staff");
        if (host_rules_decide(rules, &applicant) != cases[i].method)
            fail_msg("case %zu", i);
    }
    char loopback[] =
        "local all all trust\nhost all all 127.0.0.1/32 trust\nhost all all ::1/128 trust";
    assert_ok(host_rules_parse(loopback, "rules", &arena, &rules, &err));
    assert_false(host_rules_trust_strangers(rules));
    arena_release(&arena);
}

static void test_a_rule_is_understood_whole_or_refused(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"", "contains no entries"},
        {"hots all all all trust", "invalid connection type \"hots\" in file \"rules\" line 2"},
        {"host all all all", "end-of-line before authentication method"},
        {"host all all 10.0.0.1 trust", "invalid IP mask"},
        {"host all all 10.0.0.1/33 trust", "invalid CIDR mask"},
        {"host all all 10.0.0.1/ trust", "invalid CIDR mask"},
        {"host all all samenet trust", "invalid IP address"},
        {"host all all all ldap", "method \"ldap\" is not supported"},
        {"host all all all peer", "only supported on local sockets"},
        {"hostssl all all all trust clientcert=verify-full", "\"clientcert\" is not supported"},
        {"local all @admins reject", "another file is not supported"},
        {"local \"all all trust", "unterminated"},
    };
    Arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error err;
        const HostRules *rules;
        char *text = arena_format(&arena, "\n%s\n", cases[i][0]);
        assert_int_equal(host_rules_parse(text, "rules", &arena, &rules, &err), STATUS_ERROR);
        if (strstr(err.message, cases[i][1]) == NULL)
            fail_msg("%s: %s", cases[i][0], err.message);
    }
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_defaults_trust_only_this_machine_and_only_at_first),
        cmocka_unit_test(test_first_matching_rule_decides),
        cmocka_unit_test(test_a_rule_is_understood_whole_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
