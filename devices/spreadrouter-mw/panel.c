// The front panel: the node's inputs, its contact and its radio.
#include "spreadrouter.h"

static const PanelHint hints[] = {
    {PANEL_GROUP, "Analogue inputs"},
    {PANEL_DIGITS, "AD-1", "ad1", TONE_GREEN, .decimals = 2},
    {PANEL_DIGITS, "AD-2", "ad2", TONE_GREEN, .decimals = 2},
    {PANEL_FIELD, "Signal at AD-1", "ad1"},
    {PANEL_FIELD, "Signal at AD-2", "ad2"},
    {PANEL_GROUP, "Currents and digital inputs"},
    {PANEL_FIELD, "CT-1", "ct1"},
    {PANEL_FIELD, "CT-2", "ct2"},
    {PANEL_FIELD, "CT-3", "ct3"},
    {PANEL_FIELD, "CT-4", "ct4"},
    {PANEL_BITS, "DI", "di#", TONE_GREEN},
    {PANEL_GROUP, "Digital output"},
    {PANEL_LAMP, "CONTACT", "do", TONE_AMBER},
    {PANEL_FIELD, "Mode", "do_mode"},
    {PANEL_FIELD, "On-time", "do_on_time"},
    {PANEL_GROUP, "Radio"},
    {PANEL_BAR, "RSSI", "rssi", TONE_GREEN, .min = -120, .max = -20},
    {PANEL_FIELD, "Latency", "radio.latency"},
    {PANEL_FIELD, "Loss", "radio.loss"},
};

void spreadrouter_add_panel(Shape *shape)
{
    panel_add(shape, "", hints, COUNT_OF(hints));
}
