/* Both kinds of obstacle are pyramids of convex blocks, each of which holds all those below it. The
 * search goes down that pyramid and the load's tree together, nearest first, and prunes. */
#include "crane/search.h"

#include "map/heights.h"

#define MOST_CHILDREN 16
#define ORDER_PER_WIDTH 0.1 /* how well a block's gap must be known to put it in order */
#define NEGLIGIBLE_RISK 1e-6

typedef struct search {
    const berth_height_map *map; /* or else: */
    const layer *shadows;
    double error;
    double cut; /* the z at which an endless block can end: no nearest point is beyond */
    berth_pose frame_from_shape;
    berth_vec3 sweep;
    double limit; /* between the pieces and the blocks */
    bool found;
    convex_gap best;
} search;

/* A piece of the load, and a block. */
typedef struct pairing {
    const piece *part;
    const convex *hull; /* the piece's, in the pyramid's frame */
    int level, x, y;
    block obstacle;
    convex_gap gap;
} pairing;

static convex posed_hull(const piece *part, const berth_pose *pose, berth_vec3 sweep)
{
    convex hull = {part->hull.kind, pose_apply(pose, part->hull.centre), .sweep = sweep};
    for (int i = 0; i < 3; i++)
        hull.axes[i] = hull.kind == CONVEX_TRIANGLE ? pose_apply(pose, part->hull.axes[i])
                                                    : pose_rotate(pose, part->hull.axes[i]);
    return hull;
}

static block column_block(const search *s, int level, int x, int y, double top)
{
    double width = s->map->info.resolution * (1 << level);
    return (block){
        {x * width, (x + 1) * width, y * width, (y + 1) * width, lesser(s->cut, top), top}, false};
}

/* False if the pairing's place holds no obstacle. */
static bool find_block(const search *s, pairing *pair)
{
    if (s->map) {
        float top = heights_top(&s->map->grid.levels[pair->level], pair->x, pair->y);
        if (top > 0)
            pair->obstacle = column_block(s, pair->level, pair->x, pair->y, top);
        return top > 0;
    }
    const pinhole *view = s->shadows->view;
    if (pair->x << 2 * pair->level >= view->width || pair->y << 2 * pair->level >= view->height)
        return false;
    frustum sides = berth_frustum_at(s->shadows, pair->level, pair->x, pair->y);
    if (isinf(sides.start))
        return false;
    sides.start /= 1 + s->error * sides.start; /* as by an error in disparity */
    sides.end = greater(sides.start, lesser(sides.end, s->cut));
    pair->obstacle = (block){sides, true};
    return true;
}

static double width_of(const block *obstacle)
{
    const frustum *sides = &obstacle->sides;
    return (sides->right - sides->left) * (obstacle->widens ? sides->start : 1);
}

static bool is_final(const pairing *pair)
{
    return pair->level == 0 && !pair->part->halves;
}

/* False if nothing in the pairing can beat the best so far. */
static bool measure(const search *s, pairing *pair, berth_vec3 guess, bool exactly)
{
    double width = greater(width_of(&pair->obstacle), pair->part->halves ? pair->part->width : 0);
    double limit = s->limit - s->found * GAP_TOLERANCE;
    pair->gap = berth_convex_gap(pair->hull, &pair->obstacle, guess, limit,
                                 exactly ? GAP_TOLERANCE : ORDER_PER_WIDTH * width);
    return pair->gap.least < limit;
}

static void visit(search *s, pairing *pair);

static void visit_in_order(search *s, pairing *pairs, int count)
{
    for (; count > 0; count--) {
        pairing *nearest = pairs;
        for (pairing *pair = pairs + 1; pair < pairs + count; pair++)
            nearest = pair->gap.most < nearest->gap.most ? pair : nearest;
        visit(s, nearest);
        *nearest = pairs[count - 1];
    }
}

static void split_block(search *s, const pairing *whole)
{
    pairing children[MOST_CHILDREN];
    int count = 0;
    /* A camera's pyramid ends in one tile, whose values are the children of the root. */
    int shift = s->map ? 1 : 2;
    for (int i = 0; i < 1 << 2 * shift; i++) {
        pairing *child = &children[count];
        child->part = whole->part;
        child->hull = whole->hull;
        child->level = whole->level - 1;
        child->x = (whole->x << shift) + (i & ((1 << shift) - 1));
        child->y = (whole->y << shift) + (i >> shift);
        count += find_block(s, child) && measure(s, child, whole->gap.away, false);
    }
    visit_in_order(s, children, count);
}

static void split_piece(search *s, const pairing *whole)
{
    pairing children[2];
    convex hulls[2];
    int count = 0;
    for (int i = 0; i < 2; i++) {
        hulls[i] = posed_hull(&whole->part->halves[i], &s->frame_from_shape, s->sweep);
        children[count] = *whole;
        children[count].part = &whole->part->halves[i];
        children[count].hull = &hulls[i];
        count += measure(s, &children[count], whole->gap.away, false);
    }
    visit_in_order(s, children, count);
}

static void visit(search *s, pairing *pair)
{
    double limit = s->limit - s->found * GAP_TOLERANCE;
    if (pair->gap.least >= limit || ((is_final(pair) || pair->gap.most >= limit) &&
                                     !measure(s, pair, pair->gap.away, is_final(pair))))
        return;
    if (is_final(pair)) {
        s->best = pair->gap;
        s->limit = pair->gap.least;
        s->found = true;
    } else if (pair->part->halves &&
               (pair->level == 0 || pair->part->width > width_of(&pair->obstacle))) {
        split_piece(s, pair);
    } else {
        split_block(s, pair);
    }
}

/* Returns the whole load in the pyramid's frame. */
static convex begin(search *s, const placed_load *load, const berth_pose *world_from_frame,
                    double limit)
{
    berth_pose frame_from_world = berth_pose_inverse(world_from_frame);
    s->frame_from_shape = berth_pose_compose(&frame_from_world, &load->world_from_shape);
    s->sweep = pose_unrotate(world_from_frame, load->sweep);
    s->limit = limit + load->pieces->skin;
    convex hull = posed_hull(&load->pieces->root, &s->frame_from_shape, s->sweep);
    s->cut = berth_convex_furthest(&hull, vec3(0, 0, -1)).z - 1;
    return hull;
}

static bool finish(search *s, const placed_load *load, const convex *hull, int level_count,
                   const berth_pose *world_from_frame, load_gap *best)
{
    split_block(s, &(pairing){.part = &load->pieces->root, .hull = hull, .level = level_count});
    double gap = greater(s->limit - GAP_TOLERANCE - load->pieces->skin, 0);
    if (!s->found || !(gap < best->gap))
        return false;
    berth_vec3 away = vec3_unit_or(s->best.away, vec3(0, 0, 0));
    *best =
        (load_gap){gap, pose_apply(world_from_frame, vec3_add_scaled(s->best.on_block, away, gap)),
                   pose_apply(world_from_frame, s->best.on_block)};
    return true;
}

static berth_pose world_from_grid(const berth_height_map *map)
{
    berth_pose pose = berth_pose_identity();
    pose.translation = vec3(map->info.origin[0], map->info.origin[1], map->info.ground);
    return pose;
}

bool berth_search_columns(const placed_load *load, const berth_height_map *map, load_gap *best)
{
    search s = {.map = map};
    berth_pose frame = world_from_grid(map);
    convex hull = begin(&s, load, &frame, best->gap);
    return map->grid.level_count > 0 &&
           finish(&s, load, &hull, map->grid.level_count, &frame, best);
}

bool berth_search_shadows(const placed_load *load, const layer *shadows,
                          const berth_pose *world_from_camera, double error, load_gap *best)
{
    search s = {.shadows = shadows, .error = error};
    convex hull = begin(&s, load, world_from_camera, best->gap);
    /* The point of a ray that is nearest to another is no further from the camera than that. */
    berth_vec3 low;
    berth_vec3 high;
    berth_load_bounds(load, &low, &high);
    berth_vec3 eye = world_from_camera->translation;
    s.cut = vec3_length(vec3_max(vec3_sub(high, eye), vec3_sub(eye, low)));
    return finish(&s, load, &hull, shadows->view->level_count, world_from_camera, best);
}

void berth_load_bounds(const placed_load *load, berth_vec3 *low, berth_vec3 *high)
{
    convex hull = posed_hull(&load->pieces->root, &load->world_from_shape, load->sweep);
    berth_vec3 *ends[2] = {low, high};
    for (int i = 0; i < 2; i++) {
        double sign = 2 * i - 1;
        double skin = sign * load->pieces->skin;
        *ends[i] = vec3(berth_convex_furthest(&hull, vec3(sign, 0, 0)).x + skin,
                        berth_convex_furthest(&hull, vec3(0, sign, 0)).y + skin,
                        berth_convex_furthest(&hull, vec3(0, 0, sign)).z + skin);
    }
}

/* A search for the cell with the greatest risk. */
typedef struct risk_search {
    search columns;
    const piece_tree *pieces;
    convex hull;
    berth_vec3 low, high; /* the load's bounds, in the grid's frame */
    double margin, spread;
    double known;
    double reach; /* from the load, beyond which even a certain cell has less */
} risk_search;

/* The gap under which a cell of that weight has more than the known risk. */
static double risky_gap(const risk_search *r, double weight)
{
    return r->margin + r->spread * sqrt(2 * log(weight / greater(r->known, NEGLIGIBLE_RISK)));
}

static void try_storey(risk_search *r, const height_cell *cell, const storey *own)
{
    double weight = lesser(own->probability / HEIGHT_CERTAIN, 1);
    if (weight <= greater(r->known, NEGLIGIBLE_RISK))
        return;
    search *s = &r->columns;
    block column = column_block(s, 0, cell->x, cell->y, own->top);
    const frustum *sides = &column.sides;
    berth_vec3 away =
        vec3(greater(r->low.x - sides->right, 0) - greater(sides->left - r->high.x, 0),
             greater(r->low.y - sides->bottom, 0) - greater(sides->top - r->high.y, 0),
             greater(r->low.z - sides->end, 0));
    if (vec3_dot(away, away) > r->reach * r->reach)
        return;
    pairing pair = {&r->pieces->root, &r->hull, .obstacle = column};
    s->limit = risky_gap(r, weight) + r->pieces->skin;
    s->found = false;
    if (measure(s, &pair, away, false))
        visit(s, &pair);
    if (!s->found)
        return;
    double gap = s->limit - r->pieces->skin - r->margin;
    r->known = greater(r->known, weight * chance_of_gap(gap, r->spread));
    r->reach = risky_gap(r, 1);
}

/* The first of `count` columns or rows that ends beyond a place. */
static int index_at(const berth_height_map *map, double place, int count)
{
    return (int)clamp(floor(place / map->info.resolution), 0, count);
}

double berth_columns_risk(const placed_load *load, const berth_height_map *map, double margin,
                          double spread, double known)
{
    risk_search r = {
        {.map = map}, load->pieces, .margin = margin, .spread = spread, .known = known};
    berth_pose frame = world_from_grid(map);
    r.hull = begin(&r.columns, load, &frame, 0);
    berth_load_bounds(load, &r.low, &r.high);
    r.low = vec3_sub(r.low, frame.translation);
    r.high = vec3_sub(r.high, frame.translation);
    r.reach = risky_gap(&r, 1);
    const berth_height_map_info *info = &map->info;
    for (int y = index_at(map, r.low.y - r.reach, info->rows);
         r.known < 1 && y < index_at(map, r.high.y + r.reach + info->resolution, info->rows); y++) {
        const uint32_t *numbers = heights_number(map, 0, y);
        int end = index_at(map, r.high.x + r.reach + info->resolution, info->columns);
        for (int x = index_at(map, r.low.x - r.reach, info->columns); x < end; x++) {
            if (!numbers[x])
                continue;
            const height_cell *cell = &map->cells[numbers[x] - 1];
            try_storey(&r, cell, &cell->lower);
            try_storey(&r, cell, &cell->upper);
        }
    }
    return r.known;
}
