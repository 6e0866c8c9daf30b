#include "pg/sql/queries/plan.h"

#include "base/invariant.h"
#include "fleet/slots.h"
#include "pg/server/settings.h"
#include "pg/sql/queries/arrays.h"
#include "pg/sql/queries/results.h"
#include "pg/sql/queries/tour.h"
#include "pg/store/activity.h"

namespace tch::pg {
namespace {

constexpr double most_effort = 1000;
constexpr double most_balance = 1e15;
constexpr size_t most_slots = 1000;

// They are read before any hierarchy is opened, since the queries may use those too.
FleetInput fleet_argument(FunctionCallInfo fcinfo, bool with_points, std::optional<int64_t> further_order) {
    const Table table(PG_GETARG_OID(0), AccessShareLock);
    table.require_readable_hierarchy(storage_type(fcinfo));
    const MemoryLimit limit = query_memory_limit();
    const InputQueries inputs;
    const InputQuery orders = inputs.prepare("orders_sql", text_argument(fcinfo, 1));
    const InputQuery vehicles = inputs.prepare("vehicles_sql", text_argument(fcinfo, 2));
    FleetInput input;
    inputs.read([&] { input = read_fleet({orders, vehicles, table.oid(), with_points, further_order}); });
    inputs.close();
    const Fleet& fleet = input.fleet;
    Ticks last_opening = 0;
    for (const FleetVehicle& vehicle : fleet.vehicles) last_opening = std::max(last_opening, vehicle.opens);
    for (StopId stop = 0; stop < fleet.stops.size() && !fleet.vehicles.empty(); ++stop)
        question_window("order", fleet.orders[Fleet::order_of(stop)].id,
                        {fleet.stops[stop].opens - last_opening, fleet.stops[stop].closes},
                        "the vehicles open", "the vehicles' opens");
    return input;
}

Vector<FleetRoads> networks_of(const FleetInput& input, std::span<Hierarchy* const> hierarchies,
                               FleetPlaces& places) {
    Vector<FleetRoads> networks;
    for (Hierarchy* hierarchy : hierarchies)
        places.join(*hierarchy, input.places,
                    networks.emplace_back(FleetRoads{&hierarchy->router, input.zero}));
    return networks;
}

double bounded_argument(FunctionCallInfo fcinfo, int index, const char* name, double most) {
    const double given = PG_GETARG_FLOAT8(index);
    if (!(given >= 0 && given <= most))
        throw Error(Fault::invalid_value, concat("argument \"", name, "\" must lie between 0 and ", most),
                    concat("It is ", given, "."));
    return given;
}

Cell load_cell(std::span<const double> load) {
    if (load.empty()) return {};
    std::array<Datum, most_dimensions> values{};
    std::ranges::transform(load, values.begin(), [](double amount) { return Float8GetDatum(amount); });
    return call([&] {
        return static_cast<const void*>(construct_array(values.data(), static_cast<int>(load.size()),
                                                        FLOAT8OID, sizeof(float8), FLOAT8PASSBYVAL,
                                                        TYPALIGN_DOUBLE));
    });
}

void add_timetable(Rows& rows, const Fleet& fleet, const FleetVehicle& vehicle, const FleetRoads& roads,
                   std::span<const TimetableRow> timetable, FleetPlaces& places) {
    constexpr std::array kinds{"start", "pickup", "order", "break", "reload", "end"};
    const Image& image = roads.router->image();
    for (size_t i = 0; i < timetable.size(); ++i) {
        const TimetableRow& row = timetable[i];
        std::pair<Cell, Cell> drawn{0.0, Cell()};
        Path path;
        Seconds travel_time = 0;
        if (row.has_leg) {
            const TimetableRow& before = timetable[i - 1];
            const TimestampTz departure = roads.timestamp(before.departure);
            const auto [found, by_fallback] = roads.router->route_between(
                roads.origins[before.place], roads.destinations[row.place], departure);
            if (found == nullptr) throw_internal("a leg of a plan has no route");
            path = *found;
            travel_time = (row.arrival - before.departure) / ticks_per_second;
            drawn =
                places.draw(image, {vehicle.network, before.place, row.place, departure, path, by_fallback});
        }
        const bool serves = row.kind == TimetableRow::Kind::pickup || row.kind == TimetableRow::Kind::order;
        rows.add(vehicle.id, static_cast<int32>(i + 1), text_cell(kinds.at(static_cast<size_t>(row.kind))),
                 serves ? Cell(fleet.orders[row.order].id) : Cell(), roads.timestamp(row.arrival),
                 roads.timestamp(row.service_start), roads.timestamp(row.departure),
                 row.latest_start != never ? Cell(roads.timestamp(row.latest_start)) : Cell(),
                 row.late / ticks_per_second, load_cell(row.load), travel_time, drawn.first,
                 edges_cell(image, path.roads), Cell(), drawn.second);
    }
}

// In the plan's own numbers: the stops from this one on move up by one.
int64_t seq_of(const Fleet& fleet, const SlotOffer& offer) {
    const auto number = [&](std::optional<StopId> stop) -> std::optional<int64_t> {
        if (!stop) return std::nullopt;
        const FleetOrder& order = fleet.orders[Fleet::order_of(*stop)];
        return fleet.is_pickup(*stop) && order.pickup_seq ? order.pickup_seq : order.seq;
    };
    // In a plan, the start has the number 1.
    const std::optional<int64_t> after = number(offer.after);
    return after ? std::min(*after, INT64_MAX - 1) + 1 : number(offer.before).value_or(offer.position + 2);
}

class FleetVertices final : public FleetPlaces {
    void join(Hierarchy& hierarchy, std::span<const GivenPlace> places, FleetRoads& roads) override {
        for (const GivenPlace& place : places) {
            const Vertex junction =
                place.node ? hierarchy.vertex(*place.node).value_or(no_vertex) : no_vertex;
            roads.origins.push_back({seeds_at(hierarchy.image, junction, End::origin)});
            roads.destinations.push_back({seeds_at(hierarchy.image, junction, End::destination)});
        }
    }
    std::pair<Cell, Cell> draw(const Image& image, const Leg& leg) override {
        return {length_cell(leg.path.amounts(image)), Cell()};
    }
};

}  // namespace

Datum answer_plan(FunctionCallInfo fcinfo, bool with_points, FleetPlaces& places) {
    constexpr std::array reasons{"unreachable", "skills", "capacity", "window", "fleet full"};
    Rows rows(fcinfo);
    const double effort = bounded_argument(fcinfo, 3, "effort", most_effort);
    const double balance = bounded_argument(fcinfo, 4, "balance", most_balance);
    FleetInput input = fleet_argument(fcinfo, with_points, std::nullopt);
    Fleet& fleet = input.fleet;
    fleet.balance = balance / ticks_per_hour;
    fleet.complete();
    const Vector<Hierarchy*> hierarchies = open_latest_hierarchies(fcinfo, input.hierarchies);
    const Activity activity(Table(PG_GETARG_OID(0), NoLock).label(), "planning on");
    const MemoryLimit limit = query_memory_limit();
    const Vector<FleetRoads> networks = networks_of(input, hierarchies, places);
    const FleetPlan plan = plan_fleet(fleet, networks, effort);
    for (const auto& [id, timetable] : plan.duties)
        add_timetable(rows, fleet, fleet.vehicles[id], networks[fleet.vehicles[id].network], timetable,
                      places);
    const Cell none;
    for (const auto& [order, obstacle] : plan.left_out)
        rows.add(none, none, text_cell("unassigned"), fleet.orders[order].id, none, none, none, none, none,
                 none, none, none, none, text_cell(reasons.at(static_cast<size_t>(obstacle))), none);
    return 0;
}

Datum answer_slots(FunctionCallInfo fcinfo, bool with_points, FleetPlaces& places) {
    Rows rows(fcinfo);
    const int64_t id = PG_GETARG_INT64(3);
    FleetInput input = fleet_argument(fcinfo, with_points, id);
    Fleet& fleet = input.fleet;
    const auto order = std::ranges::find(fleet.orders, id, &FleetOrder::id);
    if (order == fleet.orders.end())
        throw Error(Fault::invalid_value, concat("order_id ", id, " is not among the orders"),
                    "It must be the id of a row of orders_sql.", "Add a row for it, as with UNION ALL.");
    // It may be in the plan already, and ask for another slot.
    const VehicleId only = std::exchange(order->vehicle, no_vehicle);
    order->seq = order->pickup_seq = std::nullopt;
    fleet.complete();
    const Vector<Hierarchy*> hierarchies = open_latest_hierarchies(fcinfo, input.hierarchies);
    const MemoryLimit limit = query_memory_limit();
    Vector<Datum> given;
    Vector<Window> slots;
    for (const std::optional<Datum> slot : array_argument(fcinfo, 4, "slots")) {
        if (!slot) continue;
        if (slots.size() == most_slots)
            throw Error(Fault::limit, "there are too many slots", concat("The limit is ", most_slots, "."));
        given.push_back(*slot);
        slots.push_back(input.window_of(as_range({TSTZRANGEOID, *slot})));
    }
    const Vector<FleetRoads> networks = networks_of(input, hierarchies, places);
    for (const SlotOffer& offer : offer_slots(fleet, networks, order - fleet.orders.begin(), only, slots))
        rows.add(static_cast<const void*>(DatumGetPointer(given[offer.slot])),
                 fleet.vehicles[offer.vehicle].id,
                 static_cast<int32>(std::clamp<int64_t>(seq_of(fleet, offer), INT32_MIN, INT32_MAX)),
                 networks[0].timestamp(offer.service_start), offer.added_cost);
    return 0;
}

TCH_FUNCTION(tch_plan) {
    FleetVertices vertices;
    return answer_plan(fcinfo, false, vertices);
}

TCH_FUNCTION(tch_slots) {
    FleetVertices vertices;
    return answer_slots(fcinfo, false, vertices);
}

}  // namespace tch::pg
