// A time series in a CSV file: times in the first column, values in another.
#pragma once

#include "sim/source.h"

enum { SERIES_MAX_BYTES = 64 << 20 };

// Fills the source's samples, which go in `arena`. `column` is a heading or a
// number from 1, and NULL means the second. `why` starts with the path, and the
// line if there is one.
bool series_read(const char *path, const char *column, const PointSpec *spec, Arena *arena,
                 SourcePlan *source, Why *why);
