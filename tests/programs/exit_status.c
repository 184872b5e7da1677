/* Ends with a status of its own, after its exit handlers. */
#include "show.h"

static void say_goodbye(void)
{
    puts("goodbye");
}

int main(void)
{
    REQUIRE(atexit(say_goodbye) == 0);
    puts("hello");
    return 42;
}
