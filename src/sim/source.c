#include "sim/source.h"

void sources_start(Sim *sim)
{
    (void)sim;
}

void sources_stop(Sim *sim)
{
    (void)sim;
}
