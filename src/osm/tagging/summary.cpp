#include "osm/tagging/summary.h"

#include <unistd.h>

#include <array>
#include <iomanip>
#include <iostream>

#include "osm/tagging/dates.h"

namespace tch::osm {
namespace {

int shown_percent = -1;

}  // namespace

Summary::Count& Summary::count_of(Counts& counts, std::string_view name) {
    const auto known = counts.find(name);
    return known != counts.end() ? known->second : counts[std::string(name)];
}

void Summary::kept(Topic topic, std::string_view what, size_t count) {
    if (count > 0) count_of(kept_[topic], what).count += count;
}

void Summary::skipped(Topic topic, std::string_view why, char type, int64_t id) {
    Count& count = count_of(skipped_[topic], why);
    ++count.count;
    if (id < count.lowest) count = {count.count, type, id};
}

void Summary::dated(std::optional<Day> until, char type, int64_t id) {
    if (until)
        skipped(Topic::dates, "right until " + text_of(*until), type, id);
    else
        kept(Topic::dates, "are past, or will not change for years");
}

void Summary::print(std::ostream& out) const {
    static constexpr std::array titles{
        "Ways", "Barriers", "Turn restrictions",
        "Conditions with dates, which are open or closed as on the day of the import",
        "Tags that could not be used, and were left out"};
    constexpr size_t most_dates = 5;
    for (const Topic topic :
         {Topic::ways, Topic::barriers, Topic::restrictions, Topic::dates, Topic::unread}) {
        if (!kept_.contains(topic) && !skipped_.contains(topic)) continue;
        out << titles.at(static_cast<size_t>(topic)) << '\n';
        if (kept_.contains(topic))
            for (const auto& [what, count] : kept_.at(topic))
                out << std::setw(10) << count.count << "  " << what << '\n';
        if (!skipped_.contains(topic)) continue;
        size_t lines = 0;
        size_t later = 0;
        for (const auto& [why, count] : skipped_.at(topic)) {
            // Dates sort as their text does.
            if (topic == Topic::dates && ++lines > most_dates) {
                later += count.count;
                continue;
            }
            out << std::setw(10) << count.count << (topic >= Topic::dates ? "  " : "  skipped: ") << why
                << " (as "
                << (count.type == 'n'   ? "node "
                    : count.type == 'w' ? "way "
                                        : "relation ")
                << count.lowest << ")\n";
        }
        if (later > 0) out << std::setw(10) << later << "  right until later\n";
    }
}

void begin_step(std::string_view name) {
    clear_share();
    std::cerr << name << "...\n";
}

void show_share(double done) {
    static const bool terminal = isatty(STDERR_FILENO) != 0;
    const int percent = static_cast<int>(100 * done);
    if (!terminal || percent == shown_percent) return;
    std::cerr << '\r' << std::setw(3) << percent << " %";
    shown_percent = percent;
}

void clear_share() {
    if (shown_percent >= 0) std::cerr << "\r     \r";
    shown_percent = -1;
}

}  // namespace tch::osm
