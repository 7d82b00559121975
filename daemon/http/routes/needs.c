/* Routes that say what a program needs: by its shaders, or by its name. */
#include "client/report/preset_listing.h"
#include "daemon/http/parameters.h"
#include "daemon/http/routes/handlers.h"
#include "daemon/http/shader_input.h"
#include "daemon/http/subjects.h"

struct reply *get_needs(struct request *request)
{
    const PbShaders *shaders = shader_request_body(request, &PbShaders_DESCRIPTOR);
    return shaders ? reply_document(request, shader_request_needs(request, shaders)) : NULL;
}

struct reply *list_presets(struct request *request)
{
    PbMatchRequest *candidates = PB_NEW(request->arena, PbMatchRequest);
    candidates->allow_cpu = parameter_switch(request, "allow_cpu", false);
    candidates->allow_failed = parameter_switch(request, "allow_failed", false);
    candidates->allow_stale = parameter_switch(request, "allow_stale", false);
    const gpucap_inventory *fleet = subject_fleet(request, "at", NULL);
    if (!fleet)
        return NULL;
    return reply_document(request,
                          preset_listing(request->arena, fleet, candidates, request->error));
}
