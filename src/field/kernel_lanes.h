/* Wendland's kernel, and finding the clusters within its reach. */
#ifndef BERTH_FIELD_KERNEL_LANES_H
#define BERTH_FIELD_KERNEL_LANES_H

#include "base/lanes.h"
#include "field/clusters.h"

#define LEAST_SQUARE 1e-24f /* stands in for a distance of 0 */

/* 1 - r / support, and 0 beyond the support. */
LANES_INLINE vfloat closeness(vfloat squared, float inverse_support)
{
    vfloat guess = v_inverse_sqrt(squared);
    vfloat root = squared * guess;
    return v_max(1 - root * (1.5f * inverse_support - (0.5f * inverse_support) * (root * guess)),
                 v_all(0));
}

LANES_INLINE vfloat wendland(vfloat close)
{
    vfloat squared = close * close;
    return squared * squared * (5 - 4 * close);
}

LANES_INLINE vfloat squared_apart(const vfloat *a, float x, float y, float z)
{
    vfloat dx = a[0] - x;
    vfloat dy = a[1] - y;
    vfloat dz = a[2] - z;
    return LEAST_SQUARE + dx * dx + dy * dy + dz * dz;
}

/* Which of 16 boxes, given as a box_node's halves, are nearer than `reach` to another. */
LANES_INLINE unsigned boxes_near(const float (*lows)[16], const float (*highs)[16],
                                 const float *low, const float *high, float reach)
{
    unsigned near = 0;
    FOR_16_LANES (lane) {
        vfloat squared = v_all(0);
        for (int axis = 0; axis < 3; axis++) {
            vfloat apart = v_max(v_max(v_load(lows[axis] + lane) - high[axis],
                                       low[axis] - v_load(highs[axis] + lane)),
                                 v_all(0));
            squared += apart * apart;
        }
        near |= m_bits(v_less(squared, v_all(reach * reach))) << lane;
    }
    return near;
}

/* Walks the clusters whose boxes are near a box, in their order, 16 candidates at a time. */
typedef struct cluster_walk {
    const cluster_tree *tree;
    const float *low, *high;
    float reach;
    int level;
    int node[MAX_BOX_LEVELS + 1];
    unsigned pending[MAX_BOX_LEVELS + 1];
} cluster_walk;

LANES_INLINE void walk_start(cluster_walk *walk, const cluster_tree *tree, const float *low,
                             const float *high, float reach)
{
    walk->tree = tree;
    walk->low = low;
    walk->high = high;
    walk->reach = reach * 1.00001f;
    walk->level = tree->level_count;
    walk->node[walk->level] = 0;
    walk->pending[walk->level] = 1;
}

/* Gives one bit for each near cluster from `first` on, or 0 at the end. */
LANES_INLINE unsigned walk_next(cluster_walk *walk, int *first)
{
    while (walk->level <= walk->tree->level_count) {
        int level = walk->level;
        unsigned pending = walk->pending[level];
        if (!pending) {
            walk->level++;
            continue;
        }
        walk->pending[level] = pending & (pending - 1);
        int node = 16 * walk->node[level] + __builtin_ctz(pending);
        const box_node *boxes = &walk->tree->levels[level - 1][node];
        unsigned near = boxes_near(boxes->low, boxes->high, walk->low, walk->high, walk->reach);
        if (level > 1) {
            walk->level--;
            walk->node[level - 1] = node;
            walk->pending[level - 1] = near;
        } else if (near) {
            *first = 16 * node;
            return near;
        }
    }
    return 0;
}

#endif
