/* Asks a driver about one exact image combination. */
#include "client/base/error.h"
#include "daemon/runner/child.h"

/* Vulkan's numbers. */
enum {
    LAST_IMAGE_TYPE = 2,
    TILING_LINEAR = 1,
    TILING_DRM_MODIFIER = 1000158000,
    CREATE_MUTABLE_FORMAT = 0x8
};

static bool check_query(const struct image_query *query, gpucap_error *error)
{
    bool by_modifier = query->tiling == TILING_DRM_MODIFIER;
    if (query->usage == 0)
        return error_invalid(error, "an image needs at least one usage, such as SAMPLED");
    if (query->type > LAST_IMAGE_TYPE)
        return error_invalid(error, "unknown image type %u; use 1D, 2D or 3D", query->type);
    if (query->tiling > TILING_LINEAR && !by_modifier)
        return error_invalid(error, "unknown tiling %u; use OPTIMAL, LINEAR or DRM_FORMAT_MODIFIER",
                             query->tiling);
    if (query->drm_modifier && !by_modifier)
        return error_invalid(error, "a modifier needs the tiling DRM_FORMAT_MODIFIER");
    if (by_modifier && query->flags & CREATE_MUTABLE_FORMAT)
        return error_invalid(error, "MUTABLE_FORMAT with a modifier depends on a list of view "
                                    "formats, which cannot be given; ask without that flag");
    if (query->handle_type & (query->handle_type - 1))
        return error_invalid(error, "ask about one handle type at a time");
    return true;
}

static void add_question(struct arena *arena, PbProbeRequest *request, const PbDriverView *view,
                         const struct image_query *query)
{
    PbProbeTarget *target = PB_NEW(arena, PbProbeTarget);
    target->index = view->index;
    target->device_name = view->device_name;
    target->identity = view->identity;
    PB_APPEND(arena, request, targets, target);

    request->task = PB_PROBE_TASK_QUERY_IMAGE;
    request->image = PB_NEW(arena, PbImageSupport);
    PB_APPEND(arena, request->image, formats, query->format);
    PB_APPEND(arena, request->image, usages, query->usage);
    request->image->type = query->type;
    request->image->tiling = query->tiling;
    request->image->flags = query->flags;
    request->image->handle_type = query->handle_type;
    request->image->drm_modifier = query->drm_modifier;
}

static void explain_failure(const struct child *child, const PbDriverView *view,
                            gpucap_error *error)
{
    const PbProbeEvent *result = child_result(child);
    if (result && result->outcome == PB_PROBE_OUTCOME_INVALID_REQUEST)
        error_fill(error, GPUCAP_ERROR_INVALID, "%s", result->detail);
    else if (result && result->outcome == PB_PROBE_OUTCOME_NO_DEVICES)
        error_fill(error, GPUCAP_ERROR_NOT_FOUND, "driver %s no longer shows %s; probe again",
                   view->manifest, view->device_name);
    else
        error_fill(error, GPUCAP_ERROR_SYSTEM, "driver %s: %s", view->manifest,
                   child_add_output(child, result ? result->detail : child_fault(child)->detail));
}

PbImageSupport *runner_query_image(struct runner *runner, struct arena *arena,
                                   const struct runner_params *params, const PbDriverView *view,
                                   const struct image_query *query, gpucap_error *error)
{
    if (!check_query(query, error))
        return NULL;
    const struct manifest *manifest = manifest_read(arena, view->manifest);
    if (manifest->problem) {
        error_fill(error, GPUCAP_ERROR_NOT_FOUND, "driver %s %s", view->manifest,
                   manifest->problem);
        return NULL;
    }
    PbProbeRequest *request = child_request(arena, manifest, params);
    add_question(arena, request, view, query);
    struct child *child = child_start(runner, arena, manifest, request, params->timeout_ms);
    while (!child_tend(child, NULL, NULL))
        children_wait(&child, 1);

    const PbProbeEvent *result = child_result(child);
    if (result && result->image)
        return result->image;
    explain_failure(child, view, error);
    return NULL;
}
