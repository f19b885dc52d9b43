#include "exec/parse/lexer.h"

#include "exec/parse/parser.h"
#include "exec/parse/quoted.h"
#include "types/text.h"

void lexer_blame(const Lexer *lexer, const char *problem, size_t start, size_t end)
{
    if (start >= lexer->text.length)
        error_set(lexer->err, SQLSTATE_SYNTAX_ERROR, "%s at end of input", problem);
    else
        error_set(lexer->err, SQLSTATE_SYNTAX_ERROR, "%s at or near \"%.*s\"", problem,
                  BYTES_FORMAT(lexer_slice(lexer, start, end)));
    lexer->err->position = (int)start;
}

/* Blames the token read so far. */
static Status fail(const Lexer *lexer, const Token *token, const char *problem)
{
    lexer_blame(lexer, problem, (size_t)token->position, lexer->offset);
    return STATUS_ERROR;
}

static bool has_pair(const Lexer *lexer, size_t offset, const char pair[2])
{
    return lexer_byte(lexer, offset) == (uint8_t)pair[0] &&
           lexer_byte(lexer, offset + 1) == (uint8_t)pair[1];
}

static size_t end_of_digits(const Lexer *lexer, size_t offset)
{
    while (ascii_is_digit(lexer_byte(lexer, offset)))
        offset++;
    return offset;
}

static size_t end_of_word(const Lexer *lexer, size_t offset)
{
    while (lexer_continues_word(lexer_byte(lexer, offset)))
        offset++;
    return offset;
}

static Status skip_block_comment(Lexer *lexer)
{
    size_t depth = 0;
    size_t offset = lexer->offset;
    do {
        if (offset >= lexer->text.length) {
            lexer_blame(lexer, "unterminated /* comment", lexer->offset, lexer->text.length);
            return STATUS_ERROR;
        }
        bool opens = has_pair(lexer, offset, "/*");
        bool closes = has_pair(lexer, offset, "*/");
        depth = depth + opens - closes;
        offset += opens || closes ? 2 : 1;
    } while (depth > 0);
    lexer->offset = offset;
    return STATUS_OK;
}

static inline Status skip_blanks(Lexer *lexer)
{
    for (;;) {
        if (lexer_is_space(lexer_byte(lexer, lexer->offset)))
            lexer->offset++;
        else if (has_pair(lexer, lexer->offset, "--"))
            lexer->offset = lexer_line_end(lexer, lexer->offset);
        else if (has_pair(lexer, lexer->offset, "/*"))
            TRY(skip_block_comment(lexer));
        else
            return STATUS_OK;
    }
}

static void make_identifier(Lexer *lexer, Token *token, Bytes name)
{
    Bytes kept = name;
    if (name.length > IDENTIFIER_BYTES_MAX) {
        kept = utf8_clip(name, IDENTIFIER_BYTES_MAX);
        LIST_APPEND(lexer->arena, &lexer->notices,
                    arena_format(lexer->arena, "identifier \"%.*s\" will be truncated to \"%.*s\"",
                                 BYTES_FORMAT(name), BYTES_FORMAT(kept)));
    }
    token->kind = TOKEN_IDENTIFIER;
    token->value = bytes_make(arena_string(lexer->arena, kept), kept.length);
}

static void make_keyword(Token *token, int kind)
{
    token->kind = kind;
    token->value = bytes_make(keyword_of(kind)->word, keyword_of(kind)->length);
}

static void read_word(Lexer *lexer, Token *token)
{
    Bytes word = lexer_slice(lexer, lexer->offset, end_of_word(lexer, lexer->offset + 1));
    lexer->offset += word.length;
    bool is_short = word.length <= IDENTIFIER_BYTES_MAX;
    if (lexer->skims && is_short) {
        token->kind = TOKEN_IDENTIFIER;
        return;
    }

    uint8_t short_copy[IDENTIFIER_BYTES_MAX];
    uint8_t *copy = is_short ? short_copy : arena_allocate(lexer->arena, word.length);
    for (size_t i = 0; i < word.length; i++)
        copy[i] = ascii_lower(word.data[i]);
    Bytes folded = bytes_make(copy, word.length);
    int keyword = keyword_find(folded);
    if (keyword != KEYWORD_NONE)
        make_keyword(token, keyword);
    else
        make_identifier(lexer, token, folded);
}

/* Reads the UESCAPE 'c' that may follow a U& token. */
static Status read_escape_clause(Lexer *lexer, uint8_t *escape)
{
    size_t end = lexer->offset;
    TRY(skip_blanks(lexer));
    size_t word_end = end_of_word(lexer, lexer->offset);
    if (!text_is_word(lexer_slice(lexer, lexer->offset, word_end), "uescape")) {
        lexer->offset = end;
        return STATUS_OK;
    }

    lexer->offset = word_end;
    TRY(skip_blanks(lexer));
    Token token = {.position = (int)lexer->offset};
    if (lexer_byte(lexer, lexer->offset) != '\'') {
        lexer->offset = MAX(end_of_word(lexer, lexer->offset), lexer->offset + 1);
        return fail(lexer, &token, "UESCAPE must be followed by a simple string literal");
    }
    TRY(quoted_read_plain(lexer, 0, &token.value));
    *escape = (uint8_t)text_peek(token.value);
    if (token.value.length != 1 || ascii_hex_value(*escape) >= 0 || strchr("+'\"", *escape) ||
        lexer_is_space(*escape))
        return fail(lexer, &token, "invalid Unicode escape character");
    return STATUS_OK;
}

/* A string or an identifier, with or without the prefix U&. */
static Status read_quoted(Lexer *lexer, Token *token, bool is_unicode)
{
    size_t prefix_length = is_unicode ? 2 : 0;
    bool is_name = lexer_byte(lexer, lexer->offset + prefix_length) == '"';
    TRY(quoted_read_plain(lexer, prefix_length, &token->value));
    if (is_name && token->value.length == 0)
        return fail(lexer, token, "zero-length delimited identifier");
    if (is_unicode) {
        uint8_t escape = '\\';
        TRY(read_escape_clause(lexer, &escape));
        TRY(quoted_decode_unicode(lexer, token->position, escape, &token->value));
    }
    token->kind = TOKEN_STRING;
    if (is_name)
        make_identifier(lexer, token, token->value);
    return STATUS_OK;
}

static Status read_word_or_prefixed(Lexer *lexer, Token *token)
{
    size_t start = lexer->offset;
    uint8_t letter = ascii_lower(lexer->text.data[start]);
    if (lexer_byte(lexer, start + 1) == '\'') {
        switch (letter) {
        case 'e':
            token->kind = TOKEN_STRING;
            return quoted_read_escaped(lexer, &token->value);
        case 'b':
        case 'x':
            token->kind = TOKEN_BITS;
            return quoted_read_bits(lexer, &token->value);
        case 'n': /* N'...' is NCHAR '...'. */
            lexer->offset++;
            make_keyword(token, KW_NCHAR);
            return STATUS_OK;
        default:
            break;
        }
    }
    if (letter == 'u' && (has_pair(lexer, start + 1, "&'") || has_pair(lexer, start + 1, "&\"")))
        return read_quoted(lexer, token, true);
    read_word(lexer, token);
    return STATUS_OK;
}

/* False if the digits do not fit. */
static bool digits_value(Bytes digits, int64_t *value)
{
    *value = 0;
    for (size_t i = 0; i < digits.length; i++) {
        if (__builtin_mul_overflow(*value, 10, value) ||
            __builtin_add_overflow(*value, digits.data[i] - '0', value))
            return false;
    }
    return true;
}

static Status reject_junk(Lexer *lexer, const Token *token, const char *problem)
{
    if (!lexer_starts_word(lexer_byte(lexer, lexer->offset)))
        return STATUS_OK;
    lexer->offset = end_of_word(lexer, lexer->offset);
    return fail(lexer, token, problem);
}

static Status read_number(Lexer *lexer, Token *token)
{
    static const char junk[] = "trailing junk after numeric literal";
    size_t start = lexer->offset;
    size_t whole_end = end_of_digits(lexer, start);
    size_t end = whole_end;
    if (lexer_byte(lexer, end) == '.' && lexer_byte(lexer, end + 1) != '.')
        end = end_of_digits(lexer, end + 1);
    if (ascii_lower(lexer_byte(lexer, end)) == 'e') {
        bool has_sign = lexer_byte(lexer, end + 1) == '+' || lexer_byte(lexer, end + 1) == '-';
        size_t exponent = end + 1 + has_sign;
        if (ascii_is_digit(lexer_byte(lexer, exponent))) {
            end = end_of_digits(lexer, exponent);
        } else if (has_sign) {
            lexer->offset = exponent;
            return fail(lexer, token, junk);
        }
    }
    lexer->offset = end;
    token->value = lexer_slice(lexer, start, end);
    bool is_integer = end == whole_end && digits_value(token->value, &token->integer);
    token->kind = is_integer ? TOKEN_INTEGER : TOKEN_NUMBER;
    return reject_junk(lexer, token, junk);
}

static Status read_parameter(Lexer *lexer, Token *token)
{
    size_t start = lexer->offset + 1;
    lexer->offset = end_of_digits(lexer, start);
    token->kind = TOKEN_PARAMETER;
    if (!digits_value(lexer_slice(lexer, start, lexer->offset), &token->integer) ||
        token->integer > INT32_MAX)
        return fail(lexer, token, "parameter number too large");
    return reject_junk(lexer, token, "trailing junk after parameter");
}

/* The length of the $tag$ at the offset, or zero. */
static size_t dollar_delimiter_length(const Lexer *lexer)
{
    size_t end = lexer->offset + 1;
    while (lexer_byte(lexer, end) != '$' && lexer_continues_word(lexer_byte(lexer, end)))
        end++;
    return lexer_byte(lexer, end) == '$' ? end + 1 - lexer->offset : 0;
}

typedef enum OperatorCharacter {
    NOT_AN_OPERATOR,
    STANDARD_OPERATOR, /* Operators made of these alone never end in + or -, so a<-1 is a < -1. */
    EXTRA_OPERATOR,
} OperatorCharacter;

static const uint8_t operator_characters[256] = {
    ['+'] = STANDARD_OPERATOR, ['-'] = STANDARD_OPERATOR, ['*'] = STANDARD_OPERATOR,
    ['/'] = STANDARD_OPERATOR, ['<'] = STANDARD_OPERATOR, ['>'] = STANDARD_OPERATOR,
    ['='] = STANDARD_OPERATOR, ['~'] = EXTRA_OPERATOR,    ['!'] = EXTRA_OPERATOR,
    ['@'] = EXTRA_OPERATOR,    ['#'] = EXTRA_OPERATOR,    ['^'] = EXTRA_OPERATOR,
    ['&'] = EXTRA_OPERATOR,    ['|'] = EXTRA_OPERATOR,    ['`'] = EXTRA_OPERATOR,
    ['?'] = EXTRA_OPERATOR,    ['%'] = EXTRA_OPERATOR,
};

static int operator_kind(Bytes name)
{
    if (name.length == 1 && strchr("+-*/%^<>=", name.data[0]))
        return name.data[0];
    if (bytes_equal(name, bytes_from_string("=>")))
        return TOKEN_ASSIGN;
    bool is_comparison = bytes_equal(name, bytes_from_string("<=")) ||
                         bytes_equal(name, bytes_from_string(">=")) ||
                         bytes_equal(name, bytes_from_string("<>"));
    return is_comparison ? TOKEN_COMPARISON : TOKEN_OPERATOR;
}

static Status read_operator(Lexer *lexer, Token *token)
{
    size_t start = lexer->offset;
    bool is_standard = true;
    do {
        is_standard &= operator_characters[lexer->text.data[lexer->offset++]] == STANDARD_OPERATOR;
    } while (operator_characters[lexer_byte(lexer, lexer->offset)] != NOT_AN_OPERATOR &&
             !has_pair(lexer, lexer->offset, "--") && !has_pair(lexer, lexer->offset, "/*"));
    if (lexer->offset - start > IDENTIFIER_BYTES_MAX)
        return fail(lexer, token, "operator too long");
    while (is_standard && lexer->offset > start + 1 &&
           strchr("+-", lexer->text.data[lexer->offset - 1]))
        lexer->offset--;

    token->value = lexer_slice(lexer, start, lexer->offset);
    if (bytes_equal(token->value, bytes_from_string("!=")))
        token->value = bytes_from_string("<>");
    token->kind = operator_kind(token->value);
    return STATUS_OK;
}

static void read_punctuation(Lexer *lexer, Token *token)
{
    token->kind = has_pair(lexer, lexer->offset, "::")   ? TOKEN_CAST
                  : has_pair(lexer, lexer->offset, ":=") ? TOKEN_ASSIGN
                  : has_pair(lexer, lexer->offset, "..") ? TOKEN_DOT_DOT
                                                         : lexer->text.data[lexer->offset];
    lexer->offset += token->kind > UINT8_MAX ? 2 : 1;
}

static Status read_token(Lexer *lexer, Token *token)
{
    TRY(skip_blanks(lexer));
    token->position = (int)lexer->offset;
    uint8_t first = lexer_byte(lexer, lexer->offset);
    if (lexer_starts_word(first))
        return read_word_or_prefixed(lexer, token);
    if (first == 0)
        return lexer->offset < lexer->text.length ? utf8_validate(lexer->text, lexer->err)
                                                  : STATUS_OK;

    bool digit_follows = ascii_is_digit(lexer_byte(lexer, lexer->offset + 1));
    if (ascii_is_digit(first) || (first == '.' && digit_follows))
        return read_number(lexer, token);
    if (first == '\'' || first == '"')
        return read_quoted(lexer, token, false);
    if (operator_characters[first] != NOT_AN_OPERATOR)
        return read_operator(lexer, token);
    if (first == '$' && digit_follows)
        return read_parameter(lexer, token);

    size_t delimiter_length = first == '$' ? dollar_delimiter_length(lexer) : 0;
    if (delimiter_length > 0) {
        token->kind = TOKEN_STRING;
        return quoted_read_dollars(lexer, delimiter_length, &token->value);
    }
    read_punctuation(lexer, token);
    return STATUS_OK;
}

void lexer_next(Lexer *lexer, Token *token)
{
    *token = (Token){.kind = TOKEN_END, .ordinal = -1};
    if (lexer->failed || read_token(lexer, token) != STATUS_OK) {
        lexer->failed = true;
        token->kind = TOKEN_ERROR;
        return;
    }
    token->length = (int)lexer->offset - token->position;
    if (token->kind == TOKEN_STRING || token->kind == TOKEN_INTEGER || token->kind == TOKEN_NUMBER)
        token->ordinal = lexer->literal_count++;
}
