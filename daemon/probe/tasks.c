#include "daemon/probe/tasks.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/array.h"
#include "daemon/probe/base/budget.h"
#include "daemon/probe/base/events.h"
#include "daemon/probe/kernels/suite.h"
#include "daemon/probe/survey/image_question.h"
#include "daemon/probe/survey/parts.h"

static void (*const later_parts[])(struct gpu *) = {
    record_formats,
    record_images,
    record_external_handles,
    record_time_domains,
    record_multisample_grids,
    record_sparse_formats,
    record_layered_apis,
    record_cooperative_matrices,
    record_video,
};

static bool describe(const struct driver *driver, uint32_t index, bool brief)
{
    struct arena *arena = arena_new();
    if (!arena)
        abort();
    PbProbeEvent *event = event_new(arena, PB_PROBE_EVENT_KIND_DESCRIBED);
    event->device = index;
    gpucap_error error;
    struct gpu *gpu = gpu_open(arena, driver, index, &error);
    bool described = gpu != NULL;
    if (described) {
        event->capabilities = gpu->set;
        event->view = PB_NEW(arena, PbDriverView);
        event->view->index = index;
        record_structures(gpu, event->view);
        record_memory(gpu, event->view);
        record_queues(gpu);
        for (size_t i = 0; !brief && i < COUNT_OF(later_parts); i++)
            later_parts[i](gpu);
    } else {
        event->detail = error.message;
    }
    event_send(event);
    arena_free(arena);
    return described;
}

/* The device at `index`, if it is the one that `target` means. */
static struct gpu *open_if_target(struct arena *arena, const struct driver *driver, uint32_t index,
                                  const PbProbeTarget *target)
{
    struct gpu *gpu = index < driver->device_count ? gpu_open(arena, driver, index, NULL) : NULL;
    if (!gpu)
        return NULL;
    PbDriverView *view = PB_NEW(arena, PbDriverView);
    record_structures(gpu, view);
    ProtobufCBinaryData found = message_pack(arena, view->identity);
    ProtobufCBinaryData wanted =
        message_pack(arena, target->identity ? target->identity : PB_NEW(arena, PbIdentity));
    bool same = strcmp(view->device_name, target->device_name) == 0 && found.len == wanted.len &&
                memcmp(found.data, wanted.data, found.len) == 0;
    return same ? gpu : NULL;
}

/* The enumeration may have changed since the target was described, above all after a crash. */
static struct gpu *find_target(struct arena *arena, const struct driver *driver,
                               const PbProbeTarget *target)
{
    struct gpu *gpu = open_if_target(arena, driver, target->index, target);
    for (uint32_t i = 0; !gpu && i < driver->device_count; i++)
        gpu = open_if_target(arena, driver, i, target);
    return gpu;
}

/* A listener's context is an event that names the device. */
static PbProbeEvent kernel_event(const void *context, PbProbeEventKind kind, size_t kernel)
{
    PbProbeEvent event = *(const PbProbeEvent *)context;
    event.kind = kind;
    event.kernel = (uint32_t)kernel;
    return event;
}

static void report_progress(void *context, size_t kernel, uint64_t done, uint64_t total)
{
    PbProbeEvent event = kernel_event(context, PB_PROBE_EVENT_KIND_KERNEL_RUNNING, kernel);
    event.done = done;
    event.total = total;
    event_send(&event);
}

static void report_start(void *context, size_t kernel)
{
    report_progress(context, kernel, 0, 0);
}

static void report_measurement(void *context, const PbMeasurement *measurement)
{
    PbProbeEvent event = kernel_event(context, PB_PROBE_EVENT_KIND_MEASURED, 0);
    event.measurement = (PbMeasurement *)measurement;
    event_send(&event);
}

static void report_result(void *context, size_t kernel, const PbKernelResult *result)
{
    PbProbeEvent event = kernel_event(context, PB_PROBE_EVENT_KIND_KERNEL_ENDED, kernel);
    event.result = (PbKernelResult *)result;
    event_send(&event);
}

static void validate(struct gpu *gpu, const PbProbeTarget *target)
{
    if (!gpu)
        return;
    const struct driver *driver = gpu->driver;
    record_cooperative_matrices(gpu);
    PbProbeEvent *context = PB_NEW(gpu->arena, PbProbeEvent);
    context->device = target->index;
    suite_run(&(struct suite_params){
        .get_instance_proc_addr = driver->get_function,
        .instance = driver->instance,
        .instance_version = driver->api_version,
        .instance_extensions = driver->enabled,
        .instance_extension_count = driver->enabled_count,
        .physical_device = gpu->handle,
        .matrices = gpu->set->cooperative_matrices,
        .matrix_count = gpu->set->n_cooperative_matrices,
        .budget_known = budget_is_known(&gpu->properties),
        .level = target->deep ? SUITE_LEVEL_DEEP : SUITE_LEVEL_DEFAULT,
        .first_kernel = target->first_kernel,
        .kernels = target->kernels,
        .listener = {.context = context,
                     .started = report_start,
                     .progressed = report_progress,
                     .measured = report_measurement,
                     .finished = report_result},
    });
}

void task_probe(struct arena *arena, const struct driver *driver, const PbProbeRequest *request)
{
    PbProbeEvent *enumerated = event_new(arena, PB_PROBE_EVENT_KIND_ENUMERATED);
    enumerated->device_count = driver->device_count;
    driver_list_groups(arena, driver, enumerated);
    event_send(enumerated);

    bool *described = ARENA_ARRAY(arena, bool, driver->device_count);
    for (uint32_t i = request->first_device; i < driver->device_count; i++)
        described[i] = describe(driver, i, request->brief);

    for (size_t i = 0; i < request->n_targets; i++)
        validate(find_target(arena, driver, request->targets[i]), request->targets[i]);
    if (request->task == PB_PROBE_TASK_DESCRIBE)
        return;
    PbProbeTarget *fresh = PB_NEW(arena, PbProbeTarget);
    fresh->deep = request->task == PB_PROBE_TASK_VALIDATE_DEEP;
    for (fresh->index = 0; fresh->index < driver->device_count; fresh->index++)
        if (described[fresh->index])
            validate(gpu_open(arena, driver, fresh->index, NULL), fresh);
}

PbImageSupport *task_query_image(struct arena *arena, const struct driver *driver,
                                 const PbProbeRequest *request)
{
    const PbImageSupport *question = request->image;
    if (request->n_targets != 1 || !question || question->n_formats != 1 || question->n_usages != 1)
        event_give_up(PB_PROBE_OUTCOME_INVALID_REQUEST,
                      "an image query needs one device, one format and one usage");
    const struct gpu *gpu = find_target(arena, driver, request->targets[0]);
    if (!gpu)
        event_give_up(PB_PROBE_OUTCOME_NO_DEVICES, "the device is not among the driver's");
    return image_answer_exactly(gpu, question);
}
