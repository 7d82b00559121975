/* The fleet handle of <gpucap/fleet.h>: a board for readers, and a poller that
 * refreshing and waiting threads take turns to run. */
#include <gpucap/fleet.h>

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <time.h>

#include "client/api/fleet_handle.h"
#include "client/base/array.h"
#include "client/base/clock.h"
#include "client/base/error.h"

enum {
    DEFAULT_STALE_AFTER_SECONDS = 900,
    /* How often a waiting thread looks at the board while another has the turn. */
    GLANCE_MS = 50
};

static bool check_params(const gpucap_fleet_params *params, gpucap_error *error)
{
    if (!params || !params->sources || !params->source_count)
        return error_invalid(error, "a fleet needs a source: a daemon's URL, a file or a folder");
    for (size_t i = 0; i < COUNT_OF(params->reserved); i++)
        if (params->reserved[i])
            return error_invalid(error, "the fleet's parameters use a member that this version of "
                                        "the library lacks; zero the structure first");
    return true;
}

static bool assemble(gpucap_fleet *fleet, gpucap_fleet_params params, gpucap_error *error)
{
    if (!params.stale_after_seconds)
        params.stale_after_seconds = DEFAULT_STALE_AFTER_SECONDS;
    fleet->catalog = catalog_open(params.registry, error);
    if (!fleet->catalog)
        return false;
    fleet->pool = pool_new(fleet->catalog);
    if (fleet->pool)
        fleet->board = board_new(fleet->pool, params.source_count, params.stale_after_seconds);
    if (!fleet->board)
        return error_memory(error);
    fleet->poller = poller_new(&params, fleet->pool, fleet->board, error);
    return fleet->poller != NULL;
}

gpucap_fleet *gpucap_fleet_open(const gpucap_fleet_params *params, gpucap_error *error)
{
    if (!check_params(params, error))
        return NULL;
    gpucap_fleet *fleet = calloc(1, sizeof *fleet);
    if (!fleet) {
        error_memory(error);
        return NULL;
    }
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&fleet->turn_ended, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&fleet->turn_lock, NULL);
    if (assemble(fleet, *params, error) && gpucap_fleet_refresh(fleet, error) >= 0)
        return fleet;
    gpucap_fleet_close(fleet);
    return NULL;
}

void gpucap_fleet_close(gpucap_fleet *fleet)
{
    if (!fleet)
        return;
    poller_free(fleet->poller);
    board_free(fleet->board);
    pool_free(fleet->pool);
    catalog_release(fleet->catalog);
    pthread_cond_destroy(&fleet->turn_ended);
    pthread_mutex_destroy(&fleet->turn_lock);
    free(fleet);
}

gpucap_inventory *gpucap_fleet_inventory(gpucap_fleet *fleet)
{
    return fleet ? board_inventory(fleet->board) : NULL;
}

/* Runs the poller, and ends the turn that the caller has taken. */
static int use_turn(gpucap_fleet *fleet, const struct poller_ends *ends, gpucap_error *error)
{
    bool answered = poller_run(fleet->poller, ends, error);
    pthread_mutex_lock(&fleet->turn_lock);
    fleet->turn_taken = false;
    pthread_cond_broadcast(&fleet->turn_ended);
    pthread_mutex_unlock(&fleet->turn_lock);
    return answered ? board_generation(fleet->board) != ends->generation : -1;
}

static int no_fleet(gpucap_error *error)
{
    error_invalid(error, "the fleet is NULL");
    return -1;
}

int gpucap_fleet_refresh(gpucap_fleet *fleet, gpucap_error *error)
{
    if (!fleet)
        return no_fleet(error);
    const struct poller_ends ends = {.generation = board_generation(fleet->board),
                                     .give_way = &fleet->queued_refreshes};
    pthread_mutex_lock(&fleet->turn_lock);
    fleet->queued_refreshes++;
    while (fleet->turn_taken) {
        poller_wake(fleet->poller);
        pthread_cond_wait(&fleet->turn_ended, &fleet->turn_lock);
    }
    fleet->queued_refreshes--;
    fleet->turn_taken = true;
    pthread_mutex_unlock(&fleet->turn_lock);
    return use_turn(fleet, &ends, error);
}

/* Takes the turn if it is free or soon becomes so. */
static bool try_turn(gpucap_fleet *fleet)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    long nanoseconds = until.tv_nsec + GLANCE_MS * 1000000L;
    until = (struct timespec){until.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};

    pthread_mutex_lock(&fleet->turn_lock);
    if (fleet->turn_taken || fleet->queued_refreshes)
        pthread_cond_timedwait(&fleet->turn_ended, &fleet->turn_lock, &until);
    bool taken = !fleet->turn_taken && !fleet->queued_refreshes;
    fleet->turn_taken |= taken;
    pthread_mutex_unlock(&fleet->turn_lock);
    return taken;
}

int gpucap_fleet_wait(gpucap_fleet *fleet, unsigned timeout_ms, gpucap_error *error)
{
    if (!fleet)
        return no_fleet(error);
    const struct poller_ends ends = {
        .deadline = clock_steady() + timeout_ms,
        .generation = board_generation(fleet->board),
        .give_way = &fleet->queued_refreshes,
        .wakes = &fleet->wakes,
        .wakes_seen = fleet->wakes_seen,
    };
    gpucap_error failure = {0};
    int outcome = 0;
    bool changed = false;
    do {
        if (try_turn(fleet))
            outcome = use_turn(fleet, &ends, &failure);
        else if (board_generation(fleet->board) != ends.generation)
            outcome = 1;
        changed = board_generation(fleet->board) != ends.generation;
    } while (!changed && clock_steady() < ends.deadline && fleet->wakes == ends.wakes_seen);
    unsigned seen = ends.wakes_seen;
    unsigned wakes = fleet->wakes;
    atomic_compare_exchange_strong(&fleet->wakes_seen, &seen, wakes);
    if (outcome >= 0 || wakes != ends.wakes_seen)
        return changed;
    if (error)
        *error = failure;
    return -1;
}

void gpucap_fleet_wake(gpucap_fleet *fleet)
{
    if (!fleet)
        return;
    int saved = errno;
    fleet->wakes++;
    poller_wake(fleet->poller);
    errno = saved;
}
