/* <gpucap/requirement.h>: requiring what SPIR-V shaders need. */
#include <gpucap/requirement.h>

#include "client/base/error.h"
#include "client/base/scratch.h"
#include "client/language/expression.h"
#include "client/match/compiled.h"
#include "client/spirv/shaders.h"

struct shader_call {
    const char *path; /* NULL where the bytes are given */
    const void *data;
    size_t size;
    const char *const *constants;

    const struct scope *scope;
    gpucap_error *error;
    const struct condition *condition;
};

static void compile_in(struct arena *scratch, void *context)
{
    struct shader_call *call = context;
    size_t count = 0;
    while (call->constants && call->constants[count])
        count++;
    struct shaders *shaders =
        shaders_new(scratch, call->scope->catalog, call->constants, count, call->error);
    bool added = shaders && (call->path ? shaders_add_path(shaders, call->path, call->error)
                                        : shaders_add_data(shaders, "the data", call->data,
                                                           call->size, call->error));
    const PbShaderNeeds *needs = added ? shaders_finish(shaders, call->error) : NULL;
    if (needs)
        call->condition = expression_compile(call->scope, needs->expression, call->error);
}

static const struct condition *compile_shaders(const struct scope *scope, const void *input,
                                               gpucap_error *error)
{
    struct shader_call call = *(const struct shader_call *)input;
    if (!call.path && !call.data) {
        error_invalid(error, "no shader was given");
        return NULL;
    }
    call.scope = scope;
    call.error = error;
    scratch_run(scope->arena, compile_in, &call);
    return call.condition;
}

bool gpucap_require_spirv(gpucap_requirement *requirement, const char *path,
                          const char *const *constants, gpucap_error *error)
{
    const struct shader_call call = {.path = path, .constants = constants};
    return requirement_add(requirement, compile_shaders, &call, error);
}

bool gpucap_require_spirv_data(gpucap_requirement *requirement, const void *data, size_t size,
                               const char *const *constants, gpucap_error *error)
{
    const struct shader_call call = {.data = data, .size = size, .constants = constants};
    return requirement_add(requirement, compile_shaders, &call, error);
}
