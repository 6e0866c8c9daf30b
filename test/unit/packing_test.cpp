// The image's narrow records, and the loops over them.
#include "base/containers/numbers.h"
#include "image/expansion_layout.h"
#include "property.h"
#include "search/arcs/arc_scans.h"

namespace tch::test {
namespace {

TEST(Packing, NumbersComeBackAtEveryWidth) {
    for (unsigned width = 1; width <= 64; ++width) {
        const uint64_t mask = UINT64_MAX >> (64 - width);
        const auto at = [](uint64_t distance) {
            return static_cast<int64_t>(distance + (uint64_t{1} << 63U));
        };
        Vector<int64_t> numbers{at(mask), at(0)};
        for (uint64_t i = 0; i < 130; ++i) numbers.push_back(at(i * 0x9E3779B97F4A7C15 & mask));
        const Vector<uint64_t> words = pack_numbers(numbers);
        ASSERT_TRUE(Numbers<int64_t>::sound(words));
        EXPECT_LE(words.size(), numbers.size() * width / 64 + 5);
        EXPECT_EQ(Numbers<int64_t>(words).unpack(), numbers) << width;
        EXPECT_EQ(Numbers<int64_t>(words).slice(7, 100).slice(3, 5)[1], numbers[11]);
    }
    EXPECT_TRUE(Numbers<Vertex>(pack_numbers(Vector<Vertex>())).empty());
}

TEST(Packing, AKeyAndItsFloorsLieJustUnderTheirTimes) {
    check_property(2000, [] {
        const auto least = static_cast<float>(std::pow(10, draw_real(-3, 12)));
        const auto floor = static_cast<float>(least * draw_real(1, 6));
        const auto depth = static_cast<uint32_t>(draw(0, most_height - 1));
        const bool has_bounds = one_in(2);
        const ArcKey key(least, depth, has_bounds);
        const ArcKey raised = key.raised_to(key.level_under(floor));
        require_between(least * (1 - 1.0 / 1024), key.least(), least, "the least time");
        require_between(std::min(floor, 4 * key.least()) * (1 - 1.0 / 128), raised.least(), floor,
                        "the floor");
        require(raised.depth() == depth && raised.has_bounds() == has_bounds, "the other fields");
    });
}

void check_scans(ArcScans scans) {
    constexpr float none = std::numeric_limits<float>::infinity();
    check_property(500, [&] {
        std::vector<float> labels(100);
        for (float& label : labels) label = one_in(4) ? none : static_cast<float>(draw_real(0, 1000));
        const auto count = static_cast<uint32_t>(draw(0, ArcScans::most_in_mask));
        std::vector<ArcKey> keys(count + floor_block, ArcKey(0, most_height - 1, false));
        const float limit = one_in(5) ? none : static_cast<float>(draw_real(0, 2000));
        float least = none;
        uint64_t within = 0;
        for (uint32_t i = 0; i < count; ++i) {
            keys[i] = ArcKey(static_cast<float>(draw_real(0, 1000)), draw(0, 99), one_in(2));
            const float sum = keys[i].least() + labels[keys[i].depth()];
            least = std::min(least, sum);
            if (sum <= limit) within |= uint64_t{1} << i;
        }
        require(scans.least_sum(keys.data(), count, labels.data()) == least, "the least sum");
        require(scans.sums_within(keys.data(), count, labels.data(), limit) == within, "the sums within");
    });
}

TEST(Packing, ThePlainScansGiveTheSumsBits) { check_scans(ArcScans::plain()); }

TEST(Packing, TheVectorScansGiveTheSumsBits) {
    const std::optional<ArcScans> scans = ArcScans::vectorised();
    if (!scans) GTEST_SKIP() << "this processor has no AVX2";
    ASSERT_NE(scans->least_sum, ArcScans::plain().least_sum);
    check_scans(*scans);
}

TEST(Packing, TheLastRunFitsItsBits) {
    const RoadId first = Expansion::most_in_runs - Expansion::longest_run;
    for (const auto& [start, count] : {std::pair(first, Expansion::longest_run),
                                       {Expansion::most_in_runs - 2, 2},
                                       {Expansion::most - 1, 1}}) {
        const Expansion expansion = Expansion::of_roads(start, count);
        EXPECT_TRUE(expansion.exists() && expansion.is_roads());
        EXPECT_EQ(std::pair(expansion.first_road(), expansion.road_count()), std::pair(start, count));
    }
}

}  // namespace
}  // namespace tch::test
