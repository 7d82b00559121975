/* gpucap set-labels: changes the labels that --label selects nodes by. */
#include <string.h>

#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/options.h"
#include "cli/output.h"

static const struct option options[] = {
    {"remove", OPTION_LIST, "KEY", "Remove this label; repeatable"},
    {0},
};

static PbLabelsRequest *read_request(const struct call *call)
{
    PbLabelsRequest *request = PB_NEW(call->arena, PbLabelsRequest);
    request->remove = option_list(call, "remove", &request->n_remove);
    for (size_t i = 1; i < call->operand_count; i++) {
        PbLabelsRequestLabelsEntry *label = PB_NEW(call->arena, PbLabelsRequestLabelsEntry);
        label->value = arena_text(call->arena, operand(call, i));
        label->key = strsep(&label->value, "=");
        if (!label->value)
            fail_usage(call, "'%s' is not KEY=VALUE", label->key);
        PB_APPEND(call->arena, request, labels, label);
    }
    if (!request->n_labels && !request->n_remove)
        fail_usage(call, "give KEY=VALUE to set a label, or --remove KEY");
    return request;
}

static enum exit_status run(struct call *call)
{
    const char *path = daemon_path(call, "/v1/nodes/", operand(call, 0), "/labels").data;
    struct daemon_request request = {"PUT", path, read_request(call), &PbNode_DESCRIPTOR};
    const PbNode *node = daemon_call(call, request);
    for (size_t i = 0; i < node->n_labels; i++)
        output_line(stdout, "%s=%s", node->labels[i]->key, node->labels[i]->value);
    return EXIT_FINE;
}

const struct command set_labels_command = {
    .name = "set-labels",
    .summary = "Set or remove the labels that --label selects by",
    .usage = "[OPTION]... NODE [KEY=VALUE]...",
    .description = "Changes the named labels of a node, leaves its others, and prints them all.",
    .examples = "gpucap set-labels --from hub:7411 gpu07 rack=a1 --remove row",
    .options = {options, daemon_options, connection_options},
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run,
};
