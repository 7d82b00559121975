#include "cli/hostlist.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/buffer.h"
#include "client/base/error.h"

#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."

enum {
    MOST_DIGITS = 9
};

struct host {
    const char *prefix;
    const char *digits; /* those that end the name; may be empty */
    unsigned long number;
};

static struct host split(struct arena *arena, const char *name)
{
    size_t length = strlen(name);
    size_t start = length;
    while (start && name[start - 1] >= '0' && name[start - 1] <= '9')
        start--;
    if (!start || length - start > MOST_DIGITS)
        start = length;
    return (struct host){arena_copy(arena, name, start), name + start,
                         strtoul(name + start, NULL, 10)};
}

static int host_order(const void *left_host, const void *right_host)
{
    const struct host *left = left_host;
    const struct host *right = right_host;
    int order = strcmp(left->prefix, right->prefix);
    if (!order)
        order = (int)strlen(left->digits) - (int)strlen(right->digits);
    return order ? order : strcmp(left->digits, right->digits);
}

static bool same_group(const struct host *first, const struct host *other)
{
    return first->digits[0] && strcmp(first->prefix, other->prefix) == 0;
}

/* Slurm pads every number of a range to the width of its first. */
static bool continues(const struct host *first, const struct host *last, const struct host *next)
{
    bool padded_alike = strlen(next->digits) == strlen(first->digits) || next->digits[0] != '0';
    return next->number == last->number + 1 && padded_alike;
}

static void add_ranges(struct buffer *out, const struct host *hosts, size_t count)
{
    for (size_t first = 0; first < count;) {
        size_t last = first;
        while (last + 1 < count && continues(&hosts[first], &hosts[last], &hosts[last + 1]))
            last++;
        buffer_printf(out, "%s%s", first ? "," : "", hosts[first].digits);
        if (last > first)
            buffer_printf(out, "-%s", hosts[last].digits);
        first = last + 1;
    }
}

char *hostlist_compress(struct arena *arena, const char *const *names, size_t count,
                        gpucap_error *error)
{
    struct host *hosts = ARENA_ARRAY(arena, struct host, count);
    for (size_t i = 0; i < count; i++) {
        if (names[i][strspn(names[i], HOST_CHARACTERS)]) {
            error_invalid(error, "'%s' cannot stand in a host list; leave it out with --exclude",
                          names[i]);
            return NULL;
        }
        hosts[i] = split(arena, names[i]);
    }
    qsort(hosts, count, sizeof *hosts, host_order);

    struct buffer out = {.arena = arena};
    for (size_t first = 0; first < count;) {
        size_t size = 1;
        while (first + size < count && same_group(&hosts[first], &hosts[first + size]))
            size++;
        buffer_printf(&out, "%s%s%s", first ? "," : "", hosts[first].prefix, size > 1 ? "[" : "");
        add_ranges(&out, hosts + first, size);
        buffer_add_text(&out, size > 1 ? "]" : "");
        first += size;
    }
    return buffer_text(&out);
}
