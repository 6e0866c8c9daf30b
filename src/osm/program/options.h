// The command line.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "osm/tagging/vehicles.h"

namespace tch::osm {

// Empty text leaves it to libpq's environment.
struct Login {
    std::string database;
    std::string host;
    std::string port;
    std::string user;
};

struct Options {
    std::string file;
    Login login;
    std::string name = "osm";
    std::optional<std::string> time_zone;
    bool replace = false;
    bool update = false;  // which replaces too
    bool build = true;
    bool assume_traffic = true;
    Profile profile;
    std::vector<std::string> carry;
    std::map<std::string, std::string> map_flags;  // those that shape the map, by name, as they were given
};

// What the next --update takes over, as lines such as "--vehicle truck".
std::string lines_of(const Options& options);
// Those lines, wherever the options do not say otherwise. Other lines are passed over.
Options with_earlier(Options options, std::string_view lines);
// The earlier lines of which the options say nothing, in one line.
std::string flags_lost(const Options& options, std::string_view lines);

// No value after --help or --version, which it answers. Throws for a mistake.
std::optional<Options> parse_options(int count, char** arguments);

}  // namespace tch::osm
