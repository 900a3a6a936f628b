// What is fixed by the switches and the wiring: the mode, the distance and the terminals.
#include <stdlib.h>

#include "sdd485mb.h"

enum { DEFAULT_WIDTH = 16 };

static const unsigned inputs_of_mode[] = {128, 256, 0, 224, 192, 160, 96, 64, 32};
static const char *const kinds[] = {"input", "output", "end-unit", NULL};

static const ConfigSpec terminal_fields[] = {
    {"id", CONFIG_INT, offsetof(TerminalConfig, id), NULL, "Its first Uniline address",
     .max = UNILINE_ADDRESSES - 1, .required = true},
    {"kind", CONFIG_CHOICE, offsetof(TerminalConfig, kind), NULL,
     "An end unit (ED-H2) has an ID but no I/O", .choices = kinds, .required = true},
    {"points", CONFIG_INT, offsetof(TerminalConfig, points), NULL,
     "How many inputs or outputs it has; 16, if left out", .max = UNILINE_ADDRESSES},
    {"responds", CONFIG_BOOL, offsetof(TerminalConfig, responds), "true",
     "False for an older terminal, which cannot be monitored"},
    {0},
};

static const ConfigSpec terminal_item = {"terminal", CONFIG_RECORD, .help = "One unit on the bus",
                                         .fields = terminal_fields};

#define AT(member) offsetof(Config, member)

const ConfigSpec sdd485mb_config[] = {
    {"mode", CONFIG_INT, AT(mode), "0",
     "The MODE switch, which splits inputs from outputs; 9 to 15 are a setting error", .max = 15},
    {"distance", CONFIG_INT, AT(distance), "200",
     "200, 500 or 1000 m, for a refresh cycle of 11.4, 21.1 or 39.4 ms"},
    {"terminals", CONFIG_LIST, AT(terminals), NULL,
     "The units on the bus; sixteen of 16 points each, if left out", .max = MOST_TERMINALS,
     .item = &terminal_item, .size = sizeof(TerminalConfig)},
    {"sized", CONFIG_BOOL, AT(sized), "true", "Starts with the terminals' IDs stored"},
    {"comment", CONFIG_TEXT, AT(comment), "SDD-485MB", "The ASCII text in words 0x44-0x4C",
     .max = COMMENT_LENGTH},
    {"cross_read", CONFIG_BOOL, AT(cross_read), "false",
     "Each read function reaches both the input and the output side"},
    {"boot_time", CONFIG_DURATION, AT(boot_time_us), "1s", "From power on or RESET until ready",
     .max = HOUR_US},
    {"sizing_time", CONFIG_DURATION, AT(sizing_time_us), "3s",
     "How long sizing lights the SET lamp", .max = HOUR_US},
    CONFIG_REPLY_DELAY(Config),
    {0},
};

static int64_t cycle_us(Shape *shape, const int *distance)
{
    static const struct {
        int distance_m;
        int64_t cycle_us;
    } variants[] = {{200, 11400}, {500, 21100}, {1000, 39400}};
    for (size_t i = 0; i < COUNT_OF(variants); i++)
        if (variants[i].distance_m == *distance)
            return variants[i].cycle_us;
    shape_error(shape, distance, "distance: no unit is made for %d m; use 200, 500 or 1000",
                *distance);
    return variants[0].cycle_us;
}

static bool fits_by_itself(const Terminal *terminal, Why *why)
{
    if (terminal->kind == KIND_END_UNIT) {
        if (terminal->width > 0)
            return why_fail(why, "an end unit has no I/O; leave \"points\" out");
        return terminal->responds ||
               why_fail(why, "an end unit always responds; leave \"responds\" out");
    }
    if (terminal->width == 0)
        return why_fail(why, "it needs at least one point, or the kind \"end-unit\"");
    return terminal->id + terminal->width <= UNILINE_ADDRESSES ||
           why_fail(why, "its %u points run past address 255; lower \"id\" or \"points\"",
                    terminal->width);
}

static bool fits_mode(const Terminal *terminal, const Layout *layout, int mode, Why *why)
{
    if (terminal->kind == KIND_END_UNIT || !layout->is_mode_valid)
        return true;
    unsigned split = layout->input_words * WORD_BITS, end = terminal->id + terminal->width;
    unsigned side_start = terminal->kind == KIND_INPUT ? 0 : split;
    unsigned side_end = terminal->kind == KIND_INPUT ? split : UNILINE_ADDRESSES;
    const char *kind = kinds[terminal->kind];
    if (side_start == side_end)
        return why_fail(why, "mode %d has no %ss; change \"kind\" or \"mode\"", mode, kind);
    return (terminal->id >= side_start && end <= side_end) ||
           why_fail(why,
                    "it takes %u-%u, but the %ss of mode %d are %u-%u; change \"id\" or \"mode\"",
                    terminal->id, end - 1, kind, mode, side_start, side_end - 1);
}

static bool fits_beside_others(const Terminal *terminal, const Layout *layout, Why *why)
{
    for (size_t i = 0; i < layout->terminal_count; i++) {
        const Terminal *other = &layout->terminals[i];
        if (other->id == terminal->id)
            return why_fail(why, "the ID is used twice; give each terminal its own");
        if (terminal->width && other->width && terminal->id < other->id + other->width &&
            other->id < terminal->id + terminal->width)
            return why_fail(why, "it overlaps terminal %u, which takes %u-%u; change \"id\"",
                            other->id, other->id, other->id + other->width - 1);
    }
    return true;
}

static int compare_ids(const void *a, const void *b)
{
    return (int)((const Terminal *)a)->id - (int)((const Terminal *)b)->id;
}

static void place_given_terminals(Shape *shape, Layout *layout)
{
    const Config *config = shape->config;
    const TerminalConfig *items = config->terminals.items;
    for (size_t i = 0; i < config->terminals.count && i < MOST_TERMINALS; i++) {
        const TerminalConfig *given = &items[i];
        int usual_width = given->kind == KIND_END_UNIT ? 0 : DEFAULT_WIDTH;
        Terminal terminal = {
            .id = (unsigned)given->id,
            .width = (unsigned)(given->points == CONFIG_UNSET ? usual_width : given->points),
            .kind = given->kind,
            .responds = given->responds};
        Why why;
        if (fits_by_itself(&terminal, &why) && fits_mode(&terminal, layout, config->mode, &why) &&
            fits_beside_others(&terminal, layout, &why))
            layout->terminals[layout->terminal_count++] = terminal;
        else
            shape_error(shape, &given->id, "terminal %u: %s", terminal.id, why.text);
    }
    qsort(layout->terminals, layout->terminal_count, sizeof *layout->terminals, compare_ids);
}

static void place_default_terminals(Layout *layout)
{
    for (unsigned id = 0; id < UNILINE_ADDRESSES; id += DEFAULT_WIDTH)
        layout->terminals[layout->terminal_count++] =
            (Terminal){.id = id,
                       .width = DEFAULT_WIDTH,
                       .kind = id / WORD_BITS < layout->input_words ? KIND_INPUT : KIND_OUTPUT,
                       .responds = true};
}

Layout *sdd485mb_layout(Shape *shape)
{
    const Config *config = shape->config;
    Layout *layout = arena_new(&shape->arena, 1, sizeof *layout);
    layout->is_mode_valid = config->mode < (int)COUNT_OF(inputs_of_mode);
    layout->input_words = inputs_of_mode[layout->is_mode_valid ? config->mode : 0] / WORD_BITS;
    layout->cycle_us = cycle_us(shape, &config->distance);
    if (config->terminals.given)
        place_given_terminals(shape, layout);
    else
        place_default_terminals(layout);
    shape_require_ascii(shape, &config->comment, "comment");
    return layout;
}
