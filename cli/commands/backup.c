/* gpucap backup: a copy of a running daemon's database. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/complain.h"
#include "cli/daemon.h"
#include "cli/options.h"
#include "cli/output.h"
#include "cli/table.h"
#include "client/base/error.h"
#include "client/base/file.h"

#define SQLITE_MAGIC "SQLite format 3"

enum {
    /* The daemon makes the whole copy before it sends the first byte. */
    COPY_ALLOWANCE_MS = 10 * 60 * 1000
};

static const struct option options[] = {
    {"force", OPTION_SWITCH, NULL, "Replace FILE if it exists"},
    {0},
};

struct download {
    int descriptor;
    uint64_t size;
    int write_error;
};

static bool store(void *context, const void *data, size_t size)
{
    struct download *download = context;
    download->size += size;
    if (!file_write_all(download->descriptor, data, size))
        download->write_error = errno;
    return !download->write_error;
}

static bool fetch(struct call *call, struct download *download, const char *path,
                  gpucap_error *error)
{
    struct exchange_request request = {.path = "/v1/backup",
                                       .wait_ms = COPY_ALLOWANCE_MS,
                                       .sink = store,
                                       .sink_context = download};
    struct exchange_reply reply;
    if (!daemon_transfer(call, &request, &reply, error)) {
        errno = download->write_error;
        return errno ? error_errno(error, "cannot write %s", path) : false;
    }
    char magic[sizeof SQLITE_MAGIC] = "";
    if (pread(download->descriptor, magic, sizeof magic, 0) != sizeof magic ||
        memcmp(magic, SQLITE_MAGIC, sizeof magic) != 0)
        return error_invalid(error, "the reply is no database; is the source a gpucap daemon?");
    return fsync(download->descriptor) == 0 || error_errno(error, "cannot write %s", path);
}

static void check_target(struct call *call, const char *path)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return;
    if (!S_ISREG(status.st_mode))
        fail("%s is not a regular file; name the file to write", path);
    if (access(arena_printf(call->arena, "%s-wal", path), F_OK) == 0)
        fail("%s is a database in use, since %s-wal exists; name another file", path, path);
    if (!option_given(call, "force"))
        fail("%s exists; name another file, or add --force", path);
}

static enum exit_status run(struct call *call)
{
    const char *path = operand(call, 0);
    check_target(call, path);
    daemon_open(call);
    const char *name = basename(path);
    char *draft = arena_printf(call->arena, "%.*s.%s.XXXXXX", (int)(name - path), path, name);
    struct download download = {.descriptor = mkostemp(draft, O_CLOEXEC)};
    if (download.descriptor < 0)
        fail("cannot write %s: %s", path, strerror(errno));
    gpucap_error error;
    bool saved = fetch(call, &download, path, &error) &&
                 (rename(draft, path) == 0 || error_errno(&error, "cannot write %s", path));
    close(download.descriptor);
    if (!saved) {
        unlink(draft);
        sources_fail(call, &error);
    }
    output_line(stdout, "Saved %s to %s.", cell_size(call->arena, download.size), path);
    return EXIT_FINE;
}

const struct command backup_command = {
    .name = "backup",
    .summary = "Copy a running daemon's database",
    .usage = "[OPTION]... FILE",
    .description =
        "Saves a consistent copy of the daemon's database while it goes on serving. FILE "
        "appears only once it is complete. To restore, start 'gpucapd --db FILE'.",
    .examples = "gpucap backup --from hub:7411 --token-file admin.token gpucap-backup.db",
    .options = {options, daemon_options, connection_options},
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
