#include "base/encoding.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>

/* clang-format off */
static const Encoding encodings[] = {
    {"SQL_ASCII", NULL, 0}, {"EUC_JP", "EUC-JP", 1}, {"EUC_CN", "EUC-CN", 2},
    {"EUC_KR", "EUC-KR", 3}, {"EUC_TW", "EUC-TW", 4}, {"UTF8", NULL, 6},
    {"LATIN1", "ISO-8859-1", 8}, {"LATIN2", "ISO-8859-2", 9}, {"LATIN3", "ISO-8859-3", 10},
    {"LATIN4", "ISO-8859-4", 11}, {"LATIN5", "ISO-8859-9", 12}, {"LATIN6", "ISO-8859-10", 13},
    {"LATIN7", "ISO-8859-13", 14}, {"LATIN8", "ISO-8859-14", 15}, {"LATIN9", "ISO-8859-15", 16},
    {"LATIN10", "ISO-8859-16", 17}, {"WIN1256", "CP1256", 18}, {"WIN866", "CP866", 20},
    {"WIN874", "CP874", 21}, {"KOI8R", "KOI8-R", 22}, {"WIN1251", "CP1251", 23},
    {"WIN1252", "CP1252", 24}, {"ISO_8859_5", "ISO-8859-5", 25}, {"ISO_8859_6", "ISO-8859-6", 26},
    {"ISO_8859_7", "ISO-8859-7", 27}, {"ISO_8859_8", "ISO-8859-8", 28}, {"WIN1250", "CP1250", 29},
    {"WIN1253", "CP1253", 30}, {"WIN1254", "CP1254", 31}, {"WIN1257", "CP1257", 33},
    {"KOI8U", "KOI8-U", 34}, {"SJIS", "CP932", 35}, {"BIG5", "BIG5", 36}, {"GBK", "GBK", 37},
    {"UHC", "CP949", 38}, {"GB18030", "GB18030", 39},
};
/* clang-format on */

/* Quotes too: asyncpg sends its encoding's name in them. */
static const char *skip_punctuation(const char *name)
{
    while (*name != '\0' && !isalnum((unsigned char)*name))
        name++;
    return name;
}

static bool names_match(const char *a, const char *b)
{
    for (;; a++, b++) {
        a = skip_punctuation(a);
        b = skip_punctuation(b);
        if (tolower((unsigned char)*a) != tolower((unsigned char)*b))
            return false;
        if (*a == '\0')
            return true;
    }
}

const Encoding *encoding_find(const char *name)
{
    if (names_match(name, "unicode"))
        name = "UTF8";
    for (const Encoding *entry = encodings; entry < encodings + COUNT_OF(encodings); entry++)
        if (names_match(name, entry->name) ||
            (entry->iconv_name != NULL && names_match(name, entry->iconv_name)))
            return entry;
    return NULL;
}

const Encoding *encoding_with_number(int number)
{
    for (const Encoding *entry = encodings; entry < encodings + COUNT_OF(encodings); entry++)
        if (entry->number == number)
            return entry;
    return NULL;
}

Status converter_open(Converter *converter, const Encoding *encoding, bool to_utf8, Error *err)
{
    iconv_t descriptor = to_utf8 ? iconv_open("UTF-8", encoding->iconv_name)
                                 : iconv_open(encoding->iconv_name, "UTF-8");
    if ((intptr_t)descriptor == -1)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "conversion between %s and UTF8 is not supported", encoding->name);
    *converter = (Converter){descriptor, encoding, to_utf8};
    return STATUS_OK;
}

void converter_close(Converter *converter)
{
    if (converter->descriptor != NULL)
        iconv_close(converter->descriptor);
    converter->descriptor = NULL;
}

void converter_run(Converter *converter, Bytes *input, Buffer *output)
{
    while (input->length > 0) {
        size_t offered = input->length + 16;
        size_t room = offered;
        char *source = (char *)input->data;
        char *target = (char *)buffer_reserve(output, room);
        size_t result = iconv(converter->descriptor, &source, &input->length, &target, &room);
        input->data = (const uint8_t *)source;
        output->length += offered - room;
        if (result == (size_t)-1 && errno != E2BIG)
            return;
    }
}

Status converter_reject(const Converter *converter, Bytes rest, Error *err)
{
    if (converter->to_utf8)
        return error_raise(err, SQLSTATE_CHARACTER_NOT_IN_REPERTOIRE,
                           "invalid byte sequence for encoding \"%s\": 0x%02x",
                           converter->encoding->name, rest.data[0]);
    Buffer shown = {0};
    for (size_t i = 0; i < rest.length && (i == 0 || utf8_is_continuation(rest.data[i])); i++)
        buffer_format(&shown, "%s0x%02x", i == 0 ? "" : " ", rest.data[i]);
    error_set(err, SQLSTATE_UNTRANSLATABLE_CHARACTER,
              "character with byte sequence %s in encoding \"UTF8\" has no equivalent in encoding "
              "\"%s\"",
              buffer_string(&shown), converter->encoding->name);
    buffer_release(&shown);
    return STATUS_ERROR;
}
