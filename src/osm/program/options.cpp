#include "osm/program/options.h"

#include <getopt.h>

#include <cctype>
#include <charconv>
#include <iostream>
#include <map>

#include "base/error.h"
#include "osm/tagging/limits.h"
#include "osm/tagging/tags.h"

namespace tch::osm {
namespace {

constexpr const char* help =
    R"(osm2tch imports the roads of an OpenStreetMap file into PostgreSQL, and builds a hierarchy
for routing. It does all of that in one transaction, or nothing.

Usage: osm2tch FILE [OPTION]...

FILE is PBF or XML, which may be compressed with gzip or bzip2.

What it makes:
  --name NAME             the hierarchy NAME, and the tables NAME_roads, NAME_restrictions,
                          NAME_traffic and NAME_patterns (default: osm)
  --time-zone ZONE        the map's clock, such as Europe/Lisbon (default: the session's)
  --country CODE          an ISO code such as DE or BE-VLG, for the speed limits of roads
                          that have none in the file
  --traffic assumed|none  whether main roads get assumed rush hours (default: assumed)
  --replace               replace an earlier import of that name
  --update                the same, with that import's options unless others are given. It then
                          builds the hierarchy as that was last built, with its learned traffic.
  --carry TABLE           also move the rows of this table, by their edge_id, to the new edges
  --no-build              make only the tables

Who travels:
  --vehicle KIND          car, truck, bicycle or foot (default: car)
  --max-speed KMH         never faster than this (default: 130; 85 for a truck, 16 for a
                          bicycle, and 5 on foot)
  --height M              in metres (default: 1.6, or 4 for a truck)
  --weight T              in tonnes (default: 1.5, or 18 for a truck)
  --avoid LIST            leave out any of tolls,ferries,motorways

Connection, as for psql, whose environment variables apply too:
  -d, --dbname DATABASE   a name, a connection string or a URI
  -h, --host HOST
  -p, --port PORT
  -U, --username USER

  --help, --version

Example:
  osm2tch porto.osm.pbf -d gis --time-zone Europe/Lisbon
)";

enum Flag : int {
    name = 256,
    zone,
    replace,
    update,
    carry,
    no_build,
    vehicle,
    max_speed,
    height,
    weight,
    avoid,
    traffic,
    country,
    ask_help,
    version
};

constexpr std::array<option, 20> flags{
    {{"dbname", required_argument, nullptr, 'd'},      {"host", required_argument, nullptr, 'h'},
     {"port", required_argument, nullptr, 'p'},        {"username", required_argument, nullptr, 'U'},
     {"name", required_argument, nullptr, name},       {"time-zone", required_argument, nullptr, zone},
     {"replace", no_argument, nullptr, replace},       {"update", no_argument, nullptr, update},
     {"carry", required_argument, nullptr, carry},     {"no-build", no_argument, nullptr, no_build},
     {"vehicle", required_argument, nullptr, vehicle}, {"max-speed", required_argument, nullptr, max_speed},
     {"height", required_argument, nullptr, height},   {"weight", required_argument, nullptr, weight},
     {"avoid", required_argument, nullptr, avoid},     {"traffic", required_argument, nullptr, traffic},
     {"country", required_argument, nullptr, country}, {"help", no_argument, nullptr, ask_help},
     {"version", no_argument, nullptr, version},       {}}};

using Given = std::map<int, std::string>;

[[noreturn]] void refuse(const std::string& message) {
    throw Error(Fault::invalid_value, message, {}, "Run osm2tch --help for the options.");
}

void read_number(const Given& given, Flag flag, const char* what, double least, double most, double& out) {
    if (!given.contains(flag)) return;
    const std::string& text = given.at(flag);
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), out);
    if (error != std::errc() || end != text.data() + text.size() || !(out >= least && out <= most))
        refuse(concat(what, " from ", least, " to ", most, ", not \"", text, "\""));
}

Profile read_profile(const Given& given) {
    Profile profile;
    if (given.contains(vehicle)) {
        const VehicleKind* kind = row_for(vehicle_kinds, given.at(vehicle));
        if (kind == nullptr)
            refuse(concat("--vehicle must be car, truck, bicycle or foot, not \"", given.at(vehicle), "\""));
        profile.vehicle = *kind;
    }
    if (given.contains(country)) {
        std::string code = given.at(country);
        for (char& c : code) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
        profile.country = country_of(code);
        if (profile.country == nullptr)
            refuse(concat("--country must be an ISO code such as DE or BE-VLG, not \"", given.at(country),
                          "\""));
    }
    read_number(given, max_speed, "--max-speed must be km/h", 1, 400, profile.vehicle.most_kmh);
    read_number(given, height, "--height must be metres", 0.1, 20, profile.vehicle.height);
    read_number(given, weight, "--weight must be tonnes", 0.01, 500, profile.vehicle.weight);
    if (!given.contains(avoid)) return profile;
    for (const std::string_view item : split(given.at(avoid), ",")) {
        if (!among(item, " tolls ferries motorways "))
            refuse(concat("--avoid takes tolls, ferries and motorways, not \"", item, "\""));
        (item == "tolls"     ? profile.avoid_tolls
         : item == "ferries" ? profile.avoid_ferries
                             : profile.avoid_motorways) = true;
    }
    return profile;
}

constexpr std::array map_flags{zone, country, traffic, vehicle, max_speed, height, weight, avoid};

std::string name_of(Flag flag) { return std::ranges::find(flags, flag, &option::val)->name; }

// Sets all that follows from map_flags.
void read_map_flags(Options& options) {
    Given given;
    for (const Flag flag : map_flags)
        if (options.map_flags.contains(name_of(flag))) given[flag] = options.map_flags.at(name_of(flag));
    if (given.contains(zone)) options.time_zone = given[zone];
    if (given.contains(traffic) && !among(given[traffic], " assumed none "))
        refuse(concat("--traffic must be assumed or none, not \"", given[traffic], "\""));
    options.profile = read_profile(given);
    options.assume_traffic =
        given[traffic] != "none" && std::ranges::any_of(options.profile.vehicle.manner->roads,
                                                        [](const RoadClass& road) { return road.rush > 0; });
}

// Calls visit(name, value) for each line that is a flag.
template <class Visit>
void each_flag_in(std::string_view lines, Visit visit) {
    while (!lines.empty()) {
        const std::string_view line = lines.substr(0, lines.find('\n'));
        lines.remove_prefix(std::min(line.size() + 1, lines.size()));
        if (const size_t space = line.find(' '); line.starts_with("--") && space != line.npos)
            visit(std::string(line.substr(2, space - 2)), std::string(line.substr(space + 1)));
    }
}

Given read_flags(int count, char** arguments, std::vector<std::string>& tables) {
    Given given;
    opterr = 0;
    for (int flag = 0; (flag = getopt_long(count, arguments, ":d:h:p:U:", flags.data(), nullptr)) != -1;) {
        if (flag == ':') refuse(concat(arguments[optind - 1], " needs a value"));
        if (flag == '?' && optopt != '?')
            refuse(concat("there is no option ", optopt > 0 && optopt < name
                                                     ? std::string{'-', static_cast<char>(optopt)}
                                                     : arguments[optind - 1]));
        if (flag == carry) tables.emplace_back(optarg);
        std::string& value = given[flag == '?' ? ask_help : flag];
        value = concat(flag == avoid ? value : "", flag == avoid && !value.empty() ? "," : "",
                       optarg != nullptr ? optarg : "");
    }
    return given;
}

}  // namespace

std::optional<Options> parse_options(int count, char** arguments) {
    Options options;
    Given given = read_flags(count, arguments, options.carry);
    if (given.contains(ask_help) || given.contains(version)) {
        std::cout << (given.contains(ask_help) ? help : "osm2tch " TCH_RELEASE "\n");
        return std::nullopt;
    }
    if (optind + 1 != count) refuse(optind == count ? "no file is given" : "only one file can be given");
    options.file = arguments[optind];
    options.login = {given['d'], given['h'], given['p'], given['U']};
    if (given.contains(name)) options.name = given[name];
    if (options.name.empty()) refuse("--name cannot be empty");
    options.update = given.contains(update);
    options.replace = given.contains(replace) || options.update;
    if (!options.carry.empty() && !options.replace) refuse("--carry needs --update");
    options.build = !given.contains(no_build);
    for (const Flag flag : map_flags)
        if (given.contains(flag)) options.map_flags[name_of(flag)] = given[flag];
    read_map_flags(options);
    return options;
}

std::string lines_of(const Options& options) {
    std::string lines;
    for (const auto& [flag, value] : options.map_flags) lines += concat("\n--", flag, " ", value);
    for (const std::string& table : options.carry) lines += concat("\n--carry ", table);
    return lines;
}

Options with_earlier(Options options, std::string_view lines) {
    std::map<std::string, std::string> earlier{{"vehicle", "car"}};
    each_flag_in(lines, [&](const std::string& flag, const std::string& value) {
        if (flag == "carry")
            options.carry.push_back(value);
        else
            earlier[flag] = value;
    });
    // Another vehicle has its own size and speed.
    if (options.map_flags.contains("vehicle") && options.map_flags["vehicle"] != earlier["vehicle"])
        for (const Flag flag : {max_speed, height, weight}) earlier.erase(name_of(flag));
    options.map_flags.merge(earlier);
    read_map_flags(options);
    return options;
}

std::string flags_lost(const Options& options, std::string_view lines) {
    std::string lost;
    each_flag_in(lines, [&](const std::string& flag, const std::string& value) {
        const bool is_default = (flag == "vehicle" && value == "car") ||
                                (flag == "traffic" && value == "assumed") || value.empty();
        const bool given = flag == "carry" ? !options.carry.empty()
                                           : options.map_flags.contains(flag) ||
                                                 (flag == "time-zone" && options.time_zone == value);
        if (!given && !is_default) lost += concat(lost.empty() ? "--" : " --", flag, " ", value);
    });
    return lost;
}

}  // namespace tch::osm
