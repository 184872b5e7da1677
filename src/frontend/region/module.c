#include "frontend/region/module.h"

#include <fcntl.h>
#include <gelf.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/text.h"
#include "base/util.h"
#include "frontend/process/regions.h"
#include "frontend/region/markers.h"

enum {
    MAX_DISTANCE = 3, /* of a name that is worth suggesting */
    MAX_SECTION_BYTES = 256 << 20,
};

static const char note_owner[] = "cmpsim";

struct reader {
    struct module *module;
    const struct region_plan *plan;
    Elf *elf;
};

/* An address in no code segment is that of something which the linker dropped. */
static void add_site(const struct reader *reader, uint64_t address, unsigned meaning)
{
    struct module *module = reader->module;
    GElf_Phdr segment;
    for (int i = 0; address && i < PN_XNUM && gelf_getphdr(reader->elf, i, &segment); i++) {
        if (segment.p_type != PT_LOAD || !(segment.p_flags & PF_X) ||
            address - segment.p_vaddr >= segment.p_filesz)
            continue;
        module->sites = alloc_reserve(module->sites, &module->capacity, module->count + 1,
                                      sizeof *module->sites);
        module->sites[module->count++] =
            (struct module_site){address - segment.p_vaddr + segment.p_offset, meaning};
    }
}

static void read_notes(const struct reader *reader, Elf_Data *data)
{
    GElf_Nhdr note;
    size_t name = 0;
    size_t content = 0;
    for (size_t next = 0; (next = gelf_getnote(data, next, &note, &name, &content));) {
        uint64_t address = 0;
        const char *bytes = data->d_buf;
        if (note.n_namesz != sizeof note_owner || note.n_descsz != sizeof address ||
            memcmp(bytes + name, note_owner, sizeof note_owner) != 0 ||
            (note.n_type != MARKER_BEGINS && note.n_type != MARKER_ENDS))
            continue;
        memcpy(&address, bytes + content, sizeof address);
        add_site(reader, address, note.n_type);
    }
}

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* Also takes the copies that compilers make of a function, and a C++ function outside any class or
 * namespace. A ".part" or ".cold" is only a piece, entered from the function itself. */
static bool is_name_of(const char *name, const char *wanted)
{
    size_t length = strlen(wanted);
    if (strstr(name, ".part") || strstr(name, ".cold") || strstr(name, "._omp_fn"))
        return strcmp(name, wanted) == 0;
    if (starts_with(name, wanted) && (!name[length] || name[length] == '.' || name[length] == '@'))
        return true;
    if (!starts_with(name, "_Z"))
        return false;
    char *rest = NULL;
    return strtoull(name + 2 + (name[2] == 'L'), &rest, 10) == length && starts_with(rest, wanted);
}

static void offer_name(struct module *module, const char *name, const char *wanted)
{
    size_t length = strlen(wanted);
    struct text_nearest nearest = {.word = wanted, .distance = MAX_DISTANCE + 1};
    if (strlen(name) + MAX_DISTANCE - length <= 2 * MAX_DISTANCE)
        text_nearest_offer(&nearest, name);
    if (length > MAX_DISTANCE && strstr(name, wanted)) /* as a mangled name does */
        nearest.distance = min_u64(nearest.distance, MAX_DISTANCE);
    if (nearest.distance > MAX_DISTANCE ||
        (module->nearest && nearest.distance >= module->distance))
        return;
    free(module->nearest);
    module->nearest = text_printable(name);
    module->distance = nearest.distance;
}

static void read_symbol(const struct reader *reader, const GElf_Sym *symbol, const char *name)
{
    struct module *module = reader->module;
    const char *wanted = reader->plan->symbol;
    unsigned type = GELF_ST_TYPE(symbol->st_info);
    if (symbol->st_shndx == SHN_UNDEF) {
        module->may_load_code |= starts_with(name, "dlopen") || starts_with(name, "execl") ||
                                 starts_with(name, "execv") || starts_with(name, "fexecve");
    } else if (type == STT_GNU_IFUNC) {
        module->symbol_is_indirect |= strcmp(name, wanted) == 0;
    } else if (type != STT_FUNC && type != STT_NOTYPE) {
        return;
    } else if (reader->plan->uses_markers) {
        if (is_name_of(name, "__parsec_roi_begin"))
            add_site(reader, symbol->st_value, MARKER_BEGINS);
        else if (is_name_of(name, "__parsec_roi_end"))
            add_site(reader, symbol->st_value, MARKER_ENDS);
    } else if (is_name_of(name, wanted)) {
        add_site(reader, symbol->st_value, MARKER_BEGINS);
    } else if (type == STT_FUNC) {
        offer_name(module, name, wanted);
    }
}

static void read_symbols(const struct reader *reader, Elf_Data *data, size_t names)
{
    GElf_Sym symbol;
    for (int i = 0; gelf_getsym(data, i, &symbol); i++) {
        const char *name = elf_strptr(reader->elf, names, symbol.st_name);
        if (name && *name)
            read_symbol(reader, &symbol, name);
    }
}

int module_open(const struct mapped_file *file)
{
    struct stat status;
    if (stat(file->path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_ino != file->inode)
        return -1;
    return open(file->path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
}

void module_read(struct module *module, int descriptor, const struct region_plan *plan)
{
    elf_version(EV_CURRENT);
    struct reader reader = {module, plan, elf_begin(descriptor, ELF_C_READ, NULL)};
    module->is_stripped = true;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(reader.elf, section));) {
        GElf_Shdr header;
        if (!gelf_getshdr(section, &header) || header.sh_size > MAX_SECTION_BYTES)
            continue;
        bool has_symbols = header.sh_type == SHT_SYMTAB || header.sh_type == SHT_DYNSYM;
        bool has_notes = header.sh_type == SHT_NOTE && plan->uses_markers;
        Elf_Data *data = has_symbols || has_notes ? elf_getdata(section, NULL) : NULL;
        if (data && data->d_buf && has_symbols)
            read_symbols(&reader, data, header.sh_link);
        else if (data && data->d_buf)
            read_notes(&reader, data);
        module->is_stripped &= header.sh_type != SHT_SYMTAB;
    }
    elf_end(reader.elf);
}

void module_release(struct module *module)
{
    free(module->sites);
    free(module->nearest);
}
