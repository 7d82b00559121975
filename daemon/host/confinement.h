/* The environment in which a program sees only chosen devices, through gpucap's layer. */
#pragma once

#include <gpucap/common.h>

#include "client/base/message.h"

/* Repeats GPUCAP_VISIBLE_DEVICES where `gpucap match` has set that, and so may set it again. */
#define REPLACEABLE_CHOICE "GPUCAP_MATCH_CHOSEN"

struct variable {
    const char *name;
    const char *value; /* NULL means that it is to be unset */
};

struct variables {
    struct variable *items;
    size_t count;
};

void variables_add(struct arena *arena, struct variables *list, const char *name,
                   const char *value);
/* NULL if absent. */
struct variable *variables_find(const struct variables *list, const char *name);

/* What to call a device of `node` in GPUCAP_VISIBLE_DEVICES. Either name may be "". */
const char *confinement_name(const PbNode *node, const char *address, const char *uuid);

/* Adds what must change in this process's environment for a program to see only `devices`, a
 * value of GPUCAP_VISIBLE_DEVICES such as "0000:65:00.0,GPU-UUID" or "none". False if the layer
 * is not installed, or cannot be loaded. */
bool confinement_variables(struct arena *arena, const char *devices, struct variables *list,
                           gpucap_error *error);

/* Adds what makes the loader use only these drivers. "" among `manifests` is skipped. False if
 * the loader cannot take one of the paths. */
bool confinement_drivers(struct arena *arena, const char *const *manifests, size_t count,
                         struct variables *list, gpucap_error *error);

/* Why the loader will not use the layer in this environment as it is, or NULL. */
const char *confinement_obstacle(struct arena *arena);

/* Whether confinement_variables() would succeed. */
bool confinement_is_possible(struct arena *arena);

/* The layer's manifest: beside this program, or else where the loader looks. NULL if absent. */
char *confinement_find_layer(struct arena *arena);
