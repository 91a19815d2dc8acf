#include "view/command.h"

#include <cJSON.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define LARGEST_VALUE 1e9
#define MOST_BRACKETS 8

static const struct {
    const char *name;
    int value_count;
} verbs[VERB_COUNT] = {
    [VERB_PLAY] = {"play", 0},       [VERB_PAUSE] = {"pause", 0}, [VERB_STEP] = {"step", 1},
    [VERB_SEEK] = {"seek", 1},       [VERB_SET] = {"set", 1},     [VERB_PLACE] = {"place", 7},
    [VERB_ALIGN] = {"align", 0},     [VERB_SAVE] = {"save", 0},   [VERB_LEAD] = {"lead", 3},
    [VERB_RELEASE] = {"release", 0}, [VERB_MARK] = {"mark", 4},
};

static bool read_command(const cJSON *root, view_command *command)
{
    const char *name = cJSON_GetStringValue(cJSON_GetObjectItem(root, "do"));
    const char *key = cJSON_GetStringValue(cJSON_GetObjectItem(root, "key"));
    const cJSON *values = cJSON_GetObjectItem(root, "values");
    *command = (view_command){0};
    while (name && command->verb < VERB_COUNT && strcmp(name, verbs[command->verb].name) != 0)
        command->verb++;
    if (!name || command->verb == VERB_COUNT || (key && strlen(key) >= sizeof command->key) ||
        cJSON_GetArraySize(values) != verbs[command->verb].value_count)
        return false;
    snprintf(command->key, sizeof command->key, "%s", key ? key : "");
    for (int i = 0; i < verbs[command->verb].value_count; i++) {
        command->values[i] = cJSON_GetNumberValue(cJSON_GetArrayItem(values, i));
        if (!(fabs(command->values[i]) <= LARGEST_VALUE))
            return false;
    }
    return true;
}

/* cJSON recurses for each bracket, and the server's threads have small stacks. */
static bool has_few_brackets(berth_span text)
{
    int count = 0;
    for (size_t i = 0; i < text.size; i++)
        count += text.start[i] == '[' || text.start[i] == '{';
    return count <= MOST_BRACKETS;
}

bool berth_command_parse(berth_span text, view_command *command)
{
    if (!has_few_brackets(text))
        return false;
    const char *end = NULL;
    cJSON *root = cJSON_ParseWithLengthOpts(text.start, text.size, &end, false);
    bool is_valid = root && end == text.start + text.size && read_command(root, command);
    cJSON_Delete(root);
    return is_valid;
}
