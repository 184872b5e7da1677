/* Unknown calls, listings, stray pointers and low limits: none may reveal or harm cmpsim. */
#include <dirent.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "show.h"

static void list_descriptors(void)
{
    DIR *listing = opendir("/proc/self/fd");
    int unusable = 0;
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing))
        unusable += fcntl((int)strtol(entry->d_name, NULL, 10), F_GETFD) == -1;
    SHOW(unusable);
}

/* Under cmpsim, this file lists memory that is not the program's. */
static void write_to_strange_memory(void)
{
    int zeros = open("/dev/zero", O_RDONLY);
    FILE *file = fopen("/proc/self/smaps", "r");
    int written = 0;
    for (char line[512]; fgets(line, sizeof line, file);) {
        void *address = (void *)strtoul(line, NULL, 16);
        if (strstr(line, " rw-p ") && msync(address, 1, MS_ASYNC) != 0)
            written += read(zeros, address, 1) >= 0 ||
                       readv(zeros, &(struct iovec){address, 1}, 1) >= 0 ||
                       syscall(SYS_fstat, zeros, address) >= 0;
    }
    SHOW(written);
}

static void lower(int resource, rlim_t value)
{
    struct rlimit limit = {value, value};
    REQUIRE(setrlimit(resource, &limit) == 0 && getrlimit(resource, &limit) == 0);
    SHOW(limit.rlim_max);
}

int main(void)
{
    SHOW_ERROR(syscall(1000));
    SHOW(syscall(SYS_membarrier, 0, 0, 0) > 0);
    list_descriptors();
    write_to_strange_memory();

    lower(RLIMIT_AS, 16 << 20);
    SHOW_ERROR(mmap(NULL, 32 << 20, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    SHOW_ERROR(mmap(NULL, 1 << 20, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    int file = memfd_create("limited", 0);
    signal(SIGXFSZ, SIG_IGN);
    lower(RLIMIT_FSIZE, 1000);
    SHOW_ERROR(pwrite(file, "", 1, 1000));
    lower(RLIMIT_NOFILE, 3);
    SHOW_ERROR(dup(file));
    return 0;
}
