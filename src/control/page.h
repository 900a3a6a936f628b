// The files of page/, which cmake/Page.cmake builds into the program.
#pragma once

#include <stddef.h>

typedef struct {
    const char *path; // as in a request: "/main.js"
    const char *content_type;
    const unsigned char *bytes;
    size_t length;
} PageFile;

// Ends with a zeroed file.
extern const PageFile page_files[];
