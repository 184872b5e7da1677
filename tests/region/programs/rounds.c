/* rounds COUNT [LAPS [LIBRARY]]: first runs LAPS laps. Round n, from 1, then calls play_round,
 * which runs 1,000 n laps between markers. With a library, it calls that one's instead. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include "cmpsim/roi.h"
#include "laps.h"

void play_round(unsigned long laps);
void never_called(void);

__attribute__((noinline)) void play_round(unsigned long laps)
{
    cmpsim_roi_begin();
    run_laps(laps);
    cmpsim_roi_end();
}

void never_called(void)
{
    puts("never");
}

int main(int count, char **arguments)
{
    outlast_start_up();
    if (count > 2)
        run_laps(strtoul(arguments[2], NULL, 10));
    void (*play)(unsigned long) = play_round;
#ifdef LOADS_LIBRARY
    *(void **)&play = dlsym(dlopen(arguments[3], RTLD_NOW), "play_round");
#endif
    unsigned long rounds = strtoul(arguments[1], NULL, 10);
    for (unsigned long round = 1; round <= rounds; round++)
        play(1000 * round);
    printf("%lu rounds\n", rounds);
    return 7;
}
