#include "pgwire/message.h"

#include "base/memory.h"

enum {
    SMALL_MESSAGE_BYTES_MAX = 10000
};

/* Zero for a type that does not exist. */
static size_t length_limit(uint8_t type)
{
    switch (type) {
    case FRONTEND_BIND:
    case FRONTEND_COPY_DATA:
    case FRONTEND_FUNCTION_CALL:
    case FRONTEND_PARSE:
    case FRONTEND_QUERY:
        return ALLOCATION_BYTES_MAX;
    case FRONTEND_CLOSE:
    case FRONTEND_COPY_DONE:
    case FRONTEND_COPY_FAIL:
    case FRONTEND_DESCRIBE:
    case FRONTEND_EXECUTE:
    case FRONTEND_FLUSH:
    case FRONTEND_SYNC:
    case FRONTEND_TERMINATE:
        return SMALL_MESSAGE_BYTES_MAX;
    default:
        return 0;
    }
}

Status message_receive(Channel *channel, Message *message, Error *err)
{
    Bytes header;
    TRY(channel_read(channel, 1 + sizeof(uint32_t), &header, err));
    uint8_t type = header.data[0];
    uint32_t length = load_be32(header.data + 1);
    size_t limit = length_limit(type);
    if (length < sizeof length || length > limit) {
        if (limit == 0)
            error_set(err, SQLSTATE_PROTOCOL_VIOLATION, "invalid frontend message type %d", type);
        else
            error_set(err, SQLSTATE_PROTOCOL_VIOLATION, "invalid message length");
        err->severity = SEVERITY_FATAL;
        return STATUS_ERROR;
    }
    *message = (Message){.type = type};
    return channel_read(channel, length - sizeof length, &message->body.rest, err);
}

Bytes message_read_text(Reader *body)
{
    size_t length = strnlen((const char *)body->rest.data, body->rest.length);
    Bytes text = reader_bytes(body, length + 1);
    return text.length == 0 ? bytes_from_string("") : bytes_make(text.data, length);
}

Status message_check_end(const Reader *body, Error *err)
{
    if (body->overrun)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION, "insufficient data left in message");
    if (body->rest.length > 0)
        return error_raise(err, SQLSTATE_PROTOCOL_VIOLATION, "invalid message format");
    return STATUS_OK;
}

static void put_field(Buffer *output, char code, const char *text)
{
    if (text[0] == '\0')
        return;
    buffer_append_byte(output, (uint8_t)code);
    message_put_string(output, text);
}

void message_put_report(Buffer *output, Transcoder *transcoder, const Error *report)
{
    size_t start =
        message_begin(output, report->severity >= SEVERITY_ERROR ? BACKEND_ERROR : BACKEND_NOTICE);
    put_field(output, 'S', severity_name(report->severity));
    put_field(output, 'V', severity_name(report->severity));
    put_field(output, 'C', report->sqlstate);
    buffer_append_byte(output, 'M');
    message_put_string(output, report->message);
    put_field(output, 'D', report->detail);
    put_field(output, 'H', report->hint);
    if (report->position >= 0)
        buffer_format(output, "P%d%c", report->position + 1, '\0');
    put_field(output, 'W', report->context);
    put_field(output, 's', report->schema_name);
    put_field(output, 't', report->table_name);
    put_field(output, 'c', report->column_name);
    put_field(output, 'd', report->type_name);
    put_field(output, 'n', report->constraint_name);
    buffer_append_byte(output, '\0');
    transcoder_encode(transcoder, output, start + sizeof(uint32_t), NULL);
    message_end(output, start);
}

static bool is_binary(const RowShape *shape, int column)
{
    return shape->is_binary != NULL && shape->is_binary[column];
}

void message_put_row_description(Buffer *output, Transcoder *transcoder, const RowShape *shape)
{
    size_t start = message_begin(output, BACKEND_ROW_DESCRIPTION);
    buffer_append_be16(output, (uint16_t)shape->count);
    for (int i = 0; i < shape->count; i++) {
        const ResultColumn *column = &shape->columns[i];
        size_t name_start = output->length;
        message_put_string(output, column->name);
        transcoder_encode(transcoder, output, name_start, NULL);
        buffer_append_be32(output, column->origin_relation);
        buffer_append_be16(output, (uint16_t)column->origin_number);
        buffer_append_be32(output, column->type->oid);
        buffer_append_be16(output, (uint16_t)column->type->length);
        buffer_append_be32(output, (uint32_t)column->typmod);
        buffer_append_be16(output, is_binary(shape, i));
    }
    message_end(output, start);
}

static Status encode_value(Transcoder *transcoder, const Type *type, bool is_binary, Buffer *output,
                           size_t start, Error *err)
{
    bool is_text = true;
    if (is_binary)
        TRY(client_binary_is_text(type, &is_text, err));
    return is_text ? transcoder_encode(transcoder, output, start, err) : STATUS_OK;
}

static Status put_values(Buffer *output, Transcoder *transcoder, const RowShape *shape,
                         const Value *row, const Environment *environment, Error *err)
{
    size_t row_start = output->length;
    buffer_append_be16(output, (uint16_t)shape->count);
    for (int i = 0; i < shape->count; i++) {
        buffer_append_be32(output, UINT32_MAX); /* The length of NULL. */
        if (row[i].is_null)
            continue;
        size_t start = output->length;
        const Type *type = shape->columns[i].type;
        const TypeMethods *methods = type->methods;
        TRY((is_binary(shape, i) ? methods->send : methods->output)(type, row[i], environment,
                                                                    output, err));
        if (transcoder->encoding != NULL)
            TRY(encode_value(transcoder, type, is_binary(shape, i), output, start, err));
        store_be32(output->data + start - sizeof(uint32_t), (uint32_t)(output->length - start));
        if (output->length - row_start > ALLOCATION_BYTES_MAX)
            return memory_check_size(output->length - row_start, err);
    }
    return STATUS_OK;
}

Status message_put_row(Buffer *output, Transcoder *transcoder, const RowShape *shape,
                       const Value *row, const Environment *environment, Error *err)
{
    size_t length_before = output->length;
    size_t start = message_begin(output, BACKEND_DATA_ROW);
    if (put_values(output, transcoder, shape, row, environment, err) != STATUS_OK) {
        output->length = length_before;
        return STATUS_ERROR;
    }
    message_end(output, start);
    return STATUS_OK;
}
