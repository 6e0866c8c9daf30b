#include "pg/input/fleet_input.h"

#include <map>

#include "pg/input/cursor.h"
#include "pg/server/guard.h"

namespace tch::pg {
namespace {

// Ticks are exact far beyond this. Anything that closes later does not close.
constexpr int most_years = 50;
constexpr Ticks farthest = most_years * 366 * day * ticks_per_second;
constexpr double largest_amount = 1e15;
constexpr size_t most_hierarchies = 16;

template <class Key, class Number>
using Numbered = std::map<Key, Number, std::less<>, Counted<std::pair<const Key, Number>>>;

Ticks ticks_from(TimestampTz zero, TimestampTz time) {
    const auto ticks = static_cast<Ticks>(static_cast<long double>(time) - zero);
    return ticks > farthest ? never : ticks;
}

// The columns for one place and its window.
struct StopColumns {
    const Column& place;
    const Column& opens;
    const Column& closes;
};

// A row whose places are not numbered yet.
struct VehicleRow {
    FleetVehicle vehicle;
    std::array<GivenPlace, 2> places;
    std::array<std::optional<TimestampTz>, 4> times;  // its opening and closing, and its break's
    Oid hierarchy;
};
struct OrderRow {
    FleetOrder order;
    std::array<GivenPlace, 2> places;
    std::array<FleetStop, 2> stops;
};

class FleetReader {
  public:
    explicit FleetReader(const FleetQueries& queries) : queries_(queries) {}

    FleetInput read() {
        read_vehicles();
        read_orders();
        number_places();
        number_skills();
        return std::move(input_);
    }

  private:
    const Column& place_column(Cursor& rows, const char* node, const char* geom, Need need) const {
        return queries_.with_points ? rows.columns().find(geom, Content::geometry, need)
                                    : rows.columns().find(node, Content::id, need);
    }
    GivenPlace place_in(Cursor& rows, const Column& column) const {
        if (!queries_.with_points) return {rows.id(column)};
        const std::span<const std::byte> bytes = rows.ewkb(column).value_or(std::span<const std::byte>());
        return {{}, {bytes.begin(), bytes.end()}};
    }

    [[noreturn]] static void contradict(const Cursor& rows, const std::string& what,
                                        const std::string& detail = {}) {
        throw Error(Fault::invalid_value, concat(rows.row_name(), " ", what), detail);
    }
    static std::optional<double> amount_in(Cursor& rows, const Column& column, double most = largest_amount) {
        const std::optional<double> given = rows.number(column);
        if (given && !(*given >= 0 && *given <= most))
            rows.reject(column, {concat("an impossible ", column.name), concat(*given),
                                 "Give zero or more, or NULL."});
        return given;
    }
    static Ticks duration_in(Cursor& rows, const Column& column, Ticks otherwise, Seconds most = 366 * day) {
        const std::optional<Seconds> given = amount_in(rows, column, most);
        return given ? std::round(*given * ticks_per_second) : otherwise;
    }
    static std::array<std::optional<TimestampTz>, 2> window_in(Cursor& rows, const Column& opens,
                                                               const Column& closes) {
        const std::array times{rows.timestamp(opens), rows.timestamp(closes)};
        if (times[0].value_or(DT_NOBEGIN) > times[1].value_or(DT_NOEND))
            contradict(rows, concat("has ", closes.name, " before ", opens.name));
        return times;
    }
    Ticks ticks_of(std::optional<TimestampTz> time, Ticks otherwise) const {
        return time ? ticks_from(input_.zero, *time) : otherwise;
    }
    static void refuse_far(Ticks opens, const std::string& row) {
        if (opens == never)
            throw Error(Fault::out_of_range,
                        concat(row, " opens over ", most_years, " years after the first vehicle"), {},
                        "Dates as text follow DateStyle, and a number counts seconds from 1970.");
    }

    // Empty for NULL. The first that is given decides how many dimensions there are.
    Vector<double> load_in(Cursor& rows, const Column& column, bool is_capacity) {
        Vector<double> load;
        for (const std::optional<double> given :
             rows.numbers(column).value_or(std::span<const std::optional<double>>())) {
            load.push_back(given.value_or(is_capacity ? never : 0));
            if (!(is_capacity ? load.back() >= 0 : std::abs(load.back()) <= largest_amount))
                rows.reject(column, {concat("an impossible ", column.name), concat(load.back()),
                                     is_capacity ? "Give zero or more, or NULL for no limit."
                                                 : "Give a finite number, or NULL."});
        }
        size_t& dimensions = input_.fleet.dimensions;
        if (load.size() > most_dimensions)
            throw Error(Fault::limit, concat(rows.row_name(), " has too long a ", column.name),
                        concat("The limit is ", most_dimensions, " numbers."));
        if (dimensions == 0 && !load.empty()) {
            dimensions = load.size();
            first_load_ = concat(column.name, " of ", rows.row_name());
        }
        if (!load.empty() && load.size() != dimensions)
            contradict(rows, concat("has a ", column.name, " of ", counted(load.size(), "number", "numbers")),
                       concat("The ", first_load_, " has ", dimensions, ", and all must have as many."));
        return load;
    }

    Vector<uint32_t> skills_in(Cursor& rows, const Column& column) {
        Vector<uint32_t> numbers;
        for (const std::string_view name : rows.names(column)) {
            checkpoint(numbers.size());
            numbers.push_back(skills_.try_emplace({name.begin(), name.end()}, skills_.size()).first->second);
        }
        return numbers;
    }

    template <class Rows, class IdOf>
    static void sort_by_id(Rows& rows, IdOf id_of, const char* noun, const char* query) {
        std::ranges::sort(rows, {}, id_of);
        if (const auto twice = std::ranges::adjacent_find(rows, {}, id_of); twice != rows.end())
            throw Error(Fault::duplicate, concat(noun, " ", id_of(*twice), " appears more than once"),
                        concat("Column \"id\" of ", query, " must be unique."));
    }
    static void check_count(size_t count, size_t most, const char* query, const char* nouns) {
        if (count > most)
            throw Error(Fault::limit, concat(query, " returns too many rows"),
                        concat("The limit is ", most, " ", nouns, "."),
                        "Split them over several plans, as by depot or by district.");
    }

    Oid hierarchy_in(Cursor& rows, const Column& column) const {
        const std::optional<std::string_view> name = rows.name(column);
        if (!name) return queries_.hierarchy;
        const std::string text(*name);
        const Oid oid = call([&] {
            return text.find_first_not_of("0123456789") == std::string::npos
                       ? DatumGetObjectId(DirectFunctionCall1(regclassin, CStringGetDatum(text.c_str())))
                       : RangeVarGetRelid(
                             makeRangeVarFromNameList(textToQualifiedNameList(cstring_to_text(text.c_str()))),
                             NoLock, true);
        });
        if (!OidIsValid(oid))
            rows.reject(column, {"an unknown hierarchy", text, "See tch_hierarchies for their names."});
        return oid;
    }

    void read_vehicles();
    void add_vehicles();
    void read_orders();
    FleetStop stop_in(Cursor& rows, const StopColumns& columns, const Column& service) const;
    void pin(Cursor& rows, FleetOrder& order, const Column& vehicle_id) const;
    void number_places();
    void number_skills();

    const FleetQueries& queries_;
    FleetInput input_;
    Vector<VehicleRow> vehicles_;
    Vector<OrderRow> orders_;
    Numbered<Vector<char>, uint32_t> skills_;
    std::string first_load_;
};

void FleetReader::read_vehicles() {
    Cursor rows(queries_.vehicles);
    const Column& id = rows.required("id", Content::id);
    const Column& start = place_column(rows, "start_node", "start_geom", Need::required);
    const Column& opens = rows.required("opens", Content::timestamp);
    const Column& end = place_column(rows, "end_node", "end_geom", Need::optional);
    const Column& closes = rows.optional("closes", Content::timestamp);
    const Column& capacity = rows.optional("capacity", Content::number, Arity::one_or_list);
    const Column& skills = rows.optional("skills", Content::label, Arity::one_or_list);
    const Column& fixed_cost = rows.optional("fixed_cost", Content::number);
    const Column& per_hour = rows.optional("cost_per_hour", Content::number);
    const Column& per_km = rows.optional("cost_per_km", Content::number);
    const Column& max_duration = rows.optional("max_duration", Content::seconds);
    const Column& max_orders = rows.optional("max_orders", Content::id);
    const Column& break_opens = rows.optional("break_opens", Content::timestamp);
    const Column& break_closes = rows.optional("break_closes", Content::timestamp);
    const Column& break_duration = rows.optional("break_duration", Content::seconds);
    const Column& reload = rows.optional("reload", Content::seconds);
    const Column& hierarchy = rows.optional("hierarchy", Content::label);
    while (rows.next()) {
        check_count(vehicles_.size() + 1, most_vehicles, queries_.vehicles.name, "vehicles");
        FleetVehicle vehicle{rows.key(id, "vehicle")};
        const auto hours = window_in(rows, opens, closes);
        const auto rest = window_in(rows, break_opens, break_closes);
        std::array places{place_in(rows, start), place_in(rows, end)};
        if (places[0].is_null()) rows.refuse_null(start, "Say where it starts, or filter the row out.");
        if (!hours[0]) rows.refuse_null(opens, "Say from when it may leave, or filter the row out.");
        vehicle.capacity = load_in(rows, capacity, true);
        vehicle.skills = skills_in(rows, skills);
        vehicle.fixed_cost = amount_in(rows, fixed_cost).value_or(0);
        vehicle.per_tick = amount_in(rows, per_hour).value_or(1) / ticks_per_hour;
        vehicle.per_metre = amount_in(rows, per_km).value_or(0) / 1000;
        vehicle.longest_day = duration_in(rows, max_duration, never, never);
        if (const std::optional<int64_t> most = rows.id(max_orders)) {
            if (*most < 0)
                rows.reject(max_orders,
                            {"an impossible max_orders", concat(*most), "Give zero or more, or NULL."});
            vehicle.most_orders = *most;
        }
        vehicle.break_duration = duration_in(rows, break_duration, 0);
        vehicle.has_break = vehicle.break_duration > 0;
        if ((rest[0] || rest[1]) && !rows.number(break_duration))
            rows.refuse_null(break_duration, "Say how long the break is, or give NULL for its window too.");
        vehicle.reload = duration_in(rows, reload, never);
        vehicles_.push_back({std::move(vehicle),
                             std::move(places),
                             {hours[0], hours[1], rest[0], rest[1]},
                             hierarchy_in(rows, hierarchy)});
    }
    rows.close();
    sort_by_id(
        vehicles_, [](const VehicleRow& row) { return row.vehicle.id; }, "vehicle", queries_.vehicles.name);
    add_vehicles();
}

void FleetReader::add_vehicles() {
    input_.zero = vehicles_.empty() ? GetCurrentStatementStartTimestamp() : DT_NOEND;
    for (const VehicleRow& row : vehicles_)
        input_.zero = std::min(input_.zero, row.times[0].value_or(DT_NOEND));
    Vector<Oid>& hierarchies = input_.hierarchies;
    for (VehicleRow& row : vehicles_) {
        FleetVehicle& vehicle = row.vehicle;
        vehicle.opens = ticks_of(row.times[0], 0);
        refuse_far(vehicle.opens, concat("vehicle ", vehicle.id));
        vehicle.closes = ticks_of(row.times[1], never);
        if (vehicle.has_break) {
            vehicle.break_opens = ticks_of(row.times[2], -never);
            vehicle.break_closes = ticks_of(row.times[3], never);
        }
        vehicle.network = std::ranges::find(hierarchies, row.hierarchy) - hierarchies.begin();
        if (vehicle.network == hierarchies.size()) hierarchies.push_back(row.hierarchy);
        if (hierarchies.size() > most_hierarchies)
            throw Error(Fault::limit, "the vehicles have too many hierarchies",
                        concat("The limit is ", most_hierarchies, "."));
    }
}

FleetStop FleetReader::stop_in(Cursor& rows, const StopColumns& columns, const Column& service) const {
    const auto times = window_in(rows, columns.opens, columns.closes);
    FleetStop stop{0, ticks_of(times[0], -never), ticks_of(times[1], never), duration_in(rows, service, 0)};
    refuse_far(stop.opens, rows.row_name());
    return stop;
}

void FleetReader::pin(Cursor& rows, FleetOrder& order, const Column& vehicle_id) const {
    if (order.pickup_seq && !order.has_pickup) contradict(rows, "has a pickup_seq, but no pickup");
    if (order.pickup_seq && order.seq && *order.pickup_seq >= *order.seq)
        contradict(rows, "is delivered before it is picked up", "Its pickup_seq must be below its seq.");
    const std::optional<int64_t> id = rows.id(vehicle_id);
    if (!id && (order.seq || order.pickup_seq))
        contradict(rows, "has a seq or pickup_seq, but no vehicle_id");
    if (!id) return;
    const auto found =
        std::ranges::lower_bound(vehicles_, *id, {}, [](const VehicleRow& row) { return row.vehicle.id; });
    if (found == vehicles_.end() || found->vehicle.id != *id)
        contradict(rows, concat("is fixed to vehicle ", *id, ", which is unknown"),
                   "No row of vehicles_sql has that id.");
    order.vehicle = static_cast<VehicleId>(found - vehicles_.begin());
}

void FleetReader::read_orders() {
    Cursor rows(queries_.orders);
    const Column& id = rows.required("id", Content::id);
    const StopColumns own{place_column(rows, "node", "geom", Need::required),
                          rows.optional("opens", Content::timestamp),
                          rows.optional("closes", Content::timestamp)};
    const Column& windows = rows.optional("windows", Content::time_ranges);
    const Column& service = rows.optional("service", Content::seconds);
    const Column& demand = rows.optional("demand", Content::number, Arity::one_or_list);
    const StopColumns pickup{place_column(rows, "pickup_node", "pickup_geom", Need::optional),
                             rows.optional("pickup_opens", Content::timestamp),
                             rows.optional("pickup_closes", Content::timestamp)};
    const Column& pickup_service = rows.optional("pickup_service", Content::seconds);
    const Column& skills = rows.optional("skills", Content::label, Arity::one_or_list);
    const Column& priority = rows.optional("priority", Content::number);
    const Column& vehicle_id = rows.optional("vehicle_id", Content::id);
    const Column& seq = rows.optional("seq", Content::id);
    const Column& pickup_seq = rows.optional("pickup_seq", Content::id);
    for (size_t count = 1; rows.next(); ++count) {
        check_count(count, most_orders, queries_.orders.name, "orders");
        OrderRow row{{rows.key(id, "order")},
                     {place_in(rows, own.place), place_in(rows, pickup.place)},
                     {stop_in(rows, own, service), stop_in(rows, pickup, pickup_service)}};
        if (const std::optional<Vector<TimeRange>> ranges = rows.ranges(windows)) {
            Vector<Window> all;
            for (const TimeRange& range : *ranges)
                if (const Window window = input_.window_of(range); window.from != never)
                    all.push_back(window);
            row.stops[0].keep_to(all);
        }
        FleetOrder& order = row.order;
        order.demand = load_in(rows, demand, false);
        order.has_pickup = !row.places[1].is_null();
        if (order.has_pickup && std::ranges::any_of(order.demand, [](double d) { return d < 0; }))
            contradict(rows, "has both a pickup and a negative demand",
                       "What is picked up for an order is delivered to it.");
        order.skills = skills_in(rows, skills);
        order.priority = rows.number(priority).value_or(1);
        if (!(order.priority > 0 && order.priority <= largest_amount))
            rows.reject(priority, {"an impossible priority", concat(order.priority),
                                   "Give a number above zero, or NULL for 1."});
        order.seq = rows.id(seq);
        order.pickup_seq = rows.id(pickup_seq);
        pin(rows, order, vehicle_id);
        orders_.push_back(std::move(row));
    }
    rows.close();
    sort_by_id(
        orders_, [](const OrderRow& row) { return row.order.id; }, "order", queries_.orders.name);
    if (queries_.further_order)
        std::erase_if(orders_, [&](const OrderRow& row) {
            return row.order.vehicle == no_vehicle && row.order.id != queries_.further_order;
        });
}

void FleetReader::number_places() {
    Fleet& fleet = input_.fleet;
    Numbered<GivenPlace, PlaceId> numbers;
    const auto number_of = [&](GivenPlace& place) {
        const auto [at, fresh] = numbers.try_emplace(place, numbers.size());
        if (fresh) input_.places.push_back(std::move(place));
        return at->second;
    };
    for (OrderRow& row : orders_) {
        row.stops[0].place = number_of(row.places[0]);
        if (row.order.has_pickup) row.stops[1].place = number_of(row.places[1]);
        row.order.demand.resize(fleet.dimensions, 0);
        fleet.orders.push_back(std::move(row.order));
        fleet.stops.insert(fleet.stops.end(), row.stops.begin(), row.stops.end());
    }
    constexpr PlaceId open_end = UINT32_MAX;
    for (VehicleRow& row : vehicles_) {
        row.vehicle.start = number_of(row.places[0]);
        row.vehicle.end = row.places[1].is_null() ? open_end : number_of(row.places[1]);
        row.vehicle.capacity.resize(fleet.dimensions, never);
        fleet.vehicles.push_back(std::move(row.vehicle));
    }
    fleet.nowhere = static_cast<PlaceId>(numbers.size());
    for (FleetVehicle& vehicle : fleet.vehicles) vehicle.end = std::min(vehicle.end, fleet.nowhere);
}

void FleetReader::number_skills() {
    Vector<uint32_t> ranks(skills_.size());
    for (uint32_t rank = 0; const auto& skill : skills_) ranks[skill.second] = rank++;
    const auto renumber = [&](Vector<uint32_t>& skills) {
        for (uint32_t& skill : skills) skill = ranks[skill];
        cancellable_sort(skills);
        skills.erase(std::unique(skills.begin(), skills.end()), skills.end());
    };
    for (FleetOrder& order : input_.fleet.orders) renumber(order.skills);
    for (FleetVehicle& vehicle : input_.fleet.vehicles) renumber(vehicle.skills);
}

}  // namespace

Window FleetInput::window_of(const TimeRange& range) const {
    const auto instant = [&](const RangeBound& bound, Ticks outward) {
        if (bound.infinite) return outward * never;
        return ticks_from(zero, DatumGetTimestampTz(bound.val)) - (bound.inclusive ? 0 : outward);
    };
    return range.empty ? Window{never, -never} : Window{instant(range.from, -1), instant(range.to, 1)};
}

FleetInput read_fleet(const FleetQueries& queries) { return FleetReader(queries).read(); }

}  // namespace tch::pg
