#include "daemon/http/shader_input.h"

#include "client/language/join.h"
#include "client/spirv/shaders.h"
#include "daemon/http/parameters.h"
#include "daemon/http/requirement_input.h"

/* Told by its content, since curl calls any body a form. */
static bool body_is_shader_file(const struct request *request)
{
    return request->body_size && !request_body_is_protobuf(request) &&
           shaders_may_be_in(request->body, request->body_size);
}

void *shader_request_body(struct request *request, const ProtobufCMessageDescriptor *descriptor)
{
    if (body_is_shader_file(request))
        return message_new(request->arena, descriptor);
    if (descriptor == &PbShaders_DESCRIPTOR)
        return request_body_message(request, descriptor);
    return requirement_body(request, descriptor);
}

PbShaderNeeds *shader_request_needs(struct request *request, const PbShaders *given)
{
    struct arena *arena = request->arena;
    struct text_list constants = parameter_list(request, "constant");
    const char *name = parameter_text(request, "file");
    bool whole = body_is_shader_file(request);
    if (name && !whole)
        parameter_refuse(request, "file", "it names a shader file that is the whole body");
    if (constants.count && !whole && !given)
        parameter_refuse(request, "constant", "the body has no shaders");
    if (request_failed(request) || (!whole && !given))
        return NULL;

    PbShaders *shaders = PB_NEW(arena, PbShaders);
    for (size_t i = 0; given && i < given->n_files; i++)
        PB_APPEND(arena, shaders, files, given->files[i]);
    for (size_t i = 0; given && i < given->n_constants; i++)
        PB_APPEND(arena, shaders, constants, given->constants[i]);
    for (size_t i = 0; i < constants.count; i++)
        PB_APPEND(arena, shaders, constants, (char *)constants.items[i]);
    if (whole) {
        PbShaderFile *file = PB_NEW(arena, PbShaderFile);
        file->name = name ? (char *)name : "body";
        file->data = (ProtobufCBinaryData){request->body_size, (uint8_t *)request->body};
        PB_APPEND(arena, shaders, files, file);
    }
    return shaders_from_message(arena, request->backend->catalog, shaders, request->error);
}

bool shader_request_join(struct request *request, PbShaders **given, char **expression)
{
    const PbShaderNeeds *needs = shader_request_needs(request, *given);
    *given = NULL;
    if (needs)
        *expression = expression_join(request->arena, *expression, needs->expression);
    return !request_failed(request);
}
