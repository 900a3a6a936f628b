#include "io/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

// There is one standard error.
static struct {
    struct ev_loop *ev;
    Spool *spool;
    unsigned lost;
} logger;

Spool *log_spool(void)
{
    if (!logger.spool)
        logger.spool = spool_open(logger.ev, STDERR_FILENO);
    return logger.spool;
}

void log_line(const char *format, ...)
{
    char message[1024], line[sizeof message + 64] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (logger.lost)
        text_append(line, sizeof line, "mbsim: %u messages were lost\n", logger.lost);
    text_append(line, sizeof line, "mbsim: %s\n", text_make_printable(message));
    if (logger.ev)
        logger.lost = spool_put(log_spool(), line, strlen(line)) ? 0 : logger.lost + 1;
    else
        fputs(line, stderr);
}

void log_start_spooling(struct ev_loop *ev)
{
    logger.ev = ev;
}

bool log_stop_spooling(void)
{
    bool is_drained = !logger.spool || spool_drain(logger.spool);
    if (logger.spool)
        spool_close(logger.spool);
    logger.spool = NULL;
    logger.ev = NULL;
    return is_drained;
}
