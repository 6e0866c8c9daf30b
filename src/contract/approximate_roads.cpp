#include "contract/approximate_roads.h"

#include "base/checkpoint.h"
#include "network/curve_store.h"
#include "ttf/bounds/bounds_writer.h"

namespace tch {

void approximate_roads(Network& network, double epsilon) {
    CurveArrays& arrays = network.curves;
    // The curves that hold a road's numbers: a week's days, or its only one.
    const auto holders = [&](const Road& road) {
        const Curve& curve = arrays.curves[road.curve];
        return curve.shape == Shape::weekly
                   ? std::span<const CurveId>(arrays.weeks).subspan(curve.first, days_per_week)
                   : std::span(&road.curve, 1);
    };
    Vector<uint32_t> users(arrays.curves.size());
    for (const Road& road : network.roads)
        if (road.curve != no_curve)
            for (const CurveId id : holders(road)) ++users[id];

    // Shortcuts add their own error to this one.
    BoundsWriter writer(arrays.period, epsilon / 2);
    Function f;
    for (Road& road : network.roads) {
        if (road.curve == no_curve) continue;
        double share = 0;  // of their bytes
        for (const CurveId id : holders(road))
            share += static_cast<double>(arrays.curves[id].count * (arrays.curves[id].shape == Shape::corners
                                                                        ? sizeof(Point)
                                                                        : sizeof(double))) /
                     users[id];
        if (share <= sizeof(Bounds::Header)) continue;
        checkpoint();
        arrays.view().function(road.curve, road.scale, {0, arrays.period}, f);
        const std::span<const uint32_t> record = writer.approximate(f, f);
        if (static_cast<double>(record.size_bytes()) >= share) continue;
        road.curve = arrays.add(Bounds(record.data(), arrays.period)[Side::lower]);
        road.scale = 1;
    }
    drop_unused_curves(network);
}

}  // namespace tch
