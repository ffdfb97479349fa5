#include "cli/sim/rounded.h"

#include <stdlib.h>

#include "core/ticks.h"

enum mlap_status rounded_make(struct rounded *rounded, struct workload *workload)
{
    const struct ticks ticks = {.length = workload->config->tick, .open = -MLAP_TIME_MAX};
    size_t count = workload->trace->count;

    *rounded = (struct rounded){.requests = calloc(count + 1, sizeof(*rounded->requests))};
    if (rounded->requests == NULL)
        return MLAP_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        struct mlap_request *request = &workload->requests[i];
        struct mlap_request *stand_in;

        request->received = request->at;
        enum mlap_status status = stand_in_new(&ticks, request, 0, &stand_in);
        if (status != MLAP_OK)
            return status;
        rounded->requests[i] = *stand_in;
        rounded->skipped_wait += mlap_request_wait(request, stand_in->at);
        stand_in->next = rounded->stand_ins;
        rounded->stand_ins = stand_in;
    }
    return MLAP_OK;
}

void rounded_free(struct rounded *rounded)
{
    stand_ins_redeem(rounded->stand_ins);
    free(rounded->requests);
}
