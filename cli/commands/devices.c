/* gpucap devices: the devices of a fleet, and their health. */
#include "cli/complain.h"
#include "cli/device_report.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/selection.h"
#include "cli/sources.h"

static const struct option options[] = {
    {"sort", OPTION_TEXT, "KEY",
     "Order by node, name, health, driver, api or memory; -KEY reverses"},
    {"format", OPTION_CHOICE, "table|json", "How to print the list"},
    {0},
};

static enum exit_status run(struct call *call)
{
    const gpucap_inventory *inventory = sources_inventory(call);
    struct listing_query query = selection_query(call, inventory);
    gpucap_error error;
    const PbDeviceList *list = listing_devices(call->arena, inventory, &query, &error);
    if (!list)
        fail_usage(call, "%s", error.message);
    if (option_is(call, "format", "json")) {
        output_json(call, list);
    } else {
        device_report_table(call->arena, list->devices, list->n_devices, true);
        selection_report_page("devices", list->n_devices, list->total, list->next_offset);
    }
    return EXIT_FINE;
}

const struct command devices_command = {
    .name = "devices",
    .summary = "List the devices and their health",
    .usage = "[OPTION]... [NODE]",
    .description = "Lists the devices of the sources. One that two drivers show is listed once, "
                   "under the healthier.",
    .examples = "gpucap devices --from hub:7411 --health failed,degraded\n"
                "gpucap devices --search 'rtx 4090' --sort -memory",
    .options = {selection_options, options, page_options, source_options, connection_options},
    .node_operand = true,
    .run = run,
};
