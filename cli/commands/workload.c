/* gpucap workload: the requirements that a daemon keeps by name. */
#include <string.h>

#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/requirement_input.h"
#include "cli/table.h"
#include "client/base/array.h"

enum {
    BRIEF_LENGTH = 70
};

static const struct option options[] = {
    {"count", OPTION_POSITIVE, "N", "The workload needs N devices on one node"},
    {"allow-cpu", OPTION_SWITCH, NULL, "Software renderers can run it"},
    {"format", OPTION_CHOICE, "table|json", "How to print workloads"},
    {0},
};

static const char *path_of(const struct call *call)
{
    return daemon_path(call, "/v1/workloads/", operand(call, 1), "").data;
}

static const char *profile_text(struct arena *arena, const PbRequirement *requirement)
{
    if (!requirement || !requirement->n_profiles)
        return "";
    return requirement->profile_name[0]
               ? arena_printf(arena, "profile %s", requirement->profile_name)
               : "a profile";
}

/* The requirement on one short line. */
static const char *brief(struct arena *arena, const PbRequirement *requirement)
{
    struct buffer line = {.arena = arena};
    buffer_add_text(&line, profile_text(arena, requirement));
    char *rest = arena_text(arena, requirement ? requirement->expression : "");
    if (line.size && *rest)
        buffer_add_text(&line, " and");
    for (char *text; (text = strsep(&rest, "\n"));) {
        /* A # after a quote may be part of a text. */
        size_t comment = strcspn(text, "#\"'");
        if (text[comment] == '#')
            text[comment] = '\0';
        text = text_trim(text);
        if (*text)
            buffer_printf(&line, "%s%s", line.size ? " " : "", text);
    }
    char cut[BRIEF_LENGTH + 1];
    text_clean_into(cut, sizeof cut, line.data, line.size);
    return arena_printf(arena, "%s%s", cut, line.size > BRIEF_LENGTH ? "..." : "");
}

static void list(struct call *call)
{
    struct arena *arena = call->arena;
    const PbWorkloadList *saved = DAEMON_GET(call, PbWorkloadList, "/v1/workloads");
    for (size_t i = 0; i < saved->n_problems; i++)
        warn("a file was not taken: %s", saved->problems[i]);
    if (option_is(call, "format", "json")) {
        output_json(call, saved);
        return;
    }
    struct table *table = table_new(arena, "NAME\t>COUNT\t>NODES\t>DEVICES\tREQUIREMENT\tPROBLEM");
    for (size_t i = 0; i < saved->n_workloads; i++) {
        const PbWorkload *workload = saved->workloads[i];
        TABLE_ROW(table, workload->name, cell_number(arena, workload->count ? workload->count : 1),
                  cell_number(arena, workload->matching_nodes),
                  cell_number(arena, workload->matching_devices),
                  brief(arena, workload->requirement), workload->problem);
    }
    table_print(table);
    if (!saved->n_workloads)
        fputs("No workloads; 'gpucap workload save NAME EXPR' saves one.\n", stderr);
}

static const char *matching(struct arena *arena, const PbWorkload *workload)
{
    return arena_printf(arena, "%s on %s", cell_count(arena, workload->matching_devices, "device"),
                        cell_count(arena, workload->matching_nodes, "node"));
}

static void show(struct call *call)
{
    struct arena *arena = call->arena;
    const PbWorkload *workload = DAEMON_GET(call, PbWorkload, path_of(call));
    if (option_is(call, "format", "json")) {
        output_json(call, workload);
        return;
    }
    struct table *table = table_new(arena, "\t");
    TABLE_ROW(table, "Name", workload->name);
    TABLE_ROW(table, "Saved", cell_time(arena, workload->saved_at));
    TABLE_ROW(table, "Count", cell_number(arena, workload->count ? workload->count : 1));
    TABLE_ROW(table, "Allows CPU", workload->allow_cpu ? "yes" : "no");
    TABLE_ROW(table, "Matches", matching(arena, workload));
    if (workload->problem[0])
        TABLE_ROW(table, "Problem", workload->problem);
    if (workload->file_problem[0])
        TABLE_ROW(table, "Edit not taken", workload->file_problem);
    const char *label = "Requires";
    const char *profile = profile_text(arena, workload->requirement);
    if (*profile) {
        TABLE_ROW(table, label, profile);
        label = "";
    }
    char *rest = text_trim(
        arena_text(arena, workload->requirement ? workload->requirement->expression : ""));
    for (; rest && *rest; label = "")
        TABLE_ROW(table, label, text_trim(strsep(&rest, "\n")));
    table_print(table);
}

static void save(struct call *call)
{
    PbWorkload *workload = PB_NEW(call->arena, PbWorkload);
    workload->name = arena_text(call->arena, operand(call, 1));
    workload->count = (uint32_t)option_number(call, "count", 0);
    workload->allow_cpu = option_given(call, "allow-cpu");
    workload->requirement = requirement_input(call, operand(call, 2));
    if (!workload->requirement)
        fail_usage(call,
                   "say what the workload needs: an expression, --file, --profile or --spirv");
    struct daemon_request request = {"PUT", path_of(call), workload, &PbWorkload_DESCRIPTOR};
    void *saved;
    gpucap_error error;
    if (!daemon_try(call, request, &saved, &error))
        requirement_fail(call, workload->requirement->expression, &error);
    if (option_is(call, "format", "json"))
        output_json(call, saved);
    else
        output_line(stdout, "Saved %s, which matches %s.", workload->name,
                    matching(call->arena, saved));
}

static void remove_workload(struct call *call)
{
    daemon_call(call, (struct daemon_request){.method = "DELETE", .path = path_of(call)});
    if (option_is(call, "format", "table"))
        output_line(stdout, "Deleted %s.", operand(call, 1));
}

static const struct action {
    const char *name;
    size_t least_operands, most_operands; /* its own name included */
    void (*run)(struct call *call);
} actions[] = {
    {"save", 2, 3, save},
    {"list", 0, 1, list},
    {"show", 2, 2, show},
    {"delete", 2, 2, remove_workload},
};

static void check_arguments(const struct call *call, const struct action *action)
{
    static const char *const save_only[] = {"file",     "profile", "spirv",
                                            "constant", "count",   "allow-cpu"};
    if (call->operand_count < action->least_operands)
        fail_usage(call, "'workload %s' needs the workload's name", action->name);
    if (call->operand_count > action->most_operands)
        fail_usage(call, "unexpected argument '%s'", operand(call, action->most_operands));
    for (size_t i = 0; action->run != save && i < COUNT_OF(save_only); i++)
        if (option_given(call, save_only[i]))
            fail_usage(call, "--%s is for 'workload save'", save_only[i]);
}

static enum exit_status run(struct call *call)
{
    const char *name = call->operand_count ? operand(call, 0) : "list";
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        if (strcmp(actions[i].name, name) == 0) {
            check_arguments(call, &actions[i]);
            actions[i].run(call);
            return EXIT_FINE;
        }
    }
    fail_usage(call, "'workload' takes save, list, show or delete, not '%s'", name);
}

const struct command workload_command = {
    .name = "workload",
    .summary = "Save, list, show or delete named requirements",
    .usage = "save [OPTION]... NAME [EXPR]\n"
             "list [OPTION]...\n"
             "show [OPTION]... NAME\n"
             "delete [OPTION]... NAME",
    .description = "A daemon keeps requirements by name. 'gpucap match --workload NAME' uses one, "
                   "and 'gpucap history' shows when it gained or lost nodes, and why. Saving "
                   "replaces a workload of the same name.",
    .examples = "gpucap workload save llm --count 2 'shaderFloat16 and apiVersion >= 1.3'\n"
                "gpucap workload save render --spirv shaders/\n"
                "gpucap workload list",
    .options = {requirement_options, options, daemon_options, connection_options},
    .most_operands = 3,
    .run = run,
};
