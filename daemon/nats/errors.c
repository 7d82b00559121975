#include "daemon/nats/errors.h"

#include <stdio.h>
#include <string.h>

#include "client/base/array.h"
#include "client/base/error.h"

enum {
    CAUSE_SIZE = 256
};

#define CLIENT_CERTIFICATE                                                                         \
    "the server hung up. Over TLS it does so when a client certificate is missing or not from "    \
    "its authority; see --nats-cert"

/* The first row that fits. `words`, if given, are part of libnats' or the server's text. */
static const struct {
    natsStatus status;
    const char *words, *remedy;
} remedies[] = {
    {NATS_PROTOCOL_ERROR, "got ''", CLIENT_CERTIFICATE},
    {NATS_IO_ERROR, "SSL_", CLIENT_CERTIFICATE},
    {NATS_SSL_ERROR, "alert", CLIENT_CERTIFICATE},
    {NATS_SSL_ERROR, "mismatch", "write a name or address that the server's certificate lists"},
    {NATS_SSL_ERROR, "expired", "renew the server's certificate, or check this host's clock"},
    {NATS_SSL_ERROR, "handshake", "name the authority of the server's certificate with --nats-ca"},
    {NATS_SECURE_CONNECTION_WANTED, NULL, "the server does not speak TLS"},
    {NATS_SECURE_CONNECTION_REQUIRED, NULL, "write tls:// for this server"},
    {NATS_CONNECTION_AUTH_FAILED, NULL, "check the user and password, or --nats-credentials"},
    {NATS_ERR, "nkey", "give --nats-credentials a whole .creds file"},
    {NATS_ERR, "Authorization", "check the user and password, or --nats-credentials"},
    {NATS_NO_SERVER, NULL, "check that nats-server runs at that address and port"},
    {NATS_NO_RESPONDERS, NULL, "start nats-server with --jetstream, and enable it for the account"},
    {NATS_MAX_PAYLOAD, NULL, "raise max_payload for the server and the account"},
};

/* libnats' long text starts with the place in its source. */
static const char *cause_of(natsStatus status)
{
    natsStatus last;
    const char *text = nats_GetLastError(&last);
    const char *after_place = text && last == status ? strstr(text, "): ") : NULL;
    /* One that quotes a URL may hold a password. */
    if (!after_place || strstr(text, "://"))
        return natsStatus_GetText(status);
    return after_place + strlen("): ");
}

static const char *remedy_for(natsStatus status, const char *cause)
{
    for (size_t i = 0; i < COUNT_OF(remedies); i++) {
        if (remedies[i].status == status &&
            (!remedies[i].words || strstr(cause, remedies[i].words)))
            return remedies[i].remedy;
    }
    return NULL;
}

bool nats_check(natsStatus status, const char *action, gpucap_error *error)
{
    if (status == NATS_OK)
        return true;
    const char *cause = cause_of(status);
    const char *remedy = remedy_for(status, cause);
    return error_set(error, GPUCAP_ERROR_NETWORK, "cannot %s: %s%s%s", action, cause,
                     remedy ? "; " : "", remedy ? remedy : "");
}

/* An inbox is new on each connection, and the same fault should read the same. */
static void generalize_inbox(char cause[CAUSE_SIZE])
{
    char *inbox = strstr(cause, "\"_INBOX.");
    if (inbox)
        snprintf(inbox, CAUSE_SIZE - (inbox - cause), "\"_INBOX.>\"");
}

void nats_explain_refusal(natsConnection *connection, gpucap_error *error)
{
    const char *text = NULL;
    natsStatus status = connection ? natsConnection_GetLastError(connection, &text) : NATS_OK;
    if (status == NATS_OK || !text || !*text)
        return;
    char cause[CAUSE_SIZE];
    snprintf(cause, sizeof cause, "%s", text);
    generalize_inbox(cause);
    const gpucap_error failure = *error;
    error_fill(error, GPUCAP_ERROR_NETWORK, "%.*s: the server says: %s%s",
               (int)strcspn(failure.message, ":"), failure.message, cause,
               status == NATS_NOT_PERMITTED ? "; allow that subject for this user" : "");
}
