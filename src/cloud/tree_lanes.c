#include "base/lanes.h"
#include "cloud/tree.h"

typedef struct search {
    vfloat point[3];
    float best; /* squared */
    int found;
} search;

LANES_INLINE void visit_leaf(search *s, const tree_leaf *leaves, int index)
{
    float squares[16];
    FOR_16_LANES (lane) {
        vfloat x = v_load(leaves[index].at[0] + lane) - s->point[0];
        vfloat y = v_load(leaves[index].at[1] + lane) - s->point[1];
        vfloat z = v_load(leaves[index].at[2] + lane) - s->point[2];
        v_store(squares + lane, x * x + y * y + z * z);
    }
    float least = least_of_16(squares);
    unsigned which = 0;
    FOR_16_LANES (lane)
        which |= m_bits(v_equal(v_load(squares + lane), v_all(least))) << lane;
    s->found = least < s->best ? 16 * index + __builtin_ctz(which | 0x8000) : s->found;
    s->best = least < s->best ? least : s->best;
}

/* Which children are nearer than the best so far. */
LANES_INLINE unsigned open_node(const search *s, const tree_node *node, float squares[16])
{
    FOR_16_LANES (lane) {
        vfloat sum = v_all(0);
        UNROLLED for (int axis = 0; axis < 3; axis++)
        {
            vfloat gap = v_max(v_max(v_load(node->low[axis] + lane) - s->point[axis],
                                     s->point[axis] - v_load(node->high[axis] + lane)),
                               v_all(0));
            sum += gap * gap;
        }
        v_store(squares + lane, sum);
    }
    return which_of_16_below(squares, s->best);
}

LANES_INLINE int nearest_child(const float squares[16], unsigned open)
{
    int nearest = __builtin_ctz(open);
    for (open &= open - 1; open; open &= open - 1)
        nearest = squares[__builtin_ctz(open)] < squares[nearest] ? __builtin_ctz(open) : nearest;
    return nearest;
}

int THIS_LEVEL(berth_tree_nearest)(const point_tree *tree, const float *point, float limit,
                                   int fallback)
{
    search s = {{v_all(point[0]), v_all(point[1]), v_all(point[2])}, limit, fallback};
    float squares[TREE_LEVELS][16];
    unsigned open[TREE_LEVELS];
    int level = tree->top;
    int node = 0;
    open[level] = open_node(&s, tree->levels[level], squares[level]);
    while (level <= tree->top) {
        unsigned left = open[level] & which_of_16_below(squares[level], s.best);
        if (!left) {
            level++;
            node /= 16;
            continue;
        }
        int child = nearest_child(squares[level], left);
        open[level] = left & ~(1U << child);
        if (level == 0) {
            visit_leaf(&s, tree->leaves, 16 * node + child);
        } else {
            level--;
            node = 16 * node + child;
            open[level] = open_node(&s, &tree->levels[level][node], squares[level]);
        }
    }
    return s.found;
}
