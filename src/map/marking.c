#include "map/marking.h"

#define HALF_DIAGONAL 0.867
#define NOISE_MARGIN 2   /* standard deviations by which a reading must pass a cube to clear it */
#define RECENT_BRICKS 64 /* that marking remembers */

typedef struct clearing {
    marks *all;
    const marking *seen;
    berth_vec3 steps[3]; /* from one cube to the next along each axis, in optical axes */
    double farthest;     /* that any pixel is free */
} clearing;

static berth_vec3 centre_in_camera(const clearing *c, mark_place place, int height)
{
    double half = (double)cubes_across(height) / 2;
    berth_vec3 centre =
        vec3((double)place.at[0] + half, (double)place.at[1] + half, (double)place.at[2] + half);
    return pose_unapply(&c->seen->frame->world_from_camera, vec3_scale(centre, c->all->side));
}

/* The pixels that a ball may cover along one axis of the image, as real numbers. */
static void span_of_ball(double side, double ahead, double radius, double focal, double centre,
                         double span[2])
{
    double near = greater(ahead - radius, 1e-6);
    double far = ahead + radius;
    span[0] = centre + 0.5 + focal * (side - radius) / (side < radius ? near : far);
    span[1] = centre + 0.5 + focal * (side + radius) / (side > -radius ? near : far);
}

static bool may_be_in_view(const clearing *c, berth_vec3 centre, double radius, double across[2],
                           double down[2])
{
    const pinhole *view = c->seen->frame->view;
    if (centre.z + radius <= 0 || centre.z - radius > c->farthest)
        return false;
    span_of_ball(centre.x, centre.z, radius, view->fx, view->cx, across);
    span_of_ball(centre.y, centre.z, radius, view->fy, view->cy, down);
    return across[1] >= 0 && across[0] < view->width && down[1] >= 0 && down[0] < view->height;
}

static double depth_margin(const clearing *c, double depth)
{
    return HALF_DIAGONAL * c->all->side + NOISE_MARGIN * c->seen->noise * depth * depth;
}

/* All of the cube must be in view, and no pixel on it may stop short. Holes say nothing, and may be
 * up to a third of them. */
static bool is_seen_through(const clearing *c, berth_vec3 centre)
{
    const evidence *frame = c->seen->frame;
    double across[2];
    double down[2];
    if (!may_be_in_view(c, centre, HALF_DIAGONAL * c->all->side, across, down) || across[0] < 0 ||
        across[1] >= frame->view->width || down[0] < 0 || down[1] >= frame->view->height)
        return false;
    float needed = (float)(centre.z + depth_margin(c, centre.z));
    int votes = 0;
    for (int v = (int)down[0]; v <= (int)down[1]; v++)
        for (int u = (int)across[0]; u <= (int)across[1]; u++) {
            size_t pixel = pixel_index(frame->view, u, v);
            float shadow = frame->shadow[pixel];
            float free = frame->free ? frame->free[pixel] : shadow;
            bool is_hole =
                (free == 0 || isinf(free)) && shadow >= needed && !bit_at(frame->robot, pixel);
            if (!is_hole && free < needed)
                return false;
            votes += is_hole ? -2 : 1;
        }
    return votes >= 0;
}

static uint64_t cleared_block(const clearing *c, uint64_t block, mark_place place)
{
    const pinhole *view = c->seen->frame->view;
    const berth_vec3 columns[4] = {c->steps[0], c->steps[1], c->steps[2],
                                   centre_in_camera(c, place, 0)};
    float camera[3][4];
    for (int i = 0; i < 4; i++) {
        camera[0][i] = (float)(view->fx * columns[i].x + view->cx * columns[i].z);
        camera[1][i] = (float)(view->fy * columns[i].y + view->cy * columns[i].z);
        camera[2][i] = (float)columns[i].z;
    }
    uint64_t rest = KERNEL(c->seen->level, berth_cubes_in_front, c->seen->frame,
                           (const float(*)[4])camera, (float)depth_margin(c, columns[3].z), block);
    for (; rest; rest &= rest - 1)
        if (is_seen_through(c,
                            centre_in_camera(c, place_of_part(place, __builtin_ctzll(rest), 0), 0)))
            block &= ~(rest & -rest);
    return block;
}

static void clear_node(const clearing *c, mark_node *node, int height, mark_place place)
{
    double across[2];
    double down[2];
    if (!may_be_in_view(c, centre_in_camera(c, place, height),
                        HALF_DIAGONAL * c->all->side * (double)cubes_across(height), across, down))
        return;
    for (uint64_t rest = node->present; rest; rest &= rest - 1) {
        uint64_t *part = &node->parts[__builtin_ctzll(rest)];
        mark_place inner = place_of_part(place, __builtin_ctzll(rest), height - 1);
        uint64_t left = 0;
        bool has_changed = false;
        if (height == BRICK_HEIGHT) {
            left = cleared_block(c, *part, inner);
            has_changed = left != *part;
            *part = left;
        } else {
            mark_node *below = &c->all->nodes[*part];
            clear_node(c, below, height - 1, inner);
            left = below->present;
            has_changed = below->version == c->all->version;
        }
        node->present &= left ? UINT64_MAX : ~(rest & -rest);
        node->version = has_changed ? c->all->version : node->version;
    }
}

void berth_marks_clear(marks *all, const marking *seen)
{
    clearing c = {.all = all, .seen = seen, .farthest = lesser(seen->range, seen->max_range)};
    for (int axis = 0; axis < 3; axis++) {
        const double *row = seen->frame->world_from_camera.rotation[axis];
        c.steps[axis] = vec3_scale(vec3(row[0], row[1], row[2]), all->side);
    }
    if (all->root)
        clear_node(&c, &all->nodes[all->root], all->height, all->corner);
}

typedef struct recent_brick {
    int32_t x, y, z;
    uint32_t number;
} recent_brick;

/* (x, y, z) is from `origin`, which is a brick's corner. */
static bool mark_cube(marks *all, recent_brick *recent, mark_place origin, int32_t x, int32_t y,
                      int32_t z)
{
    recent_brick *known = &recent[(x >> 4 & 3) | (y >> 2 & 12) | (z & 48)];
    if ((((known->x ^ x) | (known->y ^ y) | (known->z ^ z)) >> 4) || !known->number) {
        mark_place cube = {{origin.at[0] + x, origin.at[1] + y, origin.at[2] + z}};
        *known = (recent_brick){x, y, z, (uint32_t)berth_marks_open(all, cube)};
        if (!known->number)
            return false;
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
                if (!mark_cube(all, recent, origin, at[0][i], at[1][i], at[2][i]))
                    return false;
        }
    return true;
}
