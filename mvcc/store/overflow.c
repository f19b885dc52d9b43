#include "mvcc/store/overflow.h"

#include "base/log.h"
#include "base/memory.h"

enum {
    NEXT_AT = 12,
    DATA_AT = 16,
    DATA_BYTES = PAGE_BYTES - DATA_AT,
};

size_t overflow_page_count(const uint8_t *stub)
{
    return howmany(overflow_length(stub), DATA_BYTES);
}

PageId overflow_next(const uint8_t *page)
{
    return load_le32(page + NEXT_AT);
}

/* From the end, so that each page can name the next. */
Status overflow_write(Btree *tree, Bytes value, uint8_t *stub, Error *err)
{
    store_le32(stub, PAGE_NONE);
    store_le32(stub + sizeof(PageId), (uint32_t)value.length);
    for (size_t index = overflow_page_count(stub); index-- > 0;) {
        Frame *frame;
        if (store_create(tree->store, PAGE_OVERFLOW, &frame, err) != STATUS_OK) {
            overflow_free(tree->store, tree, stub);
            return STATUS_ERROR;
        }
        Bytes part = bytes_skip(value, index * DATA_BYTES);
        memcpy(frame->bytes + DATA_AT, part.data, MIN(part.length, DATA_BYTES));
        store_le32(frame->bytes + NEXT_AT, overflow_first(stub));
        store_le32(stub, frame_page(frame));
        frame_release(frame);
        atomic_fetch_add(&tree->page_count, 1);
    }
    return STATUS_OK;
}

Status overflow_read(Store *store, const uint8_t *stub, size_t length, Buffer *value, Error *err)
{
    TRY(memory_check_size(length, err));
    PageId page = overflow_first(stub);
    uint8_t *target = buffer_extend(value, length);
    for (size_t done = 0; done < length; done += DATA_BYTES) {
        Frame *frame;
        TRY(store_fetch(store, page, PAGE_OVERFLOW, LATCH_SHARED, &frame, err));
        memcpy(target + done, frame->bytes + DATA_AT, MIN(length - done, DATA_BYTES));
        page = overflow_next(frame->bytes);
        frame_release(frame);
    }
    return STATUS_OK;
}

void overflow_free(Store *store, Btree *tree, const uint8_t *stub)
{
    for (PageId page = overflow_first(stub); page != PAGE_NONE;) {
        Frame *frame;
        Error err;
        if (store_fetch(store, page, PAGE_OVERFLOW, LATCH_EXCLUSIVE, &frame, &err) != STATUS_OK) {
            log_error(&err);
            return;
        }
        page = overflow_next(frame->bytes);
        store_free(store, frame);
        if (tree != NULL)
            atomic_fetch_sub(&tree->page_count, 1);
    }
}
