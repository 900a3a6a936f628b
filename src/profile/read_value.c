// The typed half of reader.h.
#include <limits.h>
#include <string.h>

#include "profile/reader.h"

const char *json_text(const cJSON *node)
{
    if (cJSON_IsBool(node))
        return cJSON_IsTrue(node) ? "true" : "false";
    return node && (cJSON_IsString(node) || cJSON_IsNumber(node)) ? node->valuestring : NULL;
}

const cJSON *json_first_item(const cJSON *list)
{
    return list && cJSON_IsArray(list) ? list->child : NULL;
}

const cJSON *json_member(const cJSON *object, const char *key)
{
    const cJSON *member =
        cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, key) : NULL;
    return cJSON_IsNull(member) ? NULL : member;
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

bool json_equal(const cJSON *a, const cJSON *b)
{
    if (a == b || !a || !b)
        return a == b;
    if (a->type != b->type || !same_text(a->valuestring, b->valuestring))
        return false;
    for (a = a->child, b = b->child; a && b; a = a->next, b = b->next)
        if (!same_text(a->string, b->string) || !json_equal(a, b))
            return false;
    return a == b;
}

cJSON *json_of_value(const PointSpec *spec, const char *text)
{
    PointType type = spec ? spec->type : POINT_TEXT;
    bool negative;
    uint64_t magnitude;
    if (type == POINT_BOOL || type == POINT_ACTION)
        return cJSON_CreateBool(strcmp(text, "true") == 0);
    bool is_number =
        type == POINT_INT64 || type == POINT_UINT64
            ? text_to_magnitude(text, &negative, &magnitude) && magnitude <= UINT64_C(1) << 53
            : (type == POINT_INT || type == POINT_REAL) && !strchr(text, 'n');
    return is_number ? cJSON_CreateRaw(text) : cJSON_CreateString(text);
}

bool read_fail(Reader *reader, const cJSON *node, const Why *why)
{
    if (!node->string)
        return reader_error(reader, node, "%s", why->text);
    return reader_error(reader, node, "%.130s: %s", node->string, why->text);
}

static void refuse_key(Reader *reader, const cJSON *member, const char *what,
                       const char *const *keys)
{
    Nearest nearest = {.typed = member->string};
    char all[300] = "";
    for (; *keys && reader->error_count < READER_MAX_ERRORS; keys++) {
        nearest_offer(&nearest, *keys);
        text_append(all, sizeof all, "%s%s", *all ? ", " : " It takes ", *keys);
    }
    if (nearest.best)
        reader_error(reader, member, "%s has no key \"%.130s\"; did you mean \"%s\"?%s", what,
                     member->string, nearest.best, nearest_is_far(&nearest) ? all : "");
    else
        reader_error(reader, member, "%s has no key \"%.130s\"; it takes none", what,
                     member->string);
}

bool read_object(Reader *reader, const cJSON *node, const char *what, const char *const *keys)
{
    if (!node)
        return false;
    if (!cJSON_IsObject(node))
        return reader_error(reader, node, "%s must be an object, in { }", what);
    for (const cJSON *member = node->child; member && keys; member = member->next) {
        const char *const *key = keys;
        while (*key && strcmp(*key, member->string) != 0)
            key++;
        if (!*key)
            refuse_key(reader, member, what, keys);
    }
    return true;
}

bool read_list(Reader *reader, const cJSON *node)
{
    return node &&
           (cJSON_IsArray(node) || read_fail(reader, node, &(Why){"it must be a list, in [ ]"}));
}

const char *read_text(Reader *reader, const cJSON *node)
{
    if (node && !json_text(node))
        read_fail(reader, node, &(Why){"it must be a single value, not a list, an object or null"});
    return json_text(node);
}

bool read_bool(Reader *reader, const cJSON *node, bool *value)
{
    const char *text = read_text(reader, node);
    Value parsed;
    Why why;
    if (!text)
        return false;
    if (!value_parse(&(PointSpec){.type = POINT_BOOL}, text, &parsed, &why))
        return read_fail(reader, node, &why);
    *value = parsed.number != 0;
    return true;
}

bool read_int(Reader *reader, const cJSON *node, int min, int max, int *value)
{
    const char *text = read_text(reader, node);
    int64_t wide;
    Why why;
    if (!text)
        return false;
    if (!text_to_integer_in(text, min, max, &wide, &why))
        return read_fail(reader, node, &why);
    *value = (int)wide;
    return true;
}

bool read_choice(Reader *reader, const cJSON *node, const char *const *choices, int *value)
{
    const char *text = read_text(reader, node);
    Why why;
    return text && (text_to_choice(choices, text, value, &why) || read_fail(reader, node, &why));
}

bool read_duration(Reader *reader, const cJSON *node, int64_t *value_us)
{
    const char *text = read_text(reader, node);
    Why why;
    return text && (text_to_duration(text, value_us, &why) || read_fail(reader, node, &why));
}

const cJSON *read_required(Reader *reader, const cJSON *object, const char *what, const char *key)
{
    const cJSON *member = json_member(object, key);
    if (!member)
        reader_error(reader, object, "%s needs \"%s\"", what, key);
    return member;
}

bool read_version(Reader *reader, const cJSON *root, int newest)
{
    const cJSON *node = json_member(root, "version");
    int version = 1;
    read_int(reader, node, 1, INT_MAX, &version);
    return version <= newest ||
           reader_error(reader, node,
                        "version: this is format %d, and this mbsim reads up to %d; upgrade mbsim",
                        version, newest);
}
