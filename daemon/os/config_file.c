#include "os/config_file.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "format/escape.h"

enum { CHUNK_BYTES = 64 * 1024 };

/* Stops just past the limit, for the caller to refuse. Returns 0 or an errno. */
static int read_all(int file, size_t limit, struct buffer *content)
{
    while (content->length <= limit) {
        if (!buffer_reserve(content, CHUNK_BYTES))
            return ENOMEM;
        ssize_t count = read(file, content->bytes + content->length, CHUNK_BYTES);
        if (count == 0)
            break;
        if (count > 0)
            content->length += (size_t)count;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

static int read_file(const char *path, size_t limit, struct buffer *content)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    int error = file < 0 ? errno : read_all(file, limit, content);

    if (file >= 0)
        close(file);
    return error;
}

const char *config_wanted_instance(void)
{
    const char *name = getenv("MLAP_INSTANCE");

    return name != NULL && name[0] != '\0' ? name : NULL;
}

struct config *config_load(const char *path, struct buffer *errors)
{
    struct buffer content = {0};
    struct config *config = NULL;
    char cause[128];
    int error = read_file(path, CONFIG_BYTES_MAX, &content);

    if (error == 0)
        config =
            config_parse_instance(buffer_text(&content), path, config_wanted_instance(), errors);
    else
        buffer_printf(errors, "%s: cannot read the config: %s\n", path,
                      strerror_r(error, cause, sizeof(cause)));
    buffer_free(&content);
    return config;
}

/* Editors add a byte-order mark and a line ending. */
static struct text trim_secret(struct text text)
{
    if (text.length >= 3 && memcmp(text.bytes, "\xEF\xBB\xBF", 3) == 0)
        text = text_after(text, 3);
    while (text.length > 0 && isspace((unsigned char)text.bytes[0]))
        text = text_after(text, 1);
    while (text.length > 0 && isspace((unsigned char)text.bytes[text.length - 1]))
        text.length--;
    return text;
}

int secret_file_read(const char *path, struct buffer *secret)
{
    int error = read_file(path, CHUNK_BYTES, secret);

    if (error != 0 || !buffer_reserve(secret, 1))
        return error != 0 ? error : ENOMEM;
    struct text text = trim_secret((struct text){secret->bytes, secret->length});
    memmove(secret->bytes, text.bytes, text.length);
    secret->length = text.length;
    secret->bytes[secret->length] = '\0';
    return 0;
}

static bool load_token(struct config *config, const char *path, struct config_client *client,
                       struct buffer *errors)
{
    const struct config_secret_file *file = &client->token_file;
    struct buffer token = {0};
    char reason[128];
    int error = secret_file_read(file->path, &token);
    const char *cause = error != 0 ? strerror_r(error, reason, sizeof(reason))
                                   : config_check_token(buffer_text(&token));

    if (cause == NULL)
        client->token = config_keep(config, token.bytes, token.length + 1);
    if (client->token == NULL)
        buffer_printf(errors, "%s:%u:%u: cannot use the token file %s: %s\n", path, file->line,
                      file->column, quote(text_of(file->path)).string,
                      cause != NULL ? cause : "out of memory");
    buffer_free(&token);
    return client->token != NULL;
}

static bool refuse_mqtt_file(const char *path, const struct config_secret_file *file,
                             const char *cause, struct buffer *errors)
{
    buffer_printf(errors, "%s:%u:%u: cannot use the file %s: %s\n", path, file->line, file->column,
                  quote(text_of(file->path)).string, cause);
    return false;
}

static bool load_password(struct config *config, const char *path, struct buffer *errors)
{
    struct config_mqtt *mqtt = &config->mqtt;
    struct buffer password = {0};
    char reason[128];
    const char *cause = "out of memory";
    int error = secret_file_read(mqtt->password_file.path, &password);

    if (error != 0)
        cause = strerror_r(error, reason, sizeof(reason));
    else if (password.length == 0 || password.length > CONFIG_PASSWORD_BYTES_MAX ||
             strlen(password.bytes) != password.length)
        cause = "a password is 1 to 4096 bytes, without a NUL";
    else
        mqtt->password = config_keep(config, password.bytes, password.length + 1);
    buffer_free(&password);
    return mqtt->password != NULL || refuse_mqtt_file(path, &mqtt->password_file, cause, errors);
}

static bool load_mqtt(struct config *config, const char *path, struct buffer *errors)
{
    const struct config_mqtt *mqtt = &config->mqtt;
    const struct config_secret_file *files[] = {&mqtt->ca_file, &mqtt->cert_file, &mqtt->key_file};
    char reason[128];

    if (mqtt->broker_count > 0 && !MLAP_SPEAKS_MQTT) {
        buffer_printf(errors,
                      "%s:%u:%u: 'mqtt' needs libmosquitto, and this build is without it; install "
                      "libmosquitto-dev and build again\n",
                      path, mqtt->line, mqtt->column);
        return false;
    }
    for (size_t i = 0; i < sizeof(files) / sizeof(const void *); i++) {
        if (files[i]->path != NULL && faccessat(AT_FDCWD, files[i]->path, R_OK, AT_EACCESS) != 0)
            return refuse_mqtt_file(path, files[i], strerror_r(errno, reason, sizeof(reason)),
                                    errors);
    }
    return mqtt->password_file.path == NULL || load_password(config, path, errors);
}

struct config *config_load_with_secrets(const char *path, struct buffer *errors)
{
    struct config *config = config_load(path, errors);

    for (size_t i = 0; config != NULL && i < config->client_count; i++) {
        if (config->clients[i].token_file.path != NULL &&
            !load_token(config, path, &config->clients[i], errors)) {
            config_free(config);
            return NULL;
        }
    }
    if (config != NULL && !load_mqtt(config, path, errors)) {
        config_free(config);
        return NULL;
    }
    return config;
}
