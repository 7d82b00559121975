/* A small scheduler. It follows a fleet, gives each job devices of its own, queues the
 * jobs that have to wait, and stops on SIGINT, on SIGTERM or at the end of its input.
 *
 *     cc -pthread scheduler.c -o scheduler $(pkg-config --cflags --libs gpucapclient)
 *     ./scheduler [--allow-cpu] SOURCE...
 *
 * It reads one command a line, and prints what happens:
 *
 *     submit JOB COUNT EXPRESSION    started JOB NODE DEVICE..., queued JOB or rejected JOB
 *     done JOB                       released JOB
 */
#include <fcntl.h>
#include <gpucap/gpucap.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    WAIT_MS = 60000
};

struct job {
    char name[64];
    unsigned count;
    gpucap_requirement *requirement;
    /* While it runs: its node's name, then its devices' ids. NULL while it is queued. */
    char **names;
    struct job *next;
};

static gpucap_fleet *fleet;
static bool allow_cpu;
static volatile sig_atomic_t signalled;

/* A match reserves nothing, so one lock covers a match and the taking of its devices. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static gpucap_taken *taken;
static struct job *jobs; /* oldest first */
static bool stopping;

static void *need(void *memory)
{
    if (!memory)
        abort();
    return memory;
}

static void fail(const gpucap_error *error)
{
    fprintf(stderr, "error: %s\n", error->message);
    _exit(2);
}

static gpucap_result *match(const struct job *job, bool allow_stale)
{
    gpucap_match_params params = {.count = job->count,
                                  .limit = 1,
                                  .best_fit = true,
                                  .allow_cpu = allow_cpu,
                                  .allow_stale = allow_stale,
                                  .taken = taken};
    gpucap_error error;
    gpucap_result *result = gpucap_match(fleet, job->requirement, &params, &error);
    if (!result)
        fail(&error);
    return result;
}

/* The names are copied, since a result keeps its whole inventory in memory. */
static void start(struct job *job, const gpucap_result *result)
{
    job->names = need(calloc(1 + (size_t)job->count, sizeof *job->names));
    job->names[0] = need(strdup(gpucap_node_name(gpucap_result_node(result, 0))));
    printf("started %s %s", job->name, job->names[0]);
    for (unsigned i = 1; i <= job->count; i++) {
        job->names[i] = need(strdup(gpucap_device_id(gpucap_result_device(result, 0, i - 1))));
        gpucap_error error;
        if (!gpucap_taken_add(taken, job->names[0], job->names[i], &error))
            fail(&error);
        printf(" %s", job->names[i]);
    }
    putchar('\n');
}

static void try_to_start(struct job *job)
{
    gpucap_result *result = match(job, false);
    if (gpucap_result_outcome(result) == GPUCAP_OUTCOME_MATCHED)
        start(job, result);
    gpucap_result_free(result);
}

/* Stale nodes count, so that no job is turned away only because a hub is out of reach. */
static bool is_worth_waiting(const struct job *job)
{
    gpucap_result *result = match(job, true);
    gpucap_outcome outcome = gpucap_result_outcome(result);
    gpucap_result_free(result);
    return outcome != GPUCAP_OUTCOME_NOTHING_FITS;
}

static void start_queued_jobs(void)
{
    for (struct job *job = jobs; job; job = job->next)
        if (!job->names)
            try_to_start(job);
}

/* The link to the job of that name, or else the end of the list. */
static struct job **find_job(const char *name)
{
    struct job **link = &jobs;
    while (*link && strcmp((*link)->name, name) != 0)
        link = &(*link)->next;
    return link;
}

static void remove_job(struct job **link)
{
    struct job *job = *link;
    for (unsigned i = 1; job->names && i <= job->count; i++) {
        gpucap_taken_remove(taken, job->names[0], job->names[i]);
        free(job->names[i]);
    }
    if (job->names)
        free(job->names[0]);
    free(job->names);
    *link = job->next;
    gpucap_requirement_free(job->requirement);
    free(job);
}

static void submit(struct job **end, const struct job *draft, const char *expression)
{
    struct job *job = *end = need(malloc(sizeof *job));
    *job = *draft;
    gpucap_error error = {.message = "nothing in the fleet fits"};
    job->requirement = gpucap_requirement_parse(expression, &error);
    if (job->requirement)
        try_to_start(job);
    if (job->names)
        return;
    if (job->requirement && is_worth_waiting(job)) {
        printf("queued %s\n", job->name);
    } else {
        printf("rejected %s: %s\n", job->name, error.message);
        remove_job(end);
    }
}

static void obey(const char *line)
{
    struct job draft = {0};
    char verb[8] = "";
    int length = 0;
    sscanf(line, "%7s %63s%n", verb, draft.name, &length);
    char *expression;
    unsigned long long count = strtoull(line + length, &expression, 10);
    draft.count = count <= UINT_MAX ? (unsigned)count : 0;
    struct job **link = find_job(draft.name);
    if (strcmp(verb, "submit") == 0 && draft.count && !*link) {
        submit(link, &draft, expression);
    } else if (strcmp(verb, "done") == 0 && *link) {
        remove_job(link);
        printf("released %s\n", draft.name);
        start_queued_jobs();
    } else if (*verb) {
        puts("say 'submit JOB COUNT EXPRESSION' for a new job, or 'done JOB' for a known one");
    }
}

/* A node that joins or recovers may have room for a queued job. */
static void *follow_fleet(void *unused)
{
    for (bool more = true; more;) {
        gpucap_error error;
        int news = gpucap_fleet_wait(fleet, WAIT_MS, &error);
        if (news < 0)
            fprintf(stderr, "warning: %s\n", error.message);
        pthread_mutex_lock(&lock);
        more = !stopping;
        if (more && news > 0)
            start_queued_jobs();
        pthread_mutex_unlock(&lock);
    }
    return unused;
}

static void end_input(int signal_number)
{
    (void)signal_number;
    signalled = 1;
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
}

/* Only the thread that reads the input takes the signals, which interrupt its read. */
static pthread_t start_follower(void)
{
    sigset_t all, former;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &former);
    pthread_t follower;
    if (pthread_create(&follower, NULL, follow_fleet, NULL) != 0)
        abort();
    struct sigaction action = {.sa_handler = end_input, .sa_flags = SA_RESETHAND};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    pthread_sigmask(SIG_SETMASK, &former, NULL);
    return follower;
}

int main(int argc, char **argv)
{
    allow_cpu = argc > 1 && strcmp(argv[1], "--allow-cpu") == 0;
    gpucap_fleet_params sources = {
        .sources = (const char *const *)argv + 1 + allow_cpu,
        .source_count = (size_t)argc - 1 - allow_cpu,
        .token = getenv("GPUCAP_TOKEN"),
    };
    gpucap_error error;
    fleet = gpucap_fleet_open(&sources, &error);
    taken = fleet ? gpucap_taken_new(&error) : NULL;
    if (!taken)
        fail(&error);
    setvbuf(stdout, NULL, _IOLBF, 0);
    pthread_t follower = start_follower();

    char *line = NULL;
    /* After a signal, the line may be only part of a command. */
    for (size_t room = 0; getline(&line, &room, stdin) > 0 && !signalled;) {
        pthread_mutex_lock(&lock);
        obey(line);
        pthread_mutex_unlock(&lock);
    }
    free(line);

    pthread_mutex_lock(&lock);
    stopping = true;
    pthread_mutex_unlock(&lock);
    gpucap_fleet_wake(fleet);
    pthread_join(follower, NULL);
    while (jobs)
        remove_job(&jobs);
    gpucap_taken_free(taken);
    gpucap_fleet_close(fleet);
    return 0;
}
