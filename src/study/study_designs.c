/* The `baseline`, `experiments` and `grid` of a study, each made into a checked design. */
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "base/alloc.h"
#include "base/file.h"
#include "sim/config.h"
#include "sim/config_settings.h"
#include "study/study_file.h"

struct reader {
    struct study_file *file;
    struct settings baseline; /* gathered */
};

static void copy_setting(struct settings *to, const struct setting *setting)
{
    settings_add(to, alloc_format("%s", setting->key), alloc_format("%s", setting->value),
                 alloc_format("%s", setting->place));
}

static struct settings copy_settings(const struct settings *from)
{
    struct settings copy = {0};
    for (size_t i = 0; i < from->count; i++) {
        copy.layer = from->items[i].layer;
        copy_setting(&copy, &from->items[i]);
    }
    copy.layer = from->layer;
    return copy;
}

static char *printed(const struct sim_config *config,
                     void (*print)(const struct sim_config *, FILE *))
{
    struct text_stream stream;
    print(config, text_stream_open(&stream));
    return text_stream_close(&stream);
}

/* A plug-in that has been rebuilt makes another design. Only its path starts with a slash. */
static bool hash_design(struct study_design *design, struct error *error)
{
    design->hash = XXH64(design->text, strlen(design->text), 0);
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (design->values, key, value) {
        const char *text = json_string_value(value);
        if (text && text[0] == '/' && !file_hash(text, &design->hash, error))
            return false;
    }
    return true;
}

static bool add_design(struct study_file *file, const char *name, struct settings *settings,
                       yaml_mark_t mark)
{
    struct study *study = file->study;
    if (study->design_count == STUDY_DESIGN_LIMIT)
        return yaml_refuse_too_many(&file->yaml, mark, STUDY_DESIGN_LIMIT, "designs");
    for (size_t i = 0; i < study->design_count; i++)
        if (strcmp(study->designs[i].name, name) == 0)
            return yaml_refuse(&file->yaml, mark,
                               "two designs are called '%s'; remove one, or name each, as in "
                               "NAME: FILE",
                               name);
    struct sim_config config;
    if (!config_from_settings(&config, settings, study->path, file->error)) {
        error_append(file->error, "\nThe design is '%s', at %s:%zu.", name, study->path,
                     mark.line + 1);
        return false;
    }
    study->designs = alloc_resize(study->designs, study->design_count + 1, sizeof *study->designs);
    struct study_design *design = &study->designs[study->design_count++];
    char *json = printed(&config, config_print_json);
    *design = (struct study_design){.name = alloc_format("%s", name),
                                    .text = printed(&config, config_print_yaml),
                                    .values = json_loads(json, 0, NULL)};
    free(json);
    return hash_design(design, file->error);
}

/* A design is the name of a file, or keys. Keys with no `extends` apply to `under`, or if that is
 * NULL to base.yaml. */
static bool gather(struct study_file *file, const yaml_node_t *node, const struct settings *under,
                   struct settings *settings)
{
    struct settings own = {0};
    bool ok = true;
    if (node && yaml_scalar(node) && *yaml_scalar(node))
        settings_add(&own, alloc_format("extends"), alloc_format("%s", yaml_scalar(node)),
                     yaml_place(&file->yaml, node->start_mark));
    else if (node && node->type == YAML_MAPPING_NODE)
        ok = settings_flatten(&own, &file->yaml, node, false);
    else if (node)
        ok = yaml_refuse(&file->yaml, node->start_mark,
                         "a design is a file, or keys as in {core.rob: 256}");
    const struct setting *extends = settings_find(&own, "extends");
    if (under && !extends)
        *settings = copy_settings(under);
    else
        ok = ok && settings_gather_beside(settings, file->study->path, extends, file->error);
    for (size_t i = 0; i < own.count; i++)
        if (strcmp(own.items[i].key, "extends") != 0)
            copy_setting(settings, &own.items[i]);
    settings->layer++;
    settings_clear(&own);
    return ok;
}

static bool read_experiment(void *context, const char *name, const yaml_node_t *node)
{
    struct reader *reader = context;
    char *chosen = name ? alloc_format("%s", name) : path_leaf(yaml_scalar(node));
    char *dot = name ? NULL : strrchr(chosen, '.');
    if (dot && dot != chosen && (strcmp(dot, ".yaml") == 0 || strcmp(dot, ".yml") == 0))
        *dot = '\0';
    struct settings settings = {0};
    bool ok = gather(reader->file, node, &reader->baseline, &settings) &&
              add_design(reader->file, chosen, &settings, node->start_mark);
    settings_clear(&settings);
    free(chosen);
    return ok;
}

/* `lists` has a setting for each value, and those of one key are together. */
static bool find_axes(struct study_file *file, struct study_grid *grid,
                      const struct settings *lists, yaml_mark_t mark)
{
    grid->axes = alloc_zeroed(lists->count, sizeof *grid->axes);
    for (size_t i = 0; i < lists->count; i++) {
        const struct setting *setting = &lists->items[i];
        if (!i || strcmp(setting->key, setting[-1].key) != 0)
            grid->axes[grid->axis_count++].key = alloc_format("%s", setting->key);
        struct grid_axis *axis = &grid->axes[grid->axis_count - 1];
        axis->values = alloc_resize(axis->values, axis->count + 1, sizeof *axis->values);
        axis->values[axis->count++] = alloc_format("%s", setting->value);
    }
    grid->design_count = 1;
    for (size_t i = grid->axis_count; i-- > 0;) {
        grid->axes[i].stride = grid->design_count;
        grid->design_count *= grid->axes[i].count;
        if (grid->design_count > STUDY_DESIGN_LIMIT)
            return yaml_refuse(&file->yaml, mark,
                               "the grid has more than %d designs; give fewer values, or a list "
                               "of smaller grids",
                               STUDY_DESIGN_LIMIT);
    }
    return true;
}

static bool add_point(struct reader *reader, const struct study_grid *grid,
                      const struct settings *lists, size_t point, yaml_mark_t mark)
{
    struct settings settings = copy_settings(&reader->baseline);
    struct text_stream stream;
    FILE *out = text_stream_open(&stream);
    const struct setting *values = lists->items;
    for (size_t i = 0; i < grid->axis_count; values += grid->axes[i++].count) {
        const struct setting *chosen = &values[grid_value_index(&grid->axes[i], point)];
        copy_setting(&settings, chosen);
        fprintf(out, "%s%s=%s", i ? " " : "", chosen->key, chosen->value);
    }
    settings.layer++;
    char *name = text_stream_close(&stream);
    bool ok = add_design(reader->file, name, &settings, mark);
    free(name);
    settings_clear(&settings);
    return ok;
}

static bool read_grid(struct reader *reader, const yaml_node_t *node)
{
    struct study_file *file = reader->file;
    struct study *study = file->study;
    struct settings lists = {0};
    study->grids = alloc_resize(study->grids, study->grid_count + 1, sizeof *study->grids);
    struct study_grid *grid = &study->grids[study->grid_count++];
    *grid = (struct study_grid){.first_design = study->design_count};
    bool ok = node->type != YAML_MAPPING_NODE || settings_flatten(&lists, &file->yaml, node, true);
    if (ok && !lists.count)
        ok = yaml_refuse(&file->yaml, node->start_mark,
                         "a grid gives keys their values, as in core.rob: [64, 128]");
    ok = ok && find_axes(file, grid, &lists, node->start_mark);
    for (size_t point = 0; ok && point < grid->design_count; point++)
        ok = add_point(reader, grid, &lists, point, node->start_mark);
    settings_clear(&lists);
    return ok;
}

static bool read_grids(struct reader *reader, const yaml_node_t *node)
{
    if (!node || node->type != YAML_SEQUENCE_NODE)
        return !node || read_grid(reader, node);
    for (const yaml_node_item_t *item = node->data.sequence.items.start;
         item < node->data.sequence.items.top; item++)
        if (!read_grid(reader, yaml_document_get_node(&reader->file->yaml.document, *item)))
            return false;
    return true;
}

bool study_read_designs(struct study_file *file, const yaml_node_t *baseline,
                        const yaml_node_t *experiments, const yaml_node_t *grid)
{
    struct reader reader = {.file = file};
    struct section_reader section = {"experiments", false, read_experiment, &reader};
    bool ok = gather(file, baseline, NULL, &reader.baseline);
    struct settings settings = copy_settings(&reader.baseline);
    ok = ok &&
         add_design(file, "baseline", &settings,
                    baseline ? baseline->start_mark : (yaml_mark_t){0}) &&
         study_file_read_entries(file, &section, experiments) && read_grids(&reader, grid);
    settings_clear(&settings);
    settings_clear(&reader.baseline);
    return ok;
}
