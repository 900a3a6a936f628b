#include "profile/source_entry.h"

void source_entry_read(Reader *reader, Plan *plan, const cJSON *node, PointRef ref)
{
    (void)plan;
    (void)ref;
    read_text(reader, node);
}
