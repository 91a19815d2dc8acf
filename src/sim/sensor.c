#include "sim/sensor.h"

#include "base/random.h"

#define SILHOUETTE_STEP 0.1f /* metres between neighbours that belong to different surfaces */
#define RUN 32
#define DRAWS (2 * BERTH_MAX_IMAGE_SIDE)

berth_sim_sensor berth_sim_typical_sensor(void)
{
    return (berth_sim_sensor){.noise = 0.0015, .holes = 0.01, .flying = 0.3};
}

/* Nearly normal: the sum of four uniform numbers, scaled to a variance of 1. */
static inline float bell(berth_random *random)
{
    uint64_t bits = random_bits(random);
    uint64_t pairs = (bits & 0x0000ffff0000ffffU) + (bits >> 16 & 0x0000ffff0000ffffU);
    int sum = (int)(uint32_t)(pairs + (pairs >> 32));
    return (float)(sum - 2 * 0xffff) * (1.7320508f / 0x10000);
}

/* `noise` is the error at 1 m. Without branches, so that loops over it become vector code. */
static inline uint16_t reading(float z, float noise)
{
    float millimetres = (z + noise * z * z) * 1000 + 0.5f;
    return (uint16_t)(int)(((millimetres > 0) & (millimetres < UINT16_MAX)) ? millimetres : 0);
}

/* Each row reads the draws from a random place, which costs far less than a draw for each pixel. */
static void add_noise(const berth_raster *exact, const float *draws, berth_random *random,
                      uint16_t *readings)
{
    int width = exact->width;
    for (int v = 0; v < exact->height; v++) {
        const float *noise = draws + random_below(random, DRAWS - width + 1);
        const float *row = exact->depth + (size_t)v * (size_t)width;
        for (int u = 0; u < width; u++)
            *readings++ = reading(row[u], noise[u]);
    }
}

/* Where two neighbours lie on different surfaces, the farther one may read between them. */
static inline void mix(double share, const float *depth, int a, int b, berth_random *random,
                       uint16_t *readings)
{
    float step = fabsf(depth[a] - depth[b]);
    if (step > SILHOUETTE_STEP && step < INFINITY && random_between(random, 0, 1) < share)
        readings[depth[a] > depth[b] ? a : b] =
            reading((float)random_between(random, depth[a], depth[b]), 0);
}

/* For the pixels from `first` up to `end`, and their neighbours `back` pixels before them. Most
 * runs of pixels cross no silhouette, which a vector loop finds quickly. */
static void mix_runs(double share, const float *depth, int first, int end, int back,
                     berth_random *random, uint16_t *readings)
{
    for (; first < end; first += RUN) {
        int steps = end - first < RUN;
        if (steps == 0)
            for (int i = 0; i < RUN; i++)
                steps += fabsf(depth[first + i] - depth[first + i - back]) > SILHOUETTE_STEP;
        for (int pixel = first; steps > 0 && pixel < first + RUN && pixel < end; pixel++)
            mix(share, depth, pixel - back, pixel, random, readings);
    }
}

static void add_flying_pixels(double share, const berth_raster *exact, berth_random *random,
                              uint16_t *readings)
{
    if (share <= 0)
        return;
    int width = exact->width;
    for (int v = 0; v < exact->height; v++)
        mix_runs(share, exact->depth, v * width + 1, (v + 1) * width, 1, random, readings);
    mix_runs(share, exact->depth, width, width * exact->height, width, random, readings);
}

/* Jumps from one lost patch to the next, by geometrically distributed steps. */
static void punch_holes(double share, int width, int height, berth_random *random,
                        uint16_t *readings)
{
    if (share <= 0)
        return;
    int columns = (width + 1) / 2;
    int patches = columns * ((height + 1) / 2);
    double per_log = share < 1 ? 1 / log1p(-share) : 0;
    for (int patch = 0;; patch++) {
        double kept = per_log * log1p(-random_between(random, 0, 1));
        if (kept >= patches - patch)
            return;
        patch += (int)kept;
        for (int i = 0; i < 4; i++) {
            int u = 2 * (patch % columns) + i % 2;
            int v = 2 * (patch / columns) + i / 2;
            if (u < width && v < height)
                readings[v * width + u] = 0;
        }
    }
}

berth_image berth_sim_sense(const berth_sim_sensor *sensor, const berth_raster *exact,
                            uint64_t seed, uint16_t *millimetres)
{
    berth_random random = {seed};
    random.state = random_bits(&random);
    float draws[DRAWS];
    for (int i = 0; i < DRAWS; i++)
        draws[i] = (float)sensor->noise * bell(&random);
    add_noise(exact, draws, &random, millimetres);
    add_flying_pixels(sensor->flying, exact, &random, millimetres);
    punch_holes(sensor->holes, exact->width, exact->height, &random, millimetres);
    return (berth_image){.pixels = millimetres,
                         .width = exact->width,
                         .height = exact->height,
                         .type = BERTH_PIXEL_U16,
                         .unit = 0.001};
}
