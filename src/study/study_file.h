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

/* `name` is NULL for an entry that has none; the node is then a scalar. */
typedef bool entry_reader(void *context, const char *name, const yaml_node_t *node);

/* A section is a scalar, a mapping from names, or a list of either. It may be NULL. */
bool study_file_read_entries(struct study_file *file, const char *section, const yaml_node_t *node,
                             entry_reader *read, void *context);

/* The last part of a path, which the caller frees. */
char *path_leaf(const char *path);

/* A section that the file lacks is NULL. */
bool study_read_programs(struct study_file *file, const yaml_node_t *checkpoints);
bool study_read_designs(struct study_file *file, const yaml_node_t *baseline,
                        const yaml_node_t *experiments, const yaml_node_t *grid);

#endif
