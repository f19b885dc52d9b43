#include "exec/copy/writer.h"

#include "base/memory.h"

static const char escaped_controls[] = "\b\f\n\r\t\v";

static Status send_line(CopyWriter *writer, Error *err)
{
    Bytes line = buffer_bytes(&writer->line);
    writer->line.length = 0;
    if (writer->format->encoding != NULL) {
        writer->scratch.length = 0;
        converter_run(&writer->converter, &line, &writer->scratch);
        if (line.length > 0)
            return converter_reject(&writer->converter, line, err);
        line = buffer_bytes(&writer->scratch);
    }
    return writer->client->copy_out_write(writer->client, line, err);
}

static bool has_special(const CopyWriter *writer, Bytes text)
{
    for (size_t i = 0; i < text.length; i++)
        if (writer->is_special[text.data[i]])
            return true;
    return false;
}

static void append_escaped(CopyWriter *writer, Bytes text)
{
    for (size_t i = 0; i < text.length; i++) {
        uint8_t byte = text.data[i];
        if (writer->is_special[byte]) {
            const char *control = strchr(escaped_controls, byte);
            buffer_append_byte(&writer->line, '\\');
            byte = control != NULL ? "bfnrtv"[control - escaped_controls] : byte;
        }
        buffer_append_byte(&writer->line, byte);
    }
}

static void append_quoted(CopyWriter *writer, Bytes text)
{
    const CopyFormat *format = writer->format;
    buffer_append_byte(&writer->line, format->quote);
    for (size_t i = 0; i < text.length; i++) {
        if (text.data[i] == format->quote || text.data[i] == format->escape)
            buffer_append_byte(&writer->line, format->escape);
        buffer_append_byte(&writer->line, text.data[i]);
    }
    buffer_append_byte(&writer->line, format->quote);
}

/* Rewrites the text at the line's end, from `start`, if it would not read back as itself. */
static void protect_field(CopyWriter *writer, size_t start, bool forces_quotes)
{
    const CopyFormat *format = writer->format;
    bool csv = format->kind == COPY_CSV;
    Bytes text = bytes_skip(buffer_bytes(&writer->line), start);
    bool is_ambiguous =
        csv && (bytes_equal(text, format->null) ||
                (format->names.count == 1 && bytes_equal(text, bytes_from_string("\\."))));
    if (!forces_quotes && !is_ambiguous && !has_special(writer, text))
        return;
    writer->scratch.length = 0;
    buffer_append(&writer->scratch, text);
    writer->line.length = start;
    (csv ? append_quoted : append_escaped)(writer, buffer_bytes(&writer->scratch));
}

static Status put_header(CopyWriter *writer, Error *err)
{
    for (int i = 0; i < writer->format->names.count; i++) {
        if (i > 0)
            buffer_append_byte(&writer->line, writer->format->delimiter);
        size_t start = writer->line.length;
        buffer_append_string(&writer->line, writer->format->names.items[i]);
        protect_field(writer, start, false);
    }
    buffer_append_byte(&writer->line, '\n');
    return send_line(writer, err);
}

Status copy_writer_start(CopyWriter *writer, Error *err)
{
    const CopyFormat *format = writer->format;
    bool csv = format->kind == COPY_CSV;
    for (const char *control = csv ? "\n\r" : escaped_controls; *control != '\0'; control++)
        writer->is_special[(uint8_t)*control] = true;
    writer->is_special[format->delimiter] = writer->is_special[csv ? format->quote : '\\'] = true;
    if (format->encoding != NULL)
        TRY(converter_open(&writer->converter, format->encoding, false, err));

    TRY(writer->client->copy_out_begin(writer->client, format->kind == COPY_BINARY,
                                       format->names.count, err));
    if (format->kind == COPY_BINARY) {
        buffer_append(&writer->line, COPY_SIGNATURE);
        buffer_append_be32(&writer->line, 0); /* Flags. */
        buffer_append_be32(&writer->line, 0); /* The length of the header's extension. */
    }
    return format->header == HEADER_NONE ? STATUS_OK : put_header(writer, err);
}

static Status put_text_field(CopyWriter *writer, int column, Value value, Error *err)
{
    const Type *type = writer->shape->columns[column].type;
    if (column > 0)
        buffer_append_byte(&writer->line, writer->format->delimiter);
    if (value.is_null) {
        buffer_append(&writer->line, writer->format->null);
        return STATUS_OK;
    }
    size_t start = writer->line.length;
    TRY(type->methods->output(type, value, writer->environment, &writer->line, err));
    protect_field(writer, start, writer->format->forcing[column].quote);
    return STATUS_OK;
}

static Status put_binary_field(CopyWriter *writer, int column, Value value, Error *err)
{
    const Type *type = writer->shape->columns[column].type;
    buffer_append_be32(&writer->line, UINT32_MAX);
    if (value.is_null)
        return STATUS_OK;
    size_t start = writer->line.length;
    TRY(type->methods->send(type, value, writer->environment, &writer->line, err));
    store_be32(writer->line.data + start - sizeof(uint32_t), writer->line.length - start);
    return STATUS_OK;
}

Status copy_writer_put(CopyWriter *writer, const Value *row, Error *err)
{
    bool is_binary = writer->format->kind == COPY_BINARY;
    if (is_binary)
        buffer_append_be16(&writer->line, writer->shape->count);
    for (int i = 0; i < writer->shape->count; i++) {
        TRY((is_binary ? put_binary_field : put_text_field)(writer, i, row[i], err));
        TRY(memory_check_size(writer->line.length, err));
    }
    if (!is_binary)
        buffer_append_byte(&writer->line, '\n');
    return send_line(writer, err);
}

Status copy_writer_finish(CopyWriter *writer, Error *err)
{
    if (writer->format->kind == COPY_BINARY) {
        buffer_append_be16(&writer->line, UINT16_MAX);
        TRY(send_line(writer, err));
    }
    writer->client->copy_out_end(writer->client);
    return STATUS_OK;
}

void copy_writer_release(CopyWriter *writer)
{
    buffer_release(&writer->line);
    buffer_release(&writer->scratch);
    converter_close(&writer->converter);
}
