// The command line.
#pragma once

#include <optional>
#include <string>

#include "osm/tagging/rules.h"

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
    bool build = true;
    bool assume_traffic = true;
    Profile profile;
};

// No value after --help or --version, which it answers. Throws for a mistake.
std::optional<Options> parse_options(int count, char** arguments);

}  // namespace tch::osm
