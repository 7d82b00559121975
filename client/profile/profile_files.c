/* Reads a profile file, and finds the profiles that it requires in the files beside it. */
#include <string.h>
#include <unistd.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/json_reader.h"
#include "client/base/map.h"
#include "client/profile/profile_library.h"

struct search {
    struct arena *arena;
    PbRequirement *message;
    struct map defined;
    const char **required;
    size_t required_count;
    char **siblings;
    char **texts;        /* of the siblings, each read on first need */
    json_object **roots; /* likewise parsed */
    size_t sibling_count;
};

static void add_document(struct search *search, char *text, json_object *root)
{
    PB_APPEND(search->arena, search->message, profiles, text);
    json_object *profiles = json_member(root, "profiles", json_type_object);
    if (!profiles)
        return;
    json_object_object_foreach (profiles, name, profile) {
        map_put_text(&search->defined, name, text);
        json_object *required = json_object_object_get(profile, "profiles");
        for (size_t i = 0; i < json_length(required); i++) {
            const char *other = json_object_get_string(json_object_array_get_idx(required, i));
            if (other)
                ARENA_APPEND(search->arena, search->required, search->required_count, other);
        }
    }
}

/* A neighbour that cannot be read is simply not the file that is sought. */
static void find_in_siblings(struct search *search, const char *name)
{
    for (size_t i = 0; i < search->sibling_count; i++) {
        const char *dot = strrchr(search->siblings[i], '.');
        if (!dot || strncasecmp(dot, ".json", 5) != 0)
            continue;
        if (!search->texts[i])
            search->texts[i] =
                file_read_text(search->arena, search->siblings[i], PROFILE_SIZE_LIMIT, NULL);
        char *text = search->texts[i] = search->texts[i] ? search->texts[i] : "";
        if (!search->roots[i] && strstr(text, name)) {
            search->roots[i] = json_parse(search->arena, text, strlen(text), NULL);
            search->texts[i] = search->roots[i] ? text : "";
        }
        json_object *root = search->roots[i];
        if (json_member(json_object_object_get(root, "profiles"), name, json_type_object)) {
            add_document(search, text, root);
            return;
        }
    }
}

bool profile_read_files(struct arena *arena, const char *path, const char *name,
                        PbRequirement *message, gpucap_error *error)
{
    char *text = file_read_text(arena, path, PROFILE_SIZE_LIMIT, error);
    if (!text)
        return false;
    json_object *root = json_parse(arena, text, strlen(text), error);
    if (!root)
        return error_prefix(error, "%s", path);
    message->profile_name = arena_text(arena, name);
    struct search search = {.arena = arena, .message = message, .defined = {.arena = arena}};
    add_document(&search, text, root);

    const char *slash = strrchr(path, '/');
    const char *folder = slash ? arena_copy(arena, path, slash + 1 - path) : ".";
    size_t searches = 0;
    for (size_t i = 0; i < search.required_count && 1 + searches < PROFILE_DOCUMENT_LIMIT; i++) {
        if (map_get_text(&search.defined, search.required[i]))
            continue;
        if (!search.texts) {
            file_list(arena, folder, &search.siblings, &search.sibling_count, NULL);
            search.texts = ARENA_ARRAY(arena, char *, search.sibling_count);
            search.roots = ARENA_ARRAY(arena, json_object *, search.sibling_count);
        }
        searches++;
        map_put_text(&search.defined, search.required[i], text);
        find_in_siblings(&search, search.required[i]);
    }
    return true;
}

bool profile_read_named(struct arena *arena, const char *file_and_name, PbRequirement *message,
                        gpucap_error *error)
{
    /* A colon belongs to the path if a file of that name exists. */
    const char *colon = access(file_and_name, F_OK) == 0 ? NULL : strrchr(file_and_name, ':');
    if (!colon || strchr(colon, '/'))
        return profile_read_files(arena, file_and_name, NULL, message, error);
    return profile_read_files(arena, arena_copy(arena, file_and_name, colon - file_and_name),
                              colon + 1, message, error);
}
