// The lengths and extra costs of the arcs that a matrix crosses by their functions, without unpacking them.
//
// An arc is unpacked once, and the function of that route is laid over the arc's own. Wherever the two agree,
// the route is a quickest one, and its sums serve.
#pragma once

#include "search/arcs/unpacker.h"
#include "search/rows/row_window.h"

namespace tch {

class WindowRoutes {
  public:
    // Both must outlive it.
    WindowRoutes(const Image& image, RowWindow& window, Odometer& odometer)
        : image_(image), window_(window), odometer_(odometer), unpacker_(image, counter_) {}

    // Of an arc that the window has a function for, in its `slot`. The departure is never negated.
    Amounts at(size_t slot, ArcId arc, Seconds departure) {
        if (slot >= firsts_.size()) firsts_.resize(2 * slot + 1);
        for (const Span* span = &spans_[firsts_[slot]];; span = &spans_[span->next]) {
            if (departure > span->window.from && departure < span->window.to) return span->amounts;
            if (span->next == 0) return learn(slot, arc, departure);
        }
    }

  private:
    struct Span {
        Window window{never, -never};
        Amounts amounts;
        uint32_t next = 0;
    };

    Amounts learn(size_t slot, ArcId arc, Seconds departure);
    void add(size_t slot, Window window, Amounts amounts);

    const Image& image_;
    RowWindow& window_;
    Odometer& odometer_;
    NoCounters counter_;
    Unpacker<Measured> unpacker_;
    Vector<uint32_t> firsts_;  // by slot
    Vector<Span> spans_ = Vector<Span>(1);
    Vector<Expansion> route_;
};

}  // namespace tch
