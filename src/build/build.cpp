#include "build/build.h"

#include "base/error.h"
#include "build/assemble.h"
#include "build/order.h"
#include "image/validate.h"

namespace tch {

void check_options(const BuildOptions& options) {
    const double epsilon = options.epsilon;
    if (!(epsilon >= 0 && (epsilon <= 1 || epsilon == never)))
        throw Error(Fault::invalid_value, "epsilon must be from 0 to 1, or 'Infinity'", concat("It is ", epsilon, "."),
                    "It is a fraction: 0.01 means one percent.");
    if (!options.exact) throw Error(Fault::unsupported, "exact => false is not supported");
}

Bytes build_image(Network network, const BuildOptions& options) {
    Graph graph = undirected_graph(network);
    Summary summary{};
    summary.vertices = network.vertex_count();
    summary.edges = network.edge_count;
    summary.period = network.curves.period;
    summary.epsilon = options.epsilon;
    summary.exact = 1;
    summary.topology = topology_of(network, graph);

    Sections<Vector> sections;
    {
        const Skeleton skeleton(graph, dissection_order(graph, options.threads));
        release(graph);
        const Contracted contracted = contract(network, skeleton, options.epsilon, options.threads);
        sections = assemble(std::move(network), skeleton, contracted, summary);
    }
    Bytes image = write_image(std::move(sections), summary);
    // What could not be loaded must not be stored.
    validate(Image(image));
    return image;
}

}  // namespace tch
