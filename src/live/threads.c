#include "live/threads.h"

#include "base/error.h"
#include "base/vec3.h"
#include "live/clock.h"

#include <errno.h>
#include <signal.h>
#include <time.h>

#define LATEST_DEADLINE 2e9 /* seconds; stands for INFINITY */

berth_status berth_thread_start(berth_thread *thread, void *(*run)(void *), void *context,
                                berth_error *error)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    thread->is_running = pthread_create(&thread->id, NULL, run, context) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return thread->is_running ? BERTH_OK
                              : berth_fail(error, BERTH_ERROR_MEMORY, "cannot start a thread");
}

void berth_thread_join(berth_thread *thread)
{
    if (thread->is_running)
        pthread_join(thread->id, NULL);
    thread->is_running = false;
}

void berth_gate_init(berth_gate *gate)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&gate->changed, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&gate->mutex, NULL);
}

void berth_gate_destroy(berth_gate *gate)
{
    pthread_cond_destroy(&gate->changed);
    pthread_mutex_destroy(&gate->mutex);
}

void berth_gate_lock(berth_gate *gate)
{
    pthread_mutex_lock(&gate->mutex);
}

void berth_gate_unlock(berth_gate *gate)
{
    pthread_mutex_unlock(&gate->mutex);
}

void berth_gate_unlock_and_wake(berth_gate *gate)
{
    pthread_mutex_unlock(&gate->mutex);
    pthread_cond_broadcast(&gate->changed);
}

static struct timespec to_timespec(double seconds)
{
    seconds = clamp(seconds, 0, LATEST_DEADLINE);
    return (struct timespec){(time_t)seconds, (long)(1e9 * (seconds - floor(seconds)))};
}

bool berth_gate_wait(berth_gate *gate, double deadline)
{
    struct timespec until = to_timespec(deadline);
    return berth_steady_time() < deadline &&
           pthread_cond_timedwait(&gate->changed, &gate->mutex, &until) == 0;
}

void berth_sleep_until(double deadline)
{
    struct timespec until = to_timespec(deadline);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
        continue;
}
