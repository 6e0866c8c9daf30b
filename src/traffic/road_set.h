// Some of an image's roads, numbered in their order. It takes two bits a road.
#pragma once

#include <bit>
#include <span>

#include "base/ids.h"
#include "base/memory.h"

namespace tch {

struct RoadSet {
    struct Block {
        uint64_t bits;
        uint64_t before;  // members in the earlier blocks
    };
    static constexpr size_t per_block = 64;

    static Vector<Block> blocks_of(size_t road_count, std::span<const RoadId> members) {
        Vector<Block> made(road_count / per_block + 1);
        for (const RoadId road : members) made[road / per_block].bits |= uint64_t{1} << road % per_block;
        for (size_t i = 1; i < made.size(); ++i)
            made[i].before = made[i - 1].before + std::popcount(made[i - 1].bits);
        return made;
    }

    bool has(RoadId road) const { return (blocks[road / per_block].bits >> road % per_block) % 2 != 0; }
    size_t number_of(RoadId member) const {
        const Block block = blocks[member / per_block];
        return block.before + std::popcount(block.bits & ((uint64_t{1} << member % per_block) - 1));
    }

    std::span<const Block> blocks;
};

}  // namespace tch
