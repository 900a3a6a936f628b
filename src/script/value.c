// Points' values as Lua has them.
#include <math.h>

#include "script/script.h"

static ScriptValue number_value(double number, bool is_whole)
{
    if (is_whole && fabs(number) < 0x1p63)
        return (ScriptValue){SCRIPT_INTEGER, (int64_t)number, number};
    return (ScriptValue){SCRIPT_REAL, .real = number};
}

ScriptValue script_value_of(const PointSpec *spec, Value value)
{
    double number = value_to_number(spec, value);
    switch (spec->type) {
    case POINT_BOOL:
    case POINT_ACTION:
        return (ScriptValue){SCRIPT_BOOL, number != 0, number != 0};
    case POINT_TEXT:
        return (ScriptValue){SCRIPT_TEXT, .text = value.text};
    case POINT_DURATION:
        return number_value(number / SECOND_US, false);
    case POINT_CHOICE:
        for (int i = 0; spec->choices[i]; i++)
            if ((spec->codes ? spec->codes[i] : i) == number)
                return (ScriptValue){SCRIPT_TEXT, .text = spec->choices[i]};
        return number_value(number, true);
    case POINT_INT64:
    case POINT_UINT64:
        if (spec->type == POINT_INT64 || value.int64 >= 0)
            return (ScriptValue){SCRIPT_INTEGER, value.int64, number};
        return number_value(number, false);
    default:
        return number_value(number, spec->type == POINT_INT);
    }
}

static bool number_for(const PointSpec *spec, ScriptValue given, bool saturates, Value *value,
                       Why *why)
{
    double number = spec->type == POINT_DURATION ? given.real * SECOND_US : given.real;
    if (!isfinite(number) && !point_has(spec, POINT_NON_FINITE))
        return why_fail(why, "%s is not a finite number", text_of_real(number).text);
    if (spec->step > 0)
        number = number_round(number, spec->step);
    else if (spec->type != POINT_REAL)
        number = round(number);
    PointSpec range = {.type = POINT_REAL, .flags = spec->flags, .unit = spec->unit};
    range.min = spec->min;
    range.max = spec->max;
    if (!saturates && !value_check(&range, (Value){.number = number}, why))
        return false;
    *value = value_from_number(spec, number);
    // A double would lose the last digits of a 64-bit integer.
    bool is_wide = spec->type == POINT_INT64 || spec->type == POINT_UINT64;
    if (is_wide && given.kind == SCRIPT_INTEGER && value_to_number(spec, *value) == number)
        value->int64 = given.integer;
    return true;
}

bool script_value_for(const PointSpec *spec, ScriptValue given, bool saturates, Value *value,
                      Why *why)
{
    if (given.kind == SCRIPT_NIL || given.kind == SCRIPT_OTHER)
        return why_fail(why, "the value is %s, where a number, a boolean or a string is needed",
                        given.kind == SCRIPT_NIL ? "nil" : "a table or a function");
    if (given.kind != SCRIPT_TEXT && spec->type == POINT_TEXT)
        return why_fail(why, "it takes a string; use tostring or string.format");
    bool is_read = given.kind == SCRIPT_TEXT ? value_parse(spec, given.text, value, why)
                                             : number_for(spec, given, saturates, value, why);
    return is_read && value_check(spec, *value, why);
}
