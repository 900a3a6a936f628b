// Every model, ending with NULL. The build makes this list from devices/CMakeLists.txt.
#pragma once

#include "model/model.h"

extern const Model *const model_catalog[];
