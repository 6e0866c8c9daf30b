#include "query/verify.h"

#include <random>

#include "base/error.h"
#include "search/arrival.h"
#include "search/dijkstra.h"

namespace tch {
namespace {

struct Ends {
    Vertex tail = no_vertex;
    Vertex head = no_vertex;
    bool operator==(const Ends&) const = default;
};

class ChainChecker {
  public:
    explicit ChainChecker(const Image& image) : image_(image) {
        ends_ = {Vector<Ends>(), Vector<Ends>(), Vector<Ends>(image.fixed.size()),
                 Vector<Ends>(image.pairs.size()), Vector<Ends>(image.choices.size())};
    }

    Ends ends(Expansion expansion) {
        if (expansion.kind() == Expansion::Kind::road)
            return {image_.road_tails[expansion.index()], image_.roads[expansion.index()].head};
        if (expansion.kind() == Expansion::Kind::run) return ends(image_.parts_of(expansion));
        Ends& known = ends_.at(static_cast<size_t>(expansion.kind()))[expansion.index()];
        if (known.tail != no_vertex) return known;
        if (expansion.kind() != Expansion::Kind::choice) return known = ends(image_.parts_of(expansion));
        image_.each_option(expansion, [&](Validity /*validity*/, Pair option) {
            const Ends own = ends(option);
            if (known.tail != no_vertex && known != own) broken();
            known = own;
        });
        return known;
    }

    [[noreturn]] static void broken() { throw_corrupt("shortcuts do not unpack to chains of roads"); }

  private:
    Ends ends(Pair parts) {
        const Ends first = ends(parts.first);
        if (!parts.second.exists()) return first;
        const Ends second = ends(parts.second);
        if (first.head != second.tail) broken();
        return {first.tail, second.head};
    }

    const Image& image_;
    std::array<Vector<Ends>, Expansion::kind_count> ends_;  // by kind of expansion
};

void verify_arcs(const Image& image) {
    ChainChecker checker(image);
    // Ranks are a post-order, so going down them, a vertex's ancestors are the latest seen at each depth.
    Vector<Vertex> ancestors(most_height);
    for (Vertex v = image.vertex_count(); v-- > 0;) {
        checkpoint();
        const VertexRecord& vertex = image.vertices[v];
        ancestors[vertex.depth] = v;
        if (!image.find_vertex(image.vertex_ids[v])) throw_corrupt("vertex ids cannot be looked up");
        for (ArcId a = vertex.first_arc; a < image.vertices[v + 1].first_arc; ++a) {
            const Vertex high = ancestors[image.arc_keys[a].depth()];
            if (checker.ends(image.arc(a).expansion) !=
                (a < image.arcs_of(v, true).end ? Ends{v, high} : Ends{high, v}))
                ChainChecker::broken();
        }
    }
}

}  // namespace

void verify(const Image& image, size_t samples, uint64_t seed) {
    verify_arcs(image);
    if (image.summary().exact == 0) return;
    std::mt19937_64 random(seed);
    ArrivalQuery<> query(image);
    for (size_t i = 0; i < samples; ++i) {
        checkpoint();
        const auto source = static_cast<Vertex>(random() % image.vertex_count());
        const auto target = static_cast<Vertex>(random() % image.vertex_count());
        const Seconds departure = std::uniform_real_distribution<Seconds>(0, image.period())(random);
        const Seconds found = query.arrival(source, target, departure);
        const auto expected = [&](Seconds shift) {
            return Dijkstra(image, source, departure + shift).reach(target).time;
        };
        const Seconds plain = expected(0);
        if (found == plain || std::abs(found - plain) <= exactness) continue;
        if (found < plain ? found >= expected(-margin) - exactness : found <= expected(margin) + exactness)
            continue;
        throw_corrupt(concat("answer from vertex ", image.vertex_ids[source], " to ",
                             image.vertex_ids[target], " is ", found - departure,
                             " seconds, but its roads give ", plain - departure));
    }
}

}  // namespace tch
