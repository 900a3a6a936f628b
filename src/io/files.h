// Whole files and folders.
#pragma once

#include <sys/types.h>

#include "model/text.h"

// Readers see the old file or the new one, never part of either. With `is_durable` the bytes are on
// the disk first. Returns 0, or an errno.
int file_replace(const char *path, const char *text, mode_t mode, bool is_durable);
// Makes a folder and those above it.
bool folder_make(const char *path, mode_t mode, Why *why);
