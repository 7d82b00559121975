#include "client/input/load.h"

#include <string.h>
#include <sys/stat.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/scratch.h"
#include "client/input/foreign_forms.h"
#include "client/input/json_snapshot.h"
#include "client/profile/report.h"

/* The tag of format_version, with which every encoded snapshot starts and no text does. */
enum {
    PROTOBUF_FIRST_BYTE = 0x08,
    ARRAY_LIMIT = 10000
};

struct input {
    /* One of a message, bytes or a file. */
    const PbSnapshot *message;
    const char *data;
    size_t size;
    const char *path;
    const char *report_name;

    struct node_list *list;
    gpucap_error *error;
    bool loaded;
};

static bool load_document(struct node_list *list, struct arena *scratch, json_object *root,
                          const char *name, const struct json_params *read, gpucap_error *error)
{
    if (json_member(root, "capabilities", json_type_object)) {
        const PbSnapshot *snapshot =
            report_read(scratch, pool_catalog(list->pool), root, name, read->warnings, error);
        return snapshot && snapshot_read_nodes(list, scratch, snapshot, error);
    }
    return json_object_object_get(root, "formatVersion")
               ? json_snapshot_load(list, scratch, root, read, error)
               : foreign_json_explain(root, error);
}

/* One element of an array, which is read in an arena of its own. */
struct element {
    struct node_list *list;
    json_object *root;
    const char *name, *place;
    struct warnings *warnings;
    gpucap_error error;
    bool loaded;
};

static void load_element(struct arena *scratch, void *context)
{
    struct element *element = context;
    struct warnings own = {.arena = scratch};
    element->loaded = load_document(element->list, scratch, element->root, element->name,
                                    &(struct json_params){.warnings = &own}, &element->error);
    if (element->loaded)
        warnings_add_all(element->warnings, element->place, &own);
}

/* Nothing says that the reports are of one host, so each is a node: NAME-1, NAME-2 and so on. */
static bool load_array(struct arena *scratch, const struct input *input, json_object *array,
                       struct warnings *warnings)
{
    size_t count = json_length(array);
    if (!count || count > ARRAY_LIMIT)
        return error_set(input->error, count ? GPUCAP_ERROR_LIMIT : GPUCAP_ERROR_INVALID,
                         "an array holds 1 to %d reports; this has %zu", ARRAY_LIMIT, count);
    bool any_loaded = false;
    for (size_t i = 0; i < count; i++) {
        struct element element = {
            .list = input->list,
            .root = json_object_array_get_idx(array, i),
            .name = count == 1 ? input->report_name
                               : arena_printf(scratch, "%s-%zu", input->report_name, i + 1),
            .place = arena_printf(scratch, "item %zu", i + 1),
            .warnings = warnings,
        };
        scratch_run(scratch, load_element, &element);
        any_loaded |= element.loaded;
        if (element.loaded)
            continue;
        warnings_add(warnings, "%s is left out: %s", element.place, element.error.message);
        if (i == 0)
            error_set(input->error, element.error.code, "item 1: %s", element.error.message);
    }
    return any_loaded;
}

static bool load_data(struct arena *scratch, const struct input *input, struct warnings *warnings)
{
    gpucap_error *error = input->error;
    if (input->size && input->data[0] == PROTOBUF_FIRST_BYTE) {
        const PbSnapshot *snapshot =
            message_read(scratch, &PbSnapshot_DESCRIPTOR, input->data, input->size,
                         "the snapshot is cut short or damaged", error);
        return snapshot && snapshot_read_nodes(input->list, scratch, snapshot, error);
    }
    struct json_params params = {
        .allowance = GROWTH_ALLOWANCE, .warnings = warnings, .aside_key = "nodes"};
    json_object *root = json_read(scratch, input->data, input->size, &params, error);
    if (!root) {
        foreign_text_explain(scratch, input->data, input->size, error);
        return false;
    }
    return json_object_is_type(root, json_type_array)
               ? load_array(scratch, input, root, warnings)
               : load_document(input->list, scratch, root, input->report_name, &params, error);
}

static bool load_input(struct arena *scratch, struct input *input)
{
    struct node_list *list = input->list;
    if (input->message)
        return snapshot_read_nodes(list, scratch, input->message, input->error);
    if (input->path) {
        input->data =
            file_read(scratch, input->path, SNAPSHOT_SIZE_LIMIT, &input->size, input->error);
        if (!input->data)
            return false;
    }
    struct warnings warnings = {.arena = scratch};
    if (!load_data(scratch, input, &warnings))
        return input->path ? error_prefix(input->error, "%s", input->path) : false;
    for (size_t i = 0; i < warnings.count; i++) {
        const char *problem = arena_printf(
            scratch, "%s: %s", input->path ? input->path : input->report_name, warnings.texts[i]);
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

bool snapshot_load_file(struct node_list *list, const char *path, gpucap_error *error)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    const char *dot = strrchr(name, '.');
    name = text_clean(list->arena, name, dot && dot > name ? (size_t)(dot - name) : strlen(name));
    return load(list, &(struct input){.path = path, .report_name = name}, error);
}

static bool is_note(const char *path)
{
    return text_ends_with(path, ".md") || text_starts_with(strrchr(path, '/') + 1, "README");
}

static bool load_plainly(void *unused, struct node_list *list, const char *path,
                         gpucap_error *error)
{
    (void)unused;
    return snapshot_load_file(list, path, error);
}

bool snapshot_load_path(struct node_list *list, const char *path, gpucap_error *error)
{
    return snapshot_load_path_with(list, path, load_plainly, NULL, error);
}

bool snapshot_load_path_with(struct node_list *list, const char *path, file_loader *load_one,
                             void *context, gpucap_error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISDIR(status.st_mode))
        return load_one(context, list, path, error);
    char **paths;
    size_t count;
    if (!file_list(list->arena, path, &paths, &count, error))
        return false;
    size_t first_problem = list->problem_count;
    bool any_loaded = false;
    for (size_t i = 0; i < count; i++) {
        gpucap_error problem;
        if (is_note(paths[i]))
            continue;
        if (load_one(context, list, paths[i], &problem))
            any_loaded = true;
        else
            ARENA_APPEND(list->arena, list->problems, list->problem_count,
                         arena_text(list->arena, problem.message));
    }
    if (any_loaded)
        return true;
    bool tried = list->problem_count > first_problem;
    list->problem_count = first_problem;
    return error_invalid(error, "folder %s holds no snapshot or device report%s%s", path,
                         tried ? ": " : "", tried ? list->problems[first_problem] : "");
}
