/* types/jsonpath.h: the SQL/JSON path language. A jsonpath is held as its canonical text. */
#pragma once

#include "base/buffer.h"
#include "types/value.h"

typedef enum PathKind {
    /* What a chain starts with. */
    PATH_CONSTANT,
    PATH_VARIABLE,
    PATH_ROOT,
    PATH_CURRENT,
    PATH_LAST,
    PATH_PLUS,
    PATH_MINUS,
    PATH_MULTIPLY,
    PATH_DIVIDE,
    PATH_MODULO,
    PATH_ADD,
    PATH_SUBTRACT,

    /* It may also start with one of these, the predicates. */
    PATH_EQUAL,
    PATH_NOT_EQUAL,
    PATH_LESS_EQUAL,
    PATH_GREATER_EQUAL,
    PATH_LESS,
    PATH_GREATER,
    PATH_STARTS_WITH,
    PATH_AND,
    PATH_OR,
    PATH_LIKE_REGEX,
    PATH_NOT,
    PATH_IS_UNKNOWN,
    PATH_EXISTS,

    /* What follows in a chain. */
    PATH_KEY,
    PATH_ANY_KEY,
    PATH_ANY_ELEMENT,
    PATH_SUBSCRIPTS,
    PATH_DESCENDANTS,
    PATH_FILTER,

    /* Methods. */
    PATH_TYPE,
    PATH_SIZE,
    PATH_ABS,
    PATH_FLOOR,
    PATH_CEILING,
    PATH_DOUBLE,
    PATH_KEYVALUE,
    PATH_DATETIME,

    /* One of a list of subscripts: `left`, or `left` to `right`. */
    PATH_RANGE,
} PathKind;

#define PATH_LEVEL_LAST INT32_MAX

typedef struct PathNode {
    PathKind kind;
    struct PathNode *left; /* Also a lone operand, a filter's predicate, or the first subscript. */
    struct PathNode *right;
    struct PathNode *next; /* Applied to each item that this one yields. */
    Value constant;        /* A jsonb. */
    Bytes name;            /* Of a key or a variable; or the flags of like_regex. */
    int levels[2];         /* The first and last that PATH_DESCENDANTS yields. */
} PathNode;

typedef struct JsonPath {
    bool is_strict;
    PathNode *root;
} JsonPath;

Status jsonpath_parse(Bytes text, Arena *arena, JsonPath *path, Error *err);

/* How an operator, a method, `$`, `@` or `last` is written. */
const char *path_spelling(PathKind kind);

/* Of a binary operator, from 1 for ||. Anything else binds tighter. */
int path_precedence(PathKind kind);

static inline bool path_is_predicate(PathKind kind)
{
    return kind >= PATH_EQUAL && kind <= PATH_EXISTS;
}
