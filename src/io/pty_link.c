#include "io/pty_link.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_later(struct timespec a, struct timespec b)
{
    return a.tv_sec != b.tv_sec ? a.tv_sec > b.tv_sec : a.tv_nsec > b.tv_nsec;
}

// The number of a dead daemon's PTY is soon given out again, but that PTY is younger than the link.
static bool is_alive(const char *link, const struct stat *link_status, const char *leads_to)
{
    struct stat target;
    if (stat(link, &target) != 0)
        return false;
    return !text_matches_glob("/dev/pts/*", leads_to) ||
           !is_later(target.st_ctim, link_status->st_ctim);
}

bool pty_link_make(const char *link, const char *target, Why *why)
{
    struct stat status;
    char leads_to[PATH_MAX] = "";
    if (lstat(link, &status) == 0) {
        if (readlink(link, leads_to, sizeof leads_to - 1) < 0)
            return why_fail(why, "%s exists and is not a link; choose another path for the PTY",
                            link);
        if (strcmp(leads_to, target) != 0 && is_alive(link, &status, leads_to))
            return why_fail(
                why, "%s is in use: it leads to %s; stop what has it, or choose another path", link,
                leads_to);
        unlink(link);
    }
    return symlink(target, link) == 0 ||
           why_fail(why, "cannot make the link %s: %s", link, strerror(errno));
}

void pty_link_remove(const char *link, const char *target)
{
    char leads_to[PATH_MAX] = "";
    if (readlink(link, leads_to, sizeof leads_to - 1) > 0 && strcmp(leads_to, target) == 0)
        unlink(link);
}
