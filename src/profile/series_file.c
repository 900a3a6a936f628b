#include "profile/series_file.h"

#include <csv.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "profile/reader.h"

enum { MOST_CELL_BYTES = 128 };

typedef struct {
    const PointSpec *spec;
    const char *heading; // of the wanted column, until it has been found
    size_t column;       // from 1; 0 until it has been found
    bool has_decimal_commas;

    unsigned line;
    size_t row_count, cell_count;
    char time[MOST_CELL_BYTES], value[MOST_CELL_BYTES];
    char headings[200];

    Sample *samples;
    size_t sample_count;
    int64_t first_us;
    bool has_failed;
    Why *why;
} SeriesReader;

// "HH:MM" or "HH:MM:SS.fff", after an optional "YYYY-MM-DD".
static bool parse_timestamp(const char *text, int64_t *time_us)
{
    static const char *const forms[] = {"%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M", "%Y-%m-%d", "%H:%M"};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        struct tm parts = {.tm_year = 70, .tm_mday = 1};
        char *rest = strptime(text, forms[i], &parts);
        if (!rest)
            continue;
        double seconds = *rest == ':' ? strtod(rest + 1, &rest) : 0;
        if (!(seconds >= 0 && seconds < 61))
            return false;
        if (*rest && (rest = strptime(rest, "%z", &parts), !rest || *rest))
            return false;
        int64_t offset_s = parts.tm_gmtoff; // which timegm clears
        *time_us = (timegm(&parts) - offset_s) * SECOND_US + llround(seconds * SECOND_US);
        return true;
    }
    return false;
}

static bool parse_time(const char *text, int64_t *time_us)
{
    double seconds;
    if (!text_to_real(text, &seconds))
        return text_to_duration(text, time_us, NULL) || parse_timestamp(text, time_us);
    if (!(fabs(seconds) < 1e11))
        return false;
    *time_us = llround(seconds * SECOND_US);
    return true;
}

static void copy_cell(const SeriesReader *series, const char *text, char *cell)
{
    // Digits that were cut off would change the number, so such a cell is made
    // unreadable.
    if (snprintf(cell, MOST_CELL_BYTES, "%s", text) >= MOST_CELL_BYTES)
        cell[MOST_CELL_BYTES - 2] = '~';
    char *comma = strchr(cell, ',');
    if (comma && series->has_decimal_commas && series->spec->type != POINT_CHOICE)
        *comma = '.';
}

static void take_cell(void *bytes, size_t length, void *context)
{
    SeriesReader *series = context;
    const char *text = length ? bytes : "";
    if (++series->cell_count == 1)
        copy_cell(series, text, series->time);
    if (series->row_count == 0 && series->cell_count > 1 && !series->column) {
        text_append(series->headings, sizeof series->headings, "%s%s",
                    series->cell_count > 2 ? ", " : "", text);
        if (strcasecmp(text, series->heading) == 0)
            series->column = series->cell_count;
    }
    if (series->cell_count == series->column)
        copy_cell(series, text, series->value);
}

static bool add_sample(SeriesReader *series)
{
    Sample sample;
    Why *why = series->why;
    if (!series->column)
        return why_fail(why, "no column is headed \"%.60s\"; after the time there are: %s",
                        series->heading, series->headings);
    if (!*series->time && !*series->value)
        return true;
    if (series->cell_count < series->column)
        return why_fail(why, "the row has no column %zu", series->column);
    if (!parse_time(series->time, &sample.at_us))
        return series->row_count == 0 ||
               why_fail(why,
                        "\"%.60s\" is not a time; write seconds, a duration such "
                        "as 90s, or a "
                        "timestamp such as 2024-05-01 12:00:00",
                        series->time);
    if (!*series->value)
        return true;
    if (!value_parse(series->spec, series->value, &sample.value, why) ||
        !value_check(series->spec, sample.value, why))
        return false;
    if (series->sample_count == 0)
        series->first_us = sample.at_us;
    sample.at_us -= series->first_us;
    if (series->sample_count && sample.at_us <= series->samples[series->sample_count - 1].at_us)
        return why_fail(why, "%.60s is not later than the row before; sort the rows by time",
                        series->time);
    if (sample.at_us > LONGEST_DURATION_US)
        return why_fail(why, "%.60s is more than 100 years after the first row", series->time);
    *APPEND(series->samples, series->sample_count) = sample;
    return true;
}

static void take_row(int terminator, void *context)
{
    (void)terminator;
    SeriesReader *series = context;
    series->has_failed = series->has_failed || !add_sample(series);
    series->row_count++;
    series->cell_count = 0;
    series->time[0] = series->value[0] = '\0';
}

static char separator_of(const char *text)
{
    text += strspn(text, "\r\n");
    size_t length = strcspn(text, "\r\n");
    return memchr(text, '\t', length) ? '\t' : memchr(text, ';', length) ? ';' : ',';
}

// libcsv is given a line at a time, so that a mistake has a line number.
static void parse_text(SeriesReader *series, const char *text)
{
    struct csv_parser parser;
    csv_init(&parser, CSV_APPEND_NULL);
    csv_set_delim(&parser, (unsigned char)separator_of(text));
    series->has_decimal_commas = separator_of(text) != ',';
    while (*text && !series->has_failed) {
        size_t length = strcspn(text, "\r\n");
        length += strncmp(text + length, "\r\n", 2) == 0 ? 2 : text[length] != '\0';
        series->line++;
        if (csv_parse(&parser, text, length, take_cell, take_row, series) != length)
            series->has_failed = !why_fail(series->why, "%s", csv_strerror(csv_error(&parser)));
        text += length;
    }
    csv_fini(&parser, take_cell, take_row, series);
    csv_free(&parser);
}

bool series_read(const char *path, const char *column, const PointSpec *spec, Arena *arena,
                 SourcePlan *source, Why *why)
{
    size_t length;
    char *text = reader_read_file(path, SERIES_MAX_BYTES, &length, why);
    if (!text)
        return why_prefix(why, "%s: ", path);
    SeriesReader series = {.spec = spec, .heading = column, .column = column ? 0 : 2, .why = why};
    int64_t number;
    if (column && text_to_integer_in(column, 2, 10000, &number, NULL))
        series.column = (size_t)number;
    if (strlen(text) < length)
        why_fail(why, "%s: it is not plain text; save it as CSV in UTF-8", path);
    else
        parse_text(&series, text + (strncmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0));
    if (series.has_failed)
        why_prefix(why, "%s:%u: ", path, series.line);
    else if (series.sample_count == 0 && strlen(text) == length)
        why_fail(why, "%s: it has no row with a time and a value", path);
    source->samples = arena_copy(arena, series.samples, series.sample_count * sizeof(Sample));
    source->sample_count = series.sample_count;
    free(series.samples);
    free(text);
    return !series.has_failed && series.sample_count > 0;
}
