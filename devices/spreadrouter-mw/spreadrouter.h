// NST SpreadRouter-MW: a 920 MHz radio I/O node. What its files share.
#pragma once

#include "model/model.h"

enum { ANALOGUE_COUNT = 2, CT_COUNT = 4, DI_COUNT = 4, MOST_RELAYS = 3 };
enum { LAST_ADDRESS = 255, NO_RELAY = 65535, TO_EVERY_NODE = 65535, ON_FOR_EVER = 65535 };

// A node's points, of which those with a count are the first of that many.
enum {
    DO_CONTACT = POINT_FIRST_OWN,
    DO_MODE,
    DO_ON_TIME,
    DO_TOGGLE_ON,
    DO_TOGGLE_OFF,
    DESTINATION,
    RSSI,
    RADIO_LATENCY,
    RADIO_LOSS,
    FAULT_RADIO,
    ANALOGUE,
    CT = ANALOGUE + ANALOGUE_COUNT,
    CT_CONNECTED = CT + CT_COUNT,
    DI = CT_CONNECTED + CT_COUNT,
    RELAY = DI + DI_COUNT,
};

enum { DO_OFF, DO_ON, DO_TOGGLE };
enum { ROLE_PARENT, ROLE_CHILD };
enum { ANALOGUE_VOLTS, ANALOGUE_MILLIAMPS };
enum { HIGH_WORD_FIRST, LOW_WORD_FIRST };

typedef struct {
    int role, version, word_order;
    int analogue_modes[ANALOGUE_COUNT];
    int64_t reply_delay_us;
} Config;

typedef struct {
    int64_t countdown_from_us, toggling_from_us;
    Random noise;
    double stray_amperes[CT_COUNT]; // what each input reads without its CT
} Node;

extern const Model spreadrouter_model;

void spreadrouter_add_registers(Shape *shape);
void spreadrouter_add_panel(Shape *shape);
Outcome spreadrouter_serve(Device *device, const Request *request, Reply *reply);
void spreadrouter_refuse(const Device *device, const Request *request, Outcome outcome,
                         Reply *reply);

// Fills the relay IDs and the destination from the `via` chain.
void spreadrouter_plan_route(Device *device);
bool spreadrouter_check_route(const Device *device, Why *why);
void spreadrouter_carry(Device *node, const Device *target, Passage *passage);
