#include "client/base/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/buffer.h"
#include "client/base/error.h"
#include "client/base/text.h"

static void close_open(void *descriptor)
{
    if (*(int *)descriptor >= 0)
        close(*(int *)descriptor);
    *(int *)descriptor = -1;
}

static bool read_all(int descriptor, const char *path, size_t limit, struct buffer *content,
                     gpucap_error *error)
{
    struct stat status;
    bool too_large = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
                     (size_t)status.st_size > limit;
    while (!too_large) {
        char chunk[16 * 1024];
        ssize_t size = read(descriptor, chunk, sizeof chunk);
        if (size == 0)
            return true;
        if (size < 0 && errno != EINTR)
            return error_errno(error, "cannot read %s", path);
        if (size > 0)
            buffer_add(content, chunk, size);
        too_large = content->size > limit;
    }
    return error_set(error, GPUCAP_ERROR_LIMIT, "%s is larger than the limit of %zu %s", path,
                     limit >> (limit >> 20 ? 20 : 10), limit >> 20 ? "MiB" : "KiB");
}

char *file_read(struct arena *arena, const char *path, size_t limit, size_t *size,
                gpucap_error *error)
{
    int *descriptor = ARENA_NEW(arena, int);
    *descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (*descriptor < 0) {
        error_errno(error, "cannot open %s", path);
        return NULL;
    }
    arena_defer(arena, close_open, descriptor);
    struct buffer content = {.arena = arena};
    bool complete = read_all(*descriptor, path, limit, &content, error);
    close_open(descriptor);
    *size = content.size;
    return complete ? buffer_text(&content) : NULL;
}

/* The name of a wide encoding, known by its mark or by the zeros around an ASCII start. */
static const char *wide_encoding(const char *data, size_t size)
{
    static const struct {
        const char *mark;
        size_t size;
        const char *name;
    } marks[] = {
        {"\xff\xfe\0\0", 4, "UTF-32LE"},
        {"\0\0\xfe\xff", 4, "UTF-32BE"},
        {"\xff\xfe", 2, "UTF-16LE"},
        {"\xfe\xff", 2, "UTF-16BE"},
    };
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (size >= marks[i].size && memcmp(data, marks[i].mark, marks[i].size) == 0)
            return marks[i].name;
    if (size >= 4 && data[0] && !data[1] && data[2] && !data[3])
        return "UTF-16LE";
    if (size >= 4 && !data[0] && data[1] && !data[2] && data[3])
        return "UTF-16BE";
    return NULL;
}

static char *to_utf8(struct arena *arena, const char *encoding, const char *data, size_t *size)
{
    size_t room = *size * 2;
    char *text = arena_array(arena, room + 1, 1);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return NULL;
    char *from = (char *)data;
    char *to = text;
    size_t result = iconv(converter, &from, size, &to, &room);
    iconv_close(converter);
    *size = to - text;
    return result == (size_t)-1 ? NULL : text;
}

char *file_decode_text(struct arena *arena, const char *data, size_t size, gpucap_error *error)
{
    const char *encoding = wide_encoding(data, size);
    char *text = encoding ? to_utf8(arena, encoding, data, &size) : arena_copy(arena, data, size);
    if (!text) {
        error_invalid(error, "the text is not valid %s; save it as UTF-8", encoding);
        return NULL;
    }
    /* Some editors pad a file with zeros, and DOS tools end it with Ctrl-Z. */
    while (size && (text[size - 1] == '\0' || text[size - 1] == '\x1a'))
        text[--size] = '\0';
    if (strlen(text) != size) {
        error_invalid(error, "this is not text: byte %zu is zero", strlen(text));
        return NULL;
    }
    while (text_starts_with(text, "\xef\xbb\xbf"))
        text += 3;
    char *out = text;
    for (const char *in = text; *in; in++) {
        if (*in != '\r')
            *out++ = *in;
        else if (in[1] != '\n')
            *out++ = '\n';
    }
    *out = '\0';
    return text;
}

char *file_read_text(struct arena *arena, const char *path, size_t limit, gpucap_error *error)
{
    size_t size;
    const char *data = file_read(arena, path, limit, &size, error);
    if (!data)
        return NULL;
    char *text = file_decode_text(arena, data, size, error);
    if (!text)
        error_prefix(error, "%s", path);
    return text;
}

static void close_folder(void *folder)
{
    if (*(DIR **)folder)
        closedir(*(DIR **)folder);
    *(DIR **)folder = NULL;
}

bool file_list(struct arena *arena, const char *folder, char ***paths, size_t *count,
               gpucap_error *error)
{
    *paths = NULL;
    *count = 0;
    DIR **listing = ARENA_NEW(arena, DIR *);
    arena_defer(arena, close_folder, listing);
    *listing = opendir(folder);
    if (!*listing)
        return error_errno(error, "cannot list %s", folder);
    const char *separator = text_ends_with(folder, "/") ? "" : "/";
    for (const struct dirent *entry; (entry = readdir(*listing));) {
        char *path = arena_printf(arena, "%s%s%s", folder, separator, entry->d_name);
        struct stat status;
        /* A broken link is listed, so that its reader reports it. */
        if (entry->d_name[0] != '.' && (stat(path, &status) != 0 || S_ISREG(status.st_mode)))
            ARENA_APPEND(arena, *paths, *count, path);
    }
    close_folder(listing);
    if (*paths)
        qsort(*paths, *count, sizeof **paths, text_order);
    return true;
}

bool file_write_all(int descriptor, const void *data, size_t size)
{
    for (const char *next = data; size;) {
        ssize_t written = write(descriptor, next, size);
        if (written < 0 && errno != EINTR)
            return false;
        if (written > 0) {
            next += written;
            size -= written;
        }
    }
    return true;
}

bool file_replace(struct arena *arena, const char *path, const void *data, size_t size,
                  gpucap_error *error)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    char *draft = arena_printf(arena, "%.*s.%s.XXXXXX", (int)(name - path), path, name);
    int descriptor = mkostemp(draft, O_CLOEXEC);
    if (descriptor < 0)
        return error_errno(error, "cannot write %s", path);
    bool written = file_write_all(descriptor, data, size) && fchmod(descriptor, 0644) == 0 &&
                   fsync(descriptor) == 0 && rename(draft, path) == 0;
    if (!written) {
        error_errno(error, "cannot write %s", path);
        unlink(draft);
    }
    close(descriptor);
    return written;
}
