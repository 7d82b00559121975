/* Reads vk.xml. What belongs to another API or to a disabled extension is left out. */
#pragma once

#include "client/catalog/registry.h"

/* NULL on error. */
struct registry *registry_read_xml(struct arena *arena, const char *text, gpucap_error *error);
