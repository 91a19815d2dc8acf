#include "base/lanes.h"
#include "map/refine.h"

#define NEAR_SURFACE 1.9f /* a cell's diagonal, and a little for the error of the slant */
#define SIDE_SLACK 0.2f   /* by which a surface must pass a point before the quads change */

/* Points this far in front count as behind. Else noise would split a floor at z = 0, which runs
 * through the points, between two layers of cells. */
#define SIDE_BIAS 0.25f

#define FLATTEST 0.25f    /* the least slant by which a depth becomes a distance */
#define LEAST_ERROR 0.25f /* of any reading, so that the nearest views do not count for all */
#define LEAST_TRUST 0.01f /* in a reading, at the back of its band */
#define MEMORY 48.0f      /* frames of the same quality that a mean runs over */
#define FREE_SHARE 0.2f   /* of a face-on reading's weight, for seeing a point free */
#define RIM_FROM 0.25f    /* behind a reading, from where a point's foot is looked at */
#define RIM_SHARE 0.5f    /* of the tolerance, by which that foot may miss the surface */
#define SURPRISE 1.5f     /* by which a new surface must be nearer, to replace a point's mean */
#define STRIKE_SHARE 0.6f /* of the tolerance, by which a frame must see past that mean */
#define STRIKES 4         /* such frames in a row, after which the point starts afresh */

/* Points in the camera. */
typedef struct sighted {
    vfloat x, y, depth; /* x and y are in pixels from the principal point, times the depth */
    vint pixel;         /* that of the border, if they have none */
} sighted;

/* What the frame says of some points. */
typedef struct verdict {
    vmask speaks, is_free, is_vacant, has_changed;
    vfloat distance, weight, tolerance;
} verdict;

LANES_INLINE vint pixel_at(const sight *seen, vfloat x, vfloat y, vfloat depth)
{
    const pinhole *view = &seen->view;
    vfloat inverse = 1 / v_max(depth, v_all(1));
    vfloat u =
        v_clamp(x * inverse + (float)(view->cx + 1.5), v_all(0), v_all((float)view->width + 1));
    vfloat v =
        v_clamp(y * inverse + (float)(view->cy + 1.5), v_all(0), v_all((float)view->height + 1));
    return i_select(v_less(v_all(1), depth),
                    (i_truncate(v) - 1) * (int32_t)seen->stride + i_truncate(u) - 1, i_all(-1));
}

LANES_INLINE sighted project_points(const sight *seen, const projection *camera, int first)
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
    sighted at = {.x = scaled[0] - (float)seen->view.cx * scaled[2],
                  .y = scaled[1] - (float)seen->view.cy * scaled[2],
                  .depth = v_max(scaled[2], v_all(1))};
    at.pixel = pixel_at(seen, at.x, at.y, at.depth);
    return at;
}

/* A distance is to the plane of one reading. Past the rim of a thing that plane is not there, and
 * the points behind it would grow a skirt. So look at the foot of the perpendicular. */
LANES_INLINE vmask is_past_rim(const sight *seen, const sighted *at, vfloat slant,
                               const verdict *said)
{
    const pinhole *view = &seen->view;
    vfloat right = v_gather(seen->normal[0], at->pixel);
    vfloat down = v_gather(seen->normal[1], at->pixel);
    vfloat ahead =
        slant - (right * at->x * view->across + down * at->y * view->down) * v_inverse(at->depth);
    vfloat depth = at->depth + said->distance * ahead;
    vint pixel = pixel_at(seen, at->x + said->distance * right * (float)view->fx,
                          at->y + said->distance * down * (float)view->fy, depth);
    vfloat reading = v_gather(seen->depth, pixel);
    return m_or(v_equal(reading, v_all(0)),
                v_less(RIM_SHARE * said->tolerance, (reading - depth) * slant));
}

/* A reading weighs by the inverse of its variance, and less the farther behind it a point is. */
LANES_INLINE verdict judge_points(const sight *seen, const sighted *at)
{
    vfloat pixel[4];
    v_gather_fours(seen->verdicts, at->pixel, pixel);
    vfloat reading = pixel[0];
    vfloat signed_slant = pixel[1];
    vfloat slant = v_max(v_abs(signed_slant), v_all(FLATTEST));
    verdict said = {.distance = (reading - at->depth) * slant,
                    .tolerance = TOLERANCE(seen->errors, at->depth, slant)};
    vfloat band = said.tolerance + BAND_PAST_TOLERANCE;
    vmask in_band = m_and(v_less(v_all(0), reading), v_less(v_abs(said.distance), band));
    said.is_free = m_and(v_less(at->depth, pixel[2]), m_not(in_band));
    vmask is_behind = m_and(in_band, v_less(said.distance, v_all(-RIM_FROM)));
    if (m_bits(is_behind))
        in_band = m_and(in_band,
                        m_not(m_and(is_behind, is_past_rim(seen, at, v_abs(signed_slant), &said))));
    said.is_vacant = v_less(at->depth, pixel[3]);
    said.speaks = m_or(in_band, said.is_free);
    said.has_changed = m_and(in_band, v_less(signed_slant, v_all(0)));
    vfloat noise = seen->errors.noise * at->depth * at->depth;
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
LANES_INLINE vmask count_strikes(chunk_points *points, int first, const verdict *said)
{
    vfloat distance = v_load(points->distance + first);
    vmask struck = m_and(v_less(distance, v_all(NEAR_SURFACE)),
                         m_and(m_and(said->speaks, said->is_vacant),
                               v_less(STRIKE_SHARE * said->tolerance, said->distance - distance)));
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
    vmask near = m_or(m_and(speaks, v_less(v_abs(distance), NEAR_SURFACE + slack)),
                      m_and(m_not(speaks), was_near));
    vfloat turn =
        SIDE_BIAS + v_select(m_from_bits(load_bits(points->behind, first)), slack, -slack);
    store_bits(points->behind, first, m_bits(m_and(near, v_less(distance, turn))));
    store_bits(points->near, first, m_bits(near));
    vmask newborn = m_and(near, m_not(settled));
    if (m_bits(newborn))
        i_store(points->born + first,
                i_select(newborn, i_all(frame), i_load(points->born + first)));
    return m_bits(near);
}

static bool is_near_quads(const chunk *own)
{
    bool found = own->mesh.quads.quad_count > 0;
    for (int i = 0; i < 27 && !found; i++)
        found = own->around[i] && own->around[i]->mesh.quads.quad_count > 0;
    return found;
}

void THIS_LEVEL(berth_refine_chunk)(chunk *own, const sight *seen, const projection *camera,
                                    int32_t frame, uint8_t moved[CHUNK_ROWS])
{
    chunk_points *points = &own->points;
    bool has_surface = is_near_quads(own);
    memset(moved, 0, CHUNK_ROWS);
    for (int first = 0; first < CHUNK_POINTS; first += LANES) {
        vmask is_open = v_less(v_all(own->grows ? -1.0f : 0), v_load(points->weight + first));
        if (!m_bits(is_open))
            continue;
        sighted at = project_points(seen, camera, first);
        verdict said = judge_points(seen, &at);
        /* That a point in front of a surface is free is no news: the ray only passes by. */
        unsigned in_front = load_bits(points->near, first) & ~load_bits(points->behind, first);
        vmask is_no_news = m_and(said.is_free, m_from_bits(has_surface ? in_front : 0));
        said.speaks = m_and(m_and(said.speaks, is_open), m_not(is_no_news));
        if (!m_bits(said.speaks))
            continue;
        vmask afresh = average(points, first, &said, count_strikes(points, first, &said));
        unsigned near = choose_sides(points, first, said.speaks, afresh, frame);
        store_bits(moved, first, near & m_bits(said.speaks));
    }
}
