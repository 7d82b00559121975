/* Filling in a caller's gpucap_error, which may be NULL. Each function returns
 * false, so that a failure is one `return` statement. */
#pragma once

#include <gpucap/common.h>

__attribute__((format(printf, 3, 4))) void error_fill(gpucap_error *error, gpucap_error_code code,
                                                      const char *format, ...);
__attribute__((format(printf, 2, 3))) void error_fill_errno(gpucap_error *error, const char *format,
                                                            ...);
__attribute__((format(printf, 2, 3))) void error_fill_prefix(gpucap_error *error,
                                                             const char *format, ...);

/* Inline, so that static analysis sees the result. */
static inline bool error_failed(void)
{
    return false;
}

#define error_set(...) (error_fill(__VA_ARGS__), error_failed())
#define error_invalid(error, ...) error_set(error, GPUCAP_ERROR_INVALID, __VA_ARGS__)
#define error_memory(error) error_set(error, GPUCAP_ERROR_MEMORY, "out of memory")
/* The message, then ": " and the text of errno. */
#define error_errno(...) (error_fill_errno(__VA_ARGS__), error_failed())
/* Puts context and ": " before the message that is already there. */
#define error_prefix(...) (error_fill_prefix(__VA_ARGS__), error_failed())
