/* What Linux says of this host's GPUs. GPUCAP_SYSROOT names a folder that stands
 * in for the root of /sys, /proc, /dev and /etc. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "client/base/arena.h"

/* A GPU or display controller on the PCI bus. Strings are "" where there is nothing. */
struct card {
    char *address;
    uint32_t vendor_id, device_id;
    int32_t numa_node;
    char *kernel_driver;
    char *primary_node, *render_node; /* such as /dev/dri/renderD128 */
    char *nvidia_node;                /* such as /dev/nvidia0 */
    char *serial;                     /* only amdgpu shows one */
    bool virtual_function;            /* an SR-IOV share of another card */
};

struct cards {
    struct card *items; /* by address */
    size_t count;
};

struct cards host_cards(struct arena *arena);
/* NULL if none has that address. */
const struct card *cards_find(const struct cards *cards, const char *address);

/* Whether /dev holds chosen nodes, as in a container, rather than all of the kernel's. */
bool host_has_private_devices(struct arena *arena);

/* Whether the card's device node is absent here, as that of a card that a container was not given.
 */
bool host_withholds(struct arena *arena, const struct card *card);

/* The PCI address behind a character device, or NULL. */
char *host_address_of_node(struct arena *arena, int64_t major, int64_t minor);

/* Where this process finds the absolute `path`. */
char *host_path(struct arena *arena, const char *path);

/* The paths that match an absolute glob(3) pattern beneath host_path(), sorted. */
size_t host_glob(struct arena *arena, const char *pattern, char ***paths);

/* The default node name. */
char *host_name(struct arena *arena);

/* Hexadecimal text that differs between hosts and stays the same across
 * restarts. */
char *host_instance(struct arena *arena);
