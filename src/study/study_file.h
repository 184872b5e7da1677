/* What the readers of a study file's sections share. */
#ifndef CMPSIM_STUDY_STUDY_FILE_H
#define CMPSIM_STUDY_STUDY_FILE_H

#include "sim/yaml_text.h"
#include "study/study.h"

struct study_file {
    struct study *study;
    struct yaml_text yaml;
    struct error *error;
};

struct section_reader {
    const char *name;
    bool names_directories; /* its patterns match nothing else */
    /* `name` is NULL for an entry that has none; the node is then a scalar. */
    bool (*read)(void *context, const char *name, const yaml_node_t *node);
    void *context;
};

/* A section is a path or a pattern, a mapping from names, or a list of these. It may be NULL. Each
 * match of a pattern is an entry. */
bool study_file_read_entries(struct study_file *file, const struct section_reader *reader,
                             const yaml_node_t *node);

/* What a path in the study file means, which the caller frees. */
char *study_file_path(const struct study_file *file, const char *text);

/* The last part of a path, which the caller frees. */
char *path_leaf(const char *path);

/* A section that the file lacks is NULL. */
bool study_read_programs(struct study_file *file, const yaml_node_t *checkpoints);
bool study_read_designs(struct study_file *file, const yaml_node_t *baseline,
                        const yaml_node_t *experiments, const yaml_node_t *grid);

#endif
