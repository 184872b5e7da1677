#include "interconnect/config.h"

static const char *const model_names[] = {
    [NETWORK_MESH] = "mesh",
    [NETWORK_HOPS] = "hops",
    [NETWORK_IDEAL] = "ideal",
    NULL,
};

const struct param network_params[] = {
    PARAM(struct network_config, model, "mesh", PARAM_CHOICE(model_names),
          "Routers with contention, a delay by distance, or one cycle for every packet"),
    PARAM(struct network_config, columns, "0", PARAM_COUNT(0, NETWORK_MAX_NODES),
          "Tiles in a row of the mesh; 0 chooses a nearly square shape"),
    PARAM(struct network_config, router_stages, "3", PARAM_COUNT(1, 100),
          "Cycles that a head flit spends in an idle router"),
    PARAM(struct network_config, link_latency, "1", PARAM_COUNT(1, 100),
          "Cycles that a flit or a credit spends on a link"),
    PARAM(struct network_config, link_width, "16", PARAM_SIZE(2, 1024), "Bytes in a flit"),
    PARAM(struct network_config, virtual_channels, "2",
          PARAM_COUNT(1, NETWORK_MAX_VIRTUAL_CHANNELS),
          "Virtual channels of a port in each virtual network (mesh)"),
    PARAM(struct network_config, buffer_flits, "4", PARAM_COUNT(1, 64),
          "Flits that a virtual channel holds (mesh)"),
    {0},
};

unsigned network_columns(const struct network_config *config, unsigned nodes)
{
    if (config->columns)
        return config->columns;
    unsigned square = 1;
    while (square * square < nodes)
        square++;
    /* A full rectangle is better than a short last row, up to twice as wide as it is high. */
    for (unsigned columns = square; columns * columns <= 2 * nodes; columns++)
        if (nodes % columns == 0)
            return columns;
    return square;
}
