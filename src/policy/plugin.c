#include "policy/plugin.h"

#include <ctype.h>
#include <dlfcn.h>
#include <elf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/text.h"

#define HOW_TO_BUILD "build a plug-in with 'cc -O2 -shared -fPIC -o NAME.so NAME.c'"

bool plugin_is_path(const char *text)
{
    const char *dot = strrchr(text, '.');
    return strchr(text, '/') || (dot && strcmp(dot, ".so") == 0);
}

static bool is_printable(const char *text)
{
    char *shown = text_printable(text);
    bool same = strcmp(shown, text) == 0;
    free(shown);
    return same;
}

/* The dynamic linker would meet the missing part of a file that was cut short with SIGBUS. */
static bool is_whole(FILE *file, const Elf64_Ehdr *header)
{
    struct stat status;
    if (fstat(fileno(file), &status) != 0 || fseek(file, (long)header->e_phoff, SEEK_SET) != 0)
        return false;
    uint64_t size = (uint64_t)status.st_size;
    for (unsigned i = 0; i < header->e_phnum; i++) {
        Elf64_Phdr segment;
        if (fread(&segment, sizeof segment, 1, file) != 1 || segment.p_offset > size ||
            segment.p_filesz > size - segment.p_offset)
            return false;
    }
    return true;
}

static bool check_file(const char *path, struct error *error)
{
    FILE *file = file_open(path, error);
    if (!file)
        return false;
    Elf64_Ehdr header;
    const char *fault = NULL;
    if (fread(&header, sizeof header, 1, file) != 1 ||
        memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 || header.e_type != ET_DYN ||
        header.e_ident[EI_CLASS] != ELFCLASS64 || header.e_machine != EM_X86_64)
        fault = "is not an x86-64 shared object";
    else if (!is_whole(file, &header))
        fault = "is cut short";
    fclose(file);
    return !fault || error_set(error, ERROR_BAD_INPUT, "%s: %s; " HOW_TO_BUILD, path, fault);
}

static void *open_library(const char *path, struct error *error)
{
    char *absolute = realpath(path, NULL);
    void *library = NULL;
    if (!absolute) {
        error_set(error, ERROR_BAD_INPUT, "%s: %s; correct the path, or " HOW_TO_BUILD, path,
                  strerror(errno));
    } else if (!is_printable(absolute)) {
        error_set(error, ERROR_BAD_INPUT,
                  "%s: config.yaml cannot hold its path, which is not plain UTF-8; move the file",
                  path);
    } else if (check_file(path, error)) {
        unsigned mxcsr = _mm_getcsr(); /* -ffast-math links in code that changes it */
        library = dlopen(absolute, RTLD_NOW | RTLD_LOCAL);
        _mm_setcsr(mxcsr);
        if (!library)
            error_set(error, ERROR_BAD_INPUT,
                      "%s: cannot be loaded (%s); link it with -shared and the libraries it uses",
                      path, dlerror());
    }
    free(absolute);
    return library;
}

/* A word that stands for itself in YAML, JSON and stats.txt. */
static bool is_name(const char *name)
{
    for (const char *letter = name; *letter; letter++)
        if (!isalnum((unsigned char)*letter) && *letter != '_')
            return false;
    return *name && strlen(name) <= CMPSIM_MAX_NAME && strcasecmp(name, "null") != 0;
}

static const char *find_label_fault(const char *name, const char *meaning)
{
    if (!is_name(name))
        return "needs a name of 1 to 31 letters, digits and '_', other than null";
    return meaning && is_printable(meaning) ? NULL : "needs a meaning, on one line";
}

static const char *find_parameter_fault(const struct cmpsim_parameter *table, size_t index)
{
    const struct cmpsim_parameter *own = &table[index];
    for (size_t i = 0; i < index; i++)
        if (strcmp(table[i].name, own->name) == 0)
            return "is declared twice";
    if (!own->default_text)
        return "needs a default";
    if (own->type > CMPSIM_CHOICE)
        return "has an unknown type";
    if (own->minimum > own->maximum || own->maximum > INT64_MAX)
        return "needs a maximum from its minimum to INT64_MAX";
    if (own->type == CMPSIM_CHOICE) {
        if (!own->choices)
            return "needs its choices";
        for (const char *const *choice = own->choices; *choice; choice++)
            if (!is_name(*choice))
                return "needs choices of 1 to 31 letters, digits and '_', other than null";
    }
    return find_label_fault(own->name, own->meaning);
}

static const char *find_counter_fault(const struct cmpsim_counter *table, size_t index)
{
    for (size_t i = 0; i < index; i++)
        if (strcmp(table[i].name, table[index].name) == 0)
            return "is declared twice";
    return find_label_fault(table[index].name, table[index].meaning);
}

static bool check_tables(const struct cmpsim_policy *policy, const char *path, struct error *error)
{
    size_t parameters = policy_parameter_count(policy);
    size_t counters = policy_counter_count(policy);
    if (parameters > CMPSIM_MAX_PARAMETERS || counters > CMPSIM_MAX_COUNTERS)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: has more than %d parameters or %d counters; end each table with {0}",
                         path, CMPSIM_MAX_PARAMETERS, CMPSIM_MAX_COUNTERS);
    for (size_t i = 0; i < parameters; i++) {
        const char *fault = find_parameter_fault(policy->parameters, i);
        if (fault)
            return error_set(error, ERROR_BAD_INPUT, "%s: its parameter '%.80s' %s", path,
                             policy->parameters[i].name, fault);
    }
    for (size_t i = 0; i < counters; i++) {
        const char *fault = find_counter_fault(policy->counters, i);
        if (fault)
            return error_set(error, ERROR_BAD_INPUT, "%s: its counter '%.80s' %s", path,
                             policy->counters[i].name, fault);
    }
    return true;
}

static bool check_policy(const struct policy_kind *kind, const struct cmpsim_policy *policy,
                         const char *path, struct error *error)
{
    if (!policy)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: is not a %s, since it does not define '%s'; name it in the key for "
                         "its kind, or define that, and not as static",
                         path, kind->noun, kind->symbol);
    if (policy->abi < 1 || policy->abi > CMPSIM_ABI)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: was built for plug-in ABI %u, but this cmpsim has ABI %d; set "
                         ".policy.abi to CMPSIM_ABI, and build it with this cmpsim's headers",
                         path, policy->abi, CMPSIM_ABI);
    const char *fault = policy->create ? kind->find_fault(policy) : "it needs policy.create";
    if (fault)
        return error_set(error, ERROR_BAD_INPUT, "%s: '%s' cannot be used: %s", path, kind->symbol,
                         fault);
    return check_tables(policy, path, error);
}

const struct cmpsim_policy *plugin_load(const struct policy_kind *kind, const char *path,
                                        struct error *error)
{
    void *library = open_library(path, error);
    if (!library)
        return NULL;
    const struct cmpsim_policy *policy = dlsym(library, kind->symbol);
    if (check_policy(kind, policy, path, error))
        return policy;
    dlclose(library);
    return NULL;
}
