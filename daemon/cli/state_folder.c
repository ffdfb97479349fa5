#include "cli/state_folder.h"

#include <stdio.h>

#include "cli/client/target.h"
#include "os/config_file.h"

static int keep(const char *path, char folder[PATH_MAX])
{
    return snprintf(folder, PATH_MAX, "%s", path) < PATH_MAX
               ? EXIT_SUCCESS
               : failure("the folder's path is too long");
}

static int find_in_config(const char *path, char folder[PATH_MAX])
{
    struct buffer errors = {0};
    struct config *config = config_load(path, &errors);
    int status = EXIT_FAILURE;

    if (config == NULL)
        return failure_from(&errors);
    if (config->state_folder != NULL)
        status = keep(config->state_folder, folder);
    else if (target_knows_instance(config, path))
        failure("%s has no 'state' key, so there is no journal", path);
    config_free(config);
    return status;
}

int state_folder_find(const struct arguments *arguments, const char *config_path,
                      char folder[PATH_MAX])
{
    bool has_operand = arguments->operand_count > 0;

    if (config_path == NULL && !has_operand)
        config_path = target_default_config();
    if ((config_path != NULL) == has_operand)
        return usage_error(arguments->command, "give either FOLDER or --config");
    return has_operand ? keep(arguments->operands[0], folder) : find_in_config(config_path, folder);
}
