/* Threads that share loops with their caller. */
#ifndef BERTH_BASE_WORKERS_H
#define BERTH_BASE_WORKERS_H

#include "base/arena.h"

#define MAX_THREADS 256

typedef struct workers workers;

/* `threads` includes the caller. Fewer start if the system refuses more. NULL when out of memory.
 */
workers *berth_workers_start(int threads, berth_arena *arena);

/* NULL is allowed. */
void berth_workers_stop(workers *team);

typedef void berth_task(void *context, int item);

/* Runs the task once for each item from 0 to count, and returns when all are done. Each thread
 * takes the next few items when it is free. From one thread at a time. */
void berth_workers_run(workers *team, berth_task *task, void *context, int count);

#endif
