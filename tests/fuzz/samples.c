#include "tests/fuzz/samples.h"

#include "types/text.h"

#define INT2S "0|1|-1|2|3|7|8|31|32|64|1000|32767|-32768"
#define INT4S INT2S "|2147483647|-2147483648|2147483646|-2147483647|1114112|300000"
#define INT8S INT4S "|9223372036854775807|-9223372036854775808|4294967296"
#define FLOAT4S "0|-0|1|-1|0.5|2.5|NaN|Infinity|-Infinity|3.4e38|1e-45|2147483648|9.223372e18"
#define DATES                                                                                      \
    "2024-02-29|1999-12-31|0001-01-01|0001-12-31 BC|4714-11-24 BC|infinity|-infinity|294276-12-31"
#define TIMES "00:00|24:00|23:59:59.999999|12:34:56.5"
#define TIMESTAMPS DATES "|294276-12-31 23:59:59.999999|2024-03-10 02:30|1883-11-18 12:00"
#define CIDRS "0.0.0.0/0|10.1.0.0/16|255.255.255.255|::/0|::ffff:1.2.3.4|ffff::/16"
#define JSONS                                                                                      \
    "null|true|1|-1.50|1e1000|\"\"|\"é\\n\"|[]|{}|[1,[2,\"a\"],null]|[[\"a\",1]]|"                \
    "{\"a\":{\"b\":[1,2]},\"\":null}|{\"n\":1,\"s\":\"x\",\"a\":[[1],[2]],\"r\":{\"n\":2}}|"       \
    "[{\"id\":1},{\"a\":[]}]"

/* Text is also a pattern, a template, a unit, a zone or a name to the functions that want one. */
#define TEXTS                                                                                          \
    "|a|abc| a b |é🐘ß|a,b,,c|0|-1|2147483648|%|_%a|\\|\"|.*|(a)(b)?|^|\\1\\&|[[:alpha:]]+|a{2,}|" \
    "g|gi|%s %I %L|%2$*1$s|%-5s|9,999.99|FM0009D99MI|S9V99|RN|9.9EEEE|9thPR|YYYY-MM-DD|"               \
    "HH24:MI:SS.US TZH:TZM|IYYY-IW-ID|J|Y,YYY CC BC|FMMonth DDth RM|DDD SSSS|2024-02-29|"              \
    "year|week|millennium|microseconds|epoch|timezone|julian|isoyear|UTC|America/New_York|+167|"       \
    "EST|hex|base64|escape|UTF8|LATIN1|SJIS|NFKC|p|q_id_seq|public.pq|s|postgres|select|work_mem"

static const struct {
    Oid type;
    const char *choices;
} samples[] = {
    {TYPE_BOOL, "t|f"},
    {TYPE_INT2, INT2S},
    {TYPE_INT4, INT4S},
    {TYPE_INT8, INT8S},
    {TYPE_FLOAT4, FLOAT4S},
    {TYPE_FLOAT8, FLOAT4S "|1.7976931348623157e308|-1e308|5e-324|9223372036854775807|1e15"},
    {TYPE_NUMERIC, INT8S "|0.000|1.50|-0.5|NaN|Infinity|-Infinity|1e-300|1e300|1.000000001|"
                         "170141183460469231731687303715884105727|99999999999999999999.999"},
    {TYPE_TEXT, TEXTS},
    {TYPE_VARCHAR, TEXTS},
    {TYPE_BPCHAR, "|a  | |é "},
    {TYPE_NAME, TEXTS},
    {TYPE_CHAR, "|a|r|\\377|é"},
    {TYPE_BYTEA, "|abc|\\x00|\\xff00c3|\\\\|%_"},
    {TYPE_BIT, "|0|1|101100111|x80000000|xffffffffffffffff1"},
    {TYPE_VARBIT, "|0|10|x00ff"},
    {TYPE_UUID, "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"},
    {TYPE_DATE, DATES "|5874897-12-31"},
    {TYPE_TIME, TIMES},
    {TYPE_TIMETZ, TIMES "|24:00-15:59:59|00:00+15:59"},
    {TYPE_TIMESTAMP, TIMESTAMPS},
    {TYPE_TIMESTAMPTZ, TIMESTAMPS "|2024-06-01 12:00 Asia/Tokyo"},
    {TYPE_INTERVAL, "0|1 us|-1 day|1 mon -30 days|1 year 2:03:04.5|P1Y2M3W4DT5H|2147483647 mons|"
                    "-2147483648 mons|2147483647 days|-2147483648 days|9223372036854775807 us|"
                    "-9223372036854775807 us"},
    {TYPE_JSON, JSONS "|\"\\u0000\"|\"\\ud800\"| [ 1e999999 ] "},
    {TYPE_JSONB, JSONS},
    {TYPE_JSONPATH, "$|strict $.a.b[0 to last]|$.**{1 to 2}|$[*] ? (@ > 1 && !exists(@.a))|$a|"
                    "-$[*].abs() % 0|$.keyvalue()|$.* ? (@ like_regex \"^a\" flag \"i\")|"
                    "$[2147483648]|$.double().floor()|($ starts with \"a\") is unknown"},
    {TYPE_INET, CIDRS "|10.1.2.3/8|::1/127"},
    {TYPE_CIDR, CIDRS},
    {TYPE_OID, "0|10|11|23|1007|1259|2249|16384|16386|16388|16390|16392|4294967295"},
    {TYPE_REGCLASS, "p|pq|q_id_seq|p_pkey|pg_class|0"},
    {TYPE_REGTYPE, "int|fuzz_pair|varchar(3)[]|0"},
    {TYPE_REGPROCEDURE, "abs(int)|0"},
    {TYPE_XID8, "0|18446744073709551615"},
    {TYPE_PG_LSN, "0/0|FFFFFFFF/FFFFFFFF"},
    {TYPE_TID, "(0,1)|(4294967295,65535)"},
    {TYPE_INT2VECTOR, "|1 2"},
    {TYPE_OIDVECTOR, "|23 25 0"},
    {TYPE_ACLITEM, "postgres=r*w/postgres|=U/postgres"},
};

const Type *sample_type(Random *dice)
{
    const Type *type = type_builtin(samples[random_below(dice, COUNT_OF(samples))].type);
    return random_below(dice, 5) == 0 ? type_builtin(type->array_oid) : type;
}

static void append_choice(const char *choices, Random *dice, Buffer *text)
{
    Bytes rest = bytes_from_string(choices);
    Bytes chosen = text_take_until(&rest, '|');
    for (uint64_t count = 2; text_accept(&rest, '|'); count++) {
        Bytes next = text_take_until(&rest, '|');
        chosen = random_below(dice, count) == 0 ? next : chosen;
    }
    buffer_append(text, chosen);
}

static void append_array(const Type *element, Random *dice, Buffer *text)
{
    Buffer shape = buffer_in(text->arena);
    append_choice("{}|{?}|{?,?}|{?,NULL,?}|{{?,?},{?,?}}|{{?},{NULL}}|[0:1]={?,?}|"
                  "[2147483646:2147483646]={?}|[-2147483648:-2147483647]={?,?}",
                  dice, &shape);
    for (const char *c = buffer_string(&shape); *c != '\0'; c++) {
        if (*c != '?') {
            buffer_append_byte(text, *c);
            continue;
        }
        Buffer item = buffer_in(text->arena);
        sample_append(element, dice, &item);
        buffer_append_byte(text, '"');
        for (size_t i = 0; i < item.length; i++)
            buffer_format(text, "%s%c", strchr("\"\\", item.data[i]) ? "\\" : "", item.data[i]);
        buffer_append_byte(text, '"');
    }
}

void sample_append(const Type *type, Random *dice, Buffer *text)
{
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        if (samples[i].type == type->oid) {
            append_choice(samples[i].choices, dice, text);
            return;
        }
    }
    if (type->element != NULL)
        append_array(type->element, dice, text);
}
