/* A library is unloaded, and another takes its address. */
#include <dlfcn.h>

#include "show.h"

int main(void)
{
    void *previous = NULL;
    for (int round = 0; round < 4; round++) {
        void *library = dlopen(round % 2 ? "libplugin_2.so" : "libplugin_1.so", RTLD_NOW);
        REQUIRE(library != NULL);
        void *answer = dlsym(library, "answer");
        REQUIRE(answer != NULL);
        SHOW(answer == previous);
        SHOW(((int (*)(void))answer)());
        previous = answer;
        dlclose(library);
    }
    return 0;
}
