/* The specification's Required Limits as requirements, for `profile(NAME)`. */
#pragma once

#include "client/snapshot/capability_set.h"

/* vulkan-1.0-limits and the others; NULL past the last. */
const char *builtin_requirement_name(size_t index);

/* The conditions of the requirement `name`, each an expression. A bound that an
 * expression cannot state, because it derives from other limits, is the
 * condition `rule(NAME)`. False for an unknown name. */
bool builtin_requirement(struct arena *arena, const char *name, const char ***conditions,
                         size_t *count);

/* The names that `rule(NAME)` takes; NULL past the last. A name is made of
 * letters, digits, "_", "-" and ".". */
const char *builtin_rule_name(size_t index);

/* Judges a rule. If `wanted` and `found` are given, appends the bound and the value. */
gpucap_verdict builtin_rule_check(size_t index, const struct capability_set *set,
                                  struct buffer *wanted, struct buffer *found);
