// The names of an import's tables and its hierarchy.
#pragma once

#include "osm/program/database.h"

namespace tch::osm {

// A table's comment starts with this, by which --replace tells it from a user's own.
constexpr std::string_view import_mark = "Made by osm2tch";

class ImportName {
  public:
    // Throws for one that the role could not create tables under.
    ImportName(Database& database, const std::string& given);

    // For SQL. Without a suffix, the hierarchy.
    std::string table(std::string_view suffix = {}) const;
    // For messages.
    std::string shown(std::string_view suffix = {}) const;
    bool exists(std::string_view suffix = {}) const;
    // Empty if there is no such table.
    std::string comment(std::string_view suffix) const;

  private:
    Database& database_;
    std::string schema_;  // quoted, with its dot
    std::string name_;
};

}  // namespace tch::osm
