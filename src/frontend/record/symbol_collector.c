#include "frontend/record/symbol_collector.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/util.h"
#include "frontend/process/regions.h"
#include "frontend/record/elf_functions.h"

/* One version of a mapped file. */
struct code_file {
    struct code_file *older;
    const struct mapped_file *identity; /* never followed; NULL for anonymous memory */
    struct timespec modified;
    char *name;
    struct elf_functions functions;
};

struct named_page {
    uint64_t address;
    const struct code_file *file;
    uint64_t base;
    const struct code_file *displaced; /* what was executed here before, or NULL */
};

static bool is_mapped_file(const struct stat *status, const struct mapped_file *mapped)
{
    return S_ISREG(status->st_mode) && status->st_dev == mapped->device &&
           status->st_ino == mapped->inode;
}

static void read_functions(struct code_file *file, const struct mapped_file *mapped)
{
    int descriptor = open(mapped->path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0)
        return;
    elf_functions_read(&file->functions, descriptor);
    close(descriptor);
}

static char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    const char *remark = strstr(name, " (deleted)");
    return alloc_format("%.*s", (int)(remark ? (size_t)(remark - name) : strlen(name)), name);
}

static const struct code_file *get_file(struct symbol_collector *collector,
                                        const struct mapped_file *mapped)
{
    struct stat status = {0};
    bool readable = mapped && stat(mapped->path, &status) == 0 && is_mapped_file(&status, mapped);
    struct code_file *file = collector->files;
    while (file && file->identity != mapped)
        file = file->older;
    if (file && (!readable || (file->modified.tv_sec == status.st_mtim.tv_sec &&
                               file->modified.tv_nsec == status.st_mtim.tv_nsec)))
        return file;

    file = alloc_zeroed(1, sizeof *file);
    file->older = collector->files;
    file->identity = mapped;
    file->modified = status.st_mtim;
    file->name = base_name(mapped ? mapped->path : "anonymous");
    if (readable)
        read_functions(file, mapped);
    collector->files = file;
    return file;
}

void symbol_collector_add_page(struct symbol_collector *collector,
                               const struct address_space *space, uint64_t address)
{
    const struct region *region = regions_at(space, address);
    if (!region)
        return;
    const struct code_file *file = get_file(collector, region->file);
    uint64_t offset = region->offset + (address - region->start);
    uint64_t base = region->file ? address - elf_functions_address(&file->functions, offset) : 0;

    struct named_page *page = map_get(&collector->pages, address >> PAGE_BITS);
    if (!page) {
        page = alloc_zeroed(1, sizeof *page);
        map_put(&collector->pages, address >> PAGE_BITS, page);
    }
    bool same = page->file == file && page->base == base;
    *page = (struct named_page){address, file, base, same ? page->displaced : page->file};
}

/* A function's part of consecutive pages, or the part of one page that no function covers. */
struct stretch {
    struct named_page page;
    const struct elf_function *function; /* or NULL */
    uint64_t start;
    uint64_t end;
};

static void write_stretch(struct symbol_table *table, const struct stretch *stretch)
{
    const struct named_page *page = &stretch->page;
    if (!page->file)
        return;
    uint32_t module = symbol_table_add_module(table, page->file->name, page->base);
    const char *name = stretch->function ? stretch->function->name : "";
    char *doubtful = NULL;
    if (page->displaced && *name)
        doubtful = alloc_format("%.180s (or %s)", name, page->displaced->name);
    else if (page->displaced)
        doubtful = alloc_format("%.180s+0x%" PRIx64 " (or %s)", page->file->name,
                                stretch->start - page->base, page->displaced->name);
    symbol_table_add(table, module, stretch->start, stretch->end, doubtful ? doubtful : name);
    free(doubtful);
}

/* `open` is the last stretch, which is not yet in the table. */
static void add_stretch(struct symbol_table *table, struct stretch *open, struct stretch next)
{
    if (next.function && next.function == open->function && next.start == open->end) {
        open->end = next.end;
        if (next.page.displaced)
            open->page.displaced = next.page.displaced;
        return;
    }
    write_stretch(table, open);
    *open = next;
}

/* Alignment, which never runs, joins the function before it. */
static uint64_t padded_end(const struct elf_functions *functions, size_t index)
{
    enum {
        MAX_PADDING_BYTES = 64
    };
    const struct elf_function *function = &functions->items[index];
    bool padded =
        index + 1 < functions->count && function[1].start - function->end < MAX_PADDING_BYTES;
    return padded ? function[1].start : function->end;
}

static void add_page(struct symbol_table *table, struct stretch *open,
                     const struct named_page *page)
{
    const struct elf_functions *functions = &page->file->functions;
    for (uint64_t done = 0, length; done < PAGE_BYTES; done += length) {
        uint64_t start = page->address + done;
        uint64_t linked = start - page->base;
        size_t index = elf_functions_search(functions, linked);
        const struct elf_function *function = NULL;
        length = PAGE_BYTES - done;
        if (index < functions->count && functions->items[index].start <= linked) {
            function = &functions->items[index];
            length = min_u64(length, padded_end(functions, index) - linked);
        } else if (index < functions->count) {
            length = min_u64(length, functions->items[index].start - linked);
        }
        add_stretch(table, open, (struct stretch){*page, function, start, start + length});
    }
}

void symbol_collector_write(const struct symbol_collector *collector, struct symbol_table *table)
{
    uint64_t *numbers = map_sorted_keys(&collector->pages);
    struct stretch open = {0};
    for (size_t i = 0; i < collector->pages.count; i++)
        add_page(table, &open, map_get(&collector->pages, numbers[i]));
    write_stretch(table, &open);
    free(numbers);
}

void symbol_collector_release(struct symbol_collector *collector)
{
    map_clear(&collector->pages, free);
    while (collector->files) {
        struct code_file *file = collector->files;
        collector->files = file->older;
        elf_functions_release(&file->functions);
        free(file->name);
        free(file);
    }
}
