/* gpucap labels: a node as a feature file for Kubernetes' Node Feature Discovery. */
#include "client/report/labels.h"

#include "cli/complain.h"
#include "cli/offer_input.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/sources.h"
#include "client/base/clock.h"

enum {
    DEFAULT_EXPIRY_MS = 15 * 60 * 1000
};

static const struct option options[] = {
    {"expires-after", OPTION_DURATION, "DURATION", "When the labels lapse (default 15m)"},
    {"allow-cpu", OPTION_SWITCH, NULL, "Count software renderers as GPUs"},
    {0},
};

static enum exit_status run(struct call *call)
{
    struct workload_files files = offer_input_workloads(call);
    struct offer offer = offer_input(call, offer_input_node(call));
    struct labels_params params = {
        .workloads = files.workloads,
        .workload_count = files.count,
        .expires_at = clock_now() + option_number(call, "expires-after", DEFAULT_EXPIRY_MS),
    };
    struct labels_file file;
    gpucap_error error;
    if (!labels_render(call->arena, &offer, &params, &file, &error))
        fail("%s", error.message);
    for (size_t i = 0; i < file.problem_count; i++)
        warn("%s", file.problems[i]);
    output_document(call, file.text, file.size);
    return EXIT_FINE;
}

const struct command labels_command = {
    .name = "labels",
    .summary = "Write a node's Kubernetes labels for Node Feature Discovery",
    .usage = "[OPTION]... [NODE]",
    .description = "Writes a feature file with the node's vendor, model, device count, Vulkan "
                   "version and health, and a label for each workload that all its GPUs meet.",
    .examples = "gpucap labels --workloads /etc/gpucap/workloads --output features.d/gpucap",
    .options = {offer_options, options, output_options, source_options, connection_options},
    .node_operand = true,
    .run = run,
};
