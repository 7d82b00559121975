#include "client/report/labels.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/buffer.h"
#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/snapshot/vendor.h"

/* Node Feature Discovery takes its own subdomains without being configured. */
#define DOMAIN "gpucap.feature.node.kubernetes.io/"

enum {
    VERSION_MAJOR_SHIFT = 22,
    VERSION_MAJOR_MASK = 0x7f,
    VERSION_MINOR_SHIFT = 12,
    VERSION_MINOR_MASK = 0x3ff
};

struct gpu {
    const char *model;
    const char *vendor;
};

struct survey {
    struct gpu *gpus; /* by model */
    size_t count;
    uint32_t api_version; /* the lowest; 0 if any is unknown */
    PbHealth health;      /* the worst */
};

static bool is_valid_name(const char *name)
{
    size_t length = strspn(name, LETTERS_AND_DIGITS "-_.");
    return length > 0 && length <= LABEL_LENGTH_LIMIT && !name[length] &&
           strchr(LETTERS_AND_DIGITS, name[0]) && strchr(LETTERS_AND_DIGITS, name[length - 1]);
}

/* A name that was cut to fit could be another workload's. */
bool labels_check_name(const char *name, gpucap_error *error)
{
    return is_valid_name(name) ||
           error_invalid(error,
                         "rename it with up to %d letters, digits, '-', '_' and '.', "
                         "and a letter or digit at each end",
                         LABEL_LENGTH_LIMIT);
}

static const char *vendor_label(struct arena *arena, uint32_t id)
{
    const char *name = vendor_name(id);
    if (name && is_valid_name(name))
        return name;
    return id ? arena_printf(arena, "0x%04x", id) : "unknown";
}

static struct gpu describe(struct arena *arena, const struct device *device)
{
    uint32_t vendor = offer_naming_view(device)->kind->set->vendor_id;
    return (struct gpu){.model = offer_model(arena, device, '-', LABEL_LENGTH_LIMIT),
                        .vendor = vendor_label(arena, vendor)};
}

static PbHealth worse_health(PbHealth left, PbHealth right)
{
    static const PbHealth worst_first[] = {PB_HEALTH_FAILED, PB_HEALTH_DEGRADED,
                                           PB_HEALTH_INCONCLUSIVE, PB_HEALTH_UNVALIDATED};
    for (size_t i = 0; i < COUNT_OF(worst_first); i++)
        if (left == worst_first[i] || right == worst_first[i])
            return worst_first[i];
    return PB_HEALTH_PASSED;
}

static int gpu_order(const void *left, const void *right)
{
    const struct gpu *first = left;
    const struct gpu *second = right;
    int order = strcmp(first->model, second->model);
    return order ? order : strcmp(first->vendor, second->vendor);
}

static struct survey survey_offer(struct arena *arena, const struct offer *offer)
{
    struct survey survey = {.gpus = ARENA_ARRAY(arena, struct gpu, offer->count),
                            .api_version = UINT32_MAX,
                            .health = PB_HEALTH_PASSED};
    for (size_t i = 0; i < offer->count; i++) {
        const struct device *device = offer->devices[i];
        survey.gpus[survey.count++] = describe(arena, device);
        survey.health = worse_health(survey.health, device->views[0].kind->view->health);
        for (size_t j = 0; j < device->view_count; j++)
            if (device->views[j].kind->set->api_version < survey.api_version)
                survey.api_version = device->views[j].kind->set->api_version;
    }
    qsort(survey.gpus, survey.count, sizeof *survey.gpus, gpu_order);
    return survey;
}

/* A count for each model. The node as a whole goes by its commonest, or the first of those. */
static void add_models(struct buffer *out, const struct survey *survey)
{
    const struct gpu *commonest = &survey->gpus[0];
    size_t most = 0;
    for (size_t start = 0, end = 0; start < survey->count; start = end) {
        const struct gpu *gpu = &survey->gpus[start];
        while (end < survey->count && strcmp(survey->gpus[end].model, gpu->model) == 0)
            end++;
        buffer_printf(out, "model." DOMAIN "%s=%zu\n", gpu->model, end - start);
        if (end - start > most) {
            most = end - start;
            commonest = gpu;
        }
    }
    buffer_printf(out, DOMAIN "vendor=%s\n", commonest->vendor);
    buffer_printf(out, DOMAIN "model=%s\n", commonest->model);
    buffer_printf(out, DOMAIN "mixed=%s\n", most < survey->count ? "true" : "false");
}

static void add_hardware(struct buffer *out, const struct survey *survey)
{
    buffer_printf(out, DOMAIN "count=%zu\n", survey->count);
    if (survey->count == 0)
        return;
    buffer_printf(out, DOMAIN "health=%s\n", PB_WORD(PbHealth, survey->health));
    add_models(out, survey);
    if (survey->api_version == 0)
        return;
    uint32_t major = (survey->api_version >> VERSION_MAJOR_SHIFT) & VERSION_MAJOR_MASK;
    uint32_t minor = (survey->api_version >> VERSION_MINOR_SHIFT) & VERSION_MINOR_MASK;
    buffer_printf(out, DOMAIN "vulkan=%u.%u\n", major, minor);
    /* The Gt and Lt of a node selector take whole numbers only. */
    buffer_printf(out, DOMAIN "vulkan.major=%u\n" DOMAIN "vulkan.minor=%u\n", major, minor);
}

static bool add_workload(struct buffer *out, const struct offer *offer,
                         const struct named_workload *workload, gpucap_error *error)
{
    struct offer_verdict verdict;
    if (!labels_check_name(workload->name, error) ||
        !offer_judge(out->arena, offer, workload->request, &verdict, error))
        return false;
    if (!verdict.promised)
        return true;

    const char *line = arena_printf(out->arena, "workload." DOMAIN "%s=true\n", workload->name);
    if (out->size + strlen(line) >= LABELS_FILE_LIMIT)
        return error_set(error, GPUCAP_ERROR_LIMIT,
                         "the feature file is at its limit of %d KiB; keep fewer workloads",
                         LABELS_FILE_LIMIT / 1024);
    buffer_add_text(out, line);
    return true;
}

static bool add_workloads(struct buffer *out, const struct offer *offer,
                          const struct labels_params *params, struct labels_file *file,
                          gpucap_error *error)
{
    if (params->workload_count == 0)
        return true;
    struct arena *arena = out->arena;
    struct named_workload *workloads =
        arena_copy(arena, params->workloads, params->workload_count * sizeof *workloads);
    qsort(workloads, params->workload_count, sizeof *workloads, named_workload_order);
    for (size_t i = 0; i < params->workload_count; i++) {
        gpucap_error problem;
        if (add_workload(out, offer, &workloads[i], &problem))
            continue;
        if (problem.code == GPUCAP_ERROR_MEMORY)
            return error_memory(error);
        const char *name = text_clean(arena, workloads[i].name, strlen(workloads[i].name));
        ARENA_APPEND(arena, file->problems, file->problem_count,
                     arena_printf(arena, "workload '%s' gets no label: %s", name, problem.message));
    }
    return true;
}

bool labels_render(struct arena *arena, const struct offer *offer,
                   const struct labels_params *params, struct labels_file *file,
                   gpucap_error *error)
{
    *file = (struct labels_file){0};
    const gpucap_node *node = offer->node;
    char expiry[TIME_TEXT_SIZE];
    clock_format(expiry, params->expires_at - params->expires_at % 1000);
    struct buffer out = {.arena = arena};
    buffer_printf(&out, "# +expiry-time=%s\n", expiry);
    buffer_printf(&out, DOMAIN "state=%s\n", PB_WORD(PbNodeState, node->state));
    /* What a stale node once had is not news. */
    if (node->state != PB_NODE_STATE_STALE) {
        struct survey survey = survey_offer(arena, offer);
        add_hardware(&out, &survey);
    }
    if (!add_workloads(&out, offer, params, file, error))
        return false;
    file->text = buffer_text(&out);
    file->size = out.size;
    return true;
}
