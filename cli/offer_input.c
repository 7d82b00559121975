#include "cli/offer_input.h"

#include <stdlib.h>
#include <string.h>

#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/options.h"
#include "client/report/listing.h"

const struct option offer_options[] = {
    {"node", OPTION_TEXT, "NAME", "The node to describe, where the sources hold several"},
    {"workloads", OPTION_LIST, "PATH",
     "Besides a daemon's saved workloads, the one in NAME.expr or NAME.json, or a folder of them; "
     "repeatable"},
    {"not-offered", OPTION_LIST, "CARD",
     "Leave out a card that the scheduler does not offer: an id, a PCI address, a UUID, a vendor, "
     "or 'integrated'; repeatable"},
    {0},
};

/* A file wins over a saved workload of its name. */
static void add_saved(struct call *call, struct workload_files *files)
{
    const PbWorkloadList *saved = DAEMON_GET(call, PbWorkloadList, "/v1/workloads");
    size_t file_count = files->count;
    for (size_t i = 0; i < saved->n_workloads; i++) {
        struct named_workload workload = named_workload_of(call->arena, saved->workloads[i]);
        if (!file_count || !bsearch(&workload, files->workloads, file_count, sizeof workload,
                                    named_workload_order))
            ARENA_APPEND(call->arena, files->workloads, files->count, workload);
    }
    if (files->count)
        qsort(files->workloads, files->count, sizeof *files->workloads, named_workload_order);
}

struct workload_files offer_input_workloads(struct call *call)
{
    struct workload_files files = {0};
    size_t count;
    char **paths = option_list(call, "workloads", &count);
    gpucap_error error;
    for (size_t i = 0; i < count; i++)
        if (!workload_files_read(call->arena, paths[i], &files, &error))
            fail("%s", error.message);
    for (size_t i = 0; i < files.problem_count; i++)
        warn("%s", files.problems[i]);
    if (daemon_is_the_source(call))
        add_saved(call, &files);
    return files;
}

const gpucap_node *offer_input_node(struct call *call)
{
    const gpucap_inventory *inventory = sources_inventory(call);
    const char *name = option_text(call, "node");
    if (!name && inventory->node_count != 1)
        fail_usage(call, "the sources hold %zu nodes; name one with --node", inventory->node_count);
    gpucap_error error;
    const gpucap_node *node =
        name ? listing_find_node(inventory, name, NULL, &error) : inventory->nodes[0];
    if (name && !node)
        fail("%s", error.message);
    return node;
}

struct offer offer_input(struct call *call, const gpucap_node *node)
{
    size_t count;
    char **cards = option_list(call, "not-offered", &count);
    struct buffer list = {.arena = call->arena};
    for (size_t i = 0; i < count; i++)
        buffer_printf(&list, "%s,", cards[i]);
    struct offer_params params = {.allow_cpu = option_given(call, "allow-cpu"),
                                  .not_offered = list.data};
    struct offer offer = offer_of(call->arena, sources_inventory(call), node, &params);
    for (size_t i = 0; i < offer.stray_count; i++)
        warn(STRAY_WARNING, offer.strays[i], node->name);
    return offer;
}

bool offer_input_judge(struct call *call, const struct offer *offer,
                       const struct named_workload *workload, struct offer_verdict *verdict)
{
    gpucap_error error;
    bool judged = labels_check_name(workload->name, &error) &&
                  offer_judge(call->arena, offer, workload->request, verdict, &error);
    if (!judged)
        warn("workload '%s' is left out: %s", workload->name, error.message);
    return judged;
}
