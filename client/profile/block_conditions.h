/* Compiles one capabilities block of a workload's profile. */
#pragma once

#include "client/facts/scope.h"
#include "client/language/condition.h"
#include "client/profile/block.h"

/* All that the block asks for. What gpucap cannot judge is in it too, by name. What is
 * invalid is left out and added to `mistakes`. NULL, with `error`, past a limit. */
const struct condition *block_conditions(const struct scope *scope, json_object *block,
                                         struct warnings *mistakes, gpucap_error *error);

/* Whether so many conditions are within the limit for the profiles of one request. */
bool block_check_size(size_t conditions, gpucap_error *error);

/* Adds to `all` that `fact` is `value` or better. */
bool block_add_fact(const struct scope *scope, const struct catalog_fact *fact, json_object *value,
                    struct condition *all, gpucap_error *error);

/* Adds that the device has a queue family of its own for each of `families`. */
bool block_add_queue_families(const struct scope *scope, json_object *families,
                              struct condition *all, struct warnings *mistakes,
                              gpucap_error *error);
