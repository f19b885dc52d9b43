/* mvcc/store/page.h: what all pages have in common.
 *
 *     0  u64  checksum of the rest, seeded with the page's id; current only on disk
 *     8  u8   PageKind
 *     9       as the kind says
 */
#pragma once

#include <stdint.h>

/* Stays with a page wherever in the file it is written. */
typedef uint32_t PageId;

/* A page-sized place in the file. */
typedef uint32_t Slot;

enum {
    PAGE_NONE = 0,
    SLOT_NONE = 0,
    SLOT_FIRST = 2, /* After the headers. */

    PAGE_BYTES = 8192,
    PAGE_CHECKSUM_BYTES = 8,
    PAGE_KIND_AT = 8,

    CACHE_LINE_BYTES = 64,
};

typedef enum PageKind {
    PAGE_NODE = 1,
    PAGE_OVERFLOW = 2,
    PAGE_UNDO = 3,
} PageKind;
