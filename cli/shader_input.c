#include "cli/shader_input.h"

#include "cli/complain.h"
#include "cli/options.h"
#include "cli/sources.h"
#include "client/spirv/shaders.h"

PbShaderNeeds *shader_input_paths(struct call *call, const char *const *paths, size_t count)
{
    const char **files = ARENA_ARRAY(call->arena, const char *, count);
    for (size_t i = 0; i < count; i++)
        files[i] = strcmp(paths[i], "-") == 0 ? "/dev/stdin" : paths[i];
    size_t constant_count;
    char **constants = option_words(call, "constant", &constant_count);
    gpucap_error error;
    PbShaderNeeds *needs =
        shaders_from_paths(call->arena, sources_catalog(call), files, count,
                           (const char *const *)constants, constant_count, &error);
    if (!needs)
        fail("%s", error.message);
    return needs;
}

PbShaderNeeds *shader_input(struct call *call)
{
    size_t count;
    char **paths = option_list(call, "spirv", &count);
    if (!count && option_given(call, "constant"))
        fail_usage(call, "--constant is for the shaders of --spirv");
    return count ? shader_input_paths(call, (const char *const *)paths, count) : NULL;
}
