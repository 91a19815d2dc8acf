/* What a live cell offers to ROS 2. Each part has its own thread, and none waits for another. */
#ifndef BERTH_PIPELINE_SERVICE_H
#define BERTH_PIPELINE_SERVICE_H

#include "berth/map.h"
#include "pipeline/live.h"
#include "pipeline/results.h"

typedef struct velocity_filter velocity_filter;

typedef struct berth_service {
    berth_live *live;

    /* Results, after every frame (service.c) */
    berth_thread reporter;
    berth_outlet *results[BERTH_RESULT_TOPICS]; /* NULL where it needs a robot and there is none */
    berth_result_writer writer;
    berth_result result;

    /* What is large, for those who subscribe (displays.c) */
    berth_thread mesher;
    berth_field_builder *field; /* NULL until it is needed */
    berth_map *map;             /* likewise */
    berth_outlet *field_outlet, *map_outlet;
    berth_buffer mesh_message;
    berth_outlet *depth_outlets[BERTH_MAX_CAMERAS], *info_outlets[BERTH_MAX_CAMERAS];
    pthread_mutex_t depth_lock; /* of the three buffers, and of one snapshot */
    berth_buffer mask, filtered, depth_message;

    velocity_filter *filter; /* NULL if there is none */
} berth_service;

/* `name` is as in berth_result_topic. */
berth_status berth_service_advertise(const berth_live *live, const char *name, berth_ros_type type,
                                     bool is_latched, berth_outlet **outlet, berth_error *error);

berth_status berth_displays_start(berth_service *service, berth_error *error);

/* Sets `service->filter`, also if it fails. It brakes and ends once the cell is stopping. */
berth_status berth_filter_start(berth_service *service, berth_error *error);
void berth_filter_join(velocity_filter *filter);
void berth_filter_free(velocity_filter *filter);

#endif
