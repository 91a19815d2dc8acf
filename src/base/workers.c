#include "base/workers.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#define BATCHES_PER_THREAD 16
#define SPINS 4000 /* about 0.1 ms: the next loop usually comes sooner than a thread could wake */

struct workers {
    pthread_t threads[MAX_THREADS];
    int started;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    atomic_uint round; /* odd while a loop is open to helpers */
    atomic_int helping, sleeping;
    atomic_bool stopping;

    berth_task *task;
    void *context;
    int count, batch;
    _Alignas(64) atomic_int next;
};

static void relax(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

static void take_items(workers *team)
{
    for (int first; (first = atomic_fetch_add(&team->next, team->batch)) < team->count;)
        for (int item = first; item < first + team->batch && item < team->count; item++)
            team->task(team->context, item);
}

static unsigned await_round(workers *team, unsigned last)
{
    for (int spin = 0; spin < SPINS && atomic_load(&team->round) == last; spin++)
        relax();
    if (atomic_load(&team->round) == last) {
        pthread_mutex_lock(&team->lock);
        atomic_fetch_add(&team->sleeping, 1);
        while (atomic_load(&team->round) == last)
            pthread_cond_wait(&team->wake, &team->lock);
        atomic_fetch_sub(&team->sleeping, 1);
        pthread_mutex_unlock(&team->lock);
    }
    return atomic_load(&team->round);
}

/* A helper that comes late finds the round closed, so the caller never waits for one to wake. */
static void *help(void *context)
{
    workers *team = context;
    for (unsigned round = 0; !atomic_load(&team->stopping);) {
        round = await_round(team, round);
        atomic_fetch_add(&team->helping, 1);
        if (round % 2 == 1 && atomic_load(&team->round) == round)
            take_items(team);
        atomic_fetch_sub(&team->helping, 1);
    }
    return NULL;
}

static void advance(workers *team, unsigned rounds)
{
    atomic_fetch_add(&team->round, rounds);
    if (atomic_load(&team->sleeping) > 0) {
        pthread_mutex_lock(&team->lock);
        pthread_cond_broadcast(&team->wake);
        pthread_mutex_unlock(&team->lock);
    }
}

workers *berth_workers_start(int threads, berth_arena *arena)
{
    workers *team = arena_array(arena, workers, 1);
    if (!team || pthread_mutex_init(&team->lock, NULL) != 0)
        return NULL;
    if (pthread_cond_init(&team->wake, NULL) != 0) {
        pthread_mutex_destroy(&team->lock);
        return NULL;
    }
    int started = 0;
    while (started + 1 < threads && started < MAX_THREADS &&
           pthread_create(&team->threads[started], NULL, help, team) == 0)
        started++;
    team->started = started;
    return team;
}

void berth_workers_stop(workers *team)
{
    if (!team)
        return;
    atomic_store(&team->stopping, true);
    advance(team, 2);
    for (int i = 0; i < team->started; i++)
        pthread_join(team->threads[i], NULL);
    pthread_cond_destroy(&team->wake);
    pthread_mutex_destroy(&team->lock);
}

void berth_workers_run(workers *team, berth_task *task, void *context, int count)
{
    team->task = task;
    team->context = context;
    team->count = count;
    team->batch = count / ((team->started + 1) * BATCHES_PER_THREAD) + 1;
    atomic_store(&team->next, 0);
    advance(team, 1);
    take_items(team);
    atomic_fetch_add(&team->round, 1);
    for (int spin = 0; atomic_load(&team->helping) > 0; spin++) {
        if (spin < SPINS)
            relax();
        else
            sched_yield();
    }
}
