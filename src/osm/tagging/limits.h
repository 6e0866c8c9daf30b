// Speed limits that are named rather than numbered, and those that a country's law implies.
#pragma once

#include <optional>

#include "osm/tagging/vehicles.h"

namespace tch::osm {

// In km/h. Where a country's regions differ, these are the usual ones.
struct Country {
    std::string_view values;  // ISO 3166 codes
    double urban, rural, expressway, motorway;
    double truck_rural, truck_motorway;
};

// By a code such as DE or BE-VLG, in capitals. Null if that is no country's. One whose law is not known here
// has no `values`, and the limits that most countries have.
const Country* country_of(std::string_view code);

// A value of maxspeed: a number, or a name such as DE:rural. Of several, as in 50;70, the lowest.
std::optional<double> limit_in(std::string_view text, const Profile& profile);
// A value of source:maxspeed and the like, which may be any text. Only a name counts, or a country's zone.
std::optional<double> zone_in(std::string_view text, const Profile& profile);

// What the law of the profile's country allows the vehicle on a road without a sign. `town` is from 0 to 1.
std::optional<double> implied_limit(const Profile& profile, const RoadClass& road, double town);
// What it allows the vehicle there whatever the signs say.
std::optional<double> vehicle_limit(const Profile& profile, const RoadClass& road);

}  // namespace tch::osm
