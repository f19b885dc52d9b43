#include "pgwire/host_rules.h"

#include <arpa/inet.h>
#include <limits.h>
#include <stdlib.h>

#include "base/text_file.h"
#include "types/text.h"

typedef enum Transport {
    OVER_SOCKET = 1 << 0,
    OVER_TCP = 1 << 1,
    OVER_TLS = 1 << 2,
} Transport;

/* In quotes, a key word is only a name. */
typedef struct Word {
    const char *text;
    bool is_quoted;
} Word;

typedef LIST(Word) WordList;

typedef struct Address {
    size_t length; /* 4 or 16. Zero in a rule for all addresses. */
    uint8_t bytes[sizeof(struct in6_addr)];
} Address;

typedef struct Rule {
    int transports;
    WordList databases;
    WordList roles;
    Address network;
    Address mask;
    Method method;
} Rule;

struct HostRules {
    LIST(Rule) list;
};

typedef struct Meaning {
    const char *word;
    int number;
} Meaning;

static const Meaning connection_types[] = {
    {"local", OVER_SOCKET},
    {"host", OVER_TCP | OVER_TLS},
    {"hostssl", OVER_TLS},
    {"hostnossl", OVER_TCP},
    {"hostnogssenc", OVER_TCP | OVER_TLS},
    {"hostgssenc", 0},
    {NULL, -1},
};

static const Meaning methods[] = {
    {"trust", METHOD_TRUST}, {"reject", METHOD_REJECT}, {"scram-sha-256", METHOD_SCRAM},
    {"md5", METHOD_SCRAM},   {"peer", METHOD_PEER},     {NULL, METHOD_NONE},
};

static int meaning_of(const Meaning *table, const char *word)
{
    while (table->word != NULL && !string_equal(table->word, word))
        table++;
    return table->number;
}

static bool is_at_end(Bytes *line)
{
    text_skip_space(line);
    return line->length == 0 || text_peek(*line) == '#';
}

static Status take_word(Bytes *line, Arena *arena, Word *word, Error *err)
{
    Buffer text = buffer_in(arena);
    word->is_quoted = text_peek(*line) == '"';
    bool is_in_quotes = false;
    for (int c; (c = text_peek(*line)) != 0;) {
        if (!is_in_quotes && (ascii_is_space(c) || c == ',' || c == '#'))
            break;
        text_take(line, 1);
        if (c == '"' && !(is_in_quotes && text_accept(line, '"')))
            is_in_quotes = !is_in_quotes;
        else
            buffer_append_byte(&text, (uint8_t)c);
    }
    word->text = buffer_string(&text);
    if (is_in_quotes)
        return error_raise(err, SQLSTATE_CONFIG_FILE_ERROR, "unterminated quoted name");
    if (!word->is_quoted && word->text[0] == '@')
        return error_unsupported(err, "a list of names in another file");
    return STATUS_OK;
}

static Status take_list(Bytes *line, const char *what, Arena *arena, WordList *words, Error *err)
{
    do {
        if (is_at_end(line))
            return error_raise(err, SQLSTATE_CONFIG_FILE_ERROR, "end-of-line before %s", what);
        Word word;
        TRY(take_word(line, arena, &word, err));
        LIST_APPEND(arena, words, word);
    } while (text_accept(line, ','));
    return STATUS_OK;
}

static Status take_one(Bytes *line, const char *what, Arena *arena, const char **text, Error *err)
{
    WordList words = {0};
    TRY(take_list(line, what, arena, &words, err));
    if (words.count != 1)
        return error_raise(err, SQLSTATE_CONFIG_FILE_ERROR, "multiple values specified for %s",
                           what);
    *text = words.items[0].text;
    return STATUS_OK;
}

/* Has no length if `text` is not an address. */
static Address address_from_text(const char *text)
{
    Address address = {0};
    if (inet_pton(AF_INET, text, address.bytes) == 1)
        address.length = sizeof(struct in_addr);
    else if (inet_pton(AF_INET6, text, address.bytes) == 1)
        address.length = sizeof(struct in6_addr);
    return address;
}

static Status read_prefix_length(const char *text, Rule *rule, Error *err)
{
    char *end;
    unsigned long bits = strtoul(text, &end, 10);
    if (!ascii_is_digit(text[0]) || *end != '\0' || bits > rule->network.length * CHAR_BIT)
        return error_raise(err, SQLSTATE_CONFIG_FILE_ERROR, "invalid CIDR mask \"%s\"", text);
    for (size_t i = 0; i < bits; i++)
        rule->mask.bytes[i / CHAR_BIT] |= 0x80 >> i % CHAR_BIT;
    return STATUS_OK;
}

static Status take_network(Bytes *line, Arena *arena, Rule *rule, Error *err)
{
    const char *text;
    TRY(take_one(line, "IP address specification", arena, &text, err));
    if (string_equal(text, "all"))
        return STATUS_OK;
    char *prefix_length = arena_copy_string(arena, text);
    rule->network = address_from_text(strsep(&prefix_length, "/"));
    if (rule->network.length == 0) {
        error_set(err, SQLSTATE_CONFIG_FILE_ERROR, "invalid IP address \"%s\"", text);
        error_hint(err,
                   "Host names, samehost and samenet are not supported: write 10.0.0.0/8, say.");
        return STATUS_ERROR;
    }
    if (prefix_length != NULL)
        return read_prefix_length(prefix_length, rule, err);
    TRY(take_one(line, "netmask specification", arena, &text, err));
    rule->mask = address_from_text(text);
    if (rule->mask.length == rule->network.length)
        return STATUS_OK;
    error_set(err, SQLSTATE_CONFIG_FILE_ERROR, "invalid IP mask \"%s\"", text);
    error_hint(err, "Follow the address with a length, such as /32, or with a mask of its family.");
    return STATUS_ERROR;
}

static Status read_rule(Bytes line, Arena *arena, Rule *rule, Error *err)
{
    const char *word;
    TRY(take_one(&line, "connection type", arena, &word, err));
    *rule = (Rule){.transports = meaning_of(connection_types, word)};
    if (rule->transports < 0)
        return error_raise(err, SQLSTATE_CONFIG_FILE_ERROR, "invalid connection type \"%s\"", word);
    TRY(take_list(&line, "database specification", arena, &rule->databases, err));
    TRY(take_list(&line, "role specification", arena, &rule->roles, err));
    if (rule->transports != OVER_SOCKET)
        TRY(take_network(&line, arena, rule, err));

    TRY(take_one(&line, "authentication method", arena, &word, err));
    rule->method = meaning_of(methods, word);
    if (rule->method == METHOD_NONE) {
        (void)error_unsupported(err, arena_format(arena, "authentication method \"%s\"", word));
        error_hint(err, "The methods are trust, reject, scram-sha-256, md5 and peer.");
        return STATUS_ERROR;
    }
    if (rule->method == METHOD_PEER && rule->transports != OVER_SOCKET)
        return error_raise(err, SQLSTATE_CONFIG_FILE_ERROR,
                           "peer authentication is only supported on local sockets");
    if (!is_at_end(&line))
        return error_unsupported(err,
                                 arena_format(arena, "authentication option \"%s\"",
                                              arena_string(arena, text_take_until(&line, '='))));
    return STATUS_OK;
}

/* A backslash at the end of a line joins the next to it. */
static Bytes take_line(char **rest, int *number, Arena *arena)
{
    Buffer line = buffer_in(arena);
    for (bool continues = true; continues && *rest != NULL; ++*number) {
        Bytes piece = bytes_from_string(strsep(rest, "\n"));
        piece.length -= piece.length > 0 && piece.data[piece.length - 1] == '\r';
        continues = piece.length > 0 && piece.data[piece.length - 1] == '\\';
        piece.length -= continues;
        buffer_append(&line, piece);
    }
    return buffer_bytes(&line);
}

Status host_rules_parse(char *text, const char *path, Arena *arena, const HostRules **rules,
                        Error *err)
{
    HostRules *parsed = ARENA_NEW(arena, HostRules);
    for (int number = 0; text != NULL;) {
        Bytes line = take_line(&text, &number, arena);
        if (is_at_end(&line))
            continue;
        Rule rule;
        if (read_rule(line, arena, &rule, err) != STATUS_OK)
            return text_file_blame(path, number, err);
        LIST_APPEND(arena, &parsed->list, rule);
    }
    if (parsed->list.count == 0)
        return error_raise(err, SQLSTATE_CONFIG_FILE_ERROR,
                           "configuration file \"%s\" contains no entries", path);
    *rules = parsed;
    return STATUS_OK;
}

static bool is_keyword(Word word, const char *keyword)
{
    return !word.is_quoted && string_equal(word.text, keyword);
}

static bool is_member(const Applicant *applicant, const char *role)
{
    const StringList *groups = &applicant->credentials.member_of;
    for (int i = 0; i < groups->count; i++)
        if (string_equal(groups->items[i], role))
            return true;
    return false;
}

static bool names_database(Word word, const Applicant *applicant)
{
    if (is_keyword(word, "sameuser"))
        return string_equal(applicant->database, applicant->user);
    if (is_keyword(word, "samerole") || is_keyword(word, "samegroup"))
        return is_member(applicant, applicant->database);
    return !is_keyword(word, "replication") && string_equal(word.text, applicant->database);
}

static bool names_role(Word word, const Applicant *applicant)
{
    if (!word.is_quoted && word.text[0] == '+')
        return is_member(applicant, word.text + 1);
    return string_equal(word.text, applicant->user);
}

static bool lists(WordList words, bool (*names)(Word, const Applicant *),
                  const Applicant *applicant)
{
    for (int i = 0; i < words.count; i++)
        if (is_keyword(words.items[i], "all") || names(words.items[i], applicant))
            return true;
    return false;
}

static bool covers(const Rule *rule, Address address)
{
    for (size_t i = 0; i < rule->network.length; i++)
        if ((address.bytes[i] ^ rule->network.bytes[i]) & rule->mask.bytes[i])
            return false;
    return rule->network.length == 0 || rule->network.length == address.length;
}

/* Trust ends for everyone with the first superuser's password: otherwise any other superuser, or
 * any role that someone forgot, would be a way around it. */
static Method decide_by_default(const Applicant *applicant)
{
    const Credentials *credentials = &applicant->credentials;
    bool has_password = credentials->has_password || credentials->first_role_has_password;
    return applicant->is_local && !has_password ? METHOD_TRUST : METHOD_SCRAM;
}

Method host_rules_decide(const HostRules *rules, const Applicant *applicant)
{
    if (rules == NULL)
        return decide_by_default(applicant);
    Transport transport = applicant->address[0] == '\0' ? OVER_SOCKET
                          : applicant->is_encrypted     ? OVER_TLS
                                                        : OVER_TCP;
    Address address = address_from_text(applicant->address);
    for (int i = 0; i < rules->list.count; i++) {
        const Rule *rule = &rules->list.items[i];
        if ((rule->transports & transport) && covers(rule, address) &&
            lists(rule->databases, names_database, applicant) &&
            lists(rule->roles, names_role, applicant))
            return rule->method;
    }
    return METHOD_NONE;
}

static bool is_loopback(const Rule *rule)
{
    static const uint8_t whole[sizeof(struct in6_addr)] = {[0 ... sizeof(struct in6_addr) - 1] =
                                                               UINT8_MAX};
    if (rule->network.length == sizeof(struct in_addr))
        return rule->network.bytes[0] == IN_LOOPBACKNET && rule->mask.bytes[0] == UINT8_MAX;
    return memcmp(rule->network.bytes, &in6addr_loopback, sizeof whole) == 0 &&
           memcmp(rule->mask.bytes, whole, sizeof whole) == 0;
}

bool host_rules_trust_strangers(const HostRules *rules)
{
    for (int i = 0; i < rules->list.count; i++) {
        const Rule *rule = &rules->list.items[i];
        if (rule->method == METHOD_TRUST && rule->transports > OVER_SOCKET && !is_loopback(rule))
            return true;
    }
    return false;
}
