#include "search/arcs/search_space.h"

#include <array>
#include <bit>
#include <cstring>

#include "base/invariant.h"

namespace tch {
namespace {

// Past so many hours, floors are little better than the minima.
constexpr uint32_t most_hours = 12;

using Levels [[gnu::vector_size(floor_block)]] = uint8_t;

// Rows are `count` long. Writes whole blocks.
void raise_keys(const ArcKey* __restrict keys, const uint8_t* __restrict floors, uint32_t count,
                std::span<const uint32_t> rows, ArcKey* __restrict out) {
    for (size_t start = 0; start < count; start += floor_block) {
        // An arc may be entered in any of these hours, so only the lowest of their floors is a bound.
        Levels levels = ~Levels{};
        for (const size_t row : rows) {
            Levels other;
            std::memcpy(&other, floors + row * count + start, sizeof other);
            levels = other < levels ? other : levels;
        }
        const auto lowest = std::bit_cast<std::array<uint8_t, floor_block>>(levels);
        for (size_t i = 0; i < floor_block; ++i) out[start + i] = keys[start + i].raised_to(lowest[i]);
    }
}

}  // namespace

[[gnu::always_inline]] inline SearchSpace::Arcs SearchSpace::arcs_of(Vertex v, bool leaving) {
    const VertexRecord& vertex = image_.vertices[v];
    const ArcRange range = image_.arcs_of(v, leaving);
    const ArcKey* keys = image_.arc_keys.data() + range.begin;
    __builtin_prefetch(keys);
    const uint8_t* floors =
        vertex.first_floor == no_floors
            ? nullptr
            : image_.floors.data() + (vertex.first_floor + (range.begin - vertex.first_arc)) * hour_count_;
    if (floors != nullptr) {
        __builtin_prefetch(floors + expected_hour_ * (range.end - range.begin));
        __builtin_prefetch(floors + (expected_hour_ + 2) * (range.end - range.begin));
        __builtin_prefetch(keys + floor_block);
    }
    arc_count_ += range.end - range.begin;
    return Arcs{keys, floors, range.begin, range.end - range.begin};
}

bool SearchSpace::climb(Vertex source, Vertex target, bool backward) {
    if (shares_ && !last_.way_down.empty() && last_.way_down.back() == target && last_.backward == backward) {
        climb_again(source);
    } else {
        climb_afresh(source, target, backward);
        if (shares_) remember(source, target, backward);
    }
    starts_.assign(1, {this->source(), 0});
    ends_.assign(1, {this->target(), 0});
    // Every route turns at a common ancestor. Without one, the two lie in separate parts of the network.
    return common_count_ > 0;
}

[[gnu::flatten]] void SearchSpace::climb_afresh(Vertex source, Vertex target, bool backward) {
    const VertexRecord* vertices = image_.vertices.data();
    up_count_ = vertices[source].depth + 1;
    uint32_t up = up_count_;
    uint32_t down_count = vertices[target].depth + 1;
    arcs_.resize(up + down_count);
    rest_.resize(arcs_.size());
    arc_count_ = 0;
    // A parent is usually the next vertex. Saying so spares the processor a wait for memory.
    const auto parent = [=](Vertex v) {
        if (vertices[v].parent == v + 1) [[likely]]
            return v + 1;
        return vertices[v].parent;
    };
    const auto step_up = [&] {
        arcs_[--up] = arcs_of(source, !backward);
        source = parent(source);
    };
    const auto step_down = [&] {
        arcs_[down(--down_count)] = arcs_of(target, backward);
        target = parent(target);
    };
    while (up > down_count) step_up();
    while (down_count > up) step_down();
    // From equal depths the two climb together, and once they have met, all further vertices are common.
    common_count_ = 0;
    while (up > 0) {
        common_count_ += source == target ? 1 : 0;
        step_up();
        step_down();
    }
}

void SearchSpace::remember(Vertex source, Vertex target, bool backward) {
    last_ = {Vector<Vertex>(up_count_), Vector<Vertex>(size() - up_count_), backward, {never, -never}, {}, 0};
    for (auto [way, v] : {std::pair(&last_.way_up, source), std::pair(&last_.way_down, target)})
        for (; v != no_vertex; v = image_.vertices[v].parent) (*way)[image_.vertices[v].depth] = v;
}

// Only the way up changes, and only below the lowest vertex that it shares with the last one.
void SearchSpace::climb_again(Vertex source) {
    Vector<Vertex>& way = last_.way_up;
    uint32_t kept = image_.vertices[source].depth + 1;
    const uint32_t count = kept;
    way.resize(count, no_vertex);
    for (Vertex v = source; v != no_vertex && way[kept - 1] != v; v = image_.vertices[v].parent)
        way[--kept] = v;

    for (Node node = kept; node < up_count_; ++node) arc_count_ -= arcs_[node].count;
    const auto refit = [&](auto& nodes) {
        if (count > up_count_)
            nodes.insert(nodes.begin() + up_count_, count - up_count_, {});
        else
            nodes.erase(nodes.begin() + count, nodes.begin() + up_count_);
    };
    refit(arcs_);
    refit(rest_);
    up_count_ = count;
    for (Node node = kept; node < count; ++node) arcs_[node] = arcs_of(way[node], !last_.backward);
    last_.up_swept = std::min(last_.up_swept, kept);
    common_count_ = std::min(common_count_, kept);
    while (common_count_ < std::min(way.size(), last_.way_down.size()) &&
           way[common_count_] == last_.way_down[common_count_])
        ++common_count_;
}

// From either end, takes the arc that leads highest, or the quickest of those to a common ancestor.
Seconds SearchSpace::guess(Seconds departure) const {
    const auto row = static_cast<size_t>(phase_of(departure, image_.period()) / hour);
    float sum = 0;
    for (const Node base : {Node{0}, up_count_}) {
        for (Node node = base == 0 ? source() : target(); node - base >= common_count_;) {
            const Arcs& arcs = arcs_[node];
            if (arcs.count == 0) break;
            const ArcKey* keys = &image_.arc_keys[arcs.first];
            uint32_t best = 0;
            for (uint32_t i = 1; i < arcs.count && keys[i].depth() < common_count_; ++i)
                best = keys[i].least() < keys[best].least() ? i : best;
            sum += keys[best]
                       .raised_to(arcs.floors != nullptr ? arcs.floors[row * arcs.count + best] : 0)
                       .least();
            node = base + keys[best].depth();
        }
    }
    return sum;
}

Window SearchSpace::confine(Window window) {
    // Trips that share their target and their hours share the raised keys and the sweep of the way down.
    const bool as_before = window.from >= last_.hours.from && window.to < last_.hours.to &&
                           !last_.ends.empty() && raised_.size() >= arc_count_ + floor_block;
    if (as_before) {
        window = {last_.hours.from + 1, last_.hours.to - 1};
    } else {
        last_.ends.clear();
        last_.up_swept = 0;
    }
    const Seconds phase = phase_of(window.from, image_.period());
    const auto first = static_cast<uint32_t>(phase / hour);
    const Seconds start = window.from - (phase - first * hour);
    // The arcs' own least times hold at all times.
    if (!(window.to < start + most_hours * hour)) {
        for (Arcs& arcs : arcs_) arcs.keys = image_.arc_keys.data() + arcs.first;
        last_.hours = {never, -never};
        return {-never, never};
    }
    // A trip within these hours enters every arc in one of them, so the lowest of their floors holds.
    const uint32_t count = static_cast<uint32_t>((window.to - start) / hour) + 1;
    std::array<uint32_t, most_hours + 1> rows{};
    for (uint32_t i = 0; i < count; ++i) rows.at(i) = (first + i) % image_.hour_count();

    // The way down lies first in raised_, so that the way up can grow and shrink behind it.
    const std::array<std::span<Arcs>, 2> fresh{
        std::span(arcs_).subspan(as_before ? size() : up_count_),
        std::span(arcs_).subspan(last_.up_swept, up_count_ - last_.up_swept)};
    size_t end = arc_count_;
    for (const std::span<Arcs> nodes : fresh)
        for (const Arcs& arcs : nodes) {
            end -= arcs.count;
            if (arcs.floors == nullptr) continue;
            __builtin_prefetch(arcs.floors + size_t{first + 1} * arcs.count);
            __builtin_prefetch(arcs.floors + size_t{first + count} * arcs.count);
            __builtin_prefetch(arcs.keys + arcs.count);
        }
    if (raised_.size() < arc_count_ + floor_block) raised_.resize(2 * arc_count_ + floor_block);
    for (const std::span<Arcs> nodes : fresh)
        for (Arcs& arcs : nodes) {
            if (arcs.floors != nullptr) {
                raise_keys(image_.arc_keys.data() + arcs.first, arcs.floors, arcs.count,
                           std::span(rows).first(count), &raised_[end]);
                arcs.keys = &raised_[end];
            }
            end += arcs.count;
        }
    const Window hours{start, start + count * hour};
    if (shares_) last_.hours = hours;
    return hours;
}

bool SearchSpace::sweep() {
    const auto same = [&](Terminus now, Terminus before) {
        return Terminus{now.node - up_count_, now.least} == before;
    };
    if (!std::ranges::equal(ends_, last_.ends, same)) {
        sweep_down_half();
        last_.up_swept = 0;
        last_.ends.clear();
        if (shares_)
            for (const Terminus end : ends_) last_.ends.push_back({end.node - up_count_, end.least});
    }
    sweep_up_half();
    if (shares_) last_.up_swept = up_count_;
    return rest_[starts_[free_flow_start()].node] != unreachable;
}

// Floats that are not negative are ordered as their bits are, and dropping their last bits only lowers them.
void SearchSpace::sweep_down_half() {
    const uint32_t count = size() - up_count_;
    depth_bits_ = std::bit_ceil(count) - 1;
    const uint32_t time_bits = ~depth_bits_;
    toward_target_.assign(count, std::bit_cast<uint32_t>(unreachable));
    uint32_t* toward = toward_target_.data();
    for (const Terminus end : ends_) {
        const uint32_t depth = end.node - up_count_;
        TCH_ASSERT(depth < count && end.least >= 0);
        toward[depth] = std::min(toward[depth], (std::bit_cast<uint32_t>(end.least) & time_bits) | depth);
    }
    // From the target up: all arcs out of a node lead deeper, so its rest is final when it is reached.
    for (uint32_t depth = count; depth-- > 0;) {
        const float rest = rest_[down(depth)] = std::bit_cast<float>(toward[depth] & time_bits);
        if (rest == unreachable) continue;
        const Arcs& arcs = arcs_[down(depth)];
        for (const ArcKey key : std::span(arcs.keys, arcs.count))
            toward[key.depth()] = std::min(toward[key.depth()],
                                           (std::bit_cast<uint32_t>(rest + key.least()) & time_bits) | depth);
    }
}

// From the root down: all arcs out of a node lead to ancestors, whose rests are final by then.
void SearchSpace::sweep_up_half() {
    for (Node node = last_.up_swept; node < up_count_; ++node)
        rest_[node] = std::min(node < common_count_ ? rest_[down(node)] : unreachable,
                               scans_.least_sum(arcs_[node].keys, arcs_[node].count, rest_.data()));
}

size_t SearchSpace::free_flow_start() const {
    const auto total = [&](Terminus start) { return start.least + rest_[start.node]; };
    size_t best = 0;
    for (size_t i = 1; i < starts_.size(); ++i) best = total(starts_[i]) < total(starts_[best]) ? i : best;
    return best;
}

SearchSpace::Hop SearchSpace::free_flow_hop(Node from) const {
    // On the way down, the sweep has left the next node's depth in the low bits of each time.
    if (from >= up_count_) {
        const Node to = down(toward_target_[from - up_count_] & depth_bits_);
        const Arcs& arcs = arcs_[to];
        const ArcKey* at = std::partition_point(arcs.keys, arcs.keys + arcs.count,
                                                [&](ArcKey key) { return down(key.depth()) < from; });
        return {from, to, arcs.first + static_cast<ArcId>(at - arcs.keys)};
    }
    const Arcs& arcs = arcs_[from];
    for (uint32_t i = 0; i < arcs.count; ++i)
        if (const ArcKey key = arcs.keys[i]; key.least() + rest_[key.depth()] <= rest_[from])
            return {from, key.depth(), arcs.first + i};
    return {from, down(from), free_step};
}

}  // namespace tch
