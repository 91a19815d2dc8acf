#include "view/packet.h"

#include <stdlib.h>
#include <string.h>

#define ALIGNMENT 8

static size_t aligned(size_t size)
{
    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

void berth_packet_release(view_packet *packet)
{
    if (packet && atomic_fetch_sub(&packet->holds, 1) == 1)
        free(packet);
}

void berth_draft_start(view_draft *draft)
{
    draft->root = cJSON_CreateObject();
    draft->arrays.size = 0;
    draft->arrays.failed = false;
}

view_packet *berth_draft_finish(view_draft *draft, uint64_t revision)
{
    cJSON_AddNumberToObject(draft->root, "revision", (double)revision);
    char *text = draft->arrays.failed ? NULL : cJSON_PrintUnformatted(draft->root);
    cJSON_Delete(draft->root);
    if (!text)
        return NULL;
    size_t text_size = strlen(text);
    uint64_t length = aligned(text_size);
    size_t size = sizeof length + length + draft->arrays.size;
    view_packet *packet = malloc(sizeof *packet + size);
    if (packet) {
        atomic_init(&packet->holds, 1);
        packet->revision = revision;
        packet->size = size;
        char *body = packet->bytes + sizeof length;
        memcpy(packet->bytes, &length, sizeof length);
        memset(body, ' ', length);
        memcpy(body, text, text_size);
        memcpy(body + length, span_of_buffer(&draft->arrays).start, draft->arrays.size);
    }
    cJSON_free(text);
    return packet;
}

static const struct {
    const char *name;
    size_t size;
} types[] = {{"u8", 1}, {"u16", 2}, {"u32", 4}, {"f32", 4}};

void *berth_draft_room(view_draft *draft, cJSON *parent, const char *key, view_array_type type,
                       size_t count)
{
    cJSON *reference = cJSON_AddObjectToObject(parent, key);
    cJSON_AddStringToObject(reference, "array", types[type].name);
    cJSON_AddNumberToObject(reference, "at", (double)draft->arrays.size);
    cJSON_AddNumberToObject(reference, "count", (double)count);
    size_t size = count * types[type].size;
    char *room = berth_buffer_extend(&draft->arrays, aligned(size));
    if (room)
        memset(room + size, 0, aligned(size) - size);
    return room;
}

void berth_draft_array(view_draft *draft, cJSON *parent, const char *key, view_array_type type,
                       const void *values, size_t count)
{
    void *room = berth_draft_room(draft, parent, key, type, count);
    if (room && count > 0)
        memcpy(room, values, count * types[type].size);
}

void berth_draft_points(view_draft *draft, cJSON *parent, const char *key, const berth_vec3 *points,
                        size_t count)
{
    float *room = berth_draft_room(draft, parent, key, VIEW_F32, 3 * count);
    for (size_t i = 0; room && i < count; i++) {
        room[3 * i] = (float)points[i].x;
        room[3 * i + 1] = (float)points[i].y;
        room[3 * i + 2] = (float)points[i].z;
    }
}

void berth_draft_pose(view_draft *draft, cJSON *parent, const char *key, const berth_pose *pose)
{
    float rows[12] = {[3] = (float)pose->translation.x,
                      [7] = (float)pose->translation.y,
                      [11] = (float)pose->translation.z};
    for (int i = 0; i < 9; i++)
        rows[i / 3 * 4 + i % 3] = (float)pose->rotation[i / 3][i % 3];
    berth_draft_array(draft, parent, key, VIEW_F32, rows, 12);
}

cJSON *berth_draft_item(cJSON *list)
{
    cJSON *item = list ? cJSON_CreateObject() : NULL;
    cJSON_AddItemToArray(list, item);
    return item;
}

cJSON *berth_draft_shape(view_draft *draft, cJSON *list, const berth_shape *shape)
{
    static const char *const names[] = {"sphere", "box", "cylinder", "capsule", "mesh"};
    const berth_mesh *mesh = &shape->mesh;
    cJSON *item = berth_draft_item(list);
    cJSON_AddStringToObject(item, "type", names[shape->type]);
    berth_draft_pose(draft, item, "pose", &shape->parent_from_shape);
    if (shape->type == BERTH_SHAPE_MESH) {
        berth_draft_array(draft, item, "vertices", VIEW_F32, mesh->vertices,
                          3 * mesh->vertex_count);
        berth_draft_array(draft, item, "triangles", VIEW_U32, mesh->triangles,
                          3 * mesh->triangle_count);
    } else {
        berth_vec3 round = {shape->radius, shape->radius, shape->length};
        berth_draft_points(draft, item, "size",
                           shape->type == BERTH_SHAPE_BOX ? &shape->sides : &round, 1);
    }
    return item;
}

void berth_draft_vec3(cJSON *parent, const char *key, berth_vec3 value)
{
    if (parent)
        cJSON_AddItemToObject(parent, key,
                              cJSON_CreateDoubleArray((double[]){value.x, value.y, value.z}, 3));
}

void berth_draft_text(cJSON *parent, const char *key, const char *text)
{
    if (text)
        cJSON_AddStringToObject(parent, key, text);
}
