/* What the host sees, as a daemon or a snapshot tells it, and this environment does not. */
#include <string.h>

#include "cli/complain.h"
#include "cli/doctor/examination.h"
#include "cli/job/own_node.h"
#include "cli/options.h"
#include "cli/sources.h"
#include "cli/table.h"
#include "client/report/listing.h"

enum {
    NAMED_EXTENSION_LIMIT = 5
};

static const gpucap_node *find_host(struct call *call)
{
    const gpucap_inventory *inventory = sources_inventory(call);
    size_t count;
    char **names = own_node_names(call, &count);
    gpucap_error error;
    for (size_t i = 0; i < count; i++) {
        const gpucap_node *node = listing_find_node(inventory, names[i], NULL, i ? NULL : &error);
        if (node)
            return node;
    }
    if (inventory->node_count == 1 && !option_given(call, "node"))
        return inventory->nodes[0];
    fail("%s; --node names this host", error.message);
}

static void compare_drivers(struct findings *findings, const struct view *there,
                            const struct view *here)
{
    const struct capability_set *set = there->kind->set;
    char *lacking[NAMED_EXTENSION_LIMIT];
    size_t count = 0;
    for (size_t i = 0; i < set->extension_count; i++)
        if (!capability_set_has_extension(here->kind->set, set->extensions[i]) &&
            count++ < NAMED_EXTENSION_LIMIT)
            lacking[count - 1] = (char *)set->extensions[i];
    const PbDriverView *theirs = there->kind->view;
    const PbDriverView *ours = here->kind->view;
    const char *fix = "match with 'gpucap run', which asks this environment's driver";
    if (strcmp(theirs->driver_name, ours->driver_name) != 0 ||
        strcmp(theirs->driver_version, ours->driver_version) != 0)
        FIND(findings, CHECK_HOST, NOTE, fix, "%s has driver %s %s on the host, and %s %s here",
             here->device->id, theirs->driver_name, theirs->driver_version, ours->driver_name,
             ours->driver_version);
    if (count > 0)
        FIND(findings, CHECK_HOST, NOTE, fix, "%s lacks here %s that it has on the host: %s%s",
             here->device->id, cell_count(findings->arena, count, "extension"),
             cell_list(findings->arena, lacking,
                       count < NAMED_EXTENSION_LIMIT ? count : NAMED_EXTENSION_LIMIT),
             count > NAMED_EXTENSION_LIMIT ? ", ..." : "");
}

static void report_unseen(struct examination *examination, const struct view *there)
{
    const struct device *device = there->device;
    const PbDriverView *view = there->kind->view;
    bool excused = examination_excuses(examination, device->pci_address);
    findings_add(
        &examination->findings,
        (struct finding){
            CHECK_HOST, excused ? PB_DIAGNOSIS_STATUS_NOTE : PB_DIAGNOSIS_STATUS_FAULT,
            arena_printf(examination->call->arena,
                         "the host sees %s (%s) through %s, and this environment does not%s",
                         device->id, view->device_name, view->manifest,
                         excused ? "; it was not given to this job" : ""),
            excused ? NULL : "give this environment the card's device nodes and that driver",
            NULL});
}

void check_against_host(struct examination *examination)
{
    struct call *call = examination->call;
    const gpucap_node *host = find_host(call);
    const gpucap_node *own = sources_from_snapshot(call, examination->snapshot)->nodes[0];
    size_t before = examination->findings.count;
    for (size_t i = 0; i < host->device_count; i++) {
        const struct view *there = host->devices[i].views;
        if (there->kind->set->cpu)
            continue;
        const PbDevice *here =
            own_node_device(examination->node, device_message(call->arena, &host->devices[i]));
        if (here)
            compare_drivers(&examination->findings, there, node_device(own, here->id)->views);
        else
            report_unseen(examination, there);
    }
    if (examination->findings.count == before)
        FIND(&examination->findings, CHECK_HOST, OK, NULL,
             "this environment sees every GPU that node %s does", host->name);
}
