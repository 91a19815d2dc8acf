#include "ros/choose.h"

#include "base/vec3.h"
#include "ros/depth.h"

#define NAME_SIZE 128
#define MAX_LINKS_ABOVE 1000

/* Parts of topics' names that tell one camera's forms apart, but not one camera from another. */
#define FORM_WORDS                                                                                 \
    "depth depth_registered depth_image depth_raw depth_rect image image_raw image_rect "          \
    "image_rect_raw raw data compressed compressedDepth color rgb points points2 depth_points "    \
    "cloud pointcloud point_cloud cloud_registered hw_registered sw_registered depth_to_rgb "      \
    "aligned_depth_to_color aligned_depth_to_infra1 aligned_depth_to_infra2"

/* Words in the names of images that have the encodings of depth, but hold something else. */
#define NOT_DEPTH_WORDS                                                                            \
    "ir infra infra1 infra2 infrared confidence conf disparity thermal amplitude intensity "       \
    "noise label labels mask segmentation semantic reflec nearir signal range"

static const char *without_slash(const char *name)
{
    return name + (name[0] == '/');
}

bool berth_ros_is_same_topic(const char *a, const char *b)
{
    return strcmp(without_slash(a), without_slash(b)) == 0;
}

bool berth_ros_topic_ends_with(const char *name, const char *end)
{
    if (strlen(name) < strlen(end))
        return false;
    size_t start = strlen(name) - strlen(end);
    return strcmp(name + start, end) == 0 && (start == 0 || name[start - 1] == '/');
}

static bool says_depth(const berth_ros_topic *topic)
{
    return berth_span_contains(span_of(topic->name), "depth");
}

bool berth_ros_may_be_depth(const berth_ros_topic *topic)
{
    if (topic->type != BERTH_ROS_IMAGE && topic->type != BERTH_ROS_COMPRESSED_IMAGE)
        return topic->type == BERTH_ROS_POINT_CLOUD;
    if (!topic->encoding)
        return says_depth(topic);
    berth_span rest = span_of(topic->encoding);
    berth_span first = span_of("");
    berth_span_next_word(&rest, "; ", &first);
    if (berth_span_is_one_of(first, "32FC1 " BERTH_ROS_16_BIT))
        return rest.size == 0 || berth_span_contains(rest, "compressedDepth") ||
               berth_span_contains(rest, "png");
    return berth_span_is_one_of(first, "png") && says_depth(topic);
}

/* Up to the last slash, which is left out. */
static berth_span folder_of(berth_span name)
{
    while (name.size > 0)
        if (name.start[--name.size] == '/')
            break;
    return name;
}

static bool is_named(const berth_ros_topic *topic, berth_span start, const char *rest)
{
    const char *name = without_slash(topic->name);
    if (start.size == 0)
        return strcmp(name, without_slash(rest)) == 0;
    return strncmp(name, start.start, start.size) == 0 && strcmp(name + start.size, rest) == 0;
}

/* 0 unless the CameraInfo may be the image's. */
static size_t match_info(const berth_ros_topic *image, const berth_ros_topic *info, bool is_only)
{
    berth_span base = span_of(without_slash(image->name));
    if (berth_ros_topic_ends_with(image->name, "compressed") ||
        berth_ros_topic_ends_with(image->name, "compressedDepth"))
        base = folder_of(base);
    bool have_frames = image->frame && *image->frame && info->frame && *info->frame;
    size_t score = have_frames && strcmp(image->frame, info->frame) == 0 ? 3 : 0;
    if (is_named(info, base, "/camera_info") || is_named(info, base, "_camera_info") ||
        is_named(info, base, "_info") ||
        is_named(info, folder_of(folder_of(base)), "/info/camera_info"))
        score += 4;
    else if (is_named(info, folder_of(base), "/camera_info"))
        score += 2;
    else if (is_only && !have_frames && image->frame)
        score += 1;
    size_t shared = 0;
    while (shared < base.size && base.start[shared] == without_slash(info->name)[shared])
        shared++;
    return score > 0 ? score * NAME_SIZE + (shared < NAME_SIZE ? shared : NAME_SIZE - 1) : 0;
}

size_t berth_ros_find_camera_info(const berth_ros_topic *topics, size_t count, size_t image)
{
    size_t image_count = 0;
    size_t info_count = 0;
    for (size_t i = 0; i < count; i++) {
        image_count +=
            topics[i].type == BERTH_ROS_IMAGE || topics[i].type == BERTH_ROS_COMPRESSED_IMAGE;
        info_count += topics[i].type == BERTH_ROS_CAMERA_INFO;
    }
    size_t best = BERTH_NO_TOPIC;
    size_t best_score = 0;
    for (size_t i = 0; i < count; i++) {
        if (topics[i].type != BERTH_ROS_CAMERA_INFO)
            continue;
        size_t score = match_info(&topics[image], &topics[i], image_count + info_count == 2);
        if (score > best_score) {
            best = i;
            best_score = score;
        }
    }
    return best;
}

/* Whether the name has one of the words after it last says "depth". */
static bool has_word(const char *name, const char *words)
{
    berth_span rest = span_of(name);
    bool is_found = false;
    for (berth_span word; berth_span_next_word(&rest, "/_", &word);)
        is_found =
            berth_span_is_one_of(word, words) || (is_found && !berth_span_is_one_of(word, "depth"));
    return is_found;
}

bool berth_ros_is_rectified(const char *name)
{
    berth_span rest = span_of(name);
    for (berth_span word; berth_span_next_word(&rest, "/_", &word);)
        if (berth_span_is_one_of(word, "rect rectified"))
            return true;
    return false;
}

void berth_ros_camera_name(const char *topic, char *name, size_t size)
{
    berth_span rest = span_of(topic);
    berth_span previous = span_of("");
    size_t used = 0;
    for (berth_span part; berth_span_next_word(&rest, "/", &part);) {
        if (berth_span_is_one_of(part, FORM_WORDS) ||
            (part.size == previous.size && memcmp(part.start, previous.start, part.size) == 0))
            continue;
        previous = part;
        if (used > 0 && used + 1 < size)
            name[used++] = '_';
        for (size_t i = 0; i < part.size && used + 1 < size; i++) {
            int letter = char_lower(part.start[i]);
            bool is_plain = char_is_digit(part.start[i]) || (letter >= 'a' && letter <= 'z');
            name[used++] = (char)(is_plain ? part.start[i] : '_');
        }
    }
    snprintf(name + used, size - used, "%s", used > 0 ? "" : "camera");
}

/* How surely a topic is a depth camera. Only the surest kind that is there gets chosen. */
typedef enum sureness {
    NOT_DEPTH,
    GREY_IMAGE,
    CLOUD,
    DEPTH_IMAGE
} sureness;

static sureness sureness_of(const berth_ros_topic *topics, size_t count, size_t index)
{
    const berth_ros_topic *topic = &topics[index];
    if (!berth_ros_may_be_depth(topic) || strncmp(without_slash(topic->name), "berth/", 6) == 0)
        return NOT_DEPTH;
    if (topic->type == BERTH_ROS_POINT_CLOUD)
        return CLOUD;
    if (has_word(topic->name, NOT_DEPTH_WORDS) && !strstr(topic->name, "aligned_depth"))
        return NOT_DEPTH;
    bool is_grey = topic->encoding && strncmp(topic->encoding, "mono16", 6) == 0;
    bool has_info = berth_ros_find_camera_info(topics, count, index) != BERTH_NO_TOPIC;
    return says_depth(topic) || (has_info && !is_grey) ? DEPTH_IMAGE : GREY_IMAGE;
}

/* Among one camera's forms, the highest is best. An image that was aligned has lost readings. */
static int rank_of(const berth_ros_topic *topics, size_t count, size_t index)
{
    const char *name = topics[index].name;
    bool is_aligned = strstr(name, "aligned") || strstr(name, "registered") || strstr(name, "_to_");
    return 8 * (berth_ros_find_camera_info(topics, count, index) != BERTH_NO_TOPIC) +
           4 * !is_aligned + 2 * (topics[index].type == BERTH_ROS_IMAGE) +
           berth_ros_is_rectified(name);
}

static bool is_same_camera(const berth_ros_topic *a, const berth_ros_topic *b)
{
    char names[2][NAME_SIZE];
    berth_ros_camera_name(a->name, names[0], NAME_SIZE);
    berth_ros_camera_name(b->name, names[1], NAME_SIZE);
    return strcmp(names[0], names[1]) == 0;
}

size_t berth_ros_choose_cameras(const berth_ros_topic *topics, size_t count, size_t *chosen)
{
    sureness needed = GREY_IMAGE;
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        sureness own = sureness_of(topics, count, i);
        if (own < needed)
            continue;
        found = own > needed ? 0 : found;
        needed = own;
        size_t twin = 0;
        while (twin < found && !is_same_camera(&topics[chosen[twin]], &topics[i]))
            twin++;
        if (twin == found)
            chosen[found++] = i;
        else if (rank_of(topics, count, i) > rank_of(topics, count, chosen[twin]))
            chosen[twin] = i;
    }
    for (size_t i = 1; i < found; i++) {
        size_t topic = chosen[i];
        size_t j = i;
        for (; j > 0 && strcmp(topics[chosen[j - 1]].name, topics[topic].name) > 0; j--)
            chosen[j] = chosen[j - 1];
        chosen[j] = topic;
    }
    return found;
}

const char *berth_ros_base_link(const berth_robot *robot)
{
    for (int link = 0; link < (int)berth_robot_link_count(robot); link++) {
        const char *name = berth_robot_link(robot, link)->name;
        bool is_child = false;
        for (int joint = 0; joint < (int)berth_robot_joint_count(robot); joint++)
            is_child = is_child || strcmp(berth_robot_joint(robot, joint)->child, name) == 0;
        if (!is_child)
            return name;
    }
    return "";
}

const char *berth_ros_choose_world(const berth_tf *tf, const berth_robot *robot,
                                   const char *camera_frame)
{
    return robot ? berth_tf_top(tf, berth_ros_base_link(robot), true)
                 : berth_tf_top(tf, camera_frame, false);
}

/* The nearest of the robot's links, at or above the frame, in which it has never moved. */
static const char *find_carrier(const berth_tf *tf, const berth_robot *robot, const char *frame)
{
    bool moves = false;
    for (int i = 0; robot && frame && !moves && i < MAX_LINKS_ABOVE; i++) {
        int link = berth_robot_find_link(robot, frame);
        if (link >= 0)
            return berth_robot_link(robot, link)->name;
        frame = berth_tf_parent(tf, frame, &moves);
    }
    return NULL;
}

/* Turns link_from_frame into base_from_frame. False if some joint on the way is not fixed. */
static bool fix_to_base(const berth_robot *robot, const char *link, berth_pose *pose)
{
    for (int i = 0; i < (int)berth_robot_joint_count(robot); i++) {
        const berth_joint *joint = berth_robot_joint(robot, i);
        if (strcmp(joint->child, link) != 0)
            continue;
        if (joint->type != BERTH_JOINT_FIXED)
            return false;
        *pose = berth_pose_compose(&joint->parent_from_joint, pose);
        link = joint->parent;
        i = -1;
    }
    return true;
}

berth_status berth_ros_find_mount(const berth_tf *tf, const berth_robot *robot, const char *world,
                                  const char *frame, berth_ros_mount *mount, berth_error *error)
{
    const berth_ros_time any_time = {0};
    *mount = (berth_ros_mount){.mount_from_frame = berth_pose_identity()};
    const char *link = find_carrier(tf, robot, frame);
    if (!link) {
        mount->moves = strcmp(berth_tf_top(tf, frame, true), berth_tf_top(tf, world, true)) != 0;
        berth_status status =
            berth_tf_lookup(tf, world, frame, any_time, &mount->mount_from_frame, error);
        return status == BERTH_END ? BERTH_OK : status;
    }
    BERTH_TRY(berth_tf_lookup(tf, link, frame, any_time, &mount->mount_from_frame, error));
    berth_pose base_from_frame = mount->mount_from_frame;
    if (!fix_to_base(robot, link, &base_from_frame)) {
        mount->link = link;
        return BERTH_OK;
    }
    berth_pose world_from_base;
    BERTH_TRY(
        berth_tf_lookup(tf, world, berth_ros_base_link(robot), any_time, &world_from_base, error));
    mount->mount_from_frame = berth_pose_compose(&world_from_base, &base_from_frame);
    return BERTH_OK;
}
