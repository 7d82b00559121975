/* Slurm names a job's GPUs by their place in slurmd's list. That order is neither the
 * bus's nor gres.conf's: it depends on the types in slurm.conf, on AutoDetect and on
 * Slurm's version. Hence slurmd is asked, and no configuration is read here. */
#include "daemon/host/slurm_gres.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/buffer.h"
#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/text.h"
#include "daemon/host/host.h"

enum {
    /* slurmd itself waits 20 seconds for a device file that is absent. */
    SLURMD_DEADLINE_MS = 30000,
    LISTING_SIZE_LIMIT = 1 << 20,
    /* Slurm's own limit for one node. */
    FILE_LIMIT = 1024
};

/* Step ids from here on are those of the batch script and of salloc's shell. */
#define FIRST_SPECIAL_STEP 0xfffffff0U

struct texts {
    char **items;
    size_t count;
};

/* One of slurmd's GPUs. */
struct gres {
    const char *file;
    char *address; /* NULL if no card has any of its files */
    bool denied;   /* by the job's cgroup */
};

struct gres_list {
    struct gres *items;
    size_t count;
};

static char *read_process(struct arena *arena, long process, const char *name)
{
    size_t size;
    char *path = arena_printf(arena, "/proc/%ld/%s", process, name);
    return file_read(arena, path, LISTING_SIZE_LIMIT, &size, NULL);
}

/* A batch job inherits SLURM_STEP_ID from a step that submits it, so the title of the
 * slurmstepd above, such as "slurmstepd: [7.batch]", is believed first. NULL if unknown. */
static const char *find_step(struct arena *arena)
{
    static const char parent_label[] = "\nPPid:";
    for (long process = getppid(); process > 1;) {
        const char *title = read_process(arena, process, "cmdline");
        const char *step = title ? strchr(title, '.') : NULL;
        if (step && text_starts_with(title, "slurmstepd: ["))
            return arena_copy(arena, step + 1, strcspn(step + 1, "] "));
        const char *status = read_process(arena, process, "status");
        const char *parent = status ? strstr(status, parent_label) : NULL;
        process = parent ? strtol(parent + strlen(parent_label), NULL, 10) : 0;
    }
    return getenv("SLURM_STEP_ID");
}

/* A step inherits the job's list, even if it asked for none of those GPUs. */
static const char *index_variable(struct arena *arena)
{
    if (!getenv("SLURM_JOB_GPUS") && !getenv("SLURM_STEP_GPUS"))
        return "SLURM_JOB_GPUS";
    const char *step = find_step(arena);
    uint64_t number;
    bool in_step = step ? text_to_unsigned(step, &number) && number < FIRST_SPECIAL_STEP
                        : getenv("SLURM_STEP_GPUS") != NULL;
    return in_step ? "SLURM_STEP_GPUS" : "SLURM_JOB_GPUS";
}

/* A job's PATH seldom has the sbin folders, but often the bin beside slurmd's. */
static const char *find_slurmd(struct arena *arena)
{
    static const char *const places[] = {"slurmd", "../sbin/slurmd"};
    const char *path = getenv("PATH");
    char *rest = arena_printf(arena, "%s:/usr/sbin:/usr/local/sbin", path ? path : "");
    for (const char *folder; (folder = strsep(&rest, ":"));) {
        for (size_t i = 0; *folder == '/' && i < COUNT_OF(places); i++) {
            const char *program = arena_printf(arena, "%s/%s", folder, places[i]);
            if (access(program, X_OK) == 0)
                return program;
        }
    }
    return NULL;
}

/* False if the deadline or the size limit came before the end. */
static bool read_to_end(int descriptor, struct buffer *out)
{
    int64_t deadline = clock_steady() + SLURMD_DEADLINE_MS;
    for (int64_t left; (left = deadline - clock_steady()) > 0 && out->size < LISTING_SIZE_LIMIT;) {
        if (poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, (int)left) <= 0)
            continue;
        char piece[PIPE_BUF];
        ssize_t size = read(descriptor, piece, sizeof piece);
        if (size <= 0)
            return size == 0;
        buffer_add(out, piece, size);
    }
    return false;
}

static int start_slurmd(const char *program, int output, pid_t *process)
{
    char *node = getenv("SLURMD_NODENAME");
    char *arguments[] = {"slurmd", "-G", node ? "-N" : NULL, node, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    int failure = posix_spawn(process, program, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

static char *ask_slurmd(struct arena *arena, gpucap_error *error)
{
    const char *program = find_slurmd(arena);
    int ends[2];
    if (!program || pipe2(ends, O_CLOEXEC) != 0) {
        error_fill(error, GPUCAP_ERROR_NOT_FOUND, "cannot run slurmd; put its folder in PATH");
        return NULL;
    }
    pid_t process;
    int failure = start_slurmd(program, ends[1], &process);
    close(ends[1]);
    struct buffer out = {.arena = arena};
    bool whole = !failure && read_to_end(ends[0], &out);
    close(ends[0]);
    if (failure) {
        errno = failure;
        error_fill_errno(error, "cannot run %s", program);
        return NULL;
    }
    if (!whole)
        kill(process, SIGKILL);
    int status = 0;
    waitpid(process, &status, 0);
    char *text = text_trim(buffer_text(&out));
    if (whole && status == 0)
        return text;
    const char *last_line = strrchr(text, '\n');
    error_fill(error, GPUCAP_ERROR_INVALID, "'slurmd -G' %s: %.300s",
               whole ? "failed" : "did not end", last_line ? last_line + 1 : text);
    return NULL;
}

/* Of "/dev/nvidia[0,2-3],/dev/kfd". */
static struct texts expand_files(struct arena *arena, char *list)
{
    struct texts files = {0};
    while (*list) {
        size_t length = strcspn(list, ",[");
        char *stem = arena_copy(arena, list, length);
        list += length;
        if (*list != '[')
            ARENA_APPEND(arena, files.items, files.count, stem);
        for (bool more = *list == '['; more; more = *list == ',') {
            int width = (int)strspn(++list, "0123456789");
            unsigned long first = strtoul(list, &list, 10);
            unsigned long last = *list == '-' ? strtoul(list + 1, &list, 10) : first;
            for (; first <= last && files.count < FILE_LIMIT; first++)
                ARENA_APPEND(arena, files.items, files.count,
                             arena_printf(arena, "%s%0*lu", stem, width, first));
        }
        list += strspn(list, "],");
    }
    return files;
}

/* `file` may be a link, as those of /dev/dri/by-path are. */
static char *address_of_file(struct arena *arena, const struct cards *cards, const char *file)
{
    struct stat given;
    if (stat(file, &given) != 0)
        return NULL;
    for (const struct card *card = cards->items; card < cards->items + cards->count; card++) {
        const char *nodes[] = {card->nvidia_node, card->render_node, card->primary_node};
        struct stat own;
        for (size_t i = 0; i < COUNT_OF(nodes); i++)
            if (*nodes[i] && stat(host_path(arena, nodes[i]), &own) == 0 &&
                own.st_dev == given.st_dev && own.st_ino == given.st_ino)
                return card->address;
    }
    return S_ISCHR(given.st_mode)
               ? host_address_of_node(arena, major(given.st_rdev), minor(given.st_rdev))
               : NULL;
}

static struct gres read_gres(struct arena *arena, const struct cards *cards, char *const *files,
                             size_t count)
{
    struct gres gres = {.file = files[0]};
    for (size_t i = 0; !gres.address && i < count; i++) {
        gres.address = address_of_file(arena, cards, files[i]);
        /* A file's mode gives EACCES instead. */
        gres.denied = access(files[i], R_OK) != 0 && errno == EPERM;
    }
    return gres;
}

/* From lines such as "slurmd: Gres Name=gpu Type=a Count=2 Index=0 File=/dev/nvidia[0-1] ...". */
static struct gres_list read_listing(struct arena *arena, char *text)
{
    struct cards cards = host_cards(arena);
    struct gres_list list = {0};
    for (char *line; (line = strsep(&text, "\n"));) {
        char *field = strstr(line, "Gres Name=gpu ") ? strstr(line, " File=") : NULL;
        if (!field)
            continue;
        field += strlen(" File=");
        struct texts files = expand_files(arena, arena_copy(arena, field, strcspn(field, " ")));
        /* With MultipleFiles, they all belong to one GPU. */
        size_t each = strstr(line, " Count=1 ") ? files.count : 1;
        for (size_t i = 0; i < files.count; i += each)
            ARENA_APPEND(arena, list.items, list.count,
                         read_gres(arena, &cards, &files.items[i], each));
    }
    return list;
}

/* Inside a cgroup AutoDetect finds only the job's GPUs, which upsets the order. But
 * where just as many are within reach as were given, those are the ones. */
static bool choose(struct arena *arena, const struct gres_list *all, const char *variable,
                   struct gres_list *chosen, gpucap_error *error)
{
    struct texts indexes = {0};
    for (char *rest = arena_text(arena, getenv(variable)); rest;)
        ARENA_APPEND(arena, indexes.items, indexes.count, strsep(&rest, ","));
    struct gres_list in_reach = {0};
    for (size_t i = 0; i < all->count; i++)
        if (!all->items[i].denied)
            ARENA_APPEND(arena, in_reach.items, in_reach.count, all->items[i]);
    if (in_reach.count == indexes.count) {
        *chosen = in_reach;
        return true;
    }
    for (size_t i = 0; i < indexes.count; i++) {
        uint64_t index;
        if (!text_to_unsigned(indexes.items[i], &index) || index >= all->count)
            return error_invalid(error, "%s names GPU '%.40s', and 'slurmd -G' lists %zu", variable,
                                 indexes.items[i], all->count);
        ARENA_APPEND(arena, chosen->items, chosen->count, all->items[index]);
    }
    return true;
}

bool slurm_job_cards(struct arena *arena, char ***addresses, size_t *count, gpucap_error *error)
{
    *addresses = NULL;
    *count = 0;
    const char *variable = index_variable(arena);
    const char *indexes = getenv(variable);
    if (!indexes || !*indexes)
        return true;
    char *listing = ask_slurmd(arena, error);
    if (!listing)
        return false;
    struct gres_list all = read_listing(arena, listing);
    struct gres_list chosen = {0};
    if (!choose(arena, &all, variable, &chosen, error))
        return false;
    for (size_t i = 0; i < chosen.count; i++) {
        if (!chosen.items[i].address)
            return error_invalid(error,
                                 "gres.conf names %s, which is no PCI card's device file; "
                                 "'gpucap gres' writes the right lines",
                                 chosen.items[i].file);
        ARENA_APPEND(arena, *addresses, *count, chosen.items[i].address);
    }
    return true;
}

bool slurm_gives_out_gpus(struct arena *arena)
{
    char *listing = ask_slurmd(arena, NULL);
    return listing && read_listing(arena, listing).count > 0;
}
