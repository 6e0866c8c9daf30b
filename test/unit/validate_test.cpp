// An image with any bytes changed, checksum included, is refused or answers: it never crashes or hangs.
#include "image/validate.h"

#include <cstring>

#include "base/error.h"
#include "model.h"
#include "profile/profile.h"
#include "property.h"
#include "query/inspect/verify.h"
#include "search/rows/one_to_many.h"
#include "search/trip/search.h"

namespace tch::test {
namespace {

void damage(Bytes& bytes) {
    const Header header = read_header(bytes);
    for (int i = draw(1, 3); i > 0; --i) {
        const Extent extent = header.extents.at(draw(0, 26));
        const size_t at = std::min<size_t>(extent.offset + 4 * draw(0, static_cast<int>(extent.count) * 2),
                                           bytes.size() - 4);
        uint32_t word = 0;
        std::memcpy(&word, &bytes[at], sizeof word);
        word = draw_from<uint32_t>(
            {0, UINT32_MAX, word + 1, word + 4, word - 4, word ^ 1U << draw(0, 31), 0x7FF00000});
        std::memcpy(&bytes[at], &word, sizeof word);
    }
    seal(bytes, header.summary);
}

void ask_everything(const Image& image, Vertex source, Vertex target, Seconds time) {
    ArrivalQuery<>(image).arrival(source, target, time, one_in(2));
    ArrivalQuery<Backward>(image).arrival(target, source, -time, one_in(2));
    Search(image).run(image, {{source}}, {{target}}, time);
    const std::array targets{source, target};
    OneToMany<Forward> rows(image, targets);
    for (int i = 0; i < 16; ++i) rows.row(source, {time}, i % 2 == 0);
    if (ProfileQuery query(image, source, target); query.has_route())
        query.profile({time, time + 3 * hour},
                      draw_from({Fidelity::exact, Fidelity::estimate, Fidelity::quickest}));
    verify(image, 2, 1);
}

TEST(Validate, DamageGivesAnErrorOrAnAnswer) {
    int refused = 0;
    int passed = 0;
    check_property(400, [&] {
        const Model model = draw_model();
        const Built built(model, draw_options());
        for (int i = 0; i < 10; ++i) {
            Bytes bytes = built.bytes;
            damage(bytes);
            const Trip trip = draw_trip(model);
            const MemoryLimit limit(size_t{100} << 20U, "the test's limit");
            try {
                const Image image(bytes);
                ++refused;
                validate(image);
                --refused;
                ++passed;
                ask_everything(image, built.vertex(trip.source), built.vertex(trip.target), trip.departure);
            } catch (const Error& error) {
                require(error.fault == Fault::corrupt || error.fault == Fault::internal ||
                            error.fault == Fault::limit || error.fault == Fault::budget,
                        error.what());
            }
        }
    });
    EXPECT_GT(refused, 500);
    EXPECT_GT(passed, 500);
}

TEST(Validate, AnEarlierFormatLacksLaterSectionsAndSaysSoOnlyWhenAsked) {
    constexpr size_t sections_of_format_1 = 32;
    Built built(grid(3, 10, {}), BuildOptions::of(0.01));
    Header header = read_header(built.bytes);
    header.version = 1;
    std::fill(header.extents.begin() + sections_of_format_1, header.extents.end(), Extent{});
    std::memcpy(built.bytes.data(), &header, sizeof header);
    seal(built.bytes, header.summary);
    const Image image(built.bytes);
    validate(image);
    EXPECT_EQ(ArrivalQuery<>(image).arrival(built.vertex(0), built.vertex(8), 0), 40);
    image.require_format(1, "trips");
    try {
        image.require_format(2, "this");
        ADD_FAILURE();
    } catch (const Error& error) {
        EXPECT_EQ(error.report.message, "the hierarchy is too old for this");
        EXPECT_EQ(error.report.hint, "Build it again with replace => true.");
    }
}

TEST(Validate, AContradictionInASoundImageIsAnInternalError) {
    Built built(grid(8, 600, {{0, 600}, {8 * hour, 2400}}), BuildOptions::of(0.01));
    // Least times far above the true ones pass every check of the structure.
    for (const ArcKey& key : built.image.arc_keys)
        const_cast<ArcKey&>(key) = ArcKey(1e9F, key.depth(), key.has_bounds());
    seal(built.bytes, built.image.summary());
    validate(built.image);
    try {
        ArrivalQuery<>(built.image).arrival(built.vertex(0), built.vertex(63), 0);
        ADD_FAILURE();
    } catch (const Error& error) {
        EXPECT_EQ(error.fault, Fault::internal);
    }
}

TEST(Validate, AChangeWithoutANewChecksumIsRefused) {
    Built built(grid(3, 10, {}), BuildOptions::of(0.01));
    built.bytes.back() ^= std::byte{1};
    EXPECT_THROW(validate(built.image), Error);
}

}  // namespace
}  // namespace tch::test
