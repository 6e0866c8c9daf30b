// The incidents and live speeds that a snapshot sees, in the form that searches read, with
// any overlays for them.
//
// Each of the four is a cache in shared memory, so that backends have one copy between them. The first
// backend that needs the incidents or the live speeds indexes them, and keeps the index to itself only if it
// is small or finds no room. Overlays come from build_overlays() alone, so no query waits for one.
#pragma once

#include "pg/store/registry.h"
#include "query/router.h"

namespace tch::pg {

class SetTraffic {
  public:
    SetTraffic(Oid table, Router& router, Fallbacks& fallbacks)
        : table_(table), router_(router), fallbacks_(fallbacks) {}

    // Gives the router the conditions of `version`, and what the transaction supposes. They last until that
    // ends. Returns whether they may have changed.
    bool refresh(Snapshot snapshot, const Version& version);

    // These go by the last refresh, without what is supposed.
    struct Need {
        CacheName name;
        bool met;
        bool past;  // it is for a live window that is over
    };
    Vector<Need> needs(const Version& version, Timestamp now) const;
    // Builds those that are missing, or waits for whoever does. It reads no table, so it needs no snapshot.
    // Returns why not, for each that does not fit the budgets.
    std::vector<Report> build_overlays(const TableLabel& table, const Version& version, Timestamp now,
                                       bool for_the_past);

    // At the end of a transaction.
    void release();

  private:
    template <class View>
    struct Cache {
        CacheName name;
        std::optional<registry::Attachment> shared;
        Bundle own;
        std::optional<View> view;

        bool use() { return !shared || shared->use(); }
        void clear() {
            name = {};
            view.reset();
            shared.reset();
            tch::release(own);
        }
    };

    template <class Visit>
    void each_cache(Visit visit) {
        visit(incidents_);
        visit(live_);
        visit(lasting_);
        visit(timed_);
    }
    bool wants(const CacheName& name, const Version& version) const;
    template <class View, class Index>
    std::span<const std::byte> find_index(Cache<View>& cache, Part part, Snapshot snapshot,
                                          const Version& version, Index index);
    void find_indexes(Snapshot snapshot, const Version& version);
    void find_overlay(Cache<Overlay>& cache, CacheName::Kind kind, const Version& version);
    std::optional<Report> build_overlay(const TableLabel& table, const Version& version,
                                        const CacheName& name, Timestamp now);
    void index_supposed(Snapshot snapshot, const Version& version);
    void hand_over();

    Oid table_;
    Router& router_;
    Fallbacks& fallbacks_;
    Conditions set_;             // without what is supposed
    Cache<Incidents> supposed_;  // with the incidents that are set; never shared
    Cache<Incidents> incidents_;
    Cache<Live> live_;
    Cache<Overlay> lasting_;
    Cache<Overlay> timed_;
    // What the last refresh saw, if it left nothing to look at again.
    std::optional<std::pair<uint64, uint64>> settled_;
};

}  // namespace tch::pg
