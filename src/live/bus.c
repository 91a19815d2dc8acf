#include "live/cyclone.h"

#include "live/threads.h"

#include <stdlib.h>

#define QUIET 0.3             /* seconds without a new publisher */
#define LONGEST_DISCOVERY 3.0 /* seconds, for a network whose publishers come and go */
#define READER_DEPTH 100      /* for the latched messages of many publishers, which come at once */

/* A reader matches only publishers that offer at least what it asks for. */
typedef enum quality {
    BEST_EFFORT,
    RELIABLE,
    LATCHED,
    QUALITIES
} quality;

typedef struct publisher {
    dds_instance_handle_t handle;
    char topic[BERTH_TOPIC_SIZE], type_name[BERTH_TOPIC_SIZE];
    quality offered;
} publisher;

typedef struct subscriber {
    struct subscriber *next;
    berth_subscription asked;
    unsigned types_read[QUALITIES];
} subscriber;

typedef struct inlet {
    const berth_cyclone *dds;
    const berth_subscription *asked;
    berth_ros_type type;
} inlet;

struct berth_outlet {
    const berth_cyclone *dds;
    const struct ddsi_sertype *type;
    dds_entity_t writer;
};

struct berth_bus {
    berth_cyclone dds;
    dds_entity_t announcements, waitset;
    berth_thread scout;
    _Atomic bool is_closing;
    double opened;
    _Atomic double last_discovery;
    pthread_mutex_t lock; /* of the rest */
    berth_arena arena;
    berth_buffer publishers;
    subscriber *subscribers;
};

/* From ROS 2 Iron on, an endpoint without its type's hash draws a warning. */
static const char *type_hash(berth_ros_type type)
{
    static const char *const hashes[] = {
        [BERTH_ROS_IMAGE] = "d31d41a9a4c4bc8eae9be757b0beed306564f7526c88ea6a4588fb9582527d47",
        [BERTH_ROS_COMPRESSED_IMAGE] =
            "15640771531571185e2efc8a100baf923961a4d15d5569652e6cb6691e8e371a",
        [BERTH_ROS_POINT_CLOUD] =
            "9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5",
        [BERTH_ROS_CAMERA_INFO] =
            "b3dfd68ff46c9d56c80fd3bd4ed22c7a4ddce8c8348f2f59c299e73118e7e275",
        [BERTH_ROS_JOINT_STATE] =
            "a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e",
        [BERTH_ROS_TF] = "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087",
        [BERTH_ROS_STRING] = "df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18",
        [BERTH_ROS_FLOAT64] = "705ba9c3d1a09df43737eb67095534de36fd426c0587779bda2bc51fe790182a",
        [BERTH_ROS_FLOAT64_ARRAY] =
            "1025ddc6b9552d191f89ef1a8d2f60f3d373e28b283d8891ddcc974e8c55397f",
        [BERTH_ROS_DIAGNOSTICS] =
            "5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e",
        [BERTH_ROS_MARKERS] = "86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf",
        [BERTH_ROS_TWIST] = "5f0fcd4f81d5d06ad9b4c4c63e3ea51b82d6ae4d0558f1d475229b1121db6f64",
    };
    return (size_t)type < sizeof hashes / sizeof *hashes ? hashes[type] : NULL;
}

static dds_qos_t *make_qos(const berth_cyclone *dds, berth_ros_type type, quality level, int depth)
{
    dds_qos_t *qos = dds->dds_create_qos();
    dds->dds_qset_reliability(
        qos, level == BEST_EFFORT ? DDS_RELIABILITY_BEST_EFFORT : DDS_RELIABILITY_RELIABLE, 0);
    dds->dds_qset_durability(qos, level == LATCHED ? DDS_DURABILITY_TRANSIENT_LOCAL
                                                   : DDS_DURABILITY_VOLATILE);
    dds->dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, depth);
    if (type_hash(type)) {
        char text[128];
        int length = snprintf(text, sizeof text, "typehash=RIHS01_%s;", type_hash(type));
        dds->dds_qset_userdata(qos, text, (size_t)length);
    }
    return qos;
}

/* /a/b of type pkg/msg/Name is rt/a/b of type pkg::msg::dds_::Name_. */
static dds_entity_t make_topic(const berth_cyclone *dds, const char *name, berth_ros_type type,
                               const struct ddsi_sertype **sertype)
{
    char topic[BERTH_TOPIC_SIZE + 4];
    char type_name[BERTH_TOPIC_SIZE];
    const char *ros_name = berth_ros_type_name(type);
    snprintf(topic, sizeof topic, "rt/%s", name + (name[0] == '/'));
    snprintf(type_name, sizeof type_name, "%.*s::msg::dds_::%s_", (int)strcspn(ros_name, "/"),
             ros_name, strrchr(ros_name, '/') + 1);
    return berth_cyclone_topic(dds, topic, type_name, sertype);
}

static void name_ros_type(const char *dds_name, char name[BERTH_TOPIC_SIZE])
{
    berth_span rest = span_of(dds_name);
    size_t used = 0;
    name[0] = '\0';
    for (berth_span part; used < BERTH_TOPIC_SIZE && berth_span_next_word(&rest, ":", &part);) {
        int length = (int)part.size - (rest.size == 0 && part.start[part.size - 1] == '_');
        if (!span_is(part, "dds_"))
            used += (size_t)snprintf(name + used, BERTH_TOPIC_SIZE - used, "%s%.*s",
                                     used ? "/" : "", length, part.start);
    }
}

static void deliver(dds_entity_t reader, void *context)
{
    const inlet *in = context;
    for (berth_sample sample; berth_cyclone_take(in->dds, reader, &sample);) {
        sample.type = in->type;
        in->asked->receive(in->asked->context, &sample);
        berth_sample_release(&sample);
    }
}

/* With the lock held. */
static void connect_to(berth_bus *bus, subscriber *own, const publisher *other)
{
    const berth_cyclone *dds = &bus->dds;
    berth_ros_type type = berth_ros_type_of(span_of(other->type_name));
    quality level = other->offered == LATCHED && !own->asked.is_latched ? RELIABLE : other->offered;
    if (!berth_ros_is_same_topic(own->asked.topic, other->topic) ||
        !(own->asked.types & ~own->types_read[level] & BERTH_TYPE_BIT(type)))
        return;
    inlet *in = berth_arena_copy(&bus->arena, &(inlet){dds, &own->asked, type}, 1, sizeof *in);
    const struct ddsi_sertype *sertype = NULL;
    dds_entity_t result =
        in ? make_topic(dds, other->topic, type, &sertype) : DDS_RETCODE_OUT_OF_RESOURCES;
    if (result > 0) {
        dds_qos_t *qos = make_qos(dds, type, level, READER_DEPTH);
        dds_listener_t *listener = dds->dds_create_listener(in);
        dds->dds_lset_data_available(listener, deliver);
        result = dds->dds_create_reader(dds->participant, result, qos, listener);
        dds->dds_delete_listener(listener);
        dds->dds_delete_qos(qos);
    }
    if (result < 0)
        berth_warn(&dds->warnings, "cannot subscribe to %s: %s", other->topic,
                   dds->dds_strretcode(result));
    own->types_read[level] |= BERTH_TYPE_BIT(type);
}

static size_t publisher_count(const berth_bus *bus)
{
    return bus->publishers.size / sizeof(publisher);
}

static publisher *publisher_at(const berth_bus *bus, size_t index)
{
    return (publisher *)bus->publishers.data + index;
}

static void forget_publisher(berth_bus *bus, dds_instance_handle_t handle)
{
    for (size_t i = publisher_count(bus); i-- > 0;) {
        if (publisher_at(bus, i)->handle == handle) {
            bus->publishers.size -= sizeof(publisher);
            memmove(publisher_at(bus, i), publisher_at(bus, i + 1),
                    (publisher_count(bus) - i) * sizeof(publisher));
        }
    }
}

static void note_publisher(berth_bus *bus, const dds_builtintopic_endpoint_t *endpoint,
                           dds_instance_handle_t handle)
{
    dds_reliability_kind_t reliability = DDS_RELIABILITY_RELIABLE;
    dds_durability_kind_t durability = DDS_DURABILITY_VOLATILE;
    bus->dds.dds_qget_reliability(endpoint->qos, &reliability, NULL);
    bus->dds.dds_qget_durability(endpoint->qos, &durability);
    publisher found = {.handle = handle, .offered = BEST_EFFORT};
    if (reliability == DDS_RELIABILITY_RELIABLE)
        found.offered = durability == DDS_DURABILITY_VOLATILE ? RELIABLE : LATCHED;
    snprintf(found.topic, sizeof found.topic, "%s", endpoint->topic_name + strlen("rt"));
    name_ros_type(endpoint->type_name, found.type_name);
    berth_buffer_append(&bus->publishers, &found, sizeof found);
    bus->last_discovery = berth_steady_time();
    for (subscriber *own = bus->subscribers; own; own = own->next)
        connect_to(bus, own, &found);
}

static void *scout(void *context)
{
    berth_bus *bus = context;
    const berth_cyclone *dds = &bus->dds;
    while (!bus->is_closing) {
        void *loan = NULL;
        dds_sample_info_t info;
        if (dds->dds_take(bus->announcements, &loan, &info, 1, 1) != 1) {
            dds->dds_waitset_wait(bus->waitset, NULL, 0, DDS_INFINITY);
            continue;
        }
        const dds_builtintopic_endpoint_t *endpoint = loan;
        pthread_mutex_lock(&bus->lock);
        forget_publisher(bus, info.instance_handle);
        if (info.valid_data && info.instance_state == DDS_IST_ALIVE &&
            span_starts_with(span_of(endpoint->topic_name), "rt/"))
            note_publisher(bus, endpoint, info.instance_handle);
        pthread_mutex_unlock(&bus->lock);
        dds->dds_return_loan(bus->announcements, &loan, 1);
    }
    return NULL;
}

static berth_status start(berth_bus *bus, berth_error *error)
{
    berth_cyclone *dds = &bus->dds;
    BERTH_TRY(berth_cyclone_join(dds, error));
    bus->last_discovery = bus->opened = berth_steady_time();
    bus->announcements =
        dds->dds_create_reader(dds->participant, DDS_BUILTIN_TOPIC_DCPSPUBLICATION, NULL, NULL);
    bus->waitset = dds->dds_create_waitset(dds->participant);
    if (dds->dds_set_status_mask(bus->announcements, DDS_DATA_AVAILABLE_STATUS) < 0 ||
        dds->dds_waitset_attach(bus->waitset, bus->announcements, 0) < 0 ||
        dds->dds_waitset_attach(bus->waitset, bus->waitset, 0) < 0)
        return berth_fail(error, BERTH_ERROR_MEMORY, "cannot watch DDS domain %d for publishers",
                          dds->domain_id);
    return berth_thread_start(&bus->scout, scout, bus, error);
}

berth_status berth_bus_open(const berth_warnings *warnings, berth_bus **bus, berth_error *error)
{
    *bus = calloc(1, sizeof **bus);
    if (!*bus)
        return berth_fail_memory(error);
    (*bus)->dds.warnings = *warnings;
    pthread_mutex_init(&(*bus)->lock, NULL);
    berth_status status = start(*bus, error);
    if (status != BERTH_OK) {
        berth_bus_close(*bus);
        *bus = NULL;
    }
    return status;
}

void berth_bus_close(berth_bus *bus)
{
    if (!bus)
        return;
    bus->is_closing = true;
    if (bus->scout.is_running)
        bus->dds.dds_waitset_set_trigger(bus->waitset, true);
    berth_thread_join(&bus->scout);
    berth_cyclone_leave(&bus->dds);
    pthread_mutex_destroy(&bus->lock);
    free(bus->publishers.data);
    berth_arena_free(bus->arena);
    free(bus);
}

berth_status berth_bus_subscribe(berth_bus *bus, const berth_subscription *subscription,
                                 berth_error *error)
{
    BERTH_TRY(berth_bus_check_name(subscription->topic, error));
    pthread_mutex_lock(&bus->lock);
    const char *topic = berth_arena_string(&bus->arena, subscription->topic);
    subscriber *own = topic ? arena_array(&bus->arena, subscriber, 1) : NULL;
    if (own) {
        *own = (subscriber){.next = bus->subscribers, .asked = *subscription};
        own->asked.topic = topic;
        bus->subscribers = own;
        for (size_t i = 0; i < publisher_count(bus); i++)
            connect_to(bus, own, publisher_at(bus, i));
    }
    pthread_mutex_unlock(&bus->lock);
    return own ? BERTH_OK : berth_fail_memory(error);
}

berth_status berth_bus_advertise(berth_bus *bus, const char *topic, berth_ros_type type,
                                 bool is_latched, berth_outlet **outlet, berth_error *error)
{
    BERTH_TRY(berth_bus_check_name(topic, error));
    const berth_cyclone *dds = &bus->dds;
    berth_outlet made = {.dds = dds};
    made.writer = make_topic(dds, topic, type, &made.type);
    if (made.writer > 0) {
        dds_qos_t *qos = make_qos(dds, type, is_latched ? LATCHED : RELIABLE, 1);
        made.writer = dds->dds_create_writer(dds->participant, made.writer, qos, NULL);
        dds->dds_delete_qos(qos);
    }
    if (made.writer < 0)
        return berth_fail(error, BERTH_ERROR_ARGUMENT, "cannot publish %s: %s", topic,
                          dds->dds_strretcode(made.writer));
    pthread_mutex_lock(&bus->lock);
    *outlet = berth_arena_copy(&bus->arena, &made, 1, sizeof made);
    pthread_mutex_unlock(&bus->lock);
    return *outlet ? BERTH_OK : berth_fail_memory(error);
}

void berth_outlet_send(const berth_outlet *outlet, const berth_buffer *message)
{
    if (!message->failed)
        berth_cyclone_write(outlet->dds, outlet->writer, outlet->type, span_of_buffer(message));
}

bool berth_outlet_is_heard(const berth_outlet *outlet)
{
    return outlet->dds->dds_get_matched_subscriptions(outlet->writer, NULL, 0) > 0;
}

void berth_outlet_flush(const berth_outlet *outlet, double seconds)
{
    outlet->dds->dds_wait_for_acks(outlet->writer, (dds_duration_t)(1e9 * seconds));
}

static int compare_publishers(const void *a, const void *b)
{
    const publisher *first = a;
    const publisher *second = b;
    int order = strcmp(first->topic, second->topic);
    return order ? order : strcmp(first->type_name, second->type_name);
}

berth_topic_list berth_bus_topics(berth_bus *bus, berth_arena *arena)
{
    pthread_mutex_lock(&bus->lock);
    size_t count = publisher_count(bus);
    publisher *all =
        count ? berth_arena_copy(arena, publisher_at(bus, 0), count, sizeof *all) : NULL;
    pthread_mutex_unlock(&bus->lock);
    berth_topic_list list = {arena_array(arena, berth_ros_topic, count + 1),
                             arena_array(arena, const char *, count + 1), 0};
    if (!all || arena->failed)
        return list;
    qsort(all, count, sizeof *all, compare_publishers);
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && compare_publishers(&all[i - 1], &all[i]) == 0)
            continue;
        list.type_names[list.count] = all[i].type_name;
        list.topics[list.count++] = (berth_ros_topic){
            .name = all[i].topic, .type = berth_ros_type_of(span_of(all[i].type_name))};
    }
    return list;
}

bool berth_bus_has_settled(berth_bus *bus)
{
    double now = berth_steady_time();
    return now - bus->last_discovery > QUIET || now - bus->opened > LONGEST_DISCOVERY;
}

int berth_bus_domain(const berth_bus *bus)
{
    return bus->dds.domain_id;
}
