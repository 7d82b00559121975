/* gpucap gres: Slurm's gres.conf, and the TaskProlog that puts a job on its own GPUs. */
#include <string.h>

#include "cli/complain.h"
#include "cli/gres_conf.h"
#include "cli/offer_input.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/sources.h"
#include "daemon/host/confinement.h"
#include "daemon/host/host.h"
#include "daemon/host/slurm_gres.h"

static const struct option options[] = {
    {"task-prolog", OPTION_SWITCH, NULL,
     "Inside a Slurm job: print what a TaskProlog must, for the task to see only its own GPUs"},
    {0},
};

static bool host_has_gpus(struct arena *arena)
{
    struct cards cards = host_cards(arena);
    for (size_t i = 0; i < cards.count; i++)
        if (*cards.items[i].render_node || *cards.items[i].nvidia_node)
            return true;
    return false;
}

/* Slurm ends a task whose prolog fails, though it may have no use for Vulkan. So a
 * task whose cards are in doubt runs, is told why, and sees none. */
static void print_task_prolog(struct arena *arena)
{
    char **addresses;
    size_t count;
    gpucap_error error;
    if (!slurm_job_cards(arena, &addresses, &count, &error)) {
        output_line(stdout, "print gpucap: Vulkan shows this task no GPU: %s", error.message);
        count = 0;
    } else if (!count && !host_has_gpus(arena)) {
        /* There is nothing to hide but a software renderer, which the task may want. */
        puts("unset GPUCAP_VISIBLE_DEVICES");
        return;
    }
    struct buffer list = {.arena = arena};
    for (size_t i = 0; i < count; i++)
        buffer_printf(&list, "%s%s", i ? "," : "", addresses[i]);
    struct variables variables = {0};
    if (!confinement_variables(arena, count ? list.data : "none", &variables, &error)) {
        output_line(stdout, "print gpucap: %s", error.message);
        fail("%s", error.message);
    }
    for (size_t i = 0; i < variables.count; i++) {
        const struct variable *variable = &variables.items[i];
        if (variable->value)
            printf("export %s=%.*s\n", variable->name, (int)strcspn(variable->value, "\n"),
                   variable->value);
        else
            printf("unset %s\n", variable->name);
    }
}

static enum exit_status run(struct call *call)
{
    if (option_given(call, "task-prolog")) {
        if (call->given_count > 1)
            fail_usage(call, "--task-prolog takes no other option");
        print_task_prolog(call->arena);
        return EXIT_FINE;
    }
    struct buffer out = {.arena = call->arena};
    bool whole = gres_conf_write(call, &out);
    output_document(call, out.data, out.size);
    return whole ? EXIT_FINE : EXIT_FINDINGS;
}

const struct command gres_command = {
    .name = "gres",
    .summary = "Write Slurm's gres.conf, with a type for each model of GPU",
    .usage = "[OPTION]... [NODE]",
    .description =
        "Writes the gres.conf lines of every node, or of one. Comments give each node's Gres= "
        "for slurm.conf, and the types that meet each workload.\n"
        "The exit status is 1 if a GPU got no line, as one that is missing does.",
    .examples = "gpucap gres --from hub:7411 --output /etc/slurm/gres.conf\n"
                "gpucap gres --not-offered integrated",
    .options = {offer_options, options, output_options, source_options, connection_options},
    .node_operand = true,
    .run = run,
};
