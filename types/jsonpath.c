/* The canonical text of a jsonpath, and the methods of the type. */
#include "types/jsonpath.h"

#include "base/stack.h"
#include "types/jsonb.h"
#include "types/methods.h"
#include "types/scalar.h"
#include "types/text.h"

enum {
    BINARY_VERSION = 1,
    TIGHTEST = 7,
};

static const struct {
    const char *spelling;
    int precedence;
} kinds[PATH_RANGE] = {
    [PATH_OR] = {"||", 1},
    [PATH_AND] = {"&&", 2},
    [PATH_EQUAL] = {"==", 3},
    [PATH_NOT_EQUAL] = {"!=", 3},
    [PATH_LESS] = {"<", 3},
    [PATH_LESS_EQUAL] = {"<=", 3},
    [PATH_GREATER] = {">", 3},
    [PATH_GREATER_EQUAL] = {">=", 3},
    [PATH_STARTS_WITH] = {"starts with", 3},
    [PATH_ADD] = {"+", 4},
    [PATH_SUBTRACT] = {"-", 4},
    [PATH_MULTIPLY] = {"*", 5},
    [PATH_DIVIDE] = {"/", 5},
    [PATH_MODULO] = {"%", 5},
    [PATH_PLUS] = {"+", 6},
    [PATH_MINUS] = {"-", 6},
    [PATH_LIKE_REGEX] = {"like_regex", 0},
    [PATH_NOT] = {"!", 0},
    [PATH_EXISTS] = {"exists ", 0},
    [PATH_IS_UNKNOWN] = {"", 0},
    [PATH_FILTER] = {"?", 0},
    [PATH_ROOT] = {"$", 0},
    [PATH_CURRENT] = {"@", 0},
    [PATH_LAST] = {"last", 0},
    [PATH_ANY_KEY] = {".*", 0},
    [PATH_ANY_ELEMENT] = {"[*]", 0},
    [PATH_TYPE] = {"type", 0},
    [PATH_SIZE] = {"size", 0},
    [PATH_ABS] = {"abs", 0},
    [PATH_FLOOR] = {"floor", 0},
    [PATH_CEILING] = {"ceiling", 0},
    [PATH_DOUBLE] = {"double", 0},
    [PATH_KEYVALUE] = {"keyvalue", 0},
    [PATH_DATETIME] = {"datetime", 0},
};

const char *path_spelling(PathKind kind)
{
    return kinds[kind].spelling;
}

int path_precedence(PathKind kind)
{
    return kinds[kind].precedence != 0 ? kinds[kind].precedence : TIGHTEST;
}

static Status print_chain(const PathNode *node, int outer_precedence, Buffer *text, Error *err);

static void print_levels(const int levels[2], Buffer *text)
{
    buffer_append_string(text, ".**");
    if (levels[0] == 0 && levels[1] == PATH_LEVEL_LAST)
        return;
    for (int i = 0; i < 1 + (levels[0] != levels[1]); i++) {
        buffer_append_string(text, i == 0 ? "{" : " to ");
        if (levels[i] == PATH_LEVEL_LAST)
            buffer_append_string(text, "last");
        else
            integer_format(levels[i], text);
    }
    buffer_append_byte(text, '}');
}

static Status print_subscripts(const PathNode *range, Buffer *text, Error *err)
{
    for (char before = '['; range != NULL; range = range->next, before = ',') {
        buffer_append_byte(text, before);
        TRY(print_chain(range->left, 0, text, err));
        if (range->right != NULL) {
            buffer_append_string(text, " to ");
            TRY(print_chain(range->right, 0, text, err));
        }
    }
    buffer_append_byte(text, ']');
    return STATUS_OK;
}

static Status print_binary(const PathNode *node, Buffer *text, Error *err)
{
    int precedence = MIN(path_precedence(node->kind), path_precedence(PATH_PLUS));
    TRY(print_chain(node->left, precedence, text, err));
    buffer_format(text, " %s ", path_spelling(node->kind));
    TRY(print_chain(node->right, precedence, text, err));
    if (node->name.length == 0)
        return STATUS_OK;
    buffer_append_string(text, " flag \"");
    for (const char *flag = "ismxq"; *flag != '\0'; flag++)
        if (memchr(node->name.data, *flag, node->name.length) != NULL)
            buffer_append_byte(text, *flag);
    buffer_append_byte(text, '"');
    return STATUS_OK;
}

static Status print_node(const PathNode *node, Buffer *text, Error *err)
{
    PathKind kind = node->kind;
    if (kind == PATH_CONSTANT)
        return jsonb_format(node->constant, false, text, err);
    if (kind == PATH_SUBSCRIPTS)
        return print_subscripts(node->left, text, err);
    if (node->right != NULL)
        return print_binary(node, text, err);
    if (kind == PATH_KEY || kind == PATH_VARIABLE) {
        buffer_append_byte(text, kind == PATH_KEY ? '.' : '$');
        json_quote(node->name, text);
    } else if (kind == PATH_DESCENDANTS) {
        print_levels(node->levels, text);
    } else {
        bool is_method = kind >= PATH_TYPE;
        bool is_sign = kind == PATH_PLUS || kind == PATH_MINUS;
        bool encloses = is_method || (node->left != NULL && !is_sign);
        buffer_format(text, "%s%s%s", is_method ? "." : "", path_spelling(kind),
                      encloses ? "(" : "");
        if (node->left != NULL)
            TRY(print_chain(node->left, is_sign ? path_precedence(kind) : 0, text, err));
        buffer_append_string(text, kind == PATH_IS_UNKNOWN ? ") is unknown" : encloses ? ")" : "");
    }
    return STATUS_OK;
}

static Status print_chain(const PathNode *node, int outer_precedence, Buffer *text, Error *err)
{
    TRY(stack_check(err));
    bool is_number = node->kind == PATH_CONSTANT && jsonb_kind(node->constant) == JSON_NUMBER;
    bool is_operation = node->kind >= PATH_PLUS && node->kind <= PATH_LIKE_REGEX;
    bool encloses = node->next != NULL
                        ? is_number || node->kind >= PATH_PLUS
                        : is_operation && path_precedence(node->kind) <= outer_precedence;
    buffer_append_string(text, encloses ? "(" : "");
    TRY(print_node(node, text, err));
    buffer_append_string(text, encloses ? ")" : "");
    for (node = node->next; node != NULL; node = node->next)
        TRY(print_node(node, text, err));
    return STATUS_OK;
}

static INPUT_METHOD(path_input)
{
    JsonPath path;
    TRY(jsonpath_parse(text, arena, &path, err));
    Buffer canonical = buffer_in(arena);
    buffer_append_string(&canonical, path.is_strict ? "strict " : "");
    TRY(print_chain(path.root, TIGHTEST, &canonical, err));
    return produce(value, value_from_bytes(buffer_bytes(&canonical)));
}

static RECEIVE_METHOD(path_receive)
{
    if (!text_accept(&binary, BINARY_VERSION))
        return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION,
                           "unsupported jsonpath version number: %d", text_peek(binary));
    TRY(utf8_validate(binary, err));
    return path_input(type, binary, environment, arena, value, err);
}

static SEND_METHOD(path_send)
{
    buffer_append_byte(binary, BINARY_VERSION);
    return raw_send(type, value, environment, binary, err);
}

const TypeMethods jsonpath_methods = {.input = path_input, .output = raw_send, BINARY_FORM(path)};
