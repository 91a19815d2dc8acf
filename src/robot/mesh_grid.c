#include "robot/mesh_grid.h"

#include "base/random.h"
#include "robot/triangle.h"

#define MAX_NODES 1500000
#define MAX_CELLS_AWAY 126.0 /* the greatest distance that a node can hold */
#define ALLOWED_DIP 0.001    /* how far a node's plane may lie under the true distance */
#define ALLOWED_BULGE 0.002  /* of a convex mesh through such a plane */
#define SWEEP_ROUNDS 3
#define CONVEXITY_SAMPLES 1500

typedef enum side {
    SIDE_ENCLOSED,
    SIDE_OUTSIDE,
    SIDE_SURFACE /* within half a cell of a triangle */
} side;

/* A node while the grid is being made. Lengths are in cells. */
typedef struct draft_node {
    float away[3]; /* from the nearest point found so far to the node */
    float distance;
    int32_t nearest;  /* triangle, or -1 */
    int32_t found_in; /* which sweep */
} draft_node;

typedef struct draft {
    const mesh_grid *grid;
    const berth_mesh *mesh;
    int strides[3];
    int count;
    draft_node *nodes;
    uint8_t *sides;
    int32_t sweeps;  /* begun so far */
    int32_t current; /* the triangle that is being entered */
} draft;

static void lay_out(mesh_grid *grid, berth_vec3 low, berth_vec3 high, double padding)
{
    berth_vec3 size = vec3_sub(high, low);
    const double sides[3] = {size.x, size.y, size.z};
    double cell = greater(clamp(padding / 4, 0.004, 0.007), padding / 20);
    double counts[3];
    for (;; cell *= 1.05) {
        for (int axis = 0; axis < 3; axis++)
            counts[axis] = ceil((sides[axis] + 2 * greater(padding, cell)) / cell) + 3;
        if (counts[0] * counts[1] * counts[2] <= MAX_NODES)
            break;
    }
    /* The odd fraction keeps nodes off the faces of meshes with round sizes. */
    double margin = greater(padding, cell) + 0.9137 * cell;
    *grid = (mesh_grid){.origin = vec3_sub(low, vec3(margin, margin, margin)),
                        .cell = cell,
                        .counts = {(int)counts[0], (int)counts[1], (int)counts[2]}};
}

static berth_vec3 in_cells(const mesh_grid *grid, berth_vec3 point)
{
    return vec3_scale(vec3_sub(point, grid->origin), 1 / grid->cell);
}

static int index_of(const mesh_grid *grid, int x, int y, int z)
{
    return (z * grid->counts[1] + y) * grid->counts[0] + x;
}

/* The nearest position to `at` that is in the grid and at least `rim` from its upper faces. */
static berth_vec3 held_in(const mesh_grid *grid, berth_vec3 at, double rim)
{
    berth_vec3 last =
        vec3(grid->counts[0] - 1 - rim, grid->counts[1] - 1 - rim, grid->counts[2] - 1 - rim);
    return vec3_min(vec3_max(at, vec3(0, 0, 0)), last);
}

static int nearest_index(const mesh_grid *grid, berth_vec3 at)
{
    at = held_in(grid, vec3_add(at, vec3(0.5, 0.5, 0.5)), 0);
    return index_of(grid, (int)at.x, (int)at.y, (int)at.z);
}

static berth_vec3 position_of(const mesh_grid *grid, int index)
{
    int row = index / grid->counts[0];
    int layer = row / grid->counts[1];
    return vec3(index % grid->counts[0], row % grid->counts[1], layer);
}

static void offer(const draft *work, draft_node *node, berth_vec3 at, int32_t candidate)
{
    triangle face = mesh_triangle(work->mesh, (size_t)candidate);
    berth_vec3 point = vec3_add_scaled(work->grid->origin, at, work->grid->cell);
    berth_vec3 away =
        vec3_scale(vec3_sub(point, berth_triangle_nearest(&face, point)), 1 / work->grid->cell);
    float distance = sqrtf((float)vec3_dot(away, away));
    if (distance < node->distance)
        *node = (draft_node){
            {(float)away.x, (float)away.y, (float)away.z}, distance, candidate, work->sweeps};
}

/* Offers the current triangle to every node near one of its pieces. */
static bool enter_piece(void *context, const quadrangle *piece)
{
    const draft *work = context;
    berth_vec3 low = piece->corners[0];
    berth_vec3 high = low;
    for (int i = 1; i < 4; i++) {
        low = vec3_min(low, piece->corners[i]);
        high = vec3_max(high, piece->corners[i]);
    }
    low = vec3_add(in_cells(work->grid, low), vec3(0.25, 0.25, 0.25));
    high = vec3_add(in_cells(work->grid, high), vec3(0.75, 0.75, 0.75));
    for (int z = (int)low.z; z <= (int)high.z; z++)
        for (int y = (int)low.y; y <= (int)high.y; y++)
            for (int x = (int)low.x; x <= (int)high.x; x++) {
                draft_node *node = &work->nodes[index_of(work->grid, x, y, z)];
                if (node->nearest != work->current)
                    offer(work, node, vec3(x, y, z), work->current);
            }
    return true;
}

/* Offers each node the triangle of the neighbour before it, going along an axis. */
static void sweep(draft *work, int axis, int direction)
{
    int32_t last_this_way = ++work->sweeps - 6;
    const int *counts = work->grid->counts;
    int first[3] = {0, 0, 0};
    first[axis] = 1;
    for (int k = first[2]; k < counts[2]; k++)
        for (int j = first[1]; j < counts[1]; j++)
            for (int i = first[0]; i < counts[0]; i++) {
                int x = direction > 0 ? i : counts[0] - 1 - i;
                int y = direction > 0 ? j : counts[1] - 1 - j;
                int z = direction > 0 ? k : counts[2] - 1 - k;
                draft_node *node = &work->nodes[index_of(work->grid, x, y, z)];
                const draft_node *before = node - (ptrdiff_t)direction * work->strides[axis];
                if (before->found_in < last_this_way || before->nearest < 0 ||
                    before->nearest == node->nearest)
                    continue;
                /* The distance to one triangle is convex, so it lies above its tangent plane. */
                float rise = (float)direction * before->away[axis];
                if (rise <= (node->distance - before->distance) * before->distance)
                    offer(work, node, vec3(x, y, z), before->nearest);
            }
}

static void find_nearest_triangles(draft *work)
{
    for (int i = 0; i < work->count; i++)
        work->nodes[i] = (draft_node){.distance = INFINITY, .nearest = -1};
    for (size_t i = 0; i < work->mesh->triangle_count; i++) {
        triangle face = mesh_triangle(work->mesh, i);
        work->current = (int32_t)i;
        berth_triangle_slice(&face, 4 * work->grid->cell, enter_piece, work);
    }
    for (int pass = 0; pass < 3 * SWEEP_ROUNDS; pass++) {
        sweep(work, pass % 3, 1);
        sweep(work, pass % 3, -1);
    }
}

/* No triangle passes between two neighbours that are both over half a cell from all. A step off
 * the end of a row lands on the grid's opposite face, which is outside as well. */
static void flood_outside(const draft *work, int32_t *queue)
{
    for (int i = 0; i < work->count; i++)
        work->sides[i] = work->nodes[i].distance <= 0.501F ? SIDE_SURFACE : SIDE_ENCLOSED;
    work->sides[0] = SIDE_OUTSIDE;
    queue[0] = 0;
    for (int done = 0, queued = 1; done < queued; done++)
        for (int way = 0; way < 6; way++) {
            int next = queue[done] + (way < 3 ? work->strides[way] : -work->strides[way - 3]);
            if (next >= 0 && next < work->count && work->sides[next] == SIDE_ENCLOSED) {
                work->sides[next] = SIDE_OUTSIDE;
                queue[queued++] = next;
            }
        }
}

/* Turns `away` into the gradient and gives `distance` its sign. A node at the surface is inside
 * if a step further from the surface leads to an enclosed one. */
static void orient(const draft *work, int index)
{
    draft_node *node = &work->nodes[index];
    berth_vec3 away = vec3_scale(vec3_from_floats(node->away), 1 / (node->distance + 1e-30));
    bool inside = work->sides[index] == SIDE_ENCLOSED;
    if (work->sides[index] == SIDE_SURFACE) {
        if (node->distance < 1e-6F) {
            triangle face = mesh_triangle(work->mesh, (size_t)node->nearest);
            away = vec3_unit_or(triangle_area_vector(&face), vec3(0, 0, 1));
        }
        berth_vec3 further = vec3_add(position_of(work->grid, index), away);
        inside = work->sides[nearest_index(work->grid, further)] == SIDE_ENCLOSED;
    }
    away = vec3_scale(away, inside ? -1 : 1);
    *node = (draft_node){.away = {(float)away.x, (float)away.y, (float)away.z},
                         .distance = inside ? -node->distance : node->distance};
}

/* Beside an edge the distance curves up from the plane, and the filter would erase too much. At a
 * corner of the cell it does so by at most half as much as at the next node on that diagonal, so
 * the plane is lifted by that. A cell that may hold some of the surface stays as it is. */
static double lift(const draft *work, int x, int y, int z)
{
    const int *counts = work->grid->counts;
    const draft_node *node = &work->nodes[index_of(work->grid, x, y, z)];
    if (node->distance <= CELL_REACH || x == 0 || y == 0 || z == 0 || x == counts[0] - 1 ||
        y == counts[1] - 1 || z == counts[2] - 1)
        return 0;
    double dip = 0;
    for (int k = -1; k <= 1; k += 2)
        for (int j = -1; j <= 1; j += 2)
            for (int i = -1; i <= 1; i += 2) {
                double plane = node->distance + (float)i * node->away[0] +
                               (float)j * node->away[1] + (float)k * node->away[2];
                dip = greater(dip, node[index_of(work->grid, i, j, k)].distance - plane);
            }
    return clamp(dip / 2 - ALLOWED_DIP / work->grid->cell, 0, node->distance - CELL_REACH);
}

/* Judged from a sample of the nodes. A dent so small that it misses them does no harm. */
static bool looks_convex(const draft *work)
{
    const mesh_grid *grid = work->grid;
    berth_random random = {0};
    int strays_left = 2; /* nodes that the sweeps left with the second nearest triangle */
    for (int sample = 0; sample < CONVEXITY_SAMPLES && strays_left >= 0; sample++) {
        int index = random_below(&random, work->count);
        const draft_node *node = &work->nodes[index];
        if (work->sides[index] != SIDE_OUTSIDE)
            continue;
        berth_vec3 out = vec3_from_floats(node->away);
        berth_vec3 foot = vec3_add_scaled(position_of(grid, index), out, -node->distance);
        double limit =
            vec3_dot(out, vec3_add_scaled(grid->origin, foot, grid->cell)) + ALLOWED_BULGE;
        bool pierced = false;
        for (size_t i = 0; i < work->mesh->vertex_count && !pierced; i++)
            pierced = vec3_dot(out, vec3_from_floats(work->mesh->vertices + 3 * i)) > limit;
        strays_left -= pierced;
    }
    return strays_left >= 0;
}

static int32_t pack(const draft_node *node, double lifted_by)
{
    double distance = clamp(node->distance + lifted_by, -MAX_CELLS_AWAY, MAX_CELLS_AWAY);
    int32_t packed = (int32_t)(distance * 64 + 8192) - 8192; /* down: the low bits add to it */
    for (int axis = 2; axis >= 0; axis--)
        packed =
            packed * (1 << GRADIENT_BITS) + (int32_t)((node->away[axis] + 1) * GRADIENT_ONE + 0.5F);
    return packed;
}

bool berth_mesh_grid_make(mesh_grid *grid, const berth_mesh *mesh, berth_vec3 low, berth_vec3 high,
                          double padding, berth_arena *arena)
{
    lay_out(grid, low, high, padding);
    const int *counts = grid->counts;
    draft work = {.grid = grid,
                  .mesh = mesh,
                  .strides = {1, counts[0], counts[0] * counts[1]},
                  .count = counts[0] * counts[1] * counts[2]};
    berth_arena scratch = {0};
    work.nodes = arena_array(&scratch, draft_node, (size_t)work.count);
    work.sides = arena_array(&scratch, uint8_t, (size_t)work.count);
    int32_t *packed = arena_array(arena, int32_t, (size_t)work.count);
    bool made = work.nodes && work.sides && packed;
    if (made) {
        find_nearest_triangles(&work);
        flood_outside(&work, packed);
        for (int i = 0; i < work.count; i++)
            orient(&work, i);
        grid->convex = looks_convex(&work);
        for (int z = 0, i = 0; z < counts[2]; z++)
            for (int y = 0; y < counts[1]; y++)
                for (int x = 0; x < counts[0]; x++, i++)
                    packed[i] = pack(&work.nodes[i], lift(&work, x, y, z));
    }
    berth_arena_free(scratch);
    grid->nodes = packed;
    return made;
}

/* In cells, at `offset` from the node. */
static double plane_at(int32_t node, berth_vec3 offset)
{
    uint32_t bits = (uint32_t)node;
    berth_vec3 gradient = vec3((int)(bits & GRADIENT_MASK) - GRADIENT_ONE,
                               (int)(bits >> GRADIENT_BITS & GRADIENT_MASK) - GRADIENT_ONE,
                               (int)(bits >> 2 * GRADIENT_BITS & GRADIENT_MASK) - GRADIENT_ONE);
    return node * (1.0 / NODE_PER_CELL) + vec3_dot(gradient, offset) * (1.0 / GRADIENT_ONE);
}

double berth_mesh_grid_distance(const mesh_grid *grid, berth_vec3 point)
{
    berth_vec3 at = held_in(grid, in_cells(grid, point), 1e-6);
    double greatest = -INFINITY;
    for (int corner = 0; corner < 8; corner++) {
        int x = (int)at.x + (corner & 1);
        int y = (int)at.y + (corner >> 1 & 1);
        int z = (int)at.z + (corner >> 2);
        greatest = greater(
            greatest, plane_at(grid->nodes[index_of(grid, x, y, z)], vec3_sub(at, vec3(x, y, z))));
    }
    return greatest * grid->cell;
}

/* It is if its empty ball overlaps that of an inside node. */
bool berth_mesh_grid_encloses(const mesh_grid *grid, berth_vec3 point, double clear)
{
    berth_vec3 at = in_cells(grid, point);
    int index = nearest_index(grid, at);
    double depth = -plane_at(grid->nodes[index], vec3(0, 0, 0));
    return depth > 0 && depth + clear / grid->cell > vec3_distance(at, position_of(grid, index));
}
