#include "osm/files/object.h"

#include "base/error.h"

namespace tch::osm {

void refuse_file(const std::string& path, std::string_view problem, std::string detail, std::string hint) {
    // The detail may quote the file's bytes.
    for (char& c : detail)
        if (c < ' ' || c > '~') c = '?';
    throw Error(Fault::invalid_value, concat("\"", path, "\" ", problem), std::move(detail), std::move(hint));
}

void refuse_history(const std::string& path) {
    refuse_file(path, "holds changes or history, not a map", {},
                "Give an extract of one date, such as osmium time-filter makes.");
}

}  // namespace tch::osm
