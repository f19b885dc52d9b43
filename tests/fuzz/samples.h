/* tests/fuzz/samples.h: values of the built-in types, most of them at some edge. */
#pragma once

#include "base/random.h"
#include "types/type.h"

/* One that has samples, or an array of such a one. */
const Type *sample_type(Random *dice);

/* Appends a text form to a buffer in an arena; nothing for a type that has no samples. */
void sample_append(const Type *type, Random *dice, Buffer *text);
