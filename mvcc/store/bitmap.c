#include "mvcc/store/bitmap.h"

#include "base/bytes.h"
#include "base/memory.h"

static uint64_t word_at(const Bitmap *bitmap, size_t index)
{
    return index < bitmap->word_count ? bitmap->words[index] : 0;
}

static uint64_t bit_of(uint64_t number)
{
    return UINT64_C(1) << (number % 64);
}

void bitmap_release(Bitmap *bitmap)
{
    memory_free(bitmap->words);
    *bitmap = (Bitmap){0};
}

bool bitmap_has(const Bitmap *bitmap, uint64_t number)
{
    return (word_at(bitmap, number / 64) & bit_of(number)) != 0;
}

void bitmap_add(Bitmap *bitmap, uint64_t number)
{
    size_t index = number / 64;
    if (index >= bitmap->word_count) {
        size_t count = index + index / 2 + 16;
        bitmap->words = memory_resize(bitmap->words, count * sizeof(uint64_t));
        memset(bitmap->words + bitmap->word_count, 0,
               (count - bitmap->word_count) * sizeof(uint64_t));
        bitmap->word_count = count;
    }
    bitmap->words[index] |= bit_of(number);
}

void bitmap_remove(Bitmap *bitmap, uint64_t number)
{
    if (bitmap_has(bitmap, number))
        bitmap->words[number / 64] ^= bit_of(number);
}

void bitmap_copy(Bitmap *target, const Bitmap *source)
{
    Bytes words = bytes_make(source->words, source->word_count * sizeof(uint64_t));
    target->words = memory_resize(target->words, words.length);
    target->word_count = source->word_count;
    bytes_copy_to(target->words, words);
}

uint64_t bitmap_count(const Bitmap *bitmap)
{
    uint64_t count = 0;
    for (size_t i = 0; i < bitmap->word_count; i++)
        count += (uint64_t)__builtin_popcountll(bitmap->words[i]);
    return count;
}

uint64_t bitmap_limit(const Bitmap *bitmap)
{
    for (size_t count = bitmap->word_count; count > 0; count--) {
        if (bitmap->words[count - 1] != 0)
            return count * 64 - (uint64_t)__builtin_clzll(bitmap->words[count - 1]);
    }
    return 0;
}

uint64_t bitmap_first_absent(const Bitmap *sets, int set_count, uint64_t from)
{
    uint64_t taken = bit_of(from) - 1;
    for (size_t index = from / 64;; index++, taken = 0) {
        for (int i = 0; i < set_count; i++)
            taken |= word_at(&sets[i], index);
        if (taken != UINT64_MAX)
            return index * 64 + (uint64_t)__builtin_ctzll(~taken);
    }
}
