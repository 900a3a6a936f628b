// The read map and the write map. Their addresses count bytes, not words.
#include "spreadrouter.h"

enum {
    READ_MAP = 0x3300,
    READ_ANALOGUE = 0x3300,
    READ_CT = 0x3308,
    READ_DI = 0x3318,
    READ_DO = 0x331A,
    READ_RELAYS = 0x331C,
    READ_DESTINATION = 0x3322,
    READ_RSSI = 0x3324,
    READ_VERSION = 0x3326,
    READ_MAP_END = 0x3328,

    WRITE_MAP = 0x4400,
    WRITE_RELAYS = 0x4400,
    WRITE_DESTINATION = 0x4406,
    WRITE_DO = 0x4408,
    WRITE_ON_TIME = 0x440A,
    WRITE_TOGGLE_TIMES = 0x440C,
    WRITE_MAP_END = 0x440E,
};

enum { WORD_BYTES = 2, LONG_BYTES = 4, WRITE_MAP_WORDS = (WRITE_MAP_END - WRITE_MAP) / WORD_BYTES };

static void encode(const Device *device, const RegisterSpec *row, double number, uint16_t *words)
{
    codec_encode(&row->codec, point_spec(device, row->point), (Value){.number = number}, words);
}

static void read_analogue(const Device *device, const RegisterSpec *row, uint16_t *words)
{
    const Config *config = device->shape->config;
    double most = config->analogue_modes[row->point - ANALOGUE] == ANALOGUE_VOLTS ? 5 : 20;
    encode(device, row, number_clamp(point_get(device, row->point), 0, most), words);
}

static void read_ct(const Device *device, const RegisterSpec *row, uint16_t *words)
{
    const Node *node = device->state;
    unsigned channel = row->point - CT;
    encode(device, row,
           point_is_on(device, CT_CONNECTED + channel) ? point_get(device, row->point)
                                                       : node->stray_amperes[channel],
           words);
}

static void read_version(const Device *device, const RegisterSpec *row, uint16_t *words)
{
    (void)row;
    words[0] = (uint16_t)((const Config *)device->shape->config)->version;
}

#define SHOWS(address, point) TABLE_HOLDING, address, point, ACCESS_READ
#define TAKES(address, point) TABLE_HOLDING, address, point, ACCESS_WRITE

static const RegisterSpec rows[] = {
    {SHOWS(READ_DI, DI), {.bit = 0, .bits = 1}},
    {SHOWS(READ_DI, DI + 1), {.bit = 1, .bits = 1}},
    {SHOWS(READ_DI, DI + 2), {.bit = 2, .bits = 1}},
    {SHOWS(READ_DI, DI + 3), {.bit = 3, .bits = 1}},
    {SHOWS(READ_DO, DO_MODE), .help = "0 off, 1 on, 2 toggling"},
    {SHOWS(READ_DESTINATION, DESTINATION)},
    {SHOWS(READ_RSSI, RSSI), {ENCODING_I16}},
    {SHOWS(READ_VERSION, NO_POINT), .name = "version", .help = "123 is 1.2.3",
     .read = read_version},
    {TAKES(WRITE_DESTINATION, DESTINATION)},
    {TAKES(WRITE_DO, DO_MODE), .help = "0 off, 1 on, 2 toggle"},
    {TAKES(WRITE_ON_TIME, DO_ON_TIME)},
    {TAKES(WRITE_TOGGLE_TIMES, DO_TOGGLE_ON),
     {.scale = 0.5, .bit = 8, .bits = 8},
     .help = "In half seconds"},
    {TAKES(WRITE_TOGGLE_TIMES, DO_TOGGLE_OFF),
     {.scale = 0.5, .bit = 0, .bits = 8},
     .help = "In half seconds"},
};

void spreadrouter_add_registers(Shape *shape)
{
    const Config *config = shape->config;
    Codec thousandths = {ENCODING_U32,
                         config->word_order == LOW_WORD_FIRST ? ORDER_CDAB : ORDER_ABCD, 0.001};
    shape->address_step = WORD_BYTES;
    shape->whole_values = true;
    shape_add_rows(shape, rows, COUNT_OF(rows));
    for (unsigned i = 0; i < ANALOGUE_COUNT; i++) {
        RegisterSpec row = {SHOWS(READ_ANALOGUE + LONG_BYTES * i, ANALOGUE + i), thousandths,
                            .help = "Thousandths, up to 5 V or 20 mA", .read = read_analogue};
        shape_add_rows(shape, &row, 1);
    }
    for (unsigned i = 0; i < CT_COUNT; i++) {
        RegisterSpec row = {SHOWS(READ_CT + LONG_BYTES * i, CT + i), thousandths,
                            .help = "Milliamperes; noise without a CT", .read = read_ct};
        shape_add_rows(shape, &row, 1);
    }
    for (unsigned i = 0; i < MOST_RELAYS; i++) {
        const RegisterSpec pair[] = {
            {SHOWS(READ_RELAYS + WORD_BYTES * i, RELAY + i)},
            {TAKES(WRITE_RELAYS + WORD_BYTES * i, RELAY + i), .help = "0 or 65535 is none"}};
        shape_add_rows(shape, pair, COUNT_OF(pair));
    }
}

// What the word would have to be to mean something at that address, or NULL if it does.
static const char *unmet_meaning(unsigned address, uint16_t word)
{
    if (address == WRITE_DESTINATION && word == 0)
        return "a destination is 1 to 65535";
    if (address == WRITE_DO && word > DO_TOGGLE)
        return "the DO takes 0, 1 or 2";
    if (address == WRITE_TOGGLE_TIMES && (word >> 8 == 0 || (word & 0xFF) == 0))
        return "each toggle time is at least 1";
    return NULL;
}

// Turns one word into writes to the points behind it, and returns how many.
static size_t decode_word(const Device *device, unsigned address, uint16_t word, Assignment *writes)
{
    const Shape *shape = device->shape;
    size_t count = 0;
    if (address < WRITE_DESTINATION && word == 0)
        word = NO_RELAY;
    for (const RegisterSpec *row = shape_row_from(shape, 0, TABLE_HOLDING, address);
         registers_row_is_within(shape, row, 0, TABLE_HOLDING, (Span){address, 1}); row++) {
        Assignment *write = &writes[count++];
        *write = (Assignment){.point = row->point};
        codec_decode(&row->codec, point_spec(device, row->point), &word, &write->value, NULL);
    }
    return count;
}

Outcome spreadrouter_serve(Device *device, const Request *request, Reply *reply)
{
    Span span = request->write;
    if (span.count == 0)
        return registers_serve(device, request, reply);
    Outcome outcome = registers_check(device->shape, 0, TABLE_HOLDING, span, true);
    if (outcome != OUTCOME_OK)
        return outcome;
    uint16_t words[WRITE_MAP_WORDS];
    Assignment writes[WRITE_MAP_WORDS + 1]; // the toggle times are two points
    size_t count = 0;
    request_words(request, words);
    for (unsigned i = 0; i < span.count; i++) {
        unsigned address = span.address + WORD_BYTES * i;
        const char *meaning = unmet_meaning(address, words[i]);
        if (meaning)
            device_report(device, MISUSE_WRITE_IGNORED,
                          "wrote 0x%04X to 0x%04X, which is ignored: %s", words[i], address,
                          meaning);
        else
            count += decode_word(device, address, words[i], writes + count);
    }
    reply_acknowledge(request, reply);
    return write_points(device, writes, count, ORIGIN_WIRE, NULL);
}

// From the request's own bytes, since one with too large a count has no span.
static bool runs_past_its_map(const Request *request)
{
    bool is_read = request->function == MODBUS_FC_READ_HOLDING_REGISTERS;
    if (!is_read && request->function != MODBUS_FC_WRITE_MULTIPLE_REGISTERS)
        return false;
    unsigned address = wire_word(request->pdu + 1), count = wire_word(request->pdu + 3);
    unsigned start = is_read ? READ_MAP : WRITE_MAP, end = is_read ? READ_MAP_END : WRITE_MAP_END;
    return address >= start && address < end && address + WORD_BYTES * count > end;
}

void spreadrouter_refuse(const Device *device, const Request *request, Outcome outcome,
                         Reply *reply)
{
    (void)device;
    // The manual keeps exception 03 for a byte count that does not match.
    bool is_long_read =
        outcome == OUTCOME_BAD_QUANTITY && request->function == MODBUS_FC_READ_HOLDING_REGISTERS;
    if ((outcome == OUTCOME_NO_ADDRESS || is_long_read) && runs_past_its_map(request)) {
        outcome = OUTCOME_NO_ADDRESS;
        reply->remark = "the count runs past the end of the register map, where the manual warns "
                        "that the real unit may malfunction";
    }
    reply_refusal(request, outcome, reply);
}
