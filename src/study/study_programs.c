/* The `checkpoints` of a study: finds them, and groups them into programs. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/checkpoint/reader.h"
#include "study/study_file.h"

struct entry {
    struct study_file *file;
    const char *name; /* or NULL */
    yaml_mark_t mark;
};

static struct study_program *add_program(const struct entry *entry, const char *name)
{
    struct study *study = entry->file->study;
    for (size_t i = 0; i < study->program_count; i++) {
        if (strcmp(study->programs[i].name, name) == 0) {
            yaml_refuse(&entry->file->yaml, entry->mark,
                        "two programs are called '%s'; name each, as in NAME: PATH", name);
            return NULL;
        }
    }
    if (study->program_count == STUDY_PROGRAM_LIMIT) {
        yaml_refuse_too_many(&entry->file->yaml, entry->mark, STUDY_PROGRAM_LIMIT, "programs");
        return NULL;
    }
    study->programs =
        alloc_resize(study->programs, study->program_count + 1, sizeof *study->programs);
    study->programs[study->program_count] = (struct study_program){alloc_format("%s", name), 0, 0};
    return &study->programs[study->program_count++];
}

static bool refuse_twin(const struct entry *entry, const struct study_program *program)
{
    const struct study_checkpoint *last = &program->checkpoints[program->count - 1];
    for (const struct study_checkpoint *other = program->checkpoints; other < last; other++)
        if (last->id[0] && strcmp(other->id, last->id) == 0)
            return yaml_refuse(&entry->file->yaml, entry->mark,
                               "%s and %s are the same checkpoint; remove one", other->path,
                               last->path);
    return true;
}

static bool add_checkpoint(const struct entry *entry, struct study_program *program,
                           const char *path, const char *sample)
{
    struct study *study = entry->file->study;
    if (++study->checkpoint_count * study->design_count > STUDY_RUN_LIMIT)
        return yaml_refuse(&entry->file->yaml, entry->mark,
                           "makes more than %d runs; divide the study", STUDY_RUN_LIMIT);
    struct study_checkpoint added = {.path = alloc_format("%s", path),
                                     .sample = sample ? alloc_format("%s", sample) : NULL};
    struct error fault = {0};
    struct checkpoint *checkpoint = checkpoint_open(path, &fault);
    if (checkpoint) {
        memcpy(added.id, checkpoint_manifest(checkpoint)->id, sizeof added.id);
        added.instructions = checkpoint_manifest(checkpoint)->instructions;
    } else {
        added.fault = alloc_format("%s", fault.message);
    }
    checkpoint_close(checkpoint);
    program->checkpoints =
        alloc_resize(program->checkpoints, program->count + 1, sizeof *program->checkpoints);
    program->checkpoints[program->count++] = added;
    return refuse_twin(entry, program);
}

/* The first member that opens decides. */
static bool holds_samples(const char *directory, char *const *members)
{
    for (; *members; members++) {
        char *path = alloc_format("%s/%s", directory, *members);
        struct checkpoint *checkpoint = checkpoint_open(path, &(struct error){0});
        free(path);
        if (checkpoint) {
            bool found = is_sample(&checkpoint_manifest(checkpoint)->sample);
            checkpoint_close(checkpoint);
            return found;
        }
    }
    return true;
}

/* Whole checkpoints in a directory are programs of their own, unless the user has named it. */
static bool add_directory(const struct entry *entry, const char *name, const char *directory)
{
    char **members = checkpoint_list(directory);
    bool is_one = !members || entry->name || holds_samples(directory, members);
    struct study_program *program = is_one ? add_program(entry, name) : NULL;
    bool ok = program || !is_one;
    if (program && !members)
        ok = add_checkpoint(entry, program, directory, NULL);
    for (size_t i = 0; ok && members && members[i]; i++) {
        char *path = alloc_format("%s/%s", directory, members[i]);
        if (!is_one)
            program = add_program(entry, members[i]);
        ok = program && add_checkpoint(entry, program, path, is_one ? members[i] : NULL);
        free(path);
    }
    checkpoint_list_free(members);
    return ok;
}

static bool add_path(const struct entry *entry, const char *path)
{
    char *absolute = realpath(path, NULL);
    if (!absolute)
        return yaml_refuse(&entry->file->yaml, entry->mark,
                           "%s: %s; give a checkpoint or a directory of samples, from the folder "
                           "of the study file",
                           path, strerror(errno));
    char *leaf = path_leaf(path);
    if (strspn(leaf, ".") == strlen(leaf)) {
        free(leaf);
        leaf = path_leaf(absolute);
    }
    bool ok = add_directory(entry, entry->name ? entry->name : *leaf ? leaf : "/", absolute);
    free(leaf);
    free(absolute);
    return ok;
}

static bool read_entry(void *context, const char *name, const yaml_node_t *node)
{
    struct entry entry = {context, name, node->start_mark};
    const char *text = yaml_scalar(node);
    if (!text || !*text)
        return yaml_refuse(&entry.file->yaml, entry.mark,
                           "give the path of a checkpoint, or of a directory of samples");
    char *path = study_file_path(entry.file, text);
    bool ok = add_path(&entry, path);
    free(path);
    return ok;
}

bool study_read_programs(struct study_file *file, const yaml_node_t *checkpoints)
{
    struct section_reader reader = {"checkpoints", true, read_entry, file};
    if (!study_file_read_entries(file, &reader, checkpoints))
        return false;
    return file->study->program_count ||
           error_set(file->error, ERROR_BAD_INPUT,
                     "%s: names no checkpoint; add a line such as 'checkpoints: [ckpt]'",
                     file->study->path);
}
