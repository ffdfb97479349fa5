#ifndef NET_STREAM_H
#define NET_STREAM_H

#include <uv.h>

#include "format/address.h"

/* A libuv stream of either kind. */
union stream {
    uv_handle_t handle;
    uv_stream_t any;
    uv_tcp_t tcp;
    uv_pipe_t pipe;
};

/* Makes no descriptor, and so cannot fail. */
static inline void stream_init(union stream *stream, uv_loop_t *loop, enum address_kind kind,
                               void *owner)
{
    if (kind == ADDRESS_UNIX)
        uv_pipe_init(loop, &stream->pipe, 0);
    else
        uv_tcp_init(loop, &stream->tcp);
    stream->handle.data = owner;
}

#endif
