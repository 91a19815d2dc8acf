#include "base/lanes.h"
#include "map/refine.h"

#define NEAR_IN_FRONT 1.9f /* a cell's diagonal, and a little for the error of the slant */
#define NEAR_BEHIND 1.9f
#define SIDE_SLACK 0.2f   /* by which a surface must pass a point before the quads change */
#define LEAST_ERROR 0.25f /* of any reading, so that the nearest views do not count for all */
#define MEMORY 48.0f      /* frames of the same quality that a mean runs over */
#define FREE_SHARE 0.25f  /* of a face-on reading's weight, for seeing a point free */
#define LEAST_TRUST 0.01f /* in a reading, at the back of its band */
#define FLATTEST 0.25f    /* the least slant by which a depth becomes a distance */
#define SURPRISE 1.0f     /* by which a new surface must be nearer, to replace a point's mean */
#define STRIKES 4         /* frames in a row that see through a point, before it starts afresh */

/* What the frame says of some points. */
typedef struct verdict {
    vmask speaks, is_free, has_changed;
    vint pixel;
    vfloat depth, distance, weight, tolerance;
} verdict;

/* Gives the points' depth, and the index of their pixels: that of the border, if they have none. */
LANES_INLINE vfloat project_points(const sight *seen, const projection *camera, int first,
                                   vint *pixel)
{
    vint point = first + i_count_from(0);
    vfloat x = v_from_int(point & 7);
    vfloat y = v_from_int(point >> 3 & 7);
    float z = (float)(first >> 6);
    vfloat scaled[3];
    UNROLLED for (int i = 0; i < 3; i++)
    {
        const float *row = camera->rows[i];
        scaled[i] = row[0] * x + row[1] * y + (row[2] * z + row[3]);
    }
    vfloat inverse = 1 / v_max(scaled[2], v_all(1e-3f));
    vfloat u = v_clamp(scaled[0] * inverse + 1.5f, v_all(0), v_all((float)seen->view.width + 1));
    vfloat v = v_clamp(scaled[1] * inverse + 1.5f, v_all(0), v_all((float)seen->view.height + 1));
    *pixel = i_select(v_less(v_all(1), scaled[2]),
                      (i_truncate(v) - 1) * (int32_t)seen->stride + i_truncate(u) - 1, i_all(-1));
    return v_max(scaled[2], v_all(1));
}

/* A reading weighs by the inverse of its variance, and less the farther behind it a point is. */
LANES_INLINE verdict judge_points(const sight *seen, vfloat depth, vint pixel)
{
    vfloat reading = v_gather(seen->depth, pixel);
    vfloat signed_slant = v_gather(seen->slant, pixel);
    vfloat slant = v_max(v_abs(signed_slant), v_all(FLATTEST));
    verdict said = {.pixel = pixel,
                    .depth = depth,
                    .is_free = v_less(depth, v_gather(seen->clear, pixel)),
                    .distance = (reading - depth) * slant,
                    .tolerance = TOLERANCE(seen->errors, depth, slant)};
    vfloat band = said.tolerance + BAND_PAST_TOLERANCE;
    vmask in_band = m_and(v_less(v_all(0), reading), v_less(v_abs(said.distance), band));
    said.is_free = m_and(said.is_free, m_not(in_band));
    said.speaks = m_or(in_band, said.is_free);
    said.has_changed = m_and(in_band, v_less(signed_slant, v_all(0)));
    vfloat noise = seen->errors.noise * depth * depth;
    vfloat trust =
        v_clamp((band + said.distance) * v_inverse(band - 1), v_all(LEAST_TRUST), v_all(1));
    said.weight = v_select(said.is_free, v_all(FREE_SHARE), slant * trust * trust) *
                  v_inverse(LEAST_ERROR * LEAST_ERROR + noise * noise);
    said.distance = v_select(said.is_free, band, said.distance);
    return said;
}

/* Of the bits of a chunk's rows, those for the vector that starts at point `first`. */
LANES_INLINE unsigned load_bits(const uint8_t *rows, int first)
{
    uint16_t pair = 0;
    memcpy(&pair, rows + first / 16 * 2, sizeof pair);
    return (unsigned)pair >> first % 16 & ((1U << LANES) - 1);
}

LANES_INLINE void store_bits(uint8_t *rows, int first, unsigned bits)
{
    uint16_t pair = 0;
    memcpy(&pair, rows + first / 16 * 2, sizeof pair);
    pair = (uint16_t)((pair & ~(((1U << LANES) - 1) << first % 16)) | bits << first % 16);
    memcpy(rows + first / 16 * 2, &pair, sizeof pair);
}

/* Gives the points that have been seen through too often. */
LANES_INLINE vmask count_strikes(chunk_points *points, int first, const sight *seen,
                                 const verdict *said)
{
    vmask struck = m_and(v_less(v_load(points->distance + first), v_all(NEAR_IN_FRONT)),
                         m_and(said->speaks, v_less(said->tolerance, said->distance)));
    if (m_bits(struck))
        struck = m_and(struck, v_less(said->depth, v_gather(seen->vacant, said->pixel)));
    vint strikes = i_load_u8(points->strikes + first);
    strikes = i_select(said->speaks, i_select(struck, strikes + 1, i_all(0)), strikes);
    vmask is_out = i_less(i_all(STRIKES - 1), strikes);
    i_store_u8(points->strikes + first, i_select(is_out, i_all(0), strikes));
    return is_out;
}

/* Gives the points that start afresh. */
LANES_INLINE vmask average(chunk_points *points, int first, const verdict *said, vmask is_out)
{
    vfloat distance = v_load(points->distance + first);
    vfloat weight = v_load(points->weight + first);
    vfloat surprise = said->distance - distance;
    vmask afresh = m_or(is_out, m_and(said->has_changed, v_less(surprise, v_all(-SURPRISE))));
    afresh = m_and(said->speaks, m_or(afresh, v_equal(weight, v_all(0))));
    vfloat kept = v_select(afresh, v_all(0), weight);
    vfloat total = kept + said->weight;
    v_store(points->distance + first,
            v_select(said->speaks, distance + surprise * said->weight / total, distance));
    total = v_min(total, v_max(kept, MEMORY * said->weight));
    v_store(points->weight + first, v_select(said->speaks, total, weight));
    return afresh;
}

/* Gives the points that are near a surface. */
LANES_INLINE unsigned choose_sides(chunk_points *points, int first, vmask speaks, vmask afresh,
                                   int32_t frame)
{
    vfloat distance = v_load(points->distance + first);
    vmask was_near = m_from_bits(load_bits(points->near, first));
    vmask settled = m_and(was_near, m_not(afresh));
    vfloat slack = v_select(settled, v_all(SIDE_SLACK), v_all(0));
    vmask near = m_or(m_and(speaks, m_and(v_less(distance, NEAR_IN_FRONT + slack),
                                          v_less(-distance, NEAR_BEHIND + slack))),
                      m_and(m_not(speaks), was_near));
    vfloat turn = v_select(m_from_bits(load_bits(points->behind, first)), slack, -slack);
    store_bits(points->behind, first, m_bits(m_and(near, v_less(distance, turn))));
    store_bits(points->near, first, m_bits(near));
    vmask newborn = m_and(near, m_not(settled));
    if (m_bits(newborn))
        i_store(points->born + first,
                i_select(newborn, i_all(frame), i_load(points->born + first)));
    return m_bits(near);
}

void THIS_LEVEL(berth_refine_chunk)(chunk *own, const sight *seen, const projection *camera,
                                    int32_t frame, uint8_t moved[CHUNK_ROWS])
{
    chunk_points *points = &own->points;
    memset(moved, 0, CHUNK_ROWS);
    for (int first = 0; first < CHUNK_POINTS; first += LANES) {
        vint pixel;
        vfloat depth = project_points(seen, camera, first, &pixel);
        verdict said = judge_points(seen, depth, pixel);
        if (!own->grows)
            said.speaks = m_and(said.speaks, v_less(v_all(0), v_load(points->weight + first)));
        if (!m_bits(said.speaks))
            continue;
        vmask afresh = average(points, first, &said, count_strikes(points, first, seen, &said));
        unsigned near = choose_sides(points, first, said.speaks, afresh, frame);
        store_bits(moved, first, near & m_bits(said.speaks));
    }
}
