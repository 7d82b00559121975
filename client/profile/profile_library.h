/* Vulkan Profiles documents as requirements: finding a profile, and those that it requires. */
#pragma once

#include "client/facts/scope.h"
#include "client/language/condition.h"

enum {
    PROFILE_SIZE_LIMIT = 16 << 20,
    PROFILE_DOCUMENT_LIMIT = 64
};

/* The profile that `message` names, or the only one in its first document. NULL on error.
 * Mistakes that leave no doubt of what is meant go to scope_warnings(). */
const struct condition *profile_compile_message(const struct scope *scope,
                                                const PbRequirement *message, gpucap_error *error);

struct named_profile {
    char *name;
    struct condition *all;
};

/* The profile that `message` names, or each one in its first document. */
bool profile_compile_each(const struct scope *scope, const PbRequirement *message,
                          struct named_profile **profiles, size_t *count, gpucap_error *error);

/* Every mistake for which profile_compile_each() would refuse `message`. */
struct warnings profile_mistakes(const struct scope *scope, const PbRequirement *message);

/* Reads `path` into `message`, with the files beside it that hold profiles which
 * it requires. `name` may be NULL. */
bool profile_read_files(struct arena *arena, const char *path, const char *name,
                        PbRequirement *message, gpucap_error *error);

/* Reads FILE[:NAME] into `message`: the file, and those beside it that hold
 * profiles which it requires. */
bool profile_read_named(struct arena *arena, const char *file_and_name, PbRequirement *message,
                        gpucap_error *error);
