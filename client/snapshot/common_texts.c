#include "client/snapshot/common_texts.h"

#include <pthread.h>
#include <stdint.h>
#include <string.h>

enum {
    SLOT_COUNT = 4096,
    SLOT_SIZE = 24,
    PROBE_LIMIT = 8
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char slots[SLOT_COUNT][SLOT_SIZE];

const char *common_text(const char *text)
{
    size_t size = strlen(text) + 1;
    if (size > SLOT_SIZE)
        return NULL;
    uint32_t hash = 0;
    for (const char *letter = text; *letter; letter++)
        hash = (hash ^ (unsigned char)*letter) * 0x01000193U;
    hash ^= hash >> 16;
    const char *found = NULL;
    pthread_mutex_lock(&lock);
    for (size_t probe = 0; !found && probe < PROBE_LIMIT; probe++) {
        char *slot = slots[(hash + probe) % SLOT_COUNT];
        if (!*slot)
            memcpy(slot, text, size);
        if (strcmp(slot, text) == 0)
            found = slot;
    }
    pthread_mutex_unlock(&lock);
    return found;
}
