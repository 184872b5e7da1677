/* What a program is told about itself when it starts. */
#include <elf.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/auxv.h>
#include <sys/prctl.h>

#include "show.h"

extern const Elf64_Ehdr __ehdr_start;

static void show_file(const char *path, size_t length)
{
    char bytes[PATH_MAX] = {0};
    int descriptor = open(path, O_RDONLY);
    SHOW(descriptor);
    SHOW(read(descriptor, bytes, length));
    SHOW_TEXT(bytes);
    close(descriptor);
}

static void show_stack(void)
{
    pthread_attr_t attributes;
    void *base = NULL;
    size_t bytes = 0;
    REQUIRE(pthread_getattr_np(pthread_self(), &attributes) == 0);
    pthread_attr_getstack(&attributes, &base, &bytes);
    SHOW((char *)&bytes > (char *)base && (char *)&bytes < (char *)base + bytes);
    SHOW((unsigned long)__builtin_frame_address(0) % 16);
}

int main(int count, char **arguments)
{
    for (int index = 0; index < count; index++)
        SHOW_TEXT(arguments[index]);
    SHOW_TEXT((const char *)getauxval(AT_EXECFN));
    SHOW_TEXT((const char *)getauxval(AT_PLATFORM));
    SHOW(getauxval(AT_PAGESZ));
    SHOW(getauxval(AT_PHNUM));
    SHOW(getauxval(AT_PHDR) - (unsigned long)&__ehdr_start);
    SHOW(getauxval(AT_ENTRY) - (unsigned long)&__ehdr_start);
    SHOW(gettid() == getpid());

    char text[PATH_MAX] = {0};
    SHOW(readlink("/proc/self/exe", text, sizeof text - 1));
    SHOW_TEXT(text);
    prctl(PR_GET_NAME, text);
    SHOW_TEXT(text);
    show_file("/proc/self/cmdline", PATH_MAX - 1);
    Elf64_Ehdr header;
    REQUIRE(read(open("/proc/self/exe", O_RDONLY), &header, sizeof header) == sizeof header);
    SHOW(memcmp(&header, &__ehdr_start, sizeof header) == 0);
    show_stack();
    return 0;
}
