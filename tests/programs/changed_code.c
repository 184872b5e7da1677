/* Code changes through a second mapping, or by another thread, the kernel or another process. */
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/uio.h>
#include <sys/wait.h>

#include "show.h"

enum {
    PAGE = 4096,
    WRITABLE = PROT_READ | PROT_WRITE,
    RUNNABLE = PROT_READ | PROT_EXEC,
};

static const unsigned char function[] = {0xb8, 1, 0, 0, 0, 0xc3}; /* mov $1, %eax; ret */

static int run(unsigned char *code)
{
    return ((int (*)(void))code)();
}

static void *increase(void *code)
{
    ((volatile unsigned char *)code)[1]++;
    return NULL;
}

static void change_through(unsigned char *alias, unsigned char *code)
{
    memcpy(alias, function, sizeof function);
    int results = run(code);
    increase(alias);
    results = 10 * results + run(code);
    join(start(increase, alias));
    SHOW(10 * results + run(code));
}

static void change_by_another_process(unsigned char *alias, unsigned char *code)
{
    sem_t *done = mmap(NULL, sizeof *done, WRITABLE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    sem_init(done, 1, 0);
    if (fork() == 0) {
        usleep(20000);
        increase(alias);
        _exit(sem_post(done));
    }
    sem_wait(done);
    SHOW(run(code));
    wait(NULL);
}

static void change_a_file(void)
{
    int file = memfd_create("code", 0);
    REQUIRE(ftruncate(file, 2 * PAGE) == 0);
    unsigned char *code = mmap(NULL, PAGE, RUNNABLE, MAP_SHARED, file, PAGE);
    REQUIRE(pwrite(file, function, sizeof function, PAGE) > 0);
    SHOW(run(code));
    REQUIRE(pwrite(file, "\7", 1, PAGE + 1) > 0);
    SHOW(run(code));
    unsigned char *whole = mmap(NULL, 2 * PAGE, WRITABLE, MAP_SHARED, file, 0);
    change_through(whole + PAGE, code);
    change_by_another_process(whole + PAGE, code);
    change_through(whole + PAGE, mmap(NULL, PAGE, RUNNABLE, MAP_PRIVATE, file, PAGE));
}

static void change_anonymous_memory(void)
{
    int segment = shmget(IPC_PRIVATE, PAGE, 0700);
    change_through(shmat(segment, NULL, 0), shmat(segment, NULL, SHM_RDONLY | SHM_EXEC));
    shmctl(segment, IPC_RMID, NULL);

    unsigned char *alias = mmap(NULL, PAGE, WRITABLE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    unsigned char *code = mremap(alias, 0, PAGE, MREMAP_MAYMOVE);
    REQUIRE(mprotect(code, PAGE, RUNNABLE) == 0);
    change_through(alias, code);
}

static void change_by_the_kernel(void)
{
    unsigned char *code = mmap(NULL, PAGE, WRITABLE | RUNNABLE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    change_through(code, code);
    int channel[2];
    REQUIRE(pipe(channel) == 0 && write(channel[1], "\5\6", 2) == 2);
    SHOW(run(code));
    SHOW(read(channel[0], code + 1, 1) == 1 ? run(code) : 0);
    SHOW(readv(channel[0], &(struct iovec){code + 1, 1}, 1) == 1 ? run(code) : 0);
}

int main(void)
{
    if (fork() > 0) /* the child goes first */
        wait(NULL);
    change_a_file();
    change_anonymous_memory();
    change_by_the_kernel();
    return 0;
}
