/* The ways in which the driver can be told to misbehave. */
#pragma once

#include "tests/driver/driver.h"

enum fault_action {
    FAULT_NONE,
    FAULT_CRASH,
    FAULT_ABORT,
    FAULT_KILL,
    FAULT_EXIT,
    FAULT_HANG,
    FAULT_DELAY,
    FAULT_PRINT,
    FAULT_ERROR,
    FAULT_OUT_OF_MEMORY,
    FAULT_LOSE,
    FAULT_RESET,
    FAULT_UNPLUG,
    FAULT_STALL,
    FAULT_LATE,
    FAULT_IGNORE,
    FAULT_CORRUPT,
    FAULT_CUT_SHORT,
    FAULT_DECAY,
};

struct fault {
    enum fault_action action;
    uint64_t skip;   /* in a kernel: submissions or allocations that go well first */
    uint64_t count;  /* submissions that it strikes; 0 for all the rest */
    int64_t family;  /* the only queue family that has it, or -1 */
    uint64_t offset; /* of the corrupted byte, modulo the size of the readback */
    unsigned bit;    /* of that byte */
    double seconds;  /* of a delay, or of each wait that times out */
};

/* The fault that the "faults" of `owner`, the driver's or a GPU's settings, has for `place`. */
struct fault fault_find(json_object *owner, const char *place);

/* Carries out a fault that acts on the process, and gives the result that any other causes. */
VkResult fault_strike(struct fault fault);

VkResult fault_at(json_object *owner, const char *place);
