/* The top level of a study file. */
#include "study/study_file.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/file.h"
#include "base/text.h"

#define PATTERN_LETTERS "*?["

enum section {
    CHECKPOINTS,
    BASELINE_SECTION,
    EXPERIMENTS,
    GRID,
    LENGTH,
    SECTION_COUNT,
};

static const char *const section_names[SECTION_COUNT] = {"checkpoints", "baseline", "experiments",
                                                         "grid", "length"};

char *path_leaf(const char *path)
{
    const char *end = strchr(path, '\0');
    while (end > path + 1 && end[-1] == '/')
        end--;
    const char *start = end;
    while (start > path && start[-1] != '/')
        start--;
    return alloc_format("%.*s", (int)(end - start), start);
}

static int folder_length(const struct study_file *file, const char *text)
{
    const char *slash = text[0] == '/' ? NULL : strrchr(file->study->path, '/');
    return slash ? (int)(slash + 1 - file->study->path) : 0;
}

char *study_file_path(const struct study_file *file, const char *text)
{
    return alloc_format("%.*s%s", folder_length(file, text), file->study->path, text);
}

static bool is_pattern(const struct study_file *file, const char *text)
{
    char *path = study_file_path(file, text);
    bool found = strpbrk(text, PATTERN_LETTERS) && access(path, F_OK) != 0;
    free(path);
    return found;
}

/* Only what the user wrote is a pattern: the study's own folder may have any name. */
static bool read_matches(struct study_file *file, const struct section_reader *reader,
                         const yaml_node_t *node)
{
    const char *text = yaml_scalar(node);
    int skipped = folder_length(file, text);
    struct text_stream stream;
    FILE *out = text_stream_open(&stream);
    for (const char *letter = file->study->path; letter < file->study->path + skipped; letter++)
        fprintf(out, "%s%c", strchr(PATTERN_LETTERS "\\", *letter) ? "\\" : "", *letter);
    fprintf(out, "%s%s", text, reader->names_directories ? "/" : "");
    char *pattern = text_stream_close(&stream);
    glob_t matches = {0};
    bool ok = glob(pattern, 0, NULL, &matches) == 0 ||
              yaml_refuse(&file->yaml, node->start_mark,
                          "%s matches no %s; paths start from the folder of the study file", text,
                          reader->names_directories ? "directory" : "file");
    yaml_node_t match = *node;
    for (size_t i = 0; ok && i < matches.gl_pathc; i++) {
        match.data.scalar.value = (yaml_char_t *)matches.gl_pathv[i] + skipped;
        ok = reader->read(reader->context, NULL, &match);
    }
    globfree(&matches);
    free(pattern);
    return ok;
}

static bool read_item(struct study_file *file, const struct section_reader *reader,
                      const yaml_node_t *node)
{
    if (node->type == YAML_SEQUENCE_NODE || yaml_is_null(node))
        return yaml_refuse(&file->yaml, node->start_mark,
                           "each entry of '%s' must be a path, or NAME: VALUE", reader->name);
    if (yaml_scalar(node))
        return is_pattern(file, yaml_scalar(node)) ? read_matches(file, reader, node)
                                                   : reader->read(reader->context, NULL, node);
    for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start;
         pair < node->data.mapping.pairs.top; pair++) {
        const char *name = yaml_pair_name(&file->yaml, node, pair, reader->name);
        const yaml_node_t *value = yaml_document_get_node(&file->yaml.document, pair->value);
        if (name && strlen(name) > STUDY_NAME_BYTES_LIMIT)
            return yaml_refuse_too_many(&file->yaml, value->start_mark, STUDY_NAME_BYTES_LIMIT,
                                        "bytes in a name");
        if (!name || !reader->read(reader->context, name, value))
            return false;
    }
    return true;
}

bool study_file_read_entries(struct study_file *file, const struct section_reader *reader,
                             const yaml_node_t *node)
{
    if (!node)
        return true;
    if (node->type != YAML_SEQUENCE_NODE)
        return read_item(file, reader, node);
    for (const yaml_node_item_t *item = node->data.sequence.items.start;
         item < node->data.sequence.items.top; item++)
        if (!read_item(file, reader, yaml_document_get_node(&file->yaml.document, *item)))
            return false;
    return true;
}

static bool find_sections(struct study_file *file, const yaml_node_t *sections[SECTION_COUNT])
{
    yaml_document_t *document = &file->yaml.document;
    const yaml_node_t *root = yaml_document_get_root_node(document);
    if (!root || root->type != YAML_MAPPING_NODE)
        return yaml_refuse(&file->yaml, root ? root->start_mark : (yaml_mark_t){0},
                           "is not a study; 'cmpsim sweep --help' shows one");
    for (const yaml_node_pair_t *pair = root->data.mapping.pairs.start;
         pair < root->data.mapping.pairs.top; pair++) {
        struct text_nearest nearest = {.word = yaml_pair_name(&file->yaml, root, pair, "")};
        if (!nearest.word)
            return false;
        int section = 0;
        for (; section < SECTION_COUNT && strcmp(nearest.word, section_names[section]) != 0;
             section++)
            text_nearest_offer(&nearest, section_names[section]);
        if (section == SECTION_COUNT)
            return yaml_refuse(
                &file->yaml, yaml_document_get_node(document, pair->key)->start_mark,
                "unknown key '%.200s'; the nearest is '%s'\nA study has checkpoints, "
                "baseline, experiments, grid and length.",
                nearest.word, nearest.best);
        const yaml_node_t *value = yaml_document_get_node(document, pair->value);
        sections[section] = yaml_is_null(value) ? NULL : value;
    }
    return true;
}

static bool read_length(struct study_file *file, const yaml_node_t *node)
{
    uint64_t *length = &file->study->length;
    if (!node)
        return true;
    if (yaml_scalar(node) && text_parse_number(yaml_scalar(node), text_count_units, length) &&
        *length && *length <= CHECKPOINT_MAX_INSTRUCTIONS)
        return true;
    return yaml_refuse(&file->yaml, node->start_mark,
                       "length must be a number of instructions, such as 50M");
}

static bool read_sections(struct study_file *file)
{
    const yaml_node_t *sections[SECTION_COUNT] = {0};
    return find_sections(file, sections) && read_length(file, sections[LENGTH]) &&
           study_read_designs(file, sections[BASELINE_SECTION], sections[EXPERIMENTS],
                              sections[GRID]) &&
           study_read_programs(file, sections[CHECKPOINTS]);
}

bool study_read(struct study *study, const char *path, struct error *error)
{
    *study = (struct study){.path = path};
    struct study_file file = {.study = study, .error = error};
    size_t length = 0;
    char *text = file_read(path, YAML_FILE_BYTES_LIMIT, &length, error);
    bool ok = text && yaml_text_load(&file.yaml, path, text, length, error);
    free(text);
    if (!ok)
        return false;
    ok = read_sections(&file);
    yaml_document_delete(&file.yaml.document);
    return ok;
}

static void clear_program(struct study_program *program)
{
    for (size_t i = 0; i < program->count; i++) {
        free(program->checkpoints[i].path);
        free(program->checkpoints[i].sample);
        free(program->checkpoints[i].fault);
    }
    free(program->checkpoints);
    free(program->name);
}

static void clear_grid(struct study_grid *grid)
{
    for (size_t i = 0; i < grid->axis_count; i++) {
        for (size_t value = 0; value < grid->axes[i].count; value++)
            free(grid->axes[i].values[value]);
        free(grid->axes[i].values);
        free(grid->axes[i].key);
    }
    free(grid->axes);
}

void study_clear(struct study *study)
{
    for (size_t i = 0; i < study->program_count; i++)
        clear_program(&study->programs[i]);
    for (size_t i = 0; i < study->design_count; i++) {
        free(study->designs[i].name);
        free(study->designs[i].text);
        json_decref(study->designs[i].values);
    }
    for (size_t i = 0; i < study->grid_count; i++)
        clear_grid(&study->grids[i]);
    free(study->programs);
    free(study->designs);
    free(study->grids);
    *study = (struct study){0};
}
