#include "base/lanes.h"
#include "depth/quads.h"

#define OVERLAP 1e-3f    /* of a triangle's size, so that rounding opens no gap */
#define LEAST_AREA 1e-4f /* twice that of a triangle, in pixels */

typedef struct screen_points {
    _Alignas(64) float u[MOST_QUAD_VERTICES];
    float v[MOST_QUAD_VERTICES];
    float w[MOST_QUAD_VERTICES]; /* 1 / z; 0 before the near plane */
} screen_points;

typedef struct corner {
    vfloat u, v, w;
} corner;

/* How the shares of a triangle's second and third corner grow with u and v, and their w less the
 * first's. */
typedef struct shares {
    float per_u[2][LANES], per_v[2][LANES], rise[2][LANES];
} shares;

typedef struct quad_batch {
    float u[LANES], v[LANES], w[LANES]; /* of the first corner */
    shares halves[2];
    int32_t left[LANES], right[LANES], top[LANES], bottom[LANES]; /* in tiles, inclusive */
} quad_batch;

static void project(const quad_mesh *mesh, const projection *camera, float near_plane,
                    screen_points *points)
{
    for (int i = 0; i < mesh->vertex_count; i += LANES) {
        vfloat scaled[3];
        for (int axis = 0; axis < 3; axis++) {
            const float *row = camera->rows[axis];
            scaled[axis] = row[0] * v_load(mesh->x + i) + row[1] * v_load(mesh->y + i) +
                           row[2] * v_load(mesh->z + i) + row[3];
        }
        vfloat w = v_select(v_less(v_all(near_plane), scaled[2]), 1 / scaled[2], v_all(0));
        v_store(points->u + i, scaled[0] * w);
        v_store(points->v + i, scaled[1] * w);
        v_store(points->w + i, w);
    }
}

/* A triangle that faces away gets shares that no pixel but one on its first corner passes. */
LANES_INLINE vmask set_shares(corner a, corner b, corner c, shares *made)
{
    vfloat area = (b.u - a.u) * (c.v - a.v) - (b.v - a.v) * (c.u - a.u);
    vmask faces = v_less(area, v_all(-LEAST_AREA));
    vfloat scale = 1 / v_min(area, v_all(-LEAST_AREA));
    v_store(made->per_u[0], v_select(faces, (c.v - a.v) * scale, v_all(1e6f)));
    v_store(made->per_v[0], v_select(faces, (a.u - c.u) * scale, v_all(0)));
    v_store(made->per_u[1], v_select(faces, (a.v - b.v) * scale, v_all(0)));
    v_store(made->per_v[1], v_select(faces, (b.u - a.u) * scale, v_all(1e6f)));
    v_store(made->rise[0], b.w - a.w);
    v_store(made->rise[1], c.w - a.w);
    return faces;
}

/* The tiles that hold the pixel centres between two coordinates. False if there are no centres. */
LANES_INLINE vmask set_span(vfloat low, vfloat high, int size, int32_t *first, int32_t *last)
{
    vint from = i_truncate(v_clamp(low + 0.999f, v_all(0), v_all((float)size)));
    vint past = i_truncate(v_clamp(high + 1.001f, v_all(0), v_all((float)size)));
    i_store(first, from >> 2);
    i_store(last, (past - 1) >> 2);
    return i_less(from, past);
}

/* Gives one bit for each quad from `first` on that may cover a pixel. */
LANES_INLINE unsigned set_up(const quad_mesh *mesh, int first, const screen_points *points,
                             const pinhole *view, quad_batch *batch)
{
    corner at[4];
    corner low = {v_all(INFINITY), v_all(INFINITY), v_all(INFINITY)};
    corner high = {-low.u, -low.v, -low.w};
    UNROLLED for (int i = 0; i < 4; i++)
    {
        vint index = i_load_u16(mesh->corners[i] + first);
        at[i] = (corner){v_gather(points->u, index), v_gather(points->v, index),
                         v_gather(points->w, index)};
        low = (corner){v_min(low.u, at[i].u), v_min(low.v, at[i].v), v_min(low.w, at[i].w)};
        high = (corner){v_max(high.u, at[i].u), v_max(high.v, at[i].v), high.w};
    }
    v_store(batch->u, at[0].u);
    v_store(batch->v, at[0].v);
    v_store(batch->w, at[0].w);
    vmask drawn = m_or(set_shares(at[0], at[1], at[2], &batch->halves[0]),
                       set_shares(at[0], at[2], at[3], &batch->halves[1]));
    drawn = m_and(drawn, set_span(low.u, high.u, view->width, batch->left, batch->right));
    drawn = m_and(drawn, set_span(low.v, high.v, view->height, batch->top, batch->bottom));
    drawn = m_and(drawn, i_less(i_count_from(0), i_all(mesh->quad_count - first)));
    return m_bits(m_and(drawn, v_less(v_all(0), low.w)));
}

LANES_INLINE void draw_in_tile(const quad_batch *batch, int quad, int column, int row, float *tile)
{
    FOR_16_LANES (lane) {
        vfloat right = v_tile_column(lane) + ((float)(4 * column) - batch->u[quad]);
        vfloat down = v_tile_row(lane) + ((float)(4 * row) - batch->v[quad]);
        vfloat nearest = v_load(tile + lane);
        UNROLLED for (int i = 0; i < 2; i++)
        {
            const shares *half = &batch->halves[i];
            vfloat b = half->per_u[0][quad] * right + half->per_v[0][quad] * down;
            vfloat c = half->per_u[1][quad] * right + half->per_v[1][quad] * down;
            vfloat w = batch->w[quad] + b * half->rise[0][quad] + c * half->rise[1][quad];
            vmask covered = v_less(v_all(-OVERLAP), v_min(v_min(b, c), 1 - b - c));
            nearest = v_select(covered, v_max(nearest, w), nearest);
        }
        v_store(tile + lane, nearest);
    }
}

void THIS_LEVEL(berth_draw_quads)(const quad_mesh *mesh, const projection *camera, float near_plane,
                                  const pinhole *view, float *inverse_depth)
{
    screen_points points;
    quad_batch batch;
    const tiling_level tiles = view->levels[0];
    project(mesh, camera, near_plane, &points);
    for (int first = 0; first < mesh->quad_count; first += LANES) {
        for (unsigned rest = set_up(mesh, first, &points, view, &batch); rest; rest &= rest - 1) {
            int quad = __builtin_ctz(rest);
            for (int row = batch.top[quad]; row <= batch.bottom[quad]; row++)
                for (int column = batch.left[quad]; column <= batch.right[quad]; column++)
                    draw_in_tile(&batch, quad, column, row,
                                 inverse_depth + tile_index(&tiles, column, row));
        }
    }
}
