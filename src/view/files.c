#include "view/files.h"

#include <string.h>

/* Each file is text, and ends in a NUL here. */
#define PAGE_FILE(symbol, name, path)                                                              \
    __asm__(".pushsection .rodata\n" #symbol ": .incbin \"" path "\"\n.byte 0\n.popsection");      \
    extern const char(symbol)[] __attribute__((visibility("hidden")));
#include "page.inc"
#undef PAGE_FILE

static const struct {
    const char *name, *text;
} files[] = {
#define PAGE_FILE(symbol, name, path) {name, symbol},
#include "page.inc" // NOLINT(readability-duplicate-include)
};

static const char *media_type_of(const char *name)
{
    const char *extension = strrchr(name, '.');
    if (strcmp(extension, ".html") == 0)
        return "text/html; charset=utf-8";
    if (strcmp(extension, ".css") == 0)
        return "text/css; charset=utf-8";
    return strcmp(extension, ".svg") == 0 ? "image/svg+xml" : "text/javascript; charset=utf-8";
}

bool berth_page_find(const char *name, berth_span *bytes, const char **media_type)
{
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        if (strcmp(name, files[i].name) == 0) {
            *bytes = (berth_span){files[i].text, strlen(files[i].text)};
            *media_type = media_type_of(name);
            return true;
        }
    }
    return false;
}
