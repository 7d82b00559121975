/* Requirements in the forms that clients send: parameters, a message, a message
 * with profiles as JSON objects, or a bare Vulkan Profiles file. */
#pragma once

#include "daemon/http/request.h"

/* The body as a MatchRequest, a Requirement or a Workload. A Workload's
 * requirement may also stand in the body itself. NULL on error. */
void *requirement_body(struct request *request, const ProtobufCMessageDescriptor *descriptor);

/* Sets these from the parameters `q` (or `expression`) and `profile_name`, where given. */
void requirement_parameters(struct request *request, char **expression, char **profile_name);

/* A requirement that names an unknown profile is a bad request, not a missing route. */
void requirement_blame_client(struct request *request);
