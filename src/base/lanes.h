// Eight numbers at a time, in code that any processor can run, and that uses AVX2 where there is that.
// Each lane is worked out as it would be alone, so every processor gives the same bits.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace tch {

constexpr size_t lane_count = 8;

template <class T>
struct LanesOf {
    using Type [[gnu::vector_size(lane_count * sizeof(T))]] = T;
};
template <class T>
using Lanes = typename LanesOf<T>::Type;
using Floats = Lanes<float>;
using Ints = Lanes<int32_t>;  // also what a comparison gives: all bits where it holds

// Whatever takes or returns lanes must be inlined, since the two instruction sets pass them differently.
#define TCH_LANES [[gnu::always_inline]] inline

template <class T>
TCH_LANES Lanes<T> load(const T* from) {
    Lanes<T> lanes;
    std::memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

template <class T>
TCH_LANES void store(T* to, Lanes<T> lanes) {
    std::memcpy(to, &lanes, sizeof lanes);
}

template <class To, class From>
TCH_LANES Lanes<To> convert(From lanes) {
    return __builtin_convertvector(lanes, Lanes<To>);
}

TCH_LANES Floats lesser(Floats a, Floats b) { return a < b ? a : b; }
TCH_LANES Floats greater(Floats a, Floats b) { return a > b ? a : b; }
TCH_LANES Ints lesser(Ints a, Ints b) { return a < b ? a : b; }
TCH_LANES Ints greater(Ints a, Ints b) { return a > b ? a : b; }

// Each lane takes the one of the table that its last three bits name.
TCH_LANES Floats pick(Floats table, Ints which) {
#ifdef __clang__
    Floats picked{};
    for (size_t i = 0; i < lane_count; ++i) picked[i] = table[which[i] & (lane_count - 1)];
    return picked;
#else
    return __builtin_shuffle(table, which);
#endif
}

TCH_LANES Floats square_root(Floats lanes) {
    for (size_t i = 0; i < lane_count; ++i) lanes[i] = __builtin_sqrtf(lanes[i]);
    return lanes;
}

TCH_LANES bool any(Ints holds) {
    using Words [[gnu::vector_size(sizeof(Ints))]] = uint64_t;
    const auto words = reinterpret_cast<Words>(holds);
    return (words[0] | words[1] | words[2] | words[3]) != 0;
}

// A bit for each lane.
TCH_LANES uint32_t mask_of(Ints holds) {
#ifdef __x86_64__
    using Half [[gnu::vector_size(sizeof(Ints) / 2)]] = float;
    return __builtin_ia32_movmskps(
               reinterpret_cast<Half>(__builtin_shufflevector(holds, holds, 0, 1, 2, 3))) |
           __builtin_ia32_movmskps(reinterpret_cast<Half>(__builtin_shufflevector(holds, holds, 4, 5, 6, 7)))
               << 4U;
#else
    using Words [[gnu::vector_size(sizeof(Ints))]] = uint64_t;
    const auto words = reinterpret_cast<Words>(holds & Ints{1, 2, 4, 8, 16, 32, 64, 128});
    const uint64_t both = words[0] | words[1] | words[2] | words[3];
    return static_cast<uint32_t>(both | both >> 32U);
#endif
}

// Every other one of the 16 floats from here on.
TCH_LANES Floats every_other(const float* from) {
    Lanes<uint64_t> pairs;
    std::memcpy(&pairs, from, sizeof pairs);
    if constexpr (std::endian::native == std::endian::big) pairs >>= 32U;
    return reinterpret_cast<Floats>(convert<uint32_t>(pairs));
}

#ifdef __x86_64__
// A test may switch it off.
inline bool& avx2_is_on() {
    static bool on = __builtin_cpu_supports("avx2");
    return on;
}

template <class Work>
[[gnu::target("avx2"), gnu::flatten]] void with_avx2(Work work) {
    work();
}
#endif

// Calls work(), compiled for the widest instructions that this processor has.
template <class Work>
void in_lanes(Work work) {
#ifdef __x86_64__
    if (avx2_is_on()) return with_avx2(work);
#endif
    work();
}

}  // namespace tch
