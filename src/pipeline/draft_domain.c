/* A cell from the topics of a ROS domain alone. */
#include "pipeline/cell_live.h"
#include "pipeline/cell_text.h"
#include "pipeline/draft.h"
#include "pipeline/live.h"

#define LEAST_DISCOVERY 1.0 /* seconds; a camera that is found later would be left out */
#define NAME_SIZE 128

typedef struct survey {
    berth_topic_list list;
    size_t *cameras; /* among the topics */
    size_t camera_count;
} survey;

static const char *find_topic(const survey *found, berth_ros_type type, const char *end)
{
    const char *best = NULL;
    for (const berth_ros_topic *topic = found->list.topics;
         topic < found->list.topics + found->list.count; topic++)
        if (topic->type == type && berth_ros_topic_ends_with(topic->name, end) &&
            (!best || strlen(topic->name) < strlen(best)))
            best = topic->name;
    return best;
}

static bool is_depth_type(const berth_ros_topic *topic)
{
    return BERTH_DEPTH_TYPES & BERTH_TYPE_BIT(topic->type);
}

/* False, with the reason, unless all the names are published. */
static bool choose_named(berth_bus *bus, survey *found, const char *names, berth_error *why)
{
    berth_span rest = span_of(names);
    for (berth_span word; berth_span_next_word(&rest, ",", &word);) {
        char name[BERTH_TOPIC_SIZE];
        snprintf(name, sizeof name, "%.*s", (int)word.size, word.start);
        size_t i = 0;
        while (i < found->list.count &&
               !(is_depth_type(&found->list.topics[i]) &&
                 berth_ros_is_same_topic(found->list.topics[i].name, name)))
            i++;
        if (i == found->list.count) {
            berth_bus_explain_silence(bus, name, BERTH_DEPTH_TYPES, why);
            return false;
        }
        if (found->camera_count < found->list.count)
            found->cameras[found->camera_count++] = i;
    }
    return true;
}

static bool choose_any(berth_bus *bus, survey *found, berth_error *why)
{
    found->camera_count =
        berth_ros_choose_cameras(found->list.topics, found->list.count, found->cameras);
    if (found->camera_count == 0)
        berth_bus_explain_silence(bus, "a topic with 'depth' in its name", BERTH_DEPTH_TYPES, why);
    return found->camera_count > 0;
}

static berth_status wait_for_cameras(cell_draft *draft, survey *found, berth_error *error)
{
    berth_arena *arena = &draft->reader->arena;
    const char *address = draft->path + strlen(BERTH_WHOLE_DOMAIN);
    const char *names = address[0] ? address : draft->reader->options.topic;
    berth_live *live = NULL;
    BERTH_TRY(berth_live_of(draft->reader, &live, error));
    BERTH_TRY(berth_live_join(live, error));
    berth_patience patience = berth_patience_start(live);
    berth_sleep_until(patience.start + LEAST_DISCOVERY);
    for (;; berth_sleep_until(berth_steady_time() + LIVE_NAP)) {
        if (!berth_bus_has_settled(live->bus))
            continue;
        *found = (survey){.list = berth_bus_topics(live->bus, arena)};
        found->cameras = arena_array(arena, size_t, found->list.count + 1);
        if (arena->failed)
            return berth_fail_memory(error);
        if (names ? choose_named(live->bus, found, names, error)
                  : choose_any(live->bus, found, error))
            return BERTH_OK;
        BERTH_TRY(berth_patience_check(&patience, error));
    }
}

static void add_camera(cell_draft *draft, const survey *found, size_t camera)
{
    const berth_topic_list *list = &found->list;
    size_t index = found->cameras[camera];
    const char *topic = list->topics[index].name;
    char name[NAME_SIZE];
    berth_ros_camera_name(topic, name, sizeof name);
    berth_text_add(&draft->text, "  - name: %q\n    depth: ros2:%c  # %c\n", name, topic,
                   list->type_names[index]);
    berth_text_add(&draft->notes, "camera '%s': %c\n", name, topic);
    berth_draft_add_overrides(draft);
    size_t info = berth_ros_find_camera_info(list->topics, list->count, index);
    if (info != BERTH_NO_TOPIC && list->topics[index].type != BERTH_ROS_POINT_CLOUD)
        berth_text_add(&draft->text, "    info_topic: %q\n", list->topics[info].name);
    if (!draft->reader->options.camera_pose)
        berth_text_add(&draft->text,
                       "    # pose: {xyz: [0, 0, 0], rpy: [0, 0, 0]}  # else from tf\n");
    berth_draft_add_camera_hints(draft, name);
}

static void add_robot(cell_draft *draft, const survey *found)
{
    const char *description = find_topic(found, BERTH_ROS_STRING, "robot_description");
    const char *joints = find_topic(found, BERTH_ROS_JOINT_STATE, "joint_states");
    draft->has_robot = description && joints;
    if (draft->has_robot) {
        berth_text_add(&draft->text, "robot:\n  urdf: ros2:%c\n  joints: ros2:%c\n", description,
                       joints);
        berth_text_add(&draft->notes, "the robot of %c, with %c\n", description, joints);
    } else {
        berth_text_add(&draft->notes, "no robot: nobody publishes %s\n",
                       description ? "joint_states" : "robot_description");
    }
}

berth_status berth_draft_domain(cell_draft *draft, berth_error *error)
{
    survey found;
    BERTH_TRY(wait_for_cameras(draft, &found, error));
    berth_text_add(&draft->text, "version: 1\ncameras:\n");
    for (size_t camera = 0; camera < found.camera_count; camera++)
        add_camera(draft, &found, camera);
    add_robot(draft, &found);
    draft->path = "ros2:/joint_states"; /* as the hints name the joints */
    berth_draft_add_hints(draft, true);
    return draft->text.failed || draft->notes.failed ? berth_fail_memory(error) : BERTH_OK;
}
