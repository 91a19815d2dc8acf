#include "robot/body.h"

#include "base/error.h"
#include "base/vec3.h"
#include "robot/cover.h"
#include "robot/sighting.h"
#include "robot/solid.h"

berth_status berth_body_make(body *made, int link, const berth_shape *shapes, size_t shape_count,
                             double padding, berth_arena *arena, berth_error *error)
{
    solid *solids = arena_array(arena, solid, shape_count);
    if (!solids)
        return berth_fail_memory(error);
    *made =
        (body){.link = link, .padding = padding, .solids = solids, .solid_count = (int)shape_count};
    for (size_t i = 0; i < shape_count; i++) {
        if (!berth_solid_make(&solids[i], &shapes[i], padding, arena))
            return berth_fail_memory(error);
        made->padding = greater(made->padding, berth_solid_resolution(&solids[i]));
    }
    if (!berth_cover_make(made, clamp(padding / 2, 0.006, 0.01), arena) ||
        !berth_landmarks_make(made, arena))
        return berth_fail_memory(error);
    return BERTH_OK;
}
