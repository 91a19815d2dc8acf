/* Finding a recording's topics by their names and by what they are for. */
#include "bag/recording.h"

#define NAME_SIZE 128

/* Names with commas between, as many as fit. */
typedef struct name_list {
    char text[600];
    size_t count;
} name_list;

static void add_name(name_list *list, const char *name)
{
    size_t used = strlen(list->text);
    if (used + strlen(name) + 8 < sizeof list->text)
        snprintf(list->text + used, sizeof list->text - used, "%s%s", used ? ", " : "", name);
    else if (!strstr(list->text, "..."))
        snprintf(list->text + used, sizeof list->text - used, ", ...");
    list->count++;
}

static bool has_camera(const berth_recording *recording, const char *name)
{
    for (size_t i = 0; i < recording->topic_count; i++) {
        const char *own = recording_topic(recording, i)->listed.camera;
        if (own && strcmp(own, name) == 0)
            return true;
    }
    return false;
}

/* image_transport offers every image in every form, and those that cannot work stay silent. */
static bool is_idle_transport(const recorded_topic *topic)
{
    const char *name = topic->listed.name;
    return topic->traits.type == BERTH_ROS_COMPRESSED_IMAGE &&
           !(berth_ros_topic_ends_with(name, "compressedDepth") && strstr(name, "depth"));
}

berth_status berth_recording_name_cameras(berth_recording *recording, berth_error *error)
{
    size_t count = recording->topic_count;
    size_t *of_all = arena_array(&recording->arena, size_t, count);
    size_t *chosen = arena_array(&recording->arena, size_t, count);
    if (!of_all || !chosen)
        return berth_fail_memory(error);
    for (size_t i = 0; i < count; i++)
        recording->traits[i] = recording_topic(recording, i)->traits;
    recording->traits_with_silent =
        berth_arena_copy(&recording->arena, recording->traits, count, sizeof(berth_ros_topic));
    size_t with_silent = berth_ros_choose_cameras(recording->traits, count, of_all);
    for (size_t i = 0; i < count; i++)
        if (recording_topic(recording, i)->listed.count == 0)
            recording->traits[i].type = BERTH_ROS_OTHER;
    size_t found = berth_ros_choose_cameras(recording->traits, count, chosen);

    char name[NAME_SIZE];
    for (size_t i = 0; i < found; i++) {
        berth_topic *topic = &recording_topic(recording, chosen[i])->listed;
        berth_ros_camera_name(topic->name, name, sizeof name);
        topic->camera = berth_arena_string(&recording->arena, name);
    }
    for (size_t i = 0; i < with_silent; i++) {
        recorded_topic *topic = recording_topic(recording, of_all[i]);
        berth_ros_camera_name(topic->listed.name, name, sizeof name);
        topic->is_silent_camera =
            topic->listed.count == 0 && !has_camera(recording, name) && !is_idle_transport(topic);
    }
    return recording->arena.failed ? berth_fail_memory(error) : BERTH_OK;
}

const recorded_topic *berth_recording_find(const berth_recording *recording, berth_ros_type type,
                                           const char *end)
{
    const recorded_topic *found = NULL;
    for (size_t i = 0; i < recording->topic_count; i++) {
        const berth_ros_topic *own = &recording->traits[i];
        if (own->type == type && berth_ros_topic_ends_with(own->name, end) &&
            (!found || strlen(own->name) < strlen(found->listed.name)))
            found = recording_topic(recording, i);
    }
    return found;
}

static bool is_of_type(const recorded_topic *topic, berth_ros_type type)
{
    return type == BERTH_ROS_IMAGE ? berth_ros_may_be_depth(&topic->traits)
                                   : topic->traits.type == type;
}

/* Says what the recording has in place of a topic that is wanted. */
static berth_status fail_with_choices(const berth_recording *recording, berth_ros_type type,
                                      const char *lack, berth_error *error)
{
    name_list fitting = {0};
    name_list all = {0};
    for (size_t i = 0; i < recording->topic_count; i++) {
        const recorded_topic *topic = recording_topic(recording, i);
        add_name(is_of_type(topic, type) ? &fitting : &all, topic->listed.name);
    }
    if (fitting.count > 0)
        return berth_fail(error, BERTH_ERROR_FORMAT, "%s: %s; choose %sfrom %s", recording->path,
                          lack, type == BERTH_ROS_IMAGE ? "with --topic " : "", fitting.text);
    return berth_fail(error, BERTH_ERROR_FORMAT, "%s: %s; none of its topics holds %s%s%s",
                      recording->path, lack,
                      type == BERTH_ROS_IMAGE ? "16-bit or float images, or point clouds"
                                              : berth_ros_type_name(type),
                      all.count > 0 ? ": " : "", all.text);
}

berth_status berth_recording_named(const berth_recording *recording, const char *name,
                                   berth_ros_type type, const recorded_topic **topic,
                                   berth_error *error)
{
    char lack[300];
    snprintf(lack, sizeof lack, "has no topic %s", name);
    for (size_t i = 0; i < recording->topic_count; i++) {
        *topic = recording_topic(recording, i);
        if (!berth_ros_is_same_topic((*topic)->listed.name, name))
            continue;
        BERTH_TRY(berth_recording_check(recording, *topic, error));
        if (is_of_type(*topic, type))
            return BERTH_OK;
        const char *encoding = (*topic)->traits.encoding;
        snprintf(lack, sizeof lack, "the topic %s holds %s%s%s", name, (*topic)->listed.type,
                 encoding && *encoding ? " in " : "", encoding ? encoding : "");
    }
    return fail_with_choices(recording, type, lack, error);
}

berth_status berth_recording_camera(const berth_recording *recording, const char *name,
                                    const recorded_topic **topic, berth_error *error)
{
    if (name)
        return berth_recording_named(recording, name, BERTH_ROS_IMAGE, topic, error);
    name_list cameras = {0};
    for (size_t i = 0; i < recording->topic_count; i++) {
        if (recording_topic(recording, i)->listed.camera) {
            *topic = recording_topic(recording, i);
            add_name(&cameras, (*topic)->listed.name);
        }
    }
    if (cameras.count == 1)
        return berth_recording_check(recording, *topic, error);
    if (cameras.count > 1)
        return berth_fail(error, BERTH_ERROR_ARGUMENT,
                          "%s: has %zu depth cameras; give --topic ('topic' in a cell file) one of "
                          "%s",
                          recording->path, cameras.count, cameras.text);
    for (size_t i = 0; i < recording->topic_count; i++)
        if (is_of_type(recording_topic(recording, i), BERTH_ROS_IMAGE))
            BERTH_TRY(berth_recording_check(recording, recording_topic(recording, i), error));
    return fail_with_choices(recording, BERTH_ROS_IMAGE, "found no depth camera", error);
}

const recorded_topic *berth_recording_camera_info(const berth_recording *recording,
                                                  const recorded_topic *camera)
{
    size_t found = berth_ros_find_camera_info(recording->traits, recording->topic_count,
                                              (size_t)(camera - recording_topic(recording, 0)));
    return found == BERTH_NO_TOPIC ? NULL : recording_topic(recording, found);
}

berth_status berth_recording_check_silent_info(const berth_recording *recording,
                                               const recorded_topic *camera, berth_error *error)
{
    size_t found = berth_ros_find_camera_info(recording->traits_with_silent, recording->topic_count,
                                              (size_t)(camera - recording_topic(recording, 0)));
    return found == BERTH_NO_TOPIC
               ? BERTH_OK
               : berth_recording_check(recording, recording_topic(recording, found), error);
}

const char *berth_recording_camera_frame(const berth_recording *recording,
                                         const recorded_topic *camera)
{
    const recorded_topic *info = berth_recording_camera_info(recording, camera);
    return !*camera->traits.frame && info && info->traits.frame ? info->traits.frame
                                                                : camera->traits.frame;
}

/* Commands and goals are JointState too. */
static int rank_of_joints(const char *topic)
{
    berth_span rest = span_of(topic);
    for (berth_span word; berth_span_next_word(&rest, "/_", &word);)
        if (berth_span_is_one_of(word, "command commands cmd desired target goal setpoint fake"))
            return 0;
    return 1 + berth_ros_topic_ends_with(topic, "joint_states") +
           berth_ros_is_same_topic(topic, "joint_states");
}

const recorded_topic *berth_recording_joint_topic(const berth_recording *recording,
                                                  const char *joint)
{
    const recorded_topic *best = NULL;
    int best_rank = 0;
    for (size_t i = 0; i < recording->topic_count; i++) {
        const recorded_topic *topic = recording_topic(recording, i);
        if (berth_joint_log_has(&topic->joints, joint) &&
            rank_of_joints(topic->listed.name) > best_rank) {
            best = topic;
            best_rank = rank_of_joints(topic->listed.name);
        }
    }
    return best;
}
