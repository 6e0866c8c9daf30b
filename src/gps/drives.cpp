#include "gps/drives.h"

#include <utility>

namespace tch {
namespace {

class DriveMaker {
  public:
    DriveMaker(const Image& image, const std::function<void(const Drive&)>& visit)
        : image_(image), visit_(visit) {}

    void add(const Leg& leg) {
        if (leg.starts_part) end_part();
        double length = 0;
        for (const Piece& piece : leg.pieces) length += piece.length;
        const Seconds departure = leg.from.time + leg.from.stay;
        Seconds time = leg.from.time;
        double driven = 0;
        for (const Piece& piece : leg.pieces) {
            if (piece.begins) {
                if (piece.length > 0) flush();
                stretches_.push_back({piece.map_road, piece.from, piece.from, time, time});
            }
            driven += piece.length;
            time = &piece == &leg.pieces.back()
                       ? leg.to.time
                       : departure + (leg.to.time - departure) * (length > 0 ? driven / length : 0);
            stretches_.back().to = piece.to;
            stretches_.back().left = time;
        }
        stretches_.back().left += leg.to.stay;
    }

    // A part neither starts nor ends with an edge of which it drives nothing.
    void end_part() {
        while (stretches_.size() > 1 && !stretches_.back().moves()) {
            stretches_[stretches_.size() - 2].left = stretches_.back().left;
            stretches_.pop_back();
        }
        flush();
        stretches_.clear();
        started_ = false;
    }

  private:
    struct Stretch {
        MapRoad map_road;
        float from;
        float to;
        Seconds entered;
        Seconds left;

        bool moves() const { return to > from; }
    };

    void flush() {
        if (std::ranges::none_of(stretches_, &Stretch::moves)) return;
        const Seconds start = stretches_[0].entered;
        for (Stretch stretch : stretches_) {
            if (!started_ && !stretch.moves()) continue;
            if (!std::exchange(started_, true)) {
                ++part_;
                stretch.entered = start;
            }
            const LineRecord& line = image_.lines[stretch.map_road / 2];
            const bool reverse = stretch.map_road % 2 == 1;
            const auto fraction = [&](double share) { return reverse ? 1 - share : share; };
            visit_({part_, line.edge_id, reverse, fraction(stretch.from), fraction(stretch.to),
                    stretch.entered, stretch.left, (double{stretch.to} - stretch.from) * line.length});
        }
        stretches_.clear();
    }

    const Image& image_;
    const std::function<void(const Drive&)>& visit_;
    Vector<Stretch> stretches_;  // the last that moves, and any after it
    int32_t part_ = 0;
    bool started_ = false;
};

}  // namespace

void each_drive(const Image& image, Matcher& matcher, const Trace& trace,
                const std::function<void(const Drive&)>& visit) {
    DriveMaker maker(image, visit);
    matcher.match(trace, [&](const Leg& leg) { maker.add(leg); });
    maker.end_part();
}

}  // namespace tch
