#include "stats/report/markup.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

void markup_text(FILE *out, const char *text)
{
    char *printable = text_printable(text);
    for (const char *letter = printable; *letter; letter++) {
        if (strchr("<>&\"'", *letter))
            fprintf(out, "&#%d;", *letter);
        else
            fputc(*letter, out);
    }
    free(printable);
}

void markup_element(FILE *out, const char *tag, const char *text)
{
    fprintf(out, "<%s>", tag);
    markup_text(out, text);
    fprintf(out, "</%.*s>", (int)strcspn(tag, " "), tag);
}

void markup_download(FILE *out, const char *name, const char *extension, const char *media_type,
                     const char *content)
{
    fprintf(out, "<a download='%s.%s' href=\"data:%s;charset=utf-8,", name, extension, media_type);
    for (const unsigned char *byte = (const unsigned char *)content; *byte; byte++) {
        if (isalnum(*byte) || strchr("-_.,:/='()", *byte))
            fputc(*byte, out);
        else
            fprintf(out, "%%%02X", *byte);
    }
    fprintf(out, "\">Save .%s</a>\n", extension);
}
