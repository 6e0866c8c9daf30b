// osm2tch: from an OpenStreetMap file to tables and a hierarchy.
#include <iostream>

#include "base/error.h"
#include "osm/program/tables.h"
#include "osm/roads/costs.h"
#include "osm/roads/detours.h"
#include "osm/roads/tracks.h"

namespace tch::osm {
namespace {

void import(const Options& options) {
    exit_on_interrupt();
    check_file(options.file);
    Database database(options.login);
    Tables tables(database, options);
    Summary summary;
    Extract extract = read_extract(options.file, options.profile, summary);

    begin_step("Working out edges, costs and turns");
    drop_needless_tracks(extract, summary);
    Graph graph(extract, summary);
    if (graph.edges.empty()) {
        summary.print(std::cout);
        throw Error(Fault::invalid_value, concat("\"", options.file, "\" has no roads for this vehicle"));
    }
    set_costs(graph, options.profile);
    std::vector<Turn> turns = mapped_turns(graph, summary);
    for (Turn& penalty : detour_penalties(graph, turns)) turns.push_back(std::move(penalty));

    tables.write(graph, turns);
    clear_share();
    std::cout << '\n';
    summary.print(std::cout);
    tables.describe(std::cout, graph);
}

int fail(const Report& report) {
    clear_share();
    std::cerr << "osm2tch: " << report.message << '\n';
    for (const std::string& line : {report.detail, report.hint})
        if (!line.empty()) std::cerr << line << '\n';
    return 1;
}

}  // namespace
}  // namespace tch::osm

int main(int count, char** arguments) {
    using namespace tch::osm;
    try {
        if (const std::optional<Options> options = parse_options(count, arguments)) import(*options);
        return 0;
    } catch (const tch::Error& error) {
        return fail(error.report);
    } catch (const std::bad_alloc&) {
        return fail(
            {"out of memory", {}, "Cut the file to the region that you need, as with osmium extract."});
    } catch (const std::exception& error) {
        return fail({error.what()});
    }
}
