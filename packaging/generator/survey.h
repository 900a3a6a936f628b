// Which points a model has, and with which limits, follows from its configuration. A survey finds
// what holds in general, by describing the model again with each key changed in turn.
#pragma once

#include "model/model.h"

typedef struct {
    const char *name;
    const PointSpec *spec; // under the first configuration that has the point
    bool is_always_there;
    bool min_can_fall, max_can_rise;
    size_t sightings;
} SurveyedPoint;

typedef struct {
    const Model *model;
    SurveyedPoint *points;
    size_t point_count;
    Shape **shapes;
    size_t shape_count;
    Arena arena;
} Survey;

Survey survey_take(const Model *model);
void survey_free(Survey *survey);
// Whether the profile makes up the names of the model's points. The survey then has only those that
// are always there.
bool survey_is_open_ended(const Model *model);
