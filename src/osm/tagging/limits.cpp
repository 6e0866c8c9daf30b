#include "osm/tagging/limits.h"

#include <cmath>

#include "osm/tagging/tags.h"

namespace tch::osm {
namespace {

constexpr double mph = 1.609344;
constexpr double unlimited = 135;  // what traffic keeps to where there is no limit

// clang-format off
constexpr std::array countries{
    //                           urban     rural     express.  motorway  truck: rural, motorway
    Country{" AT ",              50,       100,      100,      130,      70,       80},
    Country{" AU ",              50,       100,      100,      110,      100,      100},
    Country{" BE BE-VLG ",       50,       70,       120,      120,      60,       90},
    Country{" BE-BRU ",          30,       70,       120,      120,      60,       90},
    Country{" BE-WAL ",          50,       90,       120,      120,      60,       90},
    Country{" BR ",              60,       100,      110,      110,      90,       90},
    Country{" CA ",              50,       80,       100,      100,      80,       100},
    Country{" CH FI ",           50,       80,       100,      120,      80,       80},
    Country{" CZ ",              50,       90,       110,      130,      80,       80},
    Country{" DE ",              50,       100,      100,      unlimited, 60,      80},
    Country{" DK ",              50,       80,       80,       130,      80,       80},
    Country{" ES PT ",           50,       90,       100,      120,      80,       90},
    Country{" FR ",              50,       80,       110,      130,      80,       90},
    Country{" GB UK ",           30 * mph, 60 * mph, 70 * mph, 70 * mph, 50 * mph, 60 * mph},
    Country{" GR HR LU SI ",     50,       90,       110,      130,      80,       90},
    Country{" HU IT ",           50,       90,       110,      130,      70,       80},
    Country{" IE ",              50,       80,       100,      120,      80,       90},
    Country{" JP ",              60,       60,       60,       100,      60,       90},
    Country{" MT ",              50,       80,       80,       80,       60,       60},
    Country{" NL ",              50,       80,       100,      130,      80,       80},
    Country{" NO ",              50,       80,       80,       110,      80,       80},
    Country{" NZ ",              50,       100,      100,      100,      90,       90},
    Country{" PL ",              50,       90,       120,      140,      70,       80},
    Country{" RO SK ",           50,       90,       100,      130,      80,       90},
    Country{" RU ",              60,       90,       90,       110,      70,       90},
    Country{" SE ",              50,       70,       100,      110,      70,       90},
    Country{" TR ",              50,       90,       110,      120,      80,       90},
    Country{" UA ",              50,       90,       110,      130,      70,       90},
    Country{" US ",              30 * mph, 55 * mph, 65 * mph, 70 * mph, 55 * mph, 65 * mph},
    Country{" ZA ",              60,       100,      120,      120,      80,       80},
};
// clang-format on
constexpr Country elsewhere{"", 50, 90, 105, 120, 80, 90};

constexpr std::string_view iso_codes =
    " AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR BS BT BV "
    "BW BY BZ CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ EC EE EG EH ER ES "
    "ET FI FJ FK FM FO FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW GY HK HM HN HR HT HU ID IE "
    "IL IM IN IO IQ IR IS IT JE JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB LC LI LK LR LS LT LU LV LY "
    "MA MC MD ME MF MG MH MK ML MM MN MO MP MQ MR MS MT MU MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU "
    "NZ OM PA PE PF PG PH PK PL PM PN PR PS PT PW PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM "
    "SN SO SR SS ST SV SX SY SZ TC TD TF TG TH TJ TK TL TM TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE "
    "VG VI VN VU WF WS XK YE YT ZA ZM ZW ";

// Up to 3.5 t a truck counts as a car. The lowest limits on country roads are for those over 7.5 t.
std::optional<double> truck_limit(const Country& country, const VehicleKind& vehicle, bool divided) {
    if (!vehicle.carries_goods || vehicle.weight <= 3.5) return std::nullopt;
    return divided ? country.truck_motorway
                   : std::max(country.truck_rural, vehicle.weight <= 7.5 ? 80.0 : 0.0);
}

std::optional<double> named_limit(std::string_view name, const Country& country, const VehicleKind& vehicle) {
    const auto for_vehicle = [&](double limit, bool divided) {
        return std::min(limit, truck_limit(country, vehicle, divided).value_or(limit));
    };
    if (among(name, " walk living_street ")) return 7;
    if (name == "bicycle_road") return 30;
    if (among(name, " urban nsl_restricted ")) return country.urban;
    if (among(name, " rural nsl_single national ")) return for_vehicle(country.rural, false);
    if (among(name, " trunk motorroad expressway nsl_dual ")) return for_vehicle(country.expressway, true);
    if (name == "motorway") return for_vehicle(country.motorway, true);
    return name == "none" ? std::optional(for_vehicle(unlimited, true)) : std::nullopt;
}

// As in DE:urban, DE:zone30, DE:zone:30 and GB:zone20, whose number is in the country's unit.
std::optional<double> one_zone(std::string_view text, const Profile& profile) {
    const size_t colon = text.find(':');
    if (colon == text.npos)
        return named_limit(text, profile.country != nullptr ? *profile.country : elsewhere, profile.vehicle);
    const Country* country = country_of(text.substr(0, colon));
    if (country == nullptr) return std::nullopt;
    // BE:rural says less than --country BE-WAL does.
    if (colon == 2 && profile.country != nullptr &&
        profile.country->values.substr(0, 3).ends_with(text.substr(0, 2)))
        country = profile.country;
    text.remove_prefix(text.rfind(':') + 1);
    if (text.starts_with("zone")) text.remove_prefix(4);
    if (const std::optional<double> named = named_limit(text, *country, profile.vehicle)) return named;
    const bool in_miles = among("GB", country->values) || among("US", country->values);
    const std::optional<double> number = kmh_in(text);
    return number && in_miles && !text.ends_with("mph") ? *number * mph : number;
}

template <class Read>
std::optional<double> lowest_in(std::string_view text, Read read) {
    std::optional<double> lowest;
    for (const std::string_view part : split(text, text.find('|') != text.npos ? "|" : ";"))
        if (const std::optional<double> speed = read(part))
            lowest = std::min(*speed, lowest.value_or(*speed));
    return lowest;
}

}  // namespace

const Country* country_of(std::string_view code) {
    if (code.size() != 2 && (code.size() < 4 || code.size() > 6 || code[2] != '-')) return nullptr;
    if (code.find(' ') != code.npos) return nullptr;
    for (const std::string_view part : {code, code.substr(0, 2)})
        if (const Country* country = row_for(countries, part)) return country;
    return among(code.substr(0, 2), iso_codes) ? &elsewhere : nullptr;
}

std::optional<double> limit_in(std::string_view text, const Profile& profile) {
    return lowest_in(text, [&](std::string_view part) {
        const std::optional<double> number = kmh_in(part);
        return number ? number : one_zone(part, profile);
    });
}

std::optional<double> zone_in(std::string_view text, const Profile& profile) {
    // As a source, "none" says that there is none.
    return lowest_in(
        text, [&](std::string_view part) { return part != "none" ? one_zone(part, profile) : std::nullopt; });
}

std::optional<double> implied_limit(const Profile& profile, const RoadClass& road, double town) {
    if (profile.country == nullptr) return std::nullopt;
    const Country& country = *profile.country;
    if (road.grade_separated) return country.motorway;
    if (among("residential", road.values)) return country.urban;
    return among("trunk", road.values) ? country.expressway : std::lerp(country.rural, country.urban, town);
}

std::optional<double> vehicle_limit(const Profile& profile, const RoadClass& road) {
    if (profile.country == nullptr) return std::nullopt;
    return truck_limit(*profile.country, profile.vehicle,
                       road.grade_separated || among("trunk", road.values));
}

}  // namespace tch::osm
