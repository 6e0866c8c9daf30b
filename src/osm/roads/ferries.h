// Ferries and car trains. A line's tags may stand on its ways or on a relation of them, and its duration is
// for the whole crossing, however many ways that has.
#pragma once

#include <map>

#include "osm/roads/graph.h"

namespace tch::osm {

class FerryLines {
  public:
    // Keeps a ferry's way or relation for later, and returns whether it is one.
    bool take(const Object& object);
    // After the last. It reads the file again if a relation has ways without tags of their own.
    void finish(const std::string& path, const Profile& profile, Summary& summary,
                const std::function<void(const Object&, Way)>& add);
    // How many ways each relation has.
    std::unordered_map<int64_t, size_t> sizes() const;

  private:
    using OwnTags = std::vector<std::pair<std::string, std::string>>;
    struct Piece {
        std::optional<Object> way;  // without its tags
        OwnTags tags;
        std::vector<int64_t> lines;
    };

    void keep_way(const Object& way);
    std::optional<Way> read_piece(const Piece& piece, std::optional<int64_t> line, const Profile& profile,
                                  Summary& summary) const;

    std::map<int64_t, Piece> pieces_;
    std::map<int64_t, OwnTags> lines_;
};

// Fills in the costs of the ferries' edges.
void set_ferry_costs(Graph& graph, Summary& summary);

}  // namespace tch::osm
