// Time zones by name.
#pragma once

#include <optional>
#include <set>

#include "base/error.h"
#include "pg/server/postgres_api.h"

namespace tch::pg {

class Zones {
  public:
    // Why the name is neither an IANA one nor UTC. No value if it is one.
    std::optional<Report> flaw_in(const std::string& name);
    // Its proper spelling. Throws for a flaw.
    std::string checked_name(const std::string& name);
    // The same, but any zone will do that a session may have, since a build takes that with a warning.
    std::string usable_name(const std::string& name);

    struct Lead {
        int32_t seconds;  // for most of the coming year
        int other_days;   // on which it differs from that
    };
    // How far one zone's clock is ahead of another's. The server must know both.
    static Lead lead(const std::string& zone, const std::string& other);

  private:
    bool is_listed(const std::string& name);

    std::set<std::string> listed_;  // in lower case, once they are needed
};

}  // namespace tch::pg
