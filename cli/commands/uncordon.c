/* gpucap uncordon: returns a node or one card to matching. */
#include "cli/admin_subject.h"
#include "cli/complain.h"
#include "cli/options.h"
#include "cli/output.h"

static enum exit_status run(struct call *call)
{
    struct admin_subject subject = admin_subject_read(call);
    const char *path = admin_subject_path(call, subject, "/cordon").data;
    const PbNode *node =
        daemon_call(call, (struct daemon_request){"DELETE", path, NULL, &PbNode_DESCRIPTOR});
    if (!subject.device && node->cordoned)
        fail("%s is still cordoned by a daemon that this one follows; uncordon it there",
             node->name);
    output_line(stdout, "Uncordoned %s.", operand(call, 0));
    if (node->cordoned)
        warn("the whole of %s is still cordoned", node->name);
    for (size_t i = 0; i < node->n_device_cordons; i++)
        warn("%s/%s is still cordoned", node->name, node->device_cordons[i]->device);
    return EXIT_FINE;
}

const struct command uncordon_command = {
    .name = "uncordon",
    .summary = "Let a cordoned node or card match again",
    .usage = "[OPTION]... NODE[/DEVICE]",
    .description = "Undoes 'gpucap cordon', on the daemon where that was done.",
    .examples = "gpucap uncordon --from hub:7411 gpu07",
    .options = {daemon_options, connection_options},
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
