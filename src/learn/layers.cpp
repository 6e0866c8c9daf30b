#include "learn/layers.h"

namespace tch {

std::span<const uint32_t> Layers::groups(Likeness likeness) {
    for (const auto& [own, groups] : groupings_)
        if (own == likeness) return groups;
    return groupings_.emplace_back(likeness, groups_of(likeness, traits_)).second;
}

void Layers::add(const LayerPlan& plan, Lists<Factor> factors) {
    Layer layer{{}, groups(plan.likeness), std::move(factors)};
    for (size_t i = 0; i < hours_a_week; ++i) layer.slots.at(i) = slot_of(plan.times, i);
    layers_.push_back(std::move(layer));
}

Week Layers::factors(MapRoad map_road) const {
    Week product = baseline.shape(map_road);
    for (const Layer& layer : layers_) {
        const std::span<const Factor> own_factors = layer.of(map_road);
        if (own_factors.empty()) continue;
        Week by_slot;
        by_slot.fill(1);
        for (const Factor factor : own_factors) by_slot.at(factor.slot) = factor.value;
        for (size_t i = 0; i < hours_a_week; ++i) product[i] *= by_slot[layer.slots[i]];
    }
    return product;
}

double Layers::class_factor(MapRoad map_road) const {
    double product = 1;
    for (const Layer& layer : std::span(layers_).first(2))
        for (const Factor factor : layer.of(map_road)) product *= factor.value;
    return product;
}

}  // namespace tch
