/* mvcc/store/bitmap.h: a set of numbers that grows as needed. A zeroed Bitmap is empty. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Bitmap {
    uint64_t *words;
    size_t word_count;
} Bitmap;

void bitmap_release(Bitmap *bitmap);

bool bitmap_has(const Bitmap *bitmap, uint64_t number);
void bitmap_add(Bitmap *bitmap, uint64_t number);
void bitmap_remove(Bitmap *bitmap, uint64_t number);
void bitmap_copy(Bitmap *target, const Bitmap *source);

uint64_t bitmap_count(const Bitmap *bitmap);

/* One more than the highest member; zero if there is none. */
uint64_t bitmap_limit(const Bitmap *bitmap);

/* The lowest number, at least `from`, that is in none of the sets. */
uint64_t bitmap_first_absent(const Bitmap *sets, int set_count, uint64_t from);
