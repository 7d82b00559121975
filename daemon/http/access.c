#include "daemon/http/access.h"

#include <arpa/inet.h>
#include <microhttpd.h>
#include <string.h>

#include "client/base/error.h"
#include "daemon/base/log.h"

bool access_policy_open(struct access_policy *policy, const struct settings *settings,
                        bool loopback, gpucap_error *error)
{
    *policy = (struct access_policy){.settings = settings, .loopback = loopback};
    bool guarded = settings->token_file || settings->tls_client_ca;
    if (!loopback && !guarded && !settings->allow_anonymous)
        return error_invalid(error,
                             "%s can be reached from other machines; add --token-file, "
                             "--tls-client-ca, or --allow-anonymous to let anyone read",
                             settings->listen);
    if (settings->allow_anonymous)
        policy->anonymous = ACCESS_READ;
    else
        policy->anonymous = guarded ? ACCESS_OPEN : ACCESS_ADMIN;
    if (!settings->token_file)
        return true;
    policy->tokens = tokens_open(settings->token_file, error);
    if (policy->tokens && !loopback && !settings->tls_certificate)
        log_warning("tokens cross the network unencrypted; add --tls-cert and --tls-key");
    return policy->tokens != NULL;
}

void access_policy_close(struct access_policy *policy)
{
    tokens_free(policy->tokens);
    policy->tokens = NULL;
}

/* The length of HOST in "HOST" or "HOST:PORT". */
static size_t host_length(const char *authority)
{
    const char *bracket = *authority == '[' ? strchr(authority, ']') : NULL;
    return bracket ? (size_t)(bracket + 1 - authority) : strcspn(authority, ":");
}

static bool has_host(const char *authority, const char *name)
{
    size_t length = host_length(authority);
    return length == host_length(name) && strncasecmp(authority, name, length) == 0;
}

static bool names_loopback(const char *authority)
{
    char host[INET_ADDRSTRLEN] = "";
    struct in_addr address;
    size_t length = host_length(authority);
    memcpy(host, authority, length < sizeof host ? length : 0);
    if (inet_pton(AF_INET, host, &address) == 1)
        return ntohl(address.s_addr) >> 24 == IN_LOOPBACKNET;
    return has_host(authority, "localhost") || has_host(authority, "[::1]");
}

/* Another site can make its own name resolve to this machine, and a browser then
 * takes the daemon for part of that site. The Host header gives it away. */
static bool host_is_ours(const struct access_policy *policy, const char *host)
{
    const struct settings *settings = policy->settings;
    if (!host || (!policy->loopback && !settings->allowed_hosts.count))
        return true;
    for (size_t i = 0; i < settings->allowed_hosts.count; i++) {
        if (has_host(host, settings->allowed_hosts.items[i]))
            return true;
    }
    return names_loopback(host) || has_host(host, settings->listen);
}

static bool origin_is_ours(const struct credentials *credentials)
{
    if (!credentials->origin)
        return true;
    const char *authority = strstr(credentials->origin, "://");
    return authority && credentials->host &&
           strcasecmp(authority + strlen("://"), credentials->host) == 0;
}

/* Browsers send no Origin for an image or a link, but do say where it came from. */
static bool is_embedded_elsewhere(const struct credentials *credentials)
{
    const char *site = credentials->fetch_site;
    return site && strcmp(site, "same-origin") != 0 && strcmp(site, "none") != 0;
}

static const char *bearer_token(const char *authorization)
{
    static const char scheme[] = "Bearer ";
    if (strncasecmp(authorization, scheme, strlen(scheme)) != 0)
        return "";
    authorization += strlen(scheme);
    return authorization + strspn(authorization, " ");
}

static unsigned refuse(unsigned status, const char *text, const char **reason)
{
    *reason = text;
    return status;
}

static unsigned check_client(const struct access_policy *policy,
                             const struct credentials *credentials, enum access_level needed,
                             const char **reason)
{
    enum access_level level = credentials->certificate;
    if (policy->tokens && credentials->authorization) {
        enum access_level token =
            tokens_level(policy->tokens, bearer_token(credentials->authorization));
        if (token == ACCESS_OPEN)
            return refuse(MHD_HTTP_UNAUTHORIZED,
                          "the token is not in the daemon's --token-file; send one that is, as "
                          "'Authorization: Bearer TOKEN'",
                          reason);
        level = token > level ? token : level;
    }
    if (level >= needed || policy->anonymous >= needed)
        return 0;
    if (level == ACCESS_READ)
        return refuse(MHD_HTTP_FORBIDDEN,
                      "these credentials may only read; this needs an admin token", reason);
    if (policy->tokens)
        return refuse(MHD_HTTP_UNAUTHORIZED,
                      "this needs a token; send it as 'Authorization: Bearer TOKEN'", reason);
    if (policy->settings->tls_client_ca)
        return refuse(MHD_HTTP_FORBIDDEN,
                      "this needs a valid client certificate from the daemon's --tls-client-ca",
                      reason);
    return refuse(MHD_HTTP_FORBIDDEN,
                  "anonymous clients may only read; give the daemon a --token-file with an admin "
                  "token",
                  reason);
}

unsigned access_check(const struct access_policy *policy, const struct credentials *credentials,
                      enum access_level needed, const char **reason)
{
    /* Health checks come to whatever address the machine has. */
    bool any_host = needed == ACCESS_OPEN && !policy->loopback;
    if (!any_host && !host_is_ours(policy, credentials->host))
        return refuse(MHD_HTTP_FORBIDDEN,
                      "the Host header does not name this daemon; use localhost, or add the name "
                      "with --allow-host",
                      reason);
    if (!origin_is_ours(credentials) ||
        (needed != ACCESS_OPEN && is_embedded_elsewhere(credentials)))
        return refuse(MHD_HTTP_FORBIDDEN,
                      "a web page of another origin may not use this daemon; open the daemon's own "
                      "address, and have a proxy pass the Host header on",
                      reason);
    return needed == ACCESS_OPEN ? 0 : check_client(policy, credentials, needed, reason);
}
