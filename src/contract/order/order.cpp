#include "contract/order/order.h"

#include <bitset>

#include "base/error.h"
#include "base/meter.h"
#include "base/tasks.h"
#include "contract/order/separator.h"
#include "image/layout.h"

namespace tch {
namespace {

// Cells up to this size are ordered greedily.
constexpr size_t leaf_size = 24;
// A leaf and those of its outside neighbours that count.
using LeafSet = std::bitset<64>;
// Smaller cells are not worth a task of their own.
constexpr size_t task_size = 1000;
// Nor are these worth several.
constexpr size_t shared_size = 1500;

// Part of the graph, with its own numbers for its vertices.
struct Cell {
    Graph graph;
    Vector<Vertex> names;  // in the enclosing graph
};

// Takes dead ends and plain bends out, a set of non-neighbours at a time, so that a long chain gives a
// shallow tree. A bend's neighbours are joined. This leaves half as much to dissect, and the same cuts.
Cell peel(const Graph& whole, Vector<Vertex>& order) {
    Cell cell{whole, Vector<Vertex>(whole.size())};
    std::iota(cell.names.begin(), cell.names.end(), 0);
    for (size_t taken = whole.size(); taken * 50 > cell.graph.size();) {
        const Graph& graph = cell.graph;
        Vector<Vertex> renamed(graph.size(), 0);
        Vector<Vertex> names;
        const auto gone = [&](Vertex v) { return renamed[v] == no_vertex; };
        for (const size_t degree : {1, 2})
            for (Vertex v = 0; v < graph.size(); ++v) {
                checkpoint(v);
                if (graph[v].size() <= degree && std::none_of(graph[v].begin(), graph[v].end(), gone))
                    renamed[v] = no_vertex;
            }
        for (Vertex v = 0; v < graph.size(); ++v) {
            if (!gone(v)) renamed[v] = static_cast<Vertex>(names.size());
            (gone(v) ? order : names).push_back(cell.names[v]);
        }
        Graph rest;
        for (Vertex v = 0; v < graph.size(); ++v) {
            checkpoint(v);
            if (gone(v)) continue;
            for (const Vertex w : graph[v]) {
                if (!gone(w))
                    rest.items.push_back(renamed[w]);
                else if (graph[w].size() == 2)
                    rest.items.push_back(renamed[graph[w][0] == v ? graph[w][1] : graph[w][0]]);
            }
            rest.close_list();
        }
        tidy(rest);
        taken = graph.size() - rest.size();
        cell = {std::move(rest), std::move(names)};
    }
    return cell;
}

class Dissection {
  public:
    Dissection(const Graph& graph, unsigned threads)
        : graph_(graph), order_(graph.size()), finders_(threads) {}

    Vector<Vertex> run() {
        tasks_.spawn([this](unsigned worker) {
            Vector<Vertex> names(graph_.size());
            std::iota(names.begin(), names.end(), 0);
            split({graph_, std::move(names)}, {}, {0, 0}, worker);
        });
        tasks_.run(static_cast<unsigned>(finders_.size()));
        return std::move(order_);
    }

  private:
    struct Berth {
        size_t first;  // in the order
        size_t depth;  // vertices in the separators around it
    };

    void dissect(const Cell& cell, Berth berth, unsigned worker) {
        checkpoint();
        if (cell.names.size() <= leaf_size) return order_leaf(cell.names, berth.first);
        // Until there are cells enough for all threads, they share each one's axes.
        const size_t shares =
            std::min(SeparatorFinder::most_axes / 2,
                     (finders_.size() * cell.names.size() + graph_.size() / 4) / graph_.size());
        if (shares > 1 && cell.names.size() >= shared_size) return share_search(cell, berth, shares);
        cut(cell, finders_[worker].find(cell.graph).vertices, berth, worker);
    }

    void share_search(const Cell& cell, Berth berth, size_t shares) {
        struct Search {
            Cell cell;
            Vector<SeparatorFinder::Cut> cuts;
            std::atomic<size_t> ended = 0;
        };
        const auto search = std::make_shared<Search>();
        search->cell = cell;
        search->cuts.resize(shares);
        for (size_t share = 0; share < shares; ++share)
            tasks_.spawn([=, this](unsigned worker) {
                search->cuts[share] = finders_[worker].find(search->cell.graph, share, shares);
                if (++search->ended < shares) return;
                const auto best = std::min_element(search->cuts.begin(), search->cuts.end(),
                                                   std::mem_fn(&SeparatorFinder::Cut::beats));
                cut(search->cell, best->vertices, berth, worker);
            });
    }

    void cut(const Cell& cell, std::span<const Vertex> separator, Berth berth, unsigned worker) {
        berth.depth += separator.size();
        if (berth.depth >= most_height) throw_no_small_separators();
        size_t at = berth.first + cell.names.size();
        for (const Vertex v : separator) order_[--at] = cell.names[v];
        Meter::advance(separator.size());
        split(cell, separator, berth, worker);
    }

    // Dissects each part that is left without `separator`. Parts are numbered breadth-first, which
    // keeps neighbours close in memory.
    void split(const Cell& cell, std::span<const Vertex> separator, Berth berth, unsigned worker) {
        constexpr Vertex removed = no_vertex - 1;
        Vector<Vertex> renamed(cell.graph.size(), no_vertex);
        for (const Vertex v : separator) renamed[v] = removed;
        for (Vertex start = 0; start < cell.graph.size(); ++start) {
            if (renamed[start] != no_vertex) continue;
            Cell part{{}, {start}};
            renamed[start] = 0;
            for (size_t next = 0; next < part.names.size(); ++next) {
                checkpoint(next);
                for (const Vertex w : cell.graph[part.names[next]]) {
                    if (renamed[w] == no_vertex) {
                        renamed[w] = static_cast<Vertex>(part.names.size());
                        part.names.push_back(w);
                    }
                    if (renamed[w] != removed) part.graph.items.push_back(renamed[w]);
                }
                part.graph.close_list();
                part.names[next] = cell.names[part.names[next]];
            }
            const size_t size = part.names.size();
            if (size < task_size)
                dissect(part, berth, worker);
            else
                tasks_.spawn([this, own = std::move(part), berth](unsigned w) { dissect(own, berth, w); });
            berth.first += size;
        }
    }

    // Always takes a vertex with few neighbours, outside ones included, and little beneath it.
    void order_leaf(const Vector<Vertex>& leaf, size_t first) {
        Meter::advance(leaf.size());
        Vector<Vertex> members = leaf;
        std::array<LeafSet, LeafSet().size()> neighbours{};
        for (size_t i = 0; i < leaf.size(); ++i)
            for (const Vertex w : graph_[leaf[i]]) {
                const auto j =
                    static_cast<size_t>(std::find(members.begin(), members.end(), w) - members.begin());
                if (j == neighbours.size()) continue;
                if (j == members.size()) members.push_back(w);
                neighbours.at(i).set(j);
                neighbours.at(j).set(i);
            }
        std::array<size_t, LeafSet().size()> height{};
        LeafSet done;
        for (size_t step = 0; step < leaf.size(); ++step) {
            size_t best = 0;
            size_t least = SIZE_MAX;
            for (size_t i = 0; i < leaf.size(); ++i) {
                const size_t cost = 2 * neighbours.at(i).count() + height.at(i);
                if (done[i] || cost >= least) continue;
                least = cost;
                best = i;
            }
            order_[first + step] = leaf[best];
            done.set(best);
            for (size_t j = 0; j < leaf.size(); ++j) {
                if (!neighbours.at(best)[j]) continue;
                neighbours.at(j) = (neighbours.at(j) | neighbours.at(best)).reset(j).reset(best);
                height.at(j) = std::max(height.at(j), height.at(best) + 1);
            }
        }
    }

    const Graph& graph_;
    Vector<Vertex> order_;
    Vector<SeparatorFinder> finders_;
    Tasks tasks_;
};

}  // namespace

Vector<Vertex> dissection_order(const Graph& graph, unsigned threads) {
    Meter::begin(Meter::Phase::ordering, graph.size());
    Vector<Vertex> order;
    order.reserve(graph.size());
    const Cell core = peel(graph, order);
    Meter::advance(order.size());
    for (const Vertex v : Dissection(core.graph, threads).run()) order.push_back(core.names[v]);
    return order;
}

void throw_no_small_separators() {
    throw Error(Fault::limit, "the network is too tightly knit for a hierarchy",
                "It cannot be split into parts by removing few vertices, as road networks can.",
                "Check that source and target in edges_sql are the ids of the junctions at an edge's ends.");
}

}  // namespace tch
