#include "cli/hints.h"

#include <string.h>

#include "client/base/array.h"

struct hint {
    const char *typed; /* words, between spaces */
    const char *text;
};

static const struct hint aliases[] = {
    {"status", "nodes"},
    {"gpus", "devices"},
    {"events", "history"},
    {"workloads", "workload"},
};

static const struct hint command_hints[] = {
    {"drain disable down offline",
     "'gpucap cordon NODE' or 'cordon NODE/DEVICE' stops it from matching; running jobs are the "
     "scheduler's to drain"},
    {"undrain resume enable up online",
     "'gpucap uncordon' undoes a cordon, and 'gpucap clear NODE/DEVICE' forgets a fault"},
    {"list ls get", "'gpucap nodes' and 'gpucap devices' list the fleet"},
    {"info describe inspect", "'gpucap show NODE' describes a node's devices"},
    {"health", "'gpucap devices' shows each device's health"},
    {"log logs", "'gpucap history' lists what changed"},
    {"find search query", "'gpucap match EXPR' finds the nodes that meet a requirement"},
    {"test validate scan", "'gpucap probe' examines and validates this host's devices"},
    {"rm remove delete", "'gpucap forget NODE' removes a node"},
    {"label", "'gpucap set-labels' changes a node's labels; 'gpucap labels' is for Kubernetes"},
};

static bool lists(const char *words, const char *word)
{
    for (size_t length; (length = strcspn(words, " ")); words += length + (words[length] == ' '))
        if (length == strlen(word) && strncmp(words, word, length) == 0)
            return true;
    return false;
}

static const char *find_hint(const struct hint *hints, size_t count, const char *word)
{
    for (size_t i = 0; i < count; i++)
        if (lists(hints[i].typed, word))
            return hints[i].text;
    return NULL;
}

const char *hints_command_alias(const char *name)
{
    const char *command = find_hint(aliases, COUNT_OF(aliases), name);
    return command ? command : name;
}

const char *hints_for_command(const char *name)
{
    return find_hint(command_hints, COUNT_OF(command_hints), name);
}

static const struct option *own_option(const struct command *command, const char *name)
{
    for (size_t i = 0; i < OPTION_TABLE_LIMIT; i++)
        for (const struct option *option = command->options[i]; option && option->name; option++)
            if (strcmp(option->name, name) == 0)
                return option;
    return NULL;
}

static const char *hint_for_node(const struct call *call)
{
    if (own_option(call->command, "node"))
        return "did you mean '--node'?";
    if (strstr(call->command->usage, "NODE"))
        return arena_printf(call->arena, "give the node as an argument: gpucap %s NODE",
                            call->command->name);
    if (own_option(call->command, "exclude"))
        return "to ask about one node, add: and node == \"NAME\"";
    return own_option(call->command, "failover")
               ? "to ask about one node, give its daemon with --from"
               : NULL;
}

const char *hints_for_option(const struct call *call, const char *name)
{
    const struct option *format = own_option(call->command, "format");
    if (lists("node nodes nodelist host n w", name))
        return hint_for_node(call);
    if (lists("url server hub address source", name) && own_option(call->command, "from"))
        return "--from names the daemon";
    if (lists("json yaml csv tsv", name) ||
        (format && lists("o output", name) && !own_option(call->command, "output")))
        return format ? arena_printf(call->arena, "--format takes %s", format->argument)
                      : "this command has one form of output";
    return NULL;
}
