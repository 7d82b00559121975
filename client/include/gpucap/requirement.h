/* What a workload needs. A requirement may be shared between threads once no
 * more conditions are added to it. Free it with gpucap_requirement_free(). */
#ifndef GPUCAP_REQUIREMENT_H
#define GPUCAP_REQUIREMENT_H

#include <gpucap/common.h>

/* Compiles `text` once, for any number of matches, with the built-in catalog.
 * Returns NULL and fills `error`, column included, if `text` is invalid. */
GPUCAP_API gpucap_requirement *gpucap_requirement_parse(const char *text, gpucap_error *error);

/* Starts a requirement that every device meets. With a fleet, it may also name
 * facts that only the fleet's registry or its newer nodes know; `fleet` may be
 * NULL. The requirement can be matched against any fleet. */
GPUCAP_API gpucap_requirement *gpucap_requirement_new(gpucap_fleet *fleet, gpucap_error *error);

/* Accepts NULL. */
GPUCAP_API void gpucap_requirement_free(gpucap_requirement *requirement);

/* Each of these adds conditions. On failure the requirement matches nothing
 * from then on, so an unchecked error cannot turn into a wrong yes. */
GPUCAP_API bool gpucap_require(gpucap_requirement *requirement, const char *expression,
                               gpucap_error *error);
GPUCAP_API bool gpucap_require_at_least(gpucap_requirement *requirement, const char *fact,
                                        uint64_t value, gpucap_error *error);
GPUCAP_API bool gpucap_require_at_most(gpucap_requirement *requirement, const char *fact,
                                       uint64_t value, gpucap_error *error);
/* `value` or better, by the fact's own direction: at most for an alignment, at
 * least for a size. The value is text, such as "48KiB", "-8" or "0.125". */
GPUCAP_API bool gpucap_require_limit(gpucap_requirement *requirement, const char *fact,
                                     const char *value, gpucap_error *error);
GPUCAP_API bool gpucap_require_feature(gpucap_requirement *requirement, const char *feature,
                                       gpucap_error *error);
GPUCAP_API bool gpucap_require_extension(gpucap_requirement *requirement, const char *extension,
                                         gpucap_error *error);
/* A profile from a Vulkan Profiles file. `name` may be NULL if the file holds
 * one. Profiles that it requires are also sought in the files beside it. */
GPUCAP_API bool gpucap_require_profile(gpucap_requirement *requirement, const char *path,
                                       const char *name, gpucap_error *error);
/* What SPIR-V shaders need, so that every module can run. `path` is a module, a folder of
 * them, or a program with modules embedded. `constants` sets specialization constants, as
 * "ID=VALUE", and ends with NULL; it may be NULL, and they then take their defaults. */
GPUCAP_API bool gpucap_require_spirv(gpucap_requirement *requirement, const char *path,
                                     const char *const *constants, gpucap_error *error);
/* The same for the `size` bytes of such a file, which need not outlive the call. */
GPUCAP_API bool gpucap_require_spirv_data(gpucap_requirement *requirement, const void *data,
                                          size_t size, const char *const *constants,
                                          gpucap_error *error);

/* A mistake in a profile that left no doubt of what was meant, such as a member under the
 * wrong structure; NULL past the last. The text lives as long as the requirement. */
GPUCAP_API const char *gpucap_requirement_warning(const gpucap_requirement *requirement,
                                                  size_t index);

/* Judges one device, whatever its health. */
GPUCAP_API gpucap_verdict gpucap_requirement_check(const gpucap_requirement *requirement,
                                                   const gpucap_device *device);

#endif
