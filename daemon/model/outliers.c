#include "daemon/model/outliers.h"

#include <math.h>
#include <stdio.h>

#include "daemon/base/memory.h"

enum {
    LEAST_DEVICES = 3,
    MODEL_KEY_SIZE = 640,
    RATES_OF_A_MODEL_LIMIT = 64
};

static const double slow_fraction = 0.5;

struct rate {
    const char *name;
    double median;  /* 0 where too few devices have it */
    double *values; /* only while the norms are made */
    size_t count;
};

struct model {
    struct rate *rates;
    size_t count;
};

struct norms {
    struct arena *arena;
    struct map models;
};

/* Not the capability hash: that differs with the host's memory and the driver's
 * version, and a card that an upgrade slowed down should stand out too. */
static void model_key(char key[MODEL_KEY_SIZE], const struct kind *kind)
{
    snprintf(key, MODEL_KEY_SIZE, "%x %x %s\n%s", kind->set->vendor_id, kind->set->device_id,
             kind->view->device_name, kind->view->driver_name);
}

static struct rate *find_rate(const struct model *model, const char *name)
{
    for (size_t i = 0; i < model->count; i++) {
        if (strcmp(model->rates[i].name, name) == 0)
            return &model->rates[i];
    }
    return NULL;
}

static struct model *add_model(struct norms *norms, const struct kind *kind)
{
    char key[MODEL_KEY_SIZE];
    model_key(key, kind);
    struct model *model = map_get_text(&norms->models, key);
    if (!model) {
        model = ARENA_NEW(norms->arena, struct model);
        map_put_text(&norms->models, arena_text(norms->arena, key), model);
    }
    return model;
}

static void add_view(struct norms *norms, struct arena *scratch, const struct view *view)
{
    struct model *model = add_model(norms, view->kind);
    for (size_t i = 0; i < view->kind->view->n_measurements; i++) {
        const PbMeasurement *measurement = view->kind->view->measurements[i];
        if (!text_ends_with(measurement->unit, "/s") || !isfinite(view->measured[i]))
            continue;
        struct rate *rate = find_rate(model, measurement->name);
        if (!rate && model->count < RATES_OF_A_MODEL_LIMIT) {
            ARENA_APPEND(norms->arena, model->rates, model->count,
                         (struct rate){.name = arena_text(norms->arena, measurement->name)});
            rate = &model->rates[model->count - 1];
        }
        if (rate)
            ARENA_APPEND(scratch, rate->values, rate->count, view->measured[i]);
    }
}

static int by_value(const void *left, const void *right)
{
    double first = *(const double *)left;
    double second = *(const double *)right;
    return (first > second) - (first < second);
}

static void take_medians(struct model *model)
{
    for (size_t i = 0; i < model->count; i++) {
        struct rate *rate = &model->rates[i];
        if (rate->count >= LEAST_DEVICES) {
            qsort(rate->values, rate->count, sizeof *rate->values, by_value);
            rate->median = rate->values[rate->count / 2];
        }
        rate->values = NULL;
    }
}

struct norms *norms_new(const gpucap_node *const *nodes, size_t count)
{
    struct arena *arena = memory_arena();
    struct norms *norms = ARENA_NEW(arena, struct norms);
    norms->arena = norms->models.arena = arena;
    struct arena *scratch = memory_arena();
    for (size_t n = 0; n < count; n++) {
        for (size_t d = 0; d < nodes[n]->device_count; d++) {
            const struct device *device = &nodes[n]->devices[d];
            for (size_t v = 0; v < device->view_count; v++)
                add_view(norms, scratch, &device->views[v]);
        }
    }
    size_t cursor = 0;
    for (struct model *model; (model = map_next(&norms->models, &cursor));)
        take_medians(model);
    arena_free(scratch);
    return norms;
}

void norms_free(struct norms *norms)
{
    if (norms)
        arena_free(norms->arena);
}

/* A bit for each slow measurement. */
static uint64_t judge_view(const struct norms *norms, const struct view *view,
                           PbDriverView *message)
{
    char key[MODEL_KEY_SIZE];
    model_key(key, view->kind);
    const struct model *model = map_get_text(&norms->models, key);
    uint64_t slow = 0;
    for (size_t i = 0; model && i < view->kind->view->n_measurements; i++) {
        const struct rate *rate = find_rate(model, view->kind->view->measurements[i]->name);
        if (!rate || !(view->measured[i] < rate->median * slow_fraction))
            continue;
        slow |= UINT64_C(1) << i % 64;
        if (message)
            message->measurements[i]->slow = true;
    }
    return slow;
}

uint64_t norms_judge(const struct norms *norms, const gpucap_node *node, PbNode *message)
{
    const uint64_t large_prime = 1099511628211U;
    uint64_t signature = 0;
    for (size_t d = 0; norms && d < node->device_count; d++) {
        const struct device *device = &node->devices[d];
        for (size_t v = 0; v < device->view_count; v++) {
            PbDriverView *view = message ? message->devices[d]->views[v] : NULL;
            signature = signature * large_prime + judge_view(norms, &device->views[v], view);
        }
    }
    return signature;
}
