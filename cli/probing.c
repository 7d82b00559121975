#include "cli/probing.h"

#include <signal.h>

#include "cli/complain.h"
#include "cli/options.h"
#include "client/base/array.h"

const struct option probing_options[] = {
    {"probe-timeout", OPTION_DURATION, "SECONDS",
     "Give up on a silent driver after this long (default 30)"},
    {0},
};

static const int handled_signals[] = {SIGINT, SIGTERM, SIGCHLD};
static struct sigaction earlier_actions[COUNT_OF(handled_signals)];
static struct runner *running;
static volatile sig_atomic_t caught_signal;

/* A child that hangs in its driver would otherwise outlive this program. */
static void stop_probing(int number)
{
    caught_signal = number;
    runner_cancel(running); /* NOLINT(bugprone-signal-handler): documented as safe here */
}

static void begin(void)
{
    gpucap_error error;
    running = runner_new(&error);
    if (!running)
        fail("%s", error.message);
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++) {
        /* The parent may have ignored SIGCHLD, and then no child could be waited for. */
        struct sigaction action = {.sa_handler =
                                       handled_signals[i] == SIGCHLD ? SIG_DFL : stop_probing};
        sigaction(handled_signals[i], &action, &earlier_actions[i]);
    }
}

static void end(bool succeeded, const gpucap_error *error)
{
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++)
        sigaction(handled_signals[i], &earlier_actions[i], NULL);
    runner_free(running);
    if (caught_signal) {
        signal(caught_signal, SIG_DFL);
        raise(caught_signal);
    }
    if (!succeeded)
        fail("%s", error->message);
}

struct runner_params probing_params(const struct call *call)
{
    return (struct runner_params){
        .timeout_ms = option_number(call, "probe-timeout", 0),
        .registry = option_text(call, "registry"),
    };
}

PbSnapshot *probing_probe(struct call *call, const struct runner_params *params)
{
    gpucap_error error;
    begin();
    PbSnapshot *snapshot = runner_probe(running, call->arena, params, &error);
    end(snapshot != NULL, &error);
    return snapshot;
}

void probing_validate(struct call *call, PbDriverView *const *views, size_t count, uint64_t kernels)
{
    struct runner_params params = probing_params(call);
    gpucap_error error;
    begin();
    end(runner_validate(running, call->arena, &params, views, count, kernels, &error), &error);
}
