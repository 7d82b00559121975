/* Finds the host's Vulkan drivers, runs gpucap-probe on each in a process of its
 * own, and makes a snapshot of the answers. Nothing here loads Vulkan.
 *
 * Calls block, and may be made from several threads at once. They leave signal
 * handling alone, and wait only for their own children; SIGCHLD must not be ignored. */
#pragma once

#include "client/snapshot/image_lookup.h"
#include "daemon/host/discovery.h"
#include "daemon/host/host.h"

enum {
    RUNNER_DEFAULT_TIMEOUT_MS = 30000
};

enum runner_level {
    RUNNER_LEVEL_DEFAULT,
    RUNNER_LEVEL_NONE, /* no kernels: every device is unvalidated */
    RUNNER_LEVEL_DEEP,
};

/* Reads "none", "default" or "deep". */
bool runner_parse_level(const char *text, enum runner_level *level, gpucap_error *error);

/* The strings are valid UTF-8, and last until the callback returns. */
struct runner_progress {
    const char *manifest;
    const char *device_name;
    const char *kernel;
    /* Bytes tested so far by a long kernel. Both are 0 when a kernel starts. */
    uint64_t done, total;
};

struct causes;

/* The zero value probes and validates every driver of this host. */
struct runner_params {
    /* Manifest files, or folders of them. None means those that the loader would find. */
    const char *const *manifests;
    size_t manifest_count;
    /* How long a driver may take to describe its devices, and then each kernel
     * to finish or show progress. 0 means RUNNER_DEFAULT_TIMEOUT_MS. */
    int64_t timeout_ms;
    /* For a program that ends, or executes another, soon after. Its memory is made ready while the
     * drivers load, and never shrinks. Finished probes are waited for only when the arena is
     * freed, so that Linux takes them down while the snapshot is being used. */
    bool short_lived;
    const char *registry; /* a vk.xml, or NULL for the built-in catalog */
    enum runner_level level;
    bool brief; /* leave out formats, images and the other tables but memory and queues */
    const char *node_name; /* NULL means the host name */
    const char *instance;  /* NULL means host_instance(arena) */
    /* GPUs that are not missing although no driver shows them; see missing.h. */
    const char *const *without_vulkan;
    size_t without_vulkan_count;
    /* If set, receives the `problem` for another health_judge_node(). */
    const char **host_problem;
    /* These are called on the thread of runner_probe(), and may be NULL. With the first, all
     * devices are described before any kernel runs, and its answer stands for `level`. */
    enum runner_level (*choose_level)(void *context, const PbSnapshot *described,
                                      const PbDevice *device);
    void (*progress)(void *context, const struct runner_progress *progress);
    void (*explained)(void *context, const PbMissingDevice *missing, const struct causes *causes);
    void *context;
};

/* Remembers the children that could not be killed, so that their driver gets no
 * further one until they are gone. Keep one for the life of the program. */
struct runner;

struct runner *runner_new(gpucap_error *error);
/* No call may be running. Accepts NULL. */
void runner_free(struct runner *runner);

/* Makes running and later calls kill their children and fail at once. Safe in a signal handler. */
void runner_cancel(struct runner *runner);

/* A snapshot of one node. A bad driver, or none at all, is no error: the node's
 * state and reason say what is wrong (`failed` without any usable device). NULL
 * if cancelled, if gpucap-probe is not beside this program, or if the registry or
 * the node name is invalid. */
PbSnapshot *runner_probe(struct runner *runner, struct arena *arena,
                         const struct runner_params *params, gpucap_error *error);

/* The bit of the kernel `name`, or 0 if there is none. */
uint64_t runner_kernel_bit(const char *name);
/* That of the kernel that tests `claim` most directly, such as shaderFloat16; or 0. */
uint64_t runner_kernel_proving(struct arena *arena, const char *claim);

/* Runs some kernels, given by their bits, on devices of an earlier snapshot of this host. Each
 * view then has just their results, and the health that follows from those. Of `params`, the
 * timeout, the registry and the level count. False if cancelled. */
bool runner_validate(struct runner *runner, struct arena *arena, const struct runner_params *params,
                     PbDriverView *const *views, size_t count, uint64_t kernels,
                     gpucap_error *error);

/* Refuses a manifest in `params` that is absent or is no driver manifest, for a
 * clear message at start-up. runner_probe() would record it as that driver's fault. */
bool runner_check_manifests(const struct runner_params *params, gpucap_error *error);

/* Changes when a manifest, its library or a GPU's device node comes, goes or
 * changes. Starts no process and takes under a millisecond, so poll it. Take it
 * before runner_probe(), so that a change during the probe is not missed. */
uint64_t runner_fingerprint(const struct runner_params *params);

/* Asks the driver of `view`, from an earlier snapshot of this host, about one
 * image combination. Of `params`, the timeout and the registry count. The answer
 * has one format and one usage. What the device's version and extensions do not
 * provide is answered as unsupported without asking. NULL with
 * GPUCAP_ERROR_INVALID if Vulkan does not allow the question (no usage, an
 * unknown type), GPUCAP_ERROR_NOT_FOUND if the device is gone, and another code
 * if the driver failed. */
PbImageSupport *runner_query_image(struct runner *runner, struct arena *arena,
                                   const struct runner_params *params, const PbDriverView *view,
                                   const struct image_query *query, gpucap_error *error);
