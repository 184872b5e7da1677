/* plug_ins [LIBRARY FUNCTION]...: loads, calls and unloads each in turn, and deletes the library.
 * Prints the address of a static function, of generated code, and of each FUNCTION. */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static int call(void *function)
{
    printf("%p\n", function);
    return ((int (*)(void))function)();
}

static int local_function(void)
{
    return 0;
}

int main(int count, char **arguments)
{
    static const unsigned char return_zero[] = {0x31, 0xc0, 0xc3};
    void *page = mmap(NULL, sizeof return_zero, PROT_READ | PROT_WRITE | PROT_EXEC,
                      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page == MAP_FAILED || call((void *)local_function) ||
        call(memcpy(page, return_zero, sizeof return_zero)))
        return 1;
    for (int i = 1; i + 1 < count; i += 2) {
        void *library = dlopen(arguments[i], RTLD_NOW);
        void *function = library ? dlsym(library, arguments[i + 1]) : NULL;
        if (!function || unlink(arguments[i]) != 0 || call(function) || dlclose(library) != 0)
            return 1;
    }
    return 0;
}
