#include "contract/build.h"

#include "base/error.h"
#include "contract/approximate_roads.h"
#include "contract/assemble.h"
#include "contract/order/order.h"

namespace tch {
namespace {

// Empty unless the earlier vertices are the network's, each once.
Vector<Vertex> reuse_order(const Network& network, const EarlierOrder& earlier) {
    const Vertex junctions = network.junction_count();
    if (earlier.vertex_ids.size() != network.vertex_count() || earlier.copies.size() != network.copy_count)
        return {};
    Vector<Vertex> order(network.vertex_count(), no_vertex);
    for (Vertex i = 0; i < network.copy_count; ++i) {
        if (earlier.copies[i] >= order.size()) return {};
        order[earlier.copies[i]] = junctions + i;
    }
    const auto ids = std::span(network.vertex_ids).first(junctions);
    Vector<bool> seen(junctions);
    for (Vertex rank = 0; rank < order.size(); ++rank) {
        checkpoint(rank);
        if (order[rank] != no_vertex) continue;
        const auto v = static_cast<Vertex>(
            std::lower_bound(ids.begin(), ids.end(), earlier.vertex_ids[rank]) - ids.begin());
        if (v == junctions || ids[v] != earlier.vertex_ids[rank] || seen[v]) return {};
        seen[v] = true;
        order[rank] = v;
    }
    return order;
}

}  // namespace

BuildOptions BuildOptions::of(std::optional<double> given, bool exact, unsigned threads) {
    const double epsilon = given.value_or(BuildOptions().epsilon);
    if (!(epsilon >= 0 && (epsilon <= 1 || epsilon == never)))
        throw Error(Fault::invalid_value, "epsilon must be from 0 to 1, or 'Infinity'",
                    concat("It is ", epsilon, "."), "It is a fraction: 0.01 means one percent.");
    if (!exact && (epsilon == 0 || epsilon == never))
        throw Error(Fault::invalid_value, "an inexact hierarchy needs an epsilon above 0 and at most 1",
                    concat("It is ", epsilon, "."),
                    "Leave epsilon at its default, or build with exact => true.");
    const BuildKind kind = !exact         ? BuildKind::inexact_tch
                           : !given       ? BuildKind::automatic
                           : epsilon == 0 ? BuildKind::tch
                                          : BuildKind::atch;
    return {kind, epsilon, threads};
}

Bytes build_image(Network network, const BuildOptions& options, EarlierOrder* earlier) {
    if (options.kind == BuildKind::inexact_tch) approximate_roads(network, options.epsilon);
    Graph graph = undirected_graph(network);
    Summary summary{};
    summary.vertices = network.junction_count();
    summary.edges = network.edge_count;
    summary.period = network.curves.period;
    summary.epsilon = options.epsilon;
    summary.exact = options.kind == BuildKind::inexact_tch ? 0 : 1;
    summary.topology = topology_of(network, graph);

    WrittenSections sections;
    {
        Vector<Vertex> order;
        if (earlier != nullptr && earlier->topology == summary.topology) {
            order = reuse_order(network, *earlier);
            earlier->reused = !order.empty();
        }
        const Skeleton skeleton(graph, order.empty() ? dissection_order(graph, options.threads) : order);
        release(graph);
        const auto function_of = [curves = network.curves.view()](const Road& road, Function& out) {
            curves.function(road.curve, road.scale, {0, curves.period}, out);
        };
        const Contracted contracted = contract(network, function_of, skeleton, options);
        sections = assemble(std::move(network), skeleton, contracted, summary, options);
    }
    trim_heap();  // or the contraction's memory would stay resident beside the image
    return write_image(std::move(sections), summary, options.threads);
}

}  // namespace tch
