/* gpucap clear: has a node forget the evidence on one card, and probe it again. */
#include <string.h>

#include "cli/admin_subject.h"
#include "cli/complain.h"
#include "cli/options.h"
#include "cli/output.h"

enum {
    /* A deep test may have to end before the card's probe starts. */
    PROBE_WAIT_MS = 15 * 60 * 1000
};

static const struct option options[] = {
    {"reason", OPTION_TEXT, "TEXT", "Why; kept in the history"},
    {0},
};

static const PbProbeResponse *request_clearing(struct call *call, struct admin_subject subject)
{
    struct buffer path = admin_subject_path(call, subject, "/clear");
    daemon_add_parameter(&path, "reason", option_text(call, "reason"));
    struct exchange_request request = {
        .path = path.data, .method = "POST", .wait_ms = PROBE_WAIT_MS};
    struct exchange_reply reply;
    gpucap_error error;
    if (!daemon_transfer(call, &request, &reply, &error))
        sources_fail(call, &error);
    const PbProbeResponse *response =
        PB_UNPACK(call->arena, PbProbeResponse, reply.data, reply.size);
    if (!response || !response->node)
        fail("the reply has no node; is the source a gpucap daemon?");
    return response;
}

/* The daemon also takes a UUID or a PCI address, and answers in ids. */
static const PbDevice *find_cleared(const PbNode *node, const char *name)
{
    const char *latest = node->n_clearances ? node->clearances[node->n_clearances - 1]->device : "";
    const PbDevice *found = NULL;
    for (size_t i = 0; i < node->n_devices; i++) {
        const PbDevice *device = node->devices[i];
        if (!strcasecmp(device->id, name) || !strcasecmp(device->pci_address, name))
            return device;
        if (strcmp(device->id, latest) == 0)
            found = device;
    }
    return found;
}

static enum exit_status print_outcome(const PbDevice *device)
{
    const PbDriverView *view = device->views[0];
    PbHealth health = view->health_without_cordon ? view->health_without_cordon : view->health;
    output_line(stdout, "Its health is now %s%s.", PB_WORD(PbHealth, health),
                device->cordoned ? ", and it is still cordoned" : "");
    for (size_t i = 0; i < view->n_kernels; i++) {
        if (view->kernels[i]->status == PB_KERNEL_STATUS_FAILED)
            output_line(stdout, "  %s failed: %s", view->kernels[i]->name,
                        view->kernels[i]->detail);
    }
    return health == PB_HEALTH_FAILED ? EXIT_FINDINGS : EXIT_FINE;
}

static enum exit_status run(struct call *call)
{
    struct admin_subject subject = admin_subject_read(call);
    if (!subject.device)
        fail_usage(call, "name one card, as NODE/DEVICE; 'gpucap show %s' lists them",
                   subject.node);
    const PbProbeResponse *response = request_clearing(call, subject);
    output_line(stdout, "Cleared %s.", operand(call, 0));
    if (!response->stored)
        warn("%s", response->warning);
    const PbDevice *device = find_cleared(response->node, subject.device);
    if (device && device->n_views)
        return print_outcome(device);
    output_line(stdout, "No driver shows it, and it no longer counts as lost.");
    return EXIT_FINE;
}

const struct command clear_command = {
    .name = "clear",
    .summary = "Forget a card's faults, or a lost card, and probe again",
    .usage = "[OPTION]... NODE/DEVICE",
    .description =
        "A wrong value stands against a card however often it passes afterwards, and a "
        "card that is gone stays listed as lost. This forgets all evidence on the card, "
        "and waits for the default kernels to run on it. The deep test is not repeated.\n"
        "Ask the node's own daemon; a hub answers with its address. The exit status is "
        "1 if the card has failed again.",
    .examples = "gpucap clear --from gpu07:7411 gpu07/pci-0000-65-00.0 --reason 'reseated'",
    .options = {options, daemon_options, connection_options},
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
