/* Threads, and waiting for them with a deadline. */
#ifndef BERTH_LIVE_THREADS_H
#define BERTH_LIVE_THREADS_H

#include "berth/base.h"

#include <pthread.h>

/* Starts as {0}. */
typedef struct berth_thread {
    pthread_t id;
    bool is_running;
} berth_thread;

/* The thread takes no signals, so that those reach the host program's own threads. */
berth_status berth_thread_start(berth_thread *thread, void *(*run)(void *), void *context,
                                berth_error *error);

/* Does nothing unless it was started. */
void berth_thread_join(berth_thread *thread);

/* A lock, and the condition that what it guards has changed. */
typedef struct berth_gate {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
} berth_gate;

void berth_gate_init(berth_gate *gate);
void berth_gate_destroy(berth_gate *gate);
void berth_gate_lock(berth_gate *gate);
void berth_gate_unlock(berth_gate *gate);
void berth_gate_unlock_and_wake(berth_gate *gate);

/* With the lock held. False once the deadline, by berth_steady_time(), has passed. */
bool berth_gate_wait(berth_gate *gate, double deadline);

void berth_sleep_until(double deadline);

#endif
