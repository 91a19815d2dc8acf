#include "pipeline/results.h"

#include "base/vec3.h"
#include "io/number.h"
#include "pipeline/running.h"
#include "ros/markers.h"

#define DIGITS 9
#define STAMP_DIGITS 16
#define LINE_WIDTH 0.005   /* metres */
#define POINT_SIZE 0.03    /* metres */
#define NEAR_CLEARANCE 0.5 /* metres; a line is red at 0 and green from here */
#define MAX_LINK_SPHERES 4096

/* A bare number cannot say that it is stale, so it says "stop". */
static void write_number(berth_result_writer *writer, const berth_result *result, double value)
{
    berth_cdr_begin(&writer->message);
    berth_cdr_f64(&writer->message, result->measured.health == BERTH_HEALTH_OK ? value : 0);
}

static void write_clearance(berth_result_writer *writer, const berth_result *result)
{
    write_number(writer, result, result->measured.nearest.clearance);
}

static void write_foreground(berth_result_writer *writer, const berth_result *result)
{
    write_number(writer, result, result->measured.foreground_clearance);
}

static void write_speed_scale(berth_result_writer *writer, const berth_result *result)
{
    write_number(writer, result, result->measured.speed_scale);
}

static void write_status(berth_result_writer *writer, const berth_result *result)
{
    berth_ros_write_string(&writer->message, berth_health_name(result->measured.health));
}

/* `camera` is NULL for the whole cell. */
static void begin_diagnostic(berth_result_writer *writer, const char *camera, berth_health health,
                             const char *reason, uint32_t value_count)
{
    enum {
        OK = 0,
        ERROR = 2,
        STALE = 3
    };
    berth_buffer *out = &writer->message;
    char name[512];
    snprintf(name, sizeof name, "%s%s%s", writer->prefix + 1, camera ? ": " : "",
             camera ? camera : "");
    berth_cdr_u8(out, health == BERTH_HEALTH_OK      ? OK
                      : health == BERTH_HEALTH_STALE ? STALE
                                                     : ERROR);
    berth_cdr_string(out, name);
    berth_cdr_string(out, health == BERTH_HEALTH_OK ? "ok" : reason);
    berth_cdr_string(out, camera ? camera : "");
    berth_cdr_u32(out, value_count + 1);
    berth_cdr_string(out, "status");
    berth_cdr_string(out, berth_health_name(health));
}

static void add_value(berth_buffer *out, const char *key, double value, int digits)
{
    berth_cdr_string(out, key);
    berth_cdr_string(out, berth_number_short(value, digits).text);
}

static void write_diagnostics(berth_result_writer *writer, const berth_result *result)
{
    const berth_cell *cell = writer->cell;
    const berth_measurement *measured = &result->measured;
    berth_buffer *out = &writer->message;
    berth_cdr_begin(out);
    berth_cdr_header(out, result->now, "");
    berth_cdr_u32(out, (uint32_t)cell->parts.camera_count + 1);
    begin_diagnostic(writer, NULL, measured->health, measured->reason, cell->guard ? 7 : 3);
    add_value(out, "time", result->stamp, STAMP_DIGITS);
    add_value(out, "age", measured->age, DIGITS);
    add_value(out, "skew", measured->skew, DIGITS);
    if (cell->guard) {
        const berth_link *link = berth_robot_link(cell->parts.robot, measured->nearest.link);
        add_value(out, "clearance", measured->nearest.clearance, DIGITS);
        add_value(out, "foreground_clearance", measured->foreground_clearance, DIGITS);
        add_value(out, "speed_scale", measured->speed_scale, DIGITS);
        berth_cdr_string(out, "link");
        berth_cdr_string(out, link ? link->name : "");
    }
    for (size_t i = 0; i < cell->parts.camera_count; i++) {
        const berth_camera_report *camera = &result->cameras[i];
        begin_diagnostic(writer, cell->cameras[i].name, camera->health, camera->reason, 3);
        add_value(out, "age", camera->age, DIGITS);
        add_value(out, "fill", camera->fill, DIGITS);
        add_value(out, "frames", (double)camera->frames, STAMP_DIGITS);
    }
}

static berth_rviz_array begin_markers(berth_result_writer *writer, const berth_result *result)
{
    berth_rviz_array array = {&writer->message, result->stamp, writer->world, 0};
    berth_rviz_begin(&array);
    return array;
}

static void add_pair(berth_rviz_array *array, const berth_pair *pair, bool is_nearest)
{
    float far = (float)lesser(pair->clearance / NEAR_CLEARANCE, 1);
    berth_vec3 ends[] = {pair->robot_point, pair->obstacle_point};
    berth_rviz_add(array, &(berth_rviz_marker){
                              .group = is_nearest ? "nearest" : "links",
                              .type = is_nearest ? BERTH_MARKER_SPHERES : BERTH_MARKER_LINES,
                              .scale = is_nearest ? POINT_SIZE : LINE_WIDTH,
                              .rgba = {1 - far, far, 0, 1},
                              .points = ends,
                              .count = 2,
                          });
}

static void write_nearest(berth_result_writer *writer, const berth_result *result)
{
    berth_rviz_array array = begin_markers(writer, result);
    if (result->measured.nearest.found)
        add_pair(&array, &result->measured.nearest, true);
    const berth_robot *robot = writer->cell->parts.robot;
    for (size_t link = 0; robot && link < berth_robot_link_count(robot); link++)
        if (result->links[link].found)
            add_pair(&array, &result->links[link], false);
}

static void write_cover(berth_result_writer *writer, const berth_result *result)
{
    const berth_cell *cell = writer->cell;
    berth_rviz_array array = begin_markers(writer, result);
    for (int link = 0; link < (int)berth_robot_link_count(cell->parts.robot); link++) {
        berth_pose world_from_link =
            berth_pose_compose(&cell->parts.guard.world_from_base, &result->base_from_links[link]);
        berth_sphere spheres[MAX_LINK_SPHERES];
        size_t count = berth_guard_cover(cell->guard, link, spheres, MAX_LINK_SPHERES);
        for (size_t i = 0; i < count && i < MAX_LINK_SPHERES; i++)
            berth_rviz_add(&array,
                           &(berth_rviz_marker){
                               .group = berth_robot_link(cell->parts.robot, link)->name,
                               .type = BERTH_MARKER_SPHERE,
                               .position = berth_pose_apply(&world_from_link, spheres[i].centre),
                               .scale = 2 * spheres[i].radius,
                               .rgba = {0.2F, 0.5F, 1, 0.3F},
                           });
    }
}

const berth_result_topic *berth_result_topics(void)
{
    static const berth_result_topic topics[BERTH_RESULT_TOPICS] = {
        {"speed_scale", BERTH_ROS_FLOAT64, FOR_ROBOT_OR_CRANE, write_speed_scale},
        {"clearance", BERTH_ROS_FLOAT64, FOR_ROBOT_OR_CRANE, write_clearance},
        {"foreground_clearance", BERTH_ROS_FLOAT64, FOR_ROBOT_OR_CRANE, write_foreground},
        {"status", BERTH_ROS_STRING, FOR_ANY_CELL, write_status},
        {"/diagnostics", BERTH_ROS_DIAGNOSTICS, FOR_ANY_CELL, write_diagnostics},
        {"nearest", BERTH_ROS_MARKERS, FOR_ROBOT_OR_CRANE, write_nearest},
        {"robot", BERTH_ROS_MARKERS, FOR_ROBOT, write_cover},
    };
    return topics;
}

bool berth_result_topic_applies(const berth_result_topic *topic, const berth_cell *cell)
{
    return cell->guard || topic->use == FOR_ANY_CELL || (cell->crane && topic->use != FOR_ROBOT);
}

void berth_result_topic_name(const char *prefix, const char *name, char *full, size_t size)
{
    if (name[0] == '/')
        snprintf(full, size, "%s", name);
    else
        snprintf(full, size, "%s/%s", prefix, name);
}
