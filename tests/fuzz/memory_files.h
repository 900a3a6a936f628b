// The only files that a profile under test can name: "device.json" and "series.csv".
#pragma once

#include <dirent.h>
#include <stdio.h>

#include "input.h"

// An empty one does not exist. They must last until the next call.
void memory_files_set(Slice device_json, Slice series_csv);

// What the profile library calls in place of the C library's.
FILE *memory_fopen(const char *path, const char *mode);
int memory_access(const char *path, int mode);
DIR *memory_opendir(const char *path);
