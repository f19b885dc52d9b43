#include "mvcc/delta.h"

enum {
    GAP_BYTES_MIN = 16 /* An unchanged stretch this long pays for the edit after it. */
};

static size_t shared_prefix(Bytes a, Bytes b)
{
    size_t limit = MIN(a.length, b.length);
    size_t length = 0;
    while (length + 8 <= limit && load_le64(a.data + length) == load_le64(b.data + length))
        length += 8;
    while (length < limit && a.data[length] == b.data[length])
        length++;
    return length;
}

static size_t shared_suffix(Bytes a, Bytes b)
{
    size_t limit = MIN(a.length, b.length);
    size_t length = 0;
    while (length + 8 <= limit &&
           load_le64(a.data + a.length - length - 8) == load_le64(b.data + b.length - length - 8))
        length += 8;
    while (length < limit && a.data[a.length - length - 1] == b.data[b.length - length - 1])
        length++;
    return length;
}

/* Where the first long stretch starts in which the two agree in place; SIZE_MAX if none does. */
static size_t find_gap(Bytes a, Bytes b)
{
    size_t agreeing = 0;
    for (size_t i = 0; i < MIN(a.length, b.length); i++) {
        agreeing = a.data[i] == b.data[i] ? agreeing + 1 : 0;
        if (agreeing == GAP_BYTES_MIN)
            return i + 1 - GAP_BYTES_MIN;
    }
    return SIZE_MAX;
}

void delta_encode(Buffer *delta, Bytes from, Bytes to)
{
    size_t suffix = shared_suffix(from, to);
    from.length -= suffix;
    to.length -= suffix;
    while (from.length > 0 || to.length > 0) {
        size_t kept = shared_prefix(from, to);
        from = bytes_skip(from, kept);
        to = bytes_skip(to, kept);
        size_t gap = find_gap(from, to);
        size_t dropped = MIN(gap, from.length);
        Bytes inserted = bytes_make(to.data, MIN(gap, to.length));
        buffer_append_varint(delta, kept);
        buffer_append_varint(delta, dropped);
        buffer_append_counted(delta, inserted);
        from = bytes_skip(from, dropped);
        to = bytes_skip(to, inserted.length);
    }
}

static size_t emit(uint8_t *target, size_t length, Bytes part)
{
    if (target != NULL)
        bytes_copy_to(target + length, part);
    return length + part.length;
}

static size_t run_edits(Bytes from, Bytes delta, uint8_t *target)
{
    Reader source = reader_make(from);
    Reader edits = reader_make(delta);
    size_t length = 0;
    while (edits.rest.length > 0) {
        length = emit(target, length, reader_bytes(&source, reader_varint(&edits)));
        reader_bytes(&source, reader_varint(&edits));
        length = emit(target, length, reader_counted(&edits));
    }
    return source.overrun || edits.overrun ? SIZE_MAX : emit(target, length, source.rest);
}

size_t delta_measure(Bytes from, Bytes delta)
{
    return run_edits(from, delta, NULL);
}

void delta_apply(Bytes from, Bytes delta, uint8_t *target)
{
    run_edits(from, delta, target);
}
