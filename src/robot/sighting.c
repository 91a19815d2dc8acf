#include "robot/sighting.h"

#include "base/random.h"
#include "robot/solid.h"
#include "robot/triangle.h"

#define SAMPLES_PER_BODY 192
#define ROUND_SIDES 16

#define LEAST_FACING 0.4     /* cosine; a steeper surface is near the outline, or reads badly */
#define LEAST_TOLERANCE 0.03 /* of depth, however small the padding is */
#define NOISE_AT_1M 0.004    /* of depth; it grows with the square of the range */
#define SIZEABLE_AREA 0.002  /* square metres, as seen from the camera */

static double surface_area(const body *whole)
{
    double area = 0;
    for (int i = 0; i < whole->solid_count; i++) {
        const berth_shape *shape = &whole->solids[i].shape;
        for (size_t j = 0, count = berth_shape_triangle_count(shape, ROUND_SIDES); j < count; j++) {
            triangle face = berth_shape_triangle(shape, ROUND_SIDES, j);
            area += vec3_length(triangle_area_vector(&face));
        }
    }
    return area;
}

/* Adds a random point of the face, once for each of its sides that is in the open. */
static void sample_face(body *whole, landmark *landmarks, const triangle *face, double probe,
                        berth_random *random)
{
    berth_vec3 on_edge = vec3_lerp(face->b, face->c, random_between(random, 0, 1));
    berth_vec3 point = vec3_lerp(face->a, on_edge, sqrt(random_between(random, 0, 1)));
    berth_vec3 normal = vec3_unit_or(triangle_area_vector(face), vec3(0, 0, 1));
    for (int side = 0; side < 2; side++, normal = vec3_scale(normal, -1))
        if (berth_body_distance(whole, vec3_add_scaled(point, normal, probe)) > probe / 2)
            landmarks[whole->landmark_count++] = (landmark){point, normal};
}

bool berth_landmarks_make(body *whole, berth_arena *arena)
{
    landmark *landmarks = arena_array(arena, landmark, (size_t)2 * SAMPLES_PER_BODY);
    whole->landmarks = landmarks;
    whole->landmark_area = surface_area(whole) / SAMPLES_PER_BODY;
    berth_random random = {0};
    double passed = 0;
    int taken = 0;
    for (int i = 0; landmarks && i < whole->solid_count; i++) {
        const solid *part = &whole->solids[i];
        /* Far enough to leave a round shape from a flat face within it. */
        double probe = 2 * berth_solid_resolution(part) +
                       0.1 * lesser(part->high.x - part->low.x, part->high.y - part->low.y) *
                           (part->shape.type != BERTH_SHAPE_MESH);
        size_t count = berth_shape_triangle_count(&part->shape, ROUND_SIDES);
        for (size_t j = 0; j < count; j++) {
            triangle face = berth_shape_triangle(&part->shape, ROUND_SIDES, j);
            passed += vec3_length(triangle_area_vector(&face));
            for (; taken < SAMPLES_PER_BODY && (taken + 0.5) * whole->landmark_area < passed;
                 taken++)
                sample_face(whole, landmarks, &face, probe, &random);
        }
    }
    return landmarks != NULL;
}

/* Areas as seen from the camera, in square metres. What is in the image but neither agrees nor is
 * seen through is hidden or a hole, and proves nothing. */
typedef struct tally {
    double facing, in_image, agreeing, seen_through;
} tally;

static tally tally_body(const evidence *frame, const posed_body *posed, double min_range)
{
    const body *whole = posed->body;
    berth_pose camera_from_world = berth_pose_inverse(&frame->world_from_camera);
    berth_pose camera_from_link = berth_pose_compose(&camera_from_world, &posed->world_from_link);
    berth_vec3 camera = pose_unapply(&camera_from_link, vec3(0, 0, 0));
    tally sum = {0};
    for (int i = 0; i < whole->landmark_count; i++) {
        const landmark *mark = &whole->landmarks[i];
        berth_vec3 to_camera = vec3_sub(camera, mark->point);
        double facing = vec3_dot(mark->normal, to_camera) / vec3_length(to_camera);
        if (!(facing > LEAST_FACING))
            continue;
        double area = facing * whole->landmark_area;
        sum.facing += area;
        berth_vec3 point = pose_apply(&camera_from_link, mark->point);
        int u = 0;
        int v = 0;
        if (point.z < min_range || !pixel_of(frame->view, point, &u, &v))
            continue;
        size_t pixel = pixel_index(frame->view, u, v);
        double tolerance =
            greater(whole->padding, LEAST_TOLERANCE) + NOISE_AT_1M * point.z * point.z;
        sum.in_image += area;
        if (fabs(frame->shadow[pixel] - point.z) <= tolerance)
            sum.agreeing += area;
        else if (greater(frame->free[pixel],
                         isfinite(frame->shadow[pixel]) ? frame->shadow[pixel] : 0) >
                 point.z + 2 * tolerance)
            sum.seen_through += area;
    }
    return sum;
}

sighting berth_sighting_of(const evidence *frame, const posed_body *bodies, int body_count,
                           double min_range)
{
    tally robot = {0};
    bool link_missing = false;
    for (int i = 0; i < body_count; i++) {
        tally link = tally_body(frame, &bodies[i], min_range);
        link_missing |= link.seen_through > greater(SIZEABLE_AREA, 0.6 * link.facing);
        robot.facing += link.facing;
        robot.in_image += link.in_image;
        robot.agreeing += link.agreeing;
        robot.seen_through += link.seen_through;
    }
    double sizeable = lesser(SIZEABLE_AREA, 0.25 * robot.facing);
    double much = greater(0.5 * robot.agreeing, 0.15 * robot.in_image);
    return (sighting){.in_view = robot.agreeing > greater(sizeable, 0.15 * robot.in_image),
                      .mismatch = link_missing || robot.seen_through > greater(sizeable, much)};
}
