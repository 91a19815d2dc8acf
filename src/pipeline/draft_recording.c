/* A cell from a recording alone. */
#include "pipeline/draft.h"

#include "pipeline/cell_text.h"

#include <stdlib.h>

typedef struct choice {
    cell_draft *draft;
    berth_recording *recording;
    const berth_cell_options *options;
    const recorded_topic *cameras[BERTH_MAX_CAMERAS];
    size_t camera_count;
    const berth_robot *robot; /* NULL if there is none, or if tf does not place it */
    const char *world;
} choice;

/* Passes a doubt on to someone who will edit the text, and fails for anyone else. */
static berth_status doubt(const choice *own, const berth_error *line, berth_error *error)
{
    if (!own->draft->is_for_editing)
        return berth_fail(
            error, BERTH_ERROR_FORMAT,
            "%s: %s; or write a cell file with 'berth init', and give the poses there",
            own->recording->path, line->message);
    berth_warn(&own->options->warnings, "%s: %s; or fill in the poses", own->recording->path,
               line->message);
    return BERTH_OK;
}

static berth_status add_camera(choice *own, const recorded_topic *topic, berth_error *error)
{
    if (own->camera_count == BERTH_MAX_CAMERAS)
        return berth_fail(error, BERTH_ERROR_LIMIT,
                          "%s: has more depth cameras than the limit of %d; choose with --topic",
                          own->recording->path, BERTH_MAX_CAMERAS);
    own->cameras[own->camera_count++] = topic;
    return berth_recording_check(own->recording, topic, error);
}

static bool has_intrinsics(const choice *own, const recorded_topic *topic)
{
    return own->options->intrinsics || own->options->intrinsics_file ||
           topic->traits.type == BERTH_ROS_POINT_CLOUD ||
           berth_recording_camera_info(own->recording, topic);
}

static berth_status choose_named(choice *own, berth_error *error)
{
    berth_span rest = span_of(own->options->topic);
    for (berth_span word; berth_span_next_word(&rest, ",", &word);) {
        char name[1024];
        snprintf(name, sizeof name, "%.*s", (int)word.size, word.start);
        const recorded_topic *topic = NULL;
        BERTH_TRY(berth_recording_camera(own->recording, name, &topic, error));
        BERTH_TRY(add_camera(own, topic, error));
    }
    return BERTH_OK;
}

/* Leaving a camera out would hide what it sees, so only the user may do that. */
static berth_status fail_unusable(const choice *own, const recorded_topic *topic,
                                  berth_error *error)
{
    const char *path = own->recording->path;
    const char *lack = topic->is_silent_camera ? "is silent" : "has no CameraInfo";
    if (own->draft->is_for_editing) {
        berth_warn(&own->options->warnings, "%s: %s %s, and is left out", path, topic->listed.name,
                   lack);
        return BERTH_OK;
    }
    return berth_fail(
        error, BERTH_ERROR_FORMAT,
        "%s: the topic %s %s; to do without that camera, name the others, as in --topic %s", path,
        topic->listed.name, lack, own->cameras[0]->listed.name);
}

static berth_status choose_found(choice *own, berth_error *error)
{
    const berth_recording *recording = own->recording;
    for (size_t i = 0; i < recording->topic_count; i++) {
        const recorded_topic *topic = recording_topic(recording, i);
        if (topic->listed.camera && has_intrinsics(own, topic))
            BERTH_TRY(add_camera(own, topic, error));
    }
    for (size_t i = 0; own->camera_count > 0 && i < recording->topic_count; i++) {
        const recorded_topic *topic = recording_topic(recording, i);
        if (topic->is_silent_camera || (topic->listed.camera && !has_intrinsics(own, topic)))
            BERTH_TRY(fail_unusable(own, topic, error));
        else if (!topic->listed.camera && berth_ros_may_be_depth(&recording->traits[i]))
            berth_text_add(&own->draft->notes, "not used: %c; --topic chooses\n",
                           topic->listed.name);
    }
    return BERTH_OK;
}

/* One camera's intrinsics or pose cannot serve several. */
static berth_status choose_cameras(choice *own, berth_error *error)
{
    const berth_cell_options *options = own->options;
    BERTH_TRY(options->topic ? choose_named(own, error) : choose_found(own, error));
    bool wants_one = options->camera_pose || options->intrinsics || options->intrinsics_file;
    if (own->camera_count > 0 && (options->topic || !wants_one))
        return BERTH_OK;
    own->camera_count = 1;
    return berth_recording_camera(own->recording, NULL, &own->cameras[0], error);
}

static const char *frame_of(const choice *own, size_t camera)
{
    return berth_recording_camera_frame(own->recording, own->cameras[camera]);
}

static berth_status find_mount(const choice *own, size_t camera, berth_ros_mount *mount,
                               berth_error *error)
{
    return berth_ros_find_mount(&own->recording->tf, own->robot, own->world, frame_of(own, camera),
                                mount, error);
}

/* The robot's if tf ties some camera to it, and else the first camera's. */
static berth_status choose_world(choice *own, berth_error *error)
{
    const berth_tf *tf = &own->recording->tf;
    own->world = berth_ros_choose_world(tf, own->robot, frame_of(own, 0));
    if (!own->robot || own->options->camera_pose)
        return BERTH_OK;
    berth_ros_mount mount;
    for (size_t i = 0; i < own->camera_count; i++)
        if (find_mount(own, i, &mount, NULL) == BERTH_OK)
            return BERTH_OK;
    berth_error line;
    berth_error_set(&line,
                    "tf does not connect the camera's frame '%s' to the robot's '%s'; give --pose",
                    frame_of(own, 0), berth_ros_base_link(own->robot));
    own->robot = NULL;
    own->world = berth_ros_choose_world(tf, NULL, frame_of(own, 0));
    return doubt(own, &line, error);
}

static berth_status doubt_camera(const choice *own, size_t camera, berth_error *error)
{
    char topics[600] = "";
    for (size_t i = 0; i < own->camera_count; i++)
        snprintf(topics + strlen(topics), sizeof topics - strlen(topics), "%s%s", i ? ", " : "",
                 own->cameras[i]->listed.name);
    berth_error line;
    berth_error_set(&line,
                    "has %zu depth cameras, but tf does not say where '%s' is among them; give "
                    "--topic one of %s",
                    own->camera_count, frame_of(own, camera), topics);
    return doubt(own, &line, error);
}

static bool is_ever_placed(const choice *own, size_t camera)
{
    const berth_buffer *frames = &own->cameras[camera]->frames;
    berth_pose pose;
    for (size_t i = 0; i < buffer_count(frames, recorded_frame); i++)
        if (berth_tf_lookup(&own->recording->tf, own->world, frame_of(own, camera),
                            buffer_items(frames, recorded_frame)[i].time, &pose, NULL) == BERTH_OK)
            return true;
    return false;
}

static bool has_joint_states(const berth_recording *recording)
{
    for (size_t i = 0; i < recording->topic_count; i++)
        if (recording->traits[i].type == BERTH_ROS_JOINT_STATE)
            return true;
    return false;
}

/* ROS 1 keeps the URDF out of its bags, so the user adds it. A pose in the top of tf's tree would
 * then hold only if the robot stood there; without one, the camera is placed by the robot. */
static void add_fixed_pose(const choice *own, const char *frame, const berth_ros_mount *mount)
{
    cell_draft *draft = own->draft;
    if (!berth_cell_robot_topic(own->recording) && has_joint_states(own->recording)) {
        berth_text_add(
            &draft->text,
            "    # tf gives the pose of '%c'. With a robot, it is relative to that; in '%c':\n"
            "    # pose: %p\n",
            frame, own->world, &mount->mount_from_frame);
        return;
    }
    berth_recording_doubt_tf(own->recording, mount->link ? mount->link : own->world, frame,
                             &own->options->warnings);
    berth_text_add(&draft->text, "    # The pose of '%c', from tf.\n    pose: %p\n", frame,
                   &mount->mount_from_frame);
}

static berth_status add_pose(const choice *own, size_t camera, berth_error *error)
{
    berth_buffer *text = &own->draft->text;
    berth_buffer *notes = &own->draft->notes;
    const char *frame = frame_of(own, camera);
    berth_ros_mount mount;
    bool is_known = berth_tf_knows(&own->recording->tf, frame) ||
                    (own->robot && berth_robot_find_link(own->robot, frame) >= 0);
    if (!is_known || find_mount(own, camera, &mount, NULL) != BERTH_OK) {
        berth_text_add(text,
                       "    # pose: {xyz: [0, 0, 0], rpy: [0, 0, 0]}  # tf does not place it\n");
        berth_text_add(notes, ", at the origin");
        return own->camera_count > 1 ? doubt_camera(own, camera, error) : BERTH_OK;
    }
    if (mount.moves && !own->robot && own->camera_count == 1 && !is_ever_placed(own, camera)) {
        berth_warn(
            &own->options->warnings,
            "%s: tf has no pose of '%s' at the time of any frame, so that frame is the world",
            own->recording->path, frame);
        berth_text_add(text,
                       "    pose: {xyz: [0, 0, 0]}  # tf does not cover its frames' stamps\n");
        berth_text_add(notes, ", at the origin");
        return BERTH_OK;
    }
    if (mount.link)
        berth_text_add(text, "    link: %q\n", mount.link);
    if (mount.moves)
        berth_text_add(text, "    # It moves: each frame has the pose of '%c' from tf.\n", frame);
    else
        add_fixed_pose(own, frame, &mount);
    berth_text_add(notes, ", %s '%c' by tf",
                   mount.link ? "on" : (mount.moves ? "moving in" : "fixed in"),
                   mount.link ? mount.link : own->world);
    return BERTH_OK;
}

static void add_intrinsics(const choice *own, const recorded_topic *topic)
{
    cell_draft *draft = own->draft;
    const recorded_topic *info = berth_recording_camera_info(own->recording, topic);
    if (!has_intrinsics(own, topic)) {
        berth_text_add(&draft->text, "    # intrinsics: {fx: 525, fy: 525, cx: 319.5, cy: 239.5}  "
                                     "# needed: there is no CameraInfo\n");
        if (draft->is_for_editing)
            berth_warn(&own->options->warnings, "%s: %s has no CameraInfo; fill in its intrinsics",
                       own->recording->path, topic->listed.name);
    } else if (topic->traits.type != BERTH_ROS_POINT_CLOUD && !own->options->intrinsics &&
               !own->options->intrinsics_file) {
        berth_text_add(&draft->text, "    info_topic: %q\n", info->listed.name);
        berth_text_add(&draft->notes, " with %c", info->listed.name);
    }
}

/* Two forms of one camera may both be named, and then need names of their own. */
static void name_camera(const choice *own, size_t camera, char *name, size_t size)
{
    berth_ros_camera_name(own->cameras[camera]->listed.name, name, size);
    for (size_t i = 0; i < camera; i++) {
        char other[128];
        berth_ros_camera_name(own->cameras[i]->listed.name, other, sizeof other);
        if (strcmp(name, other) == 0)
            snprintf(name, size, "%.100s_%zu", other, camera);
    }
}

static berth_status add_cameras(const choice *own, berth_error *error)
{
    cell_draft *draft = own->draft;
    if (berth_tf_knows(&own->recording->tf, own->world) && is_ever_placed(own, 0))
        berth_text_add(&draft->text, "# The world is the tf frame '%c'.\n", own->world);
    berth_text_add(&draft->text, "version: 1\ncameras:\n");
    for (size_t i = 0; i < own->camera_count; i++) {
        const berth_topic *topic = &own->cameras[i]->listed;
        char name[128];
        name_camera(own, i, name, sizeof name);
        berth_text_add(&draft->text, "  - name: %q\n    depth: %q\n    topic: %q  # %z of %c\n",
                       name, draft->path, topic->name, topic->count, topic->type);
        berth_text_add(&draft->notes, "camera '%s': %c", name, topic->name);
        add_intrinsics(own, own->cameras[i]);
        berth_draft_add_overrides(draft);
        if (!own->options->camera_pose)
            BERTH_TRY(add_pose(own, i, error));
        berth_draft_add_camera_hints(draft, name);
        berth_text_add(&draft->notes, "\n");
    }
    return BERTH_OK;
}

/* The link that carries the first joint that moves. */
static const char *foot_of(const berth_robot *robot)
{
    for (int i = 0; i < (int)berth_robot_joint_count(robot); i++)
        if (berth_robot_joint(robot, i)->type != BERTH_JOINT_FIXED)
            return berth_robot_joint(robot, i)->parent;
    return berth_ros_base_link(robot);
}

static void add_robot(const choice *own, const recorded_topic *topic, const berth_robot *robot)
{
    cell_draft *draft = own->draft;
    const char *base = berth_ros_base_link(robot);
    berth_text_add(&draft->text,
                   "robot:\n  urdf: %q  # its %c\n"
                   "  # packages: {NAME: FOLDER}  # for meshes that are not beside the recording\n"
                   "  joints: %q\n",
                   draft->path, topic->listed.name, draft->path);
    berth_pose pose = berth_pose_identity();
    if (own->robot)
        (void)berth_tf_lookup(&own->recording->tf, own->world, base, (berth_ros_time){0}, &pose,
                              NULL);
    berth_text_add(&draft->text,
                   "  %spose: %p  # of '%c'\n"
                   "  # ignore: [%c]  # links that always touch their table\n  # padding: 0.03\n",
                   own->robot ? "" : "# ", &pose, base, foot_of(robot));

    berth_text_add(&draft->notes, "robot: %c", topic->listed.name);
    const recorded_topic *previous = NULL;
    for (int i = 0; i < (int)berth_robot_variable_count(robot); i++) {
        const recorded_topic *joints =
            berth_recording_joint_topic(own->recording, berth_robot_variable(robot, i)->name);
        if (joints && joints != previous)
            berth_text_add(&draft->notes, "%s%c", previous ? " and " : ", joints from ",
                           joints->listed.name);
        previous = joints ? joints : previous;
    }
    berth_text_add(
        &draft->notes,
        "\nevery link is measured; if '%c' touches its table, 'ignore' it in a cell file\n",
        foot_of(robot));
}

static berth_status draft_topics(choice *own, berth_error *error)
{
    cell_draft *draft = own->draft;
    const recorded_topic *description = berth_cell_robot_topic(own->recording);
    BERTH_TRY(choose_cameras(own, error));
    draft->has_robot = description && !draft->leaves_out_robot;
    if (draft->has_robot) {
        berth_urdf_options options = berth_urdf_defaults();
        options.skip_meshes = true;
        options.warnings = draft->is_for_editing ? own->options->warnings : options.warnings;
        BERTH_TRY(
            berth_cell_read_recorded_robot(draft->reader, own->recording->path, &options, error));
        own->robot = draft->reader->parts.robot;
    }
    BERTH_TRY(choose_world(own, error));
    BERTH_TRY(add_cameras(own, error));
    if (draft->has_robot)
        add_robot(own, description, draft->reader->parts.robot);
    else if (!description)
        berth_text_add(&draft->notes, "no robot: there is no robot_description; 'berth init' "
                                      "writes a cell file to name a URDF in\n");
    berth_draft_add_hints(draft, has_joint_states(own->recording));
    return BERTH_OK;
}

static berth_status draft_settings(choice *own, const recorded_topic *topic, berth_error *error)
{
    static const char own_path[] = ": " BERTH_OWN_PATH;
    berth_message message;
    berth_lines lines = {0};
    BERTH_TRY(berth_recording_fetch(own->recording, topic, &message, error));
    if (berth_ros_read_string(message, &lines.rest, error) != BERTH_OK) {
        berth_bag_locate(own->recording->bag, topic->last, error);
        return BERTH_ERROR_FORMAT;
    }
    berth_buffer *text = &own->draft->text;
    berth_text_add(text, "# These are the settings with which it was recorded.\n");
    for (berth_span line; berth_lines_next(&lines, &line);) {
        bool has_path = line.size > strlen(own_path) &&
                        span_is(span_after(line, line.size - strlen(own_path)), own_path);
        berth_buffer_append(text, line.start, line.size - (has_path ? strlen(own_path) : 0));
        berth_text_add(text, has_path ? ": %q\n" : "\n", own->draft->path);
    }
    berth_text_add(&own->draft->notes, "the cell with which it was recorded\n");
    return BERTH_OK;
}

berth_status berth_draft_recording(cell_draft *draft, berth_recording *recording,
                                   berth_error *error)
{
    berth_cell_parts *parts = &draft->reader->parts;
    choice own = {.draft = draft, .recording = recording, .options = &draft->reader->options};
    const recorded_topic *settings =
        berth_recording_find(recording, BERTH_ROS_STRING, BERTH_SETTINGS_TOPIC);
    berth_status status = settings && !own.options->topic ? draft_settings(&own, settings, error)
                                                          : draft_topics(&own, error);
    berth_robot_destroy(parts->robot);
    parts->robot = NULL;
    parts->attached_count = 0;
    return draft->text.failed || draft->notes.failed ? berth_fail_memory(error) : status;
}
