/* What a kernel is. NAME.c defines `kernel_NAME` for the row KERNEL(NAME, ...) of
 * client/snapshot/kernels.def. */
#pragma once

#include "client/base/array.h"
#include "daemon/probe/kernels/engine/compute.h"
#include "daemon/probe/kernels/engine/expect.h"

/* A claim that a failure takes back; see Withdrawal in snapshot.proto. */
struct withdrawal {
    const char *name;
    uint64_t bits;
    /* Applies only if all of these parts failed, so 0 stands for any failure. */
    uint32_t parts;
};

/* What a kernel's queue must do besides computing. */
enum queue_need {
    QUEUE_COMPUTES,
    QUEUE_DRAWS,
    QUEUE_TIMES,
};

struct kernel {
    void (*run)(struct run *run);
    uint32_t needs; /* capabilities without which it is skipped */
    uint32_t uses;  /* capabilities that it also tests where they are offered */
    enum queue_need queue;
    enum suite_level level;
    const struct withdrawal *withdrawals;
    size_t withdrawal_count;
    const struct withdrawal *fallbacks; /* only for readers of release 1.0 */
    size_t fallback_count;
};

#define WITHDRAWS(table) .withdrawals = (table), .withdrawal_count = COUNT_OF(table)

#define KERNEL(name, basic) extern const struct kernel kernel_##name;
#define MEASUREMENT(name, unit)
#include "client/snapshot/kernels.def"
#undef KERNEL
#undef MEASUREMENT
