// The JSON of a front panel. Each returns a new tree.
#pragma once

#include <cJSON.h>

#include "model/device.h"

// A list of the groups that have anything in them.
cJSON *view_panel(const Shape *shape);
// What the panel's first digits show, or NULL if it has none.
cJSON *view_headline(const Device *device);
