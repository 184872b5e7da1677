/* Puts text, which may come from a stranger, into HTML or SVG. Pages are also well-formed XML. */
#ifndef CMPSIM_STATS_REPORT_MARKUP_H
#define CMPSIM_STATS_REPORT_MARKUP_H

#include <stdio.h>

/* Safe between tags and in a quoted attribute. */
void markup_text(FILE *out, const char *text);

/* `tag` may have attributes, as in "p class='note'". */
void markup_element(FILE *out, const char *tag, const char *text);

/* A link that saves `content`, which it carries itself, as NAME.EXTENSION. */
void markup_download(FILE *out, const char *name, const char *extension, const char *media_type,
                     const char *content);

#endif
