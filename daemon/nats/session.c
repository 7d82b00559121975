#include "daemon/nats/session.h"

#include <ctype.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "client/base/array.h"
#include "client/base/error.h"
#include "client/base/file.h"
#include "daemon/base/memory.h"

enum {
    CONNECT_TIMEOUT_MS = 2000,
    PING_INTERVAL_MS = 30 * 1000,
    CLUSTER_REPLICAS = 3,
    REPLICA_LIMIT = 5,
    CREDENTIALS_SIZE_LIMIT = 1 << 20,
    BUCKET_LENGTH_LIMIT = 64
};

static bool is_plain(char character)
{
    return isalnum((unsigned char)character) || character == '-' || character == '_';
}

/* libnats would print these. Each also shows as a request that fails; see nats_explain_refusal().
 */
static void ignore_error(natsConnection *connection, natsSubscription *subscription,
                         natsStatus status, void *context)
{
    (void)connection;
    (void)subscription;
    (void)status;
    (void)context;
}

/* No message repeats a URL, since it may hold a password. */
static bool set_servers(struct arena *arena, const char *urls, struct nats_settings *settings,
                        gpucap_error *error)
{
    const char **servers = NULL;
    size_t count = 0;
    struct buffer shown = {.arena = arena};
    for (char *rest = arena_text(arena, urls); rest;) {
        const char *url = text_trim(strsep(&rest, ","));
        bool secure = text_starts_with(url, "tls://");
        const char *host = strstr(url, "://") ? strstr(url, "://") + strlen("://") : url;
        bool has_scheme = host != url;
        if (strrchr(host, '@'))
            host = strrchr(host, '@') + 1;
        const char *port = strchr(strchr(host, ']') ? strchr(host, ']') : host, ':');
        uint64_t number = 1;
        if (!*host || host == port || (port && !text_to_unsigned(port + 1, &number)) ||
            number > UINT16_MAX || (has_scheme && !secure && !text_starts_with(url, "nats://")))
            return error_invalid(error,
                                 "server %zu of --nats is not an address; write nats://HOST:PORT "
                                 "or tls://HOST:PORT, with commas between several",
                                 count + 1);
        if (secure && !nats_check(natsOptions_SetSecure(settings->options, true), "use TLS", error))
            return false;
        buffer_printf(&shown, "%s%s://%s", count ? "," : "", secure ? "tls" : "nats", host);
        ARENA_APPEND(arena, servers, count, url);
    }
    settings->address = shown.data;
    return natsOptions_SetServers(settings->options, servers, (int)count) == NATS_OK ||
           error_invalid(error, "libnats does not take the servers of --nats");
}

static bool set_files(natsOptions *options, const struct nats_link_params *params,
                      gpucap_error *error)
{
    const char *const files[] = {params->credentials_file, params->ca_file,
                                 params->certificate_file, params->key_file};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        if (files[i] && access(files[i], R_OK) != 0)
            return error_errno(error, "cannot read %s", files[i]);
    }
    if (params->key_file && !params->certificate_file)
        return error_invalid(error, "a key for NATS needs its certificate");
    natsStatus status = NATS_OK;
    if (params->ca_file || params->certificate_file)
        status = natsOptions_SetSecure(options, true);
    if (status == NATS_OK && params->ca_file)
        status = natsOptions_LoadCATrustedCertificates(options, params->ca_file);
    if (status == NATS_OK && params->certificate_file)
        status = natsOptions_LoadCertificatesChain(options, params->certificate_file,
                                                   params->key_file ? params->key_file
                                                                    : params->certificate_file);
    return nats_check(status, "load the certificates for NATS", error);
}

static void close_copy(void *descriptor)
{
    close(*(int *)descriptor);
}

/* libnats takes only a file, and no stray space or carriage return, so it gets a clean copy in
 * memory. */
static bool set_credentials(struct arena *arena, const char *path, struct nats_settings *settings,
                            gpucap_error *error)
{
    if (!path)
        return true;
    settings->credentials_file = arena_text(arena, path);
    settings->credentials_copy = memfd_create("nats-credentials", MFD_CLOEXEC);
    if (settings->credentials_copy < 0)
        return error_errno(error, "cannot copy %s", path);
    arena_defer(arena, close_copy, &settings->credentials_copy);
    const char *copy = arena_printf(arena, "/proc/self/fd/%d", settings->credentials_copy);
    return nats_check(natsOptions_SetUserCredentialsFromFiles(settings->options, copy, NULL),
                      "use the credentials for NATS", error);
}

/* For each connection, since credentials expire and are replaced. */
static bool copy_credentials(const struct nats_settings *settings, gpucap_error *error)
{
    struct arena *arena = memory_arena();
    int copy = settings->credentials_copy;
    const char *path = settings->credentials_file;
    char *rest = file_read_text(arena, path, CREDENTIALS_SIZE_LIMIT, error);
    bool copied = rest && (*text_trim(rest) || error_invalid(error, "%s is empty", path));
    struct buffer clean = {.arena = arena};
    while (rest)
        buffer_printf(&clean, "%s\n", text_trim(strsep(&rest, "\n")));
    if (copied && (ftruncate(copy, 0) != 0 || lseek(copy, 0, SEEK_SET) != 0 ||
                   !file_write_all(copy, clean.data, clean.size)))
        copied = error_errno(error, "cannot copy %s", path);
    arena_free(arena);
    return copied;
}

static bool set_buckets(struct arena *arena, const struct nats_link_params *params,
                        struct nats_settings *settings, gpucap_error *error)
{
    const char *name = params->bucket ? params->bucket : "gpucap";
    size_t length = 0;
    while (is_plain(name[length]))
        length++;
    if (!length || name[length] || length > BUCKET_LENGTH_LIMIT)
        return error_invalid(error,
                             "'%.80s' cannot name a bucket; use up to %d letters, digits, - and _",
                             name, BUCKET_LENGTH_LIMIT);
    if (params->replicas > REPLICA_LIMIT)
        return error_invalid(error, "NATS keeps at most %d replicas", REPLICA_LIMIT);
    settings->nodes_bucket = arena_printf(arena, "%s-nodes", name);
    settings->sets_bucket = arena_printf(arena, "%s-sets", name);
    settings->replicas = params->replicas;
    return true;
}

static void destroy_options(void *options)
{
    natsOptions_Destroy(options);
}

bool nats_settings_read(struct arena *arena, const struct nats_link_params *params,
                        struct nats_settings *settings, gpucap_error *error)
{
    if (!nats_check(natsOptions_Create(&settings->options), "start libnats", error))
        return false;
    natsOptions *options = settings->options;
    arena_defer(arena, destroy_options, options);
    natsOptions_SetName(options, "gpucapd");
    natsOptions_SetAllowReconnect(options, false);
    natsOptions_SetTimeout(options, CONNECT_TIMEOUT_MS);
    natsOptions_SetWriteDeadline(options, NATS_REQUEST_TIMEOUT_MS);
    natsOptions_SetPingInterval(options, PING_INTERVAL_MS);
    natsOptions_SetErrorHandler(options, ignore_error, NULL);
    return set_servers(arena, params->urls, settings, error) && set_files(options, params, error) &&
           set_credentials(arena, params->credentials_file, settings, error) &&
           set_buckets(arena, params, settings, error);
}

static bool open_bucket(struct nats_session *session, const char *name, unsigned replicas,
                        kvStore **bucket, gpucap_error *error)
{
    natsStatus status = js_KeyValue(bucket, session->jetstream, name);
    if (status != NATS_NOT_FOUND)
        return nats_check(status, "open the buckets", error);
    kvConfig config;
    kvConfig_Init(&config);
    config.Bucket = name;
    config.History = 1;
    config.StorageType = js_FileStorage;
    config.Replicas = replicas ? (int)replicas : CLUSTER_REPLICAS;
    status = js_CreateKeyValue(bucket, session->jetstream, &config);
    const char *refusal = status == NATS_OK ? NULL : nats_GetLastError(NULL);
    if (!replicas && refusal && strstr(refusal, "non-clustered")) {
        config.Replicas = 1;
        status = js_CreateKeyValue(bucket, session->jetstream, &config);
    }
    const char *action = config.Replicas > 1
                             ? "create the buckets (--nats-replicas servers must be up)"
                             : "create the buckets";
    return nats_check(status, action, error);
}

bool nats_session_open(struct nats_session *session, const struct nats_settings *settings,
                       gpucap_error *error)
{
    if (settings->credentials_file && !copy_credentials(settings, error))
        return false;
    natsStatus status = natsConnection_Connect(&session->connection, settings->options);
    if (!nats_check(status, "connect", error))
        return false;
    jsOptions options;
    jsOptions_Init(&options);
    options.Wait = NATS_REQUEST_TIMEOUT_MS;
    status = natsConnection_JetStream(&session->jetstream, session->connection, &options);
    return nats_check(status, "use JetStream", error) &&
           open_bucket(session, settings->sets_bucket, settings->replicas, &session->sets, error) &&
           open_bucket(session, settings->nodes_bucket, settings->replicas, &session->nodes, error);
}

void nats_session_close(struct nats_session *session)
{
    kvStore_Destroy(session->nodes);
    kvStore_Destroy(session->sets);
    jsCtx_Destroy(session->jetstream);
    natsConnection_Destroy(session->connection);
    *session = (struct nats_session){0};
}

static void add_escaped(struct buffer *key, const char *text)
{
    for (; *text; text++) {
        if (is_plain(*text))
            buffer_add_char(key, *text);
        else
            buffer_printf(key, "=%02x", (unsigned char)*text);
    }
}

char *node_key(struct arena *arena, const char *name, const char *instance)
{
    struct buffer key = {.arena = arena};
    add_escaped(&key, name);
    buffer_add_char(&key, '.');
    add_escaped(&key, instance);
    return key.data;
}

static const char *unescape(struct arena *arena, const char *text)
{
    struct buffer plain = {.arena = arena};
    for (; *text; text++) {
        uint8_t byte = (uint8_t)*text;
        if (*text == '=' && text[1] && text_unhex((char[]){text[1], text[2], '\0'}, &byte, 1))
            text += 2;
        buffer_add_char(&plain, (char)byte);
    }
    return buffer_text(&plain);
}

bool node_key_read(struct arena *arena, const char *key, const char **name, const char **instance)
{
    char *rest = arena_text(arena, key);
    *name = unescape(arena, strsep(&rest, "."));
    *instance = unescape(arena, rest ? rest : "");
    return strcmp(node_key(arena, *name, *instance), key) == 0;
}
