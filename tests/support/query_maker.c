/* A query is a pattern whose holes, such as <condition>, are filled with other patterns. */
#include "tests/support/query_maker.h"

#include "base/buffer.h"

enum {
    DEPTH_MAX = 3, /* Past it, a rule offers only its patterns before the first "". */
    PATTERNS_MAX = 32,
};

typedef struct Rule {
    const char *name;
    const char *patterns[PATTERNS_MAX];
} Rule;

/* <new> brings in an alias, <this> names the newest, <older> one before it, and <any> any of them.
 * Aliases that come in between { and } go out of scope there. */
static const Rule rules[] = {
    {"table", {"t0", "t1", "t2"}},
    {"key", {"id", "a", "a", "b", "n"}},
    {"column", {"id", "a", "b", "n", "s", "wide"}},
    {"text", {"'k1'", "'k12'", "'k30'", "'k'", "'k5'", "NULL"}},
    {"comparison", {"=", "=", "<", "<=", ">", ">=", "<>"}},
    {"direction", {"", " DESC", " NULLS FIRST", " DESC NULLS LAST"}},
    {"negation", {" ", "NOT "}},
    {"value",
     {"<any>.<key>", "<any>.<key>", "<any>.a", "", "(<value> + <number>)", "(<any>.a % 7)",
      "coalesce(<value>, <value>)", "CASE WHEN <condition> THEN <value> ELSE <number> END",
      "nullif(<value>, <number>)", "greatest(<value>, <value>)",
      "{(SELECT <extreme>(i.<key>) FROM <table> i WHERE i.id = <any>.<key>)}",
      "{(SELECT sum(i.id) FROM <table> i WHERE i.<key> = <any>.<key> AND i.b <> <any>.a)}",
      "(SELECT <extreme>(<key>) FROM <table>)"}},
    {"extreme", {"min", "max"}},
    {"condition",
     {"<any>.<key> <comparison> <number>",
      "<any>.a = <number>",
      "<any>.s <comparison> <text>",
      "<any>.<key> <negation>BETWEEN <number> AND <number>",
      "<any>.<column> IS <negation>NULL",
      "<any>.<key> <negation>IN (<number>, <number>, <number>)",
      "<any>.s LIKE 'k1%'",
      "<any>.a = ANY (ARRAY[<number>, <number>, NULL, <number>])",
      "<any>.a <negation>IN (1, 2, 3, <number>, <number>, <number>, 8)",
      "",
      "(<condition> AND <condition>)",
      "(<condition> AND <condition>)",
      "(<condition> OR <condition>)",
      "((<this>.a < 50 AND <condition>) OR (<condition> AND <this>.a < 50))",
      "NOT (<condition>)",
      "<value> <comparison> <value>",
      "<value> IS DISTINCT FROM <value>",
      "{<negation>EXISTS (SELECT FROM <table> <new> WHERE <link> AND <condition>)}",
      "<any>.<key> IN (SELECT b FROM <table> WHERE <condition>)",
      "<any>.<key> <negation>IN (SELECT <key> FROM <table> WHERE id % 9 = <number> % 9)",
      "<any>.<key> <comparison> ALL (SELECT a FROM <table> WHERE id < <number> % 5)"}},
    {"link",
     {"<this>.id = <older>.<key>", "<this>.<key> = <older>.id", "<this>.wide = <older>.wide",
      "<this>.a = <older>.a AND <this>.s = <older>.s", "<this>.id = <older>.b + 1"}},
    {"source",
     {"<table>", "<table>", "", "(SELECT * FROM <table> WHERE b > <number>)",
      "(SELECT id, coalesce(a, 0) a, b, n, s, wide FROM <table>)",
      "(SELECT id, a + 1 a, b - id b, n, s, wide FROM <table>)", "(SELECT DISTINCT * FROM <table>)",
      "(SELECT * FROM <table> ORDER BY id LIMIT 300)",
      "(SELECT DISTINCT ON (a) * FROM <table> ORDER BY a, id)",
      "(SELECT id, a, rank() OVER (PARTITION BY a, s ORDER BY n) b, n, s, wide FROM <table>)",
      "(SELECT * FROM t0 WHERE id < 200 UNION ALL SELECT * FROM t1 WHERE id >= 200)",
      "(SELECT min(id) id, a, sum(b) b, max(n) n, s, min(wide) wide FROM <table> GROUP BY a, s)"}},
    {"join",
     {"JOIN <source> <new> ON <link>", "LEFT JOIN <source> <new> ON <link>",
      "LEFT JOIN <source> <new> ON <link> AND <condition>", "RIGHT JOIN <source> <new> ON <link>",
      "FULL JOIN <source> <new> ON <link>",
      "LEFT JOIN LATERAL (SELECT * FROM <table> i WHERE i.id = <any>.a) <new> ON <condition>"}},
    {"tables",
     {"<source> <new>", "<source> <new>", "<source> <new> <join>", "<source> <new> <join>",
      "<source> <new> <join> <join>"}},
    {"from", {"<tables>", "<tables> WHERE <condition>", "<tables> WHERE <condition>"}},
    {"aggregate",
     {"count(*)", "sum(<value>)", "<extreme>(<any>.<column>)", "count(DISTINCT <any>.<column>)",
      "count(<any>.s) FILTER (WHERE <condition>)", "array_agg(<this>.a ORDER BY <this>.a)"}},
    {"frame",
     {" ", "RANGE BETWEEN 3 PRECEDING AND 2 FOLLOWING", "GROUPS 2 PRECEDING EXCLUDE GROUP",
      "RANGE BETWEEN CURRENT ROW AND 5 FOLLOWING"}},
    {"operation", {"UNION", "UNION ALL", "INTERSECT", "INTERSECT ALL", "EXCEPT", "EXCEPT ALL"}},

    /* What stands after FROM is made first, so that the select list knows the aliases. */
    {"unordered",
     {"<from>|SELECT <value>, <any>.<column>, <any>.wide FROM |",
      "<from>|SELECT DISTINCT <any>.<column>, <any>.wide FROM |",
      "<from>|SELECT <aggregate>, <aggregate> FROM |",
      "<from>|SELECT <any>.<column>, <any>.<column>, <aggregate> FROM | GROUP BY 1, 2",
      "<from>|SELECT <this>.a, <this>.s, count(*) FROM | GROUP BY ROLLUP (<this>.a, <this>.s)",
      "<from>|SELECT <any>.<key>, <aggregate> FROM | GROUP BY 1 HAVING count(*) > 1",
      ("<from>|SELECT <any>.wide, sum(<value>) OVER (PARTITION BY <any>.a % 5 "
       "ORDER BY <any>.a<direction> <frame>), rank() OVER (ORDER BY <any>.<column>) FROM |"),
      "<from>|SELECT <any>.a, <any>.s FROM | <operation> SELECT a, s FROM <table>",
      ("<from>|WITH w AS (SELECT <any>.id, <any>.a, <any>.wide FROM |) "
       "SELECT x.wide, y.a FROM w x JOIN (SELECT DISTINCT id, a FROM w) y ON y.id = x.a")}},
    {"ordered",
     {"<from>|SELECT <any>.<column> FROM | ORDER BY 1<direction>",
      "<from>|SELECT <any>.<column> FROM | ORDER BY 1<direction> LIMIT <number> OFFSET <number>",
      "<from>|SELECT <this>.a, <this>.b FROM | ORDER BY 1<direction>, 2<direction> LIMIT <number>",
      ("<from>|SELECT <any>.<key>, <any>.<column> FROM | ORDER BY 1<direction>, 2<direction> "
       "LIMIT <number> % 9 OFFSET <number> % 5"),
      "<from>|SELECT DISTINCT <this>.a, <this>.b FROM | ORDER BY 1, 2<direction> LIMIT <number>",
      ("<from>|SELECT <any>.<key>, <aggregate> FROM | GROUP BY 1 ORDER BY 1<direction> "
       "LIMIT <number> % 9"),
      "<from>|SELECT <this>.id, <this>.s, count(*) FROM | GROUP BY 1, 2 ORDER BY 1<direction>",
      "<from>|SELECT <any>.wide, <value> FROM | ORDER BY 2<direction>, 1"}},
};

typedef struct Maker {
    Random *random;
    Buffer *sql;
    int aliases[64];
    int alias_count;
    int next_alias;
    int depth;
} Maker;

static int below(Maker *maker, int bound)
{
    return (int)random_below(maker->random, (uint64_t)bound);
}

static const char *choose(Maker *maker, Bytes name)
{
    const Rule *rule = rules;
    while (!bytes_equal(name, bytes_from_string(rule->name)))
        ASSERT(++rule < rules + COUNT_OF(rules));
    int count = 1;
    while (rule->patterns[count] && (maker->depth < DEPTH_MAX || *rule->patterns[count] != '\0'))
        count++;
    for (;;) {
        int choice = below(maker, count);
        if (choice == 0 || *rule->patterns[choice] != '\0')
            return rule->patterns[choice];
    }
}

static void expand(Maker *maker, Bytes pattern);

static bool is_named(Bytes name, const char *word)
{
    return bytes_equal(name, bytes_from_string(word));
}

static void fill_hole(Maker *maker, Bytes name)
{
    if (is_named(name, "new"))
        maker->aliases[maker->alias_count++] = maker->next_alias++;
    int count = maker->alias_count;
    if (is_named(name, "number")) {
        buffer_format(maker->sql, "%d", below(maker, 100));
    } else if (is_named(name, "new") || is_named(name, "this")) {
        buffer_format(maker->sql, "r%d", maker->aliases[count - 1]);
    } else if (is_named(name, "any") || is_named(name, "older")) {
        buffer_format(maker->sql, "r%d",
                      maker->aliases[below(maker, count - is_named(name, "older"))]);
    } else {
        int nests = is_named(name, "value") || is_named(name, "condition");
        const char *pattern = choose(maker, name);
        maker->depth += nests;
        expand(maker, bytes_from_string(pattern));
        maker->depth -= nests;
    }
}

static void expand(Maker *maker, Bytes pattern)
{
    int outer_count = maker->alias_count;
    for (size_t i = 0; i < pattern.length; i++) {
        const char *at = (const char *)pattern.data + i;
        size_t name_length = *at == '<' ? strspn(at + 1, "abcdefghijklmnopqrstuvwxyz") : 0;
        if (name_length > 0) {
            fill_hole(maker, bytes_make(at + 1, name_length));
            i += name_length + 1;
        } else if (*at == '}') {
            maker->alias_count = outer_count;
        } else if (*at != '{') {
            buffer_append_byte(maker->sql, *at);
        }
    }
}

MadeQuery query_make(Random *random, Arena *arena)
{
    Maker maker = {.random = random};
    bool is_ordered = below(&maker, 4) == 0;
    const char *pattern = choose(&maker, bytes_from_string(is_ordered ? "ordered" : "unordered"));
    Buffer parts[3];
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        size_t length = strcspn(pattern, "|");
        parts[i] = buffer_in(arena);
        maker.sql = &parts[i];
        expand(&maker, bytes_make(pattern, length));
        pattern += length + 1;
    }
    return (MadeQuery){arena_format(arena, "%s%s%s", buffer_string(&parts[1]),
                                    buffer_string(&parts[0]), buffer_string(&parts[2])),
                       is_ordered};
}
