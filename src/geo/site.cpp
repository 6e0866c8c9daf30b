#include "geo/site.h"

namespace tch {

Site::Site(const Traffic& traffic, Seconds time, const Spot& spot, End end)
    : nearest(snap(traffic, spot, {LineRecord::any_use, time}, end)) {
    if (!nearest) return;
    const uint32_t use = use_for(end);
    const auto closes = [&](const Seed& seed) {
        return seed.road != no_road && traffic.closes_for_good(seed.road);
    };
    if ((nearest->uses & use) == 0 || std::all_of(nearest->seeds.begin(), nearest->seeds.end(), closes))
        sound = snap(traffic, spot, {use, never}, end);
    place = {nearest->seeds, sound ? sound->seeds : Seeds()};
}

}  // namespace tch
