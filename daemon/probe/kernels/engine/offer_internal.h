/* What offer.c and capabilities.c share. */
#pragma once

#include "daemon/probe/kernels/engine/offer.h"

#define PROPERTIES_2 "VK_KHR_get_physical_device_properties2"
#define EXTERNAL_MEMORY_QUERIES "VK_KHR_external_memory_capabilities"
#define EXTERNAL_SEMAPHORE_QUERIES "VK_KHR_external_semaphore_capabilities"

/* A function of Vulkan 1.1, or its twin from an instance extension, or NULL. */
#define PROMOTED_FUNCTION(offer, name, extension)                                                  \
    ((PFN_##name)offer_promoted_function(offer, #name, #name "KHR", extension))

PFN_vkVoidFunction offer_promoted_function(const struct offer *offer, const char *name,
                                           const char *old_name, const char *extension);

bool offer_has_extension(const struct offer *offer, const char *name);

/* Appends `structure` to the chain unless it is there. */
void chain_append(void *chain, void *structure);

/* Fills in `capabilities`, once the version and the extensions are known. */
void offer_survey_capabilities(struct offer *offer);
