/* Advice for a name that is not known. */
#ifndef BERTH_IO_SUGGEST_H
#define BERTH_IO_SUGGEST_H

#include "io/span.h"

/* Start with {.typed = name}, then offer every known name. */
typedef struct berth_suggestion {
    const char *typed;
    size_t edits;      /* to the nearest so far */
    char nearest[128]; /* empty while none is near */
    char known[400];   /* as many as fit */
    char advice[440];
} berth_suggestion;

void berth_suggestion_offer(berth_suggestion *suggestion, berth_span known);

/* "did you mean 'NAME'?" or, if none is near, "choose from A, B, C". */
const char *berth_suggestion_advice(berth_suggestion *suggestion);

#endif
