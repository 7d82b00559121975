#include "client/remote/board.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/remote/holdings.h"

#define NEVER INT64_MAX

enum {
    MEMORY_RETRY_MS = 1000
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
    board->unpublished = true;
    board->current = inventory_retain(board->empty);
    return board;
}

void board_free(struct board *board)
{
    if (!board)
        return;
    for (size_t i = 0; i < board->posting_count; i++) {
        holdings_clear(&board->postings[i].holdings);
        free(board->postings[i].problems);
    }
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

static void set_stale_time(struct board *board, struct posting *posting, int64_t stale_at)
{
    board->unpublished |= posting->shown_stale && posting->holdings.nodes.count;
    posting->shown_stale = false;
    posting->stale_at = stale_at;
}

bool board_post_changes(struct board *board, size_t source, const struct fleet_changes *changes,
                        gpucap_error *error)
{
    struct posting *posting = &board->postings[source];
    pthread_mutex_lock(&board->posting_lock);
    bool applied = holdings_apply(&posting->holdings, changes, &board->unpublished);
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
    set_stale_time(board, posting, NEVER);
    set_problems(board, posting, lines);
    board->unpublished = true;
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
    size_t node_count = 0;
    for (size_t i = 0; i < board->posting_count; i++)
        node_count += board->postings[i].holdings.nodes.count;
    const gpucap_node **nodes = ARENA_ARRAY(arena, const gpucap_node *, node_count);
    const char *reason = arena_printf(arena, "its source has not answered for %u seconds or more",
                                      board->stale_after_seconds);
    const char **problems = NULL;
    size_t problem_count = 0;
    const gpucap_node **next = nodes;
    for (size_t i = 0; i < board->posting_count; i++) {
        struct posting *posting = &board->postings[i];
        holdings_list(&posting->holdings, arena, board->pool, posting->shown_stale ? reason : NULL,
                      next);
        next += posting->holdings.nodes.count;
        char *lines = posting->problems ? arena_text(arena, posting->problems) : NULL;
        while (lines)
            ARENA_APPEND(arena, problems, problem_count, strsep(&lines, "\n"));
    }
    return inventory_new(pool_catalog(board->pool), nodes, node_count, problems, problem_count);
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
        if (posting->shown_stale || !posting->holdings.nodes.count)
            continue;
        if (posting->stale_at <= now)
            posting->shown_stale = board->unpublished = true;
        else if (posting->stale_at < next)
            next = posting->stale_at;
    }
    return next;
}

uint64_t board_publish(struct board *board)
{
    pthread_mutex_lock(&board->posting_lock);
    int64_t until = mark_stale(board);
    gpucap_inventory *previous = board->unpublished ? board->current : NULL;
    gpucap_inventory *latest = previous ? make_inventory(board) : board->current;
    board->unpublished = !latest;
    if (!latest) {
        latest = inventory_retain(board->empty);
        until = clock_steady() + MEMORY_RETRY_MS;
    }
    pthread_mutex_lock(&board->current_lock);
    board->current = latest;
    board->current_until = until;
    pthread_mutex_unlock(&board->current_lock);
    uint64_t generation = previous ? ++board->generation : board->generation;
    pthread_mutex_unlock(&board->posting_lock);

    if (previous) {
        inventory_release(previous);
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
