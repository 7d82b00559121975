/* gpucap run: a command, confined to devices that meet a requirement where it runs. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/job/choice.h"
#include "cli/job/own_node.h"
#include "cli/job/survey.h"
#include "cli/launch_environment.h"
#include "cli/match_input.h"
#include "cli/options.h"
#include "cli/probing.h"
#include "cli/requirement_input.h"
#include "client/language/join.h"
#include "layer/name.h"

static const struct option options[] = {
    {"workload", OPTION_TEXT, "NAME", "Require what this saved workload does (needs a daemon)"},
    {"count", OPTION_POSITIVE, "N", "Give the command N devices (default 1)"},
    {"allow-cpu", OPTION_SWITCH, NULL, "Consider software renderers"},
    {"no-validate", OPTION_SWITCH, NULL, "Run no kernels"},
    {"from", OPTION_TEXT, "URL",
     "The daemon whose failures and cordons count; the default is GPUCAP_FROM, then this host's"},
    {0},
};

static void add_workload(struct call *call, const char *name, PbRequirement *requirement,
                         PbMatchRequest *placement)
{
    const PbWorkload *workload =
        DAEMON_GET(call, PbWorkload, daemon_path(call, "/v1/workloads/", name, "").data);
    placement->count = placement->count ? placement->count : workload->count;
    placement->allow_cpu |= workload->allow_cpu;
    const PbRequirement *saved = workload->requirement;
    if (!saved)
        return;
    if (saved->n_profiles) {
        if (requirement->n_profiles)
            fail("the workload '%s' has a profile already; add only an expression", name);
        requirement->profiles = saved->profiles;
        requirement->n_profiles = saved->n_profiles;
        requirement->profile_name = saved->profile_name;
    }
    /* The line end closes a comment that the expression may end with. */
    if (*saved->expression)
        requirement->expression =
            expression_join(call->arena, requirement->expression,
                            arena_printf(call->arena, "(%s\n)", saved->expression));
}

static const PbMatchRequest *read_request(struct call *call, struct demands *demands)
{
    PbRequirement *requirement = requirement_input(call, operand(call, 0));
    if (!requirement)
        requirement = PB_NEW(call->arena, PbRequirement);
    /* So that a mistake is shown in the expression as it was written. */
    *demands = demands_of(call, requirement);
    PbMatchRequest *placement = match_input(call, NULL);
    if (option_given(call, "workload")) {
        add_workload(call, option_text(call, "workload"), requirement, placement);
        *demands = demands_of(call, requirement);
    }
    if (option_given(call, "no-validate"))
        demands->kernels = 0;
    PbMatchRequest *request = match_input(call, requirement);
    request->count = placement->count ? placement->count : 1;
    request->allow_cpu = placement->allow_cpu;
    return request;
}

static void set_environment(const struct variables *variables)
{
    for (size_t i = 0; i < variables->count; i++) {
        const struct variable *variable = &variables->items[i];
        if (!variable->value)
            unsetenv(variable->name);
        else if (strcmp(variable->name, VISIBLE_DEVICES) == 0 &&
                 strcmp(variable->value, "none") == 0)
            fail("the command cannot be confined to a device without a name");
        else if (setenv(variable->name, variable->value, 1) != 0)
            fail("out of memory");
    }
}

static _Noreturn void execute(struct call *call)
{
    /* This also closes the connection to the daemon. */
    arena_free(call->arena);
    execvp(call->program[0], call->program);
    complain_exit_with(errno == ENOENT ? EXIT_NOT_FOUND : EXIT_NOT_EXECUTABLE);
    fail("cannot run '%s': %m", call->program[0]);
}

static enum exit_status run(struct call *call)
{
    struct demands demands;
    const PbMatchRequest *request = read_request(call, &demands);
    struct own_node_question question = own_node_prepare(call);
    PbSnapshot *here = survey_for_job(call, demands.tables, request->allow_cpu);
    struct candidates all = candidates_gather(call, here, own_node_ask(call, question));
    const PbNodeMatch *match = choice_make(call, &all, request, &demands);
    if (!match)
        return EXIT_NOT_STARTED;
    struct variables variables =
        launch_environment(call->arena, match, request->count, all.snapshot->nodes[0]);
    set_environment(&variables);
    execute(call);
}

const struct command run_command = {
    .name = "run",
    .summary = "Run a command on devices that meet a requirement",
    .usage = "[OPTION]... [EXPR] -- COMMAND...",
    .description =
        "Probes in this environment, and chooses the best devices among those that the scheduler "
        "gave the job. It checks each with a basic kernel and those that the requirement names, "
        "and then becomes the command, whose Vulkan programs see only these devices. It needs no "
        "daemon; where one answers, its failures and cordons count too.\n"
        "The exit status is the command's. It is 125 if nothing fits or gpucap fails, 126 if the "
        "command cannot be executed, and 127 if it is not found.",
    .examples = "gpucap run -- vkcube\n"
                "gpucap run 'verified(fp16) and memory.deviceLocal >= 16GiB' --count 2 -- ./train\n"
                "srun --gres=gpu:1 gpucap run --spirv shaders/ -- ./simulate",
    .options = {requirement_options, options, own_node_options, probing_options,
                connection_options},
    .most_operands = 1,
    .takes_program = true,
    .run = run,
};
