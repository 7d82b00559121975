/* gpucap uncordon: returns a node to matching. */
#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/options.h"
#include "cli/output.h"

static enum exit_status run(struct call *call)
{
    const char *path = daemon_path(call, "/v1/nodes/", operand(call, 0), "/cordon").data;
    const PbNode *node =
        daemon_call(call, (struct daemon_request){"DELETE", path, NULL, &PbNode_DESCRIPTOR});
    if (node->cordoned)
        fail("%s is still cordoned by a daemon that this one follows; uncordon it there",
             node->name);
    output_line(stdout, "Uncordoned %s.", node->name);
    return EXIT_FINE;
}

const struct command uncordon_command = {
    .name = "uncordon",
    .summary = "Let a cordoned node match again",
    .usage = "[OPTION]... NODE",
    .description = "Undoes 'gpucap cordon', on the daemon where that was done.",
    .examples = "gpucap uncordon --from hub:7411 gpu07",
    .options = {daemon_options, connection_options},
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
