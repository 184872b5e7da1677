#include "cli/saved_design.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/text.h"
#include "sim/config_settings.h"
#include "stats/json.h"
#include "stats/run_directory.h"

/* The file is taken as text and not checked, since another version or simulator may have written
 * it. No figure depends on it, so a bad one is only worth a warning. */
json_t *saved_design_read(const char *directory)
{
    struct error error = {0};
    struct settings settings = {0};
    char *path = alloc_format("%s/" RUN_CONFIG_FILE, directory);
    bool known = access(path, F_OK) == 0 && settings_read_file(&settings, path, &error);
    if (error_is_set(&error)) {
        char *message = text_printable(error.message);
        fprintf(stderr, "cmpsim: warning: %s\n", message);
        free(message);
    }
    json_t *design = known ? json_object() : NULL;
    for (size_t i = 0; known && i < settings.count; i++)
        json_object_set_new(design, settings.items[i].key, json_text(settings.items[i].value));
    settings_clear(&settings);
    free(path);
    return design;
}
