// osm2tch: from an OpenStreetMap file to tables and a hierarchy.
#include <malloc.h>

#include <iostream>

#include "base/error.h"
#include "osm/files/file.h"
#include "osm/program/earlier.h"
#include "osm/program/import.h"
#include "osm/roads/tracks.h"

namespace tch::osm {
namespace {

void write_tables(Database& database, const ImportName& name, Import& import, Summary& summary) {
    const Options& options = import.options();
    Extract extract = read_extract(options.file, options.profile, read_edits(database, name), summary);

    begin_step("Working out edges, costs and turns");
    drop_needless_tracks(extract, summary);
    for (Way& way : extract.ways) {
        const auto fit = [&](auto&... texts) { return (static_cast<int>(!database.fit(texts)) + ...); };
        Signposts* signs = way.signposts.get();
        if (fit(way.name, way.ref) +
                (signs != nullptr ? fit(signs->towards[0], signs->towards[1], signs->exit_number) : 0) >
            0)
            summary.skipped(Summary::Topic::unread, "letters of a name that the database's encoding lacks",
                            'w', way.id);
    }
    RoadMap map(extract, options.profile, summary);
    if (map.graph.edges.empty()) {
        summary.print(std::cout);
        throw Error(Fault::invalid_value, concat("\"", options.file, "\" has no roads for this vehicle"));
    }
    import.write(map);
}

void run_import(const Options& options) {
    exit_on_interrupt();
    check_file(options.file);
    Database database(options.login);
    const ImportName name(database, options.name);
    Import import(database, name, options);
    Summary summary;
    write_tables(database, name, import, summary);
    // The server may be on this machine, and needs the memory now.
    malloc_trim(0);
    import.build_and_commit();
    clear_share();
    std::cout << '\n';
    summary.print(std::cout);
    import.describe(std::cout);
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
        if (const std::optional<Options> options = parse_options(count, arguments)) run_import(*options);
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
