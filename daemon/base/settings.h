/* What gpucapd is told to do. A flag wins over a GPUCAP_* variable, which wins
 * over the --config file. Every setting is a row of settings_table.c. */
#pragma once

#include <stdio.h>

#include "client/remote/transport.h"
#include "daemon/runner/runner.h"

struct text_list {
    const char **items;
    size_t count;
};

/* A text that was not given is NULL. Durations are in milliseconds. */
struct settings {
    bool help, version;
    const char *config;
    const char *listen;
    const char *db;
    int64_t retention; /* negative keeps everything */
    const char *registry;
    struct text_list imports;

    const char *node;
    struct text_list labels; /* KEY=VALUE */
    bool no_probe;
    struct text_list drivers;
    int64_t interval, probe_timeout, stale_after;
    enum runner_level level;
    int64_t spare_busy_for, overdue_after;
    struct text_list without_vulkan;
    const char *checks, *check_user;
    int64_t check_timeout, check_interval;

    const char *peers;
    int64_t peer_timeout;
    const char *peer_token_file, *peer_ca, *peer_certificate, *peer_key;
    bool peer_insecure;

    const char *nats, *nats_bucket, *nats_credentials, *nats_ca, *nats_certificate, *nats_key;
    bool nats_follow;
    uint64_t nats_replicas;

    const char *workloads, *feature_file, *feature_hub;
    struct text_list not_offered; /* also among `labels` */
    bool feature_allow_cpu;

    const char *token_file;
    bool allow_anonymous;
    struct text_list allowed_hosts;
    const char *tls_certificate, *tls_key, *tls_client_ca;
    struct text_list tls_admins;

    uint64_t workers, max_connections;
    uint64_t max_body; /* bytes */
    int64_t idle_timeout;
    uint64_t probe_rate, image_rate; /* a minute */
};

/* Reads the flags, the environment and the config file, and fills in defaults.
 * With --help or --version it reads only the flags. Strings live in the arena. */
bool settings_read(struct arena *arena, int argc, char **argv, struct settings *settings,
                   gpucap_error *error);

void settings_print_help(FILE *out);

/* How peers, and the --feature-hub, are asked. */
struct transport_params settings_peer_transport(const struct settings *settings);
