/* gpucap forget: removes a node from a daemon's fleet. */
#include "cli/daemon.h"
#include "cli/options.h"
#include "cli/output.h"

static enum exit_status run(struct call *call)
{
    const char *path = daemon_path(call, "/v1/nodes/", operand(call, 0), "").data;
    daemon_call(call, (struct daemon_request){.method = "DELETE", .path = path});
    output_line(stdout, "Forgot %s; its history stays.", operand(call, 0));
    return EXIT_FINE;
}

const struct command forget_command = {
    .name = "forget",
    .summary = "Remove a node that is gone for good",
    .usage = "[OPTION]... NODE",
    .description = "Removes the node from the daemon's fleet, and keeps its history. A node that "
                   "still answers comes back, so take it out of the peers file first.",
    .examples = "gpucap forget --from hub:7411 gpu07",
    .options = {daemon_options, connection_options},
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
