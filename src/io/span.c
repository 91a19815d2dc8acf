#include "io/span.h"

#include "io/text.h"

#define NO_BREAK_SPACE "\xC2\xA0"

berth_span berth_span_trim(berth_span span)
{
    while (span.size > 0) {
        if (char_is_in(span.start[0], BERTH_BLANKS))
            span = span_after(span, 1);
        else if (span_starts_with(span, NO_BREAK_SPACE))
            span = span_after(span, 2);
        else if (char_is_in(span.start[span.size - 1], BERTH_BLANKS))
            span.size--;
        else if (span.size >= 2 && span_is(span_after(span, span.size - 2), NO_BREAK_SPACE))
            span.size -= 2;
        else
            break;
    }
    return span;
}

bool berth_span_next_word(berth_span *rest, const char *separators, berth_span *word)
{
    while (rest->size > 0 && char_is_in(rest->start[0], separators))
        *rest = span_after(*rest, 1);
    size_t size = 0;
    while (size < rest->size && !char_is_in(rest->start[size], separators))
        size++;
    *word = (berth_span){rest->start, size};
    *rest = span_after(*rest, size);
    return size > 0;
}

static bool starts_alike(berth_span span, berth_span prefix)
{
    for (size_t i = 0; i < prefix.size; i++)
        if (i == span.size || char_lower(span.start[i]) != char_lower(prefix.start[i]))
            return false;
    return true;
}

bool berth_span_is_one_of(berth_span span, const char *words)
{
    berth_span rest = span_of(words);
    for (berth_span word; berth_span_next_word(&rest, " ", &word);)
        if (word.size == span.size && starts_alike(span, word))
            return true;
    return false;
}

bool berth_span_contains(berth_span span, const char *part)
{
    for (; span.size > 0; span = span_after(span, 1))
        if (starts_alike(span, span_of(part)))
            return true;
    return false;
}

berth_excerpt berth_span_excerpt(berth_span span)
{
    berth_excerpt excerpt = {{0}};
    size_t used = 0;
    while (span.size > 0 && used + 4 + sizeof "..." <= sizeof excerpt.text) {
        size_t length = berth_utf8_length(span);
        const unsigned char *bytes = (const unsigned char *)span.start;
        if (length == 0 || bytes[0] < ' ' || bytes[0] == 0x7F ||
            (bytes[0] == 0xC2 && bytes[1] < 0xA0)) {
            excerpt.text[used++] = '?';
        } else {
            memcpy(excerpt.text + used, span.start, length);
            used += length;
        }
        span = span_after(span, length ? length : 1);
    }
    if (span.size > 0)
        memcpy(excerpt.text + used, "...", sizeof "...");
    return excerpt;
}

bool berth_lines_next(berth_lines *lines, berth_span *line)
{
    if (lines->rest.size == 0)
        return false;
    const char *end = memchr(lines->rest.start, '\n', lines->rest.size);
    *line = lines->rest;
    if (end)
        line->size = (size_t)(end - line->start);
    lines->rest = span_after(lines->rest, line->size + (end != NULL));
    lines->number++;
    return true;
}
