/* Borrowed pieces of text, cut into lines and words. Nothing here depends on the locale. */
#ifndef BERTH_IO_SPAN_H
#define BERTH_IO_SPAN_H

#include <stdbool.h>
#include <string.h>

#define BERTH_BLANKS " \t\r\n\f\v"

typedef struct berth_span {
    const char *start;
    size_t size;
} berth_span;

/* Text that is fit for a message: short, valid UTF-8 and free of control characters. */
typedef struct berth_excerpt {
    char text[64];
} berth_excerpt;

/* Start with `{text}`. `number` is that of the line last returned, from 1. */
typedef struct berth_lines {
    berth_span rest;
    size_t number;
} berth_lines;

static inline berth_span span_of(const char *text)
{
    return (berth_span){text, strlen(text)};
}

static inline berth_span span_after(berth_span span, size_t count)
{
    return (berth_span){span.start + count, span.size - count};
}

static inline bool span_starts_with(berth_span span, const char *prefix)
{
    return span.size >= strlen(prefix) && memcmp(span.start, prefix, strlen(prefix)) == 0;
}

static inline bool span_is(berth_span span, const char *text)
{
    return span.size == strlen(text) && span_starts_with(span, text);
}

static inline bool span_has(berth_span span, char character)
{
    return memchr(span.start, character, span.size) != NULL;
}

static inline bool char_is_in(char character, const char *set)
{
    return character != '\0' && strchr(set, character) != NULL;
}

static inline bool char_is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static inline int char_lower(char character)
{
    return character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : (unsigned char)character;
}

/* Without blanks and no-break spaces at either end. */
berth_span berth_span_trim(berth_span span);

/* Takes the next run of characters that are not `separators` off `rest`. False if there is none. */
bool berth_span_next_word(berth_span *rest, const char *separators, berth_span *word);

/* `words` is a list with spaces between. Case is ignored. */
bool berth_span_is_one_of(berth_span span, const char *words);

/* Case is ignored. */
bool berth_span_contains(berth_span span, const char *part);

berth_excerpt berth_span_excerpt(berth_span span);

/* The next line, trimmed of its line feed only. False at the end. */
bool berth_lines_next(berth_lines *lines, berth_span *line);

#endif
