#include "base/progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "base/util.h"

enum {
    SECOND_NS = 1000000000,
    REDRAW_NS = SECOND_NS / 5,
    LINE_BYTES = 160,
};

static const char full_bar[] = "########################";

static uint64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND_NS + (uint64_t)now.tv_nsec;
}

/* value * multiplier / divisor, without overflow on the way. */
static uint64_t scale(uint64_t value, uint64_t multiplier, uint64_t divisor)
{
    return (uint64_t)((unsigned __int128)value * multiplier / max_u64(divisor, 1));
}

static void format_duration(uint64_t seconds, char *text, size_t size)
{
    if (seconds < 3600)
        snprintf(text, size, "%" PRIu64 ":%02" PRIu64, seconds / 60, seconds % 60);
    else
        snprintf(text, size, "%" PRIu64 ":%02" PRIu64 ":%02" PRIu64, seconds / 3600,
                 seconds / 60 % 60, seconds % 60);
}

void progress_format(const struct progress *progress, uint64_t instructions, uint64_t elapsed_ns,
                     char *line, size_t size)
{
    uint64_t tenths_of_mips = scale(instructions, 10000, elapsed_ns);
    char speed[32];
    char time[32] = "?";
    snprintf(speed, sizeof speed, "%" PRIu64 ".%" PRIu64 " MIPS", tenths_of_mips / 10,
             tenths_of_mips % 10);
    if (!progress->total) {
        format_duration(elapsed_ns / SECOND_NS, time, sizeof time);
        snprintf(line, size, "%s %" PRIu64 " M instructions  %s  %s so far", progress->label,
                 instructions / 1000000, speed, time);
        return;
    }
    uint64_t done = min_u64(instructions, progress->total);
    if (done)
        format_duration(scale(progress->total - done, elapsed_ns, done) / SECOND_NS, time,
                        sizeof time);
    int width = sizeof full_bar - 1;
    snprintf(line, size, "%s [%-*.*s] %3" PRIu64 "%%  %s  %s left", progress->label, width,
             (int)scale(done, width, progress->total), full_bar, scale(done, 100, progress->total),
             speed, time);
}

void progress_start(struct progress *progress, const char *label, uint64_t total)
{
    *progress = (struct progress){
        .label = label,
        .total = total,
        .start_ns = now_ns(),
        .next_draw_ns = REDRAW_NS,
        .enabled = isatty(STDERR_FILENO),
    };
}

uint64_t progress_elapsed_ns(const struct progress *progress)
{
    return now_ns() - progress->start_ns;
}

/* Zero if there is nowhere to draw: a recorded program may have redirected standard error, and a
 * job in the background should not write over the prompt. */
static int usable_columns(void)
{
    struct winsize window;
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) != 0)
        return 0;
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    if (foreground > 0 && foreground != getpgrp())
        return 0;
    return window.ws_col ? window.ws_col - 1 : LINE_BYTES;
}

void progress_update(struct progress *progress, uint64_t instructions)
{
    if (!progress->enabled)
        return;
    uint64_t elapsed_ns = progress_elapsed_ns(progress);
    if (elapsed_ns < progress->next_draw_ns)
        return;
    progress->next_draw_ns = elapsed_ns + REDRAW_NS;
    int columns = usable_columns();
    if (!columns)
        return;
    char line[LINE_BYTES];
    progress_format(progress, instructions, elapsed_ns, line, sizeof line);
    fprintf(stderr, "%.*s\033[K\r", columns, line);
    progress->drawn = true;
}

void progress_finish(struct progress *progress)
{
    if (progress->drawn && usable_columns())
        fputs("\033[K", stderr);
    progress->drawn = false;
}
