#include "stats/report/page.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/text.h"
#include "stats/report/markup.h"

enum {
    LINE_WIDTH = 80
};

static const char style[] =
    "body { max-width: 960px; margin: 0 auto; padding: 24px 16px; color: #222; background: #fff;\n"
    "  font: 16px/1.45 Helvetica, Arial, sans-serif; overflow-wrap: break-word }\n"
    "h1 { font-size: 28px; line-height: 1.2; margin: 0 0 8px }\n"
    "h2 { font-size: 21px; margin: 32px 0 12px; border-bottom: 1px solid #bbb }\n"
    "h3 { font-size: 16px; margin: 0 0 6px }\n"
    "h2, h3 { break-after: avoid }\n"
    "p, li { max-width: 48em; margin: 8px 0 }\n"
    ".verdict { font-size: 19px }\n"
    ".warning { border-left: 5px solid #e69f00; background: #fdf5e3; padding: 8px 12px }\n"
    ".grid { display: grid; gap: 24px 40px; align-items: start; margin: 16px 0;\n"
    "  grid-template-columns: repeat(auto-fill, minmax(min(100%, 320px), 1fr)) }\n"
    "figure { margin: 0; break-inside: avoid }\n"
    "svg { display: block; width: 100%; max-width: 460px; height: auto }\n"
    "figcaption, footer { font-size: 13px; color: #555 }\n"
    "figcaption a { color: #0060a0; white-space: nowrap; margin-right: 6px }\n"
    "footer { margin-top: 32px }\n"
    ".table { overflow-x: auto; margin-bottom: 12px; break-inside: avoid }\n"
    "table { border-collapse: collapse; font-size: 14px; min-width: min(100%, 460px) }\n"
    "th, td { padding: 4px 0 4px 16px; text-align: right; border-bottom: 1px solid #e2e2e2 }\n"
    "th { border-color: #888; vertical-align: bottom }\n"
    "td { white-space: nowrap }\n"
    "code { display: inline-block; background: #f0f0f0; padding: 0 3px; font-size: 90% }\n"
    "tr :first-child { padding-left: 0; text-align: left; white-space: normal;\n"
    "  max-width: min(32em, 45vw) }\n"
    "@media (max-width: 480px) { table { font-size: 12px } th, td { padding-left: 8px }\n"
    "  td:last-child { white-space: normal } }\n"
    "@media print { body { font-size: 13px; padding: 0 } figcaption a { display: none } }\n";

void prose_print_html(const char *tag, const char *text, FILE *out)
{
    fprintf(out, "<%s>", tag);
    for (bool is_code = false; *text; is_code = !is_code) {
        const char *end = strstr(text, is_code ? "'" : " '");
        char *part =
            alloc_format("%.*s", (int)(end ? end + !is_code - text : (long)strlen(text)), text);
        if (is_code)
            markup_element(out, "code", part);
        else
            markup_text(out, part);
        text += strlen(part) + (end != NULL);
        free(part);
    }
    fprintf(out, "</%.*s>\n", (int)strcspn(tag, " "), tag);
}

/* A command in quotation marks stays on one line, to be copied. */
void prose_print_text(const char *prefix, const char *text, FILE *out)
{
    int indent = fprintf(out, "%s", prefix);
    int column = indent;
    while (*text) {
        const char *end = *text == '\'' ? strchrnul(text + 1, '\'') : text;
        int length = (int)(strchrnul(end, ' ') - text);
        if (column > indent && column + 1 + length > LINE_WIDTH)
            column = fprintf(out, "\n%*s", indent, "") - 1;
        column += fprintf(out, "%s%.*s", column > indent ? " " : "", length, text);
        text += length + (text[length] == ' ');
    }
    fputc('\n', out);
}

static void set_in_grid(struct page *page, bool in_grid)
{
    if (page->in_grid != in_grid)
        fputs(in_grid ? "<div class='grid'>\n" : "</div>\n", page->out);
    page->in_grid = in_grid;
}

void page_start(struct page *page, const char *title)
{
    if (!page->is_html)
        return;
    fputs("<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'/>\n"
          "<meta name='viewport' content='width=device-width, initial-scale=1'/>\n"
          "<meta http-equiv='Content-Security-Policy' "
          "content=\"default-src 'none'; style-src 'unsafe-inline'\"/>\n",
          page->out);
    markup_element(page->out, "title", title);
    fprintf(page->out, "\n<style>\n%s</style></head><body>\n", style);
}

void page_finish(struct page *page, const char *source)
{
    if (!page->is_html)
        return;
    set_in_grid(page, false);
    fputs("<footer>Written by cmpsim " CMPSIM_VERSION " from ", page->out);
    markup_text(page->out, source);
    fputs(".</footer>\n</body></html>\n", page->out);
}

void page_heading(struct page *page, const char *text)
{
    set_in_grid(page, false);
    if (page->is_html)
        markup_element(page->out, "h2", text);
}

void page_paragraph(struct page *page, const char *format, ...)
{
    struct text_stream stream;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(text_stream_open(&stream), format, arguments);
    va_end(arguments);
    char *text = text_stream_close(&stream);
    char *printable = text_printable(text);
    set_in_grid(page, false);
    if (page->is_html) {
        prose_print_html("p", printable, page->out);
    } else {
        fputs(ftell(page->out) ? "\n" : "", page->out);
        prose_print_text("", printable, page->out);
    }
    free(printable);
    free(text);
}

void page_table(struct page *page, struct table table)
{
    set_in_grid(page, false);
    (page->is_html ? table_print_html : table_print_text)(table, page->out);
}

void page_chart(struct page *page, struct chart *chart)
{
    set_in_grid(page, page->is_html);
    if (page->is_html)
        chart_print_figure(chart, page->out);
    else
        chart_release(chart);
}
