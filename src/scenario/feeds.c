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

berth_picture berth_sim_feed_picture(const sim_feed *feed, int eye)
{
    const berth_intrinsics *size = &feed->film.camera->intrinsics;
    return (berth_picture){feed->eyes[eye].pixels, size->width, size->height, .channels = 1};
}

static berth_status match_pair(sim_feed *feed, const berth_sim_instant *instant, size_t frame,
                               berth_image *depth, berth_error *error)
{
    berth_picture pictures[2];
    for (int eye = 0; eye < 2; eye++) {
        berth_sim_eye_expose(&feed->eyes[eye], instant, frame);
        pictures[eye] = berth_sim_feed_picture(feed, eye);
    }
    return berth_stereo_match(feed->stereo, &pictures[0], &pictures[1], depth, error);
}

static berth_status open_pair(berth_sim *sim, sim_feed *feed, berth_frame_stream *stream,
                              berth_error *error)
{
    const berth_sim_camera *camera = feed->film.camera;
    for (int eye = 0; eye < 2; eye++)
        feed->eyes[eye] = berth_sim_eye_of(&feed->film, eye, &sim->arena);
    if (sim->arena.failed)
        return berth_fail_memory(error);
    berth_stereo_options options = berth_stereo_defaults();
    options.intrinsics = &camera->intrinsics;
    options.baseline = camera->baseline;
    options.margin = sim->scenario.script.crane ? 0 : BERTH_MATCHING_MARGIN;
    options.threads = sim->scenario.reader.parts.threads;
    BERTH_TRY(berth_stereo_create(camera->intrinsics.width, camera->intrinsics.height, &options,
                                  &feed->stereo, error));
    stream->info.depth_unit = 1;
    stream->picture = berth_stereo_picture(feed->stereo);
    return BERTH_OK;
}

/* The first frame after a silence is empty. The cell may ask for that one before it is exposed. */
static berth_status read_frame(void *state, size_t index, berth_frame *frame, berth_error *error)
{
    sim_feed *feed = state;
    double time = frame_time(feed, index);
    bool is_empty = period_holds(feed->film.camera->fails, time) ||
                    (feed->lost_count > 0 && index == feed->first_lost);
    const berth_sim_instant *instant = is_empty ? NULL : berth_sim_exposure(feed->sim, time);
    if (feed->stereo)
        return match_pair(feed, instant, frame_of(feed, index), &frame->depth, error);
    frame->depth = berth_sim_film_frame(&feed->film, instant, frame_of(feed, index));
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
        if (feed->film.camera->baseline > 0)
            BERTH_TRY(open_pair(sim, feed, &parts->streams[i], error));
    }
    parts->joints = (berth_joint_stream){.state = sim, .read = read_joints};
    return berth_cell_assemble(parts, &sim->cell, error);
}
