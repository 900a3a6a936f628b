#include "memory_files.h"

#include <errno.h>
#include <string.h>

static struct {
    const char *name;
    Slice content;
} files[] = {{"device.json"}, {"series.csv"}};

void memory_files_set(Slice device_json, Slice series_csv)
{
    files[0].content = device_json;
    files[1].content = series_csv;
}

static const Slice *find(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i].content.length && strcmp(files[i].name, path) == 0)
            return &files[i].content;
    errno = ENOENT;
    return NULL;
}

FILE *memory_fopen(const char *path, const char *mode)
{
    require(mode[0] == 'r', "a profile made the loader write to %s", path);
    const Slice *content = find(path);
    return content ? fmemopen((void *)content->bytes, content->length, "r") : NULL;
}

int memory_access(const char *path, int mode)
{
    (void)mode;
    return find(path) ? 0 : -1;
}

DIR *memory_opendir(const char *path)
{
    (void)path;
    errno = ENOENT;
    return NULL;
}
