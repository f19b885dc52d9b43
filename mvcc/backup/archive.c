/* An archive is a header and then blocks. Every format keeps this header.
 *
 *      0       "sengi backup"
 *     12  u32  format version
 *
 *      0  u64  checksum of the rest of the block, seeded with the checksum before it
 *      8  u32  length of the pieces
 *     12  u32  length of the body
 *     16       the body: a zstd frame of the pieces, or they themselves if the lengths are equal
 *
 * A piece is a u8 kind, a varint number and counted bytes. The first block's seed is the checksum
 * of the header, so no block is valid in another place or another archive.
 */
#include "mvcc/backup/archive.h"

#include <inttypes.h>
#include <stdio.h>
#include <zstd.h>

#include "base/hash.h"

static const char MAGIC[] = "sengi backup";

enum {
    MAGIC_BYTES = sizeof MAGIC - 1,
    HEADER_BYTES = MAGIC_BYTES + sizeof(uint32_t),

    PIECES_LENGTH_AT = 8,
    BODY_LENGTH_AT = 12,
    BODY_AT = 16,
    BLOCK_BYTES_ENOUGH = 1024 * 1024, /* Of pieces. */
    BLOCK_BYTES_MAX = 2 * BLOCK_BYTES_ENOUGH,

    COMPRESSION_LEVEL = 1,

    /* In place of the end: the SQLSTATE, the message and the detail, each counted. */
    PIECE_FAILURE = 255,
};

static uint64_t block_checksum(const Buffer *block, uint64_t previous)
{
    return checksum(bytes_skip(buffer_bytes(block), PIECES_LENGTH_AT), previous);
}

static Status write_bytes(ArchiveWriter *writer, Bytes bytes, Error *err)
{
    writer->length += bytes.length;
    return writer->stream->write(writer->stream, bytes, err);
}

static Status write_header(ArchiveWriter *writer, Error *err)
{
    uint8_t header[HEADER_BYTES];
    memcpy(header, MAGIC, MAGIC_BYTES);
    store_le32(header + MAGIC_BYTES, ARCHIVE_FORMAT_VERSION);
    writer->checksum = checksum(bytes_make(header, sizeof header), 0);
    return write_bytes(writer, bytes_make(header, sizeof header), err);
}

/* Whatever keeps the pieces from getting shorter, they can be stored as they are. */
static size_t pack(const ArchiveWriter *writer, Bytes pieces, uint8_t *body)
{
    if (writer->compressor != NULL) {
        size_t length = ZSTD_compressCCtx(writer->compressor, body, pieces.length - 1, pieces.data,
                                          pieces.length, COMPRESSION_LEVEL);
        if (!ZSTD_isError(length))
            return length;
    }
    bytes_copy_to(body, pieces);
    return pieces.length;
}

static Status write_block(ArchiveWriter *writer, Error *err)
{
    if (writer->length == 0)
        TRY(write_header(writer, err));
    Bytes pieces = buffer_bytes(&writer->pieces);
    Buffer *block = &writer->block;
    writer->pieces.length = block->length = 0;
    buffer_reserve(block, BODY_AT + pieces.length);
    size_t body_length = pack(writer, pieces, block->data + BODY_AT);
    block->length = BODY_AT + body_length;
    store_le32(block->data + PIECES_LENGTH_AT, (uint32_t)pieces.length);
    store_le32(block->data + BODY_LENGTH_AT, (uint32_t)body_length);
    writer->checksum = block_checksum(block, writer->checksum);
    store_le64(block->data, writer->checksum);
    return write_bytes(writer, buffer_bytes(block), err);
}

static void append_piece(Buffer *pieces, uint8_t kind, uint64_t number, Bytes data)
{
    ASSERT(data.length <= PIECE_BYTES_MAX);
    buffer_append_byte(pieces, kind);
    buffer_append_varint(pieces, number);
    buffer_append_counted(pieces, data);
}

static Status write_piece(FileSink *sink, Piece piece, Error *err)
{
    ArchiveWriter *writer = (ArchiveWriter *)sink;
    append_piece(&writer->pieces, piece.kind, piece.number, piece.data);
    bool is_due = piece.kind == PIECE_END || writer->pieces.length >= BLOCK_BYTES_ENOUGH;
    return is_due ? write_block(writer, err) : STATUS_OK;
}

ArchiveWriter archive_writer_make(Stream *stream, bool compresses)
{
    return (ArchiveWriter){
        .sink.take = write_piece,
        .stream = stream,
        .compressor = compresses ? ZSTD_createCCtx() : NULL,
    };
}

void archive_writer_release(ArchiveWriter *writer)
{
    ZSTD_freeCCtx(writer->compressor);
    buffer_release(&writer->pieces);
    buffer_release(&writer->block);
}

Status archive_writer_fail(ArchiveWriter *writer, const Error *failure, Error *err)
{
    Buffer fields = {0};
    buffer_append_counted(&fields, bytes_from_string(failure->sqlstate));
    buffer_append_counted(&fields, bytes_from_string(failure->message));
    buffer_append_counted(&fields, bytes_from_string(failure->detail));
    append_piece(&writer->pieces, PIECE_FAILURE, 0, buffer_bytes(&fields));
    buffer_release(&fields);
    return write_block(writer, err);
}

static Status raise_failure(Bytes data, Error *err)
{
    Reader fields = reader_make(data);
    Arena arena = {0};
    char sqlstate[sizeof err->sqlstate] = {0};
    snprintf(sqlstate, sizeof sqlstate, "%s", arena_string(&arena, reader_counted(&fields)));
    error_set(err, sqlstate, "%s", arena_string(&arena, reader_counted(&fields)));
    error_detail(err, "%s", arena_string(&arena, reader_counted(&fields)));
    arena_release(&arena);
    return STATUS_ERROR;
}

typedef struct ArchiveReader {
    Stream *stream;
    FileSink *sink;
    ZSTD_DCtx *decompressor;
    uint64_t offset; /* Of the block that is being read. */
    uint64_t checksum;
    Buffer block;
    Buffer pieces;
    bool has_file;
    bool has_ended;
} ArchiveReader;

static Status damaged(const ArchiveReader *reader, Error *err)
{
    return error_raise(err, SQLSTATE_DATA_CORRUPTED,
                       "the backup in %s is damaged in the block at byte %" PRIu64,
                       reader->stream->name, reader->offset);
}

/* Adds to the block. */
static Status read_more(ArchiveReader *reader, size_t size, Error *err)
{
    size_t count;
    TRY(reader->stream->read(reader->stream, buffer_reserve(&reader->block, size), size, &count,
                             err));
    reader->block.length += count;
    return count == size ? STATUS_OK
                         : error_raise(err, SQLSTATE_DATA_CORRUPTED,
                                       "the backup in %s is cut short at byte %" PRIu64,
                                       reader->stream->name, reader->offset + reader->block.length);
}

/* Or as much of it as there is room for. */
static bool starts_with_magic(const uint8_t *bytes, size_t length)
{
    return memcmp(bytes, MAGIC, MIN(length, MAGIC_BYTES)) == 0;
}

Status archive_recognise(Stream *stream, bool *is_archive, Error *err)
{
    uint8_t start[MAGIC_BYTES];
    size_t count;
    TRY(stream->read(stream, start, sizeof start, &count, err));
    *is_archive = starts_with_magic(start, count);
    return STATUS_OK;
}

static Status read_header(ArchiveReader *reader, Error *err)
{
    Status status = read_more(reader, HEADER_BYTES, err);
    if (!starts_with_magic(reader->block.data, reader->block.length))
        return error_raise(err, SQLSTATE_DATA_CORRUPTED, "%s is not a sengi backup",
                           reader->stream->name);
    TRY(status);
    uint32_t version = load_le32(reader->block.data + MAGIC_BYTES);
    if (version > ARCHIVE_FORMAT_VERSION) {
        error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                  "the backup in %s has format version %" PRIu32
                  ", but this release reads up to %d",
                  reader->stream->name, version, ARCHIVE_FORMAT_VERSION);
        error_hint(err, "A newer release of sengi wrote it. Use that release or a later one.");
        return STATUS_ERROR;
    }
    reader->checksum = checksum(buffer_bytes(&reader->block), 0);
    return STATUS_OK;
}

static Status read_block(ArchiveReader *reader, Bytes *pieces, Error *err)
{
    Buffer *block = &reader->block;
    reader->offset += block->length;
    block->length = 0;
    TRY(read_more(reader, BODY_AT, err));
    size_t length = load_le32(block->data + PIECES_LENGTH_AT);
    size_t body_length = load_le32(block->data + BODY_LENGTH_AT);
    if (length > BLOCK_BYTES_MAX || body_length > length)
        return damaged(reader, err);
    TRY(read_more(reader, body_length, err));
    reader->checksum = block_checksum(block, reader->checksum);
    if (reader->checksum != load_le64(block->data))
        return damaged(reader, err);

    *pieces = bytes_make(block->data + BODY_AT, length);
    if (body_length == length)
        return STATUS_OK;
    uint8_t *unpacked = buffer_reserve(&reader->pieces, length);
    pieces->data = unpacked;
    if (ZSTD_decompressDCtx(reader->decompressor, unpacked, length, block->data + BODY_AT,
                            body_length) != length)
        return damaged(reader, err);
    return STATUS_OK;
}

static Status expect_nothing_more(ArchiveReader *reader, Error *err)
{
    uint8_t byte;
    size_t count;
    TRY(reader->stream->read(reader->stream, &byte, 1, &count, err));
    return count == 0 ? STATUS_OK
                      : error_raise(err, SQLSTATE_DATA_CORRUPTED,
                                    "the backup in %s is followed by other data at byte %" PRIu64,
                                    reader->stream->name, reader->offset + reader->block.length);
}

static Status read_piece(ArchiveReader *reader, Reader *pieces, Error *err)
{
    uint8_t kind = reader_byte(pieces);
    uint64_t number = reader_varint(pieces);
    Bytes data = reader_counted(pieces);
    if (kind == PIECE_FAILURE)
        return raise_failure(data, err);
    reader->has_file |= kind == PIECE_FILE;
    reader->has_ended = kind == PIECE_END;
    if (pieces->overrun || data.length > PIECE_BYTES_MAX || number > INT64_MAX ||
        kind < PIECE_TIME || kind > PIECE_END || (kind == PIECE_BYTES && !reader->has_file) ||
        (reader->has_ended && pieces->rest.length > 0))
        return damaged(reader, err);
    if (reader->has_ended)
        TRY(expect_nothing_more(reader, err));
    return sink_put(reader->sink, kind, number, data, err);
}

static Status read_all(ArchiveReader *reader, Error *err)
{
    TRY(read_header(reader, err));
    while (!reader->has_ended) {
        Reader pieces = {0};
        TRY(read_block(reader, &pieces.rest, err));
        while (pieces.rest.length > 0)
            TRY(read_piece(reader, &pieces, err));
    }
    return STATUS_OK;
}

Status archive_read(Stream *stream, FileSink *sink, Error *err)
{
    ArchiveReader reader = {.stream = stream, .sink = sink, .decompressor = ZSTD_createDCtx()};
    if (reader.decompressor == NULL)
        return error_raise(err, SQLSTATE_OUT_OF_MEMORY, "out of memory");
    Status status = read_all(&reader, err);
    ZSTD_freeDCtx(reader.decompressor);
    buffer_release(&reader.block);
    buffer_release(&reader.pieces);
    return status;
}
