#include "contract/witnesses.h"

#include "base/tasks.h"
#include "ttf/bounds/bounds.h"

namespace tch {
namespace {

constexpr Spacing spacing{Spacing::quarter_hour};
constexpr size_t paths_tried = 2;
constexpr size_t tasks_per_thread = 4;
constexpr float no_path = std::numeric_limits<float>::infinity();

// Works down the elimination tree, and keeps what it knows of each vertex's ancestors.
class Witnesses {
  public:
    Witnesses(const Skeleton& skeleton, const Contracted& contracted, Seconds period)
        : skeleton_(skeleton),
          contracted_(contracted),
          period_(period),
          whole_{spacing, 0, spacing.count_in(period) + 1} {}

    void find_beaten(Vertex v, Vector<uint32_t>& out) {
        visit(v);
        for (Arc& arc : levels_[skeleton_.depth[v]].arcs)
            if (contracted_.ranges[arc.number].needed() && arc.own_mean != no_path && is_beaten(arc))
                out.push_back(arc.number);
    }

  private:
    struct Arc;
    // An arc of the same vertex, and the best path between its upper end and this one's.
    struct Detour {
        float mean = no_path;
        Arc* near = nullptr;
        Arc* far = nullptr;
    };
    struct Arc {
        uint32_t number;
        float own_mean;
        std::array<Detour, paths_tried> detours{};  // the quickest first
        // Upper bounds, once they are needed: on the arc, and on its quickest detour.
        Vector<float> own = {};
        Vector<float> by_detour = {};

        float best_mean() const { return std::min(own_mean, detours[0].mean); }
    };
    struct Level {
        Vertex vertex = no_vertex;
        Vector<Arc> arcs;
    };

    void visit(Vertex v) {
        const uint32_t depth = skeleton_.depth[v];
        if (levels_.size() <= depth) levels_.resize(depth + 1);
        Vector<Vertex> missing;
        for (; v != no_vertex && levels_[skeleton_.depth[v]].vertex != v; v = skeleton_.parent(v))
            missing.push_back(v);
        if (missing.empty()) return;
        // What lay below pointed into the levels that are replaced.
        for (size_t i = skeleton_.depth[missing.back()]; i < levels_.size(); ++i)
            levels_[i].vertex = no_vertex;
        for (size_t i = missing.size(); i-- > 0;) find_detours(missing[i]);
    }

    // A best path leaves a vertex by one of its arcs, and the rest of it joins two ancestors.
    void find_detours(Vertex v) {
        checkpoint();
        Level& level = levels_[skeleton_.depth[v]];
        level.vertex = v;
        level.arcs.clear();
        const Link first = skeleton_.higher.first[v];
        const Link end = skeleton_.higher.first[v + 1];
        for (uint32_t number = up_arc(first); number < up_arc(end); ++number) {
            const Contracted::Arc& arc = contracted_.arcs[number];
            level.arcs.push_back({number, arc.exists() ? arc.mean() : no_path});
        }
        const auto offer = [](Arc & arc, Arc & near, Arc & far) __attribute__((always_inline)) {
            Detour detour{near.own_mean + far.best_mean(), &near, &far};
            if (!(detour.mean < arc.detours.back().mean)) return;
            for (Detour& known : arc.detours)
                if (detour.mean < known.mean) std::swap(detour, known);
        };
        const auto own = [&](uint32_t number) -> Arc& { return level.arcs[number - up_arc(first)]; };
        for (Link link = first; link < end; ++link) {
            const Vertex above = skeleton_.higher.items[link];
            const auto upper = [&, arcs = levels_[skeleton_.depth[above]].arcs.data(),
                                offset = up_arc(skeleton_.higher.first[above])](uint32_t number) -> Arc& {
                return arcs[number - offset];
            };
            skeleton_.triangles_on(v, link, [&](Link side, Link top) {
                offer(own(up_arc(side)), own(up_arc(link)), upper(up_arc(top)));
                offer(own(down_arc(side)), own(down_arc(link)), upper(down_arc(top)));
                offer(own(up_arc(link)), own(up_arc(side)), upper(down_arc(top)));
                offer(own(down_arc(link)), own(down_arc(side)), upper(up_arc(top)));
            });
        }
    }

    void read(uint32_t arc, Side side, Samples& out) {
        if (const std::span<const uint32_t> record = contracted_.arcs[arc].any_bounds();
            !record.empty() && Sampled::starts(record.data()))
            return Sampled(record.data(), period_, side).read(spacing, out, spare_);
        // `most` is no bound on the arc itself, but on some path between its ends, which serves as well.
        const Range range = contracted_.ranges[arc];
        std::fill_n(out.reset(whole_.count), whole_.count,
                    side == Side::lower ? range.least : float_above(range.most * (1 + drift)));
    }

    const Vector<float>& own_bound(Arc& arc) {
        if (!arc.own.empty()) return arc.own;
        read(arc.number, Side::upper, linked_);
        arc.own.assign(linked_.data(), linked_.data() + whole_.count);
        return arc.own;
    }

    const Vector<float>& best_bound(Arc& arc) {
        if (!(arc.detours[0].mean < arc.own_mean)) return own_bound(arc);
        if (!arc.by_detour.empty()) return arc.by_detour;
        drive(arc, arc.detours[0]);
        arc.by_detour.assign(linked_.data(), linked_.data() + whole_.count);
        return arc.by_detour;
    }

    // Leaves an upper bound in linked_.
    void drive(const Arc& arc, const Detour& detour) {
        const bool leaves = arc.number == up_arc(arc.number / 2);
        const Vector<float>& far = best_bound(*detour.far);
        const Vector<float>& near = own_bound(*detour.near);
        const Vector<float>& second = leaves ? far : near;
        std::ranges::copy(leaves ? near : far, linked_.reset(whole_.count));
        const Window times = linked_.range();
        // After weeks on the first part, a float no longer tells when the second is entered.
        if (!(times.to <= 2 * week)) return add(linked_, std::ranges::max(second), Side::upper);
        const GridPart entered = stretch_entered(whole_, times);
        const auto lap = static_cast<int64_t>(whole_.count - 1);
        float* values = spare_.reset(entered.count);
        for (int64_t at = (entered.first + lap) % lap, left = static_cast<int64_t>(entered.count); left > 0;
             at = 0) {
            const int64_t run = std::min(left, lap - at);
            values = std::copy_n(second.begin() + at, run, values);
            left -= run;
        }
        link(linked_, whole_, spare_, entered, Side::upper);
        linked_.close(Side::upper);
    }

    // Both bounds are straight between two samples. So a detour that is quicker at both is so throughout.
    bool is_beaten(Arc& arc) {
        if (!(arc.detours[0].mean < arc.own_mean)) return false;
        checkpoint();
        read(arc.number, Side::lower, lower_);
        lower_.pad(no_path);
        open_.assign(whole_.count + lane_count, 0);
        std::fill_n(open_.begin(), whole_.count - 1, -1);
        for (const Detour& detour : arc.detours) {
            if (!(detour.mean < arc.own_mean * slowest_detour)) break;
            drive(arc, detour);
            linked_.pad(0);
            bool is_open = false;
            in_lanes([&] {
                const auto loses = [&](size_t j) __attribute__((always_inline)) {
                    return load(linked_.data() + j) * (1 + drift) + static_cast<float>(exactness) >=
                           load(lower_.data() + j);
                };
                Ints left{};
                for (size_t j = 0; j + 1 < whole_.count; j += lane_count) {
                    const Ints open = load(&open_[j]) & (loses(j) | loses(j + 1));
                    store(&open_[j], open);
                    left |= open;
                }
                is_open = any(left);
            });
            if (!is_open) return true;
        }
        return false;
    }

    // Sums of floats drift by less.
    static constexpr float drift = 2e-4F;
    // One that is slower than this on average seldom wins where the others lose.
    static constexpr float slowest_detour = 1.1F;

    const Skeleton& skeleton_;
    const Contracted& contracted_;
    Seconds period_;
    GridPart whole_;
    Vector<Level> levels_;  // by depth
    Samples lower_;
    Samples linked_;
    Samples spare_;
    Vector<int32_t> open_;  // all bits for each line on which no detour has won
};

}  // namespace

// A dropped arc is on no quickest route, so others may be dropped on its strength, and the order does not
// matter.
void drop_beaten_arcs(const Skeleton& skeleton, Seconds period, Vertex least_size, unsigned threads,
                      Contracted& contracted) {
    Vector<Vertex> high;
    for (Vertex v = skeleton.size(); v-- > 0;)
        if (skeleton.subtree_size[v] >= least_size) high.push_back(v);
    Vector<Vector<uint32_t>> beaten(threads == 1 ? 1 : threads * tasks_per_thread);
    Tasks tasks;
    for (size_t i = 0; i < beaten.size(); ++i)
        tasks.spawn([&, i](unsigned /*worker*/) {
            Witnesses witnesses(skeleton, contracted, period);
            for (size_t k = high.size() * i / beaten.size(); k < high.size() * (i + 1) / beaten.size(); ++k)
                witnesses.find_beaten(high[k], beaten[i]);
        });
    tasks.run(threads);
    for (const Vector<uint32_t>& arcs : beaten)
        for (const uint32_t arc : arcs) contracted.ranges[arc] = {};
}

}  // namespace tch
