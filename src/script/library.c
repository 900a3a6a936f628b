// Lua's own library, less all that reaches outside or runs where the budget cannot see it:
// metatables (and with them finalizers), coroutines, loading, the collector. The budget's hook does
// not run inside a C function, so each one that can take long pays for its worst case first.
#include <lualib.h>
#include <math.h>
#include <string.h>

#include "script/sandbox.h"

enum { BYTES_PER_STEP = 8, MOVES_PER_STEP = 2 };

// The steps that a call may take, beyond reading its arguments and pushing its results.
typedef double Cost(lua_State *lua);

typedef struct {
    const char *name;
    Cost *cost;
    lua_CFunction replacement;
} Offer;

static double text_length(lua_State *lua, int index)
{
    size_t length = 0;
    if (lua_isstring(lua, index))
        lua_tolstring(lua, index, &length);
    return (double)length;
}

// Each part of a pattern that takes a run of any length multiplies the ways in which the subject
// can be divided among them. An unanchored start is one more such part.
static double pattern_cost(lua_State *lua, bool may_anchor)
{
    size_t length;
    const char *pattern = luaL_checklstring(lua, 2, &length);
    double subject = text_length(lua, 1), parts = !may_anchor || *pattern != '^', ways = 1;
    for (size_t i = 0; i < length; i++) {
        if (pattern[i] == '%') {
            i++;
            parts += pattern[i] == 'b' || (pattern[i] >= '0' && pattern[i] <= '9');
        } else {
            parts += pattern[i] && strchr("*+-?", pattern[i]);
        }
    }
    for (int part = 1; part <= parts && ways < 1e18; part++)
        ways *= (subject + part) / part;
    return ways * (double)(length + 1) / BYTES_PER_STEP;
}

static double match_cost(lua_State *lua)
{
    return pattern_cost(lua, true);
}

static double find_cost(lua_State *lua)
{
    return lua_toboolean(lua, 4) ? text_length(lua, 1) : pattern_cost(lua, true);
}

static double gsub_cost(lua_State *lua)
{
    return pattern_cost(lua, true) +
           (text_length(lua, 1) + 1) * (text_length(lua, 3) + 1) / BYTES_PER_STEP;
}

static double rep_cost(lua_State *lua)
{
    double times = (double)luaL_checkinteger(lua, 2);
    if (times * text_length(lua, 1) + (times - 1) * text_length(lua, 3) > SCRIPT_MAX_STRING)
        budget_fail(lua, EXCESS_STRING);
    return times / BYTES_PER_STEP;
}

static double format_cost(lua_State *lua)
{
    size_t length;
    const char *format = luaL_checklstring(lua, 1, &length), *end = format + length;
    for (int i = 2; i <= lua_gettop(lua); i++)
        luaL_argexpected(lua, world_value_at(lua, i).kind != SCRIPT_OTHER, i, "number or string");
    for (; (format = memchr(format, '%', (size_t)(end - format))) != NULL && format + 1 < end;) {
        format += 1 + strspn(format + 1, "-+ #.0123456789");
        luaL_argcheck(lua, *format != 'p', 1, "%p would show an address");
        format += format < end;
    }
    return 10.0 * lua_gettop(lua);
}

// The elements from the position in the second argument on are moved.
static double shift_cost(lua_State *lua)
{
    luaL_checktype(lua, 1, LUA_TTABLE);
    return ((double)lua_rawlen(lua, 1) - (double)luaL_checkinteger(lua, 2)) / MOVES_PER_STEP;
}

static double insert_cost(lua_State *lua)
{
    return lua_gettop(lua) > 2 ? shift_cost(lua) : 0;
}

static double remove_cost(lua_State *lua)
{
    return lua_isnoneornil(lua, 2) ? 0 : shift_cost(lua);
}

static double range_cost(lua_Integer first, lua_Integer last)
{
    return last < first ? 0 : (double)((lua_Unsigned)last - (lua_Unsigned)first);
}

static double move_cost(lua_State *lua)
{
    return range_cost(luaL_checkinteger(lua, 2), luaL_checkinteger(lua, 3));
}

static double concat_cost(lua_State *lua)
{
    luaL_checktype(lua, 1, LUA_TTABLE);
    return range_cost(luaL_optinteger(lua, 3, 1),
                      luaL_optinteger(lua, 4, (lua_Integer)lua_rawlen(lua, 1)));
}

static double gmatch_cost(lua_State *lua)
{
    return pattern_cost(lua, false);
}

// Upvalues: the function, and its Offer.
static int call_metered(lua_State *lua)
{
    const Offer *offer = lua_touserdata(lua, lua_upvalueindex(2));
    double steps = lua_gettop(lua);
    for (int i = 1; i <= lua_gettop(lua); i++)
        if (lua_type(lua, i) == LUA_TSTRING)
            steps += (double)lua_rawlen(lua, i) / BYTES_PER_STEP;
    script_of(lua)->budget.line = budget_line(lua);
    budget_charge(lua, steps + (offer->cost ? fmax(offer->cost(lua), 0) : 0));
    int result_count = lua_tocfunction(lua, lua_upvalueindex(1))(lua);
    script_of(lua)->budget.steps_left -= result_count;
    return result_count;
}

// Lua's iterator would search the rest of the subject again, unpaid, at each call past the end.
static int next_match(lua_State *lua)
{
    lua_settop(lua, 0);
    if (lua_isnil(lua, lua_upvalueindex(1)))
        return 0;
    lua_pushvalue(lua, lua_upvalueindex(1));
    lua_pushnil(lua);
    lua_replace(lua, lua_upvalueindex(1));
    lua_pushvalue(lua, 1);
    lua_call(lua, 0, LUA_MULTRET);
    if (lua_gettop(lua) > 1)
        lua_copy(lua, 1, lua_upvalueindex(1));
    return lua_gettop(lua) - 1;
}

// A replacement runs as call_metered, whose third upvalue is the function that it replaces.
static int gmatch_once(lua_State *lua)
{
    lua_tocfunction(lua, lua_upvalueindex(3))(lua);
    lua_pushcclosure(lua, next_match, 1);
    return 1;
}

static int pcall_within_budget(lua_State *lua)
{
    const Budget *budget = &script_of(lua)->budget;
    luaL_checkany(lua, 1);
    int status = lua_pcall(lua, lua_gettop(lua) - 1, LUA_MULTRET, 0);
    if (status != LUA_OK && budget->excess)
        return lua_error(lua);
    luaL_checkstack(lua, 1, NULL);
    lua_pushboolean(lua, status == LUA_OK);
    lua_insert(lua, 1);
    return lua_gettop(lua);
}

static int tostring_without_address(lua_State *lua)
{
    luaL_checkany(lua, 1);
    world_push_text(lua, 1);
    return 1;
}

static const Offer base_offers[] = {
    {"assert"},
    {"error"},
    {"ipairs"},
    {"next", NULL, order_next},
    {"pairs", NULL, order_pairs},
    {"pcall", NULL, pcall_within_budget},
    {"select"},
    {"tonumber"},
    {"tostring", NULL, tostring_without_address},
    {"type"},
    {0},
};

static const Offer string_offers[] = {
    {"byte"},
    {"char"},
    {"find", find_cost},
    {"format", format_cost},
    {"gmatch", gmatch_cost, gmatch_once},
    {"gsub", gsub_cost},
    {"len"},
    {"lower"},
    {"match", match_cost},
    {"pack"},
    {"rep", rep_cost},
    {"reverse"},
    {"sub"},
    {"unpack"},
    {"upper"},
    {0},
};

static const Offer table_offers[] = {
    {"concat", concat_cost}, {"insert", insert_cost},    {"move", move_cost}, {"pack"},
    {"remove", remove_cost}, {"sort", NULL, order_sort}, {"unpack"},          {0},
};

// Pushes a table with the offered functions of the library that `open` makes.
static void push_offers(lua_State *lua, lua_CFunction open, const Offer *offers)
{
    lua_pushcfunction(lua, open);
    lua_call(lua, 0, 1);
    int library = lua_gettop(lua);
    lua_newtable(lua);
    for (const Offer *offer = offers; offer->name; offer++) {
        if (offer->replacement)
            lua_pushcfunction(lua, offer->replacement);
        else
            lua_getfield(lua, library, offer->name);
        lua_pushlightuserdata(lua, (void *)offer);
        lua_getfield(lua, library, offer->name);
        lua_pushcclosure(lua, call_metered, 3);
        lua_setfield(lua, -2, offer->name);
    }
    lua_remove(lua, library);
}

void library_open(lua_State *lua)
{
    push_offers(lua, luaopen_base, base_offers);
    lua_rawseti(lua, LUA_REGISTRYINDEX, LUA_RIDX_GLOBALS);
    push_offers(lua, luaopen_table, table_offers);
    lua_setglobal(lua, "table");

    // Methods, as in name:sub(2), are looked up through the strings' own metatable.
    push_offers(lua, luaopen_string, string_offers);
    lua_pushliteral(lua, "");
    lua_getmetatable(lua, -1);
    lua_pushvalue(lua, -3);
    lua_setfield(lua, -2, "__index");
    lua_pop(lua, 2);
    lua_setglobal(lua, "string");

    lua_pushcfunction(lua, luaopen_math);
    lua_call(lua, 0, 1);
    lua_pushnil(lua);
    lua_setfield(lua, -2, "randomseed");
    lua_setglobal(lua, "math");
}
