#include "osm/roads/extract.h"

#include <set>

#include "base/error.h"
#include "osm/files/file.h"
#include "osm/roads/ferries.h"

namespace tch::osm {
namespace {

void add_members(const Object& given, Relation& relation) {
    for (const auto [type, id, role] : given.members)
        if (among(role, " from via to "))
            (role == "from"  ? relation.from
             : role == "via" ? relation.via
                             : relation.to)
                .push_back({type, id});
}

// Files that were joined may hold an object twice.
template <class Kept, class Key>
void sort_and_keep_first(std::vector<Kept>& all, Key key) {
    if (!std::ranges::is_sorted(all, {}, key)) std::ranges::stable_sort(all, {}, key);
    all.erase(
        std::unique(all.begin(), all.end(), [&](const Kept& a, const Kept& b) { return key(a) == key(b); }),
        all.end());
}

// The first place with this id or a higher one. It searches outward from `near`, as ids come in runs.
size_t place_among(const std::vector<int64_t>& ids, int64_t id, size_t near) {
    size_t low = near;
    size_t high = near;
    for (size_t step = 1; low > 0 && ids[low - 1] >= id; step *= 4) low -= std::min(low, step);
    for (size_t step = 1; high < ids.size() && ids[high] < id; step *= 4)
        high = std::min(ids.size(), high + step);
    return std::lower_bound(ids.data() + low, ids.data() + high, id) - ids.data();
}

class ExtractReader {
  public:
    ExtractReader(const std::string& path, const Profile& profile, const Edits& edits, Summary& summary)
        : path_(path), profile_(profile), edits_(edits), summary_(summary) {}

    Extract read() {
        begin_step("Reading ways and restrictions");
        read_roads();
        number_nodes();
        begin_step("Reading nodes");
        read_nodes();
        return std::move(extract_);
    }

  private:
    const Object& edited(const Object& given) {
        const auto found = given.type == 'w' && !given.deleted ? edits_.find(given.id) : edits_.end();
        if (found == edits_.end()) return given;
        edited_ways_.insert(given.id);
        edited_ = given;
        std::erase_if(edited_.tags.pairs, [&](const auto& tag) { return found->second.contains(tag.first); });
        for (const auto& [key, value] : found->second)
            if (!value.empty()) edited_.tags.pairs.emplace_back(key, value);
        return edited_;
    }

    void read_roads() {
        FerryLines ferries;
        each_object(path_, "wr", [&](const Object& in_file) {
            const Object& given = edited(in_file);
            if (given.deleted) {
                if (!given.tags["highway"].empty())
                    summary_.skipped(Summary::Topic::ways, "deleted", given.type, given.id);
            } else if (ferries.take(given)) {
                return;
            } else if (given.type == 'w') {
                add_way(given, read_way(given.id, given.tags, profile_, summary_));
            } else {
                for (Relation& relation : read_relation(given.id, given.tags, profile_, summary_))
                    add_members(given, extract_.relations.emplace_back(std::move(relation)));
            }
        });
        for (const auto& [way, tags] : edits_)
            if (edited_ways_.contains(way))
                summary_.kept(Summary::Topic::ways, "edited by you");
            else
                summary_.skipped(Summary::Topic::unread, "your edit of a way that is not in the file", 'w',
                                 way);
        ferries.finish(path_, profile_, summary_,
                       [&](const Object& given, Way way) { add_way(given, std::move(way)); });
        extract_.ways_in_line = ferries.sizes();
        sort_and_keep_first(extract_.ways, [](const Way& way) { return way.id; });
        sort_and_keep_first(extract_.closed_ways, [](const ClosedWay& way) { return way.id; });
        sort_and_keep_first(extract_.relations, [](const Relation& r) { return std::pair(r.id, r.only); });
    }

    void add_way(const Object& given, std::optional<Way> way) {
        if (!way) {
            if (!given.nodes.empty() && is_motor_road(given.tags))
                extract_.closed_ways.push_back({given.id, {given.nodes.front().id, given.nodes.back().id}});
            return;
        }
        way->first = refs_.size();
        for (const auto [id, location] : given.nodes) {
            if (refs_.size() > way->first && refs_.back() == id) continue;
            refs_.push_back(id);
            if (!location.known()) continue;
            ref_locations_.resize(refs_.size());
            ref_locations_.back() = location;
        }
        way->count = refs_.size() - way->first;
        extract_.ways.push_back(std::move(*way));
    }

    void number_nodes() {
        const std::vector<int64_t> refs = std::move(refs_);
        if (refs.size() > INT32_MAX)
            throw Error(Fault::limit, "the file has too many roads", {}, "Cut it with osmium extract.");
        std::vector<int64_t>& ids = extract_.node_ids = refs;
        std::ranges::sort(ids);
        ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
        ids.shrink_to_fit();
        extract_.way_nodes.reserve(refs.size());
        size_t near = 0;
        for (const int64_t id : refs) extract_.way_nodes.push_back(near = place_among(ids, id, near));
    }

    // Of a node that comes twice, the first place counts, and the first tags that mean something.
    void read_nodes() {
        std::vector<Location>& locations = extract_.locations;
        locations.resize(extract_.node_ids.size());
        size_t node = 0;
        std::unordered_map<size_t, std::string> exit_numbers;
        each_object(path_, "n", [&](const Object& given) {
            node = place_among(extract_.node_ids, given.id, node);
            if (node == locations.size() || extract_.node_ids[node] != given.id || given.deleted) return;
            if (!locations[node].known()) locations[node] = given.location;
            if (given.tags["highway"] == "motorway_junction" && !given.tags["ref"].empty())
                exit_numbers.try_emplace(node, given.tags["ref"]);
            if (given.tags.pairs.empty() || extract_.features.contains(node)) return;
            if (std::optional<Feature> feature = read_feature(given.id, given.tags, profile_, summary_))
                extract_.features.emplace(node, std::move(*feature));
        });
        for (size_t i = 0; i < ref_locations_.size(); ++i)
            if (Location& location = locations[extract_.way_nodes[i]]; !location.known())
                location = ref_locations_[i];
        for (Way& way : extract_.ways) {
            if (way.count == 0 || !way.is_ramp()) continue;
            const auto number = exit_numbers.find(extract_.way_nodes[way.first]);
            if (number == exit_numbers.end()) continue;
            if (!way.signposts) way.signposts = std::make_shared<Signposts>();
            if (way.signposts->exit_number.empty()) way.signposts->exit_number = number->second;
        }
    }

    const std::string& path_;
    const Profile& profile_;
    const Edits& edits_;
    Summary& summary_;
    Object edited_;
    std::set<int64_t> edited_ways_;
    Extract extract_;
    std::vector<int64_t> refs_;            // the ids of the ways' nodes
    std::vector<Location> ref_locations_;  // where the ways themselves have them
};

}  // namespace

Extract read_extract(const std::string& path, const Profile& profile, const Edits& edits, Summary& summary) {
    return ExtractReader(path, profile, edits, summary).read();
}

}  // namespace tch::osm
