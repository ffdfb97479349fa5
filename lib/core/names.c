#include "mlap/base.h"
#include "mlap/scheduler.h"

const char *mlap_status_text(enum mlap_status status)
{
    static const char *const texts[] = {
        [MLAP_OK] = "success",
        [MLAP_NO_MEMORY] = "out of memory",
        [MLAP_BAD_NAME] = "a name must be UTF-8 without white space, control characters or /=,{}*",
        [MLAP_BAD_WEIGHT] = "a weight must be above 0 and at most 1e100",
        [MLAP_BAD_NODE] = "no such node, or its subtree is already complete",
        [MLAP_DUPLICATE_NODE] = "the node already exists",
        [MLAP_TOO_DEEP] = "a branch may be at most 128 nodes deep",
        [MLAP_TOO_LARGE] = "the path is over 4096 bytes, or the tree is too large",
        [MLAP_BAD_POLICY] = "no such policy",
        [MLAP_BAD_COST] = "a rate or curve must lie between 0 and 1e100, and never fall",
        [MLAP_BAD_TIME] = "a time is out of range, or `at` is in the future",
        [MLAP_NEEDS_DEADLINE] = "this branch's policy needs a deadline on every request",
        [MLAP_OUT_OF_ORDER] = "time ran backwards, or an earlier service was not taken",
        [MLAP_NOT_A_PATH] = "the policy needs a branch that is a path",
        [MLAP_NOT_SINGLE_PHASE] = "the requests do not all arrive together",
    };

    return (size_t)status < sizeof(texts) / sizeof(*texts) ? texts[status] : "unknown status";
}

const char *mlap_reason_name(enum mlap_reason reason)
{
    static const char *const names[] = {
        [MLAP_REASON_MATURE] = "mature",     [MLAP_REASON_DEADLINE] = "deadline",
        [MLAP_REASON_TIMER] = "timer",       [MLAP_REASON_SIZE] = "size",
        [MLAP_REASON_FLUSH] = "flush",       [MLAP_REASON_RELOAD] = "reload",
        [MLAP_REASON_SHUTDOWN] = "shutdown", [MLAP_REASON_END] = "end",
        [MLAP_REASON_OFFLINE] = "offline",
    };

    return (size_t)reason < sizeof(names) / sizeof(*names) ? names[reason] : NULL;
}
