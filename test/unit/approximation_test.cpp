// Imai-Iri, and bounds in their stored form.
#include "drawn_function.h"
#include "ttf/bounds/sampled_writer.h"
#include "ttf/bounds/slice.h"

namespace tch::test {
namespace {

std::vector<Gate> draw_band(int most_gates) {
    std::vector<Gate> gates;
    const double roughness = draw_from({1.0, 3.0, 10.0});
    double centre = 0;
    for (int i = draw(2, most_gates); i > 0; --i) {
        centre += draw_real(-roughness, roughness);
        const double half = draw_real(0.2, 1.5);
        gates.push_back(
            {(gates.empty() ? 0 : gates.back().time) + draw_real(0.5, 3), centre - half, centre + half});
    }
    return gates;
}

Gate gate_at(const std::vector<Gate>& gates, Seconds time) {
    size_t i = 1;
    while (i + 1 < gates.size() && gates[i].time < time) ++i;
    const Gate a = gates[i - 1];
    const Gate b = gates[i];
    const double share = (time - a.time) / (b.time - a.time);
    return {time, a.low + share * (b.low - a.low), a.high + share * (b.high - a.high)};
}

// Both ends must be in the band.
bool segment_fits(const std::vector<Gate>& gates, Sample a, Sample b, double slack) {
    return std::all_of(gates.begin(), gates.end(), [&](const Gate& gate) {
        if (gate.time <= a.time || gate.time >= b.time) return true;
        const double value = a.value + (b.value - a.value) * (gate.time - a.time) / (b.time - a.time);
        return value >= gate.low - slack && value <= gate.high + slack;
    });
}

// The fewest corners of any polyline whose corners lie on a fine lattice in the band.
size_t fewest_by_brute_force(const std::vector<Gate>& gates) {
    constexpr int columns = 10;
    constexpr int levels = 10;
    std::vector<Sample> lattice;
    for (size_t i = 0; i < gates.size(); ++i)
        for (int c = 0; c < (i + 1 < gates.size() ? columns : 1); ++c) {
            const Gate gate =
                c == 0 ? gates[i]
                       : gate_at(gates, gates[i].time + (gates[i + 1].time - gates[i].time) * c / columns);
            for (int level = 0; level <= levels; ++level)
                lattice.push_back({gate.time, gate.low + (gate.high - gate.low) * level / levels});
        }
    std::vector<size_t> corners(lattice.size(), SIZE_MAX / 2);
    std::fill_n(corners.begin(), levels + 1, 1);
    for (size_t to = 0; to < lattice.size(); ++to)
        for (size_t from = 0; lattice[from].time < lattice[to].time; ++from)
            if (corners[from] + 1 < corners[to] && segment_fits(gates, lattice[from], lattice[to], 0))
                corners[to] = corners[from] + 1;
    return *std::min_element(corners.end() - levels - 1, corners.end());
}

TEST(ImaiIri, StaysInItsBand) {
    check_property(1000, [] {
        const std::vector<Gate> gates = draw_band(60);
        ImaiIri fitter;
        const std::span<const Sample> fit = fitter.fit(gates);
        require(fit.front().time == gates.front().time && fit.back().time == gates.back().time,
                "it does not span the band");
        for (size_t i = 0; i < fit.size(); ++i) {
            const Gate gate = gate_at(gates, fit[i].time);
            require_between(gate.low - 1e-6, fit[i].value, gate.high + 1e-6, "corner");
            require(
                i == 0 || (fit[i - 1].time <= fit[i].time && segment_fits(gates, fit[i - 1], fit[i], 1e-6)),
                "a segment leaves the band");
        }
    });
}

// The fit is a polyline in the band, so it cannot beat the optimum; and no lattice polyline beats it.
TEST(ImaiIri, BruteForceFindsNoFewerCorners) {
    int runs = 0;
    int equal = 0;
    check_property(200, [&] {
        const std::vector<Gate> gates = draw_band(9);
        const size_t corners = ImaiIri().fit(gates).size();
        const size_t brute = fewest_by_brute_force(gates);
        require(corners <= brute, "brute force needs fewer corners");
        ++runs;
        equal += corners == brute ? 1 : 0;
    });
    EXPECT_GT(equal, runs * 9 / 10) << "the lattice is too coarse to be a test";
}

TEST(ImaiIri, PutsCornersBetweenGates) {
    // Straight up to a peak between the two middle gates, and straight down.
    const std::vector<Gate> gates{{0, 0, 0.1}, {4, 4, 4.1}, {5, 4.4, 5.2}, {6, 4, 4.1}, {10, 0, 0.1}};
    EXPECT_EQ(ImaiIri().fit(gates).size(), 3);
}

TEST(Bounds, HoldAndStayFifoAfterRounding) {
    check_property(1500, [] {
        const Seconds period = draw_from({day, week});
        const Function exact = draw_function(period);
        Function lower = exact;
        Function upper = exact;
        if (one_in(2)) {
            const Seconds tolerance = mean_travel_time(exact) * draw_from({1e-4, 1e-2});
            simplify(exact, Side::lower, tolerance, lower);
            simplify(exact, Side::upper, tolerance, upper);
        }
        BoundsWriter writer(period, draw_from({0.01, 1e-6, 0.001, 0.1, 1.0, never}));
        const std::span<const uint32_t> record = writer.write(lower, upper);
        require(Bounds::check(record) == record.size(), "the record is malformed");
        const Bounds bounds(record.data(), period);

        Function low;
        Function high;
        bounds[Side::lower].function({0, period}, low);
        bounds[Side::upper].function({0, period}, high);
        for (const Function* stored : {&low, &high})
            for (const Seconds time : probes(exact, *stored)) {
                const Seconds truth = evaluate(exact, time);
                require_between(evaluate(low, time) - margin, truth, evaluate(high, time) + margin,
                                "as functions");
                require_between(bounds[Side::lower].travel_time(time) - margin, truth - time,
                                bounds[Side::upper].travel_time(time) + margin, "as numbers");
            }
        // function() would hide a fall, so the numbers are asked, across the period's end too.
        std::vector<Seconds> times = probes(low, exact);
        std::sort(times.begin(), times.end());
        times.push_back(period + times.front());
        for (size_t i = 1; i < times.size(); ++i)
            require(times[i - 1] + bounds[Side::lower].travel_time(times[i - 1]) <=
                        times[i] + bounds[Side::lower].travel_time(times[i]) + 1e-7,
                    "the lower bound is not FIFO");
        require_fifo(high);
    });
}

void require_on_side(const Samples& samples, GridPart part, Side side, FunctionView exact) {
    const Seconds step = part.spacing.seconds();
    Function bound;
    for (size_t i = 0; i < samples.size(); ++i) {
        const Seconds departure = static_cast<double>(part.first + static_cast<int64_t>(i)) * step;
        bound.push_back({departure, departure + samples[i]});
    }
    for (const Seconds time : probes(bound, exact)) {
        const Seconds gap = evaluate(exact, time) - evaluate(bound, time);
        require_between(-margin, side == Side::lower ? gap : -gap, never,
                        "the truth's distance from the bound");
    }
}

TEST(Grid, SamplingHalvingAndLinkingKeepTheirSide) {
    check_property(1500, [] {
        const Function first = draw_function(day);
        const Function second = draw_function(day);
        const Side side = draw_from({Side::lower, Side::upper});
        const Spacing spacing{static_cast<unsigned>(draw(0, Spacing::quarter_hour))};
        const GridPart part{spacing, 2 * draw(-20, 200), 2 * static_cast<size_t>(draw(1, 150)) + 1};
        const Seconds from = static_cast<double>(part.first) * spacing.seconds();
        Function before;
        unroll(first, day, {from, from + static_cast<double>(part.count) * spacing.seconds()}, before);
        Samples samples;
        sample(first, day, side, part, samples);
        require_on_side(samples, part, side, before);

        Samples other;
        halve(samples, side, other);
        require_on_side(other, {{spacing.level + 1}, part.first / 2, other.size()}, side, before);

        const GridPart entered = stretch_entered(part, samples.range());
        sample(second, day, side, entered, other);
        link(samples, part, other, entered, side);
        Function after;
        Function both;
        unroll(second, day, arrivals(before), after);
        link(before, after, both);
        require_on_side(samples, part, side, both);
    });
}

TEST(Grid, StoredSamplesHoldInBothDirections) {
    check_property(800, [] {
        const Seconds period = draw_from({day, week});
        const Function exact = draw_function(period);
        const Spacing spacing{Spacing::quarter_hour};
        std::array<Samples, 2> bounds;
        sample(exact, period, Side::lower, {spacing, 0, spacing.count_in(period) + 1}, bounds[0]);
        sample(exact, period, Side::upper, {spacing, 0, spacing.count_in(period) + 1}, bounds[1]);
        SampledWriter writer(period);
        const auto record =
            writer.write(bounds[0], bounds[1], spacing, travel_times(exact), draw_from({1e6, 1e3, 10.0}));
        require((Sampled::starts(record.data()) ? Sampled::check(record, period) : Bounds::check(record)) ==
                    record.size(),
                "the record is malformed");
        for (const Side side : {Side::lower, Side::upper})
            read_bound(record.data(), period, side, [&](const auto& bound) {
                const double sign = side == Side::lower ? 1 : -1;
                Function f;
                bound.function({0, period}, f);
                for (const Seconds time : probes(exact, f)) {
                    const Seconds truth = evaluate(exact, time);
                    require(sign * (truth - evaluate(f, time)) >= -margin, "as a function");
                    require(sign * (truth - time - bound.travel_time(time)) >= -margin, "as a number");
                    require(sign * (bound.latest(truth + sign * margin).departure -
                                    latest_periodic(exact, period, truth).departure) >=
                                -margin,
                            "backward");
                }
            });
    });
}

// Crosses an arc by its stored samples where that is possible, and else by its function.
void cross_somehow(const Slice& slice, FunctionView arc, Side side, Slice::Bound& bound) {
    const Spacing spacing{static_cast<unsigned>(draw(3, 5))};
    std::array<Samples, 2> samples;
    sample(arc, day, Side::lower, {spacing, 0, spacing.count_in(day) + 1}, samples[0]);
    sample(arc, day, Side::upper, {spacing, 0, spacing.count_in(day) + 1}, samples[1]);
    SampledWriter writer(day);
    const auto record = writer.write(samples[0], samples[1], spacing, travel_times(arc), 1e6);
    if (!one_in(3) && Sampled::starts(record.data()) &&
        slice.cross(bound, Sampled(record.data(), day, side), side, bound))
        return;
    Function part;
    unroll(arc, day, slice.entered(bound), part);
    slice.cross(bound, part, side, bound);
}

TEST(Slice, BoundsHoldAlongARoute) {
    check_property(1500, [] {
        const Seconds from = draw_from({0.0, 8 * hour, draw_real(-day, week)});
        const Slice slice({from, from + draw_from({2 * hour, hour, 60.0, 1e-3})});
        Function exact;
        unroll(draw_function(day, one_in(2)), day, slice.window(), exact);
        std::array<Slice::Bound, 2> bounds{};
        slice.enclose(exact, bounds[0], bounds[1]);
        for (int arcs = draw(0, 3); arcs > 0; --arcs) {
            const Function arc = draw_function(day, one_in(3));
            cross_somehow(slice, arc, Side::lower, bounds[0]);
            cross_somehow(slice, arc, Side::upper, bounds[1]);
            Function part;
            unroll(arc, day, {exact.front().arrival - 1, exact.back().arrival + 1}, part);
            link(Function(exact), part, exact);
        }
        std::vector<Seconds> times = probes(exact, exact);
        for (int i = 0; i < 100; ++i) times.push_back(from + slice.window().length() * (i + 0.5) / 100);
        for (const Seconds time : times) {
            const double place = (time - from) / slice.window().length() * Slice::part_count;
            const size_t part = std::min(static_cast<size_t>(place), Slice::part_count - 1);
            const auto at = [&](const Slice::Bound& bound) {
                return std::lerp(double{bound.times.at(part)},
                                 double{bound.times.at(Slice::part_count + part)},
                                 place - static_cast<double>(part));
            };
            require_between(at(bounds[0]) - margin, evaluate(exact, time) - time, at(bounds[1]) + margin,
                            "the time");
        }
    });
}

TEST(Bounds, LieWithinEpsilonOfEachOther) {
    check_property(500, [] {
        const Function exact = draw_function(day, false);
        const double epsilon = draw_from({0.01, 0.1});
        BoundsWriter writer(day, epsilon);
        const Bounds bounds(writer.write(exact, exact).data(), day);
        for (const Seconds time : probes(exact, exact))
            require_between(0, bounds[Side::upper].travel_time(time) - bounds[Side::lower].travel_time(time),
                            epsilon * (evaluate(exact, time) - time) + 0.5, "gap");
    });
}

TEST(Bounds, StayTightAwayFromAJump) {
    // Ten minutes, but closed from 08:00 to 12:00.
    const Function closed{{0, 600},
                          {8 * hour, 8 * hour + 600},
                          {8 * hour, 12 * hour + 600},
                          {12 * hour, 12 * hour + 600},
                          {day, day + 600}};
    BoundsWriter writer(day, 0.01);
    const Bounds bounds(writer.write(closed, closed).data(), day);
    for (const Seconds time : {0.0, 8 * hour - 10, 12 * hour + 200, 20 * hour}) {
        EXPECT_GT(bounds[Side::lower].travel_time(time), 585) << time;
        EXPECT_LT(bounds[Side::upper].travel_time(time), 615) << time;
    }
}

}  // namespace
}  // namespace tch::test
