/* Compiling requirements inside the project. The public calls in
 * <gpucap/requirement.h> work on the same object. */
#pragma once

#include <gpucap/inventory.h>
#include <gpucap/requirement.h>

#include "client/match/cost.h"
#include "client/snapshot/inventory.h"

enum {
    CHECK_RESULT_LIMIT = 250000
};

/* An empty requirement that can name what `inventory` knows. NULL means the built-in catalog. */
gpucap_requirement *requirement_new(const gpucap_inventory *inventory, gpucap_error *error);

/* Accepts NULL. */
void requirement_free(gpucap_requirement *requirement);

/* A requirement from its stored or transmitted form. Never touches a file. */
gpucap_requirement *requirement_from_message(const gpucap_inventory *inventory,
                                             const PbRequirement *message, gpucap_error *error);

gpucap_verdict requirement_check(const gpucap_requirement *requirement, const struct view *view);

/* Judges every device against the profile that `message` names, or against each
 * profile of its first document if it names none. NULL on error, or if `meter` stops. */
PbCheckResponse *requirement_check_profiles(struct arena *arena, const gpucap_inventory *inventory,
                                            const PbRequirement *message, struct cost_meter *meter,
                                            gpucap_error *error);

/* gpucap_device_fact() for a view. */
bool view_fact(const struct view *view, const char *name, gpucap_value *value, gpucap_error *error);
