#include "tests/support/wire.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "tests/unit/unit.h"

Wire wire_open(const TestServer *server)
{
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)server->port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    Wire wire = {.socket = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    assert_int_equal(connect(wire.socket, (struct sockaddr *)&address, sizeof address), 0);
    setsockopt(wire.socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return wire;
}

Wire wire_log_in(const TestServer *server)
{
    Wire wire = wire_open(server);
    wire_put(&wire, 0, "isss", WIRE_PROTOCOL_3_0, "user", "postgres", "");
    wire_expect(&wire, "R; K");
    wire.backend = (int)load_be32(wire.body.data);
    wire.secret = (int)load_be32(wire.body.data + sizeof(uint32_t));
    wire_expect(&wire, "Z(I)");
    return wire;
}

void wire_close(Wire *wire)
{
    close(wire->socket);
    buffer_release(&wire->output);
    buffer_release(&wire->body);
}

void wire_put(Wire *wire, char type, const char *fields, ...)
{
    Buffer *output = &wire->output;
    if (type != 0)
        buffer_append_byte(output, (uint8_t)type);
    size_t start = output->length;
    buffer_append_be32(output, 0);
    va_list arguments;
    va_start(arguments, fields);
    for (; *fields != '\0'; fields++) {
        if (*fields == 'b') {
            buffer_append_byte(output, (uint8_t)va_arg(arguments, int));
        } else if (*fields == 'h') {
            buffer_append_be16(output, (uint16_t)va_arg(arguments, int));
        } else if (*fields == 'i') {
            buffer_append_be32(output, (uint32_t)va_arg(arguments, int));
        } else {
            const char *text = va_arg(arguments, const char *);
            if (*fields == 'v')
                buffer_append_be32(output, (uint32_t)strlen(text));
            buffer_append(output, bytes_make(text, strlen(text) + (*fields == 's')));
        }
    }
    va_end(arguments);
    store_be32(output->data + start, (uint32_t)(output->length - start));
}

void wire_put_statement(Wire *wire, const char *sql)
{
    wire_put(wire, 'P', "ssh", "", sql, 0);
    wire_put(wire, 'B', "sshhh", "", "", 0, 0, 0);
    wire_put(wire, 'E', "si", "", 0);
}

void wire_flush(Wire *wire)
{
    if (wire->output.length > 0)
        send(wire->socket, wire->output.data, wire->output.length, MSG_NOSIGNAL);
    wire->output.length = 0;
}

static bool receive(const Wire *wire, void *target, size_t size)
{
    return size == 0 || recv(wire->socket, target, size, MSG_WAITALL) == (ssize_t)size;
}

int wire_read_byte(Wire *wire)
{
    wire_flush(wire);
    uint8_t byte;
    return receive(wire, &byte, 1) ? byte : -1;
}

int wire_read(Wire *wire)
{
    int type = wire_read_byte(wire);
    uint8_t length[sizeof(uint32_t)];
    if (type < 0 || !receive(wire, length, sizeof length))
        return -1;
    size_t size = load_be32(length) - sizeof length;
    wire->body.length = 0;
    return receive(wire, buffer_extend(&wire->body, size), size) ? type : -1;
}

static const char *read_string(Reader *body)
{
    return (const char *)reader_bytes(body, strlen((const char *)body->rest.data) + 1).data;
}

static void show_bytes(Buffer *text, Bytes bytes)
{
    for (size_t i = 0; i < bytes.length; i++)
        buffer_format(text, bytes.data[i] >= ' ' && bytes.data[i] <= '~' ? "%c" : "<%02x>",
                      bytes.data[i]);
}

/* Shows one item of a DataRow, RowDescription or ParameterDescription. */
static void show_item(Buffer *text, int type, Reader *body)
{
    if (type == 'T') {
        buffer_format(text, "%s:", read_string(body));
        reader_bytes(body, sizeof(uint32_t) + sizeof(uint16_t)); /* Its origin. */
    }
    uint32_t number = reader_be32(body);
    if (type != 'D')
        buffer_format(text, "%u", number);
    else
        show_bytes(text,
                   number == UINT32_MAX ? bytes_from_string("NULL") : reader_bytes(body, number));
    if (type == 'T') {
        reader_bytes(body, sizeof(uint16_t) + sizeof(uint32_t)); /* Its length and modifier. */
        buffer_append_string(text, reader_be16(body) == 1 ? " binary" : "");
    }
}

static void show_body(Buffer *text, int type, Reader body)
{
    if (type == 'D' || type == 'T' || type == 't') {
        for (int left = reader_be16(&body); left > 0; left--) {
            show_item(text, type, &body);
            buffer_append_string(text, left > 1 ? "," : "");
        }
    } else if (type == 'E' || type == 'N') {
        while (reader_byte(&body) != 'C')
            read_string(&body);
        buffer_append_string(text, read_string(&body));
    } else if (type == 'S') {
        buffer_format(text, "%s=", read_string(&body));
        buffer_append_string(text, read_string(&body));
    } else if (type == 'C') {
        buffer_append_string(text, read_string(&body));
    } else {
        show_bytes(text, body.rest);
    }
}

static void show_next(Wire *wire, bool shows_settings, Buffer *text)
{
    int type;
    do
        type = wire_read(wire);
    while (type == 'S' && !shows_settings);
    if (type < 0) {
        buffer_append_string(text, "end");
        return;
    }
    buffer_append_byte(text, (uint8_t)type);
    if (wire->body.length == 0 || type == 'R' || type == 'K')
        return;
    buffer_append_byte(text, '(');
    show_body(text, type, reader_make(buffer_bytes(&wire->body)));
    buffer_append_byte(text, ')');
}

void wire_expect(Wire *wire, const char *expected)
{
    Buffer seen = {0};
    size_t length = strlen(expected);
    /* Stops at the first difference, after which the server may have nothing more to say. */
    while (seen.length < length && strncmp(buffer_string(&seen), expected, seen.length) == 0) {
        if (seen.length > 0)
            buffer_append_string(&seen, "; ");
        show_next(wire, seen.length < length && expected[seen.length] == 'S', &seen);
    }
    assert_string_equal(buffer_string(&seen), expected);
    buffer_release(&seen);
}

void wire_query(Wire *wire, const char *sql, const char *expected)
{
    wire_put(wire, 'Q', "s", sql);
    wire_expect(wire, expected);
}
