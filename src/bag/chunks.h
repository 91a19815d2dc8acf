/* The few unpacked chunks that a recording holds, and the threads that unpack them ahead. */
#ifndef BERTH_BAG_CHUNKS_H
#define BERTH_BAG_CHUNKS_H

#include "bag/stretch.h"

#include <pthread.h>

typedef struct berth_chunks berth_chunks;

/* `threads` counts the caller's. NULL if memory ran out. */
berth_chunks *berth_chunks_create(uint64_t largest_size, int threads);

/* NULL is allowed. */
void berth_chunks_destroy(berth_chunks *chunks);

/* Only a hint. Does nothing for a stretch that is not packed. */
void berth_chunks_expect(berth_chunks *chunks, const bag_stretch *stretch);

/* The records stay until the release, which follows a success only. A thread holds one chunk. */
berth_status berth_chunks_hold(berth_chunks *chunks, const bag_stretch *stretch,
                               berth_span *records, berth_error *error);
void berth_chunks_release(berth_chunks *chunks, const bag_stretch *stretch);

#endif
