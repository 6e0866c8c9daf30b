#include "model.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <random>
#include <set>
#include <sstream>
#include <utility>

#include "network/reader.h"
#include "property.h"

namespace tch::test {
namespace {

// Reading i of the endless repetition of a road's readings.
Reading repeated(const std::vector<Reading>& readings, double period, int64_t i) {
    const auto n = static_cast<int64_t>(readings.size());
    const int64_t lap = i >= 0 ? i / n : (i + 1) / n - 1;
    return {readings[i - lap * n].time + static_cast<double>(lap) * period, readings[i - lap * n].value};
}

int64_t last_until(const std::vector<Reading>& readings, double period, double time) {
    const double lap = std::floor(time / period);
    const auto passed =
        std::ranges::partition_point(readings, [&](Reading r) { return r.time + lap * period <= time; });
    return static_cast<int64_t>(lap) * std::ssize(readings) + (passed - readings.begin()) - 1;
}

// Entering at once.
double by_samples(const std::vector<Reading>& readings, double period, double time) {
    const int64_t i = last_until(readings, period, time);
    const Reading a = repeated(readings, period, i);
    const Reading b = repeated(readings, period, i + 1);
    return time + a.value + (b.value - a.value) * (time - a.time) / (b.time - a.time);
}

double by_speeds(const ModelRoad& road, double period, double time) {
    double left = road.cost;
    for (int64_t i = last_until(road.readings, period, time);; ++i) {
        const double speed = repeated(road.readings, period, i).value;
        const double until = repeated(road.readings, period, i + 1).time;
        if (time + left / speed <= until) return time + left / speed;
        left -= (until - time) * speed;
        time = until;
    }
}

double entry_for_exit(const ModelRoad& road, double period, double time) {
    double left = road.cost;
    for (int64_t i = last_until(road.readings, period, time);; --i) {
        const Reading step = repeated(road.readings, period, i);
        if (time - left / step.value >= step.time) return time - left / step.value;
        left -= (time - step.time) * step.value;
        time = step.time;
    }
}

double opening(const ModelRoad& road, double period, double time) {
    const double asked = time;
    for (bool moved = true; moved;) {
        moved = false;
        for (const Reading closure : road.closures) {
            const double end =
                closure.time + std::floor((time - closure.time) / period) * period + closure.value;
            if (time >= end) continue;
            time = end;
            moved = true;
        }
        if (time - asked > period) return never;
    }
    return time;
}

// Sums of doubles miss the whole second that they stand for by a few roundings.
double without_rounding(const Model& model, double time) {
    return model.busy_hour && std::abs(time - std::round(time)) < 5e-9 ? std::round(time) : time;
}

TrafficRow row_at(const Model& model, double time) {
    TrafficRow row;
    if (model.period == week) row.dow = static_cast<uint8_t>(time / day);
    row.time_of_day = std::fmod(time, day);
    return row;
}

std::vector<Reading> draw_times(double period, double typical) {
    std::vector<Reading> readings;
    for (double midnight = 0; midnight < period; midnight += day) {
        const int count = draw(1, period == day ? 30 : 5);
        for (int i = 0; i < count; ++i) {
            const double slot = day / count;
            const Reading plain{midnight + std::floor(slot * i),
                                std::round(typical * draw_from({1.0, 1.0, 1.1, 1.5, 3.0}))};
            readings.push_back(plain);
            if (!one_in(8)) continue;
            // Nearly straight up, and then down at a slope of exactly -1, or faster.
            const double rise = std::floor(draw_real(1, slot / 2));
            const double at = plain.time + draw_real(1, slot / 4);
            readings.push_back({at, plain.value});
            readings.push_back({at + draw_from({1.0, 1e-3, 2e-6}), plain.value + rise});
            readings.push_back({readings.back().time + rise * draw_from({1.0, 1.0, 0.5}), plain.value});
        }
    }
    return readings;
}

std::vector<Reading> draw_speeds(double period) {
    std::vector<Reading> readings;
    for (double midnight = 0; midnight < period; midnight += day) {
        const int count = draw(1, period == day ? 40 : 8);
        const bool even = one_in(2);
        for (int i = 0; i < count; ++i)
            readings.push_back({midnight + day / count * (i + (even || i == 0 ? 0 : draw_real(0, 0.9))),
                                draw_from({1.0, 1.0, 0.9, 0.5, 0.05, 1.2, one_in(20) ? 1.0 / 3 : 0.33})});
    }
    return readings;
}

// Hourly, or for a week every four hours, so that some lie on the instants.
std::vector<Reading> draw_round_readings(const Model& model, double cost) {
    std::vector<Reading> readings;
    std::mt19937 random(draw(0, 1'000'000));
    const std::array factors =
        model.speeds ? std::array{1.0, 1.0, 0.5, 0.25, 0.9} : std::array{1.0, 1.0, 2.0, 3.0, 1.7};
    for (int i = 0, step = model.period == day ? 1 : 4; i * hour < model.period; i += step)
        readings.push_back({i * hour, factors.at(random() % factors.size()) * (model.speeds ? 1 : cost)});
    return readings;
}

void draw_roads(Model& model, const std::function<ModelRoad()>& draw_kind) {
    const int reach = draw_from({2, 4, model.vertex_count});
    for (int i = draw(1, 3 * model.vertex_count); i > 0; --i) {
        ModelRoad road = draw_kind();
        road.tail = draw(0, model.vertex_count - 1);
        road.head = (road.tail + draw(0, reach)) % model.vertex_count;
        model.roads.push_back(road);
        std::swap(road.tail, road.head);
        road.reverse = one_in(2);
        if (!one_in(3)) model.roads.push_back(road);
    }
}

}  // namespace

// The best time to enter is now, or one at which something changes: an incident, a live time, a closure, a
// reading, or, under speeds, the step in which the road is left.
double Model::cross(const ModelRoad& road, double time) const {
    time = without_rounding(*this, time);
    // All live speeds start at once, so a wait for them on one road ends just as they start on the next.
    if (road.live && time < road.live->from && time > road.live->from - 5e-9) time = road.live->from;
    if (road.jams.empty() && !(road.live && time < road.live->until)) return cross_as_predicted(road, time);
    // A vehicle does not enter while it is predicted to wait. For the last moment before a change, that shows
    // only behind it: the wait may end with the change.
    const auto waits = [&](double entry, double arrival) {
        const auto same = [&](double later, double within) {
            return std::abs(cross_as_predicted(road, entry + later) - arrival) < within;
        };
        const bool last_moment = std::abs(std::remainder(entry + 1e-8, 1)) < 1e-9;
        return opening(road, period, entry) > entry || same(5e-7, 1e-9) ||
               (last_moment && same(-5e-7, 1e-9) && same(5e-7, 1e-3));
    };
    double best = never;
    const auto consider = [&](double entry) {
        if (entry < time || entry >= best) return;
        double arrival = cross_as_predicted(road, entry);
        if (arrival == never) return;
        if (const auto& live = road.live; live && entry >= live->from && entry < live->until) {
            if (live->time == never) return;
            const double at_end = cross_as_predicted(road, live->until) - live->until;
            const double faded =
                entry < live->fades ? 0 : (entry - live->fades) / (live->until - live->fades);
            arrival = entry + (1 - faded) * live->time + faded * at_end;
        } else if (waits(entry, arrival)) {
            return;
        }
        double factor = 1;
        for (const Jam jam : road.jams)
            factor = jam.from <= entry && entry < jam.until ? std::min(factor, jam.factor) : factor;
        if (factor > 0) best = std::min(best, entry + (arrival - entry) / factor);
    };
    std::vector<double> starts{time};
    for (const Jam jam : road.jams) starts.insert(starts.end(), {jam.from - 1e-8, jam.from, jam.until});
    if (const auto& live = road.live)
        starts.insert(starts.end(),
                      {live->from - 1e-8, live->from, live->fades, live->until - 1e-8, live->until});
    for (const double start : starts) {
        consider(start);
        if (start < time || start >= best) continue;
        const double lap = std::floor(start / period) * period;
        const double laps_to_exit = std::floor(cross_as_predicted(road, start) / period) * period - lap;
        for (const double shift : {lap - period, lap, lap + period}) {
            for (const Reading closure : road.closures)
                for (const double at : {closure.time - 1e-8, closure.time + closure.value + 1e-9})
                    consider(shift + at);
            for (const Reading reading : road.readings) {
                consider(shift + reading.time);
                if (speeds && !road.jams.empty() && laps_to_exit != never)
                    consider(entry_for_exit(road, period, shift + reading.time + laps_to_exit));
            }
        }
    }
    return best;
}

double Model::cross_as_predicted(const ModelRoad& road, double time) const {
    time = opening(road, period, time);
    if (road.readings.empty() || time == never) return time + road.cost;
    if (speeds) return by_speeds(road, period, time);
    // Enter now, or wait for a sample, or for the last or first moment at which the road is open.
    double best = by_samples(road.readings, period, time);
    const auto consider = [&](double phase) {
        const double entry = phase + std::ceil((time - phase) / period) * period;
        if (entry < best && opening(road, period, entry) == entry)
            best = std::min(best, by_samples(road.readings, period, entry));
    };
    for (int64_t i = last_until(road.readings, period, time) + 1, end = i + std::ssize(road.readings);
         i < end; ++i) {
        const Reading sample = repeated(road.readings, period, i);
        if (sample.time >= best) break;
        if (opening(road, period, sample.time) == sample.time)
            best = std::min(best, sample.time + sample.value);
    }
    for (const Reading closure : road.closures)
        for (const double phase : {closure.time - 1e-8, closure.time + closure.value + 1e-9}) consider(phase);
    return best;
}

std::vector<int> Model::roads_of(int edge) const {
    if (edge + 1 < std::ssize(roads) && roads[edge + 1].reverse) return {edge, edge + 1};
    return {edge};
}

double Model::turn(int from, int to, double time) const {
    time = without_rounding(*this, time);
    for (const ModelTurn& rule : turns) {
        if (rule.from != edge_of(from) || rule.via != roads[from].head || rule.to != edge_of(to)) continue;
        const double end =
            rule.hours.time + std::floor((time - rule.hours.time) / day) * day + rule.hours.value;
        time = rule.hours.value == day ? time + rule.penalty
                                       : std::min(time + rule.penalty, std::max(time, end));
    }
    return time;
}

bool Model::has_visitors() const {
    return std::ranges::any_of(roads, [](const ModelRoad& road) { return road.no_through.has_value(); });
}

double Model::enter(int from, int to, double time) const {
    const std::optional<Reading>& hours = road_in(to).no_through;
    const int run = to % 3;
    if (time == never || (from >= 0 && run < from % 3) || (run != public_run && !hours)) return never;
    if (from >= 0) time = turn(from / 3, to / 3, time);
    if (run != public_run || !hours || time == never) return time;
    // Through traffic waits for the end of the hours.
    return opening({.closures = {*hours}}, day, without_rounding(*this, time));
}

std::vector<double> Model::drive(const std::vector<int>& route, double departure) const {
    const auto for_visitors = [&](int road) { return roads.at(road).no_through.has_value(); };
    std::vector<double> times{departure};
    int before = -1;
    for (auto road = route.begin(); road != route.end(); ++road) {
        const int state = state_of(*road, std::all_of(route.begin(), road + 1, for_visitors) ? first_run
                                          : std::all_of(road, route.end(), for_visitors)     ? last_run
                                                                                             : public_run);
        const double ready = enter(std::exchange(before, state), state, times.back());
        times.push_back(ready == never ? never : cross(roads[*road], ready));
    }
    return times;
}

Model::Times Model::search(const std::vector<std::pair<int, double>>& leaving, int source,
                           double departure) const {
    std::vector<std::vector<int>> out(vertex_count);
    for (int state = 0; state < state_count(); ++state)
        if (state % 3 == public_run || road_in(state).no_through) out[road_in(state).tail].push_back(state);
    Times best{std::vector(vertex_count, never), std::vector(roads.size(), never),
               std::vector(state_count(), never)};
    std::set<std::pair<double, int>> open;
    const auto arrive = [&](int vertex, int by, double time) {
        best.at_vertex[vertex] = std::min(best.at_vertex[vertex], time);
        for (const int state : out[vertex]) {
            const double ready = enter(by, state, time);
            if (ready >= best.before_state[state]) continue;
            open.erase({best.before_state[state], state});
            open.emplace(best.before_state[state] = ready, state);
            best.before_road[state / 3] = std::min(best.before_road[state / 3], ready);
        }
    };
    if (source >= 0) arrive(source, -1, departure);
    for (const auto& [road, time] : leaving)
        arrive(roads[road].head, state_of(road, roads[road].no_through ? first_run : public_run), time);
    while (!open.empty()) {
        const auto [time, state] = open.extract(open.begin()).value();
        arrive(road_in(state).head, state, std::max(time, cross(road_in(state), time)));
    }
    return best;
}

std::string describe(const Model& model) {
    std::ostringstream out;
    out << std::setprecision(15) << "period " << model.period << (model.speeds ? ", speeds" : "");
    for (int i = 0; i < std::ssize(model.roads); ++i) {
        const ModelRoad& road = model.roads[i];
        // Shrinking turns what plays no part into loops.
        if (road.tail == road.head && road.tail == 0 && i > 1) continue;
        out << "\nroad " << i << " of edge " << model.edge_of(i) << ": " << road.tail << " to " << road.head
            << " in " << road.cost << (road.readings.empty() ? "" : ", varying");
        for (const Reading closure : road.closures)
            out << ", closed " << closure.time << " for " << closure.value;
        if (const auto& hours = road.no_through)
            out << ", for visitors " << hours->time << " for " << hours->value;
        for (const Jam jam : road.jams)
            out << ", factor " << jam.factor << " " << jam.from << ".." << jam.until;
        if (const auto& live = road.live)
            out << ", live " << live->time << " " << live->from << ".." << live->fades << ".." << live->until;
    }
    for (const ModelTurn& turn : model.turns)
        out << "\nturn " << turn.from << " to " << turn.to << " at " << turn.via << " takes " << turn.penalty
            << " from " << turn.hours.time << " for " << turn.hours.value;
    return out.str();
}

Network network_of(const Model& model) {
    NetworkReader reader;
    const auto count = static_cast<int>(model.roads.size());
    const auto always = [](const ModelRoad& road) {
        return road.no_through && road.no_through->value == day;
    };
    for (int i = 0; i < count; ++i)
        if (const ModelRoad& road = model.roads[i]; !road.reverse) {
            const ModelRoad& back = model.roads[model.roads_of(i).back()];
            reader.add_edge({i,
                             road.tail,
                             road.head,
                             road.cost,
                             back.reverse ? back.cost : -1,
                             road.length,
                             0,
                             true,
                             {road.extra, back.extra},
                             {always(road), always(back)}});
        }
    // Edges that cannot be driven make every vertex known.
    for (int v = 0; v < model.vertex_count; ++v) reader.add_edge({count + v, v, v, -1});
    reader.end_edges();
    reader.set_unit(model.speeds ? Unit::speed_factor : Unit::travel_time);
    for (int i = 0; i < count; ++i) {
        for (const Reading reading : model.roads[i].readings) {
            TrafficRow row = row_at(model, reading.time);
            row.scalar_column = true;
            row.value = reading.value;
            reader.add_traffic(model.edge_of(i), model.roads[i].reverse, {}, row);
        }
        for (const Reading closure : model.roads[i].closures) {
            TrafficRow row = row_at(model, closure.time);
            row.closed = true;
            row.duration = closure.value;
            reader.add_traffic(model.edge_of(i), model.roads[i].reverse, {}, row);
        }
        if (const auto& hours = model.roads[i].no_through; hours && hours->value < day)
            reader.add_no_through(model.edge_of(i), model.roads[i].reverse,
                                  {Hours::every_day, hours->time, hours->value});
    }
    for (const ModelTurn& turn : model.turns)
        reader.restrictions().add(std::vector<int64_t>{turn.from, turn.to}, turn.penalty, turn.via,
                                  {Hours::every_day, turn.hours.time, turn.hours.value});
    return reader.finish();
}

Model draw_model() {
    Model model;
    model.period = one_in(5) ? week : day;
    model.speeds = one_in(3);
    model.vertex_count = draw(2, draw_from({6, 16, 45}));
    const double unit = draw_from({60.0, 600.0, 40000.0});
    // Few kinds of road make ties likely.
    std::vector<ModelRoad> kinds(draw(1, 6));
    for (ModelRoad& kind : kinds) {
        kind.cost = unit * draw(0, 3);
        if (!one_in(4))
            kind.readings = model.speeds ? draw_speeds(model.period) : draw_times(model.period, kind.cost);
        for (int i = one_in(6) ? draw(1, 3) : 0; i > 0; --i)
            kind.closures.push_back({draw_real(0, model.period - 1), draw_real(1, draw_from({3600.0, day}))});
    }
    draw_roads(model, [&] { return kinds[draw(0, static_cast<int>(kinds.size()) - 1)]; });
    return model;
}

Model draw_round_model() {
    Model model;
    model.period = one_in(4) ? week : day;
    model.speeds = one_in(3);
    model.vertex_count = draw(2, draw_from({4, 8, 16}));
    model.busy_hour = one_in(3) ? 0 : hour * draw(0, static_cast<int>(model.period / hour) - 1);
    draw_roads(model, [&] {
        // The last four add up to quarter hours too, but for rounding.
        ModelRoad road{.cost =
                           draw_from({900.0, 300.0, 600.0, 0.0, 1800.0, 3600.0, 100.1, 799.9, 299.7, 600.3})};
        if (one_in(4)) road.readings = draw_round_readings(model, road.cost);
        for (int i = one_in(2) ? draw(1, 2) : 0; i > 0; --i)
            road.closures.push_back(
                {phase_of(draw_instant(model), model.period), draw_from({900.0, hour, 4 * hour})});
        return road;
    });
    return model;
}

double draw_instant(const Model& model) {
    return model.busy_hour.value() + (one_in(2) ? 900 * draw(-6, 10) : hour * draw(-1, 2));
}

void draw_turns(Model& model) {
    const auto count = static_cast<int>(model.roads.size());
    for (int i = draw(1, count); i > 0; --i) {
        const int from = draw(0, count - 1);
        const int via = model.roads[from].head;
        for (int k = 0, start = draw(0, count - 1); k < count; ++k) {
            const int to = (start + k) % count;
            if (model.roads[to].tail != via) continue;
            ModelTurn turn{model.edge_of(from), via, model.edge_of(to), draw_from({never, never, 45.0})};
            if (one_in(3)) turn.hours = {hour * draw(0, 23), hour * draw(1, 16)};
            if (model.busy_hour && turn.penalty != never) turn.penalty = 300;
            if (model.busy_hour && !one_in(3))
                turn.hours = {phase_of(draw_instant(model), day), draw_from({900.0, hour, 4 * hour})};
            // One with hours has its turn to itself.
            const auto clashes = [&](const ModelTurn& other) {
                return other.from == turn.from && other.via == via && other.to == turn.to &&
                       std::min(other.hours.value, turn.hours.value) < day;
            };
            if (std::ranges::none_of(model.turns, clashes)) model.turns.push_back(turn);
            break;
        }
    }
}

void draw_visitors(Model& model) {
    const auto draw_hours = [&]() -> Reading {
        if (!one_in(3)) return {0, day};
        if (!model.busy_hour) return {hour * draw(0, 23), hour * draw(1, 16)};
        return {phase_of(draw_instant(model), day), draw_from({900.0, hour, 4 * hour})};
    };
    const int zone = draw(0, model.vertex_count / 2);
    const Reading zone_hours = draw_hours();
    const int chance = draw_from({6, 3});
    for (ModelRoad& road : model.roads) {
        if (std::max(road.tail, road.head) < zone)
            road.no_through = zone_hours;
        else if (one_in(chance))
            road.no_through = draw_hours();
    }
}

BuildOptions draw_options() {
    if (one_in(2)) return {.most_exact_corners = draw_from({0.0, 4.0, 40.0})};
    return BuildOptions::of(draw_from({0.01, 0.0, 0.001, 0.1, 1.0, never}));
}

Trip draw_trip(const Model& model) {
    const double time = draw_real(0, model.period - 1);
    return {draw(0, model.vertex_count - 1), draw(0, model.vertex_count - 1),
            one_in(4) ? std::floor(time / hour) * hour : time};
}

Model grid(int side, double cost, const std::vector<Reading>& readings) {
    Model model;
    model.vertex_count = side * side;
    for (int v = 0; v < model.vertex_count; ++v)
        for (const int w :
             {v % side + 1 < side ? v + 1 : -1, v + side < model.vertex_count ? v + side : -1}) {
            if (w < 0) continue;
            model.roads.push_back({v, w, cost, readings});
            model.roads.push_back({w, v, cost, readings});
        }
    return model;
}

Model varied_grid(int side) {
    Model model = grid(side, 0, {});
    std::mt19937 random(draw(0, 1'000'000));
    for (ModelRoad& road : model.roads) {
        road.cost = 30 + static_cast<double>(random() % 12000) / 100;
        const double jam = hour * static_cast<double>(1 + random() % 44);
        if (jam < day - hour)
            road.readings = {{jam - hour, road.cost}, {jam, 3 * road.cost}, {jam + hour, road.cost}};
    }
    return model;
}

void require_exact(const Model& model, int source, int target, double departure, double arrival,
                   double slack) {
    require_between(model.arrival(source, target, departure + model.leeway().from) - 1e-3 - slack, arrival,
                    model.arrival(source, target, departure + model.leeway().to) + 1e-3 + slack,
                    concat("from ", source, " to ", target, " at ", std::to_string(departure)).c_str());
}

}  // namespace tch::test
