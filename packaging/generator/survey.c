#include "survey.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_VALUES_TRIED = 32 };

bool survey_is_open_ended(const Model *model)
{
    for (const ConfigSpec *key = model->config; key && key->name; key++)
        if (key->beside_config)
            return true;
    return false;
}

static void ignore_complaint(void *listener, const void *member, const char *message)
{
    (void)listener, (void)member, (void)message;
}

// Shapes mostly have their points in the same order, so the search starts after the last find.
static SurveyedPoint *find_or_add(Survey *survey, const Point *point, size_t *next)
{
    for (size_t i = 0; i < survey->point_count; i++) {
        size_t index = (*next + i) % survey->point_count;
        if (strcmp(survey->points[index].name, point->name) == 0) {
            *next = index + 1;
            return &survey->points[index];
        }
    }
    SurveyedPoint *added = APPEND(survey->points, survey->point_count);
    *added = (SurveyedPoint){point->name, point->spec};
    return added;
}

static void describe(Survey *survey, const void *config)
{
    LineSettings line = {survey->model->hookups->framing, 19200, 8, 'E', 1};
    Shape *shape = shape_build(survey->model, config, &line, ignore_complaint, NULL);
    if (!shape)
        return;
    *APPEND(survey->shapes, survey->shape_count) = shape;
    size_t count = survey_is_open_ended(survey->model) ? POINT_FIRST_OWN : shape->point_count;
    for (size_t i = 0, next = 0; i < count; i++) {
        const PointSpec *spec = shape->points[i].spec;
        SurveyedPoint *point = find_or_add(survey, &shape->points[i], &next);
        point->sightings++;
        point->min_can_fall |= !point_has_limits(spec) || spec->min < point->spec->min;
        point->max_can_rise |= !point_has_limits(spec) || spec->max > point->spec->max;
    }
}

static void *default_config(Survey *survey)
{
    void *config = arena_new(&survey->arena, 1, survey->model->config_size);
    config_reset_all(survey->model->config, config);
    return config;
}

// The text of one of the values that are worth trying, or NULL past the last.
static const char *value_to_try(Survey *survey, const ConfigSpec *key, int index)
{
    static const char *const bools[] = {"false", "true", NULL};
    if (key->type == CONFIG_BOOL || key->type == CONFIG_CHOICE)
        return (key->type == CONFIG_BOOL ? bools : key->choices)[index];
    if (key->type == CONFIG_INT && key->max > key->min && key->max - key->min < MOST_VALUES_TRIED)
        return key->min + index > key->max ? NULL
                                           : arena_printf(&survey->arena, "%.0f", key->min + index);
    double usual;
    if ((key->type != CONFIG_INT && key->type != CONFIG_REAL) || index > 1 || !key->initial ||
        !text_to_real(key->initial, &usual))
        return NULL;
    return arena_printf(&survey->arena, "%.15g", index ? usual + 1 : usual - 1);
}

// Empty, and then full of each value in turn.
static void vary_list(Survey *survey, const ConfigSpec *key, size_t offset)
{
    char *config = default_config(survey);
    memcpy(config + offset, &(ConfigList){.given = true}, sizeof(ConfigList));
    describe(survey, config);
    const char *text;
    for (int i = 0; (text = value_to_try(survey, key->item, i)); i++) {
        ConfigList list = {.count = key->max > 0 ? (size_t)key->max : 1, .given = true};
        list.items = arena_new(&survey->arena, list.count, key->size);
        for (size_t item = 0; item < list.count; item++)
            config_parse(key->item, text, (char *)list.items + item * key->size, NULL);
        config = default_config(survey);
        memcpy(config + offset, &list, sizeof list);
        describe(survey, config);
    }
}

static void vary_keys(Survey *survey, const ConfigSpec *keys, size_t record_offset)
{
    for (const ConfigSpec *key = keys; key && key->name; key++) {
        const char *text;
        if (key->type == CONFIG_RECORD)
            vary_keys(survey, key->fields, record_offset + key->offset);
        if (key->type == CONFIG_LIST)
            vary_list(survey, key, record_offset + key->offset);
        for (int i = 0; (text = value_to_try(survey, key, i)); i++) {
            char *config = default_config(survey);
            if (config_parse(key, text, config + record_offset, NULL))
                describe(survey, config);
        }
    }
}

Survey survey_take(const Model *model)
{
    Survey survey = {model};
    describe(&survey, default_config(&survey));
    vary_keys(&survey, model->config, 0);
    for (size_t i = 0; i < survey.point_count; i++)
        survey.points[i].is_always_there = survey.points[i].sightings == survey.shape_count;
    return survey;
}

void survey_free(Survey *survey)
{
    for (size_t i = 0; i < survey->shape_count; i++)
        shape_free(survey->shapes[i]);
    free(survey->shapes);
    free(survey->points);
    arena_free(&survey->arena);
}
