/* gpucap classads: a node's GPUs as a machine resource inventory for HTCondor. */
#include <inttypes.h>
#include <string.h>

#include "cli/complain.h"
#include "cli/offer_input.h"
#include "cli/output.h"
#include "cli/sources.h"
#include "client/report/listing.h"

enum {
    BYTES_IN_MB = 1 << 20
};

struct gpu {
    const char *id;
    bool online;
    struct buffer workloads;
};

/* A job gets its card by this name, so it must name one card under every driver. */
static const char *id_of(struct arena *arena, const struct device *device)
{
    const char *uuid = device->views[0].uuid;
    bool unique = *uuid;
    const gpucap_node *node = device->node;
    for (const struct device *other = node->devices; other < node->devices + node->device_count;
         other++)
        for (size_t i = 0; i < other->view_count; i++)
            unique = unique && (strcmp(other->views[i].uuid, uuid) == 0) == (other == device);
    if (unique)
        return arena_printf(arena, "GPU-%s", uuid);
    return *device->pci_address ? device->pci_address : NULL;
}

/* The startd reads old ClassAd syntax, in which a backslash cannot be escaped. */
static void add_text(struct buffer *out, const char *name, const char *value)
{
    buffer_printf(out, " %s = \"", name);
    for (; *value; value++)
        buffer_add_char(out, strchr("\"\\", *value) ? '?' : *value);
    buffer_add_text(out, "\";");
}

/* What is unknown is left out, and so is undefined to a job's expression. */
static void add_known(struct buffer *out, const char *name, const char *value)
{
    if (*value)
        add_text(out, name, value);
}

/* Where condor_gpu_discovery has a name for a fact, that name is used. */
static void add_ad(struct buffer *out, const struct device *device, struct gpu *gpu)
{
    const PbDeviceRow *row = listing_device_row(out->arena, device->views);
    buffer_add_text(out, "GPU_");
    for (const char *next = gpu->id + (text_starts_with(gpu->id, "GPU-") ? 4 : 0); *next; next++)
        buffer_add_char(out, strchr(LETTERS_AND_DIGITS, *next) ? *next : '_');
    buffer_add_text(out, " = [");
    add_text(out, "Id", gpu->id);
    add_known(out, "DeviceName", row->name);
    add_known(out, "DeviceUuid", row->uuid);
    add_known(out, "DevicePciBusId", row->pci_address);
    add_known(out, "DeviceType", row->type);
    add_known(out, "Vendor", row->vendor);
    if (row->memory_bytes)
        buffer_printf(out, " GlobalMemoryMb = %" PRIu64 ";", row->memory_bytes / BYTES_IN_MB);
    add_known(out, "VulkanVersion", row->api_version);
    add_known(out, "VulkanDriver", row->driver_name);
    add_known(out, "VulkanDriverVersion", row->driver_version);
    add_text(out, "Health", PB_WORD(PbHealth, row->health));
    add_text(out, "Workloads", buffer_text(&gpu->workloads));
    buffer_add_text(out, " ]\n");
}

static void add_item(struct buffer *list, const char *item)
{
    buffer_printf(list, "%s%s", list->size ? ", " : "", item);
}

static struct gpu *judge_gpus(struct call *call, const struct offer *offer)
{
    struct arena *arena = call->arena;
    struct offer_verdict verdict;
    gpucap_error error;
    /* What meets an empty requirement has neither failed nor been cordoned. */
    if (!offer_judge(arena, offer, PB_NEW(arena, PbMatchRequest), &verdict, &error))
        fail("%s", error.message);
    struct gpu *gpus = ARENA_ARRAY(arena, struct gpu, offer->count);
    for (size_t d = 0; d < offer->count; d++)
        gpus[d] = (struct gpu){id_of(arena, offer->devices[d]), verdict.meets[d], {.arena = arena}};

    struct workload_files files = offer_input_workloads(call);
    for (size_t i = 0; i < files.count; i++) {
        if (!offer_input_judge(call, offer, &files.workloads[i], &verdict))
            continue;
        for (size_t d = 0; d < offer->count; d++)
            if (verdict.meets[d])
                add_item(&gpus[d].workloads, files.workloads[i].name);
    }
    return gpus;
}

static enum exit_status run(struct call *call)
{
    struct arena *arena = call->arena;
    struct offer offer = offer_input(call, offer_input_node(call));
    if (offer.node->state == PB_NODE_STATE_STALE)
        warn("%s is stale, so its GPUs are offline; check its daemon", offer.node->name);
    struct gpu *gpus = judge_gpus(call, &offer);

    struct buffer detected = {.arena = arena};
    struct buffer offline = {.arena = arena};
    struct buffer ads = {.arena = arena};
    for (size_t d = 0; d < offer.count; d++) {
        if (!gpus[d].id) {
            warn("%s is left out: it has neither a PCI address nor a UUID of its own, so no job "
                 "could be put on it",
                 offer.devices[d]->id);
            continue;
        }
        add_item(&detected, gpus[d].id);
        /* Offline ones too: HTCondor 23.9's startd can crash on a GPU without an ad. */
        add_ad(&ads, offer.devices[d], &gpus[d]);
        if (!gpus[d].online)
            add_item(&offline, gpus[d].id);
    }

    struct buffer out = {.arena = arena};
    if (detected.size)
        buffer_printf(&out, "DetectedGPUs = \"%s\"\n", detected.data);
    else
        buffer_add_text(&out, "DetectedGPUs = 0\n");
    if (offline.size)
        buffer_printf(&out, "OfflineGPUs = \"%s\"\n", offline.data);
    buffer_add(&out, ads.data, ads.size);
    output_document(call, out.data, out.size);
    return EXIT_FINE;
}

const struct command classads_command = {
    .name = "classads",
    .summary = "Write a node's GPUs as an inventory for HTCondor",
    .usage = "[OPTION]... [NODE]",
    .description =
        "Prints what MACHINE_RESOURCE_INVENTORY_GPUs expects: an ad for each GPU, with "
        "its main facts and the workloads that it meets. Failed and cordoned GPUs are offline.\n"
        "A job then asks with: require_gpus = stringListMember(\"llm\", Workloads)",
    .examples = "gpucap classads\n"
                "gpucap classads --from hub:7411 --node gpu01",
    .options = {offer_options, output_options, source_options, connection_options},
    .node_operand = true,
    .run = run,
};
