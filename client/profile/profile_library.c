#include "client/profile/profile_library.h"

#include <string.h>

#include "client/base/error.h"
#include "client/base/map.h"
#include "client/language/literal.h"
#include "client/profile/block_conditions.h"

enum {
    REQUIRED_DEPTH_LIMIT = 32,
    NAMES_SHOWN = 8,
    MISTAKES_TEXT_SIZE = 800
};

struct document {
    json_object *profiles, *blocks;
    struct map compiled; /* block name to condition */
};

struct library {
    const struct scope *scope;
    struct document documents[PROFILE_DOCUMENT_LIMIT];
    size_t count;
    size_t condition_count; /* over all profiles, since blocks can be used many times */
    struct warnings mistakes;
    gpucap_error error; /* of what ends the reading, such as a limit */
};

static bool open_library(struct library *library, const struct scope *scope,
                         const PbRequirement *message)
{
    *library = (struct library){.scope = scope, .mistakes = {.arena = scope->arena}};
    gpucap_error *error = &library->error;
    struct json_params params = {.allowance = GROWTH_ALLOWANCE, .warnings = scope_warnings(scope)};
    if (!message->n_profiles)
        return error_invalid(error, "no Vulkan Profiles document was given");
    if (message->n_profiles > PROFILE_DOCUMENT_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT, "more than the limit of %d profile documents",
                         PROFILE_DOCUMENT_LIMIT);
    for (size_t i = 0; i < message->n_profiles; i++) {
        size_t size = strlen(message->profiles[i]);
        if (size > PROFILE_SIZE_LIMIT)
            return error_set(error, GPUCAP_ERROR_LIMIT,
                             "a profile document is larger than the limit of %d MiB",
                             PROFILE_SIZE_LIMIT >> 20);
        json_object *root = json_read(scope->arena, message->profiles[i], size, &params, error);
        if (!root)
            return false;
        struct document *document = &library->documents[library->count++];
        *document = (struct document){json_member(root, "profiles", json_type_object),
                                      json_member(root, "capabilities", json_type_object),
                                      {.arena = scope->arena}};
        if (!document->profiles || !json_object_object_length(document->profiles))
            return error_invalid(error, "this is not a Vulkan Profiles file: it has no 'profiles'");
    }
    return true;
}

/* Notes the error as a mistake of the profile, so that the reading can go on. */
static bool pass_over(struct library *library, const char *profile)
{
    if (library->error.code == GPUCAP_ERROR_LIMIT)
        return false;
    warnings_add(&library->mistakes, "profile %s: %s", profile, library->error.message);
    return true;
}

static const struct condition *compile_block(struct library *library, struct document *document,
                                             json_object *name_value)
{
    if (!json_object_is_type(name_value, json_type_string)) {
        error_invalid(&library->error, "'capabilities' must list the names of blocks");
        return NULL;
    }
    struct arena *arena = library->scope->arena;
    const char *name = json_object_get_string(name_value);
    const struct condition *condition = map_get_text(&document->compiled, name);
    json_object *block = json_member(document->blocks, name, json_type_object);
    if (!block) {
        error_invalid(&library->error, "there is no capabilities block '%s'", name);
        return NULL;
    }
    if (!condition) {
        struct warnings mistakes = {.arena = arena};
        condition = block_conditions(library->scope, block, &mistakes, &library->error);
        warnings_add_all(&library->mistakes, arena_printf(arena, "block %.200s", name), &mistakes);
    }
    if (!condition)
        return NULL;
    map_put_text(&document->compiled, name, (void *)condition);
    library->condition_count += 1 + condition->part_count;
    return block_check_size(library->condition_count, &library->error) ? condition : NULL;
}

/* An entry is the name of a block, or a list of names of which one must hold. */
static bool add_entry(struct library *library, struct document *document, const char *profile,
                      json_object *entry, struct condition *all)
{
    struct arena *arena = library->scope->arena;
    bool choice = json_object_is_type(entry, json_type_array);
    struct condition *group = choice ? condition_group(arena, CONDITION_ANY) : all;
    for (size_t i = 0; i < (choice ? json_length(entry) : 1); i++) {
        const struct condition *block =
            compile_block(library, document, choice ? json_object_array_get_idx(entry, i) : entry);
        if (block)
            condition_add(arena, group, block);
        else if (!pass_over(library, profile))
            return false;
    }
    if (choice)
        condition_add(arena, all, group);
    return block_check_size(library->condition_count += choice, &library->error);
}

/* Only major and minor count, as in the Khronos profiles library. */
static bool add_version(struct library *library, json_object *text, struct condition *all)
{
    const struct scope *scope = library->scope;
    uint32_t version;
    if (!block_api_version(text, &version))
        return error_invalid(&library->error, "'api-version' must be such as \"1.3.204\"");
    version = version >> 12 << 12;
    struct literal literal = {
        .low = version,
        .high = version | 0xfff,
        .spelling = arena_printf(scope->arena, "%u.%u", version >> 22, version >> 12 & 0x3ff)};
    const struct term *term =
        term_of_fact(scope->arena, catalog_fact(scope->catalog, "apiVersion"), 0);
    condition_add(scope->arena, all, condition_or_better(scope->arena, term, &literal));
    return true;
}

static bool add_profile(struct library *library, const char *name, struct map *added, size_t depth,
                        struct condition *all);

static bool add_parts(struct library *library, struct document *document, const char *own_name,
                      json_object *profile, struct map *added, size_t depth, struct condition *all)
{
    json_object *required;
    json_object *entries;
    if (!block_section(profile, "profiles", json_type_array, &required, &library->error) ||
        !block_section(profile, "capabilities", json_type_array, &entries, &library->error))
        return false;
    if (!required && !entries)
        return error_invalid(&library->error, "it has no 'capabilities'");
    json_object *version = json_object_object_get(profile, "api-version");
    if (version && !add_version(library, version, all))
        pass_over(library, own_name);
    for (size_t i = 0; i < json_length(required); i++) {
        json_object *name = json_object_array_get_idx(required, i);
        if (!json_object_is_type(name, json_type_string))
            warnings_add(&library->mistakes,
                         "profile %s: 'profiles' must list the names of profiles", own_name);
        else if (!add_profile(library, json_object_get_string(name), added, depth + 1, all))
            return false;
    }
    for (size_t i = 0; i < json_length(entries); i++)
        if (!add_entry(library, document, own_name, json_object_array_get_idx(entries, i), all))
            return false;
    return true;
}

/* A profile that comes up a second time, in a cycle or not, adds nothing. */
static bool add_profile(struct library *library, const char *name, struct map *added, size_t depth,
                        struct condition *all)
{
    struct arena *arena = library->scope->arena;
    if (!block_check_size(++library->condition_count, &library->error))
        return false;
    if (map_get_text(added, name))
        return true;
    map_put_text(added, name, all);
    if (depth > REQUIRED_DEPTH_LIMIT)
        return error_set(&library->error, GPUCAP_ERROR_LIMIT,
                         "profiles require each other deeper than the limit of %d",
                         REQUIRED_DEPTH_LIMIT);
    for (size_t i = 0; i < library->count; i++) {
        json_object *profile;
        if (json_object_object_get_ex(library->documents[i].profiles, name, &profile))
            return add_parts(library, &library->documents[i], name, profile, added, depth, all) ||
                   pass_over(library, name);
    }
    condition_add(arena, all,
                  condition_unjudged(arena, arena_printf(arena,
                                                         "the required profile %s, which is "
                                                         "in none of the files",
                                                         name)));
    return true;
}

/* Blocks often repeat each other, and a repeated condition would never fail alone. */
static void drop_repeats(struct arena *arena, struct condition *all)
{
    struct map seen = {.arena = arena};
    size_t kept = 0;
    for (size_t i = 0; i < all->part_count; i++) {
        const char *text = condition_text(arena, all->parts[i]);
        if (!map_get_text(&seen, text))
            all->parts[kept++] = all->parts[i];
        map_put_text(&seen, text, all);
    }
    all->part_count = kept;
}

static bool fail_name(struct library *library, const char *wanted)
{
    struct buffer names = {.arena = library->scope->arena};
    struct nearest nearest = {.wanted = wanted};
    size_t count = 0;
    json_object_object_foreach (library->documents[0].profiles, name, profile) {
        (void)profile;
        nearest_offer(&nearest, name);
        if (count++ <= NAMES_SHOWN)
            buffer_printf(&names, "%s%.80s", count > 1 ? ", " : "",
                          count > NAMES_SHOWN ? "..." : name);
    }
    if (!*wanted)
        return error_invalid(&library->error, "the file holds %zu profiles; name one of them: %s",
                             count, buffer_text(&names));
    if (nearest.best)
        return error_set(&library->error, GPUCAP_ERROR_NOT_FOUND,
                         "there is no profile '%.200s'; did you mean '%s'?", wanted, nearest.best);
    return error_set(&library->error, GPUCAP_ERROR_NOT_FOUND,
                     "there is no profile '%.200s'; the file holds %s", wanted,
                     buffer_text(&names));
}

static bool compile_named(struct library *library, const char *wanted,
                          struct named_profile **profiles, size_t *count)
{
    struct arena *arena = library->scope->arena;
    bool exact = json_object_object_get_ex(library->documents[0].profiles, wanted, NULL);
    *profiles = NULL;
    *count = 0;
    json_object_object_foreach (library->documents[0].profiles, name, profile) {
        (void)profile;
        if (*wanted && (exact ? strcmp(name, wanted) : strcasecmp(name, wanted)) != 0)
            continue;
        struct named_profile named = {text_clean(arena, name, 256),
                                      condition_group(arena, CONDITION_ALL)};
        if (!add_profile(library, name, &(struct map){.arena = arena}, 0, named.all))
            return false;
        drop_repeats(arena, named.all);
        ARENA_APPEND(arena, *profiles, *count, named);
    }
    return *count || fail_name(library, wanted);
}

/* An error's message has room for several mistakes; profile_mistakes() gives them all. */
static bool conclude(struct library *library, bool compiled, gpucap_error *error)
{
    const struct warnings *mistakes = &library->mistakes;
    if (compiled && !mistakes->count)
        return true;
    if (!compiled)
        return error_set(error, library->error.code, "%s", library->error.message);
    if (mistakes->count == 1)
        return error_invalid(error, "%s", mistakes->texts[0]);
    struct buffer list = {.arena = library->scope->arena};
    size_t shown = 0;
    for (;
         shown < mistakes->count && list.size + strlen(mistakes->texts[shown]) < MISTAKES_TEXT_SIZE;
         shown++)
        buffer_printf(&list, " (%zu) %s.", shown + 1, mistakes->texts[shown]);
    return error_invalid(error, "the profile has %s%zu mistakes:%s%s",
                         mistakes->cut ? "at least " : "", mistakes->count, buffer_text(&list),
                         shown < mistakes->count ? " 'gpucap check' lists the rest" : "");
}

static bool compile_each(struct library *library, const struct scope *scope,
                         const PbRequirement *message, struct named_profile **profiles,
                         size_t *count)
{
    return open_library(library, scope, message) &&
           compile_named(library, message->profile_name ? message->profile_name : "", profiles,
                         count);
}

bool profile_compile_each(const struct scope *scope, const PbRequirement *message,
                          struct named_profile **profiles, size_t *count, gpucap_error *error)
{
    struct library library;
    return conclude(&library, compile_each(&library, scope, message, profiles, count), error);
}

struct warnings profile_mistakes(const struct scope *scope, const PbRequirement *message)
{
    struct library library;
    struct named_profile *profiles;
    size_t count;
    compile_each(&library, scope, message, &profiles, &count);
    return library.mistakes;
}

const struct condition *profile_compile_message(const struct scope *scope,
                                                const PbRequirement *message, gpucap_error *error)
{
    struct library library;
    const char *wanted = message->profile_name ? message->profile_name : "";
    struct named_profile *profiles = NULL;
    size_t count;
    bool compiled = open_library(&library, scope, message);
    if (compiled && !*wanted && json_object_object_length(library.documents[0].profiles) > 1)
        compiled = fail_name(&library, wanted);
    compiled = compiled && compile_named(&library, wanted, &profiles, &count);
    return conclude(&library, compiled, error) && profiles ? profiles->all : NULL;
}
