/* A node in memory, a few hundred bytes for each device. Immutable,
 * reference-counted, and safe to share between threads. To change one, take its
 * message, edit that, and make a new node. Strings are never NULL. */
#pragma once

#include "client/base/text.h"
#include "client/snapshot/pool.h"

enum {
    NODE_DEVICE_LIMIT = 256,
    DEVICE_VIEW_LIMIT = 16,
    NODE_NAME_LIMIT = 253
};

/* A device as one driver shows it. */
struct view {
    const struct kind *kind;
    const struct device *device;
    const char *uuid;
    const uint64_t *heap_budgets;
    const double *measured; /* for each of kind->view->measurements */
    /* Varints: each kernel's duration, then the runs of view_times.h as length and time. */
    const uint8_t *timing;
    const uint8_t *identity; /* a packed PbIdentity; see view_identity() */
    uint32_t index;
    uint16_t identity_size;
    uint16_t heap_budget_count;
};

struct device {
    const struct gpucap_node *node;
    const char *id;
    const char *pci_address;
    const char *primary_node;
    const char *render_node;
    const char *nvidia_node;
    const int32_t *sensors;   /* see sensors.h */
    const struct view *views; /* at least one; the first gives name and health */
    uint16_t view_count;
    bool cordoned; /* by itself, whatever its node is */
    int32_t numa_node;
};

struct label {
    const char *key, *value;
};

struct gpucap_node {
    const char *name;
    const char *instance;
    const char *reason;
    PbNodeState state;
    bool imported;
    bool cordoned;
    bool has_device_cordons; /* also of devices that are gone */
    const char *cordon_reason;
    const char *const *device_cordon_reasons; /* for each device; NULL without such cordons */
    int64_t probed_at;
    const struct label *labels; /* by key */
    size_t label_count;
    const struct device *devices; /* by id */
    size_t device_count;
    size_t missing_count; /* GPUs that no driver shows */
    size_t lost_count;    /* those of them that were seen before */
    size_t fault_count;   /* drivers that failed, crashed or hung */

    /* Private to node.c. */
    ProtobufCBinaryData rest;
    atomic_uint references;
};

/* Checks `message`, which may come from anywhere, and leaves it unchanged. The
 * capability sets that it names must be in the pool: if one is not, the error is
 * GPUCAP_ERROR_NOT_FOUND. A state or health that this version does not know
 * reads as failed. */
const gpucap_node *node_new(struct pool *pool, const PbNode *message, gpucap_error *error);
/* The devices of `node` under another header, such as an edited node_header(). */
const gpucap_node *node_with_header(const gpucap_node *node, const PbNode *header,
                                    gpucap_error *error);
const gpucap_node *node_retain(const gpucap_node *node);
/* Accepts NULL. */
void node_release(const gpucap_node *node);
/* Hands the reference to `arena`, to be released with it. Accepts NULL. */
void node_give(struct arena *arena, const gpucap_node *node);

/* Whether `name` can name a node; if not, `error` says why. */
bool node_check_name(const char *name, gpucap_error *error);

/* Messages whose fields and arrays the caller may set and append to. Their
 * strings belong to the node. In them a cordoned device's health is failed, for
 * readers that know no such cordons; node_new() reads its own health back. */
PbNode *node_message(struct arena *arena, const gpucap_node *node);
PbDevice *device_message(struct arena *arena, const struct device *device);
/* The node without its devices, which is much cheaper. */
PbNode *node_header(struct arena *arena, const gpucap_node *node);

PbIdentity *view_identity(struct arena *arena, const struct view *view);
/* Of kind->view->kernels[kernel]. */
uint32_t view_duration_us(const struct view *view, size_t kernel);
/* When a result was obtained, by the node's clock; 0 if unknown. */
int64_t view_ran_at(const struct view *view, size_t kernel);
int64_t view_measured_at(const struct view *view, size_t measurement);
/* The last conclusive run; 0 if there was none. */
int64_t view_validated_at(const struct view *view);

/* NULL if absent. */
const struct device *node_device(const gpucap_node *node, const char *id);
const char *node_label(const gpucap_node *node, const char *key);
