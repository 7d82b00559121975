#include "daemon/base/file_stamp.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "client/base/array.h"

static uint64_t stamp_of(int folder, const char *path)
{
    struct stat status;
    if (fstatat(folder, path, &status, 0) != 0)
        return 0;
    const uint64_t parts[] = {status.st_dev, status.st_ino, status.st_size, status.st_ctim.tv_sec,
                              status.st_ctim.tv_nsec};
    const uint64_t fnv_prime = 0x100000001b3;
    uint64_t stamp = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        stamp = (stamp ^ parts[i]) * fnv_prime;
    return stamp;
}

uint64_t file_stamp(const char *path)
{
    uint64_t stamp = stamp_of(AT_FDCWD, path);
    DIR *folder = opendir(path);
    if (folder) {
        for (const struct dirent *entry; (entry = readdir(folder));) {
            if (entry->d_name[0] != '.')
                stamp += stamp_of(dirfd(folder), entry->d_name);
        }
        closedir(folder);
    }
    return stamp ? stamp : 1;
}
