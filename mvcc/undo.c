/* An undo page:
 *
 *     10  u16  where its records end
 *     12  u32  previous page
 *     16  u32  next page
 *     24  u64  position of its first record
 *     32       records: u16 length, u8 16 * depth + kind, varint tree, varint row, body, u16 length
 */
#include "mvcc/undo.h"

enum {
    END_AT = 10,
    PREVIOUS_AT = 12,
    NEXT_AT = 16,
    POSITION_AT = 24,
    RECORDS_AT = 32,
    LENGTH_BYTES = 2,
    RUN_COUNT_BYTES = 4,
    RUN_ROWS_MAX = 1 << 16,
};

void undo_init(UndoLog *log, Store *store)
{
    *log = (UndoLog){.store = store, .mutex = PTHREAD_MUTEX_INITIALIZER};
}

static size_t end_of(const uint8_t *page)
{
    return load_le16(page + END_AT);
}

static UndoPosition position_at(const uint8_t *page, size_t offset)
{
    return load_le64(page + POSITION_AT) + offset - RECORDS_AT;
}

static size_t last_offset(const uint8_t *page)
{
    return end_of(page) - load_le16(page + end_of(page) - LENGTH_BYTES);
}

static UndoRecord decode(const uint8_t *page, size_t offset)
{
    size_t length = load_le16(page + offset);
    Reader reader =
        reader_make(bytes_make(page + offset + LENGTH_BYTES, length - 2 * LENGTH_BYTES));
    uint8_t first = reader_byte(&reader);
    UndoRecord record = {.kind = first & 15, .depth = first >> 4};
    record.tree = reader_varint(&reader);
    record.row = reader_varint(&reader);
    record.body = reader.rest;
    return record;
}

static Status fetch(UndoLog *log, PageId page, LatchMode mode, Frame **frame, Error *err)
{
    return store_fetch(log->store, page, PAGE_UNDO, mode, frame, err);
}

/* Latches the last page, adding one if `length` bytes would not fit. */
static Status find_room(UndoLog *log, size_t length, Frame **frame, Error *err)
{
    Frame *full = NULL;
    if (log->last_page != PAGE_NONE) {
        TRY(fetch(log, log->last_page, LATCH_EXCLUSIVE, frame, err));
        if (end_of((*frame)->bytes) + length <= PAGE_BYTES)
            return STATUS_OK;
        full = *frame;
    }
    Status status = store_create(log->store, PAGE_UNDO, frame, err);
    if (status == STATUS_OK) {
        uint8_t *page = (*frame)->bytes;
        store_le16(page + END_AT, RECORDS_AT);
        store_le32(page + PREVIOUS_AT, log->last_page);
        store_le64(page + POSITION_AT, log->end);
        log->last_page = frame_page(*frame);
        if (full != NULL)
            store_le32(store_change(log->store, full) + NEXT_AT, log->last_page);
        else
            log->first_page = log->last_page;
    }
    if (full != NULL)
        frame_release(full);
    return status;
}

Status undo_append(UndoLog *log, const UndoRecord *record, UndoAddress *address, Error *err)
{
    uint8_t head[1 + 2 * VARINT_BYTES_MAX] = {(uint8_t)(record->depth << 4 | record->kind)};
    size_t head_length = 1 + varint_store(head + 1, record->tree);
    head_length += varint_store(head + head_length, record->row);
    size_t length = head_length + record->body.length + 2 * LENGTH_BYTES;
    ASSERT(length <= PAGE_BYTES - RECORDS_AT);

    Frame *frame;
    TRY(find_room(log, length, &frame, err));
    uint8_t *page = store_change(log->store, frame);
    size_t offset = end_of(page);
    store_le16(page + offset, (uint16_t)length);
    memcpy(page + offset + LENGTH_BYTES, head, head_length);
    bytes_copy_to(page + offset + LENGTH_BYTES + head_length, record->body);
    store_le16(page + offset + length - LENGTH_BYTES, (uint16_t)length);
    store_le16(page + END_AT, (uint16_t)(offset + length));
    frame_release(frame);

    *address = (UndoAddress){log->last_page, (uint16_t)offset};
    log->end += length;
    log->run_table = TREE_NONE;
    return STATUS_OK;
}

Status undo_append_insert(UndoLog *log, TreeId table, RowId row, UndoAddress *address, Error *err)
{
    if (log->run_table == table && log->run_next == row && row % RUN_ROWS_MAX != 0) {
        Frame *frame;
        TRY(fetch(log, log->last_page, LATCH_EXCLUSIVE, &frame, err));
        uint8_t *page = store_change(log->store, frame);
        uint8_t *count = page + end_of(page) - LENGTH_BYTES - RUN_COUNT_BYTES;
        store_le32(count, load_le32(count) + 1);
        frame_release(frame);
        *address = (UndoAddress){log->last_page, log->run_offset};
    } else {
        uint8_t count[RUN_COUNT_BYTES];
        store_le32(count, 1);
        UndoRecord record = {UNDO_INSERT_ROWS, table, row, .body = bytes_make(count, sizeof count)};
        TRY(undo_append(log, &record, address, err));
    }
    log->run_table = table;
    log->run_next = row + 1;
    log->run_offset = address->offset;
    return STATUS_OK;
}

Status undo_read(Store *store, UndoAddress address, UndoRecord *record, UndoPosition *position,
                 Frame **frame, Error *err)
{
    TRY(store_fetch(store, address.page, PAGE_UNDO, LATCH_SHARED, frame, err));
    ASSERT(address.offset < end_of((*frame)->bytes));
    *record = decode((*frame)->bytes, address.offset);
    *position = position_at((*frame)->bytes, address.offset);
    return STATUS_OK;
}

/* Latches the page of the last record, and frees an empty page after it. */
static Status fetch_last(UndoLog *log, Frame **frame, Error *err)
{
    for (;;) {
        TRY(fetch(log, log->last_page, LATCH_EXCLUSIVE, frame, err));
        if (end_of((*frame)->bytes) > RECORDS_AT)
            return STATUS_OK;
        log->last_page = load_le32((*frame)->bytes + PREVIOUS_AT);
        store_free(log->store, *frame);
    }
}

Status undo_last(UndoLog *log, UndoCopy *copy, UndoRecord *record, Error *err)
{
    Frame *frame;
    TRY(fetch_last(log, &frame, err));
    size_t offset = last_offset(frame->bytes);
    memcpy(copy->bytes, frame->bytes + offset, end_of(frame->bytes) - offset);
    frame_release(frame);
    *record = decode(copy->bytes, 0);
    return STATUS_OK;
}

Status undo_pop(UndoLog *log, Error *err)
{
    Frame *frame;
    TRY(fetch_last(log, &frame, err));
    uint8_t *page = store_change(log->store, frame);
    store_le16(page + END_AT, (uint16_t)last_offset(page));
    log->end = position_at(page, end_of(page));
    log->run_table = TREE_NONE;
    frame_release(frame);
    return STATUS_OK;
}

void undo_commit(UndoLog *log, Timestamp timestamp)
{
    pthread_mutex_lock(&log->mutex);
    log->committed = (UndoMark){undo_boundary(log), timestamp};
    pthread_mutex_unlock(&log->mutex);
}

/* Two marks are enough, where one for each commit would be without bound. */
UndoPosition undo_ripe_end(UndoLog *log, Timestamp horizon)
{
    pthread_mutex_lock(&log->mutex);
    UndoMark committed = log->committed;
    pthread_mutex_unlock(&log->mutex);
    if (log->ripening.timestamp > horizon)
        return log->start;
    UndoPosition end = committed.timestamp <= horizon ? committed.end : log->ripening.end;
    log->ripening = committed;
    return end;
}

Status undo_copy_first(UndoLog *log, UndoCopy *copy, Error *err)
{
    for (;;) {
        Frame *frame;
        TRY(fetch(log, log->first_page, LATCH_EXCLUSIVE, &frame, err));
        if (log->start < position_at(frame->bytes, end_of(frame->bytes))) {
            memcpy(copy->bytes, frame->bytes, end_of(frame->bytes));
            frame_release(frame);
            return STATUS_OK;
        }
        log->first_page = load_le32(frame->bytes + NEXT_AT);
        store_free(log->store, frame);
    }
}

bool undo_copy_next(const UndoCopy *copy, UndoPosition *position, UndoRecord *record)
{
    size_t offset = RECORDS_AT + *position - position_at(copy->bytes, RECORDS_AT);
    if (offset == end_of(copy->bytes))
        return false;
    *record = decode(copy->bytes, offset);
    *position += load_le16(copy->bytes + offset);
    return true;
}

Status undo_free(UndoLog *log, Error *err)
{
    ASSERT(log->start == log->end);
    while (log->last_page != PAGE_NONE) {
        Frame *frame;
        TRY(fetch(log, log->last_page, LATCH_EXCLUSIVE, &frame, err));
        bool is_first = log->last_page == log->first_page;
        log->last_page = is_first ? PAGE_NONE : load_le32(frame->bytes + PREVIOUS_AT);
        store_free(log->store, frame);
    }
    undo_init(log, log->store);
    return STATUS_OK;
}

void undo_save(const UndoLog *log, Buffer *summary)
{
    buffer_append_varint(summary, log->first_page);
    buffer_append_varint(summary, log->last_page);
    buffer_append_varint(summary, log->start);
    buffer_append_varint(summary, log->committed.end);
    buffer_append_varint(summary, log->end);
}

void undo_restore(UndoLog *log, Store *store, Reader *summary)
{
    undo_init(log, store);
    log->first_page = (PageId)reader_varint(summary);
    log->last_page = (PageId)reader_varint(summary);
    log->start = reader_varint(summary);
    log->committed.end = reader_varint(summary);
    log->end = reader_varint(summary);
}
