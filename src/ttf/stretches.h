// A function that is worked out only where it is asked for, and nowhere twice.
#pragma once

#include "ttf/function.h"

namespace tch {

class Stretches {
  public:
    void clear() { known_.clear(); }

    // The function on `window`. Calls work_out(part) for each part of `around` that is not yet known, which
    // returns the function on exactly that. `around` includes the window, and is not empty.
    template <class WorkOut>
    void get(Window window, Window around, Function& out, WorkOut work_out) {
        auto i = static_cast<size_t>(
            std::partition_point(known_.begin(), known_.end(),
                                 [&](const Function& f) { return f.back().departure <= around.from; }) -
            known_.begin());
        out.clear();
        for (Seconds at = around.from; at < around.to; at = known_[i++].back().departure) {
            if (i == known_.size() || known_[i].front().departure > at) {
                const Seconds until =
                    i == known_.size() ? around.to : std::min(around.to, known_[i].front().departure);
                Function fresh = work_out(Window{at, until});
                known_.insert(known_.begin() + static_cast<ptrdiff_t>(i), std::move(fresh));
            }
            const Window known = departures(known_[i]);
            const Window part{std::max(window.from, known.from), std::min(window.to, known.to)};
            if (part.from <= part.to) append_part(known_[i], part, 0, out);
        }
    }

  private:
    Vector<Function> known_;  // in order, and they do not overlap
};

}  // namespace tch
