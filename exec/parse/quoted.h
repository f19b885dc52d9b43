/* exec/parse/quoted.h: the lexer's readers of what stands in quotes.
 *
 * Each starts at the lexer's offset, which is that of any prefix, and leaves it after the token.
 */
#pragma once

#include "exec/parse/lexer.h"

/* '...' and "...", after a prefix of `prefix_length` bytes. A doubled quote stands for one. */
Status quoted_read_plain(Lexer *lexer, size_t prefix_length, Bytes *value);

/* E'...' */
Status quoted_read_escaped(Lexer *lexer, Bytes *value);

/* B'...' and X'...'. The value starts with the prefix in lower case. */
Status quoted_read_bits(Lexer *lexer, Bytes *value);

/* $tag$...$tag$, whose opening delimiter is `delimiter_length` bytes long. */
Status quoted_read_dollars(Lexer *lexer, size_t delimiter_length, Bytes *value);

/* Replaces the escapes in the contents of U&'...' or U&"...", which began at `position`. */
Status quoted_decode_unicode(Lexer *lexer, int position, uint8_t escape, Bytes *value);
