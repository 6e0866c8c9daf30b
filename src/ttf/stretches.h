// A function that is worked out only where it is asked for, and nowhere twice.
#pragma once

#include "ttf/function.h"

namespace tch {

class Stretches {
  public:
    // It keeps its memory.
    void clear() {
        known_.clear();
        corners_.clear();
    }

    // The function on `window`. Calls work_out(part) for each part of `around` that is not yet known, which
    // returns the function on exactly that. `around` includes the window, and is not empty.
    template <class WorkOut>
    void get(Window window, Window around, Function& out, WorkOut work_out) {
        auto i =
            static_cast<size_t>(std::ranges::partition_point(
                                    known_, [&](const Stretch& s) { return s.window.to <= around.from; }) -
                                known_.begin());
        out.clear();
        for (Seconds at = around.from; at < around.to; at = known_[i++].window.to) {
            if (i == known_.size() || known_[i].window.from > at) {
                const Seconds until =
                    i == known_.size() ? around.to : std::min(around.to, known_[i].window.from);
                const FunctionView fresh = work_out(Window{at, until});
                known_.insert(known_.begin() + static_cast<ptrdiff_t>(i),
                              {departures(fresh), corners_.size(), fresh.size()});
                corners_.insert(corners_.end(), fresh.begin(), fresh.end());
            }
            const Stretch known = known_[i];
            const Window part{std::max(window.from, known.window.from), std::min(window.to, known.window.to)};
            if (part.from <= part.to)
                append_part(FunctionView(corners_).subspan(known.first, known.count), part, 0, out);
        }
    }

  private:
    struct Stretch {
        Window window;
        size_t first;  // of its corners
        size_t count;
    };

    Vector<Stretch> known_;  // in order, and they do not overlap
    Function corners_;
};

}  // namespace tch
