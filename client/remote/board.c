#include "client/remote/board.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/match/carry_over.h"
#include "client/remote/holdings.h"

#define NEVER INT64_MAX

enum {
    MEMORY_RETRY_MS = 1000,
    /* With more changes than this, the next inventory is made from all nodes. */
    CHANGED_NAME_LIMIT = 1024
};

struct posting {
    struct holdings holdings;
    int64_t stale_at;
    bool shown_stale;
    char *problems; /* a sentence a line, or NULL */
};

struct board {
    struct pool *pool;
    unsigned stale_after_seconds;
    gpucap_inventory *empty;
    _Atomic uint64_t generation;

    /* Held to post and to make an inventory; taken before current_lock. */
    pthread_mutex_t posting_lock;
    bool unpublished;
    bool all_changed; /* or else the nodes of these names alone */
    char *changed_names[CHANGED_NAME_LIMIT];
    size_t changed_count;
    /* The inventory before the current one, for as long as a reader has it. Freeing it is
     * then the publisher's work, and does not fall to a match. */
    gpucap_inventory *retired;

    /* Held for a few instructions. Writing these takes both locks. */
    pthread_mutex_t current_lock;
    gpucap_inventory *current;
    int64_t current_until;

    /* Under posting_lock. */
    size_t posting_count;
    struct posting postings[];
};

struct board *board_new(struct pool *pool, size_t source_count, unsigned stale_after_seconds)
{
    struct board *board = calloc(1, sizeof *board + source_count * sizeof(struct posting));
    if (!board)
        return NULL;
    pthread_mutex_init(&board->posting_lock, NULL);
    pthread_mutex_init(&board->current_lock, NULL);
    board->pool = pool;
    board->stale_after_seconds = stale_after_seconds;
    const char *problem = "out of memory";
    board->empty = inventory_new(pool_catalog(pool), NULL, 0, &problem, 1);
    if (!board->empty) {
        board_free(board);
        return NULL;
    }
    board->posting_count = source_count;
    for (size_t i = 0; i < source_count; i++)
        board->postings[i].stale_at = NEVER;
    board->unpublished = board->all_changed = true;
    board->current = inventory_retain(board->empty);
    return board;
}

static void forget_changes(struct board *board)
{
    while (board->changed_count)
        free(board->changed_names[--board->changed_count]);
}

void board_free(struct board *board)
{
    if (!board)
        return;
    for (size_t i = 0; i < board->posting_count; i++) {
        holdings_clear(&board->postings[i].holdings);
        free(board->postings[i].problems);
    }
    forget_changes(board);
    inventory_release(board->retired);
    inventory_release(board->current);
    inventory_release(board->empty);
    pthread_mutex_destroy(&board->posting_lock);
    pthread_mutex_destroy(&board->current_lock);
    free(board);
}

static int64_t stale_time(const struct board *board)
{
    return clock_steady() + (int64_t)board->stale_after_seconds * 1000;
}

static void set_problems(struct board *board, struct posting *posting, const char *problems)
{
    if (strcmp(posting->problems ? posting->problems : "", problems) == 0)
        return;
    free(posting->problems);
    posting->problems = problems[0] ? strdup(problems) : NULL;
    board->unpublished = true;
}

/* `name` is NULL if any node may have changed. */
static void note_change(struct board *board, const char *name)
{
    bool listed = name && !board->all_changed && board->changed_count < CHANGED_NAME_LIMIT;
    char *copy = listed ? strdup(name) : NULL;
    if (copy)
        board->changed_names[board->changed_count++] = copy;
    board->all_changed |= !copy;
    board->unpublished = true;
}

/* False if memory has run out, which leaves the holdings empty. */
static bool apply_changes(struct board *board, struct holdings *holdings,
                          const struct fleet_changes *changes)
{
    if (changes->reset && holdings->by_name.count) {
        holdings_clear(holdings);
        note_change(board, NULL);
    }
    for (size_t i = 0; i < changes->count; i++) {
        bool changed = false;
        if (!holdings_apply(holdings, &changes->news[i], &changed)) {
            holdings_clear(holdings);
            note_change(board, NULL);
            return false;
        }
        if (changed)
            note_change(board, changes->news[i].name);
    }
    return true;
}

static void set_stale_time(struct board *board, struct posting *posting, int64_t stale_at)
{
    if (posting->shown_stale && posting->holdings.by_name.count)
        note_change(board, NULL);
    posting->shown_stale = false;
    posting->stale_at = stale_at;
}

bool board_post_changes(struct board *board, size_t source, const struct fleet_changes *changes,
                        gpucap_error *error)
{
    struct posting *posting = &board->postings[source];
    pthread_mutex_lock(&board->posting_lock);
    bool applied = apply_changes(board, &posting->holdings, changes);
    set_stale_time(board, posting, stale_time(board));
    set_problems(board, posting, "");
    pthread_mutex_unlock(&board->posting_lock);
    return applied || error_memory(error);
}

bool board_post_files(struct board *board, size_t source, const struct node_list *list,
                      gpucap_error *error)
{
    struct buffer problems = {.arena = list->arena};
    for (size_t i = 0; i < list->problem_count; i++)
        buffer_printf(&problems, "%s%s", i ? "\n" : "", list->problems[i]);
    const char *lines = buffer_text(&problems);

    struct posting *posting = &board->postings[source];
    pthread_mutex_lock(&board->posting_lock);
    bool replaced = holdings_replace(&posting->holdings, list->nodes, list->count);
    if (!replaced)
        holdings_clear(&posting->holdings);
    set_stale_time(board, posting, NEVER);
    set_problems(board, posting, lines);
    note_change(board, NULL);
    pthread_mutex_unlock(&board->posting_lock);
    return replaced || error_memory(error);
}

void board_post_failure(struct board *board, size_t source, const char *problem)
{
    struct posting *posting = &board->postings[source];
    pthread_mutex_lock(&board->posting_lock);
    if (posting->stale_at == NEVER)
        posting->stale_at = stale_time(board);
    set_problems(board, posting, problem);
    pthread_mutex_unlock(&board->posting_lock);
}

static gpucap_inventory *gather(struct board *board, struct arena *arena)
{
    struct node_list list = {.arena = arena};
    const char *reason = arena_printf(arena, "its source has not answered for %u seconds or more",
                                      board->stale_after_seconds);
    for (size_t i = 0; i < board->posting_count; i++) {
        struct posting *posting = &board->postings[i];
        const char *stale_reason = posting->shown_stale ? reason : NULL;
        if (board->all_changed)
            holdings_list(&posting->holdings, NULL, stale_reason, &list);
        for (size_t n = 0; !board->all_changed && n < board->changed_count; n++)
            holdings_list(&posting->holdings, board->changed_names[n], stale_reason, &list);
        char *lines = posting->problems ? arena_text(arena, posting->problems) : NULL;
        while (lines)
            ARENA_APPEND(arena, list.problems, list.problem_count, strsep(&lines, "\n"));
    }
    const struct inventory_change change = {
        .names = (const char *const *)board->changed_names,
        .name_count = board->all_changed ? 0 : board->changed_count,
        .nodes = list.nodes,
        .node_count = list.count,
        .problems = list.problems,
        .problem_count = list.problem_count,
    };
    return inventory_after(board->all_changed ? board->empty : board->current, &change);
}

/* NULL if memory has run out. */
static gpucap_inventory *make_inventory(struct board *board)
{
    struct arena *arena = arena_new();
    if (!arena)
        return NULL;
    if (ARENA_EXHAUSTED(arena)) {
        arena_free(arena);
        return NULL;
    }
    gpucap_inventory *inventory = gather(board, arena);
    arena_free(arena);
    return inventory;
}

/* Marks the sources whose time is up, and returns when the next one's will be. */
static int64_t mark_stale(struct board *board)
{
    int64_t now = clock_steady();
    int64_t next = NEVER;
    for (size_t i = 0; i < board->posting_count; i++) {
        struct posting *posting = &board->postings[i];
        if (posting->shown_stale || !posting->holdings.by_name.count)
            continue;
        posting->shown_stale = posting->stale_at <= now;
        if (posting->shown_stale)
            note_change(board, NULL);
        else if (posting->stale_at < next)
            next = posting->stale_at;
    }
    return next;
}

/* Returns what is to be released, or NULL. `previous` may be NULL. */
static gpucap_inventory *retire(struct board *board, gpucap_inventory *previous)
{
    gpucap_inventory *retired = board->retired;
    if (!previous && (!retired || inventory_is_shared(retired)))
        return NULL;
    if (previous && !retired && !inventory_is_shared(previous))
        return previous;
    board->retired = previous;
    return retired;
}

uint64_t board_publish(struct board *board)
{
    pthread_mutex_lock(&board->posting_lock);
    int64_t until = mark_stale(board);
    gpucap_inventory *previous = board->unpublished ? board->current : NULL;
    gpucap_inventory *latest = previous ? make_inventory(board) : board->current;
    board->unpublished = board->all_changed = !latest;
    forget_changes(board);
    if (!latest) {
        latest = inventory_retain(board->empty);
        until = clock_steady() + MEMORY_RETRY_MS;
    } else if (previous) {
        index_carry_over(previous, latest);
    }
    pthread_mutex_lock(&board->current_lock);
    board->current = latest;
    board->current_until = until;
    pthread_mutex_unlock(&board->current_lock);
    uint64_t generation = previous ? ++board->generation : board->generation;
    gpucap_inventory *unused = retire(board, previous);
    pthread_mutex_unlock(&board->posting_lock);

    if (unused) {
        inventory_release(unused);
        pool_collect(board->pool);
    }
    return generation;
}

uint64_t board_generation(struct board *board)
{
    return board->generation;
}

gpucap_inventory *board_inventory(struct board *board)
{
    int64_t now = clock_steady();
    pthread_mutex_lock(&board->current_lock);
    if (now >= board->current_until) {
        pthread_mutex_unlock(&board->current_lock);
        board_publish(board);
        pthread_mutex_lock(&board->current_lock);
    }
    gpucap_inventory *inventory = inventory_retain(board->current);
    pthread_mutex_unlock(&board->current_lock);
    return inventory;
}
