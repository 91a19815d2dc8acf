#include "scene/marks.h"

#include <stdlib.h>
#include <string.h>

static bool make_room(marks *all, size_t count)
{
    if (count <= all->capacity)
        return true;
    size_t capacity = count + count / 2;
    mark_node *nodes = realloc(all->nodes, capacity * sizeof *nodes);
    if (!nodes)
        return false;
    all->nodes = nodes;
    all->capacity = capacity;
    return true;
}

static size_t add_node(marks *all)
{
    size_t number = all->count ? all->count : 1;
    if (!make_room(all, number + 1))
        return 0;
    all->count = number + 1;
    all->nodes[number] = (mark_node){.version = all->version};
    return number;
}

static bool root_holds(const marks *all, mark_place cube)
{
    bool holds = all->root != 0;
    for (int axis = 0; axis < 3; axis++)
        holds &=
            (uint64_t)(cube.at[axis] - all->corner.at[axis]) < (uint64_t)cubes_across(all->height);
    return holds;
}

/* The first root is the cube's brick. A later one has the last near its middle. */
static bool grow_towards(marks *all, mark_place cube)
{
    size_t root = add_node(all);
    if (!root)
        return false;
    int part = 0;
    for (int axis = 0; axis < 3; axis++) {
        int64_t *corner = &all->corner.at[axis];
        int before = cube.at[axis] < *corner ? 2 : 1;
        part |= before << 2 * axis;
        *corner =
            all->root ? *corner - before * cubes_across(all->height) : cube.at[axis] & -BRICK_SIDE;
    }
    all->nodes[root].parts[part] = all->root;
    all->nodes[root].present = (uint64_t)(all->root != 0) << part;
    all->height = all->root ? all->height + 1 : BRICK_HEIGHT;
    all->root = root;
    return true;
}

size_t berth_marks_open(marks *all, mark_place cube)
{
    while (!root_holds(all, cube))
        if (!grow_towards(all, cube))
            return 0;
    size_t number = all->root;
    all->nodes[number].version = all->version;
    for (int height = all->height - 1; height >= BRICK_HEIGHT; height--) {
        int part = 0;
        for (int axis = 0; axis < 3; axis++)
            part |= (int)((cube.at[axis] - all->corner.at[axis]) >> 2 * height & 3) << 2 * axis;
        size_t below = all->nodes[number].parts[part];
        below = below ? below : add_node(all);
        if (!below)
            return 0;
        all->nodes[number].parts[part] = below;
        all->nodes[number].present |= (uint64_t)1 << part;
        all->nodes[below].version = all->version;
        number = below;
    }
    return number;
}

static void copy_changes(const marks *from, size_t number, int height, uint64_t since, marks *to)
{
    const mark_node *node = &from->nodes[number];
    if (node->version <= since)
        return;
    to->nodes[number] = *node;
    for (int part = 0; height > BRICK_HEIGHT && part < 64; part++)
        if (node->parts[part])
            copy_changes(from, node->parts[part], height - 1, since, to);
}

bool berth_marks_copy(const marks *from, uint64_t since, marks *to)
{
    if (!make_room(to, from->count))
        return false;
    marks copy = *from;
    copy.nodes = to->nodes;
    copy.capacity = to->capacity;
    *to = copy;
    if (from->root)
        copy_changes(from, from->root, from->height, since, to);
    return true;
}
