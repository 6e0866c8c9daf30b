#include "build/build.h"

#include "base/error.h"
#include "build/approximate_roads.h"
#include "build/assemble.h"
#include "build/order.h"
#include "image/validate.h"

namespace tch {
namespace {

// Empty unless the ids are the network's, each once.
Vector<Vertex> order_from_ids(const Network& network, const Vector<int64_t>& ids) {
    if (ids.size() != network.vertex_count()) return {};
    Vector<Vertex> order;
    Vector<bool> seen(ids.size());
    for (const int64_t id : ids) {
        checkpoint(order.size());
        const auto at = std::lower_bound(network.vertex_ids.begin(), network.vertex_ids.end(), id);
        const auto v = static_cast<Vertex>(at - network.vertex_ids.begin());
        if (v == ids.size() || *at != id || seen[v]) return {};
        seen[v] = true;
        order.push_back(v);
    }
    return order;
}

}  // namespace

void check_options(const BuildOptions& options) {
    const double epsilon = options.epsilon;
    if (!(epsilon >= 0 && (epsilon <= 1 || epsilon == never)))
        throw Error(Fault::invalid_value, "epsilon must be from 0 to 1, or 'Infinity'", concat("It is ", epsilon, "."),
                    "It is a fraction: 0.01 means one percent.");
    if (!options.exact && (epsilon == 0 || epsilon == never))
        throw Error(Fault::invalid_value, "an inexact hierarchy needs an epsilon above 0 and at most 1", concat("It is ", epsilon, "."),
                    "Leave epsilon at its default, or build with exact => true.");
}

Bytes build_image(Network network, const BuildOptions& options, EarlierOrder* earlier) {
    if (!options.exact) approximate_roads(network, options.epsilon);
    Graph graph = undirected_graph(network);
    Summary summary{};
    summary.vertices = network.vertex_count();
    summary.edges = network.edge_count;
    summary.period = network.curves.period;
    summary.epsilon = options.epsilon;
    summary.exact = options.exact ? 1 : 0;
    summary.topology = topology_of(network, graph);

    Sections<Vector> sections;
    {
        Vector<Vertex> order;
        if (earlier != nullptr && earlier->topology == summary.topology) {
            order = order_from_ids(network, earlier->vertex_ids);
            earlier->reused = !order.empty();
        }
        const Skeleton skeleton(graph, order.empty() ? dissection_order(graph, options.threads) : order);
        release(graph);
        const Contracted contracted = contract(network, skeleton, options);
        sections = assemble(std::move(network), skeleton, contracted, summary);
    }
    Bytes image = write_image(std::move(sections), summary);
    // What could not be loaded must not be stored.
    validate(Image(image));
    return image;
}

}  // namespace tch
