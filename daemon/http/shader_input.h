/* Shaders in a request: the whole body, or the `spirv` field of its message. The daemon
 * turns them into conditions at once, and keeps none of their bytes. */
#pragma once

#include "daemon/http/request.h"

/* As requirement_body(), but a body that is itself a shader file gives an empty message. */
void *shader_request_body(struct request *request, const ProtobufCMessageDescriptor *descriptor);

/* What the request's shaders need, with the parameters `constant` and `file`. `given` is the
 * message's field, or NULL. Returns NULL if there are none, or if the request has failed. */
PbShaderNeeds *shader_request_needs(struct request *request, const PbShaders *given);

/* Adds those needs to `*expression`, and clears `*given`. False if the request has failed. */
bool shader_request_join(struct request *request, PbShaders **given, char **expression);
