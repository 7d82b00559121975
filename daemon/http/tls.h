/* The server's certificate, and what a client's certificate entitles it to. */
#pragma once

#include <gnutls/gnutls.h>

#include "daemon/base/settings.h"
#include "daemon/http/tokens.h"

#define TLS_PRIORITIES "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"

/* PEM text; each is NULL if its setting is absent. */
struct tls_files {
    const char *certificate, *key, *client_ca;
};

/* Reads the files that the settings name, and checks that they are usable. */
bool tls_files_read(struct arena *arena, const struct settings *settings, struct tls_files *files,
                    gpucap_error *error);

/* ACCESS_OPEN unless the client showed a valid certificate from the client authority. */
enum access_level tls_client_level(gnutls_session_t session, const struct text_list *admins);
