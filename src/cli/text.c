/* UTF-8, and suggestions for mistyped words. */
#include "cli.h"

#include <stdlib.h>
#include <string.h>

size_t cli_character_size(const char *text)
{
    static const uint32_t least_code[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    size_t size = 0; /* the first byte has that many leading ones */
    while (size < 5 && (bytes[0] & (0x80U >> size)))
        size++;
    if (size == 0)
        return 1;
    if (size == 1 || size == 5)
        return 0;
    uint32_t code = bytes[0] & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= least_code[size] && code <= 0x10FFFF && !surrogate ? size : 0;
}

/* Whether `budget` insertions, deletions, changes or swaps of neighbours turn `a` into `b`. */
static bool within_edits(const char *a, const char *b, size_t budget)
{
    for (; *a && *a == *b; b++)
        a++;
    if (!*a || !*b)
        return strlen(a) + strlen(b) <= budget;
    if (budget-- == 0)
        return false;
    return within_edits(a + 1, b + 1, budget) || within_edits(a + 1, b, budget) ||
           within_edits(a, b + 1, budget) ||
           (a[0] == b[1] && a[1] == b[0] && within_edits(a + 2, b + 2, budget));
}

void cli_consider(cli_suggestion *suggestion, const char *known)
{
    const char *typed = suggestion->typed + strspn(suggestion->typed, "-");
    const char *word = known + strspn(known, "-");
    size_t length = strlen(typed);
    size_t limit = length > 4 ? 2 : 1;
    bool abbreviated = length >= 3 && strncmp(typed, word, length) == 0;
    for (size_t edits = 0; edits <= limit; edits++) {
        if (suggestion->best && edits >= suggestion->edits)
            return;
        if (within_edits(typed, word, edits) || (abbreviated && edits == limit)) {
            suggestion->best = known;
            suggestion->edits = edits;
        }
    }
}

bool cli_parse_numbers(const char *text, double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char *end = NULL;
        values[i] = strtod(text, &end);
        if (end == text || !isfinite(values[i]))
            return false;
        end += strspn(end, " ");
        if (*end != (i + 1 < count ? ',' : '\0'))
            return false;
        text = end + 1;
    }
    return true;
}
