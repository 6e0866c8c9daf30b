// The incidents and live speeds that a snapshot sees, in the form that searches read, with
// any overlays for them.
//
// Each of the four is a cache in shared memory, so that backends have one copy between them. The first
// backend that needs the incidents or the live speeds indexes them, and keeps the index to itself only if it
// is small or finds no room. Overlays come from ready() alone, so no query waits for one.
#pragma once

#include "pg/store/registry.h"
#include "query/router.h"

namespace tch::pg {

class SetTraffic {
  public:
    SetTraffic(Oid table, Router& router) : table_(table), router_(router) {}

    // Gives the router the conditions of `version`. They last until the transaction ends.
    void refresh(Snapshot snapshot, const Version& version);
    // The same, after building the overlays that are missing.
    void ready(Snapshot snapshot, const Version& version);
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
    template <class Build>
    void ready(Cache<Overlay>& cache, const CacheName& name, const Version& version, Build build);
    void hand_over();

    Oid table_;
    Router& router_;
    Cache<Incidents> incidents_;
    Cache<Live> live_;
    Cache<Overlay> lasting_;
    Cache<Overlay> timed_;
    // What the last refresh saw, if it left nothing to look at again.
    std::optional<std::pair<uint64, uint64>> settled_;
};

}  // namespace tch::pg
