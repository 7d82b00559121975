/* The nodes and devices of a fleet at one moment. An inventory is immutable and
 * may be shared between threads. Nodes, devices and strings live as long as the
 * inventory or result that they came from. An index past the end gives NULL. */
#ifndef GPUCAP_INVENTORY_H
#define GPUCAP_INVENTORY_H

#include <gpucap/common.h>

typedef enum gpucap_state {
    GPUCAP_STATE_OK = 1,
    GPUCAP_STATE_DEGRADED = 2,
    GPUCAP_STATE_FAILED = 3,
    GPUCAP_STATE_STALE = 4,
} gpucap_state;

typedef enum gpucap_health {
    GPUCAP_HEALTH_PASSED = 1,
    GPUCAP_HEALTH_DEGRADED = 2,
    GPUCAP_HEALTH_FAILED = 3,
    GPUCAP_HEALTH_INCONCLUSIVE = 4,
    GPUCAP_HEALTH_UNVALIDATED = 5,
} gpucap_health;

typedef enum gpucap_value_type {
    GPUCAP_VALUE_UNKNOWN = 0, /* never recorded, or recorded twice and differently */
    GPUCAP_VALUE_BOOLEAN = 1,
    GPUCAP_VALUE_UNSIGNED = 2,
    GPUCAP_VALUE_SIGNED = 3,
    GPUCAP_VALUE_FLOAT = 4,
    GPUCAP_VALUE_ENUM = 5,
    GPUCAP_VALUE_FLAGS = 6,
    GPUCAP_VALUE_TEXT = 7,
    GPUCAP_VALUE_LIST = 8,        /* read an element with NAME[INDEX] */
    GPUCAP_VALUE_UNSUPPORTED = 9, /* belongs to something that the device lacks */
} gpucap_value_type;

typedef struct gpucap_value {
    gpucap_value_type type;
    uint64_t as_unsigned; /* booleans, unsigned numbers, enums, flags; a list's length */
    int64_t as_signed;
    double as_double; /* any number */
    char text[1024];  /* any value, as gpucap prints it */
} gpucap_value;

/* Accepts NULL. */
GPUCAP_API void gpucap_inventory_free(gpucap_inventory *inventory);

/* Nodes are in order of name. */
GPUCAP_API size_t gpucap_inventory_node_count(const gpucap_inventory *inventory);
GPUCAP_API const gpucap_node *gpucap_inventory_node(const gpucap_inventory *inventory,
                                                    size_t index);
GPUCAP_API const gpucap_node *gpucap_inventory_find(const gpucap_inventory *inventory,
                                                    const char *name);

/* Sources that could not be read and names that two nodes claim, as sentences. */
GPUCAP_API size_t gpucap_inventory_problem_count(const gpucap_inventory *inventory);
GPUCAP_API const char *gpucap_inventory_problem(const gpucap_inventory *inventory, size_t index);

GPUCAP_API const char *gpucap_node_name(const gpucap_node *node);
GPUCAP_API gpucap_state gpucap_node_state(const gpucap_node *node);
/* NULL if the node lacks the label. */
GPUCAP_API const char *gpucap_node_label(const gpucap_node *node, const char *key);
/* All of its labels, in order of key. */
GPUCAP_API size_t gpucap_node_label_count(const gpucap_node *node);
GPUCAP_API const char *gpucap_node_label_key(const gpucap_node *node, size_t index);
/* The reason that it was cordoned for, which may be empty. NULL if it is not cordoned. */
GPUCAP_API const char *gpucap_node_cordon_reason(const gpucap_node *node);
GPUCAP_API size_t gpucap_node_device_count(const gpucap_node *node);
GPUCAP_API const gpucap_device *gpucap_node_device(const gpucap_node *node, size_t index);

/* A device handle is a device as one driver shows it. This gives the same
 * device under its next driver, or NULL. */
GPUCAP_API const gpucap_device *gpucap_device_next_view(const gpucap_device *device);

/* A string that is not known is empty. */
GPUCAP_API const char *gpucap_device_id(const gpucap_device *device);
GPUCAP_API const char *gpucap_device_name(const gpucap_device *device);
GPUCAP_API const char *gpucap_device_uuid(const gpucap_device *device);
GPUCAP_API const char *gpucap_device_pci_address(const gpucap_device *device);
GPUCAP_API const char *gpucap_device_manifest(const gpucap_device *device);
GPUCAP_API gpucap_health gpucap_device_health(const gpucap_device *device);
/* When kernels last ran conclusively, in milliseconds since 1970 by the node's clock; 0 if never.
 * On a busy card that may be a day before the node's last probe. */
GPUCAP_API int64_t gpucap_device_validated_at(const gpucap_device *device);
/* As gpucap_node_cordon_reason(), for a cordon on this device alone. */
GPUCAP_API const char *gpucap_device_cordon_reason(const gpucap_device *device);

/* Reads anything that an expression can name, such as "maxComputeWorkGroupSize[2]"
 * or "format(R8_UNORM).optimal". Fails only if `name` is invalid. */
GPUCAP_API bool gpucap_device_fact(const gpucap_device *device, const char *name,
                                   gpucap_value *value, gpucap_error *error);

#endif
