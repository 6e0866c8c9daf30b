#include "search/rows/row_window.h"

#include "base/checkpoint.h"
#include "base/error.h"

namespace tch {
namespace {

// Working out an arc's function costs about this many unpackings.
constexpr uint16_t uses_before_function = 10;
constexpr size_t parts_per_corner = 2;
// What choices remember is dropped after so many corners have been worked out from it.
constexpr size_t corners_per_memory = size_t{1} << 20U;
// Functions lie side by side, in stores that double up to this many corners.
constexpr size_t smallest_store = 256;
constexpr size_t largest_store = size_t{1} << 18U;

// The same function for a backward search.
void turn_round(Function& f) {
    std::reverse(f.begin(), f.end());
    for (Point& p : f) p = {-p.arrival, -p.departure};
}

}  // namespace

RowWindow::RowWindow(const Image& image, bool backward, Window window, size_t memory)
    : image_(image), backward_(backward), window_(window), memory_left_(memory) {
    expansions_.emplace(image_, counters_);
}

template <class WorkOut>
FunctionView RowWindow::function_by(WorkOut work_out) {
    checkpoint();
    try {
        work_out();
    } catch (const Error& error) {
        // Roads that take years have no functions, but can be driven.
        if (error.fault != Fault::limit) throw;
        expansions_.emplace(image_, counters_);
        scratch_.clear();
    }
    if (backward_) turn_round(scratch_);
    return scratch_;
}

FunctionView RowWindow::lower_bound(size_t slot, ArcId arc) {
    if (image_.arc_keys[arc].least() > image_.period()) return {};
    function_by([&] { expansions_->bound(arc, Side::lower, departures(), scratch_); });
    // Without bounds, that is the function itself.
    if (image_.arc(arc).form != ArcRecord::Form::bounded) keep(slot);
    return scratch_;
}

FunctionView RowWindow::lower_bound(size_t slot, const Seed& seed, const Traffic& traffic) {
    function_by([&] { scratch_ = seed.function(traffic, departures()); });
    // A part of a road takes all of a wait and only a share of the driving. So it jumps where a wait begins,
    // and only driving it says on which side an instant lies.
    const auto waits_or_jumps = [](Point a, Point b) {
        const Seconds rise = b.arrival - a.arrival;
        return rise <= waiting_slope * (b.departure - a.departure) ||
               rise * waiting_slope >= b.departure - a.departure;
    };
    if (std::ranges::adjacent_find(scratch_, waits_or_jumps) != scratch_.end()) return {};
    keep(slot);
    return scratch_;
}

FunctionView RowWindow::use(size_t slot, ArcId arc, unsigned count) {
    uint16_t& uses = kept_[slot].uses;
    if (uses >= uses_before_function || (uses += count) < uses_before_function || memory_left_ == 0 ||
        image_.arc_keys[arc].least() > image_.period())
        return {};
    if (since_forgetting_ > std::min(corners_per_memory, memory_left_ / (8 * sizeof(Point)))) {
        expansions_.emplace(image_, counters_);
        since_forgetting_ = 0;
    }
    function_by([&] { expansions_->exact(arc, departures(), scratch_); });
    since_forgetting_ += scratch_.size();
    keep(slot);
    return scratch_;
}

void RowWindow::keep(size_t slot) {
    const Function& f = scratch_;
    Kept& kept = kept_[slot];
    kept.uses = uses_before_function;
    // Backward, the function of a road that closes for good starts late.
    if (f.size() < 2 || f.size() > UINT16_MAX || f.front().departure > window_.from) return;
    // The parts of a time at the window's end may round up to one more.
    const size_t parts = (f.size() - 2) * parts_per_corner + 1;
    const size_t room = f.size() + (sizeof(uint16_t) * (parts + 1) + sizeof(Point) - 1) / sizeof(Point);
    if (stores_.empty() || stores_.back().capacity() - stores_.back().size() < room) {
        const size_t size = std::max(
            room, stores_.empty() ? smallest_store : std::min(largest_store, 2 * stores_.back().capacity()));
        memory_left_ -= std::min(memory_left_, size * sizeof(Point));
        if (memory_left_ == 0) return;
        stores_.emplace_back().reserve(size);
    }
    // It stays within its capacity, so no function moves.
    Function& store = stores_.back();
    Point* corners = store.data() + store.size();
    store.insert(store.end(), f.begin(), f.end());
    store.resize(store.size() + room - f.size());
    kept = {corners, std::min(window_.to, f.back().departure),
            static_cast<float>(static_cast<double>(parts) / window_.length()),
            static_cast<uint16_t>(f.size()), uses_before_function};
    uint16_t corner = 0;
    for (size_t part = 0; part <= parts; ++part) {
        // A corner that lies in an earlier part has been passed by every time in this one.
        while (corner + 2U < f.size() &&
               (f[corner + 1].departure < window_.from || part_of(kept, f[corner + 1].departure) < part))
            ++corner;
        std::memcpy(reinterpret_cast<std::byte*>(corners + f.size()) + sizeof corner * part, &corner,
                    sizeof corner);
    }
}

Vector<Window> RowWindow::where_quickest(size_t slot, std::span<const Expansion> route) {
    Function own(kept_[slot].corners, kept_[slot].corners + kept_[slot].corner_count);
    if (backward_) turn_round(own);
    expansions_->exact(route, departures(), scratch_);
    Vector<Window> found;
    find_earlier(scratch_, own, margin, found);
    return found;
}

}  // namespace tch
