#include "model/config.h"

#include <math.h>
#include <string.h>

static void put_number(const ConfigSpec *spec, void *member, double number)
{
    if (spec->type == CONFIG_BOOL)
        *(bool *)member = number != 0;
    else if (spec->type == CONFIG_REAL)
        *(double *)member = number;
    else if (spec->type == CONFIG_DURATION)
        *(int64_t *)member = (int64_t)number;
    else
        *(int *)member = (int)number;
}

bool config_parse(const ConfigSpec *spec, const char *text, void *record, Why *why)
{
    static const PointType point_types[] = {
        [CONFIG_BOOL] = POINT_BOOL,         [CONFIG_INT] = POINT_INT,
        [CONFIG_REAL] = POINT_REAL,         [CONFIG_CHOICE] = POINT_CHOICE,
        [CONFIG_DURATION] = POINT_DURATION,
    };
    void *member = (char *)record + spec->offset;
    if (spec->type == CONFIG_TEXT) {
        if (spec->max > 0 && (double)strlen(text) > spec->max)
            return why_fail(why, "the text is longer than %.0f bytes", spec->max);
        *(const char **)member = text;
        return true;
    }
    PointSpec as_point = {.type = point_types[spec->type],
                          .min = spec->min,
                          .max = spec->max,
                          .choices = spec->choices};
    if (spec->type == CONFIG_INT && !point_has_limits(&as_point)) {
        as_point.min = -INT_MAX;
        as_point.max = INT_MAX;
    }
    Value value;
    if (!value_parse(&as_point, text, &value, why) || !value_check(&as_point, value, why))
        return false;
    put_number(spec, member, value.number);
    return true;
}

void config_reset(const ConfigSpec *spec, void *record)
{
    void *member = (char *)record + spec->offset;
    if (spec->type == CONFIG_RECORD)
        config_reset_all(spec->fields, member);
    else if (spec->type == CONFIG_LIST)
        *(ConfigList *)member = (ConfigList){0};
    else if (spec->type == CONFIG_LITERAL)
        *(Literal *)member = (Literal){0};
    else if (spec->initial)
        config_parse(spec, spec->initial, record, NULL);
    else if (spec->type == CONFIG_TEXT)
        *(const char **)member = NULL;
    else if (spec->type == CONFIG_BOOL)
        *(bool *)member = false;
    else
        put_number(spec, member, spec->type == CONFIG_REAL ? NAN : (double)CONFIG_UNSET);
}

void config_reset_all(const ConfigSpec *fields, void *record)
{
    for (; fields && fields->name; fields++)
        config_reset(fields, record);
}
