#include "vision/edges.h"

#define STEP 0.25 /* pixels, across an edge */
#define MOST_STEPS 64
#define LEAST_CONTRAST 10 /* grey levels */
#define MOST_SCATTER 0.6  /* pixels */

static double grey_at(const berth_picture *grey, berth_vec3 point)
{
    double u = clamp(point.x, 0, grey->width - 1.001);
    double v = clamp(point.y, 0, grey->height - 1.001);
    const uint8_t *above = grey->pixels + (size_t)v * grey->stride + (size_t)u;
    const uint8_t *below = above + grey->stride;
    double right = u - floor(u);
    double top = above[0] + right * (above[1] - above[0]);
    return top + (v - floor(v)) * (below[0] + right * (below[1] - below[0]) - top);
}

static berth_vec3 right_of(berth_vec3 way)
{
    return vec3(-way.y, way.x, 0);
}

/* The centroid of the squared fall in brightness along `darker`, which a slope in the lighting
 * hardly moves. Gives the whole fall. */
static double find_step(const berth_picture *grey, berth_vec3 point, berth_vec3 darker,
                        double reach, double *offset)
{
    int steps = (int)lesser(2 * reach / STEP, MOST_STEPS);
    double fall = 0;
    double weight = 0;
    double moment = 0;
    for (int i = 0; i <= steps; i++) {
        double at = (i - steps / 2.0) * STEP;
        double slope = greater(grey_at(grey, vec3_add_scaled(point, darker, at - 0.5)) -
                                   grey_at(grey, vec3_add_scaled(point, darker, at + 0.5)),
                               0);
        fall += slope * STEP;
        weight += slope * slope;
        moment += slope * slope * at;
    }
    *offset = moment / (weight + 1e-9);
    return fall;
}

void berth_edge_trace(edge_fit *fit, const berth_picture *grey, double first, double last,
                      double reach, int dark_side)
{
    berth_vec3 darker = vec3_scale(right_of(fit->guess.way), dark_side);
    int count = (int)clamp(last - first, 2, 200);
    for (int i = 0; i <= count; i++, fit->tried++) {
        double along = first + (last - first) * i / count;
        double across = 0;
        double weight = find_step(grey, vec3_add_scaled(fit->guess.point, fit->guess.way, along),
                                  darker, reach, &across);
        if (weight < LEAST_CONTRAST)
            continue;
        across *= dark_side;
        fit->found++;
        fit->weight += weight;
        fit->along += weight * along;
        fit->across += weight * across;
        fit->along_along += weight * along * along;
        fit->along_across += weight * along * across;
        fit->across_across += weight * across * across;
    }
}

static bool finish(const edge_fit *fit, edge *line)
{
    if (4 * fit->found < 3 * fit->tried)
        return false;
    double along = fit->along / fit->weight;
    double across = fit->across / fit->weight;
    double together = fit->along_across / fit->weight - along * across;
    double slope = together / (fit->along_along / fit->weight - along * along);
    double scatter = fit->across_across / fit->weight - across * across - slope * together;
    berth_vec3 right = right_of(fit->guess.way);
    line->point =
        vec3_add_scaled(vec3_add_scaled(fit->guess.point, fit->guess.way, along), right, across);
    line->way = vec3_unit_or(vec3_add_scaled(fit->guess.way, right, slope), fit->guess.way);
    return scatter < MOST_SCATTER * MOST_SCATTER;
}

bool berth_edges_cross(const edge_fit fits[2], berth_vec3 *corner)
{
    edge lines[2];
    if (!finish(&fits[0], &lines[0]) || !finish(&fits[1], &lines[1]))
        return false;
    berth_vec3 normal = right_of(lines[1].way);
    double closing = vec3_dot(lines[0].way, normal);
    if (!(fabs(closing) > 0.1))
        return false;
    *corner = vec3_add_scaled(lines[0].point, lines[0].way,
                              vec3_dot(vec3_sub(lines[1].point, lines[0].point), normal) / closing);
    return true;
}
