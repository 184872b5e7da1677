/* Every way of counting processors gives one answer, which an argument makes it print. */
#include <ctype.h>
#include <sched.h>

#include "show.h"

static int count_lines(const char *path, const char *prefix, int (*follows)(int))
{
    FILE *file = fopen(path, "r");
    REQUIRE(file != NULL);
    int count = 0;
    for (char line[4096]; fgets(line, sizeof line, file);)
        count += strncmp(line, prefix, strlen(prefix)) == 0 && follows(line[strlen(prefix)]);
    fclose(file);
    return count;
}

static void *pin(void *unused)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    SHOW(pthread_setaffinity_np(pthread_self(), sizeof set, &set));
    CPU_SET(sched_getcpu(), &set);
    SHOW(pthread_setaffinity_np(pthread_self(), sizeof set, &set));
    SHOW(pthread_getaffinity_np(pthread_self(), sizeof set, &set));
    SHOW(CPU_COUNT(&set));
    return unused;
}

static long core_of(int processor)
{
    char text[128];
    snprintf(text, sizeof text, "/sys/devices/system/cpu/cpu%d/topology/core_id", processor);
    FILE *file = fopen(text, "r");
    REQUIRE(file && fgets(text, sizeof text, file));
    fclose(file);
    return strtol(text, NULL, 10);
}

int main(int count, char **arguments)
{
    join(start(pin, NULL));
    cpu_set_t set;
    REQUIRE(sched_getaffinity(0, sizeof set, &set) == 0);
    SHOW(CPU_ISSET(sched_getcpu(), &set) != 0);
    if (count > 1)
        printf("%s: %d %ld %ld %d %d %ld\n", arguments[1], CPU_COUNT(&set),
               sysconf(_SC_NPROCESSORS_ONLN), sysconf(_SC_NPROCESSORS_CONF),
               count_lines("/proc/cpuinfo", "processor", isspace),
               count_lines("/proc/stat", "cpu", isdigit), core_of(CPU_COUNT(&set) - 1) + 1);
    return 0;
}
