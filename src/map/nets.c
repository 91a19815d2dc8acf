/* Surface nets: one vertex in each cell that the surface passes through, and one quad round each
 * edge of the lattice that it crosses. Only an edge whose ends are both near the surface counts, so
 * no quad spans a jump in depth. Above CELL_BITS, a vertex keeps one byte for which corners of its
 * cell are near, and one for which are behind. */
#include "map/triangulate.h"

#include <stdlib.h>
#include <string.h>

#define PLANE (WINDOW_SIDE * WINDOW_SIDE)
#define OWN_POINTS 0x1FE /* of a row */

typedef struct net {
    uint16_t vertex_of[WINDOW_POINTS];
    uint16_t used[WINDOW_ROWS];       /* bit x: the cell has a vertex */
    uint16_t crossed[3][WINDOW_ROWS]; /* bit x: the edge along that axis has a quad */
    int quad_count, vertex_count;
} net;

static int count_bits(unsigned row)
{
    row -= row >> 1 & 0x5555;
    row = (row & 0x3333) + (row >> 2 & 0x3333);
    row = (row + (row >> 4)) & 0x0F0F;
    return (int)((row + (row >> 8)) & 31);
}

/* A quad needs one cell round it whose corners are all near, or it would be a shred with no area.
 */
static void find_crossings(const window_signs *signs, net *made)
{
    const uint16_t *near = signs->near;
    const uint16_t *behind = signs->behind;
    uint16_t whole[WINDOW_ROWS] = {0};
    for (int row = 0; row < WINDOW_ROWS - WINDOW_SIDE - 1; row++) {
        unsigned all = near[row] & near[row + 1] & near[row + 10] & near[row + 11];
        whole[row] = (uint16_t)(all & all >> 1);
    }
    for (int z = 1; z < WINDOW_SIDE - 1; z++)
        for (int row = WINDOW_SIDE * z + 1; row < WINDOW_SIDE * z + WINDOW_SIDE - 1; row++) {
            unsigned round_x = whole[row] | whole[row - 1] | whole[row - 10] | whole[row - 11];
            unsigned round_y = whole[row] | whole[row - 10];
            unsigned round_z = whole[row] | whole[row - 1];
            unsigned own = behind[row];
            made->crossed[0][row] = (own ^ own >> 1) & round_x & OWN_POINTS;
            made->crossed[1][row] = (own ^ behind[row + 1]) & (round_y | round_y << 1) & OWN_POINTS;
            made->crossed[2][row] =
                (own ^ behind[row + 10]) & (round_z | round_z << 1) & OWN_POINTS;
        }
}

static void find_vertices(net *made)
{
    const uint16_t *x = made->crossed[0];
    const uint16_t *y = made->crossed[1];
    const uint16_t *z = made->crossed[2];
    for (int row = 0; row < WINDOW_ROWS - WINDOW_SIDE - 1; row++) {
        unsigned across = y[row] | y[row + 10] | z[row] | z[row + 1];
        made->used[row] =
            (uint16_t)(x[row] | x[row + 1] | x[row + 10] | x[row + 11] | across | across >> 1);
        made->vertex_count += count_bits(made->used[row]);
        made->quad_count += count_bits(x[row]) + count_bits(y[row]) + count_bits(z[row]);
    }
}

static bool make_room(patch *mesh, int vertex_count, int quad_count)
{
    size_t vertices = ((size_t)vertex_count + 15) / 16 * 16;
    size_t quads = ((size_t)quad_count + 15) / 16 * 16;
    size_t bytes = 4 * (vertices * sizeof(float) + quads * sizeof(uint16_t));
    if (bytes > mesh->bytes || 2 * bytes < mesh->bytes) {
        free(mesh->cells);
        *mesh = (patch){.cells = bytes ? malloc(bytes) : NULL};
        mesh->bytes = mesh->cells ? bytes : 0;
    }
    if (!mesh->cells)
        return bytes == 0;
    memset(mesh->cells, 0, bytes);
    float *x = (float *)(mesh->cells + vertices);
    uint16_t *first = (uint16_t *)(x + 3 * vertices);
    mesh->quads = (quad_mesh){x,
                              x + vertices,
                              x + 2 * vertices,
                              {first, first + quads, first + 2 * quads, first + 3 * quads},
                              vertex_count,
                              quad_count};
    return true;
}

/* The four rows round a row of cells, 16 bits each. */
static uint64_t rows_round(const uint16_t *rows)
{
    return rows[0] | (uint64_t)rows[1] << 16 | (uint64_t)rows[10] << 32 | (uint64_t)rows[11] << 48;
}

/* The product gathers two bits from each of the rows in its top byte. */
static uint32_t corner_bits(uint64_t rows, int x)
{
    return (uint32_t)((rows >> x & 0x0003000300030003) * 0x0100040010004000 >> 56);
}

static void add_vertices(const window_signs *signs, net *made, int32_t *cells)
{
    uint16_t count = 0;
    for (int row = 0; row < WINDOW_ROWS - WINDOW_SIDE - 1; row++)
        for (unsigned rest = made->used[row]; rest; rest &= rest - 1) {
            int x = __builtin_ctz(rest);
            int cell = WINDOW_SIDE * row + x;
            cells[count] =
                (int32_t)((uint32_t)cell | corner_bits(rows_round(signs->near + row), x) << 16 |
                          corner_bits(rows_round(signs->behind + row), x) << 24);
            made->vertex_of[cell] = count++;
        }
}

static void add_quads(const window_signs *signs, const net *made, uint16_t *const corners[4])
{
    static const int steps[5] = {1, WINDOW_SIDE, PLANE, 1, WINDOW_SIDE};
    int count = 0;
    for (int row = WINDOW_SIDE + 1; row < WINDOW_ROWS - WINDOW_SIDE - 1; row++) {
        uint64_t rest = made->crossed[0][row] | (uint64_t)made->crossed[1][row] << 16 |
                        (uint64_t)made->crossed[2][row] << 32;
        for (; rest; rest &= rest - 1, count++) {
            int axis = __builtin_ctzll(rest) / 16;
            int x = __builtin_ctzll(rest) % 16;
            int faces_along = signs->behind[row] >> x & 1;
            const uint16_t *vertex = &made->vertex_of[WINDOW_SIDE * row + x];
            int first = steps[axis + 2 - faces_along];
            int second = steps[axis + 1 + faces_along];
            corners[0][count] = vertex[0];
            corners[1][count] = vertex[-first];
            corners[2][count] = vertex[-first - second];
            corners[3][count] = vertex[-second];
        }
    }
}

bool berth_patch_connect(patch *mesh, const window_signs *signs)
{
    net made;
    memset(made.crossed, 0, sizeof made.crossed);
    made.quad_count = made.vertex_count = 0;
    find_crossings(signs, &made);
    find_vertices(&made);
    if (!make_room(mesh, made.vertex_count, made.quad_count))
        return false;
    if (mesh->cells) {
        add_vertices(signs, &made, mesh->cells);
        add_quads(signs, &made, mesh->quads.corners);
    }
    return true;
}
