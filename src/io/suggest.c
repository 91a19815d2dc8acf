#include "io/suggest.h"

#include <stdio.h>

#define MAX_NAME 127

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Levenshtein's distance, ignoring case. */
static size_t count_edits(berth_span typed, berth_span known)
{
    size_t row[MAX_NAME + 1];
    for (size_t j = 0; j <= known.size; j++)
        row[j] = j;
    for (size_t i = 0; i < typed.size; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= known.size; j++) {
            bool differs = char_lower(typed.start[i]) != char_lower(known.start[j - 1]);
            size_t changed = diagonal + differs;
            diagonal = row[j];
            row[j] = least(changed, least(row[j], row[j - 1]) + 1);
        }
    }
    return row[known.size];
}

static void add_to_list(berth_suggestion *suggestion, berth_span name)
{
    size_t used = strlen(suggestion->known);
    size_t room = sizeof suggestion->known - used;
    if (strstr(suggestion->known, ", ..."))
        return;
    if (name.size + strlen(", , ...") >= room)
        name = span_of("...");
    snprintf(suggestion->known + used, room, "%s%.*s", used ? ", " : "", (int)name.size,
             name.start);
}

void berth_suggestion_offer(berth_suggestion *suggestion, berth_span known)
{
    add_to_list(suggestion, known);
    berth_span typed = span_of(suggestion->typed);
    if (known.size > MAX_NAME || typed.size > MAX_NAME)
        return;
    size_t edits = count_edits(typed, known);
    size_t shorter = least(typed.size, known.size);
    size_t longer = typed.size + known.size - shorter;
    bool is_shortened = shorter >= 3 && edits == longer - shorter;
    bool is_near = is_shortened || (edits < longer && edits <= 2 + longer / 8);
    if (!is_near || (suggestion->nearest[0] && edits >= suggestion->edits))
        return;
    suggestion->edits = edits;
    snprintf(suggestion->nearest, sizeof suggestion->nearest, "%.*s", (int)known.size, known.start);
}

const char *berth_suggestion_advice(berth_suggestion *suggestion)
{
    char *advice = suggestion->advice;
    if (suggestion->nearest[0])
        snprintf(advice, sizeof suggestion->advice, "did you mean '%s'?", suggestion->nearest);
    else
        snprintf(advice, sizeof suggestion->advice, "choose from %s", suggestion->known);
    return suggestion->known[0] ? advice : "there is none to choose from";
}
