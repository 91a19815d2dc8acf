/* Publishing a live cell's results. */
#include "pipeline/service.h"

#include "pipeline/running.h"

#include <math.h>
#include <stdlib.h>

#define DETAIL_PERIOD 0.1 /* seconds between diagnostics and markers, while the status holds */
#define FAREWELL_WAIT 0.05

berth_status berth_service_advertise(const berth_live *live, const char *name, berth_ros_type type,
                                     bool is_latched, berth_outlet **outlet, berth_error *error)
{
    char topic[2 * BERTH_TOPIC_SIZE];
    berth_result_topic_name(live->ros2.prefix, name, topic, sizeof topic);
    return berth_bus_advertise(live->bus, topic, type, is_latched, outlet, error);
}

static bool is_detail(const berth_result_topic *topic)
{
    return topic->type == BERTH_ROS_DIAGNOSTICS || topic->type == BERTH_ROS_MARKERS;
}

static void send_results(berth_service *service, bool details)
{
    for (size_t i = 0; i < BERTH_RESULT_TOPICS; i++) {
        const berth_result_topic *topic = &berth_result_topics()[i];
        const berth_outlet *outlet = service->results[i];
        if (!outlet || is_detail(topic) != details || (details && !berth_outlet_is_heard(outlet)))
            continue;
        topic->write(&service->writer, &service->result);
        berth_outlet_send(outlet, &service->writer.message);
    }
}

/* With the robot where it is now. Gives the time at which the result expires. */
static double measure(berth_service *service)
{
    berth_live *live = service->live;
    berth_cell *cell = live->cell;
    berth_result *result = &service->result;
    const berth_snapshot *snapshot = berth_scene_acquire(cell->scene);
    result->now = berth_wall_time();
    result->lack = berth_live_lack(live, result->now, result->joints);
    bool reads_map = cell->crane && cell->parts.heights;
    if (reads_map)
        pthread_mutex_lock(&live->map_lock);
    if (berth_result_measure(cell, snapshot, result, &result->reason) != BERTH_OK)
        result->measured.reason = result->reason.message;
    if (reads_map)
        pthread_mutex_unlock(&live->map_lock);
    double expiry = berth_live_expiry(live, snapshot, result->now);
    berth_snapshot_release(snapshot);
    return expiry;
}

/* So that no subscriber is left holding a last "go". */
static void say_farewell(berth_service *service)
{
    berth_measurement *measured = &service->result.measured;
    measured->health = BERTH_HEALTH_STALE;
    measured->reason = "berth has stopped";
    measured->speed_scale = 0;
    send_results(service, false);
    send_results(service, true);
    for (size_t i = 0; i < BERTH_RESULT_TOPICS; i++)
        if (service->results[i])
            berth_outlet_flush(service->results[i], FAREWELL_WAIT);
}

static void *report(void *context)
{
    berth_service *service = context;
    berth_live *live = service->live;
    double next_details = 0;
    while (!live->is_stopping) {
        berth_gate_lock(&live->gate);
        uint64_t answered = live->updates;
        double arrival = live->unanswered;
        live->unanswered = NAN;
        service->result.stamp = live->newest_stamp;
        berth_gate_unlock(&live->gate);

        berth_health before = service->result.measured.health;
        double expiry = measure(service);
        send_results(service, false);
        double latency = berth_wall_time() - arrival;
        double now = berth_steady_time();
        if (now >= next_details || service->result.measured.health != before) {
            send_results(service, true);
            next_details = now + DETAIL_PERIOD;
        }

        double deadline = fmin(now + 1 / live->ros2.rate, isfinite(expiry) ? expiry : INFINITY);
        berth_gate_lock(&live->gate);
        live->latency = fmax(live->latency, latency);
        while (live->updates == answered && !live->is_stopping &&
               berth_gate_wait(&live->gate, deadline))
            continue;
        berth_gate_unlock(&live->gate);
    }
    measure(service);
    say_farewell(service);
    return NULL;
}

static berth_status start(berth_service *service, berth_error *error)
{
    berth_live *live = service->live;
    berth_cell *cell = live->cell;
    BERTH_TRY(berth_live_join(live, error));
    service->writer =
        (berth_result_writer){.cell = cell, .prefix = live->ros2.prefix, .world = live->world};
    if (cell->guard)
        BERTH_TRY(berth_result_prepare(cell, &service->result, error));
    for (size_t i = 0; i < BERTH_RESULT_TOPICS; i++) {
        const berth_result_topic *topic = &berth_result_topics()[i];
        if (berth_result_topic_applies(topic, cell))
            BERTH_TRY(berth_service_advertise(live, topic->name, topic->type, false,
                                              &service->results[i], error));
    }
    BERTH_TRY(berth_displays_start(service, error));
    if (live->ros2.filter.count > 0)
        BERTH_TRY(berth_filter_start(service, error));
    berth_gate_lock(&live->gate);
    live->unanswered = NAN;
    berth_gate_unlock(&live->gate);
    return berth_thread_start(&service->reporter, report, service, error);
}

berth_status berth_cell_serve(berth_cell *cell, berth_error *error)
{
    BERTH_NEED(cell, error);
    berth_live *live = cell->parts.live;
    if (!live || live->service || !(live->bus || live->ros2.is_wanted))
        return BERTH_OK;
    berth_service *service = live->service = calloc(1, sizeof *service);
    if (!service)
        return berth_fail_memory(error);
    service->live = live;
    pthread_mutex_init(&service->depth_lock, NULL);
    return start(service, error);
}

void berth_service_stop(berth_service *service)
{
    berth_thread_join(&service->reporter);
    berth_filter_join(service->filter);
    berth_thread_join(&service->mesher);
}

void berth_service_free(berth_service *service)
{
    if (!service)
        return;
    berth_filter_free(service->filter);
    berth_field_builder_destroy(service->field);
    berth_map_destroy(service->map);
    free(service->writer.message.data);
    free(service->mesh_message.data);
    free(service->mask.data);
    free(service->filtered.data);
    free(service->depth_message.data);
    pthread_mutex_destroy(&service->depth_lock);
    free(service);
}
