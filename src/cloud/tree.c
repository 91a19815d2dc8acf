#include "cloud/tree.h"

#define NOWHERE 1e15f /* fills unused lanes; its square is finite */

static int longest_axis(const surfel *items, int count)
{
    berth_vec3 low = surfel_point(items);
    berth_vec3 high = low;
    for (int i = 1; i < count; i += count / 64 + 1) {
        low = vec3_min(low, surfel_point(&items[i]));
        high = vec3_max(high, surfel_point(&items[i]));
    }
    berth_vec3 size = vec3_sub(high, low);
    return size.z > greater(size.x, size.y) ? 2 : size.y > size.x;
}

/* Puts the `first` least along the axis in front. */
static void split(surfel *items, int count, int first, int axis)
{
    for (int low = 0, high = count - 1; low < high;) {
        float pivot = items[first].point[axis];
        int i = low;
        int j = high;
        while (i <= j) {
            while (items[i].point[axis] < pivot)
                i++;
            while (items[j].point[axis] > pivot)
                j--;
            if (i <= j) {
                surfel swapped = items[i];
                items[i++] = items[j];
                items[j--] = swapped;
            }
        }
        low = j < first ? i : low;
        high = i > first ? j : high;
    }
}

/* Halves at whole subtrees. NOLINTNEXTLINE(misc-no-recursion): four deep for each level */
static void arrange(surfel *items, int count)
{
    if (count <= 16)
        return;
    int subtree = 16;
    while (subtree <= (count - 1) / 16)
        subtree *= 16;
    int first = (count + 2 * subtree - 1) / (2 * subtree) * subtree;
    split(items, count, first, longest_axis(items, count));
    arrange(items, first);
    arrange(items + first, count - first);
}

static void enclose(tree_node *node, int lane, int axis, const float *low, const float *high)
{
    float least = NOWHERE;
    float most = -NOWHERE;
    for (int i = 0; low && i < 16 && low[i] < NOWHERE; i++) {
        least = low[i] < least ? low[i] : least;
        most = high[i] > most ? high[i] : most;
    }
    node->low[axis][lane] = least;
    node->high[axis][lane] = most;
}

static void fill_level(point_tree *tree, int level, int children)
{
    for (int child = 0; child < (children + 15) / 16 * 16; child++)
        for (int axis = 0; axis < 3; axis++) {
            const float *low = NULL;
            const float *high = NULL;
            if (child < children) {
                low =
                    level ? tree->levels[level - 1][child].low[axis] : tree->leaves[child].at[axis];
                high = level ? tree->levels[level - 1][child].high[axis] : low;
            }
            enclose(&tree->levels[level][child / 16], child % 16, axis, low, high);
        }
}

point_tree berth_tree_make(surfels pieces, berth_arena *arena)
{
    arrange(pieces.items, pieces.count);
    int count = pieces.count / 16 + 1;
    point_tree tree = {pieces, arena_array(arena, tree_leaf, (size_t)count), .top = -1};
    for (int i = 0; tree.leaves && i < 16 * count; i++)
        for (int axis = 0; axis < 3; axis++)
            tree.leaves[i / 16].at[axis][i % 16] =
                i < pieces.count ? pieces.items[i].point[axis] : NOWHERE;
    do {
        int children = count;
        count = (count + 15) / 16;
        tree.levels[++tree.top] = arena_array(arena, tree_node, (size_t)count);
        if (!arena->failed)
            fill_level(&tree, tree.top, children);
    } while (count > 1);
    return tree;
}
