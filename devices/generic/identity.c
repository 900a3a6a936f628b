// What the device says of itself: sections 6.7, 6.13 and 6.21 of the application protocol 1.1b3.
#include <math.h>
#include <string.h>

#include "generic.h"

enum { RUN_INDICATOR_ON = 0xFF, MEI_DEVICE_IDENTIFICATION = 0x0E, MORE_FOLLOWS = 0xFF };
enum { READ_BASIC = 1, READ_REGULAR, READ_EXTENDED, READ_ONE };
enum { CONFORMS_INDIVIDUALLY = 0x80 };

// The bytes of a request of function 2B/0E, and of its reply.
enum { AT_MEI = 1, AT_READ_CODE, AT_WANTED, IDENTIFY_BYTES };
enum { AT_CONFORMITY = 3, AT_MORE, AT_NEXT, AT_COUNT, AT_OBJECTS };

Outcome generic_report_status(const Device *device, const Request *request, Reply *reply)
{
    const Layout *layout = device->shape->layout;
    if (request->length != 1)
        return OUTCOME_BAD_LENGTH;
    double status = layout->status_point == NO_POINT ? 0 : point_get(device, layout->status_point);
    reply->pdu[0] = request->function;
    reply->pdu[1] = (uint8_t)(int)fmod(status, 256);
    reply->length = 2;
    return OUTCOME_OK;
}

Outcome generic_report_server(const Device *device, const Request *request, Reply *reply)
{
    const Config *config = device->shape->config;
    if (request->length != 1)
        return OUTCOME_BAD_LENGTH;
    const char *data =
        config->server_data ? config->server_data : config->objects[OBJECT_PRODUCT_CODE];
    size_t length = strlen(data);
    reply->pdu[0] = request->function;
    reply->pdu[1] = (uint8_t)(2 + length);
    reply->pdu[2] =
        (uint8_t)(config->server_id == CONFIG_UNSET ? device->address : config->server_id);
    reply->pdu[3] = RUN_INDICATOR_ON;
    reply->length = 4 + length;
    memcpy(reply->pdu + 4, data, reply->length - 4);
    return OUTCOME_OK;
}

static uint8_t conformity(const Config *config)
{
    uint8_t level = READ_BASIC;
    for (unsigned id = BASIC_OBJECT_COUNT; id < OBJECT_COUNT; id++)
        if (config->objects[id])
            level = READ_REGULAR;
    return level | (config->individual_access ? CONFORMS_INDIVIDUALLY : 0);
}

// An object is never split: the first that does not fit is left for the next request.
static void append_objects(const Config *config, unsigned first, unsigned end, Reply *reply)
{
    for (unsigned id = first; id < end; id++) {
        if (!config->objects[id])
            continue;
        size_t length = strlen(config->objects[id]);
        if (reply->length + 2 + length > sizeof reply->pdu) {
            reply->pdu[AT_MORE] = MORE_FOLLOWS;
            reply->pdu[AT_NEXT] = (uint8_t)id;
            return;
        }
        reply->pdu[reply->length++] = (uint8_t)id;
        reply->pdu[reply->length++] = (uint8_t)length;
        memcpy(reply->pdu + reply->length, config->objects[id], length);
        reply->length += length;
        reply->pdu[AT_COUNT]++;
    }
}

Outcome generic_identify(const Device *device, const Request *request, Reply *reply)
{
    const Config *config = device->shape->config;
    if (request->length > AT_MEI && request->pdu[AT_MEI] != MEI_DEVICE_IDENTIFICATION)
        return OUTCOME_NO_FUNCTION;
    if (request->length != IDENTIFY_BYTES)
        return OUTCOME_BAD_LENGTH;
    unsigned code = request->pdu[AT_READ_CODE], wanted = request->pdu[AT_WANTED];
    if (code < READ_BASIC || code > (config->individual_access ? READ_ONE : READ_EXTENDED))
        return OUTCOME_BAD_VALUE;
    unsigned end = code == READ_BASIC ? BASIC_OBJECT_COUNT : OBJECT_COUNT;
    bool is_known = wanted < end && config->objects[wanted];
    if (code == READ_ONE && !is_known)
        return OUTCOME_NO_ADDRESS;
    memset(reply->pdu, 0, AT_OBJECTS);
    memcpy(reply->pdu, request->pdu, AT_CONFORMITY);
    reply->pdu[AT_CONFORMITY] = conformity(config);
    reply->length = AT_OBJECTS;
    append_objects(config, is_known ? wanted : 0, code == READ_ONE ? wanted + 1 : end, reply);
    return OUTCOME_OK;
}
