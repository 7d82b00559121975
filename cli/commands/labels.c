/* gpucap labels: a node as a feature file for Kubernetes' Node Feature Discovery. */
#include "client/report/labels.h"

#include "cli/complain.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/selection.h"
#include "cli/sources.h"
#include "client/base/clock.h"
#include "client/report/labels_workloads.h"

enum {
    DEFAULT_EXPIRY_MS = 15 * 60 * 1000
};

static const struct option options[] = {
    {"node", OPTION_TEXT, "NAME", "The node to describe, where the sources hold several"},
    {"workloads", OPTION_LIST, "PATH",
     "Label the workload in NAME.expr or NAME.json, or a folder of them; repeatable"},
    {"expires-after", OPTION_DURATION, "DURATION", "When the labels lapse (default 15m)"},
    {"allow-cpu", OPTION_SWITCH, NULL, "Count software renderers as GPUs"},
    {0},
};

static struct workload_files read_workloads(struct call *call)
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
    return files;
}

static const gpucap_node *choose_node(const struct call *call, const gpucap_inventory *inventory)
{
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

static enum exit_status run(struct call *call)
{
    struct workload_files files = read_workloads(call);
    const gpucap_inventory *inventory = sources_inventory(call);
    struct labels_params params = {
        .workloads = files.workloads,
        .workload_count = files.count,
        .expires_at = clock_now() + option_number(call, "expires-after", DEFAULT_EXPIRY_MS),
        .allow_cpu = option_given(call, "allow-cpu"),
    };
    struct labels_file file;
    gpucap_error error;
    if (!labels_render(call->arena, inventory, choose_node(call, inventory), &params, &file,
                       &error))
        fail("%s", error.message);
    for (size_t i = 0; i < file.problem_count; i++)
        warn("%s", file.problems[i]);
    output_document(call, file.text, file.size);
    return EXIT_FINE;
}

const struct command labels_command = {
    .name = "labels",
    .summary = "Write a node's Kubernetes labels for Node Feature Discovery",
    .usage = "[OPTION]...",
    .description = "Writes a feature file with the node's vendor, model, device count, Vulkan "
                   "version and health, and a label for each workload that it meets.",
    .examples = "gpucap labels --workloads /etc/gpucap/workloads --output features.d/gpucap",
    .options = {options, output_options, source_options, connection_options},
    .run = run,
};
