#include "bag/chunks.h"

#include "base/error.h"
#include "io/text.h"

#include <stdlib.h>

#define BUDGET (24 * BERTH_MEGABYTE)
#define LEAST_SLOTS 2
#define MOST_SLOTS 20
#define LEAST_SLOTS_TO_LOOK_AHEAD 5
#define MAX_HELPERS 3

typedef enum slot_state {
    IDLE,
    WAITING,
    UNPACKING
} slot_state;

typedef struct slot {
    const bag_stretch *stretch; /* NULL while it is empty */
    slot_state state;
    int holds;
    uint64_t last_use;
    berth_buffer stored, records;
    berth_status status;
    berth_error error;
} slot;

struct berth_chunks {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    pthread_t helpers[MAX_HELPERS];
    int helper_count;
    bool is_closing;
    uint64_t uses;
    size_t slot_count;
    slot slots[MOST_SLOTS];
};

/* The static functions are called with the lock held. */

static slot *find(berth_chunks *chunks, const bag_stretch *stretch)
{
    for (size_t i = 0; i < chunks->slot_count; i++)
        if (chunks->slots[i].stretch == stretch)
            return &chunks->slots[i];
    return NULL;
}

/* Of those in a state that nobody holds. */
static slot *oldest(berth_chunks *chunks, slot_state state)
{
    slot *found = NULL;
    for (slot *own = chunks->slots; own < chunks->slots + chunks->slot_count; own++)
        if (own->state == state && own->holds == 0 && (!found || own->last_use < found->last_use))
            found = own;
    return found;
}

/* NULL if every slot is busy. */
static slot *request(berth_chunks *chunks, const bag_stretch *stretch)
{
    slot *own = find(chunks, stretch);
    own = own ? own : oldest(chunks, IDLE);
    if (!own)
        return NULL;
    if (own->stretch != stretch)
        own->state = WAITING;
    own->stretch = stretch;
    own->last_use = ++chunks->uses;
    return own;
}

/* Unpacks a waiting chunk or, given none, waits for a change. */
static void work_or_wait(berth_chunks *chunks, slot *own)
{
    if (!own) {
        pthread_cond_wait(&chunks->changed, &chunks->lock);
        return;
    }
    own->state = UNPACKING;
    pthread_mutex_unlock(&chunks->lock);
    own->status = berth_stretch_unpack(own->stretch, &own->stored, &own->records, &own->error);
    pthread_mutex_lock(&chunks->lock);
    own->state = IDLE;
    pthread_cond_broadcast(&chunks->changed);
}

static void *help(void *context)
{
    berth_chunks *chunks = context;
    pthread_mutex_lock(&chunks->lock);
    while (!chunks->is_closing)
        work_or_wait(chunks, oldest(chunks, WAITING));
    pthread_mutex_unlock(&chunks->lock);
    return NULL;
}

berth_chunks *berth_chunks_create(uint64_t largest_size, int threads)
{
    berth_chunks *chunks = calloc(1, sizeof *chunks);
    if (!chunks)
        return NULL;
    pthread_mutex_init(&chunks->lock, NULL);
    pthread_cond_init(&chunks->changed, NULL);
    uint64_t fitting = largest_size > 0 ? BUDGET / largest_size : 0;
    chunks->slot_count = fitting < LEAST_SLOTS  ? LEAST_SLOTS
                         : fitting > MOST_SLOTS ? MOST_SLOTS
                                                : fitting;
    while (fitting >= LEAST_SLOTS_TO_LOOK_AHEAD && chunks->helper_count + 1 < threads &&
           chunks->helper_count < MAX_HELPERS &&
           pthread_create(&chunks->helpers[chunks->helper_count], NULL, help, chunks) == 0)
        chunks->helper_count++;
    return chunks;
}

void berth_chunks_destroy(berth_chunks *chunks)
{
    if (!chunks)
        return;
    pthread_mutex_lock(&chunks->lock);
    chunks->is_closing = true;
    pthread_cond_broadcast(&chunks->changed);
    pthread_mutex_unlock(&chunks->lock);
    for (int i = 0; i < chunks->helper_count; i++)
        pthread_join(chunks->helpers[i], NULL);
    for (size_t i = 0; i < chunks->slot_count; i++) {
        free(chunks->slots[i].stored.data);
        free(chunks->slots[i].records.data);
    }
    pthread_cond_destroy(&chunks->changed);
    pthread_mutex_destroy(&chunks->lock);
    free(chunks);
}

void berth_chunks_expect(berth_chunks *chunks, const bag_stretch *stretch)
{
    if (stretch->codec == BAG_PLAIN || chunks->helper_count == 0)
        return;
    pthread_mutex_lock(&chunks->lock);
    if (!find(chunks, stretch) && request(chunks, stretch))
        pthread_cond_broadcast(&chunks->changed);
    pthread_mutex_unlock(&chunks->lock);
}

berth_status berth_chunks_hold(berth_chunks *chunks, const bag_stretch *stretch,
                               berth_span *records, berth_error *error)
{
    pthread_mutex_lock(&chunks->lock);
    slot *own = NULL;
    while (!(own = request(chunks, stretch)))
        work_or_wait(chunks, oldest(chunks, WAITING));
    own->holds++;
    while (own->state != IDLE)
        work_or_wait(chunks, own->state == WAITING ? own : oldest(chunks, WAITING));
    pthread_mutex_unlock(&chunks->lock);
    *records = span_of_buffer(&own->records);
    berth_status status = own->status;
    if (status != BERTH_OK) {
        berth_error_set(error, "%s", own->error.message);
        berth_chunks_release(chunks, stretch);
    }
    return status;
}

void berth_chunks_release(berth_chunks *chunks, const bag_stretch *stretch)
{
    pthread_mutex_lock(&chunks->lock);
    slot *own = find(chunks, stretch);
    bool was_full = !oldest(chunks, IDLE);
    if (own && --own->holds == 0 && was_full)
        pthread_cond_broadcast(&chunks->changed);
    pthread_mutex_unlock(&chunks->lock);
}
