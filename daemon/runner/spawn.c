#include "daemon/runner/spawn.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/text.h"
#include "daemon/probe/base/events.h"

static const char *const withheld_variables[] = {
    /* Secrets, and the service manager's channels. */
    "GPUCAP_*",
    "NATS_*",
    "CREDENTIALS_DIRECTORY=*",
    "LISTEN_*",
    "NOTIFY_SOCKET=*",
    /* Drivers that see a display connect to it, and fail or hang if it is remote or gone. */
    "DISPLAY=*",
    "WAYLAND_DISPLAY=*",
    /* The choice of driver, device and implicit layers is made here. */
    "VK_ADD_DRIVER_FILES=*",
    "VK_DRIVER_FILES=*",
    "VK_ICD_FILENAMES=*",
    "VK_LOADER_DEVICE_SELECT=*",
    "VK_LOADER_DRIVERS_*",
    "VK_LOADER_LAYERS_DISABLE=*",
};

static bool is_withheld(const char *assignment)
{
    if (text_starts_with(assignment, "GPUCAP_TEST_"))
        return false;
    for (size_t i = 0; i < COUNT_OF(withheld_variables); i++)
        if (fnmatch(withheld_variables[i], assignment, 0) == 0)
            return true;
    return false;
}

static bool is_changed(const char *assignment, const struct variables *changes)
{
    for (size_t i = 0; i < changes->count; i++) {
        const char *name = changes->items[i].name;
        if (text_starts_with(assignment, name) && assignment[strlen(name)] == '=')
            return true;
    }
    return false;
}

char **spawn_environment(struct arena *arena, const struct variables *changes)
{
    char **entries = NULL;
    size_t count = 0;
    for (char **entry = environ; entry && *entry; entry++)
        if (!is_withheld(*entry) && !is_changed(*entry, changes))
            ARENA_APPEND(arena, entries, count, *entry);
    for (const struct variable *change = changes->items; change < changes->items + changes->count;
         change++)
        if (change->value)
            ARENA_APPEND(arena, entries, count,
                         arena_printf(arena, "%s=%s", change->name, change->value));
    ARENA_APPEND(arena, entries, count, NULL);
    return entries;
}

static bool wants_layers(void)
{
    return getenv("VK_INSTANCE_LAYERS") || getenv("VK_LOADER_LAYERS_ENABLE") ||
           getenv("VK_LOADER_LAYERS_ALLOW");
}

static char **make_environment(struct arena *arena, const char *manifest)
{
    struct variables changes = {0};
    variables_add(arena, &changes, "VK_DRIVER_FILES", manifest);
    variables_add(arena, &changes, "VK_ICD_FILENAMES", manifest);
    variables_add(arena, &changes, "VK_LOADER_LAYERS_DISABLE", "~implicit~");
    /* The loader would read every layer's manifest several times over, only to use none. */
    if (!wants_layers()) {
        variables_add(arena, &changes, "VK_LAYER_PATH", "/dev/null");
        variables_add(arena, &changes, "VK_IMPLICIT_LAYER_PATH", "/dev/null");
    }
    return spawn_environment(arena, &changes);
}

char *spawn_find_program(struct arena *arena, gpucap_error *error)
{
    char own[PATH_MAX] = "";
    if (readlink("/proc/self/exe", own, sizeof own - 1) <= 0) {
        error_fill_errno(error, "cannot find gpucap-probe without /proc/self/exe; mount /proc");
        return NULL;
    }
    char *path = arena_printf(arena, "%.*sgpucap-probe", (int)(basename(own) - own), own);
    if (access(path, X_OK) == 0)
        return path;
    error_fill(error, GPUCAP_ERROR_SYSTEM,
               "cannot run %s (%m); install gpucap-probe in the same folder as this program", path);
    return NULL;
}

enum end {
    REQUEST,
    EVENTS_READ,
    EVENTS_WRITE,
    OUTPUT_READ,
    OUTPUT_WRITE,
    END_COUNT
};

/* The ends get numbers above those that the child's will take, so that none is overwritten. */
static bool open_ends(int ends[END_COUNT], ProtobufCBinaryData request)
{
    ends[REQUEST] = memfd_create("gpucap-probe request", MFD_CLOEXEC);
    if (ends[REQUEST] < 0 || pipe2(&ends[EVENTS_READ], O_CLOEXEC) != 0 ||
        pipe2(&ends[OUTPUT_READ], O_CLOEXEC) != 0)
        return false;
    for (int i = 0; i < END_COUNT; i++) {
        if (ends[i] > EVENTS_DESCRIPTOR)
            continue;
        int moved = fcntl(ends[i], F_DUPFD_CLOEXEC, EVENTS_DESCRIPTOR + 1);
        if (moved < 0)
            return false;
        close(ends[i]);
        ends[i] = moved;
    }
    return file_write_all(ends[REQUEST], request.data, request.len) &&
           lseek(ends[REQUEST], 0, SEEK_SET) == 0 &&
           fcntl(ends[EVENTS_READ], F_SETFL, O_NONBLOCK) == 0 &&
           fcntl(ends[OUTPUT_READ], F_SETFL, O_NONBLOCK) == 0;
}

static bool close_from(posix_spawn_file_actions_t *actions, int first)
{
#if __GLIBC_PREREQ(2, 34)
    return posix_spawn_file_actions_addclosefrom_np(actions, first) == 0;
#else
    /* One that is closed again before the spawn does no harm. */
    DIR *folder = opendir("/proc/self/fd");
    if (!folder)
        return false;
    bool added = true;
    for (const struct dirent *entry; added && (entry = readdir(folder));) {
        int descriptor = (int)strtol(entry->d_name, NULL, 10);
        added = descriptor < first || posix_spawn_file_actions_addclose(actions, descriptor) == 0;
    }
    closedir(folder);
    return added;
#endif
}

static bool start(char *program, char **environment, const int ends[END_COUNT], pid_t *process)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    bool prepared =
        posix_spawn_file_actions_adddup2(&actions, ends[REQUEST], STDIN_FILENO) == 0 &&
        posix_spawn_file_actions_adddup2(&actions, ends[OUTPUT_WRITE], STDOUT_FILENO) == 0 &&
        posix_spawn_file_actions_adddup2(&actions, ends[OUTPUT_WRITE], STDERR_FILENO) == 0 &&
        posix_spawn_file_actions_adddup2(&actions, ends[EVENTS_WRITE], EVENTS_DESCRIPTOR) == 0 &&
        close_from(&actions, EVENTS_DESCRIPTOR + 1);

    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                              POSIX_SPAWN_SETPGROUP);

    char *arguments[] = {program, "--child", NULL};
    int failure = prepared
                      ? posix_spawn(process, program, &actions, &attributes, arguments, environment)
                      : ENOMEM;
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    errno = failure;
    return failure == 0;
}

bool spawn_probe(struct arena *arena, const char *manifest, const PbProbeRequest *request,
                 struct spawned *spawned, gpucap_error *error)
{
    char *program = spawn_find_program(arena, error);
    if (!program)
        return false;
    char **environment = make_environment(arena, manifest);
    int ends[END_COUNT] = {-1, -1, -1, -1, -1};
    bool started = open_ends(ends, message_pack(arena, request)) &&
                   start(program, environment, ends, &spawned->process);
    if (started) {
        spawned->events = ends[EVENTS_READ];
        spawned->output = ends[OUTPUT_READ];
        ends[EVENTS_READ] = ends[OUTPUT_READ] = -1;
    } else {
        error_fill_errno(error, "cannot start %s", program);
    }
    for (int i = 0; i < END_COUNT; i++)
        if (ends[i] >= 0)
            close(ends[i]);
    return started;
}
