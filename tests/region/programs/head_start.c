/* For LD_PRELOAD. Gives any dynamic program a short region before main, and a start that is long
 * enough for all of main to run natively. */
#include <dlfcn.h>
#include <stddef.h>

#include "cmpsim/roi.h"
#include "laps.h"

typedef int start_function(void *main, int count, char **arguments, void *init, void *fini,
                           void *linker_fini, void *stack);
start_function __libc_start_main;

int __libc_start_main(void *main, int count, char **arguments, void *init, void *fini,
                      void *linker_fini, void *stack)
{
    cmpsim_roi_begin();
    run_laps(10);
    cmpsim_roi_end();
    outlast_start_up();
    start_function *start = NULL;
    *(void **)&start = dlsym(RTLD_NEXT, "__libc_start_main");
    return start(main, count, arguments, init, fini, linker_fini, stack);
}
