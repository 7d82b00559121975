/* Routes for requirements that are saved by name. */
#include <string.h>

#include "daemon/http/parameters.h"
#include "daemon/http/requirement_input.h"
#include "daemon/http/routes/handlers.h"
#include "daemon/http/shader_input.h"

struct reply *list_workloads(struct request *request)
{
    return reply_document(request, state_workloads(request->backend->state, request->arena));
}

struct reply *get_workload(struct request *request)
{
    return reply_document(request, state_workload(request->backend->state, request->arena,
                                                  request->path_values[0], request->error));
}

/* The next reading of the files would undo the change. NULL if it is no such workload. */
static struct reply *refuse_if_from_file(struct request *request)
{
    const PbWorkload *saved =
        state_workload(request->backend->state, request->arena, request->path_values[0], NULL);
    if (!saved || !*saved->file)
        return NULL;
    return reply_refusal(MHD_HTTP_CONFLICT, "the workload '%s' comes from %s; change it there",
                         saved->name, saved->file);
}

struct reply *put_workload(struct request *request)
{
    char *name = (char *)request->path_values[0];
    PbWorkload *workload = shader_request_body(request, &PbWorkload_DESCRIPTOR);
    if (!workload)
        return NULL;
    if (*workload->name && strcmp(workload->name, name) != 0)
        return reply_refusal(MHD_HTTP_BAD_REQUEST,
                             "the body is named '%.100s' and the path '%.100s'; make them agree",
                             workload->name, name);
    if (!workload->requirement)
        workload->requirement = PB_NEW(request->arena, PbRequirement);
    PbRequirement *requirement = workload->requirement;
    requirement_parameters(request, &requirement->expression, &requirement->profile_name);
    workload->name = name;
    workload->file = "";
    workload->count = parameter_number(request, "count", workload->count, UINT32_MAX);
    workload->allow_cpu = parameter_switch(request, "allow_cpu", workload->allow_cpu);
    if (!shader_request_join(request, &workload->spirv, &requirement->expression))
        return NULL;
    if (!*requirement->expression && !requirement->n_profiles)
        return reply_refusal(
            MHD_HTTP_BAD_REQUEST,
            "a workload needs an expression, a profile or shaders; give q, or a body");

    struct reply *refusal = refuse_if_from_file(request);
    if (refusal)
        return refusal;
    if (state_put_workload(request->backend->state, workload, request->error))
        return get_workload(request);
    requirement_blame_client(request);
    return NULL;
}

struct reply *delete_workload(struct request *request)
{
    struct reply *refusal = refuse_if_from_file(request);
    if (refusal)
        return refusal;
    if (!state_delete_workload(request->backend->state, request->path_values[0], request->error))
        return NULL;
    return reply_no_content();
}
