/* The handles, errors and verdicts that the other headers share. */
#ifndef GPUCAP_COMMON_H
#define GPUCAP_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define GPUCAP_API extern "C" __attribute__((visibility("default")))
#else
#define GPUCAP_API __attribute__((visibility("default")))
#endif

typedef struct gpucap_fleet gpucap_fleet;
typedef struct gpucap_inventory gpucap_inventory;
typedef struct gpucap_node gpucap_node;
typedef struct gpucap_device gpucap_device;
typedef struct gpucap_requirement gpucap_requirement;
typedef struct gpucap_result gpucap_result;
typedef struct gpucap_taken gpucap_taken;
typedef struct gpucap_workloads gpucap_workloads;

typedef enum gpucap_error_code {
    GPUCAP_OK = 0,
    GPUCAP_ERROR_INVALID = 1,   /* a malformed argument, expression, file or reply */
    GPUCAP_ERROR_NOT_FOUND = 2, /* no such file, node, device or profile */
    GPUCAP_ERROR_LIMIT = 3,     /* input past a stated limit */
    GPUCAP_ERROR_SYSTEM = 4,    /* the operating system refused */
    GPUCAP_ERROR_NETWORK = 5,   /* no connection, or no answer in time */
    GPUCAP_ERROR_DENIED = 6,    /* the token or certificate was refused */
    GPUCAP_ERROR_MEMORY = 7,
} gpucap_error_code;

/* Owned by the caller, and filled only on failure. May be NULL in any call. */
typedef struct gpucap_error {
    gpucap_error_code code;
    unsigned column; /* in an expression, in characters from 1; otherwise 0 */
    char message[1016];
} gpucap_error;

/* A fact that was never recorded, or is in doubt, is unknown. Unknown never matches. */
typedef enum gpucap_verdict {
    GPUCAP_YES = 1,
    GPUCAP_NO = 2,
    GPUCAP_UNKNOWN = 3,
} gpucap_verdict;

/* The library's version, such as "1.0.0". */
GPUCAP_API const char *gpucap_version(void);

#endif
