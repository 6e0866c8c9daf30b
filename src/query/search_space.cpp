#include "query/search_space.h"

#include <bit>

namespace tch {
namespace {

// Floats that are not negative are ordered as their bits are.
uint64_t pack(float rest, uint32_t depth) { return uint64_t{std::bit_cast<uint32_t>(rest)} << 32U | depth; }
float rest_of(uint64_t packed) { return std::bit_cast<float>(static_cast<uint32_t>(packed >> 32U)); }

}  // namespace

bool SearchSpace::open(Vertex source, Vertex target, bool backward) {
    climb(source, target, backward);
    if (common_count_ == 0) return false;
    sweep_down_half();
    sweep_up_half();
    return rest_[this->source()] != unreachable;
}

void SearchSpace::climb(Vertex source, Vertex target, bool backward) {
    const VertexRecord* vertices = image_.vertices.data();
    up_count_ = vertices[source].depth + 1;
    uint32_t up = up_count_;
    uint32_t down_count = vertices[target].depth + 1;
    arcs_.resize(up + down_count);
    rest_.resize(arcs_.size());
    // A parent is usually the next vertex. Saying so spares the processor a wait for memory.
    const auto parent = [=](Vertex v) {
        if (vertices[v].parent == v + 1) [[likely]]
            return v + 1;
        return vertices[v].parent;
    };
    const auto step_up = [&] {
        arcs_[--up] = arcs_of(image_, source, !backward);
        source = parent(source);
    };
    const auto step_down = [&] {
        arcs_[down(--down_count)] = arcs_of(image_, target, backward);
        target = parent(target);
    };
    while (up > down_count) step_up();
    while (down_count > up) step_down();
    common_count_ = 0;
    while (up > 0) {
        common_count_ += source == target ? 1 : 0;
        step_up();
        step_down();
    }
}

void SearchSpace::sweep_down_half() {
    const Depth* depths = image_.arc_depths.data();
    const float* minima = image_.arc_minima.data();
    toward_target_.assign(size() - up_count_, pack(unreachable, 0));
    uint64_t* toward = toward_target_.data();
    toward_target_.back() = 0;
    for (uint32_t depth = size() - up_count_; depth-- > 0;) {
        const float rest = rest_[down(depth)] = rest_of(toward[depth]);
        if (rest == unreachable) continue;
        const Arcs arcs = arcs_[down(depth)];
        for (ArcId a = arcs.begin; a < arcs.end; ++a)
            toward[depths[a]] = std::min(toward[depths[a]], pack(rest + minima[a], depth));
    }
}

void SearchSpace::sweep_up_half() {
    const Depth* depths = image_.arc_depths.data();
    const float* minima = image_.arc_minima.data();
    float* rest = rest_.data();
    for (Node node = 0; node < up_count_; ++node) {
        // Two minima, so that one need not wait for the other.
        float even = node < common_count_ ? rest[down(node)] : unreachable;
        float odd = unreachable;
        const Arcs arcs = arcs_[node];
        ArcId a = arcs.begin;
        for (; a + 1 < arcs.end; a += 2) {
            even = std::min(even, minima[a] + rest[depths[a]]);
            odd = std::min(odd, minima[a + 1] + rest[depths[a + 1]]);
        }
        if (a < arcs.end) even = std::min(even, minima[a] + rest[depths[a]]);
        rest[node] = std::min(even, odd);
    }
}

SearchSpace::Hop SearchSpace::free_flow_hop(Node from) const {
    const Depth* depths = image_.arc_depths.data();
    if (from >= up_count_) {
        const Node to = down(static_cast<uint32_t>(toward_target_[from - up_count_]));
        const Depth* at =
            std::lower_bound(depths + arcs_[to].begin, depths + arcs_[to].end, from - up_count_);
        return {from, to, static_cast<ArcId>(at - depths)};
    }
    for (ArcId a = arcs_[from].begin; a < arcs_[from].end; ++a)
        if (image_.arc_minima[a] + rest_[depths[a]] <= rest_[from]) return {from, depths[a], a};
    return {from, down(from), free_step};
}

size_t SearchSpace::arc_count() const {
    size_t count = 0;
    for (const Arcs arcs : arcs_) count += arcs.end - arcs.begin;
    return count;
}

}  // namespace tch
