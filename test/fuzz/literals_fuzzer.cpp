// Any text in a user's table is read as days, a number or a list, or refused. No item lies outside its text.
#include <strings.h>

#include <cstdlib>

#include "pg/input/literals.h"

// What those parsers need of the server, for a database in UTF-8.
extern "C" {
int GetDatabaseEncoding() { return 6; }  // NOLINT(readability-identifier-naming)
int pg_strncasecmp(const char* s1, const char* s2, size_t n) { return strncasecmp(s1, s2, n); }
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {  // NOLINT: libFuzzer's name
    using namespace tch::pg;
    const std::string_view text = trimmed({reinterpret_cast<const char*>(data), size});
    if (const std::optional<uint8_t> days = parse_weekdays(text); days && (*days == 0 || *days >= 1U << 7U))
        std::abort();
    if (const std::optional<int64_t> whole = parse_whole(text);
        whole && parse_number(text) != static_cast<double>(*whole))
        std::abort();
    tch::Vector<std::string_view> items;
    if (is_list(text) && split_list(text, items) == 1)
        for (const std::string_view item : items)
            if (!item.empty() && (item.begin() < text.begin() || item.end() > text.end())) std::abort();
    return 0;
}
