// The file in which one device's non-volatile memory outlasts the daemon.
#pragma once

#include "model/model.h"
#include "profile/reader.h"

enum { STATE_VERSION = 1 };

typedef struct {
    Assignment *values;
    size_t count;
    // Stored values of points that the profile no longer has. They are kept in the file.
    const cJSON **strangers;
    size_t stranger_count;
} StoredState;

// What it reads lives in the reader. False after reporting an error.
bool state_file_read(Reader *reader, const cJSON *root, const Shape *shape, StoredState *state);
// The text of the file for all that the device has stored, for free().
char *state_file_text(const Device *device, const StoredState *earlier);
