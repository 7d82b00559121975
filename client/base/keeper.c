#include "client/base/keeper.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    CHANGE_SHARE = 32
};

struct keeper {
    struct keeper *former;
    void (*release)(const void *item);
    size_t changes; /* since a keeper held all */
    atomic_uint references;
    size_t count;
    const void *items[];
};

struct keeper *keeper_new(struct keeper *former, const struct kept_items *items)
{
    size_t changes =
        former ? former->changes + MAX(MAX(items->added_count, items->dropped_count), 1) : 0;
    bool shares = former && changes <= items->count / CHANGE_SHARE;
    size_t count = shares ? items->added_count : items->count;
    struct keeper *keeper = malloc(sizeof *keeper + count * sizeof(void *));
    if (!keeper)
        return NULL;
    *keeper =
        (struct keeper){shares ? former : NULL, items->release, shares ? changes : 0, 1, count};
    if (shares)
        atomic_fetch_add(&former->references, 1);
    if (count)
        memcpy(keeper->items, shares ? items->added : items->all, count * sizeof(void *));
    for (size_t i = 0; i < count; i++)
        items->retain(keeper->items[i]);
    return keeper;
}

void keeper_release(struct keeper *keeper)
{
    while (keeper && atomic_fetch_sub(&keeper->references, 1) == 1) {
        struct keeper *former = keeper->former;
        for (size_t i = 0; i < keeper->count; i++)
            keeper->release(keeper->items[i]);
        free(keeper);
        keeper = former;
    }
}
