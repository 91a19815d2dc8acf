#include "map/marking.h"

#define HALF_DIAGONAL 0.867
#define RECENT_BRICKS 64 /* that marking remembers */

static berth_vec3 centre_of(const marks *all, mark_place place, int height)
{
    berth_vec3 corner = vec3((double)place.at[0], (double)place.at[1], (double)place.at[2]);
    return vec3_scale(vec3_add_scaled(corner, vec3(1, 1, 1), (double)cubes_across(height) / 2),
                      all->side);
}

/* Whether a ball reaches between the planes of two opposite sides of the view. */
static bool is_between(double side, double ahead, double radius, double first, double last)
{
    return first * ahead - side < radius * sqrt(1 + first * first) &&
           side - last * ahead < radius * sqrt(1 + last * last);
}

static bool may_be_in_view(const evidence *frame, double farthest, berth_vec3 centre, double radius)
{
    berth_vec3 at = pose_unapply(&frame->world_from_camera, centre);
    berth_vec3 first = pixel_ray(frame->view, 0, 0);
    berth_vec3 last = pixel_ray(frame->view, frame->view->width, frame->view->height);
    return at.z + radius > 0 && at.z - radius < farthest &&
           is_between(at.x, at.z, radius, first.x, last.x) &&
           is_between(at.y, at.z, radius, first.y, last.y);
}

/* True if anything changed. */
static bool clear_node(marks *all, const marking *seen, double farthest, mark_node *node,
                       int height, mark_place place)
{
    const evidence *frame = seen->frame;
    double radius = HALF_DIAGONAL * all->side;
    if (!may_be_in_view(frame, farthest, centre_of(all, place, height),
                        radius * (double)cubes_across(height)))
        return false;
    bool has_changed = false;
    if (height == BRICK_HEIGHT) {
        projection camera = projection_of_grid(frame->view, &frame->world_from_camera,
                                               centre_of(all, place, 0), all->side);
        has_changed = KERNEL(seen->level, berth_clear_brick, seen, &camera, (float)radius, node);
    }
    for (uint64_t rest = node->present; height > BRICK_HEIGHT && rest; rest &= rest - 1) {
        int part = __builtin_ctzll(rest);
        mark_node *below = &all->nodes[node->parts[part]];
        has_changed |= clear_node(all, seen, farthest, below, height - 1,
                                  place_of_part(place, part, height - 1));
        node->present &= ~((uint64_t)!below->present << part);
    }
    if (has_changed)
        node->version = all->version;
    return has_changed;
}

void berth_marks_clear(marks *all, const marking *seen)
{
    if (all->root)
        clear_node(all, seen, KERNEL(seen->level, berth_find_clear_tiles, seen),
                   &all->nodes[all->root], all->height, all->corner);
}

static void expire_node(marks *all, double now, mark_node *node, int height)
{
    if (height == BRICK_HEIGHT && node->expiry < now)
        *node = (mark_node){.version = all->version};
    for (uint64_t rest = node->present; height > BRICK_HEIGHT && rest; rest &= rest - 1) {
        int part = __builtin_ctzll(rest);
        mark_node *below = &all->nodes[node->parts[part]];
        expire_node(all, now, below, height - 1);
        node->present &= ~((uint64_t)!below->present << part);
        node->version = below->version > node->version ? below->version : node->version;
    }
}

void berth_marks_expire(marks *all, double now)
{
    if (all->root)
        expire_node(all, now, &all->nodes[all->root], all->height);
}

typedef struct recent_brick {
    int32_t x, y, z;
    uint32_t number;
} recent_brick;

/* (x, y, z) is from `origin`, which is a brick's corner. */
static bool mark_cube(marks *all, double expiry, recent_brick *recent, mark_place origin, int32_t x,
                      int32_t y, int32_t z)
{
    recent_brick *known = &recent[(x >> 4 & 3) | (y >> 2 & 12) | (z & 48)];
    if ((((known->x ^ x) | (known->y ^ y) | (known->z ^ z)) >> 4) || !known->number) {
        mark_place cube = {{origin.at[0] + x, origin.at[1] + y, origin.at[2] + z}};
        *known = (recent_brick){x, y, z, (uint32_t)berth_marks_open(all, cube)};
        if (!known->number)
            return false;
        mark_node *opened = &all->nodes[known->number];
        opened->expiry = opened->present ? greater(opened->expiry, expiry) : expiry;
    }
    mark_node *brick = &all->nodes[known->number];
    int block = (x >> 2 & 3) | (y & 12) | (z & 12) << 2;
    brick->present |= (uint64_t)1 << block;
    brick->parts[block] |= (uint64_t)1 << ((x & 3) | (y & 3) << 2 | (z & 3) << 4);
    return true;
}

bool berth_marks_add(marks *all, const marking *seen)
{
    const evidence *frame = seen->frame;
    berth_vec3 eye = vec3_scale(frame->world_from_camera.translation, 1 / (BRICK_SIDE * all->side));
    berth_vec3 corner = vec3_scale(vec3(floor(eye.x), floor(eye.y), floor(eye.z)), BRICK_SIDE);
    mark_place origin = {{(int64_t)corner.x, (int64_t)corner.y, (int64_t)corner.z}};
    grid_rays rays =
        grid_rays_of(frame->view, &frame->world_from_camera, vec3_scale(corner, all->side),
                     all->side, seen->workspace_min, seen->workspace_max);
    recent_brick recent[RECENT_BRICKS] = {0};
    int32_t at[3][16 * (MARKED_TILES + 1)];
    int32_t *const cubes[3] = {at[0], at[1], at[2]};
    for (int row = 0; 4 * row < frame->view->height; row++)
        for (int column = 0; 4 * column < frame->view->width; column += MARKED_TILES) {
            int count = KERNEL(seen->level, berth_list_cubes, seen, &rays, column, row, cubes);
            for (int i = 0; i < count; i++)
                if (!mark_cube(all, seen->expiry, recent, origin, at[0][i], at[1][i], at[2][i]))
                    return false;
        }
    return true;
}
