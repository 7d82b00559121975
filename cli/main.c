/* The gpucap command: finds the command that was asked for, and runs it. */
#include <locale.h>
#include <stdio.h>
#include <string.h>

#include "cli/complain.h"
#include "cli/help.h"
#include "cli/hints.h"
#include "cli/options.h"
#include "cli/output.h"
#include "client/base/array.h"
#include "client/base/text.h"

static const struct command *const commands[] = {
#define COMMAND(name) &name##_command,
#include "cli/commands.def"
#undef COMMAND
};

static const struct command *find_command(const struct call *call, const char *name)
{
    name = hints_command_alias(name);
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
        nearest_offer(&nearest, commands[i]->name);
    }
    if (name[0] == '-')
        fail_usage(call, "a command comes first, then options such as '%.*s'",
                   (int)strcspn(name, "="), name);
    if (hints_for_command(name))
        fail_usage(call, "unknown command '%s'; %s", name, hints_for_command(name));
    if (nearest.best)
        fail_usage(call, "unknown command '%s'; did you mean '%s'?", name, nearest.best);
    fail_usage(call, "unknown command '%s'", name);
}

static bool is_help(const char *argument)
{
    return strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0;
}

static bool is_version(const char *argument)
{
    return strcmp(argument, "--version") == 0 || strcmp(argument, "version") == 0 ||
           strcmp(argument, "-V") == 0;
}

static enum exit_status start_command(struct call *call, char **arguments, size_t count)
{
    size_t own = 0;
    for (; own < count && strcmp(arguments[own], "--") != 0; own++) {
        if (is_help(arguments[own])) {
            help_print_command(call->arena, call->command);
            return EXIT_FINE;
        }
    }
    if (call->command->takes_program) {
        complain_exit_with(EXIT_NOT_STARTED);
        if (own + 1 >= count)
            fail_usage(call, "give the command to run after '--'");
        call->program = arguments + own + 1;
        count = own;
    }
    options_parse(call, arguments, count);
    return call->command->run(call);
}

static enum exit_status dispatch(struct call *call, char **arguments, size_t count)
{
    if (!count) {
        help_print_overview(stderr, commands, COUNT_OF(commands));
        return EXIT_ERROR;
    }
    if (is_version(arguments[0])) {
        puts("gpucap " GPUCAP_VERSION);
    } else if (!is_help(arguments[0]) && strcmp(arguments[0], "help") != 0) {
        call->command = find_command(call, arguments[0]);
        return start_command(call, arguments + 1, count - 1);
    } else if (count > 1) {
        help_print_command(call->arena, find_command(call, arguments[1]));
    } else {
        help_print_overview(stdout, commands, COUNT_OF(commands));
    }
    return EXIT_FINE;
}

int main(int argc, char **argv)
{
    /* All text here is UTF-8, whatever the user's locale; tables need its widths. */
    setlocale(LC_CTYPE, "C.UTF-8");
    static struct call call;
    call.arena = arena_new();
    if (!call.arena)
        fail("out of memory");
    if (ARENA_EXHAUSTED(call.arena))
        fail("out of memory");
    enum exit_status status = dispatch(&call, argv + 1, argc > 0 ? argc - 1 : 0);
    output_finish();
    arena_free(call.arena);
    return status;
}
