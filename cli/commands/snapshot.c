/* gpucap snapshot: a fleet saved as one file. */
#include "cli/complain.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/selection.h"
#include "cli/sources.h"

static const struct option options[] = {
    {"node", OPTION_TEXT, "NAME", "Save only this node"},
    {"at", OPTION_TEXT, "TIME", "Save that node as it was (needs a daemon)"},
    {"format", OPTION_CHOICE, "json|protobuf", "protobuf is much smaller"},
    {0},
};

static enum exit_status run(struct call *call)
{
    const char *name = option_text(call, "node");
    const gpucap_inventory *inventory = selection_inventory(call, name, option_text(call, "at"));
    gpucap_error error;
    const gpucap_node *node = name ? listing_find_node(inventory, name, NULL, &error) : NULL;
    if (name && !node)
        fail("%s", error.message);
    const PbSnapshot *snapshot =
        node ? snapshot_message(call->arena, &node, 1)
             : snapshot_message(call->arena, inventory->nodes, inventory->node_count);
    if (option_is(call, "format", "json"))
        output_json(call, snapshot);
    else
        output_protobuf(call, snapshot);
    return EXIT_FINE;
}

const struct command snapshot_command = {
    .name = "snapshot",
    .summary = "Save the fleet as a file that --from can read",
    .usage = "[OPTION]... [NODE]",
    .description = "Writes every node of the sources, with its capabilities, as one snapshot.",
    .examples = "gpucap snapshot --from hub:7411 --format protobuf --output fleet.pb\n"
                "gpucap match --from fleet.pb shaderFloat16",
    .options = {options, output_options, source_options, connection_options},
    .node_operand = true,
    .run = run,
};
