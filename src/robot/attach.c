/* Bodies that come and go while other threads use the guard. A reader counts itself into a slot
 * before it looks, so whoever empties the slot knows when the body can be freed. */
#include "base/error.h"
#include "robot/guard.h"

#include <limits.h>
#include <time.h>

held_hulls berth_hulls_hold(const berth_guard *guard)
{
    held_hulls held;
    held.guard = guard;
    held.slots = 0;
    held.count = guard->hull_count;
    for (int i = 0; i < BERTH_MAX_ATTACHED; i++) {
        attachment_slot *slot = &guard->slots[i];
        if (!atomic_load(&slot->held))
            continue;
        atomic_fetch_add(&slot->users, 1);
        held.slots |= 1U << i;
        const attachment *attached = atomic_load(&slot->held);
        if (!attached)
            continue;
        int place = held.count++ - guard->hull_count;
        held.attached[place] = &attached->hull;
        held.attached_ids[place] = attached->id;
    }
    return held;
}

void berth_hulls_release(const held_hulls *held)
{
    for (uint32_t rest = held->slots; rest; rest &= rest - 1)
        atomic_fetch_sub(&held->guard->slots[__builtin_ctz(rest)].users, 1);
}

static berth_status prepare(const berth_guard *guard, int link, attachment *made,
                            berth_error *error)
{
    BERTH_TRY(berth_shape_adopt(&made->shape, &made->arena, error));
    return berth_hull_make(&made->hull, link, &made->shape, 1, guard->padding[link], &made->arena,
                           error);
}

static berth_status insert(berth_guard *guard, attachment *made, int *id, berth_error *error)
{
    pthread_mutex_lock(&guard->attaching);
    int slot = 0;
    while (slot < BERTH_MAX_ATTACHED && atomic_load(&guard->slots[slot].held))
        slot++;
    if (slot < BERTH_MAX_ATTACHED) {
        made->id = (int)(guard->next_id++ & INT_MAX);
        if (id)
            *id = made->id;
        atomic_store(&guard->slots[slot].held, made);
    }
    pthread_mutex_unlock(&guard->attaching);
    if (slot < BERTH_MAX_ATTACHED)
        return BERTH_OK;
    return berth_fail(error, BERTH_ERROR_LIMIT, "%d bodies are attached already",
                      BERTH_MAX_ATTACHED);
}

berth_status berth_guard_attach(berth_guard *guard, int link, const berth_shape *shape, int *id,
                                berth_error *error)
{
    BERTH_NEED(guard, error);
    BERTH_TRY(berth_robot_check_link(guard->robot, link, error));
    if (!shape)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "the shape is NULL");
    berth_arena arena = {0};
    attachment *made = arena_array(&arena, attachment, 1);
    if (!made)
        return berth_fail_memory(error);
    made->arena = arena;
    made->shape = *shape;
    berth_status status = prepare(guard, link, made, error);
    if (status == BERTH_OK)
        status = insert(guard, made, id, error);
    if (status != BERTH_OK)
        berth_arena_free(made->arena);
    return status;
}

berth_status berth_guard_detach(berth_guard *guard, int id, berth_error *error)
{
    BERTH_NEED(guard, error);
    attachment *removed = NULL;
    pthread_mutex_lock(&guard->attaching);
    for (int i = 0; i < BERTH_MAX_ATTACHED && !removed; i++) {
        attachment_slot *slot = &guard->slots[i];
        attachment *attached = atomic_load(&slot->held);
        if (!attached || attached->id != id)
            continue;
        removed = attached;
        atomic_store(&slot->held, NULL);
        while (atomic_load(&slot->users) > 0)
            nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
    }
    pthread_mutex_unlock(&guard->attaching);
    if (!removed)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "no attached body has the id %d", id);
    berth_arena_free(removed->arena);
    return BERTH_OK;
}
