/* A program that tidies up as a daemon does: every descriptor, and its directory. */
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "show.h"

enum {
    LIMIT = 1024
};

int main(void)
{
    for (int descriptor = STDERR_FILENO; descriptor < LIMIT; descriptor++)
        close(descriptor);
    for (int descriptor = STDERR_FILENO; descriptor < LIMIT; descriptor++)
        dup2(STDIN_FILENO, descriptor);
    closefrom(STDERR_FILENO);
    int still_open = 0;
    for (int descriptor = 0; descriptor < LIMIT; descriptor++)
        still_open += fcntl(descriptor, F_GETFD) != -1;
    SHOW(still_open);
    SHOW(open("/dev/null", O_RDONLY));
    SHOW(open("/dev/null", O_RDONLY));
    SHOW(chdir("/"));
    umask(0777);
    struct rlimit limit;
    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = 0;
    SHOW(setrlimit(RLIMIT_NOFILE, &limit));
    return 0;
}
