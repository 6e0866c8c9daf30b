#include "pg/input/literals.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "base/checkpoint.h"
#include "pg/server/postgres_api.h"
#include "ttf/time.h"

namespace tch::pg {
namespace {

template <class Number>
std::optional<Number> parse_all(std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    Number number{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

std::optional<int> parse_weekday(std::string_view text) {
    static constexpr std::array<std::string_view, days_per_week> names{
        "sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"};
    if (const std::optional<int64_t> number = parse_whole(text))
        return *number >= 0 && *number <= days_per_week ? std::optional<int>(*number % days_per_week)
                                                        : std::nullopt;
    if (text.ends_with('.')) text.remove_suffix(1);
    if (same_word(text, "weds")) text.remove_suffix(1);
    for (int dow = 0; dow < days_per_week && text.size() >= 2; ++dow)
        if (same_word(text, names.at(dow).substr(0, text.size()))) return dow;
    return std::nullopt;
}

std::string_view unquoted(std::string_view item) {
    item = trimmed(item);
    if (same_word(item, "null")) return {};
    const bool quoted = item.size() >= 2 && (item[0] == '"' || item[0] == '\'') && item.back() == item[0];
    return quoted ? trimmed(item.substr(1, item.size() - 2)) : item;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
    constexpr std::string_view spaces = " \t\r\n\v\f";
    // A byte order mark and a no-break space.
    static constexpr std::array<std::string_view, 2> marks{"\xEF\xBB\xBF", "\xC2\xA0"};
    for (size_t before = text.size() + 1; text.size() < before;) {
        before = text.size();
        text.remove_prefix(std::min(text.find_first_not_of(spaces), text.size()));
        text = text.substr(0, text.find_last_not_of(spaces) + 1);
        if (GetDatabaseEncoding() != PG_UTF8) break;
        for (const std::string_view mark : marks) {
            if (text.starts_with(mark)) text.remove_prefix(mark.size());
            if (text.ends_with(mark)) text.remove_suffix(mark.size());
        }
    }
    return text;
}

bool same_word(std::string_view a, std::string_view b) {
    return a.size() == b.size() && pg_strncasecmp(a.data(), b.data(), a.size()) == 0;
}

std::optional<double> parse_number(std::string_view text) { return parse_all<double>(text); }

std::optional<int64_t> parse_whole(std::string_view text) {
    const size_t point = text.find('.');
    if (point != text.npos && text.find_first_not_of('0', point + 1) != text.npos) return std::nullopt;
    return parse_all<int64_t>(text.substr(0, point));
}

std::optional<uint8_t> parse_weekdays(std::string_view text) {
    unsigned days = 0;
    for (size_t start = 0; start <= text.size();) {
        checkpoint(start);
        const std::string_view item = text.substr(start, text.find(',', start) - start);
        start += item.size() + 1;
        const size_t dash = item.find('-');
        const std::optional<int> first = parse_weekday(trimmed(item.substr(0, dash)));
        const std::optional<int> last =
            dash == item.npos ? first : parse_weekday(trimmed(item.substr(dash + 1)));
        // From a day to itself, as in 0-7, could be one day or all.
        if (!first || !last || (dash != item.npos && first == last)) return std::nullopt;
        for (int dow = *first; dow != *last; dow = (dow + 1) % days_per_week) days |= 1U << dow;
        days |= 1U << *last;
    }
    return days;
}

bool is_list(std::string_view text) {
    return (text.starts_with('{') && text.ends_with('}')) ||
           (text.starts_with('[') && (text.ends_with(']') || text.find("]={") != text.npos));
}

int split_list(std::string_view text, Vector<std::string_view>& items) {
    if (text.starts_with('[') && text.ends_with('}')) text.remove_prefix(text.find("]={") + 2);
    items.clear();
    text = trimmed(text.substr(1, text.size() - 2));
    if (const size_t nested = std::min(text.find_first_not_of("{[ "), text.size()); nested > 0)
        return 1 + static_cast<int>(
                       std::ranges::count_if(text.substr(0, nested), [](char c) { return c != ' '; }));
    bool in_quotes = false;
    size_t start = 0;
    for (size_t i = 0; !text.empty() && i <= text.size(); ++i) {
        checkpoint(i);
        if (i < text.size() && text[i] == '"') in_quotes = !in_quotes;
        if (i < text.size() && (in_quotes || text[i] != ',')) continue;
        items.push_back(unquoted(text.substr(start, i - start)));
        start = i + 1;
    }
    return 1;
}

}  // namespace tch::pg
