/* Compares two sets, and two views of devices. */
#include "client/report/diff.h"

#include <stdlib.h>
#include <string.h>

#include "client/base/map.h"
#include "client/base/scratch.h"
#include "client/report/diff_parts.h"

static int difference_order(const void *left_pointer, const void *right_pointer)
{
    const PbDifference *left = *(PbDifference *const *)left_pointer;
    const PbDifference *right = *(PbDifference *const *)right_pointer;
    if (left->area != right->area)
        return left->area < right->area ? -1 : 1;
    return strcmp(left->name, right->name);
}

static void compare_sets(struct arena *scratch, void *context)
{
    struct differ *differ = context;
    differ->scratch = scratch;
    differ->before_tables = capability_set_unpack(scratch, differ->before);
    differ->after_tables = capability_set_unpack(scratch, differ->after);
    diff_facts(differ);
    diff_tables(differ);
    diff_images(differ);
    diff_video(differ);
}

static struct differ start(struct arena *arena, const struct capability_set *before,
                           const struct capability_set *after)
{
    struct differ differ = {
        .arena = arena, .before = before, .after = after, .result = PB_NEW(arena, PbDeviceDiff)};
    if (memcmp(before->hash, after->hash, HASH_SIZE) != 0)
        scratch_run(arena, compare_sets, &differ);
    differ.scratch = arena;
    return differ;
}

static PbDeviceDiff *finish(struct differ *differ)
{
    PbDeviceDiff *result = differ->result;
    if (result->n_differences)
        qsort(result->differences, result->n_differences, sizeof(PbDifference *), difference_order);
    return result;
}

PbDeviceDiff *diff_sets(struct arena *arena, const struct capability_set *before,
                        const struct capability_set *after)
{
    struct differ differ = start(arena, before, after);
    return finish(&differ);
}

/* Each is higher for a better outcome, and 0 for one that says nothing. */
static int health_rank(PbHealth health)
{
    static const int ranks[] = {
        [PB_HEALTH_FAILED] = 1, [PB_HEALTH_DEGRADED] = 2, [PB_HEALTH_PASSED] = 3};
    return health <= PB_HEALTH_FAILED && health >= PB_HEALTH_PASSED ? ranks[health] : 0;
}

static int status_rank(PbKernelStatus status)
{
    static const int ranks[] = {[PB_KERNEL_STATUS_FAILED] = 1,
                                [PB_KERNEL_STATUS_SKIPPED] = 2,
                                [PB_KERNEL_STATUS_PASSED] = 3};
    return status <= PB_KERNEL_STATUS_SKIPPED && status >= PB_KERNEL_STATUS_PASSED ? ranks[status]
                                                                                   : 0;
}

static PbEffect rank_effect(int before, int after)
{
    if (!before || !after)
        return PB_EFFECT_CHANGED;
    return after > before ? PB_EFFECT_BETTER : PB_EFFECT_WORSE;
}

static void compare_kernels(struct differ *differ, const PbDriverView *before,
                            const PbDriverView *after)
{
    struct map earlier = {.arena = differ->arena};
    /* Backwards, so that of two results with one name the first is paired with the first. */
    for (size_t i = before->n_kernels; i-- > 0;)
        map_put_text(&earlier, before->kernels[i]->name, before->kernels[i]);
    size_t unpaired = 0;
    for (size_t i = 0; i < after->n_kernels; i++) {
        const PbKernelResult *later = after->kernels[i];
        const PbKernelResult *kernel = map_remove(&earlier, later->name, strlen(later->name));
        unpaired += !kernel;
        if (!kernel || kernel->status == later->status)
            continue;
        PbEffect effect = rank_effect(status_rank(kernel->status), status_rank(later->status));
        differ_add(differ, PB_AREA_KERNEL, arena_printf(differ->arena, "verified(%s)", later->name),
                   PB_WORD(PbKernelStatus, kernel->status), PB_WORD(PbKernelStatus, later->status),
                   effect);
    }
    differ_skip(differ, unpaired + earlier.count, "kernel");
}

static char *driver_text(struct arena *arena, const PbDriverView *view)
{
    return text_trim(arena_printf(arena, "%s %s", view->driver_name, view->driver_version));
}

PbSubject *diff_subject(struct arena *arena, const struct view *view)
{
    PbSubject *subject = PB_NEW(arena, PbSubject);
    subject->node = (char *)view->device->node->name;
    subject->device = (char *)view->device->id;
    subject->name = view->kind->view->device_name;
    subject->manifest = view->kind->view->manifest;
    return subject;
}

PbDeviceDiff *diff_views(struct arena *arena, const struct view *before, const struct view *after)
{
    struct differ differ = start(arena, before->kind->set, after->kind->set);
    differ.result->before = diff_subject(arena, before);
    differ.result->after = diff_subject(arena, after);

    const PbDriverView *earlier = before->kind->view;
    const PbDriverView *later = after->kind->view;
    const char *earlier_driver = driver_text(arena, earlier);
    const char *later_driver = driver_text(arena, later);
    if (strcmp(earlier_driver, later_driver) != 0)
        differ_add(&differ, PB_AREA_DEVICE, "driver", earlier_driver, later_driver,
                   PB_EFFECT_CHANGED);
    if (earlier->health != later->health && earlier->health != PB_HEALTH_UNVALIDATED &&
        later->health != PB_HEALTH_UNVALIDATED)
        differ_add(&differ, PB_AREA_DEVICE, "health", PB_WORD(PbHealth, earlier->health),
                   PB_WORD(PbHealth, later->health),
                   rank_effect(health_rank(earlier->health), health_rank(later->health)));
    compare_kernels(&differ, earlier, later);
    return finish(&differ);
}

PbDiff *diff_two_views(struct arena *arena, const struct view *before, const struct view *after)
{
    PbDiff *diff = PB_NEW(arena, PbDiff);
    PbDeviceDiff *device = diff_views(arena, before, after);
    if (device->n_differences)
        PB_APPEND(arena, diff, devices, device);
    diff->total = diff->n_devices;
    diff->unchanged = !diff->total;
    return diff;
}
