#include "osm/tagging/hours.h"

#include <array>
#include <cctype>
#include <string>

#include "base/error.h"
#include "osm/tagging/dates.h"

namespace tch::osm {
namespace {

constexpr unsigned every_day = 0x7F;

// One letter will do where no other day starts with it.
std::optional<int> day_named(const std::string& word) {
    static constexpr std::array<std::string_view, 7> names{"sunday",   "monday", "tuesday", "wednesday",
                                                           "thursday", "friday", "saturday"};
    if (word.empty() || word == "s" || word == "t") return std::nullopt;
    for (int dow = 0; dow < 7; ++dow)
        if (names.at(dow).starts_with(word)) return dow;
    return std::nullopt;
}

// Reads one rule after the other: dates, then days, then times, then perhaps "off".
class HoursParser {
  public:
    HoursParser(std::string_view text, Day today) : today_(today) {
        for (const unsigned char c : text) lower_ += static_cast<char>(std::tolower(c));
        rest_ = trimmed(lower_);
    }

    std::optional<ReadHours> parse() {
        for (bool replaces = true; !rest_.empty();) {
            if (!read_rule(replaces)) return std::nullopt;
            replaces = take(";");
            if (!replaces && !take(",") && !rest_.empty()) return std::nullopt;
        }
        return read_;
    }

  private:
    using Span = std::pair<int, int>;

    bool take(std::string_view text) {
        if (!rest_.starts_with(text)) return false;
        rest_ = trimmed(rest_.substr(text.size()));
        return true;
    }
    std::string next_word() const {
        return std::string(rest_.substr(0, rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz")));
    }
    bool at_time() const {
        const size_t colon = rest_.find_first_not_of("0123456789");
        return (colon == 1 || colon == 2) && rest_[colon] == ':';
    }

    std::optional<int> take_day() {
        const std::optional<int> dow = day_named(next_word());
        if (dow) take(next_word());
        return dow;
    }

    // Takes a comma only if what follows it goes on with the list.
    template <class GoesOn>
    bool take_comma(GoesOn goes_on) {
        const std::string_view before = rest_;
        if (take(",") && goes_on()) return true;
        rest_ = before;
        return false;
    }

    std::optional<unsigned> take_days() {
        const auto at_day = [&] { return next_word() == "ph" || day_named(next_word()); };
        if (!at_day()) return every_day;
        unsigned days = 0;
        for (bool more = true; more; more = take_comma(at_day)) {
            if (take("ph")) {
                read_.names_holidays = true;
                continue;
            }
            const std::optional<int> first = take_day();
            const std::optional<int> last = take("-") ? take_day() : first;
            if (!first || !last) return std::nullopt;
            for (int dow = *first; dow != *last; dow = (dow + 1) % 7) days |= 1U << dow;
            days |= 1U << *last;
        }
        take(":");
        return days;
    }

    std::optional<int> take_time() {
        const size_t colon = rest_.find(':');
        if (!at_time() || rest_.size() < colon + 3 ||
            rest_.substr(colon + 1, 2).find_first_not_of("0123456789") != rest_.npos)
            return std::nullopt;
        const int hours = std::stoi(std::string(rest_.substr(0, colon)));
        const int minutes = std::stoi(std::string(rest_.substr(colon + 1, 2)));
        take(rest_.substr(0, colon + 3));
        return hours <= 48 && minutes < 60 ? std::optional(60 * hours + minutes) : std::nullopt;
    }

    bool take_times(std::vector<Span>& spans) {
        for (bool more = at_time(); more; more = take_comma([&] { return at_time(); })) {
            const std::optional<int> from = take_time();
            const std::optional<int> to = take("-") ? take_time() : std::nullopt;
            if (!from || !to || *from > minutes_a_day) return false;
            spans.emplace_back(*from, *to <= *from ? *to + minutes_a_day : *to);
        }
        return true;
    }

    // Whether the rule counts today.
    bool take_dates() {
        const std::optional<Dates> dates = Dates::take(rest_);
        if (!dates) return true;
        take(":");
        read_.dated = true;
        if (const std::optional<Day> until = dates->same_until(today_))
            read_.until = std::min(*until, read_.until.value_or(*until));
        return dates->include(today_);
    }

    void set(unsigned days, const std::vector<Span>& spans, bool value) {
        for (int dow = 0; dow < 7; ++dow)
            for (const auto& [from, to] : spans)
                for (int minute = from; minute < to && (days >> dow & 1U) != 0; ++minute)
                    read_.week.set((dow * minutes_a_day + minute) % minutes_a_week, value);
    }

    // After a semicolon, a rule that names days replaces what came before on those. One without days, and one
    // after a comma, adds. "off" takes away the times that it names.
    bool read_rule(bool replaces) {
        const std::string_view start = rest_;
        const bool counts = take_dates();
        const std::optional<unsigned> days = take("24/7") ? every_day : take_days();
        const std::string_view selector = trimmed(start.substr(0, start.size() - rest_.size()));
        std::vector<Span> spans;
        if (!days || !take_times(spans)) return false;
        const bool off = take("off") || take("closed");
        if (!off) take("open");
        if (rest_.size() == start.size()) return false;
        if (const size_t end = rest_.find('"', 1); rest_.starts_with('"') && end != rest_.npos)
            take(rest_.substr(0, end + 1));  // a comment
        if (!counts) return true;
        const std::vector<Span> whole_day{{0, minutes_a_day}};
        // By the letter, "Mo 07:00-09:00; Mo 16:00-18:00" is only the evening, which no mapper means.
        if (replaces && !off && !selector.empty() && selector != last_selector_) set(*days, whole_day, false);
        set(*days, spans.empty() ? whole_day : spans, !off);
        last_selector_ = selector;
        return true;
    }

    Day today_;
    std::string lower_;
    std::string_view rest_;
    std::string_view last_selector_;
    ReadHours read_;
};

// These tags may give a bare hour.
std::string with_minutes(std::string_view time) {
    return concat(time, time.find(':') == time.npos ? ":00" : "");
}

}  // namespace

std::optional<ReadHours> hours_in(std::string_view text, Day today) {
    return trimmed(text).empty() ? std::nullopt : HoursParser(text, today).parse();
}

std::optional<std::string> hours_on_and_off(const Tags& tags) {
    const std::vector<std::string_view> on = split(tags["hour_on"], ";");
    const std::vector<std::string_view> off = split(tags["hour_off"], ";");
    if (on.size() != off.size()) return std::nullopt;
    std::string text;
    for (const std::string_view unit : {"date", "day"}) {
        const std::string_view from = tags[concat(unit, "_on")];
        const std::string_view to = tags[concat(unit, "_off")];
        if (from.empty() != to.empty()) return std::nullopt;
        if (!from.empty()) text += concat(from, " - ", to, " ");
    }
    for (size_t i = 0; i < on.size(); ++i)
        text += concat(i > 0 ? "," : "", with_minutes(on[i]), "-", with_minutes(off[i]));
    return !text.empty() ? text : std::string(tags["time"].empty() ? "24/7" : tags["time"]);
}

std::vector<HourSpan> spans_of(const WeekHours& hours) {
    const bool daily = hours == (hours << minutes_a_day | hours >> (minutes_a_week - minutes_a_day));
    const int period = daily ? minutes_a_day : minutes_a_week;
    std::vector<HourSpan> spans;
    for (int start = 0; start < period; ++start) {
        if (!hours[start] || hours[(start + period - 1) % period]) continue;
        int length = 1;
        while (hours[(start + length) % period]) ++length;
        spans.push_back(
            {daily ? std::nullopt : std::optional(start / minutes_a_day), start % minutes_a_day, length});
    }
    return spans;
}

}  // namespace tch::osm
