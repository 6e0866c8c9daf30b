#include "profile/profile_space.h"

namespace tch {

ProfileSpace::ProfileSpace(const Image& image, const Traffic& traffic, std::span<const Seed> starts,
                           std::span<const Seed> ends)
    : SearchSpace(image),
      image_(image),
      traffic_(traffic),
      functions_(image, counters_),
      has_route_(climb(starts[0].vertex, ends[0].vertex, false)) {
    // A jam may end, and a feed may speed a road up.
    const auto least = [&](const Seed& seed) {
        return seed.road != no_road && traffic.is_predicted(seed.road)
                   ? float_below(seed.least(traffic.image()))
                   : 0;
    };
    if (starts.size() > 1 || starts[0].road != no_road) {
        this->starts().clear();
        for (const Seed& seed : starts) {
            first_hops_.push_back({size(), image.vertices[seed.vertex].depth, arc_for(seed)});
            this->starts().push_back({first_hops_.back().to, least(seed)});
        }
    }
    if (ends.size() > 1 || ends[0].road != no_road) {
        this->ends().clear();
        for (const Seed& seed : ends) {
            last_hops_.push_back({down(image.vertices[seed.vertex].depth), size() + 1, arc_for(seed)});
            this->ends().push_back({last_hops_.back().from, least(seed)});
        }
    }
    has_route_ = has_route_ && sweep();
}

Window ProfileSpace::confine_trips(Window slice, Seconds longest) {
    const Window hours = confine({just_before(slice.from), just_after(slice.to + longest)});
    sweep();
    return hours;
}

bool ProfileSpace::may_take(Window slice, Seconds time) {
    confine_trips(slice, time);
    const Terminus start = starts()[free_flow_start()];
    return start.least + rest()[start.node] <= time * leeway();
}

std::span<const ArcId> ProfileSpace::free_flow_arcs() {
    path_.clear();
    const size_t start = free_flow_start();
    if (!first_hops_.empty()) path_.push_back(first_hops_[start].arc);
    Node node = starts()[start].node;
    while (!free_flow_ends(node)) {
        const Hop hop = free_flow_hop(node);
        path_.push_back(hop.arc);
        node = hop.to;
    }
    if (const auto last = std::ranges::find(last_hops_, node, &Hop::from); last != last_hops_.end())
        path_.push_back(last->arc);
    return path_;
}

ArcId ProfileSpace::arc_for(const Seed& seed) {
    if (seed.road == no_road) return free_step;
    seeds_.push_back(seed);
    return first_seed + static_cast<ArcId>(seeds_.size() - 1);
}

void ProfileSpace::bound(ArcId arc, Side side, Window window, Function& out) {
    seed_of(arc) != nullptr ? exact(arc, window, out) : functions_.bound(arc, side, window, out);
}

void ProfileSpace::exact(ArcId arc, Window window, Function& out) {
    const Seed* seed = seed_of(arc);
    if (seed == nullptr) return functions_.exact(arc, window, out);
    if (traffic_.is_constant(seed->road))
        return constant_function(seed->least(traffic_.image()), window, out);
    out = seed->function(traffic_, {window.from, std::max(window.from, window.to)});
}

Vector<Window> slices_of(Window window, Seconds length) {
    const double count = std::max(1.0, std::ceil(window.length() / length - 0.01));
    Vector<Window> slices{window};
    while (static_cast<double>(slices.size()) < count) {
        slices.back().to = window.from + window.length() * static_cast<double>(slices.size()) / count;
        slices.push_back({slices.back().to, window.to});
    }
    return slices;
}

}  // namespace tch
