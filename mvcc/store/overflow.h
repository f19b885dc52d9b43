/* mvcc/store/overflow.h: a value too long for a node, in a chain of pages that never changes.
 *
 * Its stub is the u32 first page and the u32 length. Each page has the u32 next page at offset 12,
 * and then bytes. The pages count towards the size of the tree, if one is given.
 */
#pragma once

#include "mvcc/store/btree.h"

enum {
    OVERFLOW_STUB_BYTES = 8
};

static inline PageId overflow_first(const uint8_t *stub)
{
    return load_le32(stub);
}

static inline size_t overflow_length(const uint8_t *stub)
{
    return load_le32(stub + sizeof(PageId));
}

size_t overflow_page_count(const uint8_t *stub);
PageId overflow_next(const uint8_t *page);

Status overflow_write(Btree *tree, Bytes value, uint8_t *stub, Error *err);

/* Appends the first `length` bytes, which are no more than it has. */
Status overflow_read(Store *store, const uint8_t *stub, size_t length, Buffer *value, Error *err);

/* `tree` is NULL if it is gone. What cannot be read is logged and left allocated. */
void overflow_free(Store *store, Btree *tree, const uint8_t *stub);
