#include "io/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/spool.h"

static int write_and_close(int fd, const char *text, bool is_durable)
{
    if (fd < 0)
        return errno;
    int error = write_all(fd, text, strlen(text));
    if (!error && is_durable && fsync(fd) != 0)
        error = errno;
    return close(fd) != 0 && !error ? errno : error;
}

int file_replace(const char *path, const char *text, mode_t mode, bool is_durable)
{
    // A pipe, or a device such as /dev/stdout, is written to and never replaced.
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return write_and_close(open(path, O_WRONLY | O_CLOEXEC), text, false);
    char *real = realpath(path, NULL), *draft = text_printf("%s.new", real ? real : path);
    unlink(draft);
    int error = write_and_close(open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode), text,
                                is_durable);
    if (!error && rename(draft, real ? real : path) != 0)
        error = errno;
    if (error)
        unlink(draft);
    free(draft);
    free(real);
    return error;
}

bool folder_make(const char *path, mode_t mode, Why *why)
{
    char *above = memory_copy_text(path);
    for (char *slash = above; *slash && (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(above, mode);
    }
    free(above);
    return mkdir(path, mode) == 0 || errno == EEXIST ||
           why_fail(why, "cannot make the folder %s: %s", path, strerror(errno));
}
