#include "daemon/http/tls.h"

#include <gnutls/x509.h>
#include <string.h>

#include "client/base/error.h"
#include "client/base/file.h"

enum {
    PEM_FILE_LIMIT = 1 << 20
};

static bool read_pem(struct arena *arena, const char *flag, const char *path, const char **text,
                     gpucap_error *error)
{
    *text = path ? file_read_text(arena, path, PEM_FILE_LIMIT, error) : NULL;
    return !path || *text || error_prefix(error, "%s", flag);
}

static gnutls_datum_t datum_of(const char *text)
{
    return (gnutls_datum_t){(unsigned char *)text, strlen(text)};
}

/* libmicrohttpd would refuse the same files, but without naming the cause. */
static bool try_files(gnutls_certificate_credentials_t credentials, const struct settings *settings,
                      const struct tls_files *files, gpucap_error *error)
{
    gnutls_datum_t certificate = datum_of(files->certificate);
    gnutls_datum_t key = datum_of(files->key);
    int status =
        gnutls_certificate_set_x509_key_mem(credentials, &certificate, &key, GNUTLS_X509_FMT_PEM);
    if (status < 0)
        return error_invalid(error,
                             "cannot serve TLS with %s and %s: %s Give a PEM certificate and its "
                             "own key, without a passphrase",
                             settings->tls_certificate, settings->tls_key, gnutls_strerror(status));
    if (!files->client_ca)
        return true;
    gnutls_datum_t authority = datum_of(files->client_ca);
    return gnutls_certificate_set_x509_trust_mem(credentials, &authority, GNUTLS_X509_FMT_PEM) >
               0 ||
           error_invalid(error, "--tls-client-ca: %s holds no PEM certificate",
                         settings->tls_client_ca);
}

bool tls_files_read(struct arena *arena, const struct settings *settings, struct tls_files *files,
                    gpucap_error *error)
{
    if (!read_pem(arena, "--tls-cert", settings->tls_certificate, &files->certificate, error) ||
        !read_pem(arena, "--tls-key", settings->tls_key, &files->key, error) ||
        !read_pem(arena, "--tls-client-ca", settings->tls_client_ca, &files->client_ca, error))
        return false;
    if (!files->certificate || !files->key)
        return true;
    gnutls_certificate_credentials_t credentials;
    if (gnutls_certificate_allocate_credentials(&credentials) < 0)
        return error_memory(error);
    bool usable = try_files(credentials, settings, files, error);
    gnutls_certificate_free_credentials(credentials);
    return usable;
}

static bool names_an_admin(const gnutls_datum_t *encoded, const struct text_list *admins)
{
    gnutls_x509_crt_t certificate;
    if (gnutls_x509_crt_init(&certificate) < 0)
        return false;
    char common_name[256] = "";
    size_t size = sizeof common_name;
    bool readable = gnutls_x509_crt_import(certificate, encoded, GNUTLS_X509_FMT_DER) >= 0;
    bool named = readable &&
                 gnutls_x509_crt_get_dn_by_oid(certificate, GNUTLS_OID_X520_COMMON_NAME, 0, 0,
                                               common_name, &size) >= 0 &&
                 strlen(common_name) == size;
    bool admin = false;
    for (size_t i = 0; named && i < admins->count; i++)
        admin = admin || strcmp(common_name, admins->items[i]) == 0;
    gnutls_x509_crt_deinit(certificate);
    return admin;
}

enum access_level tls_client_level(gnutls_session_t session, const struct text_list *admins)
{
    gnutls_typed_vdata_st purpose = {.type = GNUTLS_DT_KEY_PURPOSE_OID,
                                     .data = (unsigned char *)GNUTLS_KP_TLS_WWW_CLIENT};
    unsigned faults = 0;
    unsigned count = 0;
    const gnutls_datum_t *chain = gnutls_certificate_get_peers(session, &count);
    if (!chain || !count || gnutls_certificate_verify_peers(session, &purpose, 1, &faults) < 0 ||
        faults)
        return ACCESS_OPEN;
    return names_an_admin(chain, admins) ? ACCESS_ADMIN : ACCESS_READ;
}
