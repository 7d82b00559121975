#include "daemon/base/settings_table.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/clock.h"
#include "client/base/error.h"
#include "client/base/text.h"

#define HEADING(text) .type = SETTING_HEADING, .help = (text)
#define AT(kind, member) SETTING_##kind, offsetof(struct settings, member)

const struct setting setting_table[] = {
    {HEADING("Service")},
    {"listen", "ADDRESS:PORT", AT(TEXT, listen), .preset = "127.0.0.1:7411",
     .help = "Where to serve; port 0 takes a free one"},
    {"db", "FILE", AT(PATH, db),
     .help = "The SQLite database (default gpucap.db in $STATE_DIRECTORY, or else in "
             "~/.local/state/gpucap)"},
    {"retention", "DURATION", AT(RETENTION, retention), .preset = "90d",
     .help = "How long history is kept, or 'forever'"},
    {"registry", "FILE", AT(PATH, registry), .help = "A vk.xml in place of the built-in catalog"},
    {"import", "PATH", AT(PATHS, imports),
     .help = "Also serve a device report, a snapshot or a folder of them"},
    {"stale-after", "SECONDS", AT(DURATION, stale_after),
     .help = "A node without a newer probe is stale and stops matching (default 900, or three "
             "intervals if that is longer)"},
    {"config", "FILE", AT(PATH, config), .help = "Read settings from lines of 'name = value'"},
    {"help", NULL, AT(ACTION, help), .help = "Show this help"},
    {"version", NULL, AT(ACTION, version), .help = "Show the version"},

    {HEADING("This node")},
    {"node", "NAME", AT(TEXT, node), .help = "The node's name (default the host name)"},
    {"label", "KEY=VALUE", AT(LABELS, labels), .help = "A label to select the node by"},
    {"no-probe", NULL, AT(SWITCH, no_probe), .help = "Have no node; serve only peers and imports"},
    {"driver", "MANIFEST", AT(PATHS, drivers),
     .help = "Probe this driver, not those that the Vulkan loader would find"},
    {"interval", "SECONDS", AT(DURATION, interval), .preset = "300",
     .help = "Between probes; peers are polled this often too, but at least every 30 seconds"},
    {"probe-timeout", "SECONDS", AT(DURATION, probe_timeout), .preset = "30",
     .help = "How long a driver may take to answer, and each kernel to run"},
    {"level", "none|default|deep", AT(LEVEL, level), .help = "How much to validate"},
    {"spare-busy-for", "DURATION", AT(DURATION, spare_busy_for), .preset = "1d",
     .help = "How long after a conclusive run a scheduled probe runs no kernel on a card in use"},
    {"overdue-after", "DURATION", AT(DURATION, overdue_after), .preset = "1d",
     .help = "Warn of a card whose runs have all been inconclusive for this long"},
    {"without-vulkan", "CARD", AT(TEXTS, without_vulkan),
     .help = "A GPU that is expected to have no Vulkan, as in MIG mode: a PCI address, or a "
             "model such as 10de:20b0"},

    {HEADING("Site checks")},
    {"checks", "DIR", AT(PATH, checks),
     .help = "Run each executable of this folder on each card; its exit status is "
             "verified(site.NAME)"},
    {"check-timeout", "SECONDS", AT(DURATION, check_timeout), .preset = "300", .needs = "checks",
     .help = "How long a check may take on one card"},
    {"check-interval", "DURATION", AT(DURATION, check_interval), .preset = "1d", .needs = "checks",
     .help = "How often a check is repeated on an idle card"},
    {"check-user", "NAME", AT(TEXT, check_user), .preset = "nobody", .needs = "checks",
     .help = "Who runs the checks if the daemon is root"},

    {HEADING("Hub")},
    {"peers", "FILE", AT(PATH, peers),
     .help = "Follow these daemons: an address a line, or Prometheus file_sd JSON"},
    {"peer-timeout", "SECONDS", AT(DURATION, peer_timeout), .preset = "5", .needs = "peers",
     .help = "How long a peer may take to answer"},
    {"peer-token-file", "FILE", AT(PATH, peer_token_file), .needs = "peers",
     .help = "The token to send to peers"},
    {"peer-ca", "FILE", AT(PATH, peer_ca), .needs = "peers",
     .help = "The only authority to trust for the peers' certificates"},
    {"peer-cert", "FILE", AT(PATH, peer_certificate), .needs = "peers",
     .help = "A client certificate to show to peers"},
    {"peer-key", "FILE", AT(PATH, peer_key), .needs = "peer-cert",
     .help = "That certificate's key"},
    {"peer-insecure", NULL, AT(SWITCH, peer_insecure), .needs = "peers",
     .help = "Accept any certificate from a peer"},

    {HEADING("NATS")},
    {"nats", "URLS", AT(TEXT, nats),
     .help = "Publish this node to JetStream; with --no-probe, follow the nodes there"},
    {"nats-follow", NULL, AT(SWITCH, nats_follow), .needs = "nats",
     .help = "Follow the other nodes while publishing this one"},
    {"nats-bucket", "NAME", AT(TEXT, nats_bucket), .preset = "gpucap", .needs = "nats",
     .help = "Use the buckets NAME-nodes and NAME-sets"},
    {"nats-replicas", "N", AT(NUMBER, nats_replicas), .most = 5, .needs = "nats",
     .help = "Copies of a new bucket (default 3 in a cluster)"},
    {"nats-credentials", "FILE", AT(PATH, nats_credentials), .needs = "nats",
     .help = "A NATS .creds file"},
    {"nats-ca", "FILE", AT(PATH, nats_ca), .needs = "nats",
     .help = "An authority to trust for the servers, beside the system's"},
    {"nats-cert", "FILE", AT(PATH, nats_certificate), .needs = "nats",
     .help = "A client certificate to show to the servers"},
    {"nats-key", "FILE", AT(PATH, nats_key), .needs = "nats-cert",
     .help = "That certificate's key"},

    {HEADING("Schedulers")},
    {"workloads", "PATH", AT(PATH, workloads),
     .help = "Keep the NAME.expr and NAME.json files of a folder as saved workloads"},
    {"not-offered", "CARD", AT(TEXTS, not_offered),
     .help = "A card that the scheduler does not give to jobs: an id, a PCI address, a UUID, a "
             "vendor, or 'integrated'"},
    {"feature-file", "FILE", AT(PATH, feature_file),
     .help = "Write this node's labels for Node Feature Discovery"},
    {"feature-hub", "URL", AT(TEXT, feature_hub), .needs = "feature-file",
     .help =
         "Let this hub's workloads and cordons count for the labels; the --peer-* options apply"},
    {"feature-allow-cpu", NULL, AT(SWITCH, feature_allow_cpu), .needs = "feature-file",
     .help = "Count software renderers as GPUs in those labels"},

    {HEADING("Access")},
    {"token-file", "FILE", AT(PATH, token_file),
     .help = "Require a token, from lines of 'read TOKEN' and 'admin TOKEN'"},
    {"allow-anonymous", NULL, AT(SWITCH, allow_anonymous),
     .help = "Let anyone read without a token, and change nothing"},
    {"allow-host", "NAME", AT(TEXTS, allowed_hosts),
     .help = "A name that the daemon goes by, such as a proxy's"},
    {"tls-cert", "FILE", AT(PATH, tls_certificate), .needs = "tls-key",
     .help = "Serve HTTPS with this PEM certificate chain"},
    {"tls-key", "FILE", AT(PATH, tls_key), .needs = "tls-cert", .help = "That certificate's key"},
    {"tls-client-ca", "FILE", AT(PATH, tls_client_ca), .needs = "tls-cert",
     .help = "Let clients read whose certificates this authority signed"},
    {"tls-admin", "NAME", AT(TEXTS, tls_admins), .needs = "tls-client-ca",
     .help = "A client certificate for this name has admin rights"},

    {HEADING("Limits")},
    {"workers", "N", AT(NUMBER, workers), .most = 256,
     .help = "Threads that serve HTTP (default one for each core, at most 4)"},
    {"max-connections", "N", AT(NUMBER, max_connections), .preset = "1024", .most = 1000000,
     .help = "Open connections"},
    {"max-body", "SIZE", AT(SIZE, max_body), .preset = "8MiB", .most = 64 << 20,
     .help = "The largest request body"},
    {"idle-timeout", "SECONDS", AT(DURATION, idle_timeout), .preset = "60",
     .help = "How long a client may be silent, or take to send a request"},
    {"probe-rate", "N", AT(NUMBER, probe_rate), .preset = "10", .most = 60000,
     .help = "Probes that may be requested in a minute"},
    {"image-rate", "N", AT(NUMBER, image_rate), .preset = "30", .most = 60000,
     .help = "New image questions that the drivers are asked in a minute"},
};
const size_t setting_count = COUNT_OF(setting_table);
_Static_assert(COUNT_OF(setting_table) <= SETTING_LIMIT, "raise SETTING_LIMIT");

static char plain_letter(char letter)
{
    return letter == '_' ? '-' : (char)tolower((unsigned char)letter);
}

const struct setting *setting_find(const char *name)
{
    for (size_t i = 0; i < setting_count; i++) {
        const char *known = setting_table[i].name;
        size_t same = 0;
        while (known && known[same] && known[same] == plain_letter(name[same]))
            same++;
        if (known && !known[same] && !name[same])
            return &setting_table[i];
    }
    return NULL;
}

const char *setting_nearest(struct arena *arena, const char *name)
{
    char *plain = arena_text(arena, name);
    for (char *letter = plain; *letter; letter++)
        *letter = plain_letter(*letter);
    struct nearest nearest = {.wanted = plain};
    for (size_t i = 0; i < setting_count; i++) {
        if (setting_table[i].name)
            nearest_offer(&nearest, setting_table[i].name);
    }
    return nearest.best;
}

bool setting_is_list(const struct setting *setting)
{
    return setting->type == SETTING_TEXTS || setting->type == SETTING_PATHS ||
           setting->type == SETTING_LABELS;
}

static bool read_switch(const char *value, bool *on, gpucap_error *error)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (strcasecmp(value, words[i]) == 0) {
            *on = i % 2;
            return true;
        }
    }
    return error_invalid(error, "'%s' is neither true nor false", value);
}

static bool read_duration(const char *value, int64_t *duration, gpucap_error *error)
{
    if (!clock_parse_duration(value, duration, error))
        return false;
    return *duration > 0 || error_invalid(error, "the duration must be longer than 0");
}

static bool read_number(struct arena *arena, const struct setting *setting, const char *value,
                        uint64_t *number, gpucap_error *error)
{
    static const struct {
        const char *name;
        uint64_t factor;
    } units[] = {{"", 1},      {"B", 1},       {"K", 1 << 10},   {"KiB", 1 << 10},
                 {"kB", 1000}, {"M", 1 << 20}, {"MiB", 1 << 20}, {"MB", 1000000}};
    bool size = setting->type == SETTING_SIZE;
    size_t digits = strspn(value, "0123456789");
    const char *unit = value + digits + strspn(value + digits, " ");
    bool valid = text_to_unsigned(arena_copy(arena, value, digits), number) && *number;
    for (size_t i = 0; valid && i < (size ? COUNT_OF(units) : 1); i++) {
        if (strcasecmp(unit, units[i].name) == 0 && *number <= setting->most / units[i].factor) {
            *number *= units[i].factor;
            return true;
        }
    }
    if (size)
        return error_invalid(error, "'%s' is not a size such as 512KiB, of at most %" PRIu64 "MiB",
                             value, setting->most >> 20);
    return error_invalid(error, "'%s' is not a whole number from 1 to %" PRIu64, value,
                         setting->most);
}

static bool add_label(struct arena *arena, const char *value, struct text_list *labels,
                      gpucap_error *error)
{
    char *rest = arena_text(arena, value);
    const char *key = text_trim(strsep(&rest, "="));
    if (!rest || !*key || !text_is_clean(value))
        return error_invalid(error, "'%s' is not a label; write KEY=VALUE", value);
    const char *start = arena_printf(arena, "%s=", key);
    for (size_t i = 0; i < labels->count; i++) {
        if (text_starts_with(labels->items[i], start))
            return error_invalid(error, "the label '%s' is given twice; keep one", key);
    }
    ARENA_APPEND(arena, labels->items, labels->count,
                 arena_printf(arena, "%s%s", start, text_trim(rest)));
    return true;
}

bool setting_store(struct arena *arena, const struct setting *setting, const char *value,
                   struct settings *settings, gpucap_error *error)
{
    void *member = (char *)settings + setting->offset;
    struct text_list *list = member;
    if (!*value)
        return error_invalid(error, "the value is empty; give %s",
                             setting->argument ? setting->argument : "true or false");
    switch (setting->type) {
    case SETTING_TEXT:
    case SETTING_PATH:
        *(const char **)member = value;
        return true;
    case SETTING_TEXTS:
    case SETTING_PATHS:
        ARENA_APPEND(arena, list->items, list->count, value);
        return true;
    case SETTING_LABELS:
        return add_label(arena, value, list, error);
    case SETTING_RETENTION:
        *(int64_t *)member = -1;
        return strcasecmp(value, "forever") == 0 || read_duration(value, member, error);
    case SETTING_DURATION:
        return read_duration(value, member, error);
    case SETTING_NUMBER:
    case SETTING_SIZE:
        return read_number(arena, setting, value, member, error);
    case SETTING_LEVEL:
        return runner_parse_level(value, member, error);
    default:
        return read_switch(value, member, error);
    }
}
