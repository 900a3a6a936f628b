#include "model/panel.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model/shape.h"

const char *const panel_kind_names[] = {"group", "digits", "bar",       "mark", "lamp",
                                        "field", "bits",   "terminals", NULL};
const char *const panel_tone_names[] = {"plain", "green", "amber", "red", NULL};

enum { MOST_MEMBER_DIGITS = 6, MOST_DERIVED_MEMBERS = 64 };

// The parts of a derived panel.
typedef enum { ROLE_READING, ROLE_STATE, ROLE_LABEL, ROLE_SETTING, ROLE_BLOCK, ROLE_NONE } Role;

static const char *prefixed(Shape *shape, const char *prefix, const char *name)
{
    return name && *prefix ? arena_printf(&shape->arena, "%s%s", prefix, name) : name;
}

void panel_add(Shape *shape, const char *prefix, const PanelHint *hints, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        PanelHint *hint = APPEND(shape->panel, shape->panel_count);
        *hint = hints[i];
        hint->point = prefixed(shape, prefix, hint->point);
        hint->decimals_point = prefixed(shape, prefix, hint->decimals_point);
    }
}

static const char digits[] = "0123456789";

long panel_member_number(const char *family, const char *name)
{
    const char *mark = strrchr(family, '#');
    size_t before = mark ? (size_t)(mark - family) : 0;
    if (!mark || strncmp(name, family, before) != 0)
        return -1;
    size_t length = strspn(name + before, digits);
    if (length == 0 || length > MOST_MEMBER_DIGITS || strcmp(name + before + length, mark + 1) != 0)
        return -1;
    return strtol(name + before, NULL, 10);
}

// The length of "block." in "block.7", or 0 for a name of another form.
static int block_prefix_length(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot && panel_member_number(".#", dot) >= 0 ? (int)(dot + 1 - name) : 0;
}

static Role role_of(const Shape *shape, const RegisterSpec *row)
{
    if (row->point == NO_POINT)
        return ROLE_NONE;
    const PointSpec *spec = shape->points[row->point].spec;
    if (spec->type == POINT_BOOL && block_prefix_length(shape->points[row->point].name))
        return ROLE_BLOCK;
    if (row->access != ACCESS_READ)
        return ROLE_SETTING;
    if (spec->type == POINT_BOOL)
        return ROLE_STATE;
    return spec->type == POINT_INT || spec->type == POINT_REAL ? ROLE_READING : ROLE_LABEL;
}

static bool is_shown(const Shape *shape, const char *name)
{
    for (size_t i = 0; i < shape->panel_count; i++)
        if (shape->panel[i].point && strcmp(shape->panel[i].point, name) == 0)
            return true;
    return false;
}

// Adds the first `most` points that have the role and are not on the panel yet.
static void derive(Shape *shape, Role role, PanelKind kind, int most)
{
    for (size_t i = 0; i < shape->row_count && most > 0; i++) {
        if (role_of(shape, &shape->rows[i]) != role)
            continue;
        const char *name = shape->points[shape->rows[i].point].name;
        char family[POINT_MAX_NAME + 1];
        if (role == ROLE_BLOCK) {
            snprintf(family, sizeof family, "%.*s#", block_prefix_length(name), name);
            name = family;
        }
        if (is_shown(shape, name))
            continue;
        name = arena_printf(&shape->arena, "%s", name);
        PanelHint hint = {kind, name, name, TONE_GREEN, .most_members = MOST_DERIVED_MEMBERS};
        panel_add(shape, "", &hint, 1);
        most--;
    }
}

static void derive_panel(Shape *shape)
{
    static const struct {
        const char *group; // NULL: the one before goes on
        Role role;
        PanelKind kind;
        int most;
    } parts[] = {
        {"Readings", ROLE_READING, PANEL_DIGITS, 5}, {"Status", ROLE_STATE, PANEL_LAMP, 16},
        {NULL, ROLE_READING, PANEL_FIELD, 6},        {NULL, ROLE_LABEL, PANEL_FIELD, 4},
        {"Settings", ROLE_SETTING, PANEL_FIELD, 10}, {"Bits", ROLE_BLOCK, PANEL_BITS, 2},
    };
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (parts[i].group)
            panel_add(shape, "", &(PanelHint){PANEL_GROUP, parts[i].group}, 1);
        derive(shape, parts[i].role, parts[i].kind, parts[i].most);
    }
}

static void check_name(Shape *shape, const char *name)
{
    if (name && shape_find_point(shape, name) == NO_POINT)
        shape_error(shape, NULL, "the model's panel shows \"%s\", which is not a point", name);
}

void panel_finish(Shape *shape)
{
    if (shape->panel_count == 0) {
        derive_panel(shape);
        return;
    }
    if (shape->panel->kind != PANEL_GROUP)
        shape_error(shape, NULL, "the model's panel must start with a group");
    for (const PanelHint *hint = shape->panel; hint < shape->panel + shape->panel_count; hint++) {
        if (!panel_shows_family(hint))
            check_name(shape, hint->point);
        check_name(shape, hint->decimals_point);
        if (hint->kind == PANEL_MARK &&
            (hint == shape->panel || (hint[-1].kind != PANEL_BAR && hint[-1].kind != PANEL_MARK)))
            shape_error(shape, NULL, "the mark \"%s\" of the model's panel has no bar",
                        hint->label);
    }
}
