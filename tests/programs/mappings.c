/* Anonymous mappings and the heap are made, moved, protected and removed. */
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/shm.h>

#include "show.h"

enum {
    PAGE = 4096,
    ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS,
    WRITABLE = PROT_READ | PROT_WRITE
};

static void use_heap(void)
{
    char *start = sbrk(3 * PAGE);
    start[2 * PAGE] = 5;
    char *grown = sbrk(-3 * PAGE);
    char *shrunk = sbrk(3 * PAGE);
    SHOW(grown - start); /* only now, since printing uses the heap too */
    SHOW(shrunk - start);
    SHOW(start[2 * PAGE]);
}

static long recurse(long depth)
{
    volatile char frame[1 << 16];
    frame[0] = 1;
    return depth ? recurse(depth - 1) + frame[0] : 0;
}

static void outgrow_the_usual_stack(void)
{
    struct rlimit limit;
    getrlimit(RLIMIT_STACK, &limit);
    limit.rlim_cur = 32 << 20;
    if (setrlimit(RLIMIT_STACK, &limit) == 0)
        SHOW(recurse(300));
}

static void move_pages(void)
{
    char *pages = mmap(NULL, 4 * PAGE, WRITABLE, ANONYMOUS, -1, 0);
    pages[0] = 1;
    pages[PAGE] = 2;
    SHOW_ERROR(mremap(pages, 2 * PAGE, 3 * PAGE, 0));
    SHOW_ERROR(munmap(pages + 2 * PAGE, PAGE));
    SHOW_ERROR(mprotect(pages, 4 * PAGE, WRITABLE));
    SHOW_ERROR(madvise(pages + 2 * PAGE, PAGE, MADV_DONTNEED));
    SHOW(mremap(pages, 2 * PAGE, 3 * PAGE, 0) == pages);
    char *moved = mremap(pages, 3 * PAGE, 300 * PAGE, MREMAP_MAYMOVE);
    SHOW(moved != pages);
    SHOW(moved[0] + moved[PAGE] + moved[299 * PAGE]);
    SHOW_ERROR(mremap(pages, PAGE, 2 * PAGE, MREMAP_MAYMOVE));
    SHOW_ERROR(madvise(moved, PAGE, MADV_DONTNEED));
    SHOW(moved[0] + moved[PAGE]);
    SHOW_ERROR(mmap(moved, PAGE, WRITABLE, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0));
    SHOW(*(char *)mmap(moved + PAGE, PAGE, WRITABLE, ANONYMOUS | MAP_FIXED, -1, 0));
}

static void reserve_a_terabyte(void)
{
    const size_t bytes = (size_t)1 << 40;
    char *space = mmap(NULL, bytes, PROT_NONE, ANONYMOUS | MAP_NORESERVE, -1, 0);
    REQUIRE(space != MAP_FAILED && mprotect(space + bytes / 2, PAGE, WRITABLE) == 0);
    SHOW(++space[bytes / 2]);
    SHOW_ERROR(munmap(space, bytes));
}

static void share_a_segment(void)
{
    int segment = shmget(IPC_PRIVATE, PAGE, 0600);
    volatile char *first = shmat(segment, NULL, 0);
    volatile char *second = shmat(segment, NULL, SHM_RDONLY);
    shmctl(segment, IPC_RMID, NULL);
    SHOW(*second);
    *first = 9;
    SHOW(*second);
    SHOW_ERROR(shmdt((void *)first));
    SHOW_ERROR(shmdt((void *)first));
}

int main(void)
{
    use_heap();
    outgrow_the_usual_stack();
    move_pages();
    reserve_a_terabyte();
    share_a_segment();
    SHOW((unsigned long)mmap(NULL, PAGE, WRITABLE, ANONYMOUS | MAP_32BIT, -1, 0) >> 31);
    SHOW_ERROR(mmap(NULL, 0, WRITABLE, ANONYMOUS, -1, 0));
    SHOW_ERROR(mmap(NULL, (size_t)1 << 60, WRITABLE, ANONYMOUS, -1, 0));
    SHOW_ERROR(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, -1, 0));
    return 0;
}
