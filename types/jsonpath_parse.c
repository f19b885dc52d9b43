/* Reading a jsonpath, by precedence climbing. */
#include "base/stack.h"
#include "types/jsonb.h"
#include "types/jsonpath.h"
#include "types/methods.h"
#include "types/numeric.h"
#include "types/scalar.h"
#include "types/text.h"

typedef struct Parser {
    Bytes rest;
    Arena *arena;
    Error *err;
    int filter_depth;
    int subscript_depth;
} Parser;

static Status parse_operation(Parser *parser, int least_precedence, PathNode **node);

static bool is_in_word(int c)
{
    return !ascii_is_space(c) && strchr("?%$.[]{}()|&!=<>@#,*:-+/\\\"", c) == NULL;
}

static Status syntax_error(const Parser *parser)
{
    Bytes rest = parser->rest;
    Bytes word = text_take_while(&rest, is_in_word);
    if (parser->rest.length == 0)
        return error_raise(parser->err, SQLSTATE_SYNTAX_ERROR,
                           "syntax error at end of jsonpath input");
    return error_raise(parser->err, SQLSTATE_SYNTAX_ERROR,
                       "syntax error at or near \"%.*s\" of jsonpath input",
                       BYTES_FORMAT(word.length > 0 ? word : utf8_prefix(rest, 1)));
}

/* Skips white space and comments, and gives the next character. */
static int peek(Parser *parser)
{
    Bytes *rest = &parser->rest;
    for (text_skip_space(rest); bytes_has_prefix(*rest, bytes_from_string("/*"));
         text_skip_space(rest)) {
        const uint8_t *end = memmem(rest->data + 2, rest->length - 2, "*/", 2);
        if (end == NULL)
            break;
        text_take(rest, end + 2 - rest->data);
    }
    return text_peek(*rest);
}

/* Takes punctuation, or a whole word in any case. */
static bool accept(Parser *parser, const char *token)
{
    peek(parser);
    Bytes rest = parser->rest;
    if (!text_accept_word(&rest, token) ||
        (ascii_is_letter(token[0]) && is_in_word(text_peek(rest))))
        return false;
    parser->rest = rest;
    return true;
}

static Status expect(Parser *parser, const char *token)
{
    return accept(parser, token) ? STATUS_OK : syntax_error(parser);
}

static PathNode *node_make(const Parser *parser, PathKind kind, PathNode *left)
{
    PathNode *node = ARENA_NEW(parser->arena, PathNode);
    node->kind = kind;
    node->left = left;
    return node;
}

/* Rewrites what follows a backslash as JSON has it. */
static Status translate_escape(Parser *parser, Buffer *json)
{
    Bytes *rest = &parser->rest;
    if (rest->length == 0)
        return syntax_error(parser);
    uint8_t letter = *text_take(rest, 1).data;
    if (letter != 'x' && letter != 'u') {
        if (strchr("bfnrt\"\\", letter) != NULL)
            buffer_format(json, "\\%c", letter);
        else if (letter == 'v' || letter < ' ')
            buffer_format(json, "\\u%04x", letter == 'v' ? '\v' : letter);
        else
            buffer_append_byte(json, letter);
        return STATUS_OK;
    }
    bool has_braces = letter == 'u' && text_accept(rest, '{');
    int most = has_braces ? 6 : letter == 'u' ? 4 : 2;
    int count = 0;
    uint32_t code = 0;
    for (; count < most && ascii_hex_value(text_peek(*rest)) >= 0; count++)
        code = code * 16 + ascii_hex_value(*text_take(rest, 1).data);
    if (code > 0x10FFFF || (has_braces ? count == 0 || !text_accept(rest, '}') : count < most))
        return syntax_error(parser);
    if (code > 0xFFFF)
        utf8_append(json, code);
    else
        buffer_format(json, "\\u%04x", code);
    return STATUS_OK;
}

/* Reads a string in quotes, or a bare word. */
static Status parse_name(Parser *parser, Bytes *name)
{
    Bytes *rest = &parser->rest;
    bool is_quoted = text_accept(rest, '"');
    Buffer json = buffer_in(parser->arena);
    buffer_append_byte(&json, '"');
    for (int c = text_peek(*rest); c == '\\' || (is_quoted ? c != '"' && c != 0 : is_in_word(c));
         c = text_peek(*rest)) {
        text_take(rest, 1);
        if (c == '\\')
            TRY(translate_escape(parser, &json));
        else
            buffer_append_byte(&json, c);
    }
    if (is_quoted ? !text_accept(rest, '"') : json.length == 1)
        return syntax_error(parser);
    buffer_append_byte(&json, '"');
    return json_unquote(buffer_bytes(&json), parser->arena, name, parser->err);
}

static Status parse_string(Parser *parser, PathNode **node)
{
    if (peek(parser) != '"')
        return syntax_error(parser);
    Bytes text = {0};
    TRY(parse_name(parser, &text));
    *node = node_make(parser, PATH_CONSTANT, NULL);
    (*node)->constant = jsonb_make_string(text, parser->arena);
    return STATUS_OK;
}

static Status parse_number(Parser *parser, Value *jsonb)
{
    Bytes *rest = &parser->rest;
    const uint8_t *start = rest->data;
    if (!text_accept(rest, '0'))
        text_take_while(rest, ascii_is_digit);
    if (text_accept(rest, '.'))
        text_take_while(rest, ascii_is_digit);
    bool has_exponent =
        text_accept_word(rest, "e+") || text_accept_word(rest, "e-") || text_accept_word(rest, "e");
    if (has_exponent && text_take_while(rest, ascii_is_digit).length == 0)
        return syntax_error(parser);
    Bytes text = bytes_make(start, rest->data - start);
    if (is_in_word(text_peek(*rest)) || text_is_word(text, "."))
        return syntax_error(parser);
    TRY(numeric_parse(text, parser->arena, jsonb, parser->err));
    return produce(jsonb, jsonb_make_number(*jsonb, parser->arena));
}

static Status require_kind(const Parser *parser, const PathNode *node, bool wants_predicate)
{
    bool is_predicate = path_is_predicate(node->kind) && node->next == NULL;
    return is_predicate == wants_predicate ? STATUS_OK : syntax_error(parser);
}

static Status parse_in_parentheses(Parser *parser, bool wants_predicate, PathNode **node)
{
    TRY(expect(parser, "("));
    TRY(parse_operation(parser, 1, node));
    TRY(require_kind(parser, *node, wants_predicate));
    return expect(parser, ")");
}

static Status parse_subscripts(Parser *parser, PathNode **range)
{
    parser->subscript_depth++;
    do {
        *range = node_make(parser, PATH_RANGE, NULL);
        TRY(parse_operation(parser, path_precedence(PATH_ADD), &(*range)->left));
        TRY(require_kind(parser, (*range)->left, false));
        if (accept(parser, "to")) {
            TRY(parse_operation(parser, path_precedence(PATH_ADD), &(*range)->right));
            TRY(require_kind(parser, (*range)->right, false));
        }
        range = &(*range)->next;
    } while (accept(parser, ","));
    parser->subscript_depth--;
    return expect(parser, "]");
}

static Status parse_levels(Parser *parser, int levels[2])
{
    levels[1] = PATH_LEVEL_LAST;
    if (!accept(parser, "{"))
        return STATUS_OK;
    for (int i = 0; i < 2 && (i == 0 || accept(parser, "to")); i++) {
        int64_t level = PATH_LEVEL_LAST;
        if (!accept(parser, "last") &&
            integer_parse(text_take_while(&parser->rest, ascii_is_digit), &level) != PARSE_OK)
            return syntax_error(parser);
        levels[i] = levels[1] = (int)MIN(level, PATH_LEVEL_LAST);
    }
    return expect(parser, "}");
}

static Status parse_after_dot(Parser *parser, PathNode *node)
{
    if (accept(parser, "**")) {
        node->kind = PATH_DESCENDANTS;
        return parse_levels(parser, node->levels);
    }
    if (accept(parser, "*")) {
        node->kind = PATH_ANY_KEY;
        return STATUS_OK;
    }
    int first = peek(parser);
    TRY(ascii_is_digit(first) ? syntax_error(parser) : parse_name(parser, &node->name));
    for (PathKind method = PATH_TYPE; method <= PATH_DATETIME && first != '"'; method++) {
        if (text_is_word(node->name, path_spelling(method)) && accept(parser, "(")) {
            node->kind = method;
            if (method == PATH_DATETIME && peek(parser) == '"')
                TRY(parse_string(parser, &node->left));
            return expect(parser, ")");
        }
    }
    return STATUS_OK;
}

static Status parse_chain(Parser *parser, PathNode *node)
{
    while (node->next != NULL)
        node = node->next;
    for (;; node = node->next) {
        if (accept(parser, ".")) {
            node->next = node_make(parser, PATH_KEY, NULL);
            TRY(parse_after_dot(parser, node->next));
        } else if (accept(parser, "[")) {
            bool is_any = accept(parser, "*");
            node->next = node_make(parser, is_any ? PATH_ANY_ELEMENT : PATH_SUBSCRIPTS, NULL);
            TRY(is_any ? expect(parser, "]") : parse_subscripts(parser, &node->next->left));
        } else if (accept(parser, "?")) {
            node->next = node_make(parser, PATH_FILTER, NULL);
            parser->filter_depth++;
            TRY(parse_in_parentheses(parser, true, &node->next->left));
            parser->filter_depth--;
        } else {
            return STATUS_OK;
        }
    }
}

static Status parse_primary(Parser *parser, PathNode **made)
{
    int c = peek(parser);
    if (c == '"')
        return parse_string(parser, made);
    PathNode *node = *made = node_make(parser, PATH_CONSTANT, NULL);
    if (ascii_is_digit(c) || c == '.')
        return parse_number(parser, &node->constant);
    if (accept(parser, "$")) {
        c = text_peek(parser->rest);
        node->kind = c == '"' || is_in_word(c) ? PATH_VARIABLE : PATH_ROOT;
        return node->kind == PATH_VARIABLE ? parse_name(parser, &node->name) : STATUS_OK;
    }
    if (accept(parser, "@") || accept(parser, "last")) {
        node->kind = c == '@' ? PATH_CURRENT : PATH_LAST;
        if ((c == '@' ? parser->filter_depth : parser->subscript_depth) > 0)
            return STATUS_OK;
        return error_raise(parser->err, SQLSTATE_SYNTAX_ERROR,
                           c == '@' ? "@ is not allowed in root expressions"
                                    : "LAST is allowed only in array subscripts");
    }
    Bytes rest = parser->rest;
    if (jsonb_parse(text_take_while(&rest, is_in_word), parser->arena, &node->constant,
                    parser->err) != STATUS_OK)
        return syntax_error(parser);
    parser->rest = rest;
    return STATUS_OK;
}

/* The sign of a number becomes part of it. */
static Status parse_signed(Parser *parser, bool is_minus, PathNode **node)
{
    TRY(parse_operation(parser, path_precedence(PATH_PLUS), node));
    TRY(require_kind(parser, *node, false));
    Value *constant = &(*node)->constant;
    if ((*node)->kind != PATH_CONSTANT || (*node)->next != NULL ||
        jsonb_kind(*constant) != JSON_NUMBER)
        *node = node_make(parser, is_minus ? PATH_MINUS : PATH_PLUS, *node);
    else if (is_minus)
        *constant = jsonb_make_number(numeric_negate(jsonb_number(*constant), parser->arena),
                                      parser->arena);
    return STATUS_OK;
}

static Status parse_exists(Parser *parser, PathNode **node)
{
    *node = node_make(parser, PATH_EXISTS, NULL);
    return parse_in_parentheses(parser, false, &(*node)->left);
}

static Status parse_operand(Parser *parser, PathNode **node)
{
    int c = peek(parser);
    if (accept(parser, "+") || accept(parser, "-"))
        return parse_signed(parser, c == '-', node);
    if (accept(parser, "exists"))
        return parse_exists(parser, node);
    if (accept(parser, "!")) {
        *node = node_make(parser, PATH_NOT, NULL);
        return accept(parser, "exists") ? parse_exists(parser, &(*node)->left)
                                        : parse_in_parentheses(parser, true, &(*node)->left);
    }
    if (!accept(parser, "(")) {
        TRY(parse_primary(parser, node));
        return parse_chain(parser, *node);
    }
    TRY(parse_operation(parser, 1, node));
    TRY(expect(parser, ")"));
    if (!accept(parser, "is"))
        return parse_chain(parser, *node);
    TRY(require_kind(parser, *node, true));
    *node = node_make(parser, PATH_IS_UNKNOWN, *node);
    return expect(parser, "unknown");
}

static Status parse_pattern(Parser *parser, PathNode *node)
{
    TRY(parse_string(parser, &node->right));
    if (!accept(parser, "flag"))
        return STATUS_OK;
    TRY(peek(parser) == '"' ? parse_name(parser, &node->name) : syntax_error(parser));
    const char *flags = arena_string(parser->arena, node->name);
    if (strspn(flags, "ismxq") != node->name.length)
        return error_raise(parser->err, SQLSTATE_SYNTAX_ERROR,
                           "invalid input syntax for type jsonpath");
    if (strchr(flags, 'x') != NULL && strchr(flags, 'q') == NULL)
        return error_raise(parser->err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "XQuery \"x\" flag (expanded regular expressions) is not implemented");
    return STATUS_OK;
}

static bool accept_operator(Parser *parser, int least_precedence, PathKind *kind)
{
    for (*kind = PATH_MULTIPLY; *kind <= PATH_LIKE_REGEX; ++*kind) {
        int precedence = path_precedence(*kind == PATH_LIKE_REGEX ? PATH_EQUAL : *kind);
        if (precedence >= least_precedence &&
            (accept(parser, *kind == PATH_STARTS_WITH ? "starts" : path_spelling(*kind)) ||
             (*kind == PATH_NOT_EQUAL && accept(parser, "<>"))))
            return true;
    }
    return false;
}

static Status parse_operation(Parser *parser, int least_precedence, PathNode **node)
{
    TRY(stack_check(parser->err));
    TRY(parse_operand(parser, node));
    for (PathKind kind; accept_operator(parser, least_precedence, &kind);) {
        bool is_logical = kind == PATH_AND || kind == PATH_OR;
        TRY(require_kind(parser, *node, is_logical));
        *node = node_make(parser, kind, *node);
        if (kind == PATH_LIKE_REGEX) {
            TRY(parse_pattern(parser, *node));
        } else if (kind == PATH_STARTS_WITH) {
            TRY(expect(parser, "with"));
            TRY((peek(parser) == '$' ? parse_primary : parse_string)(parser, &(*node)->right));
        } else {
            TRY(parse_operation(parser, path_precedence(kind) + 1, &(*node)->right));
            TRY(require_kind(parser, (*node)->right, is_logical));
        }
    }
    return STATUS_OK;
}

Status jsonpath_parse(Bytes text, Arena *arena, JsonPath *path, Error *err)
{
    enum {
        TEXT_BYTES_MAX = 4 * 1024 * 1024
    };
    if (text.length > TEXT_BYTES_MAX)
        return error_raise(err, SQLSTATE_PROGRAM_LIMIT_EXCEEDED, "jsonpath is too long");
    Parser parser = {.rest = text, .arena = arena, .err = err};
    if (peek(&parser) == 0)
        return invalid_syntax("jsonpath", text, err);
    path->is_strict = !accept(&parser, "lax") && accept(&parser, "strict");
    TRY(parse_operation(&parser, 1, &path->root));
    return peek(&parser) == 0 ? STATUS_OK : syntax_error(&parser);
}
