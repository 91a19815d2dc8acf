/* The method of Gilbert, Johnson and Keerthi. Each step gives a separating plane, so `least` is a
 * true bound wherever the steps end. */
#include "crane/convex.h"

#define MOST_STEPS 64

/* Points of the piece minus the block, each with the block's point that it came from. */
typedef struct corner {
    berth_vec3 point, on_block;
} corner;

typedef struct simplex {
    int count;
    corner corners[4];
    corner nearest; /* to the origin */
} simplex;

static inline berth_vec3 furthest_of_piece(const convex *piece, berth_vec3 direction)
{
    const berth_vec3 *axes = piece->axes;
    double a = vec3_dot(axes[0], direction);
    double b = vec3_dot(axes[1], direction);
    double c = vec3_dot(axes[2], direction);
    berth_vec3 point = piece->centre;
    if (piece->kind == CONVEX_TRIANGLE) {
        point = axes[a >= b && a >= c ? 0 : b >= c ? 1 : 2];
    } else {
        bool is_round = piece->kind == CONVEX_CYLINDER;
        double scale = is_round ? 1 / greater(sqrt(a * a + b * b), 1e-150) : 0;
        point = vec3_add_scaled(point, axes[0], is_round ? a * scale : copysign(1, a));
        point = vec3_add_scaled(point, axes[1], is_round ? b * scale : copysign(1, b));
        point = vec3_add_scaled(point, axes[2], copysign(1, c));
    }
    return vec3_add_scaled(point, piece->sweep, vec3_dot(piece->sweep, direction) > 0);
}

berth_vec3 berth_convex_furthest(const convex *piece, berth_vec3 direction)
{
    return furthest_of_piece(piece, direction);
}

static inline berth_vec3 furthest_of_block(const block *obstacle, berth_vec3 direction)
{
    const frustum *sides = &obstacle->sides;
    berth_vec3 point = vec3(direction.x > 0 ? sides->right : sides->left,
                            direction.y > 0 ? sides->bottom : sides->top, 1);
    if (obstacle->widens)
        return vec3_scale(point, vec3_dot(point, direction) > 0 ? sides->end : sides->start);
    point.z = direction.z > 0 ? sides->end : sides->start;
    return point;
}

static inline simplex on_edge(const corner *a, const corner *b)
{
    berth_vec3 along = vec3_sub(b->point, a->point);
    double reach = -vec3_dot(a->point, along);
    double length = vec3_dot(along, along);
    if (reach <= 0 || reach >= length)
        return (simplex){1, {reach <= 0 ? *a : *b}, reach <= 0 ? *a : *b};
    return (simplex){2,
                     {*a, *b},
                     {vec3_add_scaled(a->point, along, reach / length),
                      vec3_lerp(a->on_block, b->on_block, reach / length)}};
}

static inline void keep_nearer(simplex *best, const simplex *other)
{
    if (vec3_dot(other->nearest.point, other->nearest.point) <
        vec3_dot(best->nearest.point, best->nearest.point))
        *best = *other;
}

/* Here and below, `a` is the newest corner, and so a part of the answer. */
static simplex on_face(const corner *a, const corner *b, const corner *c)
{
    berth_vec3 to_b = vec3_sub(b->point, a->point);
    berth_vec3 to_c = vec3_sub(c->point, a->point);
    berth_vec3 normal = vec3_cross(to_b, to_c);
    double area = vec3_dot(normal, normal);
    double of_b = vec3_dot(normal, vec3_cross(to_c, a->point));
    double of_c = vec3_dot(normal, vec3_cross(a->point, to_b));
    if (of_b > 0 && of_c > 0 && of_b + of_c < area) {
        berth_vec3 on_block = vec3_lerp(a->on_block, b->on_block, of_b / area);
        on_block = vec3_add_scaled(on_block, vec3_sub(c->on_block, a->on_block), of_c / area);
        return (simplex){
            3, {*a, *b, *c}, {vec3_scale(normal, vec3_dot(normal, a->point) / area), on_block}};
    }
    simplex best = on_edge(a, b);
    simplex other = on_edge(a, c);
    keep_nearer(&best, &other);
    return best;
}

static simplex in_tetrahedron(const corner *a, const corner old[3])
{
    double volumes[3];
    for (int i = 0; i < 3; i++)
        volumes[i] = vec3_dot(a->point, vec3_cross(old[(i + 1) % 3].point, old[(i + 2) % 3].point));
    double of_a = -vec3_dot(old[0].point, vec3_cross(old[1].point, old[2].point));
    if (volumes[0] * of_a > 0 && volumes[1] * of_a > 0 && volumes[2] * of_a > 0) {
        double whole = of_a + volumes[0] + volumes[1] + volumes[2];
        simplex inside = {4, .nearest.on_block = vec3_scale(a->on_block, of_a / whole)};
        for (int i = 0; i < 3; i++)
            inside.nearest.on_block =
                vec3_add_scaled(inside.nearest.on_block, old[i].on_block, volumes[i] / whole);
        return inside;
    }
    simplex best = on_face(a, &old[0], &old[1]);
    for (int i = 1; i < 3; i++) {
        simplex other = on_face(a, &old[i], &old[(i + 1) % 3]);
        keep_nearer(&best, &other);
    }
    return best;
}

convex_gap berth_convex_gap(const convex *piece, const block *obstacle, berth_vec3 guess,
                            double limit, double tolerance)
{
    convex_gap gap = {.most = INFINITY, .away = guess};
    double length = vec3_length(guess);
    if (length < GAP_TOLERANCE) {
        gap.away = vec3(0, 0, 1);
        length = 1;
    }
    simplex hull;
    hull.count = 0;
    for (int step = 0; step < MOST_STEPS; step++) {
        corner next = {.on_block = furthest_of_block(obstacle, gap.away)};
        next.point = vec3_sub(furthest_of_piece(piece, vec3_scale(gap.away, -1)), next.on_block);
        gap.least = greater(gap.least, vec3_dot(next.point, gap.away) / length);
        if (gap.least >= limit ||
            gap.most - gap.least <= (gap.most < limit ? tolerance : GAP_TOLERANCE / 2))
            break;
        const corner *old = hull.corners;
        hull = hull.count == 0   ? (simplex){1, {next}, next}
               : hull.count == 1 ? on_edge(&next, &old[0])
               : hull.count == 2 ? on_face(&next, &old[0], &old[1])
                                 : in_tetrahedron(&next, old);
        length = vec3_length(hull.nearest.point);
        if (length > gap.most + 1e-12) /* rounding has taken over */
            break;
        gap = (convex_gap){gap.least, length, hull.nearest.point, hull.nearest.on_block};
        if (length < GAP_TOLERANCE / 2)
            break;
    }
    return gap;
}
