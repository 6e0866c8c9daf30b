// The graph that a profile is searched in: a search space, with the seeds of the two places as arcs before
// and after it. So a trip between points is one search, and no step after this one tells a seed from an arc.
#pragma once

#include "search/arcs/arc_functions.h"
#include "traffic/seeds.h"

namespace tch {

// What a profile must get right.
enum class Fidelity {
    exact,
    estimate,  // each travel time, within allowed_error()
    quickest,  // the times that come within `exactness` of the least. Others may be longer, or missing at the
               // end.
};

class ProfileSpace : public SearchSpace {
  public:
    // The first of each list must have all others of its kind as ancestors, or at its own vertex. Seeds are
    // crossed under `traffic`, which is on the image's time, and closes none of them for good.
    ProfileSpace(const Image& image, const Traffic& traffic, std::span<const Seed> starts,
                 std::span<const Seed> ends);

    bool has_route() const { return has_route_; }
    // A place that is one vertex is that vertex's node. Any other has a node of its own.
    Node origin() const { return first_hops_.empty() ? source() : size(); }
    Node destination() const { return last_hops_.empty() ? target() : size() + 1; }
    Node node_count() const { return size() + 2; }
    bool has_seeds() const { return !first_hops_.empty() || !last_hops_.empty(); }

    // Confines it to the trips that leave within a slice and take no longer than this, and sweeps it. Returns
    // the times for which its least times then hold.
    Window confine_trips(Window slice, Seconds longest);
    // Whether those allow a trip that is so quick.
    bool may_take(Window slice, Seconds time);
    float rest_of(Node node) const { return node < size() ? rest()[node] : 0; }
    // Of the path that is best by them, until the next call.
    std::span<const ArcId> free_flow_arcs();
    // As each_hop_within(), with the seeds. It calls visit(hop, its least time).
    template <class Visit, class Done>
    void each_hop_to_destination(Seconds longest, Visit visit, Done done) {
        for (size_t i = 0; i < first_hops_.size(); ++i) visit(first_hops_[i], starts()[i].least);
        each_hop_within(
            static_cast<float>(longest * leeway()),
            [&](Hop hop, float least, bool /*leads*/) { visit(hop, least); }, done);
        for (size_t i = 0; i < last_hops_.size(); ++i) visit(last_hops_[i], ends()[i].least);
        if (!last_hops_.empty()) done(destination());
    }

    // As in ArcFunctions, for any hop's arc.
    void bound(ArcId arc, Side side, Window window, Function& out);
    void exact(ArcId arc, Window window, Function& out);
    // Null unless the arc is a part of a road.
    const Seed* seed_of(ArcId arc) const {
        return arc >= first_seed && arc != free_step ? &seeds_[arc - first_seed] : nullptr;
    }

    const Image& image() const { return image_; }
    ArcFunctions& functions() { return functions_; }
    Counters& counters() { return counters_; }

  private:
    // Past the numbers of any image's arcs.
    static constexpr ArcId first_seed = Expansion::most + 1;

    ArcId arc_for(const Seed& seed);

    const Image& image_;
    Traffic traffic_;
    Counters counters_;
    ArcFunctions functions_;
    Seeds seeds_;
    // From the origin and to the destination, in the order of starts() and ends().
    Vector<Hop> first_hops_;
    Vector<Hop> last_hops_;
    Vector<ArcId> path_;
    bool has_route_;
};

// Equal ones, of about this length at most.
Vector<Window> slices_of(Window window, Seconds length);

}  // namespace tch
