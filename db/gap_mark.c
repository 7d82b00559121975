/* The mark that a database is behind what was served; declared in database.h. It is an empty
 * file, dated when the gap began, because that needs no free block. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "db/database.h"

enum {
    MS_IN_A_SECOND = 1000,
    NS_IN_A_MS = 1000000
};

void database_mark_gap(const struct database *database, int64_t since)
{
    int descriptor = open(database->gap_path, O_WRONLY | O_CREAT | O_CLOEXEC, 0640);
    if (descriptor < 0)
        return;
    struct timespec time = {since / MS_IN_A_SECOND, since % MS_IN_A_SECOND * NS_IN_A_MS};
    futimens(descriptor, (struct timespec[]){time, time});
    fsync(descriptor);
    close(descriptor);
}

int64_t database_gap_mark(const struct database *database)
{
    struct stat status;
    if (stat(database->gap_path, &status) != 0)
        return 0;
    return status.st_mtim.tv_sec * MS_IN_A_SECOND + status.st_mtim.tv_nsec / NS_IN_A_MS;
}

void database_unmark_gap(const struct database *database)
{
    unlink(database->gap_path);
}
