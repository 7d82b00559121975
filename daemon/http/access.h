/* Decides whether a request may go on: who sent it, and from which web page. */
#pragma once

#include "daemon/base/settings.h"
#include "daemon/http/tokens.h"

struct access_policy {
    const struct settings *settings;
    bool loopback;
    struct tokens *tokens;       /* NULL without a token file */
    enum access_level anonymous; /* what a client without credentials has */
};

/* What a request shows. An absent header is NULL. */
struct credentials {
    const char *host, *origin, *fetch_site, *authorization;
    enum access_level certificate;
};

/* Fails where the daemon would be open to the network without having been told so. */
bool access_policy_open(struct access_policy *policy, const struct settings *settings,
                        bool loopback, gpucap_error *error);
void access_policy_close(struct access_policy *policy);

/* Returns 0 if the request may go on; else 401 or 403, and sets `reason` to a constant. */
unsigned access_check(const struct access_policy *policy, const struct credentials *credentials,
                      enum access_level needed, const char **reason);
