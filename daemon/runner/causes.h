/* Why no driver shows a GPU that is on the bus. The daemon reports the first cause, and
 * `gpucap doctor` all. */
#pragma once

#include "client/base/message.h"
#include "daemon/host/discovery.h"
#include "daemon/host/host.h"

/* In the order in which they are to be mended. */
enum cause_kind {
    CAUSE_LOADER,
    CAUSE_KERNEL_DRIVER,
    CAUSE_CONTAINER,
    CAUSE_VARIABLES,
    CAUSE_MANIFEST,
    CAUSE_VERSIONS,
    CAUSE_LIBRARY,
    CAUSE_DEVICE_NODE,
    CAUSE_DRIVER,
    CAUSE_KIND_COUNT
};

struct cause {
    enum cause_kind kind;
    const char *what; /* NULL where there is no cause */
    const char *fix;
    bool by_cgroup; /* the card is kept from this process on purpose */
};

struct causes {
    struct cause items[CAUSE_KIND_COUNT];
    size_t count;
};

/* Whether `card` is a GPU that should have Vulkan, rather than a console or a virtual adapter. */
bool causes_expect_vulkan(const struct card *card);

/* Whether the driver is the one for the card and for its kernel driver, to judge by its name. */
bool causes_driver_suits(const struct card *card, const char *manifest, const char *library);

/* Whether the driver made no instance. Without hardware that is no fault, and looks the same. */
bool causes_could_not_start(const PbDriverReport *driver);

/* At least one. `driver` is the report of the card's driver, or NULL. If that could not start,
 * its status becomes an error. */
struct causes causes_find(struct arena *arena, const struct card *card, PbDriverReport *driver,
                          const struct discovery *discovery);

/* The first with its fix, and what the driver said of it. */
char *causes_text(struct arena *arena, const struct causes *causes);

/* The causes that need no card. */
struct cause cause_of_fault(struct arena *arena, const PbDriverReport *driver);
struct cause cause_in_container(struct arena *arena);
struct cause cause_in_versions(struct arena *arena, const PbDriverReport *driver);
