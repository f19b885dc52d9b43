#include "exec/parse/keyword.h"

const Keyword keywords[KEYWORD_COUNT] = {
#define KEYWORD(token, word, category, is_bare_label)                                              \
    {word, sizeof(word) - 1, KEYWORD_##category, is_bare_label},
#include "exec/parse/keywords.def"
#undef KEYWORD
};

/* Open addressing, less than a quarter full. A slot holds a kind of token, or zero. */
enum {
    SLOT_COUNT = 2048
};

static uint16_t slots[SLOT_COUNT];

static size_t first_slot(Bytes word)
{
    size_t hash = 0;
    for (size_t i = 0; i < word.length; i++)
        hash = hash * 33 + word.data[i];
    return hash % SLOT_COUNT;
}

static Bytes word_of(int kind)
{
    return bytes_make(keyword_of(kind)->word, keyword_of(kind)->length);
}

__attribute__((constructor)) static void fill_slots(void)
{
    for (int kind = KEYWORD_FIRST; kind < KEYWORD_END; kind++) {
        size_t slot = first_slot(word_of(kind));
        while (slots[slot] != 0)
            slot = (slot + 1) % SLOT_COUNT;
        slots[slot] = (uint16_t)kind;
    }
}

int keyword_find(Bytes word)
{
    for (size_t slot = first_slot(word); slots[slot] != 0; slot = (slot + 1) % SLOT_COUNT) {
        if (bytes_equal(word, word_of(slots[slot])))
            return slots[slot];
    }
    return KEYWORD_NONE;
}
