/* gpucap probe: this host's devices, straight from its drivers. */
#include <string.h>
#include <unistd.h>

#include "cli/complain.h"
#include "cli/device_report.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/probing.h"
#include "cli/sources.h"
#include "cli/table.h"
#include "client/profile/profile_writer.h"
#include "client/report/listing.h"
#include "daemon/runner/unknown_extensions.h"
#include "layer/name.h"

static const struct option options[] = {
    {"driver", OPTION_LIST, "MANIFEST",
     "Probe this driver manifest, or a folder of them; repeatable (default all)"},
    {"no-validate", OPTION_SWITCH, NULL, "Run no kernels; the same as --level none"},
    {"level", OPTION_CHOICE, "default|none|deep", "deep adds a long memory test, with progress"},
    {"device", OPTION_TEXT, "DEVICE", "Run kernels only on this card: its id, PCI address or UUID"},
    {"node", OPTION_TEXT, "NAME", "The node's name (default the host name)"},
    {"format", OPTION_CHOICE, "table|json|profile|protobuf",
     "json and protobuf are snapshots; profile is Vulkan Profiles JSON"},
    {0},
};

struct progress_display {
    bool terminal;
    bool line_open;
    int last_tenth;
};

/* What the runner's callbacks are given. */
struct probe_context {
    struct progress_display display;
    struct one_card {
        const char *name; /* NULL for every card */
        enum runner_level level;
    } card;
};

/* A terminal gets one line that changes; a log gets a line for each tenth. */
static void show_progress(void *context, const struct runner_progress *progress)
{
    struct progress_display *display = &((struct probe_context *)context)->display;
    if (!progress->total) {
        display->last_tenth = -1;
        return;
    }
    int percent = (int)(100.0 * (double)progress->done / (double)progress->total);
    if (!display->terminal && percent / 10 == display->last_tenth)
        return;
    display->last_tenth = percent / 10;
    display->line_open = display->terminal;
    fprintf(stderr, "%s%s: %s %d%% (%llu of %llu MiB)%s", display->terminal ? "\r\033[K" : "",
            progress->device_name, progress->kernel, percent,
            (unsigned long long)(progress->done >> 20), (unsigned long long)(progress->total >> 20),
            display->terminal ? "" : "\n");
}

static struct runner_params read_params(const struct call *call)
{
    options_exclude(call, "no-validate", "level");
    struct runner_params params = probing_params(call);
    params.node_name = option_text(call, "node");
    params.manifests = (const char *const *)option_list(call, "driver", &params.manifest_count);
    const char *level = option_given(call, "no-validate") ? "none" : option_text(call, "level");
    gpucap_error error;
    if ((level && !runner_parse_level(level, &params.level, &error)) ||
        !runner_check_manifests(&params, &error))
        fail("%s", error.message);
    return params;
}

static bool goes_by(const PbDevice *device, const char *name)
{
    struct device_name wanted;
    struct device_name own;
    if (strcasecmp(device->id, name) == 0)
        return true;
    if (!name_parse(name, strlen(name), &wanted))
        return false;
    if (!wanted.digits)
        return name_parse(device->pci_address, strlen(device->pci_address), &own) &&
               name_same_address(&wanted.address, &own.address);
    for (size_t i = 0; i < device->n_views; i++) {
        ProtobufCBinaryData uuid = device->views[i]->identity->device_uuid;
        if (uuid.len == NAME_UUID_SIZE && name_fits_uuid(&wanted, uuid.data))
            return true;
    }
    return false;
}

static enum runner_level choose_level(void *context, const PbSnapshot *described,
                                      const PbDevice *device)
{
    (void)described;
    const struct one_card *card = &((struct probe_context *)context)->card;
    return goes_by(device, card->name) ? card->level : RUNNER_LEVEL_NONE;
}

static void check_card_was_found(struct call *call, const PbNode *node, const char *name)
{
    char **ids = NULL;
    size_t count = 0;
    for (size_t i = 0; i < node->n_devices; i++) {
        if (goes_by(node->devices[i], name))
            return;
        ARENA_APPEND(call->arena, ids, count, node->devices[i]->id);
    }
    fail("this host has no device '%s'; it has %s", name,
         count ? cell_list(call->arena, ids, count) : "none");
}

static PbSnapshot *probe(struct call *call)
{
    struct runner_params params = read_params(call);
    struct probe_context context = {
        .display = {.terminal = isatty(STDERR_FILENO), .last_tenth = -1},
        .card = {option_text(call, "device"), params.level},
    };
    params.context = &context;
    if (params.level == RUNNER_LEVEL_DEEP)
        params.progress = show_progress;
    if (context.card.name)
        params.choose_level = choose_level;
    else
        params.short_lived = true;
    PbSnapshot *snapshot = probing_probe(call, &params);
    if (context.display.line_open)
        fputs("\r\033[K", stderr);
    if (context.card.name)
        check_card_was_found(call, snapshot->nodes[0], context.card.name);
    return snapshot;
}

static void print_validation(struct arena *arena, const struct view *view)
{
    const char *tally = device_report_tally(arena, view);
    if (!*tally)
        return;
    putchar('\n');
    output_line(stdout, "%s on %s: kernels %s", view->device->id, view->kind->view->driver_name,
                tally);
    device_report_kernels(arena, view, false);
    device_report_measurements(arena, view);
}

static void print_table(struct call *call, const gpucap_node *node)
{
    PbDeviceRow **rows = NULL;
    size_t count = 0;
    for (size_t d = 0; d < node->device_count; d++)
        for (size_t v = 0; v < node->devices[d].view_count; v++)
            ARENA_APPEND(call->arena, rows, count,
                         listing_device_row(call->arena, &node->devices[d].views[v]));
    output_line(stdout, "Node %s: %s, %s", node->name, PB_WORD(PbNodeState, node->state),
                cell_count(call->arena, node->device_count, "device"));
    if (count)
        putchar('\n');
    device_report_table(call->arena, rows, count, false);
    for (size_t d = 0; d < node->device_count; d++)
        for (size_t v = 0; v < node->devices[d].view_count; v++)
            print_validation(call->arena, &node->devices[d].views[v]);
}

static void print_profile(struct call *call, const gpucap_inventory *inventory)
{
    struct buffer out = {.arena = call->arena};
    struct json_writer writer = {.out = &out, .pretty = true};
    profile_write_devices(&writer, inventory->nodes, inventory->node_count);
    output_document(call, out.data, out.size);
}

/* The node's reason may already say some of it. */
static void warn_of_faults(const PbNode *node)
{
    if (node->reason[0])
        warn("%s", node->reason);
    for (size_t i = 0; i < node->n_drivers; i++) {
        const PbDriverReport *driver = node->drivers[i];
        if (driver->status > PB_DRIVER_STATUS_NO_DEVICES && !strstr(node->reason, driver->detail))
            warn("%s: %s", driver->manifest, driver->detail);
    }
    for (size_t i = 0; i < node->n_missing_devices; i++) {
        const PbMissingDevice *missing = node->missing_devices[i];
        if (!strstr(node->reason, missing->cause))
            warn("no driver shows the GPU at %s: %s", missing->pci_address, missing->cause);
    }
}

static enum exit_status run(struct call *call)
{
    if (option_given(call, "output") && option_is(call, "format", "table"))
        fail_usage(call, "--output needs --format json, profile or protobuf");
    const PbSnapshot *snapshot = probe(call);
    if (option_is(call, "format", "json"))
        output_json(call, snapshot);
    else if (option_is(call, "format", "protobuf"))
        output_protobuf(call, snapshot);
    else if (option_is(call, "format", "profile"))
        print_profile(call, sources_from_snapshot(call, snapshot));
    else
        print_table(call, sources_from_snapshot(call, snapshot)->nodes[0]);
    warn_of_faults(snapshot->nodes[0]);
    const char *unknown = unknown_extensions_warning(call->arena, snapshot);
    if (unknown)
        warn("%s", unknown);
    return snapshot->nodes[0]->n_devices ? EXIT_FINE : EXIT_NO_MATCH;
}

const struct command probe_command = {
    .name = "probe",
    .summary = "Probe and validate this host's devices, without a daemon",
    .usage = "[OPTION]...",
    .description = "Asks each Vulkan driver of this host about its devices, in a process of its "
                   "own, and runs kernels to prove what they claim. A driver that crashes or hangs "
                   "costs only its own devices. The exit status is 1 if no device is found.",
    .examples = "gpucap probe\n"
                "gpucap probe --level deep --device 0000:65:00.0\n"
                "gpucap probe --format json --output gpu01.json",
    .options = {options, probing_options, output_options},
    .run = run,
};
