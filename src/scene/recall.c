/* Handing a map's obstacles to the snapshots. Like frames, they are kept in a pool, and a copy that
 * a snapshot names is not written to. */
#include "scene/state.h"

static int spare_copy(const berth_scene *scene)
{
    uint64_t slots_in_use = exchange_in_use(&scene->published, scene->slot_count);
    for (int copy = 0;; copy++) {
        bool is_named = false;
        for (int slot = 0; slot < scene->slot_count; slot++)
            is_named |= (slots_in_use >> slot & 1) &&
                        scene->slots[slot].recalled == &scene->recall.copies[copy];
        if (!is_named)
            return copy;
    }
}

berth_status berth_scene_recall(berth_scene *scene, const marks *source, bool as_before,
                                berth_error *error)
{
    scene_recall *pool = &scene->recall;
    pthread_mutex_lock(&scene->lock);
    if (!as_before || pool->source != source)
        memset(pool->versions, 0, sizeof pool->versions);
    pool->source = source;
    int spare = spare_copy(scene);
    bool copied = berth_marks_copy(source, pool->versions[spare], &pool->copies[spare]);
    if (copied) {
        pool->versions[spare] = source->version;
        pool->newest = &pool->copies[spare];
    }
    pthread_mutex_unlock(&scene->lock);
    return copied ? BERTH_OK : berth_fail_memory(error);
}
