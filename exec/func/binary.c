/* Functions on bytes: digests, text encodings of bytea, and single bytes and bits. */
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>

#include <inttypes.h>

#include "base/encoding.h"
#include "base/memory.h"
#include "exec/func/arguments.h"
#include "types/scalar.h"
#include "types/text.h"

static Status digest(const Call *call, const EVP_MD *method, Value *result, Error *err)
{
    uint8_t *bytes = arena_allocate(call->arena, EVP_MAX_MD_SIZE);
    unsigned size;
    if (!EVP_Digest(call->args[0].data, call->args[0].length, bytes, &size, method, NULL))
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "could not compute %s hash",
                           EVP_MD_get0_name(method));
    return give_bytes(result, bytes_make(bytes, size));
}

#define DIGEST_FUNCTION(name)                                                                      \
    SCALAR_FUNCTION(name)                                                                          \
    {                                                                                              \
        return digest(call, EVP_##name(), result, err);                                            \
    }

DIGEST_FUNCTION(sha224)
DIGEST_FUNCTION(sha256)
DIGEST_FUNCTION(sha384)
DIGEST_FUNCTION(sha512)

SCALAR_FUNCTION(md5)
{
    TRY(digest(call, EVP_md5(), result, err));
    Buffer text = buffer_in(call->arena);
    hex_encode(value_bytes(*result), &text);
    return give_buffer(result, &text, err);
}

/* The last argument names the method, and with three the second is a key. */
SCALAR_FUNCTION(named_digest)
{
    const char *name = arena_string(call->arena, arg_bytes(call, call->count - 1));
    const EVP_MD *method = EVP_get_digestbyname(name);
    if (method == NULL)
        return invalid_parameter(err, "Cannot use \"%s\": No such hash algorithm", name);
    if (call->count == 2)
        return digest(call, method, result, err);
    uint8_t *bytes = arena_allocate(call->arena, EVP_MAX_MD_SIZE);
    unsigned size;
    const void *key = call->args[1].length > 0 ? call->args[1].data : bytes;
    if (!HMAC(method, key, (int)call->args[1].length, call->args[0].data, call->args[0].length,
              bytes, &size))
        return invalid_parameter(err, "Cannot use \"%s\" for an HMAC", name);
    return give_bytes(result, bytes_make(bytes, size));
}

static Status draw_bytes(const Call *call, int64_t count, Value *result, Error *err)
{
    if (count < 1 || count > 1024)
        return invalid_parameter(err, "Length not in range");
    uint8_t *bytes = arena_allocate(call->arena, count);
    if (RAND_bytes(bytes, (int)count) != 1)
        return error_raise(err, SQLSTATE_INTERNAL_ERROR, "could not generate random values");
    return give_bytes(result, bytes_make(bytes, count));
}

SCALAR_FUNCTION(random_bytes)
{
    return draw_bytes(call, arg_integer(call, 0), result, err);
}

/* Marks the first bytes as a UUID of RFC 4122. */
static Status give_uuid(const Call *call, Bytes bytes, int64_t version, Value *result, Error *err)
{
    if (bytes.length < UUID_BYTES)
        return invalid_parameter(err, "a UUID needs %d bytes", UUID_BYTES);
    uint8_t *uuid = arena_copy(call->arena, bytes.data, UUID_BYTES);
    uuid[6] = (uuid[6] & 0x0F) | (version & 0x0F) << 4;
    uuid[8] = (uuid[8] & 0x3F) | 0x80;
    return give_bytes(result, bytes_make(uuid, UUID_BYTES));
}

SCALAR_FUNCTION(uuid_from_bytes)
{
    return give_uuid(call, arg_bytes(call, 0), arg_integer(call, 1), result, err);
}

SCALAR_FUNCTION(random_uuid)
{
    TRY(draw_bytes(call, UUID_BYTES, result, err));
    return give_uuid(call, value_bytes(*result), 4, result, err);
}

static void base64_encode(Bytes bytes, Buffer *text)
{
    enum {
        LINE_BYTES = 57
    };
    while (bytes.length > 0) {
        Bytes line = text_take(&bytes, MIN(bytes.length, LINE_BYTES));
        uint8_t *target = buffer_reserve(text, 2 * LINE_BYTES);
        text->length += EVP_EncodeBlock(target, line.data, (int)line.length);
        if (line.length == LINE_BYTES)
            buffer_append_byte(text, '\n');
    }
}

/* OpenSSL's decoder is too lenient, and does not say what was wrong. */
static Status base64_decode(Bytes text, Buffer *bytes, Error *err)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    uint32_t group = 0;
    int count = 0;
    int padding = 0;
    for (; text.length > 0; text = bytes_skip(text, 1)) {
        uint8_t c = text.data[0];
        const char *digit = memchr(digits, c, sizeof digits - 1);
        if (ascii_is_space(c))
            continue;
        if (c == '=' && count < 2)
            return invalid_parameter(err, "unexpected \"=\" while decoding base64 sequence");
        if (c != '=' && digit == NULL)
            return invalid_parameter(err,
                                     "invalid symbol \"%.*s\" found while decoding base64 sequence",
                                     BYTES_FORMAT(utf8_prefix(text, 1)));
        padding += c == '=';
        group = group << 6 | (digit != NULL ? digit - digits : 0);
        if (++count < 4)
            continue;
        for (int i = 0; i < 3 - padding; i++)
            buffer_append_byte(bytes, (uint8_t)(group >> (16 - 8 * i)));
        count = padding = 0;
    }
    if (count == 0)
        return STATUS_OK;
    error_set(err, SQLSTATE_INVALID_PARAMETER_VALUE, "invalid base64 end sequence");
    error_hint(err, "Input data is missing padding, is truncated, or is otherwise corrupted.");
    return STATUS_ERROR;
}

static void escape_encode(Bytes bytes, Buffer *text)
{
    for (size_t i = 0; i < bytes.length; i++) {
        uint8_t c = bytes.data[i];
        if (c == 0 || c >= 0x80)
            buffer_format(text, "\\%03o", c);
        else
            buffer_append(text, c == '\\' ? bytes_from_string("\\\\") : bytes_make(&c, 1));
    }
}

typedef struct Codec {
    const char *name;
    void (*encode)(Bytes bytes, Buffer *text);
    Status (*decode)(Bytes text, Buffer *bytes, Error *err);
} Codec;

SCALAR_FUNCTION(transcode)
{
    static const Codec codecs[] = {{"hex", hex_encode, hex_decode},
                                   {"base64", base64_encode, base64_decode},
                                   {"escape", escape_encode, bytea_unescape}};
    for (const Codec *codec = codecs; codec < codecs + COUNT_OF(codecs); codec++) {
        if (!text_is_word(arg_bytes(call, 1), codec->name))
            continue;
        Buffer output = buffer_in(call->arena);
        if (call->result_type->oid == TYPE_BYTEA)
            TRY(codec->decode(arg_bytes(call, 0), &output, err));
        else
            codec->encode(arg_bytes(call, 0), &output);
        return give_buffer(result, &output, err);
    }
    return invalid_parameter(err, "unrecognized encoding: \"%.*s\"",
                             BYTES_FORMAT(arg_bytes(call, 1)));
}

static Status recode(Call *call, Value name, bool to_utf8, Bytes *text, Error *err)
{
    const Encoding *encoding = encoding_find(arena_string(call->arena, value_bytes(name)));
    if (encoding == NULL)
        return invalid_parameter(err, "invalid %s encoding name \"%.*s\"",
                                 to_utf8 ? "source" : "destination",
                                 BYTES_FORMAT(value_bytes(name)));
    if (encoding->iconv_name != NULL) {
        Converter converter;
        Buffer output = buffer_in(call->arena);
        TRY(converter_open(&converter, encoding, to_utf8, err));
        converter_run(&converter, text, &output);
        Status status = text->length == 0 ? STATUS_OK : converter_reject(&converter, *text, err);
        converter_close(&converter);
        TRY(status);
        *text = buffer_bytes(&output);
    }
    TRY(memory_check_size(text->length, err));
    return to_utf8 ? utf8_validate(*text, err) : STATUS_OK;
}

SCALAR_FUNCTION(convert)
{
    Bytes text = arg_bytes(call, 0);
    if (type_base(call->arg_types[0])->oid == TYPE_BYTEA)
        TRY(recode(call, call->args[1], true, &text, err));
    if (call->result_type->oid == TYPE_BYTEA)
        TRY(recode(call, call->args[call->count - 1], false, &text, err));
    return give_bytes(result, text);
}

/* Gets or, with a third argument, sets one unit of `bits` bits. Bits count from the lowest. */
static Status access_unit(Call *call, int bits, Value *result, Error *err)
{
    int64_t index = arg_integer(call, 1);
    int64_t count = (int64_t)call->args[0].length * 8 / bits;
    if (index < 0 || index >= count)
        return error_raise(err, SQLSTATE_ARRAY_SUBSCRIPT_ERROR,
                           "index %" PRId64 " out of valid range, 0..%" PRId64, index, count - 1);
    int64_t byte = index * bits / 8;
    int shift = (int)(index * bits % 8);
    unsigned mask = (1U << bits) - 1;
    if (call->count == 2)
        return give(result, value_integer(call->args[0].data[byte] >> shift & mask));
    if (bits == 1 && (uint64_t)arg_integer(call, 2) > 1)
        return invalid_parameter(err, "new bit must be 0 or 1");
    uint8_t *copy = arena_copy(call->arena, call->args[0].data, call->args[0].length);
    copy[byte] = (copy[byte] & ~(mask << shift)) | (arg_integer(call, 2) & mask) << shift;
    return give_bytes(result, bytes_make(copy, call->args[0].length));
}

SCALAR_FUNCTION(access_byte)
{
    return access_unit(call, 8, result, err);
}

SCALAR_FUNCTION(access_bit)
{
    return access_unit(call, 1, result, err);
}

SCALAR_FUNCTION(count_bits)
{
    int64_t count = 0;
    for (uint32_t i = 0; i < call->args[0].length; i++)
        count += __builtin_popcount(call->args[0].data[i]);
    return give(result, value_integer(count));
}

static const Builtin rows[] = {
    {SCALAR(2311, "md5", (TEXT), TEXT, md5)},
    {SCALAR(2321, "md5", (BYTEA), TEXT, md5)},
    {SCALAR(3419, "sha224", (BYTEA), BYTEA, sha224)},
    {SCALAR(3420, "sha256", (BYTEA), BYTEA, sha256)},
    {SCALAR(3421, "sha384", (BYTEA), BYTEA, sha384)},
    {SCALAR(3422, "sha512", (BYTEA), BYTEA, sha512)},
    {SCALAR(3432, "gen_random_uuid", (), UUID, random_uuid), .volatility = VOLATILE},
    {SCALAR(1946, "encode", (BYTEA, TEXT), TEXT, transcode)},
    {SCALAR(1947, "decode", (TEXT, TEXT), BYTEA, transcode)},
    {SCALAR(721, "get_byte", (BYTEA, INT4), INT4, access_byte)},
    {SCALAR(722, "set_byte", (BYTEA, INT4, INT4), BYTEA, access_byte)},
    {SCALAR(723, "get_bit", (BYTEA, INT8), INT4, access_bit)},
    {SCALAR(724, "set_bit", (BYTEA, INT8, INT4), BYTEA, access_bit)},
    {SCALAR(1813, "convert", (BYTEA, NAME, NAME), BYTEA, convert), .volatility = STABLE},
    {SCALAR(1714, "convert_from", (BYTEA, NAME), TEXT, convert), .volatility = STABLE},
    {SCALAR(1717, "convert_to", (TEXT, NAME), BYTEA, convert), .volatility = STABLE},
    {SCALAR(6163, "bit_count", (BYTEA), INT8, count_bits)},

    /* What the extensions are made of. */
    {SCALAR(9210, "sengi_digest", (BYTEA, TEXT), BYTEA, named_digest)},
    {SCALAR(9211, "sengi_hmac", (BYTEA, BYTEA, TEXT), BYTEA, named_digest)},
    {SCALAR(9212, "sengi_random_bytes", (INT4), BYTEA, random_bytes), .volatility = VOLATILE},
    {SCALAR(9213, "sengi_uuid", (BYTEA, INT4), UUID, uuid_from_bytes)},
};

const BuiltinTable binary_builtins = {rows, COUNT_OF(rows)};
