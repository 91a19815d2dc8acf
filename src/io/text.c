#include "io/text.h"

#include "base/error.h"

#include <iconv.h>
#include <stdlib.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define DOS_END_OF_FILE '\x1A'

size_t berth_utf8_length(berth_span text)
{
    const unsigned char *bytes = (const unsigned char *)text.start;
    if (bytes[0] < 0x80)
        return 1;
    size_t length = 2 + (size_t)(bytes[0] >= 0xE0) + (size_t)(bytes[0] >= 0xF0);
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4 || length > text.size)
        return 0;
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < least[length] || code > 0x10FFFF || is_surrogate ? 0 : length;
}

static bool is_utf8(berth_span text)
{
    while (text.size > 0) {
        size_t length = berth_utf8_length(text);
        if (length == 0)
            return false;
        text = span_after(text, length);
    }
    return true;
}

/* Without a mark, UTF-16 shows as a NUL in every other byte, since these files are mostly ASCII. */
const char *berth_text_encoding(berth_span text)
{
    if (span_starts_with(text, "\xFF\xFE"))
        return text.size >= 4 && !text.start[2] && !text.start[3] ? "UTF-32LE" : "UTF-16LE";
    if (span_starts_with(text, "\xFE\xFF"))
        return "UTF-16BE";
    size_t sample = text.size < 4096 ? text.size : 4096;
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < sample; i++)
        zeros[i % 2] += text.start[i] == '\0';
    if (zeros[1] > sample / 4 && zeros[0] <= sample / 16)
        return "UTF-16LE";
    if (zeros[0] > sample / 4 && zeros[1] <= sample / 16)
        return "UTF-16BE";
    return span_has(text, '\0') || is_utf8(text) ? NULL : "WINDOWS-1252";
}

berth_status berth_text_convert(const char *path, const char *encoding, const char *target,
                                berth_bytes *bytes, berth_error *error)
{
    iconv_t converter = iconv_open(target, encoding);
    if ((intptr_t)converter == -1)
        return berth_fail(error, BERTH_ERROR_UNSUPPORTED,
                          "%s: this system cannot decode %s; save the file as UTF-8", path,
                          encoding);
    size_t room = 4 * bytes->size;
    char *converted = malloc(room + 1);
    char *from = bytes->data;
    char *to = converted;
    size_t left = bytes->size;
    if (converted)
        iconv(converter, &from, &left, &to, &room);
    iconv_close(converter);
    if (!converted)
        return berth_fail_memory(error);
    if (left > 0) {
        free(converted);
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: byte %zu is neither UTF-8 nor %s; save the file as UTF-8 text", path,
                          bytes->size - left, encoding);
    }
    *to = '\0';
    free(bytes->data);
    *bytes = (berth_bytes){converted, (size_t)(to - converted)};
    return BERTH_OK;
}

static void drop_marks_and_carriage_returns(berth_bytes *bytes)
{
    berth_span text = span_of_bytes(*bytes);
    while (span_starts_with(text, BYTE_ORDER_MARK))
        text = span_after(text, strlen(BYTE_ORDER_MARK));
    if (text.size > 0 && text.start[text.size - 1] == DOS_END_OF_FILE)
        text.size--;
    size_t size = 0;
    for (size_t i = 0; i < text.size; i++) {
        if (text.start[i] != '\r')
            bytes->data[size++] = text.start[i];
        else if (i + 1 == text.size || text.start[i + 1] != '\n')
            bytes->data[size++] = '\n';
    }
    bytes->data[size] = '\0';
    bytes->size = size;
}

berth_status berth_text_decode(const char *path, berth_bytes *bytes, berth_error *error)
{
    const char *encoding = berth_text_encoding(span_of_bytes(*bytes));
    if (encoding)
        BERTH_TRY(berth_text_convert(path, encoding, "UTF-8", bytes, error));
    if (span_has(span_of_bytes(*bytes), '\0'))
        return berth_fail(error, BERTH_ERROR_FORMAT,
                          "%s: holds binary data where text is expected; is it the right file?",
                          path);
    drop_marks_and_carriage_returns(bytes);
    if (berth_span_trim(span_of_bytes(*bytes)).size == 0)
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s: the file is empty", path);
    return BERTH_OK;
}
