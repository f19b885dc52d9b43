#include "mvcc/store/overflow.h"

#include "base/log.h"

enum {
    NEXT_AT = 12,
    DATA_AT = 16,
    DATA_BYTES = PAGE_BYTES - DATA_AT,
};

/* From the end, so that each page can name the next. */
Status overflow_write(Btree *tree, Bytes value, uint8_t *stub, Error *err)
{
    store_le32(stub, PAGE_NONE);
    store_le32(stub + sizeof(PageId), (uint32_t)value.length);
    for (size_t index = howmany(value.length, DATA_BYTES); index-- > 0;) {
        Frame *frame;
        if (store_create(tree->store, PAGE_OVERFLOW, &frame, err) != STATUS_OK) {
            overflow_free(tree->store, tree, stub);
            return STATUS_ERROR;
        }
        Bytes part = bytes_skip(value, index * DATA_BYTES);
        memcpy(frame->bytes + DATA_AT, part.data, MIN(part.length, DATA_BYTES));
        store_le32(frame->bytes + NEXT_AT, load_le32(stub));
        store_le32(stub, frame_page(frame));
        frame_release(frame);
        atomic_fetch_add(&tree->page_count, 1);
    }
    return STATUS_OK;
}

Status overflow_read(Store *store, const uint8_t *stub, uint8_t *target, Error *err)
{
    PageId page = load_le32(stub);
    size_t length = overflow_length(stub);
    for (size_t done = 0; done < length; done += DATA_BYTES) {
        Frame *frame;
        TRY(store_fetch(store, page, PAGE_OVERFLOW, LATCH_SHARED, &frame, err));
        memcpy(target + done, frame->bytes + DATA_AT, MIN(length - done, DATA_BYTES));
        page = load_le32(frame->bytes + NEXT_AT);
        frame_release(frame);
    }
    return STATUS_OK;
}

void overflow_free(Store *store, Btree *tree, const uint8_t *stub)
{
    for (PageId page = load_le32(stub); page != PAGE_NONE;) {
        Frame *frame;
        Error err;
        if (store_fetch(store, page, PAGE_OVERFLOW, LATCH_EXCLUSIVE, &frame, &err) != STATUS_OK) {
            log_error(&err);
            return;
        }
        page = load_le32(frame->bytes + NEXT_AT);
        store_free(store, frame);
        if (tree != NULL)
            atomic_fetch_sub(&tree->page_count, 1);
    }
}
