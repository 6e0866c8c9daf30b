#include "osm/tagging/hours.h"

#include <array>
#include <cctype>
#include <string>

#include "base/error.h"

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

// Reads one rule after the other: days, then times, then perhaps "off".
class HoursParser {
  public:
    explicit HoursParser(std::string_view text) {
        for (const unsigned char c : text) lower_ += static_cast<char>(std::tolower(c));
        rest_ = trimmed(lower_);
    }

    std::optional<WeekHours> parse() {
        // After a semicolon, a rule replaces what came before on its days. After a comma it adds.
        for (bool replaces = true; !rest_.empty();) {
            if (!read_rule(replaces)) return std::nullopt;
            replaces = take(";");
            if (!replaces && !take(",") && !rest_.empty()) return std::nullopt;
        }
        WeekHours hours;
        for (int dow = 0; dow < 7; ++dow)
            for (const auto& [from, to] : days_.at(dow))
                for (int minute = from; minute < to; ++minute)
                    hours.set((dow * minutes_a_day + minute) % minutes_a_week);
        return hours;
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
    bool at_digit() const {
        return !rest_.empty() && std::isdigit(static_cast<unsigned char>(rest_[0])) != 0;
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
            if (take("ph")) continue;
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
        const size_t colon = rest_.find_first_not_of("0123456789");
        if ((colon != 1 && colon != 2) || rest_[colon] != ':' || rest_.size() < colon + 3 ||
            rest_.substr(colon + 1, 2).find_first_not_of("0123456789") != rest_.npos)
            return std::nullopt;
        const int hours = std::stoi(std::string(rest_.substr(0, colon)));
        const int minutes = std::stoi(std::string(rest_.substr(colon + 1, 2)));
        take(rest_.substr(0, colon + 3));
        return hours <= 48 && minutes < 60 ? std::optional(60 * hours + minutes) : std::nullopt;
    }

    bool take_times(std::vector<Span>& spans) {
        for (bool more = at_digit(); more; more = take_comma([&] { return at_digit(); })) {
            const std::optional<int> from = take_time();
            const std::optional<int> to = take("-") ? take_time() : std::nullopt;
            if (!from || !to || *from > minutes_a_day) return false;
            spans.emplace_back(*from, *to <= *from ? *to + minutes_a_day : *to);
        }
        return true;
    }

    bool read_rule(bool replaces) {
        const size_t before = rest_.size();
        const std::optional<unsigned> days = take("24/7") ? every_day : take_days();
        const bool names_days = rest_.size() < before;
        std::vector<Span> spans;
        if (!days || !take_times(spans) || rest_.size() == before) return false;
        const bool off = take("off") || take("closed");
        if (off && !spans.empty()) return false;
        if (!off && spans.empty()) spans.emplace_back(0, minutes_a_day);
        // By the letter, "07:00-09:00; 16:00-18:00" is only the evening, which no mapper means.
        if (!names_days && last_days_ != 0) {
            for (int dow = 0; dow < 7; ++dow)
                if ((last_days_ >> dow & 1U) != 0)
                    days_.at(dow).insert(days_.at(dow).end(), spans.begin(), spans.end());
            return true;
        }
        for (int dow = 0; dow < 7; ++dow) {
            if ((*days >> dow & 1U) == 0) continue;
            if (off || (replaces && *days != last_days_)) days_.at(dow).clear();
            days_.at(dow).insert(days_.at(dow).end(), spans.begin(), spans.end());
        }
        last_days_ = *days;
        return true;
    }

    std::string lower_;
    std::string_view rest_;
    std::array<std::vector<Span>, 7> days_;
    unsigned last_days_ = 0;
};

// These tags may give a bare hour.
std::string with_minutes(std::string_view time) {
    return concat(time, time.find(':') == time.npos ? ":00" : "");
}

}  // namespace

std::optional<WeekHours> hours_in(std::string_view text) {
    return trimmed(text).empty() ? std::nullopt : HoursParser(text).parse();
}

std::optional<WeekHours> hours_on_and_off(const Tags& tags) {
    const std::vector<std::string_view> on = split(tags["hour_on"], ";");
    const std::vector<std::string_view> off = split(tags["hour_off"], ";");
    if (on.size() != off.size() || tags["day_on"].empty() != tags["day_off"].empty() ||
        !tags["date_on"].empty() || !tags["date_off"].empty())
        return std::nullopt;
    if (on.empty() && tags["day_on"].empty())
        return tags["time"].empty() ? WeekHours().set() : hours_in(tags["time"]);
    std::string text = tags["day_on"].empty() ? "" : concat(tags["day_on"], "-", tags["day_off"], " ");
    for (size_t i = 0; i < on.size(); ++i)
        text += concat(i > 0 ? "," : "", with_minutes(on[i]), "-", with_minutes(off[i]));
    return hours_in(text);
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
