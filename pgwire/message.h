/* pgwire/message.h: the messages of protocol 3.0.
 *
 * After start-up, each is a type byte, a big-endian length that counts itself, and a body.
 */
#pragma once

#include "exec/client.h"
#include "pgwire/channel.h"

typedef enum FrontendMessage {
    FRONTEND_BIND = 'B',
    FRONTEND_CLOSE = 'C',
    FRONTEND_COPY_DATA = 'd',
    FRONTEND_COPY_DONE = 'c',
    FRONTEND_COPY_FAIL = 'f',
    FRONTEND_DESCRIBE = 'D',
    FRONTEND_EXECUTE = 'E',
    FRONTEND_FLUSH = 'H',
    FRONTEND_FUNCTION_CALL = 'F',
    FRONTEND_PARSE = 'P',
    FRONTEND_QUERY = 'Q',
    FRONTEND_SYNC = 'S',
    FRONTEND_TERMINATE = 'X',
} FrontendMessage;

typedef enum BackendMessage {
    BACKEND_AUTHENTICATION = 'R',
    BACKEND_BIND_COMPLETE = '2',
    BACKEND_CLOSE_COMPLETE = '3',
    BACKEND_COMMAND_COMPLETE = 'C',
    BACKEND_COPY_DATA = 'd',
    BACKEND_COPY_DONE = 'c',
    BACKEND_COPY_IN = 'G',
    BACKEND_COPY_OUT = 'H',
    BACKEND_DATA_ROW = 'D',
    BACKEND_EMPTY_QUERY = 'I',
    BACKEND_ERROR = 'E',
    BACKEND_KEY_DATA = 'K',
    BACKEND_NEGOTIATE_VERSION = 'v',
    BACKEND_NO_DATA = 'n',
    BACKEND_NOTICE = 'N',
    BACKEND_NOTIFICATION = 'A',
    BACKEND_PARAMETER_DESCRIPTION = 't',
    BACKEND_PARAMETER_STATUS = 'S',
    BACKEND_PARSE_COMPLETE = '1',
    BACKEND_PORTAL_SUSPENDED = 's',
    BACKEND_READY = 'Z',
    BACKEND_ROW_DESCRIPTION = 'T',
} BackendMessage;

typedef struct Message {
    FrontendMessage type;
    Reader body; /* Lasts until the channel is next read. */
} Message;

/* An unknown type or an impossible length is fatal: there is no telling where the next one starts.
 */
Status message_receive(Channel *channel, Message *message, Error *err);

/* A terminated string. Without a terminator it is empty, and the reader is overrun. */
Bytes message_read_text(Reader *body);

static inline const char *message_read_string(Reader *body)
{
    return (const char *)message_read_text(body).data;
}

/* Fails with 08P01 unless the body was read exactly to its end. */
Status message_check_end(const Reader *body, Error *err);

/* Starts a message at the end of `output`, and returns what message_end() needs. */
static inline size_t message_begin(Buffer *output, BackendMessage type)
{
    *buffer_extend(output, 1 + sizeof(uint32_t)) = (uint8_t)type;
    return output->length - sizeof(uint32_t);
}

static inline void message_end(Buffer *output, size_t start)
{
    store_be32(output->data + start, (uint32_t)(output->length - start));
}

static inline void message_put_string(Buffer *output, const char *string)
{
    buffer_append(output, bytes_make(string, strlen(string) + 1));
}

/* The rest append a whole message. */

static inline void message_put(Buffer *output, BackendMessage type, Bytes body)
{
    size_t start = message_begin(output, type);
    buffer_append(output, body);
    message_end(output, start);
}

static inline void message_put_empty(Buffer *output, BackendMessage type)
{
    message_end(output, message_begin(output, type));
}

/* An error or a notice, by its severity. Its position counts characters from zero. */
void message_put_report(Buffer *output, Transcoder *transcoder, const Error *report);

void message_put_row_description(Buffer *output, Transcoder *transcoder, const RowShape *shape);

/* Appends nothing if it fails. */
Status message_put_row(Buffer *output, Transcoder *transcoder, const RowShape *shape,
                       const Value *row, const Environment *environment, Error *err);
