#include "daemon/http/tokens.h"

#include <nettle/memops.h>
#include <nettle/sha2.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>

#include "client/base/error.h"
#include "client/base/file.h"
#include "client/base/text.h"
#include "client/remote/transport.h"
#include "daemon/base/file_stamp.h"
#include "daemon/base/log.h"
#include "daemon/base/memory.h"

enum {
    TOKEN_FILE_LIMIT = 1 << 20,
    TOKEN_COUNT_LIMIT = 256,
    GUESSABLE_LENGTH = 15
};

struct token {
    uint8_t digest[SHA256_DIGEST_SIZE];
    enum access_level level;
    unsigned line;
};

struct token_set {
    struct token tokens[TOKEN_COUNT_LIMIT];
    size_t count;
};

struct tokens {
    const char *path;
    uint64_t stamp;
    pthread_rwlock_t lock;
    struct token_set set;
};

static void digest_of(const char *text, uint8_t digest[SHA256_DIGEST_SIZE])
{
    struct sha256_ctx context;
    sha256_init(&context);
    sha256_update(&context, strlen(text), (const uint8_t *)text);
    sha256_digest(&context, SHA256_DIGEST_SIZE, digest);
}

static enum access_level level_named(const char *word)
{
    if (strcasecmp(word, "admin") == 0)
        return ACCESS_ADMIN;
    return strcasecmp(word, "read") == 0 ? ACCESS_READ : ACCESS_OPEN;
}

static bool check_text(const char *text, gpucap_error *error)
{
    if (strlen(text) > TRANSPORT_TOKEN_LIMIT)
        return error_invalid(error, "the token is longer than the limit of %d characters",
                             TRANSPORT_TOKEN_LIMIT);
    for (const char *letter = text; *letter; letter++) {
        if (*letter <= ' ' || *letter > '~' || *letter == '"' || *letter == '\'')
            return error_invalid(error, "a token is printable ASCII without spaces or quotes");
    }
    return true;
}

/* Reads "read TOKEN", "admin TOKEN", or a token alone, which may read. Returns the token. */
static const char *split_line(char *line, enum access_level *level, gpucap_error *error)
{
    static const char separators[] = " \t:=";
    size_t length = strcspn(line, separators);
    char separator = line[length];
    line[length] = '\0';
    *level = level_named(line);
    line[length] = separator;

    char *text = *level ? line + length + strspn(line + length, separators) : line;
    char *rest = text + strcspn(text, " \t");
    const char *after = rest + strspn(rest, " \t");
    if (!*text || *text == '#' || (*after && *after != '#')) {
        error_fill(error, GPUCAP_ERROR_INVALID, "write 'read TOKEN' or 'admin TOKEN'");
        return NULL;
    }
    *rest = '\0';
    *level = *level ? *level : ACCESS_READ;
    return check_text(text, error) ? text : NULL;
}

static bool add_line(struct token_set *set, const char *path, char *line, unsigned number,
                     gpucap_error *error)
{
    struct token token = {.line = number};
    const char *text = split_line(line, &token.level, error);
    if (!text)
        return false;
    if (set->count == TOKEN_COUNT_LIMIT)
        return error_invalid(error, "more than the limit of %d tokens", TOKEN_COUNT_LIMIT);
    digest_of(text, token.digest);
    for (size_t i = 0; i < set->count; i++) {
        if (set->tokens[i].level != token.level &&
            memcmp(set->tokens[i].digest, token.digest, sizeof token.digest) == 0)
            return error_invalid(error,
                                 "line %u has the same token; read and admin tokens must differ",
                                 set->tokens[i].line);
    }
    if (strlen(text) <= GUESSABLE_LENGTH)
        log_warning("%s:%u: so short a token can be guessed; 'openssl rand -hex 32' makes one",
                    path, number);
    set->tokens[set->count++] = token;
    return true;
}

static bool read_set(struct arena *arena, const char *path, struct token_set *set,
                     gpucap_error *error)
{
    char *rest = file_read_text(arena, path, TOKEN_FILE_LIMIT, error);
    if (!rest)
        return error_prefix(error, "--token-file");
    for (unsigned number = 1; rest; number++) {
        char *line = text_trim(strsep(&rest, "\n"));
        if (*line && *line != '#' && !add_line(set, path, line, number, error))
            return error_prefix(error, "%s:%u", path, number);
    }
    struct stat status;
    if (stat(path, &status) == 0 && status.st_mode & S_IROTH)
        log_warning("every user can read %s; run 'chmod o-r' on it", path);
    return set->count ||
           error_invalid(error, "%s has no token; add 'read TOKEN' or 'admin TOKEN'", path);
}

static bool load(struct tokens *tokens, gpucap_error *error)
{
    tokens->stamp = file_stamp(tokens->path);
    struct arena *arena = memory_arena();
    struct token_set *set = ARENA_NEW(arena, struct token_set);
    bool read = read_set(arena, tokens->path, set, error);
    if (read) {
        pthread_rwlock_wrlock(&tokens->lock);
        tokens->set = *set;
        pthread_rwlock_unlock(&tokens->lock);
    }
    arena_free(arena);
    return read;
}

struct tokens *tokens_open(const char *path, gpucap_error *error)
{
    struct tokens *tokens = MEMORY_NEW(struct tokens);
    tokens->path = path;
    tokens->lock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    if (load(tokens, error))
        return tokens;
    free(tokens);
    return NULL;
}

void tokens_free(struct tokens *tokens)
{
    free(tokens);
}

void tokens_refresh(struct tokens *tokens)
{
    /* A pipe, as from the shell's <(...), can be read only once. */
    struct stat status;
    if (file_stamp(tokens->path) == tokens->stamp ||
        (stat(tokens->path, &status) == 0 && !S_ISREG(status.st_mode)))
        return;
    gpucap_error error;
    if (load(tokens, &error))
        log_info("read the tokens of %s again", tokens->path);
    else
        log_warning("%s; the earlier tokens stay in force", error.message);
}

enum access_level tokens_level(struct tokens *tokens, const char *token)
{
    uint8_t digest[SHA256_DIGEST_SIZE];
    digest_of(token, digest);
    unsigned level = ACCESS_OPEN;
    pthread_rwlock_rdlock(&tokens->lock);
    for (size_t i = 0; i < tokens->set.count; i++) {
        const struct token *known = &tokens->set.tokens[i];
        level |= known->level * memeql_sec(known->digest, digest, sizeof digest);
    }
    pthread_rwlock_unlock(&tokens->lock);
    return level;
}
