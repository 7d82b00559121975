#include "tests/driver/faults.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "tests/driver/settings.h"

/* A hung process that a failed test left behind ends by itself. */
enum {
    HANG_SECONDS = 300
};

static const struct {
    const char *name;
    VkResult result;
} actions[] = {
    [FAULT_NONE] = {"none", VK_SUCCESS},
    [FAULT_CRASH] = {"crash", VK_SUCCESS},
    [FAULT_ABORT] = {"abort", VK_SUCCESS},
    [FAULT_KILL] = {"kill", VK_SUCCESS},
    [FAULT_EXIT] = {"exit", VK_SUCCESS},
    [FAULT_HANG] = {"hang", VK_SUCCESS},
    [FAULT_DELAY] = {"delay", VK_SUCCESS},
    [FAULT_PRINT] = {"print", VK_SUCCESS},
    [FAULT_ERROR] = {"error", VK_ERROR_INITIALIZATION_FAILED},
    [FAULT_OUT_OF_MEMORY] = {"out_of_memory", VK_ERROR_OUT_OF_DEVICE_MEMORY},
    [FAULT_LOSE] = {"lose", VK_ERROR_DEVICE_LOST},
    [FAULT_RESET] = {"reset", VK_ERROR_DEVICE_LOST},
    [FAULT_UNPLUG] = {"unplug", VK_ERROR_DEVICE_LOST},
    [FAULT_STALL] = {"stall", VK_SUCCESS},
    [FAULT_LATE] = {"late", VK_SUCCESS},
    [FAULT_IGNORE] = {"ignore", VK_SUCCESS},
    [FAULT_CORRUPT] = {"corrupt", VK_SUCCESS},
    [FAULT_CUT_SHORT] = {"cut_short", VK_SUCCESS},
    [FAULT_DECAY] = {"decay", VK_SUCCESS},
};

struct fault fault_find(json_object *owner, const char *place)
{
    json_object *value = setting(setting(owner, "faults"), place);
    if (!value)
        return (struct fault){.action = FAULT_NONE};

    json_object *action = setting(value, "action");
    const char *name = json_object_get_string(action ? action : value);
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        if (strcmp(actions[i].name, name) == 0) {
            return (struct fault){
                .action = (enum fault_action)i,
                .skip = setting_number(value, "skip"),
                .count = setting_number(value, "count"),
                .family = setting(value, "family") ? (int64_t)setting_number(value, "family") : -1,
                .offset = setting_number(value, "offset"),
                .bit = setting_number(value, "bit") % 8,
                .seconds = json_object_get_double(setting(value, "seconds")),
            };
        }
    }
    settings_refuse("unknown fault '%s'", name);
}

/* Dies of the signal itself, also under a sanitizer, and leaves no core file. */
static void die_of(int number)
{
    prctl(PR_SET_DUMPABLE, 0);
    signal(number, SIG_DFL);
    raise(number);
}

VkResult fault_strike(struct fault fault)
{
    switch (fault.action) {
    case FAULT_CRASH:
        die_of(SIGSEGV);
        break;
    case FAULT_ABORT:
        die_of(SIGABRT);
        break;
    case FAULT_KILL:
        die_of(SIGKILL);
        break;
    case FAULT_EXIT:
        _exit(0);
    case FAULT_HANG:
        for (unsigned left = HANG_SECONDS; left > 0;)
            left = sleep(left);
        _exit(1);
    case FAULT_DELAY:
        usleep((useconds_t)(fault.seconds * 1e6));
        break;
    case FAULT_PRINT:
        puts("test driver: chatter on standard output");
        fflush(stdout);
        fputs("test driver: chatter on standard error\n", stderr);
        break;
    default:
        break;
    }
    return actions[fault.action].result;
}

VkResult fault_at(json_object *owner, const char *place)
{
    return fault_strike(fault_find(owner, place));
}
