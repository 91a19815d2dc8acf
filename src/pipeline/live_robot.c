/* A live cell's robot: its description, its joints, and the poses that tf gives its cameras. */
#include "io/urdf_text.h"
#include "pipeline/cell_live.h"
#include "pipeline/joints.h"
#include "pipeline/live.h"
#include "pipeline/running.h"

#include <math.h>

/* Seconds by which a frame may be later than the newest joints: at once, and after waiting. */
#define BRIEF_HOLD 0.005
#define LONGEST_HOLD 0.02

#define TF_WAIT 2.0 /* seconds for transforms that are expected, but have not come yet */

static berth_status join_for_topic(cell_reader *reader, const char *source, berth_live **live,
                                   const char **topic, berth_error *error)
{
    if (!span_starts_with(span_of(source), "ros2:"))
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "%s is a camera; give a ros2: topic",
                          source);
    *topic = source + strlen("ros2:");
    BERTH_TRY(berth_bus_check_name(*topic, error));
    BERTH_TRY(berth_live_of(reader, live, error));
    return berth_live_join(*live, error);
}

berth_status berth_cell_load_live_robot(cell_reader *reader, const char *source,
                                        const char *cell_path, const berth_urdf_options *options,
                                        berth_error *error)
{
    berth_live *live = NULL;
    const char *topic = NULL;
    BERTH_TRY(join_for_topic(reader, source, &live, &topic, error));
    berth_robot_topics *robot = &live->robot;
    BERTH_TRY(berth_follow_description(robot, live->bus, topic, error));
    for (berth_patience patience = berth_patience_start(live);;) {
        berth_gate_lock(&robot->tf_gate);
        if (!robot->description)
            berth_gate_wait(&robot->tf_gate, berth_steady_time() + LIVE_NAP);
        const char *text = robot->description;
        berth_gate_unlock(&robot->tf_gate);
        if (text)
            return berth_urdf_parse(cell_path, text, options, &reader->parts.robot, error);
        berth_bus_explain_silence(live->bus, topic, BERTH_TYPE_BIT(BERTH_ROS_STRING), error);
        BERTH_TRY(berth_patience_check(&patience, error));
    }
}

static void warn_of_doubtful_joints(berth_live *live, const berth_robot *robot)
{
    double joints[BERTH_MAX_JOINTS];
    berth_gate_lock(&live->robot.joint_gate);
    berth_ros_time newest = {live->robot.joint_clock.last.stamp, 0};
    berth_joint_log_at(&live->robot.joints, robot, live->is_needed, newest, 0, 0, joints);
    berth_gate_unlock(&live->robot.joint_gate);
    berth_error doubt;
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++) {
        if (live->is_needed[i] && berth_joint_is_doubtful(robot, i, joints[i], &doubt)) {
            berth_warn(&live->warnings, "%s: %s", live->robot.joint_topic, doubt.message);
            break;
        }
    }
}

berth_status berth_cell_open_live_joints(cell_reader *reader, const char *source,
                                         berth_error *error)
{
    berth_live *live = NULL;
    const char *topic = NULL;
    BERTH_TRY(join_for_topic(reader, source, &live, &topic, error));
    berth_robot_topics *robot = &live->robot;
    berth_joint_names names = berth_joint_names_of(&reader->parts);
    memcpy(live->is_needed, names.is_needed, sizeof live->is_needed);
    BERTH_TRY(berth_follow_joints(robot, live->bus, topic, error));
    for (berth_patience patience = berth_patience_start(live);;) {
        berth_gate_lock(&robot->joint_gate);
        berth_gate_wait(&robot->joint_gate, berth_steady_time() + LIVE_NAP);
        berth_status status =
            berth_joint_log_check(&robot->joints, names.robot, names.is_needed, error);
        bool has_heard = robot->joint_clock.has_started;
        berth_gate_unlock(&robot->joint_gate);
        if (status == BERTH_OK)
            break;
        if (has_heard)
            berth_error_prefix(error, "%s", topic);
        else
            berth_bus_explain_silence(live->bus, topic, BERTH_TYPE_BIT(BERTH_ROS_JOINT_STATE),
                                      error);
        BERTH_TRY(berth_patience_check(&patience, error));
    }
    warn_of_doubtful_joints(live, names.robot);
    return BERTH_OK;
}

static bool has_joint_topic(const berth_live *live)
{
    return live->robot.joint_topic[0];
}

static bool read_held_joints(const berth_live *live, double *joints)
{
    const berth_joint_stream *held = &live->cell->parts.joints;
    return held->read(held->state, 0, 0, joints, NULL) == BERTH_OK;
}

/* With the lock held. */
static bool read_joints(const berth_live *live, double stamp, double hold, double *joints)
{
    const berth_cell_parts *parts = &live->cell->parts;
    return berth_joint_log_at(&live->robot.joints, parts->robot, live->is_needed,
                              (berth_ros_time){stamp, 0}, parts->scene.max_age, hold, joints);
}

/* Joints are quicker than frames, so on a clock that both share they show a frame's true age. */
double berth_live_offset(live_camera *camera)
{
    berth_robot_topics *robot = &camera->live->robot;
    double offset = berth_clock_offset(&camera->clock);
    berth_gate_lock(&robot->joint_gate);
    berth_clock joints = robot->joint_clock;
    berth_gate_unlock(&robot->joint_gate);
    if (!joints.has_started)
        return offset;
    if (camera->index == 0)
        berth_clock_tell(&joints, robot->joint_topic, camera->live->cell->parts.scene.max_age,
                         &robot->warnings, &camera->told_of_joint_clock);
    return berth_clocks_agree(&camera->clock, &joints) ? fmin(offset, berth_clock_offset(&joints))
                                                       : offset;
}

bool berth_live_joints_of_frame(live_camera *camera, double stamp, double deadline, double *joints)
{
    berth_live *live = camera->live;
    if (!has_joint_topic(live))
        return read_held_joints(live, joints);
    berth_gate *gate = &live->robot.joint_gate;
    const berth_clock *clock = &live->robot.joint_clock;
    berth_gate_lock(gate);
    if (!berth_clocks_agree(&camera->clock, clock))
        stamp += berth_clock_offset(&camera->clock) - berth_clock_offset(clock);
    while (!read_joints(live, stamp, BRIEF_HOLD, joints) && berth_gate_wait(gate, deadline))
        continue;
    bool is_known = read_joints(live, stamp, LONGEST_HOLD, joints);
    berth_gate_unlock(gate);
    return is_known;
}

bool berth_live_joints_now(berth_live *live, double now, double *joints)
{
    if (!has_joint_topic(live))
        return read_held_joints(live, joints);
    berth_gate_lock(&live->robot.joint_gate);
    double stamp = now - berth_clock_offset(&live->robot.joint_clock);
    bool is_known = read_joints(live, stamp, live->cell->parts.scene.max_age, joints);
    berth_gate_unlock(&live->robot.joint_gate);
    return is_known;
}

static bool is_tf_published(berth_bus *bus)
{
    berth_arena arena = {0};
    berth_topic_list list = berth_bus_topics(bus, &arena);
    bool is_found = false;
    for (size_t i = 0; i < list.count; i++)
        is_found = is_found || list.topics[i].type == BERTH_ROS_TF;
    berth_arena_free(arena);
    return is_found;
}

/* With the lock held. Tries the robot's base, and then the frame that is the cell's world. */
static bool tie_to_cell(const berth_cell_parts *parts, live_camera *camera, berth_ros_mount *mount)
{
    const char *anchors[] = {parts->robot ? berth_ros_base_link(parts->robot) : "",
                             camera->live->ros2.frame};
    for (int i = 0; i < 2; i++) {
        if (!anchors[i][0] ||
            berth_ros_find_mount(&camera->live->robot.tf, i == 0 ? parts->robot : NULL, anchors[i],
                                 camera->first.tf_frame, mount, NULL) != BERTH_OK)
            continue;
        snprintf(camera->tf_anchor, sizeof camera->tf_anchor, "%s", anchors[i]);
        camera->world_from_anchor = i == 0 ? parts->guard.world_from_base : berth_pose_identity();
        return true;
    }
    return false;
}

/* With the lock held. */
static void tie_to_own_tree(const berth_cell_parts *parts, live_camera *camera,
                            berth_ros_mount *mount)
{
    berth_live *live = camera->live;
    const char *frame = camera->first.tf_frame;
    const char *top = berth_tf_top(&live->robot.tf, frame, false);
    const char *wanted = parts->robot ? berth_ros_base_link(parts->robot) : live->ros2.frame;
    if (wanted[0] && strcmp(top, "world") != 0)
        berth_warn(&live->warnings,
                   "%s: tf does not connect its frame '%s' to '%s', so '%s' is taken to be the "
                   "world; give the camera a 'pose'",
                   camera->source.message, frame, wanted, top);
    if (!live->ros2.frame[0])
        snprintf(live->ros2.frame, sizeof live->ros2.frame, "%s", top);
    snprintf(camera->tf_anchor, sizeof camera->tf_anchor, "%s", top);
    camera->world_from_anchor = berth_pose_identity();
    berth_ros_find_mount(&live->robot.tf, NULL, top, frame, mount, NULL);
}

/* For a camera whose link is given, but not its pose there. */
static berth_status place_on_link(berth_camera_options *options, live_camera *camera,
                                  double deadline, berth_error *error)
{
    berth_robot_topics *robot = &camera->live->robot;
    berth_status status = BERTH_OK;
    berth_gate_lock(&robot->tf_gate);
    do
        status = berth_tf_lookup(&robot->tf, options->link, camera->first.tf_frame,
                                 (berth_ros_time){camera->first.stamps.stamp, 0},
                                 &options->mount_from_camera, error);
    while (status > BERTH_END && berth_gate_wait(&robot->tf_gate, deadline));
    berth_gate_unlock(&robot->tf_gate);
    return status > BERTH_END ? berth_fail_at(error, status, "give it a 'pose' on its link")
                              : BERTH_OK;
}

berth_status berth_live_find_mount(cell_reader *reader, live_camera *camera, berth_error *error)
{
    berth_live *live = camera->live;
    berth_gate *gate = &live->robot.tf_gate;
    BERTH_TRY(berth_follow_tf(&live->robot, live->bus, error));
    while (!berth_bus_has_settled(live->bus))
        berth_sleep_until(berth_steady_time() + LIVE_NAP);
    bool is_expected = reader->parts.robot || live->ros2.frame[0] || is_tf_published(live->bus);
    double deadline = berth_steady_time() + (is_expected ? TF_WAIT : 0);
    berth_camera_options *options = &reader->parts.cameras[camera->index];
    if (options->link)
        return place_on_link(options, camera, deadline, error);
    berth_ros_mount mount;
    berth_gate_lock(gate);
    while (!tie_to_cell(&reader->parts, camera, &mount) && berth_gate_wait(gate, deadline))
        continue;
    if (!camera->tf_anchor[0])
        tie_to_own_tree(&reader->parts, camera, &mount);
    berth_gate_unlock(gate);

    options->link = mount.link;
    options->mount_from_camera =
        mount.link ? mount.mount_from_frame
                   : berth_pose_compose(&camera->world_from_anchor, &mount.mount_from_frame);
    if (mount.link)
        camera->tf_anchor[0] = '\0';
    return BERTH_OK;
}

/* With the lock held. A transform that has stood still so far may start to move, so all is looked
 * up afresh. The way to the anchor may also lead over the robot's fixed joints. */
static berth_status look_up(const live_camera *camera, const berth_feed_frame *frame,
                            berth_pose *anchor_from_frame, berth_error *error)
{
    const berth_tf *tf = &camera->live->robot.tf;
    berth_ros_time time = {frame->stamps.stamp, frame->stamps.arrival};
    berth_status status =
        berth_tf_lookup(tf, camera->tf_anchor, frame->tf_frame, time, anchor_from_frame, error);
    berth_ros_mount mount;
    if (status <= BERTH_END ||
        berth_ros_find_mount(tf, camera->live->cell->parts.robot, camera->tf_anchor,
                             frame->tf_frame, &mount, NULL) != BERTH_OK ||
        mount.link)
        return status;
    *anchor_from_frame = mount.mount_from_frame;
    return BERTH_OK;
}

berth_status berth_live_pose(const live_camera *camera, const berth_feed_frame *frame,
                             double deadline, berth_pose *world_from_camera, berth_error *error)
{
    berth_gate *gate = &camera->live->robot.tf_gate;
    berth_pose pose;
    berth_gate_lock(gate);
    berth_status status = look_up(camera, frame, &pose, error);
    while (status == BERTH_END && berth_gate_wait(gate, deadline))
        status = look_up(camera, frame, &pose, error);
    berth_gate_unlock(gate);
    BERTH_TRY(status);
    pose = berth_pose_compose(&pose, &frame->tf_frame_from_camera);
    *world_from_camera = berth_pose_compose(&camera->world_from_anchor, &pose);
    return BERTH_OK;
}
