/* A heat map of the mesh, from links.csv. Each link is drawn on the right of its way. */
#include <stdlib.h>

#include "stats/report/run_report.h"
#include "stats/run_directory.h"

enum {
    PITCH = 40,
    MOST_ROUTERS_IN_A_ROW = 1024,
    WIDEST_PIXELS = 720,
};

static const struct {
    const char *name;
    int x;
    int y;
} directions[] = {{"east", 1, 0}, {"west", -1, 0}, {"south", 0, 1}, {"north", 0, -1}};

struct place {
    int column;
    int row;
};

static struct place place_of(const struct stats_table *links, size_t row)
{
    char *rest = NULL;
    uint64_t column = strtoull(links->labels[row], &rest, 10);
    return (struct place){(int)min_u64(column, MOST_ROUTERS_IN_A_ROW),
                          (int)min_u64(strtoull(rest, NULL, 10), MOST_ROUTERS_IN_A_ROW)};
}

/* From pale yellow to dark red, so that lightness alone tells the load. */
static void print_colour(double share, FILE *out)
{
    fprintf(out, "hsl(%.0f 85%% %.0f%%)", 55 * (1 - share), 85 - 57 * share);
}

static void draw_router(const struct stats_table *links, size_t row, struct place last,
                        uint64_t most, uint64_t cycles, FILE *out)
{
    struct place place = place_of(links, row);
    int x = place.column * PITCH + PITCH / 2;
    int y = place.row * PITCH + PITCH / 2;
    fprintf(out, "<rect x='%d' y='%d' width='14' height='14' rx='2' fill='#667'/>\n", x - 7, y - 7);
    for (size_t i = 0; i < ARRAY_LENGTH(directions); i++) {
        int dx = directions[i].x;
        int dy = directions[i].y;
        if (place.column + dx < 0 || place.column + dx > last.column || place.row + dy < 0 ||
            place.row + dy > last.row)
            continue;
        uint64_t flits = stats_table_cell(links, row, directions[i].name);
        fprintf(out, "<path d='M%d,%dl%d,%d' stroke-width='5' stroke='", x + 8 * dx - 3 * dy,
                y + 8 * dy + 3 * dx, (PITCH - 16) * dx, (PITCH - 16) * dy);
        print_colour(stats_ratio(flits, most), out);
        fprintf(out, "'><title>%d, %d %s: %.4f flits a cycle</title></path>\n", place.column,
                place.row, directions[i].name, stats_ratio(flits, cycles));
    }
}

static void draw_mesh(const struct stats_table *links, uint64_t most, uint64_t cycles, FILE *out)
{
    struct place last = place_of(links, links->row_count - 1);
    int width = (last.column + 1) * PITCH;
    fprintf(out,
            "<svg role='img' aria-label='Use of each link' viewBox='0 0 %d %d' "
            "style='width:%dpx;max-width:100%%'>\n",
            width, (last.row + 1) * PITCH, (int)min_u64(3 * (uint64_t)width, WIDEST_PIXELS));
    for (size_t row = 0; row < links->row_count; row++)
        draw_router(links, row, last, most, cycles, out);
    fputs("</svg>\n", out);
}

bool print_links(const struct run_view *view, struct page *page, struct error *error)
{
    struct stats_table *links =
        page->is_html ? stats_table_read(view->run->directory, RUN_LINKS_TABLE, error) : NULL;
    uint64_t most = 0;
    for (size_t row = 0; links && row < links->row_count; row++)
        for (size_t i = 0; i < ARRAY_LENGTH(directions); i++)
            most = max_u64(most, stats_table_cell(links, row, directions[i].name));
    if (most) {
        page_heading(page, "Links");
        page_paragraph(
            page,
            "Pale yellow is idle, and dark red is the busiest link, with %.4f flits a cycle. "
            "Traffic keeps to the right.",
            stats_ratio(most, view->run->cycles));
        draw_mesh(links, most, view->run->cycles, page->out);
    }
    stats_table_destroy(links);
    return !error_is_set(error);
}
