#include "cloud/pairs.h"

#include "base/pose.h"

#include <string.h>

#define LENGTHS 32 /* in steps of the spacing */
#define ANGLES 12
#define FEATURES (LENGTHS * ANGLES * ANGLES * ANGLES)
#define BEARINGS 32
#define NO_FEATURE UINT16_MAX

typedef struct pair {
    uint16_t feature;
    uint8_t bearing; /* round the first piece's normal, in 256ths of a turn */
} pair;

/* Its origin is the piece's point, and its z the normal. */
static berth_pose frame_of(const surfel *piece)
{
    berth_vec3 z = vec3_unit_or(surfel_normal(piece), vec3(0, 0, 1));
    berth_vec3 x = vec3_cross(z, fabs(z.x) < 0.7 ? vec3(1, 0, 0) : vec3(0, 1, 0));
    x = vec3_scale(x, 1 / vec3_length(x));
    berth_vec3 y = vec3_cross(z, x);
    return (berth_pose){.rotation = {{x.x, y.x, z.x}, {x.y, y.y, z.y}, {x.z, y.z, z.z}},
                        .translation = surfel_point(piece)};
}

/* The arc cosine, within 2 degrees, in steps. Those are centred on right angles and their
 * multiples, which are common. */
static int angle_step(double cosine)
{
    double size = lesser(fabs(cosine), 1);
    double share = sqrt(1 - size) * (0.5 - 0.054 * size); /* of a half turn */
    return (int)((cosine < 0 ? 1 - share : share) * (ANGLES - 2) + 0.5);
}

/* Pairs in one plane get no feature: they would match any wall. */
static pair pair_of(const berth_pose *first, const surfel *second, double spacing)
{
    berth_vec3 offset = pose_unapply(first, surfel_point(second));
    double length = vec3_length(offset);
    if (!(length > spacing && length < LENGTHS * spacing))
        return (pair){NO_FEATURE, 0};
    berth_vec3 normal = pose_unrotate(first, surfel_normal(second));
    if (normal.z > 0.95 && fabs(offset.z) < 0.15 * length)
        return (pair){NO_FEATURE, 0};
    int feature = (int)lesser(length / spacing, LENGTHS - 1);
    feature = feature * ANGLES + angle_step(offset.z / length);
    feature = feature * ANGLES + angle_step(vec3_dot(normal, offset) / length);
    feature = feature * ANGLES + angle_step(normal.z);
    float turns = atan2f((float)offset.y, (float)offset.x) * (float)(0.5 / BERTH_PI);
    return (pair){(uint16_t)feature, (uint8_t)(int)(256 * turns + 256.5f)};
}

pair_table berth_pairs_make(surfels shape, double spacing, berth_arena *arena)
{
    size_t count = (size_t)shape.count;
    pair_table table = {shape, spacing, arena_array(arena, uint32_t, FEATURES + 2),
                        arena_array(arena, uint32_t, count * count),
                        arena_array(arena, uint16_t, count * BEARINGS)};
    pair *pairs = arena_array(arena, pair, count * count);
    if (arena->failed)
        return table;
    for (size_t i = 0; i < count; i++) {
        berth_pose first = frame_of(&shape.items[i]);
        for (size_t k = 0; k < count; k++) {
            pair found = pairs[i * count + k] = pair_of(&first, &shape.items[k], spacing);
            if (found.feature != NO_FEATURE)
                table.starts[found.feature + 2]++;
        }
    }
    for (int i = 2; i < FEATURES + 2; i++)
        table.starts[i] += table.starts[i - 1];
    for (size_t i = 0; i < count; i++)
        for (const pair *own = pairs + i * count; own < pairs + (i + 1) * count; own++)
            if (own->feature != NO_FEATURE)
                table.entries[table.starts[own->feature + 1]++] = (uint32_t)i << 8 | own->bearing;
    return table;
}

/* Gives the piece and bearing with the most votes, and takes away all of that piece's. */
static int take_winner(pair_table *table)
{
    int winner = 0;
    for (int i = 0; i < table->shape.count * BEARINGS; i++)
        winner = table->votes[i] > table->votes[winner] ? i : winner;
    memset(table->votes + (winner - winner % BEARINGS), 0, BEARINGS * sizeof *table->votes);
    return winner;
}

void berth_pairs_vote(pair_table *table, surfels cloud, const surfel *anchor,
                      berth_pose *shape_from_cloud, int count)
{
    memset(table->votes, 0, (size_t)table->shape.count * BEARINGS * sizeof *table->votes);
    berth_pose cloud_from_anchor = frame_of(anchor);
    for (int i = 0; i < cloud.count; i++) {
        pair seen = pair_of(&cloud_from_anchor, &cloud.items[i], table->spacing);
        if (seen.feature == NO_FEATURE)
            continue;
        for (uint32_t k = table->starts[seen.feature]; k < table->starts[seen.feature + 1]; k++) {
            uint32_t entry = table->entries[k];
            uint32_t turn = (entry - seen.bearing) & 255;
            table->votes[(entry >> 8) * BEARINGS + turn / (256 / BEARINGS)]++;
        }
    }
    berth_pose anchor_from_cloud = berth_pose_inverse(&cloud_from_anchor);
    for (int i = 0; i < count; i++) {
        int winner = take_winner(table);
        berth_pose shape_from_piece = frame_of(&table->shape.items[winner / BEARINGS]);
        berth_pose turn =
            berth_pose_about(vec3(0, 0, 1), (winner % BEARINGS + 0.5) * 2 * BERTH_PI / BEARINGS);
        berth_pose shape_from_anchor = berth_pose_compose(&shape_from_piece, &turn);
        shape_from_cloud[i] = berth_pose_compose(&shape_from_anchor, &anchor_from_cloud);
    }
}
