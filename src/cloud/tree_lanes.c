#include "base/lanes.h"
#include "cloud/tree.h"

#define FEW_NODES 16

typedef struct search {
    vfloat point[3];
    float best; /* squared */
    int found;
} search;

LANES_INLINE vfloat squares_to(const search *s, const tree_leaf *leaf, int lane)
{
    vfloat x = v_load(leaf->at[0] + lane) - s->point[0];
    vfloat y = v_load(leaf->at[1] + lane) - s->point[1];
    vfloat z = v_load(leaf->at[2] + lane) - s->point[2];
    return x * x + y * y + z * z;
}

LANES_INLINE int lane_of(const float values[16], float value)
{
    unsigned which = 0;
    FOR_16_LANES (lane)
        which |= m_bits(v_equal(v_load(values + lane), v_all(value))) << lane;
    return __builtin_ctz(which | 0x8000);
}

LANES_INLINE void visit_leaf(search *s, const tree_leaf *leaves, int index)
{
    float squares[16];
    FOR_16_LANES (lane)
        v_store(squares + lane, squares_to(s, &leaves[index], lane));
    float least = least_of_16(squares);
    s->found = least < s->best ? 16 * index + lane_of(squares, least) : s->found;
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

int THIS_LEVEL(berth_tree_nearest)(const point_tree *tree, const float *point, float limit)
{
    search s = {{v_all(point[0]), v_all(point[1]), v_all(point[2])}, limit, -1};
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

/* Under a tight limit, order gains nothing, and whole levels at a time have fewer branches to
 * mispredict. Gives the number of leaves within the limit, or -1 for too many. */
LANES_INLINE int find_leaves(const search *s, const point_tree *tree, int lists[2][FEW_NODES + 16])
{
    int *nodes = lists[(tree->top + 1) % 2];
    int count = 1;
    nodes[0] = 0;
    for (int level = tree->top; level >= 0; level--) {
        int *children = lists[level % 2];
        int found = 0;
        for (int i = 0; i < count; i++) {
            float squares[16];
            unsigned open = open_node(s, &tree->levels[level][nodes[i]], squares);
            int end = found + __builtin_popcount(open);
            if (end > FEW_NODES)
                return -1;
            do {
                UNROLLED for (int k = 0; k < 4; k++, open &= open - 1) children[found++] =
                    16 * nodes[i] + __builtin_ctz(open | 0x10000);
            } while (open);
            found = end;
        }
        nodes = children;
        count = found;
    }
    return count;
}

int THIS_LEVEL(berth_tree_lead)(const point_tree *tree, const float *point, float limit,
                                float *lead)
{
    search s = {{v_all(point[0]), v_all(point[1]), v_all(point[2])}, limit, -1};
    int lists[2][FEW_NODES + 16];
    int count = find_leaves(&s, tree, lists);
    float firsts[16];
    float seconds[16];
    float leaves[16]; /* of the firsts */
    FOR_16_LANES (lane) {
        vfloat first = v_all(limit);
        vfloat second = first;
        vfloat leaf = v_all(0);
        for (int i = 0; i < count; i++) {
            vfloat squares = squares_to(&s, &tree->leaves[lists[0][i]], lane);
            leaf = v_select(v_less(squares, first), v_all((float)i), leaf);
            second = v_min(second, v_max(first, squares));
            first = v_min(first, squares);
        }
        v_store(firsts + lane, first);
        v_store(seconds + lane, second);
        v_store(leaves + lane, leaf);
    }
    float least = least_of_16(firsts);
    if (!(least < limit))
        return -1;
    int winner = lane_of(firsts, least);
    FOR_16_LANES (lane) {
        vfloat first = v_load(firsts + lane);
        v_store(seconds + lane,
                v_select(v_equal(first, v_all(least)), v_load(seconds + lane), first));
    }
    *lead = sqrtf(least_of_16(seconds)) - sqrtf(least);
    return 16 * lists[0][(int)leaves[winner]] + winner;
}
