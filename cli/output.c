#include "cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/complain.h"
#include "cli/options.h"
#include "cli/sources.h"
#include "client/base/file.h"
#include "client/snapshot/message_json.h"

const struct option output_options[] = {
    {"output", OPTION_TEXT, "FILE", "Write to FILE, which is replaced whole or not at all"},
    {0},
};

void output_line(FILE *out, const char *format, ...)
{
    char raw[4096];
    char clean[sizeof raw];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    text_clean_into(clean, sizeof clean, raw, sizeof raw);
    fprintf(out, "%s\n", clean);
}

/* NULL for standard output. */
static const char *output_path(const struct call *call)
{
    const char *path = option_text(call, "output");
    return path && strcmp(path, "-") != 0 ? path : NULL;
}

static void write_in_place(const char *path, const void *data, size_t size)
{
    int descriptor = open(path, O_WRONLY | O_CLOEXEC);
    if (descriptor < 0 || !file_write_all(descriptor, data, size) || close(descriptor) != 0)
        fail("cannot write %s: %s", path, strerror(errno));
}

void output_document(struct call *call, const void *data, size_t size)
{
    const char *path = output_path(call);
    if (!path) {
        if (fwrite(data, 1, size, stdout) != size)
            fail("cannot write the output: %s", strerror(errno));
        return;
    }
    /* A rename would put a file in the place of a device, a pipe or a link. */
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        write_in_place(path, data, size);
        return;
    }
    char *target = realpath(path, NULL);
    arena_defer(call->arena, free, target);
    gpucap_error error;
    if (!file_replace(call->arena, target ? target : path, data, size, &error))
        fail("%s", error.message);
}

void output_json(struct call *call, const void *message)
{
    if (!output_path(call)) {
        message_print_json(call->arena, sources_catalog(call), message, stdout);
        if (ferror(stdout))
            fail("cannot write the output: %s", strerror(errno));
        return;
    }
    struct buffer json = message_to_json(call->arena, sources_catalog(call), message, true);
    output_document(call, json.data, json.size);
}

void output_protobuf(struct call *call, const void *message)
{
    if (!output_path(call) && isatty(STDOUT_FILENO))
        fail("protobuf is not for a terminal; use --output FILE, or --format json");
    ProtobufCBinaryData packed = message_pack(call->arena, message);
    output_document(call, packed.data, packed.len);
}

void output_finish(void)
{
    if (fflush(stdout) != 0)
        fail("cannot write the output: %s", strerror(errno));
    if (ferror(stdout))
        fail("cannot write all of the output");
}
