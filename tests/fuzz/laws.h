/* tests/fuzz/laws.h: what holds of all that the server accepts or makes. Each aborts otherwise. */
#pragma once

#include "types/type.h"

/* The value prints as UTF-8, and reads back the same from its text, binary and stored forms. */
void laws_check(const Type *type, Value value, const Environment *environment);

/* Comparing two values agrees with their sort keys and their hashes. */
void laws_check_order(const Type *type, Value a, Value b);

/* It is UTF-8. */
void laws_check_text(Bytes text);
void laws_check_report(const Error *report);
