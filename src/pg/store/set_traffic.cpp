#include "pg/store/set_traffic.h"

#include "image/side_row.h"
#include "overlay/build.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"
#include "pg/server/suppositions.h"
#include "pg/store/activity.h"
#include "pg/store/overlay_lock.h"

namespace tch::pg {
namespace {

using Kind = CacheName::Kind;

// A smaller index is not worth a segment.
constexpr size_t least_shared = size_t{64} << 10U;

CacheName index_name(Part part, const Version& version) {
    if (version.of(part) == Digest{}) return {};
    return {part == Part::live ? Kind::live : Kind::incidents, version.of(part).low};
}

uint64 hash_of_both(const Version& version) {
    return digest(std::array{version.of(Part::incidents), version.of(Part::live)}).low;
}

// A timed overlay holds the predicted traffic of its focus too, so a holiday there makes it another one.
CacheName timed_name(const Version& version, const WallClock& clock, Timestamp focus) {
    const auto phase = static_cast<uint64>(clock.span_from(focus).phase);
    return {Kind::timed_overlay, digest(std::array{hash_of_both(version), phase}).low, focus};
}

Report no_overlay(const TableLabel& table, const std::string& reason, const std::string& hint) {
    return {concat("queries of hierarchy \"", table.name, "\" stay slow under its live speeds or incidents"),
            concat("They are still exact. ", reason), hint};
}

}  // namespace

// Whether a cache serves this version's rows. Once an overlay is in use, no other of its kind is wanted.
bool SetTraffic::wants(const CacheName& name, const Version& version) const {
    if (name.kind == Kind::timed_overlay)
        return name == timed_name(version, router_.clock(), name.focus) &&
               (!timed_.view || name == timed_.name);
    if (name.kind != Kind::lasting_overlay)
        return name == index_name(name.kind == Kind::live ? Part::live : Part::incidents, version);
    if (lasting_.view) return name == lasting_.name;
    return incidents_.view &&
           std::ranges::count(incidents_.view->spells(), name.source, &Incidents::Spell::state) > 0;
}

// Returns the bytes for a new view, or none if the view is right as it is.
template <class View, class Index>
std::span<const std::byte> SetTraffic::find_index(Cache<View>& cache, Part part, Snapshot snapshot,
                                                  const Version& version, Index index) {
    const CacheName name = index_name(part, version);
    // A view points into its segment, so it goes as soon as that may have.
    if (cache.name != name || !cache.view || !cache.use()) cache.clear();
    if (name.kind == Kind::none || cache.shared || (cache.view && bytes_in(cache.own).size() < least_shared))
        return {};
    const auto share = [&](std::optional<registry::Attachment> found) {
        if (!found) return false;
        cache.clear();
        cache.name = name;
        cache.shared.emplace(std::move(*found));
        return true;
    };
    // Another backend's copy replaces this one's own, if there is one by now.
    if (share(registry::attach_cache(table_, version, name))) return cache.shared->bytes();
    if (cache.view) return {};
    {
        const MemoryLimit limit = build_memory_limit();
        // From the row that this snapshot sees, whose fingerprint is in the name.
        cache.own = index(Table(table_, NoLock).read_row(snapshot, part));
    }
    cache.name = name;
    if (bytes_in(cache.own).size() < least_shared) return bytes_in(cache.own);
    const auto wanted = [&](const CacheName& other) { return wants(other, version); };
    const bool shared = share(registry::publish_cache(table_, version, name, bytes_in(cache.own), wanted));
    trim_heap();
    return shared ? cache.shared->bytes() : bytes_in(cache.own);
}

void SetTraffic::find_indexes(Snapshot snapshot, const Version& version) {
    const Image& image = router_.image();
    const auto of_incidents = [&](std::span<const std::byte> row) {
        return Incidents::index(image, incidents_in_row(row));
    };
    if (const auto bytes = find_index(incidents_, Part::incidents, snapshot, version, of_incidents);
        !bytes.empty())
        incidents_.view.emplace(image, bytes);
    const auto of_live = [&](std::span<const std::byte> row) { return Live::index(image, feed_in_row(row)); };
    if (const auto bytes = find_index(live_, Part::live, snapshot, version, of_live); !bytes.empty())
        live_.view.emplace(bytes);
}

// Takes the newest that fits.
void SetTraffic::find_overlay(Cache<Overlay>& cache, Kind kind, const Version& version) {
    cache.view.reset();
    for (const CacheName& name : registry::caches_of(table_, version)) {
        if (name.kind != kind || !wants(name, version)) continue;
        if (name != cache.name || !cache.shared || !cache.use()) {
            cache.clear();
            std::optional<registry::Attachment> found = registry::attach_cache(table_, version, name);
            if (!found) continue;
            cache.name = name;
            cache.shared.emplace(std::move(*found));
        }
        break;
    }
    // One that has been evicted serves the transaction that has it in use.
    if (cache.shared && wants(cache.name, version) && cache.use())
        cache.view.emplace(router_.image(), cache.shared->bytes());
    else
        cache.clear();
}

void SetTraffic::index_supposed(Snapshot snapshot, const Version& version) {
    if (!has_suppositions(table_)) return supposed_.clear();
    const CacheName name{Kind::incidents, version.of(Part::incidents).low + supposition_count};
    if (supposed_.name == name) return;
    supposed_.clear();
    const MemoryLimit limit = build_memory_limit();
    Vector<Incident> all = incidents_in_row(Table(table_, NoLock).read_row(snapshot, Part::incidents));
    for (const Incident& incident : records_in<Incident>(suppositions_of(table_))) all.push_back(incident);
    supposed_.own = Incidents::index(router_.image(), all);
    supposed_.view.emplace(router_.image(), bytes_in(supposed_.own));
    supposed_.name = name;
}

void SetTraffic::hand_over() {
    // The router keeps these pointers, so it gets them only when all four are settled.
    const auto pointer = [](auto& cache) { return cache.view ? &*cache.view : nullptr; };
    router_.set_conditions(
        {pointer(incidents_), pointer(live_), pointer(lasting_), pointer(timed_), &fallbacks_});
    set_ = router_.conditions();
    // A lasting overlay says which incidents it holds, so it still serves the times at which nothing is
    // supposed.
    if (supposed_.view)
        router_.set_conditions({pointer(supposed_), set_.live, set_.lasting, nullptr, &fallbacks_});
}

bool SetTraffic::refresh(Snapshot snapshot, const Version& version) {
    // Neither count ever goes back, so their sum stays only if both do.
    const std::pair now(hash_of_both(version) ^ version.of(Part::holidays).low,
                        registry::change_count() + supposition_count);
    // Each segment must be marked as in use by this transaction, even if nothing has changed.
    bool usable = true;
    each_cache([&](auto& cache) { usable = cache.use() && usable; });
    if (usable && settled_ == now) return false;
    // An error must leave nothing half set.
    settled_.reset();
    router_.set_conditions(set_ = {});
    find_indexes(snapshot, version);
    index_supposed(snapshot, version);
    find_overlay(lasting_, Kind::lasting_overlay, version);
    find_overlay(timed_, Kind::timed_overlay, version);
    const auto wanted = [&](const CacheName& name) { return wants(name, version); };
    if (!registry::evict_past_caches(table_, snapshot, version, wanted)) settled_ = now;
    hand_over();
    return true;
}

Vector<SetTraffic::Need> SetTraffic::needs(const Version& version, Timestamp now) const {
    Vector<Need> found;
    const auto add = [&](const Cache<Overlay>& cache, const CacheName& name, bool past) {
        found.push_back({name, cache.view && cache.name == name && !cache.shared->is_evicted(), past});
    };
    if (const std::optional<Incidents::Spell> spell = lasting_spell(set_, now))
        add(lasting_, {Kind::lasting_overlay, spell->state}, false);
    if (const std::optional<Focus> focus = timed_focus(set_, now); focus && IS_VALID_TIMESTAMP(focus->from))
        add(timed_, timed_name(version, router_.clock(), focus->from), focus->from + focus->length <= now);
    return found;
}

std::optional<Report> SetTraffic::build_overlay(const TableLabel& table, const Version& version,
                                                const CacheName& name, Timestamp now) try {
    const Activity activity(table, "readying");
    const MemoryLimit limit = build_memory_limit();
    const BuildOptions options{.threads = build_threads()};
    // In private memory first, since its size is known only at the end.
    const Bytes bytes =
        name.kind == Kind::lasting_overlay
            ? build_lasting_overlay(router_.image(), set_, lasting_spell(set_, now).value(), options)
            : build_timed_overlay(router_.image(), set_, router_.clock(), timed_focus(set_, now).value(),
                                  options);
    const auto wanted = [&](const CacheName& other) {
        return other.kind != name.kind && wants(other, version);
    };
    if (registry::publish_cache(table_, version, name, bytes, wanted) ||
        registry::has_slot(table_, version, name))
        return std::nullopt;
    return no_overlay(
        table,
        concat("Their overlay needs ", megabytes(bytes.size()), " MB of shared memory, which are not free."),
        concat(how_to_raise("tch.max_shared_memory"), " /dev/shm must have the room too."));
} catch (const Error& error) {
    // An overlay is only a cache, so a lack of room for one must not fail the feed's transaction.
    if (error.fault != Fault::budget && error.fault != Fault::limit) throw;
    return no_overlay(table, concat("Their overlay could not be built: ", error.report.message, "."),
                      error.report.hint);
}

std::vector<Report> SetTraffic::build_overlays(const TableLabel& table, const Version& version, Timestamp now,
                                               bool for_the_past) {
    std::vector<Report> failures;
    for (const Need& need : needs(version, now)) {
        if (need.met || (need.past && !for_the_past)) continue;
        const OverlayLock lock(table_, version, need.name);
        lock.take();
        if (!registry::has_slot(table_, version, need.name))
            if (std::optional<Report> failure = build_overlay(table, version, need.name, now))
                failures.push_back(*failure);
        lock.release();
        trim_heap();
    }
    return failures;
}

void SetTraffic::release() {
    each_cache([](auto& cache) {
        if (cache.shared) cache.shared->release();
    });
}

}  // namespace tch::pg
