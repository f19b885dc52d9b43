/* inet and cidr, which are held as a byte with the length of the prefix, then the address. */
#include "types/inet.h"

#include <arpa/inet.h>

#include "types/methods.h"
#include "types/scalar.h"
#include "types/text.h"

enum {
    IPV4_BYTES = 4,
    IPV6_BYTES = 16,
    NO_PREFIX = -1,

    /* In the binary form. */
    FAMILY_IPV4 = 2,
    FAMILY_IPV6 = 3,
};

Inet inet_open(Value value)
{
    Inet inet = {.size = value.length - 1, .prefix_bits = value.data[0]};
    memcpy(inet.address, value.data + 1, inet.size);
    return inet;
}

Value inet_make(const Inet *inet, Arena *arena)
{
    uint8_t *data = arena_allocate(arena, 1 + inet->size);
    data[0] = inet->prefix_bits;
    memcpy(data + 1, inet->address, inet->size);
    return value_from_bytes(bytes_make(data, 1 + inet->size));
}

static Inet first_bits(Inet inet, int bits)
{
    for (int i = bits / 8; i < inet.size; i++)
        inet.address[i] &= i == bits / 8 ? 0xFF00 >> bits % 8 : 0;
    return inet;
}

Inet inet_without_host(Inet inet)
{
    return first_bits(inet, inet.prefix_bits);
}

int inet_compare_bits(const Inet *a, const Inet *b, int bits)
{
    Inet x = first_bits(*a, bits);
    Inet y = first_bits(*b, bits);
    return memcmp(x.address, y.address, (bits + 7) / 8);
}

void inet_format_address(const Inet *inet, Buffer *text)
{
    char address[INET6_ADDRSTRLEN];
    inet_ntop(inet->size == IPV4_BYTES ? AF_INET : AF_INET6, inet->address, address,
              sizeof address);
    buffer_append_string(text, address);
}

/* -1 unless there are digits, whose value is at most `most`. */
static int take_number(Bytes *rest, int most)
{
    int64_t number;
    ParseResult result = integer_parse(text_take_while(rest, ascii_is_digit), &number);
    return result == PARSE_OK && number <= most ? (int)number : -1;
}

/* Reads up to four octets, in decimal or for a cidr also as one hexadecimal number. Returns how
 * many there are, or zero if they are malformed. */
static int parse_octets(Bytes text, bool is_cidr, uint8_t *address)
{
    int count = 0;
    if (is_cidr && text_accept_word(&text, "0x")) {
        for (; text.length > 0; count++) {
            int digit = ascii_hex_value(*text_take(&text, 1).data);
            if (digit < 0 || count == 2 * IPV4_BYTES)
                return 0;
            address[count / 2] |= count % 2 == 0 ? digit << 4 : digit;
        }
        return (count + 1) / 2;
    }
    do {
        int octet = take_number(&text, UINT8_MAX);
        if (octet < 0 || count == IPV4_BYTES)
            return 0;
        address[count++] = octet;
    } while (text_accept(&text, '.') && (is_cidr || text.length > 0));
    return text.length == 0 ? count : 0;
}

/* The prefix of the address's old class, widened to cover the octets that were written. */
static int classful_prefix(uint8_t first, int octets)
{
    if (first == 224 && octets == 1)
        return 4;
    int bits = first >= 240 ? 32 : first >= 224 ? 8 : first >= 192 ? 24 : first >= 128 ? 16 : 8;
    return MAX(bits, 8 * octets);
}

static bool parse(Bytes text, bool is_cidr, Arena *arena, Inet *inet)
{
    if (text.length == 0)
        return false;
    *inet = (Inet){.size = memchr(text.data, ':', text.length) ? IPV6_BYTES : IPV4_BYTES};
    const uint8_t *slash = memchr(text.data, '/', text.length);
    Bytes address = text_take(&text, slash != NULL ? (size_t)(slash - text.data) : text.length);
    int bits = NO_PREFIX;
    if (text_accept(&text, '/')) {
        bits = take_number(&text, 8 * inet->size);
        if (bits < 0 || text.length > 0)
            return false;
    }
    inet->prefix_bits = bits != NO_PREFIX ? bits : 8 * inet->size;
    if (inet->size == IPV6_BYTES)
        return inet_pton(AF_INET6, arena_string(arena, address), inet->address) == 1;

    int octets = parse_octets(address, is_cidr, inet->address);
    if (is_cidr && bits == NO_PREFIX)
        inet->prefix_bits = classful_prefix(inet->address[0], octets);
    return octets > 0 && (is_cidr || inet->prefix_bits / 8 <= octets);
}

static bool has_host_bits(const Inet *inet)
{
    Inet network = inet_without_host(*inet);
    return memcmp(network.address, inet->address, inet->size) != 0;
}

static INPUT_METHOD(address_input)
{
    Inet inet;
    if (!parse(text, type->oid == TYPE_CIDR, arena, &inet))
        return invalid_syntax(type->name, text, err);
    if (type->oid == TYPE_CIDR && has_host_bits(&inet)) {
        error_set(err, SQLSTATE_INVALID_TEXT_REPRESENTATION, "invalid cidr value: \"%.*s\"",
                  BYTES_FORMAT(text));
        error_detail(err, "Value has bits set to right of mask.");
        return STATUS_ERROR;
    }
    return produce(value, inet_make(&inet, arena));
}

static OUTPUT_METHOD(address_output)
{
    Inet inet = inet_open(value);
    inet_format_address(&inet, text);
    if (type->oid == TYPE_CIDR || inet.prefix_bits != 8 * inet.size)
        buffer_format(text, "/%d", inet.prefix_bits);
    return STATUS_OK;
}

static RECEIVE_METHOD(address_receive)
{
    Reader reader = reader_make(binary);
    int family = reader_byte(&reader);
    Inet inet = {.size = family == FAMILY_IPV4 ? IPV4_BYTES : IPV6_BYTES,
                 .prefix_bits = reader_byte(&reader)};
    reader_byte(&reader); /* Whether the sender took it for a cidr. */
    int size = reader_byte(&reader);
    const char *fault = family != FAMILY_IPV4 && family != FAMILY_IPV6 ? "address family"
                        : inet.prefix_bits > 8 * inet.size             ? "bits"
                        : size != inet.size                            ? "length"
                                                                       : NULL;
    if (fault != NULL)
        return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION,
                           "invalid %s in external \"%s\" value", fault, type->name);
    bytes_copy_to(inet.address, reader_bytes(&reader, size));
    TRY(binary_check_end(&reader, err));
    if (type->oid == TYPE_CIDR && has_host_bits(&inet))
        return error_raise(err, SQLSTATE_INVALID_BINARY_REPRESENTATION,
                           "invalid external \"cidr\" value");
    return produce(value, inet_make(&inet, arena));
}

static SEND_METHOD(address_send)
{
    Inet inet = inet_open(value);
    uint8_t header[] = {inet.size == IPV4_BYTES ? FAMILY_IPV4 : FAMILY_IPV6, inet.prefix_bits,
                        type->oid == TYPE_CIDR, inet.size};
    buffer_append(binary, bytes_make(header, sizeof header));
    buffer_append(binary, bytes_make(inet.address, inet.size));
    return STATUS_OK;
}

/* By family, by network, by the length of the prefix, and last by host. */
static COMPARE_METHOD(address_compare)
{
    if (a.length != b.length)
        return THREE_WAY(a.length, b.length);
    Inet x = inet_open(a);
    Inet y = inet_open(b);
    int order = inet_compare_bits(&x, &y, MIN(x.prefix_bits, y.prefix_bits));
    return order != 0 ? order : raw_compare(type, a, b);
}

static SORT_KEY_METHOD(address_sort_key)
{
    Inet network = inet_without_host(inet_open(value));
    buffer_append_byte(key, network.size);
    buffer_append(key, bytes_make(network.address, network.size));
    buffer_append(key, value_bytes(value));
}

const TypeMethods inet_methods = {TEXT_FORM(address), BINARY_FORM(address),
                                  .compare = address_compare, .hash = raw_hash,
                                  .sort_key = address_sort_key};
