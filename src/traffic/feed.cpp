#include "traffic/feed.h"

#include <tuple>

#include "image/side_row.h"

namespace tch {
namespace {

constexpr std::string_view feed_noun = "live speeds";
// The server moves a row of this size out of its page. Replaced feeds then add few pages for
// queries to pass over.
constexpr size_t least_body = 2048;
constexpr uint8_t goes_on = 0x80;
constexpr unsigned direction_bits = 2;

class FeedReader {
  public:
    explicit FeedReader(std::span<const std::byte> body) : rest_(body) {}

    template <class T>
    T take() {
        if (rest_.size() < sizeof(T)) throw_malformed_row(feed_noun);
        T value{};
        std::memcpy(&value, rest_.data(), sizeof value);
        rest_ = rest_.subspan(sizeof value);
        return value;
    }

    Feed::Entry entry_after(int64_t edge_id) {
        auto byte = take<uint8_t>();
        const auto direction = static_cast<Direction>(byte % (1U << direction_bits));
        uint64_t rise = byte % goes_on >> direction_bits;
        for (unsigned shift = 7 - direction_bits; byte >= goes_on && shift < 64; shift += 7) {
            byte = take<uint8_t>();
            rise |= static_cast<uint64_t>(byte % goes_on) << shift;
        }
        return {static_cast<int64_t>(static_cast<uint64_t>(edge_id) + rise), take<double>(), direction};
    }

  private:
    std::span<const std::byte> rest_;
};

bool same_road(const Feed::Entry& a, const Feed::Entry& b) {
    return a.edge_id == b.edge_id && a.direction == b.direction;
}

}  // namespace

void Feed::sort() {
    const auto key = [sign = is_speed(head.unit) ? 1 : -1](const Entry& entry) {
        return std::tuple(entry.edge_id, entry.direction, sign * entry.value);
    };
    cancellable_sort(entries, [&](const Entry& a, const Entry& b) { return key(a) < key(b); });
}

void Feed::drop_repeats() {
    entries.erase(std::unique(entries.begin(), entries.end(), same_road), entries.end());
}

bool has_meaning(Unit unit, double value) { return value >= 0 && !(is_speed(unit) && value == never); }

std::optional<Seconds> driving_time(const Image& image, RoadId road, Unit unit, double value) {
    if (value == (is_speed(unit) ? 0 : never)) return never;
    Seconds time = value;
    if (unit == Unit::time_factor || unit == Unit::speed_factor) {
        if (image.format() < 2) return std::nullopt;
        time = unit == Unit::time_factor ? image.cost_of(road) * value : image.cost_of(road) / value;
    } else if (unit != Unit::travel_time) {
        time = image.amounts_of(road).metres() * hour / (value * (unit == Unit::speed_kmh ? 1000 : 1609.344));
    }
    return time >= 0 && time <= longest_road ? std::optional(time) : std::nullopt;
}

Vector<std::byte> row_of_feed(const Feed& feed) {
    Vector<std::byte> body;
    const auto put = [&](const auto& value) {
        const std::span<const std::byte> bytes = std::as_bytes(std::span(&value, 1));
        body.insert(body.end(), bytes.begin(), bytes.end());
    };
    Feed::Head head = feed.head;
    head.count = static_cast<uint32_t>(feed.entries.size());
    put(head);
    uint64_t before = 0;
    for (const Feed::Entry& entry : feed.entries) {
        checkpoint(body.size());
        uint64_t rise = static_cast<uint64_t>(entry.edge_id) - std::exchange(before, entry.edge_id);
        auto byte =
            static_cast<uint8_t>((rise << direction_bits) % goes_on | static_cast<uint8_t>(entry.direction));
        for (rise >>= 7 - direction_bits; rise != 0; rise >>= 7U) {
            put(static_cast<uint8_t>(byte | goes_on));
            byte = rise % goes_on;
        }
        put(byte);
        put(entry.value);
    }
    if (!feed.entries.empty() && body.size() < least_body) body.resize(least_body);
    return row_with_body(body);
}

Feed feed_in_row(std::span<const std::byte> row) {
    if (row.empty()) return {};
    FeedReader reader(row_body(row, 1, feed_noun));
    Feed feed{reader.take<Feed::Head>(), {}};
    const Feed::Head& head = feed.head;
    const auto spans = [](Microseconds time) { return time >= 0 && time <= Feed::longest_span; };
    if (!spans(head.hold) || !spans(head.fade) || head.observed_at > INT64_MAX - (head.hold + head.fade) ||
        head.unit < Unit::travel_time || head.unit > Unit::speed_mph)
        throw_malformed_row(feed_noun);
    for (Feed::Entry last{}; feed.entries.size() < head.count; feed.entries.push_back(last)) {
        checkpoint(feed.entries.size());
        const Feed::Entry before = std::exchange(last, reader.entry_after(last.edge_id));
        const bool ordered = feed.entries.empty() || std::pair(before.edge_id, before.direction) <
                                                         std::pair(last.edge_id, last.direction);
        if (!ordered || last.direction > Direction::backward || !has_meaning(head.unit, last.value))
            throw_malformed_row(feed_noun);
    }
    return feed;
}

}  // namespace tch
