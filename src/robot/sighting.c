#include "robot/sighting.h"

#include "base/random.h"
#include "robot/solid.h"
#include "robot/triangle.h"

#define SAMPLES_PER_BODY 192
#define ROUND_SIDES 16

#define LEAST_FACING 0.4     /* cosine; a steeper surface is near the outline, or reads badly */
#define LEAST_TOLERANCE 0.03 /* of depth, however small the padding is */
#define NOISE_AT_1M 0.004    /* of depth; it grows with the square of the range */
#define PLAIN_SHARE 0.6      /* more than agrees by chance with a wall */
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
        /* A round shape's flat faces lie inside it, by up to a twentieth of its radius. */
        bool round = part->shape.type != BERTH_SHAPE_BOX && part->shape.type != BERTH_SHAPE_MESH;
        double probe = 2 * berth_solid_resolution(part) + (round ? 0.2 * part->shape.radius : 0);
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

/* Areas as seen from the camera, in square metres. The rest of `facing` is out of the image, a hole
 * or behind the robot itself, and proves nothing. */
typedef struct tally {
    double facing, agreeing, seen_through, hidden;
} tally;

static void tally_point(tally *sum, const evidence *frame, berth_vec3 point, double padding,
                        double area)
{
    int u = 0;
    int v = 0;
    if (!pixel_of(frame->view, point, &u, &v))
        return;
    size_t pixel = pixel_index(frame->view, u, v);
    double tolerance = greater(padding, LEAST_TOLERANCE) + NOISE_AT_1M * point.z * point.z;
    double reading = frame->shadow[pixel];
    double empty_up_to = isfinite(reading) ? reading : frame->free[pixel];
    if (fabs(reading - point.z) <= tolerance)
        sum->agreeing += area;
    else if (empty_up_to > point.z + 2 * tolerance)
        sum->seen_through += area;
    else if (reading < point.z && !bit_at(frame->robot, pixel))
        sum->hidden += area;
}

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
        if (point.z >= min_range)
            tally_point(&sum, frame, point, whole->padding, area);
    }
    return sum;
}

sighting berth_sighting_of(const evidence *frame, const posed_body *bodies, int body_count,
                           double min_range)
{
    tally robot = {0};
    bool link_missing = false;
    bool link_in_doubt = false; /* mostly hidden, perhaps by its real self in another place */
    for (int i = 0; i < body_count; i++) {
        tally link = tally_body(frame, &bodies[i], min_range);
        link_missing |= link.seen_through > greater(SIZEABLE_AREA, 0.6 * link.facing);
        link_in_doubt |= link.seen_through > greater(SIZEABLE_AREA, 4 * link.agreeing);
        robot.facing += link.facing;
        robot.agreeing += link.agreeing;
        robot.seen_through += link.seen_through;
        robot.hidden += link.hidden;
    }
    double sizeable = lesser(SIZEABLE_AREA, 0.25 * robot.facing);
    double against = robot.seen_through + robot.hidden;
    double much = 0.5 * robot.agreeing + 0.2 * robot.hidden;
    return (sighting){.in_view = !link_in_doubt && robot.agreeing > greater(sizeable, against),
                      .plain = !link_in_doubt && robot.agreeing > PLAIN_SHARE * robot.facing,
                      .mismatch = link_missing || robot.seen_through > greater(sizeable, much)};
}
