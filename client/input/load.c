#include "client/input/load.h"

#include <string.h>
#include <sys/stat.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/map.h"
#include "client/base/scratch.h"
#include "client/profile/report.h"
#include "client/snapshot/message_json.h"

/* The tag of format_version, with which every encoded snapshot starts and no text does. */
enum {
    PROTOBUF_FIRST_BYTE = 0x08
};

/* JSON may have been edited, or name what this catalog cannot, so its sets are named anew. */
static void rename_sets(struct arena *arena, PbSnapshot *snapshot)
{
    struct map renamed = {.arena = arena};
    for (size_t i = 0; i < snapshot->n_capability_sets; i++) {
        PbNamedCapabilitySet *named = snapshot->capability_sets[i];
        if (!named->capabilities || !named->hash.len)
            continue;
        map_put(&renamed, named->hash.data, named->hash.len, named);
        named->hash = snapshot_hash_set(arena, named->capabilities);
    }
    for (size_t n = 0; n < snapshot->n_nodes; n++) {
        for (size_t d = 0; d < snapshot->nodes[n]->n_devices; d++) {
            const PbDevice *device = snapshot->nodes[n]->devices[d];
            for (size_t v = 0; v < device->n_views; v++) {
                ProtobufCBinaryData *hash = &device->views[v]->capability_hash;
                const PbNamedCapabilitySet *named =
                    hash->len ? map_get(&renamed, hash->data, hash->len) : NULL;
                if (named)
                    *hash = named->hash;
            }
        }
    }
}

struct input {
    /* One of a message, bytes or a file. */
    const PbSnapshot *message;
    const char *data;
    size_t size;
    const char *path;
    const char *report_name;

    struct node_list *list;
    gpucap_error *error;
    const char *warning;
    bool loaded;
};

static PbSnapshot *decode(struct arena *arena, struct input *input)
{
    const struct catalog *catalog = pool_catalog(input->list->pool);
    gpucap_error *error = input->error;
    if (input->size && input->data[0] == PROTOBUF_FIRST_BYTE) {
        PbSnapshot *snapshot = PB_UNPACK(arena, PbSnapshot, input->data, input->size);
        if (!snapshot)
            error_invalid(error, "the snapshot is cut short or damaged");
        return snapshot;
    }
    json_object *root = json_parse(arena, input->data, input->size, error);
    static const char banner[] = "\nVULKANINFO";
    if (!root && input->size && memmem(input->data, input->size, banner, strlen(banner)))
        error_invalid(error, "this is vulkaninfo's text; 'vulkaninfo --json' writes a report");
    if (!root)
        return NULL;
    if (json_member(root, "capabilities", json_type_object))
        return report_read(arena, catalog, root, input->report_name, &input->warning, error);
    if (json_object_object_get(root, "VkPhysicalDeviceProperties")) {
        error_invalid(error, "this report is in the older DevSim format; make one with a newer "
                             "'vulkaninfo --json', or with 'gpucap probe --format json'");
        return NULL;
    }
    if (!json_object_object_get(root, "formatVersion")) {
        error_invalid(error, "this is neither a gpucap snapshot nor a Vulkan Profiles report; make "
                             "one with 'gpucap probe --format json' or 'vulkaninfo --json'");
        return NULL;
    }
    PbSnapshot *snapshot =
        message_from_json(arena, catalog, &PbSnapshot_DESCRIPTOR, root, JSON_TOLERANT, error);
    if (snapshot)
        rename_sets(arena, snapshot);
    return snapshot;
}

static bool load_input(struct arena *scratch, struct input *input)
{
    struct node_list *list = input->list;
    if (input->path) {
        input->data =
            file_read(scratch, input->path, SNAPSHOT_SIZE_LIMIT, &input->size, input->error);
        if (!input->data)
            return false;
    }
    if (!input->message)
        input->message = decode(scratch, input);
    if (!input->message || !snapshot_read_nodes(list, scratch, input->message, input->error))
        return input->path ? error_prefix(input->error, "%s", input->path) : false;
    if (input->warning) {
        const char *problem = arena_printf(
            scratch, "%s: %s", input->path ? input->path : input->report_name, input->warning);
        ARENA_APPEND(list->arena, list->problems, list->problem_count,
                     text_clean(list->arena, problem, strlen(problem)));
    }
    return true;
}

static void load_in_scratch(struct arena *scratch, void *context)
{
    struct input *input = context;
    input->loaded = load_input(scratch, input);
}

/* The decoded form is many times the size of the nodes, so it gets an arena of its own. */
static bool load(struct node_list *list, struct input *input, gpucap_error *error)
{
    input->list = list;
    input->error = error;
    scratch_run(list->arena, load_in_scratch, input);
    return input->loaded;
}

bool snapshot_load_message(struct node_list *list, const PbSnapshot *snapshot, gpucap_error *error)
{
    return load(list, &(struct input){.message = snapshot}, error);
}

bool snapshot_load_bytes(struct node_list *list, const char *data, size_t size,
                         const char *report_name, gpucap_error *error)
{
    return load(list, &(struct input){.data = data, .size = size, .report_name = report_name},
                error);
}

static bool load_file(struct node_list *list, const char *path, gpucap_error *error)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    const char *dot = strrchr(name, '.');
    name = text_clean(list->arena, name, dot && dot > name ? (size_t)(dot - name) : strlen(name));
    return load(list, &(struct input){.path = path, .report_name = name}, error);
}

bool snapshot_load_path(struct node_list *list, const char *path, gpucap_error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISDIR(status.st_mode))
        return load_file(list, path, error);
    char **paths;
    size_t count;
    if (!file_list(list->arena, path, &paths, &count, error))
        return false;
    size_t first_problem = list->problem_count;
    bool any_loaded = false;
    for (size_t i = 0; i < count; i++) {
        gpucap_error problem;
        if (load_file(list, paths[i], &problem))
            any_loaded = true;
        else
            ARENA_APPEND(list->arena, list->problems, list->problem_count,
                         arena_text(list->arena, problem.message));
    }
    if (any_loaded)
        return true;
    list->problem_count = first_problem;
    return error_invalid(error, "folder %s holds no snapshot or device report%s%s", path,
                         count ? ": " : "", count ? list->problems[first_problem] : "");
}
