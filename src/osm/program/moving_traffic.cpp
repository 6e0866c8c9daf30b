#include "osm/program/moving_traffic.h"

#include "base/error.h"

namespace tch::osm {

MovingTraffic::MovingTraffic(Database& database, const ImportName& name, std::string tch, const Graph& graph,
                             const Changes& changes)
    : database_(database),
      tch_(std::move(tch)),
      hierarchy_(database.literal(name.table())),
      retired_(query_of(changes.retired)) {
    // A row for each direction that can be driven.
    Values moves(
        "old_id bigint, old_reverse boolean, new_id bigint, new_reverse boolean, share float8, part float8, "
        "cost float8");
    for (const Move& move : changes.moves)
        for (const bool reverse : {false, true})
            if (const Road road = 2 * move.edge + (reverse ? 1 : 0); graph.runs(road))
                moves.add(move.old_id, reverse != move.flipped, graph.edge_of(road).id, reverse, move.share,
                          move.part, graph.cost(road));
    moves_ = moves.query();
    // Listing them loads the hierarchy, which may be the damaged one that this import is to replace.
    database.run("SAVEPOINT live");
    try {
        if (!database.run(concat("SELECT 1 FROM ", name.table(), " WHERE part = 3")).empty())
            database.each_row(concat("SELECT array_agg(edge_id), array_agg(reverse), array_agg(travel_time), "
                                     "observed_at, hold, fade FROM",
                                     listed("tch_live"), "GROUP BY 4, 5, 6"),
                              [&](Database::Row row) { old_live_.assign(row.begin(), row.end()); });
    } catch (const Error& error) {
        database.run("ROLLBACK TO live");
        warn("the live speeds could not be moved to the new edges", error.report.message);
    }
    database.run("RELEASE live");
}

std::string MovingTraffic::listed(const char* function) const {
    return concat(" ", tch_, function, "(", hierarchy_, ") ");
}

bool MovingTraffic::has_incidents() const {
    return !database_
                .run(concat("SELECT 1 FROM", listed("tch_incidents"), "WHERE edge_id IN (", retired_,
                            ") LIMIT 1"))
                .empty();
}

bool MovingTraffic::any() const { return !old_live_.empty() || has_incidents(); }

// A jam on a part of a new edge slows all of it by as much time as that part loses.
void MovingTraffic::move_incidents() const {
    if (!has_incidents()) return;
    const std::string query = concat(
        "WITH parts AS (SELECT new_id, new_reverse, i.reverse IS NULL AS both_ways, during, closed, "
        "min(speed_factor) AS factor, min(part) AS part FROM",
        listed("tch_incidents"), "AS i JOIN (", moves_,
        ") AS m ON old_id = edge_id AND old_reverse = coalesce(i.reverse, old_reverse) "
        "GROUP BY 1, 2, 3, 4, 5, old_id) SELECT * FROM",
        listed("tch_incidents"), "WHERE edge_id NOT IN (", retired_,
        ") UNION ALL "
        "SELECT DISTINCT new_id, CASE WHEN NOT both_ways THEN new_reverse END, during, 1 / (1 + sum(part * "
        "(1 / factor - 1))), closed "
        "FROM parts GROUP BY new_id, new_reverse, both_ways, during, closed");
    database_.run(concat("SELECT ", tch_, "tch_set_incidents(", hierarchy_, ", $1)"), {query});
}

// As seconds, since a factor would now be on another cost. What a new edge has beyond its observed parts
// takes its predicted time. A feed that came during the build stays as it is.
void MovingTraffic::move_live() const {
    if (old_live_.empty()) return;
    const auto old = [&](size_t i, const char* type) {
        return concat(database_.literal(old_live_.at(i)), "::", type);
    };
    const std::string query = concat(
        "WITH old (edge_id, reverse, travel_time) AS (SELECT * FROM unnest(", old(0, "bigint[]"), ", ",
        old(1, "boolean[]"), ", ", old(2, "float8[]"), ")) SELECT old.* FROM old JOIN", listed("tch_live"),
        "USING (edge_id, reverse) UNION ALL SELECT new_id, new_reverse, sum(share * travel_time) + "
        "CASE WHEN sum(part) > 0.999 THEN 0 ELSE (1 - sum(part)) * coalesce((SELECT min(p.travel_time) FROM ",
        tch_, "tch_edge_profile(", hierarchy_, ", new_id, new_reverse, ", old(3, "timestamptz"),
        ", '0') AS p), cost) END FROM old JOIN (", moves_,
        ") AS m ON (old_id, old_reverse) = (edge_id, reverse) GROUP BY new_id, new_reverse, cost");
    database_.run(concat("SELECT ", tch_, "tch_set_live(", hierarchy_,
                         ", $1, $2, $3, $4) WHERE NOT EXISTS (SELECT FROM", listed("tch_live"),
                         "WHERE observed_at <> $2)"),
                  {query, old_live_[3], old_live_[4], old_live_[5]});
}

void MovingTraffic::move() const {
    move_incidents();
    move_live();
}

}  // namespace tch::osm
