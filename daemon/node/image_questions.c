#include "daemon/node/image_questions.h"

#include <inttypes.h>
#include <pthread.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "daemon/base/memory.h"
#include "daemon/base/rate_limit.h"
#include "daemon/node/prober.h"

enum {
    ANSWER_LIMIT = 1024,
    /* A driver that hangs must leave threads for other slow requests. */
    RUNNING_LIMIT = 2
};

struct answer {
    uint8_t key[HASH_SIZE];
    uint8_t *packed; /* a PbImageSupport; NULL in a free slot */
    size_t size;
};

struct image_questions {
    struct runner *runner;
    struct runner_params params;
    struct rate_limit rate;
    atomic_uint running;

    pthread_mutex_t lock;
    size_t oldest;
    struct answer answers[ANSWER_LIMIT];
};

struct image_questions *image_questions_new(const struct settings *settings, struct runner *runner)
{
    struct image_questions *questions = MEMORY_NEW(struct image_questions);
    questions->runner = runner;
    questions->params = prober_runner_params(settings);
    questions->rate.per_minute = settings->image_rate;
    pthread_mutex_init(&questions->lock, NULL);
    return questions;
}

void image_questions_free(struct image_questions *questions)
{
    for (size_t i = 0; questions && i < ANSWER_LIMIT; i++)
        free(questions->answers[i].packed);
    free(questions);
}

/* An answer holds for cards of one capability set, until a driver's files change. */
static void make_key(const struct image_questions *questions, struct arena *arena,
                     const struct view *view, const struct image_query *query,
                     uint8_t key[HASH_SIZE])
{
    struct buffer text = {.arena = arena};
    buffer_add(&text, view->kind->set->hash, HASH_SIZE);
    buffer_printf(&text, "%" PRIu64 " %u %u %u %u %u %u %" PRIu64 " %s",
                  runner_fingerprint(&questions->params), query->format, query->type, query->tiling,
                  query->usage, query->flags, query->handle_type, query->drm_modifier,
                  view->kind->view->manifest);
    capability_hash(text.data, text.size, key);
}

static PbImageSupport *recall(struct image_questions *questions, struct arena *arena,
                              const uint8_t key[HASH_SIZE])
{
    PbImageSupport *image = NULL;
    pthread_mutex_lock(&questions->lock);
    for (size_t i = 0; !image && i < ANSWER_LIMIT; i++) {
        const struct answer *answer = &questions->answers[i];
        if (answer->packed && memcmp(answer->key, key, HASH_SIZE) == 0)
            image = PB_UNPACK(arena, PbImageSupport, answer->packed, answer->size);
    }
    pthread_mutex_unlock(&questions->lock);
    return image;
}

static void remember(struct image_questions *questions, const uint8_t key[HASH_SIZE],
                     ProtobufCBinaryData packed)
{
    pthread_mutex_lock(&questions->lock);
    struct answer *answer = &questions->answers[questions->oldest];
    questions->oldest = (questions->oldest + 1) % ANSWER_LIMIT;
    free(answer->packed);
    memcpy(answer->key, key, HASH_SIZE);
    answer->packed = memcpy(memory_checked(calloc(1, packed.len + 1)), packed.data, packed.len);
    answer->size = packed.len;
    pthread_mutex_unlock(&questions->lock);
}

static PbImageSupport *ask_driver(struct image_questions *questions, struct arena *arena,
                                  const struct view *view, const struct image_query *query,
                                  unsigned *retry_after, gpucap_error *error)
{
    PbImageSupport *image = NULL;
    if (atomic_fetch_add(&questions->running, 1) >= RUNNING_LIMIT) {
        *retry_after = 1;
        error_fill(error, GPUCAP_ERROR_LIMIT,
                   "the drivers are answering %d other image questions; try again shortly",
                   RUNNING_LIMIT);
    } else if ((*retry_after = rate_limit_take(&questions->rate, clock_steady())) != 0) {
        error_fill(error, GPUCAP_ERROR_LIMIT,
                   "more than %" PRIu64
                   " new image questions a minute; wait, or raise --image-rate",
                   questions->rate.per_minute);
    } else {
        const PbDevice *device = device_message(arena, view->device);
        image = runner_query_image(questions->runner, arena, &questions->params,
                                   device->views[view - view->device->views], query, error);
    }
    atomic_fetch_sub(&questions->running, 1);
    return image;
}

PbImageAnswer *image_questions_ask(struct image_questions *questions, struct arena *arena,
                                   const struct view *view, const struct image_query *query,
                                   unsigned *retry_after, gpucap_error *error)
{
    *retry_after = 0;
    uint8_t key[HASH_SIZE];
    make_key(questions, arena, view, query, key);
    PbImageAnswer *answer = PB_NEW(arena, PbImageAnswer);
    answer->node = (char *)view->device->node->name;
    answer->device = (char *)view->device->id;
    answer->image = recall(questions, arena, key);
    answer->cached = answer->image != NULL;
    if (answer->cached)
        return answer;

    answer->image = ask_driver(questions, arena, view, query, retry_after, error);
    if (!answer->image)
        return NULL;
    remember(questions, key, message_pack(arena, answer->image));
    return answer;
}
