/* Code changes under the thread that changes it, under one that is waiting, and before another has
 * been created. */
#include <string.h>

#include "common.h"

enum {
    ALL = PROT_READ | PROT_WRITE | PROT_EXEC,
    SECOND = 1000, /* the offset of another function */
};

static unsigned char *code;
static pthread_barrier_t barrier;

static void emit_return(unsigned offset, unsigned char value)
{
    const unsigned char function[] = {0xb8, value, 0, 0, 0, 0xc3}; /* mov $value, %eax; ret */
    memcpy(code + offset, function, sizeof function);
}

static uintptr_t call(unsigned offset)
{
    return ((unsigned (*)(void))(void *)(code + offset))();
}

static void *call_both(void *unused)
{
    (void)unused;
    return (void *)(10 * call(0) + call(SECOND));
}

static void *call_before_and_after(void *unused)
{
    CHECK(call(0) == 1);
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);
    return call_both(unused);
}

static void change_under_other_threads(void)
{
    emit_return(0, 1);
    pthread_barrier_init(&barrier, NULL, 2);
    pthread_t waiting = start_thread(call_before_and_after, 0);
    pthread_barrier_wait(&barrier);
    emit_return(0, 2);
    CHECK(call(0) == 2);
    emit_return(SECOND, 3);
    CHECK(call(SECOND) == 3);
    pthread_barrier_wait(&barrier);
    CHECK(join_thread(waiting) == 23);
    CHECK(join_thread(start_thread(call_both, 0)) == 23);
}

static void change_the_next_instruction(void)
{
    const unsigned char patch[] = {0xfe, 0x05, 1, 0, 0, 0}; /* incb 1(%rip) */
    memcpy(code, patch, sizeof patch);
    emit_return(sizeof patch, 4);
    CHECK(call(0) == 5);
    CHECK(call(0) == 6);
}

static void change_by_system_call(void)
{
    emit_return(0, 1);
    CHECK(call(0) == 1);
    write_by_kernel(code + 1, &(unsigned char){9}, 1);
    CHECK(call(0) == 9);
}

static void change_through_mappings(void)
{
    map_pages(code, 2, PROT_READ | PROT_WRITE);
    for (unsigned char value = 7; value <= 8; value++) {
        CHECK(mprotect(code, 2 * PAGE, PROT_READ | PROT_WRITE) == 0);
        emit_return(PAGE - 1, value);
        CHECK(mprotect(code, 2 * PAGE, PROT_READ | PROT_EXEC) == 0);
        CHECK(call(PAGE - 1) == value);
    }
}

int main(void)
{
    code = map_pages(NULL, 2, ALL);
    change_under_other_threads();
    change_the_next_instruction();
    change_by_system_call();
    change_through_mappings();
    return 0;
}
