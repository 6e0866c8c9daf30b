// The one search for a trip: seeds in, a time or a path out, on the hierarchy or on the roads.
//
// Queries know nothing of points, turn restrictions or incidents. Seeds stand for the first two, and the
// traffic for the last. The object keeps its memory between trips.
#pragma once

#include "search/arrival.h"
#include "search/path.h"

namespace tch {

class Search {
  public:
    explicit Search(const Image& image)
        : image_(image), forward_(image), backward_(image), traced_(image), traced_backward_(image) {}

    // The earliest arrival for a departure at `start`, or `never`. Backward it is the latest departure for
    // a deadline, with both negated as in mode.h. If not exact, it may be off by allowed_error().
    template <bool backward>
    Progress time(const Traffic& traffic, const Seeds& origin, const Seeds& destination, Seconds start,
                  bool exact);

    // Null exactly where time() is `never`. The path lasts until the next call.
    const Path* run(const Traffic& traffic, const Seeds& origin, const Seeds& destination, Seconds start);

    // While it lives, calls of time() that end their search at one place share work. They should start at one
    // time, and in order of vertex.
    class Sharing {
      public:
        Sharing(Search& search, bool backward) : search_(search) {
            backward ? search.backward_.share_work(true) : search.forward_.share_work(true);
        }
        ~Sharing() {
            search_.forward_.share_work(false);
            search_.backward_.share_work(false);
        }
        Sharing(const Sharing&) = delete;
        Sharing& operator=(const Sharing&) = delete;

      private:
        Search& search_;
    };

  private:
    // In the order of the search. Without a vertex in `last`, the trip is `first` alone.
    struct Found {
        Progress at;
        Seed first{no_vertex};
        Seed last{no_vertex};
    };
    struct Question {
        const Traffic& traffic;
        const Seeds& origin;
        const Seeds& destination;
        Seconds start;
        bool exact;
        bool wants_roads;
    };

    template <class Mode>
    Found find(ArrivalQuery<Mode>& query, const Question& question);
    template <class Mode>
    Found on_hierarchy(ArrivalQuery<Mode>& query, const Question& question, Seconds cap);
    bool meets_incident(const Question& question, const Found& found, bool backward) const;
    Seed first_seed(const Seed& last) const;

    const Image& image_;
    ArrivalQuery<Forward> forward_;
    ArrivalQuery<Backward> backward_;
    ArrivalQuery<Traced> traced_;
    ArrivalQuery<TracedBackward> traced_backward_;
    Vector<Start> starts_;
    Seeds ends_;
    Vector<RoadId> roads_;  // of what was found, where they are wanted or may meet an incident
    PathMaker paths_;
};

}  // namespace tch
