#include "traffic/live.h"

namespace tch {

Bundle Live::index(const Image& image, const Feed& feed) {
    Vector<RoadId> roads;
    Vector<Seconds> found;
    Vector<double> pace{1};
    feed.each_time(image, [&](int64_t /*edge_id*/, bool /*reverse*/, Numbers<RoadId> copies, Seconds time) {
        // Any predicted time is at least the least. One at night is likely to be close to it.
        constexpr Seconds night = 3 * hour;
        if (const Seconds usual = image.drive(copies[0], night) - night; time < pace[0] * usual)
            pace[0] = time / usual;
        for (const RoadId road : copies) {
            roads.push_back(road);
            found.push_back(time);
        }
    });
    const Vector<RoadSet::Block> blocks = RoadSet::blocks_of(image.roads.size(), roads);
    Vector<Seconds> times(roads.size());
    for (size_t i = 0; i < roads.size(); ++i) times[RoadSet{blocks}.number_of(roads[i])] = found[i];
    const Feed::Head& head = feed.head;
    const Vector<Timestamp> edges{head.observed_at, head.observed_at + head.hold,
                                  head.observed_at + head.hold + head.fade};
    return bundle(edges, blocks, times, pace);
}

}  // namespace tch
