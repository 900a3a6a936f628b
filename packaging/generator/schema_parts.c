#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "schema.h"

cJSON *schema_printf(const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return cJSON_Parse(text);
}

cJSON *schema_put(cJSON *schema, const char *key, cJSON *part)
{
    cJSON_AddItemToObject(schema, key, part);
    return part;
}

cJSON *schema_append(cJSON *schema, const char *key, cJSON *part)
{
    cJSON *list = cJSON_GetObjectItemCaseSensitive(schema, key);
    cJSON_AddItemToArray(list ? list : cJSON_AddArrayToObject(schema, key), part);
    return part;
}

cJSON *schema_based_on(const char *definition)
{
    return schema_printf("{\"allOf\": [{\"$ref\": \"" DEFINITION_PREFIX "%s\"}]}", definition);
}

void pattern_put_any_case(Buffer *pattern, const char *text, size_t length)
{
    for (const char *letter = text; letter < text + length; letter++) {
        if (isalpha((unsigned char)*letter))
            buffer_printf(pattern, "[%c%c]", tolower(*letter), toupper(*letter));
        else
            buffer_printf(pattern, strchr("\\^$.|?*+()[]{}", *letter) ? "\\%c" : "%c", *letter);
    }
}

cJSON *schema_of_words(const char *const *words)
{
    cJSON *schema = cJSON_CreateObject();
    cJSON *exact = schema_append(schema, "anyOf", cJSON_CreateObject());
    Buffer pattern = {0};
    for (const char *const *word = words; *word; word++) {
        schema_append(exact, "enum", cJSON_CreateString(*word));
        buffer_printf(&pattern, "%s", word == words ? "^(" : "|");
        pattern_put_any_case(&pattern, *word, strlen(*word));
    }
    buffer_printf(&pattern, ")$");
    cJSON_AddStringToObject(schema_append(schema, "anyOf", schema_printf("{\"type\": \"string\"}")),
                            "pattern", pattern.bytes);
    buffer_free(&pattern);
    return schema;
}
