#include "scene/vitals.h"
#include "base/vec3.h"

#include <string.h>

#define MOST_DRIFT 5e-4 /* seconds per second; crystals are within 1e-4 */

#define LEAST_FILL 0.01
#define LEAST_FILL_WITHOUT_ROBOT                                                                   \
    0.05 /* for a fixed camera that could be watching one, and is not */
#define LEAST_OF_USUAL_FIXED 0.5
#define LEAST_OF_USUAL_MOVING 0.2 /* what a moving camera can measure changes with the view */
#define USUAL_FRAMES 1800         /* the usual fill is a mean over about this many */

#define SETTLING_FRAMES 150 /* in which a camera that still sees the robot accepts a lower fill */

#define NOISY_FRAMES 3
#define NOISY_SHARE 0.04 /* of the readings turn up, and as many down */

void berth_vitals_start(vitals *watch, const berth_camera_options *camera, double max_age)
{
    *watch = (vitals){.state = {.fault = FAULT_NO_FRAME, .time = -INFINITY, .fixed = !camera->link},
                      .latency = camera->latency,
                      .max_age = max_age,
                      .min_range = camera->min_range,
                      .too_far_counts = isfinite(camera->max_range)};
}

/* The frame that came soonest gives the offset. It may creep up, in case the camera's clock is
 * slow, but too slowly to pass off a queue of late frames as fresh. */
static double shared_time(vitals *watch, const berth_frame *frame, bool restart)
{
    double offset = frame->arrival - frame->time;
    if (restart || isnan(watch->arrival)) {
        watch->first_offset = offset;
    } else {
        double waited = greater(frame->arrival - watch->arrival, 0);
        offset = lesser(offset, watch->offset + MOST_DRIFT * waited);
    }
    watch->offset = offset;
    watch->state.drift = watch->first_offset - offset;
    return frame->time + offset - watch->latency;
}

void berth_vitals_take_time(vitals *watch, const berth_frame *frame)
{
    camera_state *state = &watch->state;
    bool jumped =
        state->frames > 0 && (frame->time < watch->stamp || frame->arrival < watch->arrival);
    bool restart = jumped || state->frames == 0;
    double time = isnan(frame->arrival) ? frame->time : shared_time(watch, frame, restart);
    state->interval = restart ? 0 : greater(time - watch->time, 1e-9);
    state->time = watch->time = time;
    state->frames++;
    state->restarts += jumped;
    state->fault = jumped ? FAULT_JUMPED_BACK : FAULT_NONE;
    watch->stamp = frame->time;
    watch->arrival = frame->arrival;
    if (restart)
        watch->changed_at = time;
}

/* In the image's own unit; 0 if it is no reading. */
static float sample_at(const vitals *watch, const berth_image *image, size_t u, size_t v)
{
    const char *row = (const char *)image->pixels + v * image->stride;
    if (image->type == BERTH_PIXEL_U16) {
        uint16_t count = 0;
        memcpy(&count, row + u * sizeof count, sizeof count);
        return count == UINT16_MAX ? 0 : (float)count;
    }
    float depth = 0;
    memcpy(&depth, row + u * sizeof depth, sizeof depth);
    return depth > 0 && (isfinite(depth) || watch->too_far_counts) ? depth : 0;
}

/* Of the samples, against the last frame's. */
typedef struct tally {
    int readings, near_readings, changes, turns_up, turns_down;
} tally;

static tally take_samples(vitals *watch, const berth_image *image)
{
    tally sum = {0};
    float near = (float)(watch->min_range / image->unit);
    for (uint32_t i = 0; i < VITAL_SAMPLES; i++) {
        /* A golden-ratio lattice is even, and in step with no pattern of holes. */
        uint64_t across = (uint32_t)(i * 2654435769U);
        float sample = sample_at(watch, image, across * (uint64_t)image->width >> 32,
                                 i * (size_t)image->height / VITAL_SAMPLES);
        int trend = (sample > watch->samples[i]) - (sample < watch->samples[i]);
        sum.readings += sample != 0;
        sum.near_readings += sample != 0 && sample < near;
        sum.changes += trend != 0;
        sum.turns_up += trend > 0 && watch->trends[i] < 0;
        sum.turns_down += trend < 0 && watch->trends[i] > 0;
        watch->trends[i] = (int8_t)(trend ? trend : watch->trends[i]);
        watch->samples[i] = sample;
    }
    return sum;
}

static bool has_lost_readings(vitals *watch)
{
    double least = watch->state.fixed ? LEAST_OF_USUAL_FIXED : LEAST_OF_USUAL_MOVING;
    if (watch->state.fill < least * watch->usual_fill) {
        /* Something large may have left a scene that otherwise gives no readings. */
        if (watch->state.sees_robot)
            watch->usual_fill += (watch->state.fill - watch->usual_fill) / SETTLING_FRAMES;
        return true;
    }
    watch->usual_frames += watch->usual_frames < USUAL_FRAMES;
    watch->usual_fill += (watch->state.fill - watch->usual_fill) / watch->usual_frames;
    return false;
}

/* A driver can repeat its last picture under new stamps. Real readings always flicker both ways,
 * which motion alone does not make them do. A stream that never has is a simulation, and may stand
 * still. */
static bool is_repeated(vitals *watch, const tally *sum)
{
    if (sum->changes == 0)
        return watch->noisy_frames == NOISY_FRAMES && sum->readings > 0;
    watch->changed_at = watch->time;
    bool noisy = lesser(sum->turns_up, sum->turns_down) > NOISY_SHARE * sum->readings;
    if (watch->noisy_frames < NOISY_FRAMES)
        watch->noisy_frames = noisy ? watch->noisy_frames + 1 : 0;
    return false;
}

void berth_vitals_take_picture(vitals *watch, const berth_image *image, bool guards_robot)
{
    camera_state *state = &watch->state;
    tally sum = take_samples(watch, image);
    bool repeated = is_repeated(watch, &sum);
    bool frozen = repeated && watch->time - watch->changed_at > watch->max_age;
    if (repeated && !frozen)
        state->time = watch->changed_at;
    /* Tape or a hand over the lens can still give readings. */
    bool watches = guards_robot && state->fixed;
    state->fill = (double)(sum.readings - (watches ? sum.near_readings : 0)) / VITAL_SAMPLES;
    double least = !watches ? LEAST_FILL : state->sees_robot ? 0 : LEAST_FILL_WITHOUT_ROBOT;
    camera_fault fault = frozen                     ? FAULT_FROZEN
                         : state->fill < least      ? FAULT_NO_READINGS
                         : has_lost_readings(watch) ? FAULT_LOST_READINGS
                                                    : FAULT_NONE;
    if (fault != FAULT_NONE && (state->fault == FAULT_NONE || state->fault >= FAULT_CRANE_LOST))
        state->fault = fault;
}
