// The right to build one overlay, so that it is built once however many want it.
#pragma once

#include "pg/server/guard.h"
#include "pg/store/shared_state.h"

namespace tch::pg {

// An advisory lock, since a standby allows those, and the deadlock detector sees them. After an error the
// abort releases it.
class OverlayLock {
  public:
    OverlayLock(Oid table, const Version& version, const CacheName& name) {
        // SQL's own advisory locks have 1 or 2 in the last field.
        constexpr uint16 ours = 't' * 256 + 'c';
        const std::array parts{static_cast<uint64>(name.kind), name.source, static_cast<uint64>(name.focus)};
        SET_LOCKTAG_ADVISORY(tag_, MyDatabaseId, table,
                             static_cast<uint32>(digest(parts, version.fingerprint).low), ours);
    }

    void take() const {
        call([&] { LockAcquire(&tag_, ExclusiveLock, false, false); });
    }
    void release() const {
        call([&] { LockRelease(&tag_, ExclusiveLock, false); });
    }
    bool is_taken() const {
        return call([&] {
            return LockAcquire(&tag_, ShareLock, false, true) == LOCKACQUIRE_NOT_AVAIL ||
                   !LockRelease(&tag_, ShareLock, false);
        });
    }

  private:
    LOCKTAG tag_{};
};

}  // namespace tch::pg
