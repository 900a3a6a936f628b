// The Modbus TCP framer.
#pragma once

#include "protocol/frame.h"

// Reads the frame at the start of `bytes`, and returns false if it is not complete yet. After a
// header with an impossible length the stream is `lost`: there is no telling where a frame starts.
bool mbap_read(const uint8_t *bytes, size_t length, Frame *frame, bool *lost);
