/* The simulated cameras and joints, as the streams of a cell. */
#include "scenario/simulation.h"

#include <math.h>

const berth_sim_instant *berth_sim_exposure(const berth_sim *sim, double time)
{
    size_t frame = (size_t)lround(time * BERTH_SIM_FRAME_RATE);
    return &sim->exposures[(frame < sim->exposed ? frame : sim->exposed - 1) % SIM_EXPOSURES];
}

static size_t frame_of(const sim_feed *feed, size_t index)
{
    return index < feed->first_lost ? index : index + feed->lost_count;
}

bool berth_sim_cell_step_of(const berth_sim *sim, size_t frame, size_t *step)
{
    const sim_feed *feed = &sim->feeds[0];
    *step = frame < feed->first_lost ? frame : frame - feed->lost_count;
    return frame < feed->first_lost || frame >= feed->first_lost + feed->lost_count;
}

static double frame_time(const void *state, size_t index)
{
    return berth_scenario_frame_time(frame_of(state, index));
}

/* The first frame after a silence is empty. The cell may ask for that one before it is exposed. */
static berth_status read_frame(void *state, size_t index, berth_frame *frame, berth_error *error)
{
    (void)error;
    sim_feed *feed = state;
    double time = frame_time(feed, index);
    bool is_empty = period_holds(feed->film.camera->fails, time) ||
                    (feed->lost_count > 0 && index == feed->first_lost);
    frame->depth = berth_sim_film_frame(
        &feed->film, is_empty ? NULL : berth_sim_exposure(feed->sim, time), frame_of(feed, index));
    if (camera_circles(feed->film.camera))
        frame->world_from_camera = &feed->film.world_from_camera;
    return BERTH_OK;
}

static berth_status read_joints(void *state, size_t frame, double time, double *joints,
                                berth_error *error)
{
    (void)frame, (void)error;
    memcpy(joints, berth_sim_exposure(state, time)->joints, sizeof(double[BERTH_MAX_JOINTS]));
    return BERTH_OK;
}

static sim_feed feed_of(berth_sim *sim, int camera, uint64_t seed)
{
    sim_feed feed = {.sim = sim,
                     .film = berth_sim_film_of(&sim->scenario.script, camera, seed, &sim->arena)};
    const berth_sim_camera *own = feed.film.camera;
    for (size_t frame = sim->scenario.frame_count; own->fails_silently && frame-- > 0;) {
        if (period_holds(own->fails, berth_scenario_frame_time(frame))) {
            feed.first_lost = frame;
            feed.lost_count++;
        }
    }
    return feed;
}

berth_status berth_sim_assemble(berth_sim *sim, uint64_t seed, berth_error *error)
{
    berth_cell_parts *parts = &sim->scenario.reader.parts;
    berth_image backgrounds[BERTH_MAX_CAMERAS];
    for (size_t i = 0; i < parts->camera_count; i++) {
        sim_feed *feed = &sim->feeds[i];
        *feed = feed_of(sim, (int)i, seed);
        if (sim->arena.failed)
            return berth_fail_memory(error);
        if (sim->scenario.has_background[i]) {
            backgrounds[i] = berth_sim_film_background(&feed->film);
            parts->cameras[i].background = &backgrounds[i];
        }
        parts->streams[i] = (berth_frame_stream){
            .state = feed,
            .info = {.intrinsics = feed->film.camera->intrinsics,
                     .depth_unit = 0.001,
                     .frame_count = sim->scenario.frame_count - feed->lost_count,
                     .has_stamps = true,
                     .has_poses = camera_circles(feed->film.camera)},
            .time = frame_time,
            .read = read_frame};
    }
    parts->joints = (berth_joint_stream){.state = sim, .read = read_joints};
    return berth_cell_assemble(parts, &sim->cell, error);
}
