/* Which of the devices that this process can see its scheduler gave to it. Every variable that
 * says so must agree; where none does, all devices are the job's. */
#pragma once

#include <gpucap/common.h>

#include "client/base/arena.h"

struct allocatable {
    const char *address; /* on the PCI bus, or "" */
    const uint8_t *uuid; /* 16 bytes, or NULL */
    uint32_t vendor_id, device_id;
    bool software;
    /* The result: why it is not the job's, such as "CUDA_VISIBLE_DEVICES leaves it out"; or NULL.
     */
    const char *withheld;
};

/* `devices` are in the order of their addresses. False where a scheduler has given the job some
 * cards and there is no telling which. */
bool allocation_judge(struct arena *arena, struct allocatable *devices, size_t count,
                      gpucap_error *error);

/* The part of that which reads `visible`, a value of GPUCAP_VISIBLE_DEVICES. */
void allocation_keep_visible(struct arena *arena, const char *visible, struct allocatable *devices,
                             size_t count);

/* Whether `name`, as in GPUCAP_VISIBLE_DEVICES, means one of the devices. */
bool allocation_name_fits(struct arena *arena, const char *name, struct allocatable *devices,
                          size_t count);
