/* Reads the text and CSV formats. */
#include "exec/copy/row_readers.h"
#include "types/text.h"

static Status reject_line_break(const CopyReader *reader, bool is_return, Error *err)
{
    bool csv = reader->format->kind == COPY_CSV;
    const char *name = is_return ? "carriage return" : "newline";
    const char *escape = is_return ? "\"\\r\"" : "\"\\n\"";
    error_set(err, SQLSTATE_BAD_COPY_FILE_FORMAT, "%s %s found in data",
              csv ? "unquoted" : "literal", name);
    error_hint(err, "Use %s to represent %s.", csv ? "quoted CSV field" : escape, name);
    return STATUS_ERROR;
}

/* Takes the line that a CR or LF at `length` ends. */
static Status end_line(CopyReader *reader, size_t length, Bytes *line, Error *err)
{
    LineEnding ending = input_unread(&reader->input).data[length] == '\n' ? ENDING_LF : ENDING_CR;
    if (ending == ENDING_CR && reader->ending != ENDING_CR) {
        int next;
        TRY(input_peek(&reader->input, length + 1, &next, err));
        ending = next == '\n' ? ENDING_CRLF : ENDING_CR;
    }
    if (reader->ending != ENDING_UNKNOWN && reader->ending != ending)
        return reject_line_break(reader, ending != ENDING_LF, err);
    reader->ending = ending;
    *line = bytes_make(input_unread(&reader->input).data, length);
    reader->input.start += length + (ending == ENDING_CRLF ? 2 : 1);
    return STATUS_OK;
}

/* Whether the backslash at `offset` starts the marker "\." that ends the data. */
static Status check_for_marker(CopyReader *reader, size_t offset, Error *err)
{
    int next;
    TRY(input_peek(&reader->input, offset + 1, &next, err));
    if (next != '.')
        return STATUS_OK;
    TRY(input_peek(&reader->input, offset + 2, &next, err));
    reader->is_finished = next == '\n' || next == '\r' || next == END_OF_DATA;
    if (!reader->is_finished && reader->format->kind == COPY_TEXT)
        return COPY_MALFORMED(err, "end-of-copy marker corrupt");
    return STATUS_OK;
}

/* Moves `*offset` to the next byte that may bear on where the line ends. */
static Status find_stop(CopyReader *reader, size_t *offset, int *byte, Error *err)
{
    for (size_t at = *offset;;) {
        Bytes data = input_unread(&reader->input);
        while (at < data.length && !reader->stops[data.data[at]])
            at++;
        if (at < data.length || reader->input.is_drained) {
            *offset = MIN(at, data.length);
            *byte = at < data.length ? data.data[at] : END_OF_DATA;
            return STATUS_OK;
        }
        TRY(input_read_piece(&reader->input, err));
    }
}

/* Steps over a quote, an escape, or a line break in quotes. */
static Status pass_csv_stop(CopyReader *reader, int byte, size_t *offset, bool *in_quotes,
                            Error *err)
{
    const CopyFormat *format = reader->format;
    if (byte == format->quote) {
        *in_quotes = !*in_quotes;
    } else if (byte == format->escape && *in_quotes) {
        int next;
        TRY(input_peek(&reader->input, *offset + 1, &next, err));
        *offset += next == format->quote || next == format->escape;
    } else if (byte == (reader->ending == ENDING_CR ? '\r' : '\n')) {
        reader->line_number++;
    }
    ++*offset;
    return STATUS_OK;
}

static Status find_line(CopyReader *reader, Bytes *line, Error *err)
{
    bool csv = reader->format->kind == COPY_CSV;
    bool in_quotes = false;
    for (size_t offset = 0;;) {
        int byte;
        TRY(find_stop(reader, &offset, &byte, err));
        if ((byte == '\n' || byte == '\r') && !in_quotes)
            return end_line(reader, offset, line, err);
        if (byte == '\\' && (!csv || offset == 0))
            TRY(check_for_marker(reader, offset, err));
        if (byte == END_OF_DATA || reader->is_finished) {
            reader->is_finished = true;
            *line = bytes_make(input_unread(&reader->input).data, offset);
            return STATUS_OK;
        }
        if (csv)
            TRY(pass_csv_stop(reader, byte, &offset, &in_quotes, err));
        else
            offset += 2;
    }
}

static Status read_line(CopyReader *reader, bool *done, Error *err)
{
    Bytes line = {0};
    reader->line = line;
    reader->line_number++;
    if (!reader->is_finished)
        TRY(find_line(reader, &line, err));
    *done = reader->is_finished && line.length == 0;
    if (*done)
        return input_drain(&reader->input, err);
    if (utf8_validate(line, err) != STATUS_OK) {
        if (memchr(line.data, 0, line.length) == NULL)
            error_hint(err,
                       "If the data is not UTF-8, name its encoding, as in ENCODING 'WIN1252'.");
        return STATUS_ERROR;
    }
    reader->line = line;
    return STATUS_OK;
}

/* What the text after a backslash stands for. */
static uint8_t take_escape(Bytes *rest)
{
    static const char letters[] = "bfnrtv";
    int code = text_take(rest, 1).data[0];
    if (code >= '0' && code <= '7') {
        code -= '0';
        for (int i = 0; i < 2 && text_peek(*rest) >= '0' && text_peek(*rest) <= '7'; i++)
            code = code * 8 + text_take(rest, 1).data[0] - '0';
    } else if (code == 'x' && ascii_hex_value(text_peek(*rest)) >= 0) {
        code = 0;
        for (int i = 0; i < 2 && ascii_hex_value(text_peek(*rest)) >= 0; i++)
            code = code * 16 + ascii_hex_value(text_take(rest, 1).data[0]);
    } else if (strchr(letters, code) != NULL) {
        code = (uint8_t) "\b\f\n\r\t\v"[strchr(letters, code) - letters];
    }
    return (uint8_t)code;
}

/* The bytes before the delimiter, or before `special`, which needs the slow path. */
static Bytes take_plain(Bytes *rest, uint8_t delimiter, uint8_t special)
{
    size_t length = 0;
    while (length < rest->length && rest->data[length] != delimiter &&
           rest->data[length] != special)
        length++;
    return text_take(rest, length);
}

static Status take_text_field(const CopyFormat *format, Bytes *rest, Arena *arena, Value *field,
                              Error *err)
{
    Bytes whole = *rest;
    Bytes text = take_plain(rest, format->delimiter, '\\');
    bool has_escapes = text_peek(*rest) == '\\';
    if (has_escapes) {
        Buffer decoded = buffer_in(arena);
        buffer_append(&decoded, text);
        while (text_accept(rest, '\\') && rest->length > 0) {
            buffer_append_byte(&decoded, take_escape(rest));
            buffer_append(&decoded, take_plain(rest, format->delimiter, '\\'));
        }
        text = buffer_bytes(&decoded);
    }
    bool is_null = bytes_equal(bytes_make(whole.data, whole.length - rest->length), format->null);
    *field = is_null ? value_null() : value_from_bytes(text);
    return has_escapes && !is_null ? utf8_validate(text, err) : STATUS_OK;
}

/* Reads from after an opening quote to after the closing one. */
static Status take_quoted(const CopyFormat *format, Bytes *rest, Buffer *decoded, Error *err)
{
    for (;;) {
        buffer_append(decoded, take_plain(rest, format->quote, format->escape));
        if (rest->length == 0)
            return COPY_MALFORMED(err, "unterminated CSV quoted field");
        uint8_t byte = text_take(rest, 1).data[0];
        int next = text_peek(*rest);
        if (byte == format->escape && (next == format->quote || next == format->escape))
            byte = text_take(rest, 1).data[0];
        else if (byte == format->quote)
            return STATUS_OK;
        buffer_append_byte(decoded, byte);
    }
}

static Status take_csv_field(const CopyFormat *format, CopyForcing forcing, Bytes *rest,
                             Arena *arena, Value *field, Error *err)
{
    Bytes text = take_plain(rest, format->delimiter, format->quote);
    bool may_be_null = !forcing.not_null;
    if (text_peek(*rest) == format->quote) {
        Buffer decoded = buffer_in(arena);
        buffer_append(&decoded, text);
        while (text_accept(rest, format->quote)) {
            TRY(take_quoted(format, rest, &decoded, err));
            buffer_append(&decoded, take_plain(rest, format->delimiter, format->quote));
        }
        text = buffer_bytes(&decoded);
        may_be_null = forcing.null;
    }
    *field = may_be_null && bytes_equal(text, format->null) ? value_null() : value_from_bytes(text);
    return STATUS_OK;
}

/* Counts all the line's fields, and keeps those that there are columns for. */
static Status split_line(const CopyReader *reader, Arena *arena, Value *fields, int *count,
                         Error *err)
{
    const CopyFormat *format = reader->format;
    Bytes rest = reader->line;
    *count = 0;
    if (format->names.count == 0 && rest.length == 0)
        return STATUS_OK;
    do {
        Value surplus;
        bool is_wanted = *count < format->names.count;
        Value *field = is_wanted ? &fields[*count] : &surplus;
        if (format->kind == COPY_TEXT)
            TRY(take_text_field(format, &rest, arena, field, err));
        else
            TRY(take_csv_field(format, is_wanted ? format->forcing[*count] : (CopyForcing){0},
                               &rest, arena, field, err));
        ++*count;
    } while (text_accept(&rest, format->delimiter));
    return STATUS_OK;
}

/* For a line with the wrong number of fields: says if another delimiter gives the right one. */
static void suggest_delimiter(const CopyReader *reader, Error *err)
{
    static const char *const usual[][2] = {
        {"\t", "E'\\t'"}, {";", "';'"}, {"|", "'|'"}, {",", "','"}};
    for (size_t i = 0; i < COUNT_OF(usual); i++) {
        uint8_t delimiter = usual[i][0][0];
        int count = 1;
        bool in_quotes = false;
        for (size_t at = 0; at < reader->line.length; at++) {
            in_quotes ^= reader->line.data[at] == '"' && delimiter != '\t';
            count += reader->line.data[at] == delimiter && !in_quotes;
        }
        bool needs_csv = delimiter == ',' && reader->format->kind == COPY_TEXT;
        if (delimiter != reader->format->delimiter && count > 1 &&
            count == reader->format->names.count)
            error_hint(err, "The data may need %sDELIMITER %s.", needs_csv ? "FORMAT csv, " : "",
                       usual[i][1]);
    }
}

Status text_reader_next(CopyReader *reader, Arena *arena, Value *fields, bool *done, Error *err)
{
    StringList names = reader->format->names;
    TRY(read_line(reader, done, err));
    if (*done)
        return STATUS_OK;
    int count;
    TRY(split_line(reader, arena, fields, &count, err));
    if (count == names.count)
        return STATUS_OK;
    if (count > names.count)
        error_set(err, SQLSTATE_BAD_COPY_FILE_FORMAT, "extra data after last expected column");
    else
        error_set(err, SQLSTATE_BAD_COPY_FILE_FORMAT, "missing data for column \"%s\"",
                  names.items[count]);
    if (text_trim(reader->line).length == 0)
        error_hint(err, "The line is blank. Remove it.");
    else if (count == names.count + 1 &&
             reader->line.data[reader->line.length - 1] == reader->format->delimiter)
        error_hint(err, "The line ends with a delimiter, which starts another field.");
    else
        suggest_delimiter(reader, err);
    return STATUS_ERROR;
}

static Status match_header(const CopyReader *reader, Arena *arena, Error *err)
{
    StringList names = reader->format->names;
    Value *fields = ARENA_ARRAY(arena, Value, names.count);
    int count;
    TRY(split_line(reader, arena, fields, &count, err));
    if (count != names.count) {
        error_set(err, SQLSTATE_BAD_COPY_FILE_FORMAT,
                  "wrong number of fields in header line: got %d, expected %d", count, names.count);
        suggest_delimiter(reader, err);
        return STATUS_ERROR;
    }
    for (int i = 0; i < count; i++) {
        bool is_null = fields[i].is_null;
        Bytes got = is_null ? reader->format->null : value_bytes(fields[i]);
        if (is_null || !bytes_equal(got, bytes_from_string(names.items[i])))
            return COPY_MALFORMED(
                err,
                "column name mismatch in header line field %d: got %s\"%.*s\"%s, expected \"%s\"",
                i + 1, is_null ? "null value (" : "", BYTES_FORMAT(got), is_null ? ")" : "",
                names.items[i]);
    }
    return STATUS_OK;
}

static bool looks_like_utf16(Bytes start)
{
    if (start.length < 2)
        return false;
    uint16_t unit = load_be16(start.data);
    return unit == 0xFFFE || unit == 0xFEFF || start.data[0] == 0 || start.data[1] == 0;
}

/* Looks at the first bytes as they came, and sets up the conversion of them and all that follow. */
static Status start_decoding(CopyReader *reader, Error *err)
{
    const Encoding *encoding = reader->format->encoding;
    Bytes mark = bytes_from_string("\xEF\xBB\xBF");
    TRY(input_want(&reader->input, mark.length, err));
    Bytes data = input_unread(&reader->input);
    if (looks_like_utf16(data)) {
        reader->line_number = 1;
        Status status = utf8_validate(data, err);
        error_hint(err, "The data looks like UTF-16. Save it as UTF-8.");
        return status;
    }

    /* The mark knows better than a setting: on Windows, psql's is a code page by default. */
    if (bytes_has_prefix(data, mark)) {
        reader->input.start += mark.length;
    } else if (encoding != NULL) {
        return input_convert_from(&reader->input, encoding, err);
    }
    return STATUS_OK;
}

Status text_reader_start(CopyReader *reader, Arena *arena, Error *err)
{
    const CopyFormat *format = reader->format;
    reader->stops['\n'] = reader->stops['\r'] = reader->stops['\\'] = true;
    if (format->kind == COPY_CSV)
        reader->stops[format->quote] = reader->stops[format->escape] = true;
    TRY(start_decoding(reader, err));
    if (format->header == HEADER_NONE)
        return STATUS_OK;
    bool done;
    TRY(read_line(reader, &done, err));
    return format->header == HEADER_MATCH ? match_header(reader, arena, err) : STATUS_OK;
}
