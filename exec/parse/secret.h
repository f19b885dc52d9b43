/* exec/parse/secret.h: keeps passwords out of what is logged, or shown to others, of a statement.
 */
#pragma once

#include "base/bytes.h"

/* The text up to where a password may start, which is all of it if it has none. It does not
 * parse, so it also covers a statement that is malformed, cut short, or inside a string. */
Bytes text_before_secret(Bytes text);
