#include "protocol/mbap.h"

bool mbap_read(const uint8_t *bytes, size_t length, Frame *frame, bool *lost)
{
    *lost = false;
    if (length < MBAP_HEADER_BYTES)
        return false;
    size_t body_length = wire_word(bytes + 4);
    bool is_modbus = wire_word(bytes + 2) == 0;
    *frame = (Frame){.kind = FRAME_BAD, .raw = bytes, .transaction = wire_word(bytes)};
    if (body_length < 2 || body_length > FRAME_MAX_BODY) {
        *lost = true;
        frame->raw_length = length;
        frame->flaw = "an impossible length in its header (RTU frames need a raw-tcp endpoint)";
        return true;
    }
    frame->raw_length = MBAP_HEADER_BYTES + body_length;
    if (length < frame->raw_length)
        return false;
    if (is_modbus) {
        frame->kind = FRAME_REQUEST;
        frame->body = bytes + MBAP_HEADER_BYTES;
        frame->body_length = body_length;
    } else {
        frame->flaw = "a protocol identifier other than 0";
    }
    return true;
}
