#include "format/service_json.h"

#include "format/escape.h"
#include "format/value.h"

void service_json_begin(struct service_json *json, const struct service_head *head)
{
    if (json->nodes.failed || json->requests.failed)
        service_json_free(json);
    json->head = *head;
    json->nodes.length = 0;
    json->requests.length = 0;
}

static void write_head(struct buffer *out, const struct service_head *head)
{
    buffer_add_string(out, "{\"service\":");
    buffer_add_uint(out, head->number);
    buffer_add_string(out, ",\"time\":");
    write_time(out, head->time);
    buffer_add_string(out, ",\"reason\":\"");
    buffer_add_string(out, mlap_reason_name(head->reason));
    buffer_add_string(out, "\",\"cost\":");
    write_cost(out, head->cost);
    buffer_add_string(out, ",\"wait\":");
    write_cost(out, head->wait);
}

static void write_line(struct service_json *json, bool more)
{
    struct buffer *out = json->out;
    size_t start = out->length;

    out->failed |= json->nodes.failed || json->requests.failed;
    if (json->nodes.length + json->requests.length == 0)
        return;
    if (json->prefix != NULL)
        buffer_add_string(out, json->prefix);
    write_head(out, &json->head);
    buffer_add_string(out, ",\"nodes\":[");
    buffer_add_text(out, buffer_text(&json->nodes));
    buffer_add_string(out, "],\"requests\":[");
    buffer_add_text(out, buffer_text(&json->requests));
    buffer_add_string(out, more ? "],\"more\":true}\n" : "]}\n");
    if (out->failed)
        out->length = start;
    json->nodes.length = 0;
    json->requests.length = 0;
}

/* A full line is written only once another item comes, so the last line is never empty. */
static void begin_item(struct service_json *json, struct buffer *list)
{
    if (json->split_bytes > 0 && json->nodes.length + json->requests.length >= json->split_bytes)
        write_line(json, true);
    if (list->length > 0)
        buffer_add_char(list, ',');
}

void service_json_node(struct service_json *json, struct text path)
{
    begin_item(json, &json->nodes);
    write_json_string(&json->nodes, path);
}

void service_json_request(struct service_json *json, const struct served_request *request)
{
    struct buffer *list = &json->requests;

    begin_item(json, list);
    buffer_add_string(list, "{\"id\":");
    write_json_string(list, request->id);
    buffer_add_string(list, ",\"node\":");
    write_json_string(list, request->node);
    buffer_add_string(list, ",\"at\":");
    write_time(list, request->at);
    if (request->client.bytes != NULL) {
        buffer_add_string(list, ",\"client\":");
        write_json_string(list, request->client);
    }
    if (request->data.bytes != NULL && text_is_binary(request->data)) {
        buffer_add_string(list, ",\"data_base64\":");
        write_json_base64(list, request->data);
    } else if (request->data.bytes != NULL) {
        buffer_add_string(list, ",\"data\":");
        write_json_string(list, request->data);
    }
    buffer_add_char(list, '}');
}

void service_json_end(struct service_json *json)
{
    write_line(json, false);
}

void service_json_free(struct service_json *json)
{
    buffer_free(&json->nodes);
    buffer_free(&json->requests);
}
