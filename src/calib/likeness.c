/* The robot as a camera sees it. Drawing it leaves out inner faces, and needs no closed or
 * consistently wound meshes. */
#include "calib/shots.h"
#include "depth/raster.h"
#include "robot/triangle.h"

#define ROUND_SIDES 48 /* the strips lie within 0.2 % of the radius */
#define PORTRAIT_SIDE 80
#define PORTRAIT_DISTANCE 4 /* in radii of the link */
#define SKIN_PIECES 1300    /* about as many, on the boxes round all links */

static void draw_link(const berth_raster *raster, const berth_link *link,
                      const berth_pose *camera_from_link, int sides)
{
    for (size_t i = 0; i < link->shape_count; i++) {
        berth_shape shape = link->shapes[i];
        shape.parent_from_shape = berth_pose_compose(camera_from_link, &shape.parent_from_shape);
        for (size_t k = 0, count = berth_shape_triangle_count(&shape, sides); k < count; k++) {
            triangle face = berth_shape_triangle(&shape, sides, k);
            berth_raster_triangle(raster, face.a, face.b, face.c);
        }
    }
}

static scan scan_of(const berth_raster *raster, const berth_intrinsics *lens, berth_arena *arena)
{
    scan grid = {*lens, 1, arena_array(arena, surfel, (size_t)(lens->width * lens->height))};
    if (!grid.cells)
        return grid;
    for (int i = 0; i < scan_size(&grid); i++)
        if (isfinite(raster->depth[i])) {
            int row = i / lens->width;
            berth_vec3 ray =
                vec3((i % lens->width - lens->cx) / lens->fx, (row - lens->cy) / lens->fy, 1);
            grid.cells[i] = surfel_of(vec3_scale(ray, raster->depth[i]), vec3(0, 0, 0), 1);
        }
    berth_scan_add_normals(&grid, 1);
    return grid;
}

scan berth_draw_robot(const berth_robot *robot, const shot *frame,
                      const berth_pose *base_from_camera, berth_arena *arena)
{
    float *depth = arena_array(arena, float, (size_t)scan_size(&frame->grid));
    if (!depth)
        return (scan){0};
    berth_raster raster = berth_raster_begin(&frame->grid.lens, depth);
    berth_pose camera_from_base = berth_pose_inverse(base_from_camera);
    for (int i = 0; i < (int)berth_robot_link_count(robot); i++) {
        berth_pose camera_from_link =
            berth_pose_compose(&camera_from_base, &frame->base_from_links[i]);
        draw_link(&raster, berth_robot_link(robot, i), &camera_from_link, ROUND_SIDES);
    }
    return scan_of(&raster, &frame->grid.lens, arena);
}

/* Gives the sides of the box round a link. */
static berth_vec3 measure_link(const berth_link *link, berth_vec3 *centre)
{
    berth_vec3 low = vec3(INFINITY, INFINITY, INFINITY);
    berth_vec3 high = vec3_scale(low, -1);
    for (const berth_shape *shape = link->shapes; shape < link->shapes + link->shape_count; shape++)
        for (size_t k = 0, count = berth_shape_triangle_count(shape, 8); k < count; k++) {
            triangle face = berth_shape_triangle(shape, 8, k);
            low = vec3_min(vec3_min(low, face.a), vec3_min(face.b, face.c));
            high = vec3_max(vec3_max(high, face.a), vec3_max(face.b, face.c));
        }
    *centre = vec3_lerp(low, high, 0.5);
    return low.x <= high.x ? vec3_sub(high, low) : vec3(0, 0, 0);
}

/* From the eight corners of a cube. */
static surfels skin_of(const berth_link *link, double spacing, berth_arena *arena)
{
    berth_vec3 centre;
    double radius = vec3_length(measure_link(link, &centre)) / 2;
    if (radius < spacing / 4)
        return (surfels){0};
    double focal_length = 0.47 * PORTRAIT_SIDE * PORTRAIT_DISTANCE;
    berth_intrinsics lens = {.width = PORTRAIT_SIDE, .height = PORTRAIT_SIDE};
    lens.fx = lens.fy = focal_length;
    lens.cx = lens.cy = (PORTRAIT_SIDE - 1) / 2.0;
    berth_arena scratch = {0};
    size_t pixels = (size_t)PORTRAIT_SIDE * PORTRAIT_SIDE;
    float *depth = arena_array(&scratch, float, pixels);
    surfels all = {arena_array(&scratch, surfel, 8 * pixels), 0};
    for (int corner = 0; corner < 8 && !scratch.failed; corner++) {
        berth_vec3 turns =
            vec3(acos((corner < 4 ? 1 : -1) / sqrt(3)), 0, (corner + 0.5) * BERTH_PI / 2);
        berth_pose link_from_camera = berth_pose_from_rpy(centre, turns);
        link_from_camera.translation =
            pose_apply(&link_from_camera, vec3(0, 0, -PORTRAIT_DISTANCE * radius));
        berth_pose camera_from_link = berth_pose_inverse(&link_from_camera);
        berth_raster raster = berth_raster_begin(&lens, depth);
        draw_link(&raster, link, &camera_from_link, ROUND_SIDES / 3);
        scan grid = scan_of(&raster, &lens, &scratch);
        for (size_t i = 0; grid.cells && i < pixels; i++)
            if (surfel_has_normal(&grid.cells[i]))
                all.items[all.count++] = surfel_moved(&link_from_camera, &grid.cells[i]);
    }
    surfels skin = berth_surfels_thin(all, spacing / 2, arena);
    arena->failed |= scratch.failed;
    berth_arena_free(scratch);
    return skin;
}

surfels *berth_link_skins(shoot *all)
{
    int count = (int)berth_robot_link_count(all->robot);
    double area = 0;
    for (int i = 0; i < count; i++) {
        berth_vec3 centre;
        berth_vec3 sides = measure_link(berth_robot_link(all->robot, i), &centre);
        area += 2 * (sides.x * sides.y + sides.y * sides.z + sides.z * sides.x);
    }
    all->spacing = greater(sqrt(area / SKIN_PIECES), 1e-3);
    surfels *skins = arena_array(&all->job.arena, surfels, (size_t)count);
    for (int i = 0; skins && i < count; i++)
        skins[i] = skin_of(berth_robot_link(all->robot, i), all->spacing, &all->job.arena);
    return all->job.arena.failed ? NULL : skins;
}
