/* gpucap cordon: takes a node or one card out of matching. */
#include "cli/admin_subject.h"
#include "cli/options.h"
#include "cli/output.h"

static const struct option options[] = {
    {"reason", OPTION_TEXT, "TEXT", "Why; kept with the node and in the history"},
    {0},
};

static enum exit_status run(struct call *call)
{
    PbCordonRequest *body = PB_NEW(call->arena, PbCordonRequest);
    body->reason = arena_text(call->arena, option_text(call, "reason"));
    const char *path = admin_subject_path(call, admin_subject_read(call), "/cordon").data;
    daemon_call(call, (struct daemon_request){"POST", path, body, &PbNode_DESCRIPTOR});
    output_line(stdout, "Cordoned %s.", operand(call, 0));
    return EXIT_FINE;
}

const struct command cordon_command = {
    .name = "cordon",
    .summary = "Stop a node or one card from matching",
    .usage = "[OPTION]... NODE[/DEVICE]",
    .description = "It stays listed, and matches nothing until 'gpucap uncordon'. DEVICE is an id, "
                   "a PCI address or a UUID.",
    .examples = "gpucap cordon --from hub:7411 gpu07 --reason 'fan replacement'\n"
                "gpucap cordon --from hub:7411 gpu07/pci-0000-65-00.0",
    .options = {options, daemon_options, connection_options},
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
